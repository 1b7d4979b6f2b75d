"""Any object detector of Hugging Face's transformers, by name or from a saved folder."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.perception import boxes, labels

_MIN_SCORE = 0.5  # transformers' own default
_FILE_SUFFIXES = (".onnx", ".ort", ".pt", ".pth", ".engine", ".xml", ".bin", ".tflite", ".txt")


def names_a_model(choice: str) -> bool:
    """Whether this is OWNER/NAME or a saved model's folder, and not a file or a mistyped one."""
    path = Path(os.path.expanduser(choice))
    if os.path.exists(path):
        return (path / "config.json").is_file()
    is_name = re.fullmatch(r"\w[\w.-]*/\w[\w.-]*", choice, re.ASCII)
    return bool(is_name) and path.suffix.lower() not in _FILE_SUFFIXES


def finder(name: str, part: str, warn: Callable[[str], object]) -> tuple[boxes.Finder, str]:
    """The finder and its device. Code that comes with a model is never run."""
    os.environ.setdefault("OMP_WAIT_POLICY", "PASSIVE")  # or PyTorch's threads spin between images
    try:
        import torch
        import transformers
    except ImportError as error:
        raise UserError(
            f"{name} is not a file. To run it as a Hugging Face model, "
            f'pip install ".[hub]" in the vb_tracker_ros checkout ({error})'
        ) from error
    transformers.logging.set_verbosity_error()
    place, device = os.path.expanduser(name), "cuda" if torch.cuda.is_available() else "cpu"
    try:
        model = transformers.AutoModelForObjectDetection.from_pretrained(
            place, trust_remote_code=False
        )
        processor = transformers.AutoImageProcessor.from_pretrained(place, trust_remote_code=False)
    except Exception as error:  # of the hub, of transformers, or of a model's own libraries
        cause = " ".join(str(error).split())
        raise UserError(f"cannot load {name} as a Hugging Face detector: {cause:.300}") from error
    model.to(device).eval()
    classes = labels.classes_of(part, model.config.id2label, name, warn)

    def find(image: np.ndarray) -> np.ndarray:
        rgb = np.ascontiguousarray(image[..., ::-1])
        inputs = processor(images=rgb, input_data_format="channels_last", return_tensors="pt")
        with torch.inference_mode():
            outputs = model(**inputs.to(device, model.dtype))
        (found,) = processor.post_process_object_detection(
            outputs, threshold=_MIN_SCORE, target_sizes=[image.shape[:2]]
        )
        corners, scores, numbers = (
            found[key].float().cpu().numpy() for key in ("boxes", "scores", "labels")
        )
        rows = np.column_stack([corners, scores]).astype(float)[np.isin(numbers, classes)]
        return boxes.within(image, boxes.suppressed(rows, 0.7))

    return find, device.upper()
