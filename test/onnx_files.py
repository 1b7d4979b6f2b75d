"""Tiny ONNX files with the inputs, outputs and metadata of real exports, and known answers."""

import numpy as np
from onnx import TensorProto, helper, numpy_helper, save

NAMES = {0: "cat", 1: "person", 2: "chair"}
BOX = np.array([100.0, 90.0, 160.0, 230.0])
"""Where `ultralytics` sees a person in its 320 x 320 input, if there is something red."""


def write(path, nodes, constants, shape, metadata=(), kind=TensorProto.FLOAT):
    graph = helper.make_graph(
        nodes,
        "test",
        [helper.make_tensor_value_info("images", kind, shape)],
        [helper.make_tensor_value_info("output0", TensorProto.FLOAT, None)],
        [numpy_helper.from_array(np.asarray(value), name) for name, value in constants.items()],
    )
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=7)
    helper.set_model_props(model, {key: str(value) for key, value in dict(metadata).items()})
    save(model, str(path))
    return str(path)


def ultralytics(path, form="plain", batch=1, side=320, half=False, score=0.6, **metadata):
    """Scores are multiplied by the brightest value of the input's first channel."""
    centred = [*(BOX[:2] + BOX[2:]) / 2, *BOX[2:] - BOX[:2]]
    if form == "nms":
        fixed, scored = np.zeros((2, 300, 6), np.float32)
        fixed[:2, :4], fixed[:2, 5], scored[:2, 4] = [BOX, BOX + 90], [1, 2], score
    else:
        first = 5 if form == "anchored" else 4
        fixed, scored = np.zeros((2, 6300 if first == 5 else 2100, first + 3), np.float32)
        fixed[:3, :4], fixed[:3, 4:first] = np.add(centred, [[0], [2], [90]]), 1
        scored[[0, 1, 2], first + np.array([1, 1, 2])] = score, 0.5, score  # a twin, and a chair
        fixed, scored = (fixed, scored) if form == "anchored" else (fixed.T, scored.T)
    nodes = [
        helper.make_node("Cast", ["images"], ["floats"], to=TensorProto.FLOAT),
        helper.make_node("Gather", ["floats", "zero"], ["red"], axis=1),
        helper.make_node("ReduceMax", ["red"], ["brightest"], axes=[1, 2]),
        helper.make_node("Mul", ["scored", "brightest"], ["scores"]),
        helper.make_node("Add", ["fixed", "scores"], ["output0"]),
    ]
    constants = {"zero": np.int64(0), "fixed": fixed[None], "scored": scored[None]}
    metadata = {"task": "detect", "names": NAMES, "imgsz": [320, 320]} | metadata
    kind = TensorProto.FLOAT16 if half else TensorProto.FLOAT
    return write(path, nodes, constants, [batch, 3, side, side], metadata, kind)


def mean_colour(path, batch=1):
    """A re-identification network whose vector is the mean of each input channel."""
    nodes = [helper.make_node("ReduceMean", ["images"], ["output0"], axes=[2, 3], keepdims=0)]
    return write(path, nodes, {}, [batch, 3, 64, 32])
