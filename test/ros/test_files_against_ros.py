"""What the offline commands read and write without ROS, against ROS itself."""

import json
from pathlib import Path

import pytest
import rclpy
from rclpy.serialization import deserialize_message
from vb_tracker_ros.msg import TrackedPersonArray

from vb_tracker_ros.io.bag_reader import BagReader
from vb_tracker_ros.io.config_file import read_parameters
from vb_tracker_ros.io.message_types import typestore

FIXTURES = Path(__file__).resolve().parents[1] / "fixtures"
PARAMETERS = """
/**:
  ros__parameters:
    shared: 1
    small: 1e-3
    point: 2.
    octal: 010
    switch: off
    letter: y
    quoted: "15"
    clock: 1:30
    comma: 0,5
    group: {names: [a, "0"], dotted.name: -.5}
front:
  vb_tracker:
    ros__parameters: {shared: 2}
/rear/vb_tracker:
  ros__parameters: {shared: 3}
vb_tracker:
  ros__parameters: {root_only: true}
/planner:
  ros__parameters: {shared: 4}
"""


@pytest.mark.parametrize("namespace", ["/", "/front", "/rear", "/other"])
def test_a_parameter_file_means_what_it_does_to_ros(tmp_path, namespace):
    (path := tmp_path / "c.yaml").write_text(PARAMETERS)
    context = rclpy.Context()
    rclpy.init(args=["--ros-args", "--params-file", str(path)], context=context)
    try:
        node = rclpy.create_node(
            "vb_tracker",
            namespace=namespace,
            context=context,
            automatically_declare_parameters_from_overrides=True,
        )
        theirs = {name: each.value for name, each in node.get_parameters_by_prefix("").items()}
        node.destroy_node()
    finally:
        rclpy.shutdown(context=context)
    for own in ("use_sim_time", "start_type_description_service"):
        theirs.pop(own, None)
    assert repr(sorted(read_parameters(path, namespace).items())) == repr(sorted(theirs.items()))


def test_our_type_hash_is_rosidls():
    from ament_index_python import get_package_share_path

    description = get_package_share_path("vb_tracker_ros") / "msg" / "TrackedPersonArray.json"
    if not description.exists():
        pytest.xfail("Humble has no type hashes")
    for each in json.loads(description.read_text())["type_hashes"]:
        assert typestore().hash_rihs01(each["type_name"]) == each["hash_string"]


def test_ros_decodes_the_stored_bag():
    with BagReader(FIXTURES / "tracked.mcap") as bag:
        raw = list(bag.raw(["/tracked_persons"]))
        decoded = list(bag.messages(["/tracked_persons"]))
    assert len(raw) == len(decoded) > 0
    for (_, _, data), (_, _, ours) in zip(raw, decoded):
        theirs = deserialize_message(bytes(data), TrackedPersonArray)
        facts = [
            [(p.id, p.state, p.body.size_y, list(p.velocity_covariance)) for p in array.persons]
            for array in (ours, theirs)
        ]
        assert facts[0] == facts[1]
