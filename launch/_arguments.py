"""Part of the XML files: works out what XML cannot, as variables whose names start with _."""

import os
import tempfile

from launch.actions import OpaqueFunction

from launch import LaunchContext, LaunchDescription
from vb_tracker_ros.nodes.launch_plan import full_namespace, parameter_file, rviz_frame

# For each node, the arguments that are parameters of text, and by parameter, those that are not.
_PARAMETERS = {
    "vb_tracker": (("reid_model", "gallery_file"), {}),
    "vb_detector": (
        ("body_model", "face_model"),
        {"rate": "detect_rate", "search_height": "search_height"},
    ),
}


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([OpaqueFunction(function=_work_out)])


def _work_out(context: LaunchContext) -> None:
    values = context.launch_configurations
    namespace = full_namespace(values.get("ros_namespace", ""), values["namespace"])
    node = values["_node"]
    texts, others = _PARAMETERS[node]
    text = parameter_file(
        f"{namespace.rstrip('/')}/{node}",
        {name: values[name] for name in texts},
        {"use_sim_time": values["use_sim_time"] or "false"}
        | {name: values[argument] for name, argument in others.items()},
    )
    with tempfile.NamedTemporaryFile(prefix="launch_params_", delete=False) as file:
        file.write(text.encode())
    values["_given_file"] = file.name
    values["_namespace"] = namespace
    values["_params_file"] = os.path.expanduser(values["params_file"])
    values["_rviz_frame"] = rviz_frame(values["rviz_frame"], namespace)
