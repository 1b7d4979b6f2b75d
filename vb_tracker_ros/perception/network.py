"""An ONNX file, checked and running on ONNX Runtime."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import numpy as np

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.perception.models import Unavailable

MAX_MODEL_BYTES = 2**31  # the most that one ONNX file can hold
# In order of preference. TensorRT is left out: it compiles for minutes at each start.
_PROVIDERS = ("CUDAExecutionProvider", "ROCMExecutionProvider", "CPUExecutionProvider")
_MAX_THREADS = 4  # more do not speed up a small network
_SILENT = 4  # ONNX Runtime's log level; its failures reach us as exceptions too
_TYPES = {"tensor(float)": np.float32, "tensor(float16)": np.float16}
_EXPORT = "export it to ONNX, as with: yolo export model=FILE format=onnx"
_OTHER_FILES: dict[bytes | tuple[bytes, ...], str] = {
    b"version https://git-lfs": "is a Git LFS pointer, not the model: run git lfs pull",
    b"/annex/objects": "is a git-annex pointer, not the model: run git annex get",
    (b"<!doctype", b"<html"): "is a web page, not a model: download the raw file",
    b"<?xml": "is XML, perhaps an OpenVINO model; only ONNX files can be run",
    (b"pk\x03\x04", b"\x80\x02"): f"is a PyTorch checkpoint or a zip archive: {_EXPORT}",
    b"\x1f\x8b": "is a gzip archive: unpack it",
    (b"\x89png", b"\xff\xd8\xff"): "is a picture, not a model",
}


def read_model(path: Path) -> Any:
    """Parse an ONNX file, or say what else it is. Without the libraries, raise `Unavailable`."""
    if not path.is_file():
        raise UserError(f"the model {path} {'is not a file' if path.exists() else 'is missing'}")
    if path.stat().st_size > MAX_MODEL_BYTES:
        raise UserError(f"the model {path} is over 2 GB, and so not an ONNX file")
    try:
        data = path.read_bytes()
    except OSError as error:
        raise UserError(f"cannot read the model {path}: {error.strerror}") from error
    if not data:
        raise UserError(f"the model {path} is empty")
    for starts, what in _OTHER_FILES.items():
        if data[:64].strip().lower().startswith(starts):
            raise UserError(f"{path} {what}")
    require_runtime()
    import onnx

    try:
        model = onnx.load_from_string(data)
        if not model.graph.node or not model.opset_import:
            raise ValueError("no graph")
    except Exception as error:  # protobuf's own kinds
        raise UserError(f"{path} is not an ONNX file, or is cut short or damaged") from error
    try:
        onnx.load_external_data_for_model(model, str(path.parent))
    except Exception as error:
        raise UserError(f"{path} keeps its weights in another file: {error!s:.200}") from error
    return model


def require_runtime() -> None:
    """Say what to install, if networks cannot run."""
    try:
        import onnx  # noqa: F401
        import onnxruntime  # noqa: F401
    except ImportError as error:
        raise Unavailable(
            f"the networks need onnxruntime and onnx ({error}): see docs/install.md"
        ) from error


def free_size(model: Any) -> None:
    """Let a convolutional network that declares one image size take any."""
    graph = model.graph
    del graph.value_info[:]
    height, width = graph.input[0].type.tensor_type.shape.dim[2:]
    height.dim_param, width.dim_param = "height", "width"
    for output in graph.output:
        output.type.tensor_type.shape.dim[1].dim_param = f"{output.name}_rows"


class Network:
    """Takes one batch of images, channels first. Its threads sleep while they have no work."""

    def __init__(self, model: Any, path: Path, threads: int | None = None) -> None:
        import onnxruntime

        options = onnxruntime.SessionOptions()
        # Half of the cores are left to the tracker and to the rest of the robot.
        options.intra_op_num_threads = threads or min(max(_cores() // 2, 1), _MAX_THREADS)
        options.log_severity_level = _SILENT
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        installed = onnxruntime.get_available_providers()
        providers = [each for each in _PROVIDERS if each in installed]
        if "CUDAExecutionProvider" in providers and hasattr(onnxruntime, "preload_dlls"):
            onnxruntime.preload_dlls()  # finds the CUDA libraries that pip installed
        self.path = path
        try:
            self._session = onnxruntime.InferenceSession(
                model.SerializeToString(), options, providers=providers
            )
        except Exception as error:  # its errors share no base class
            raise self._failure(error) from error
        inputs = self._session.get_inputs()
        sides = [side for each in inputs for side in each.shape]
        shape = [side if isinstance(side, int) and side > 0 else 0 for side in sides]
        if (
            len(inputs) != 1
            or len(shape) != 4
            or shape[1] not in (0, 3)
            or inputs[0].type not in _TYPES
        ):
            takes = ", ".join(f"{each.name} {each.type} {each.shape}" for each in inputs)
            raise UserError(f"{path} takes {takes:.200}, and not N x 3 x H x W images alone")
        self._input, self._type = inputs[0].name, _TYPES[inputs[0].type]
        self.batch = shape[0] or 1
        self.size = (shape[3], shape[2])
        """Width and height; 0 where any will do."""
        self.outputs = [each.name for each in self._session.get_outputs()]
        self.metadata = {entry.key: entry.value for entry in model.metadata_props}
        self.device = self._session.get_providers()[0].removesuffix("ExecutionProvider")

    def __call__(self, image: np.ndarray) -> list[np.ndarray]:
        """Run on one H x W x 3 image, and return its part of each output."""
        batch = np.zeros((self.batch, 3, *image.shape[:2]), self._type)
        batch[0] = image.transpose(2, 0, 1)
        try:
            outputs = self._session.run(None, {self._input: batch})
            return [np.asarray(each[0], np.float32) for each in outputs]
        except Exception as error:
            raise self._failure(error) from error

    def _failure(self, error: Exception) -> UserError:
        return UserError(
            f"ONNX Runtime cannot run {self.path}: {' '.join(str(error).split()):.300}"
        )


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
