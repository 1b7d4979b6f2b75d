"""Messages as earlier releases of ROS had them."""

import numpy as np
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

# As vision_msgs released them: the result, and what follows the box.
POSE, IMAGE = "geometry_msgs/PoseWithCovariance pose", "sensor_msgs/Image source_img"
HEADER = "std_msgs/Header header"
LAYOUTS = {
    "noetic": (f"int64 id, float64 score, {POSE}", IMAGE),
    "dashing": ("int64 id, float64 score, geometry_msgs/Pose pose", IMAGE),
    "foxy": (f"string id, float64 score, {POSE}", f"{IMAGE}, bool is_tracking, string tracking_id"),
    "galactic": (f"ObjectHypothesis hypothesis, {POSE}", "string id"),
    "unheard of": ("uint8 id, float32 score", "float64[9] more"),
}


def store_of(layout, base=Stores.ROS2_FOXY):
    result, tail = LAYOUTS[layout]
    texts = {
        "ObjectHypothesis": "string class_id, float64 score",
        "ObjectHypothesisWithPose": result,
        "BoundingBox2D": "geometry_msgs/Pose2D center, float64 size_x, float64 size_y",
        "Detection2D": f"{HEADER}, ObjectHypothesisWithPose[] results, BoundingBox2D bbox, {tail}",
        "Detection2DArray": f"{HEADER}, Detection2D[] detections",
    }
    texts = {f"vision_msgs/msg/{name}": text for name, text in texts.items()} | {
        "tf2_msgs/msg/TFMessage": "geometry_msgs/TransformStamped[] transforms",
        "tf/msg/tfMessage": "geometry_msgs/TransformStamped[] transforms",
    }
    store = get_typestore(base)
    for name, text in texts.items():
        store.register(get_types_from_msg(text.replace(", ", "\n"), name))
    return store


def recast(store, name, new):
    """Today's message in an older type. What it lacks is zero; the class is 1."""

    def field(key, node, detail):
        places = (new, getattr(new, "position", None), getattr(new, "hypothesis", None))
        value = next((getattr(p, key.lower()) for p in places if hasattr(p, key.lower())), None)
        if node.name == "NAME":
            return recast(store, detail, value)
        if node.name == "BASE":
            blank = int(key == "id")
            return value if value is not None else str(blank) if detail[0] == "string" else blank
        (inner, of), length = detail
        if inner.name == "NAME":
            return [recast(store, of, each) for each in value]
        return np.zeros(length, of[0]) if value is None else value

    fields = store.fielddefs[name][1]
    return store.types[name](**{key: field(key, *kind) for key, kind in fields})
