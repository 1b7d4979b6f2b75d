"""Any object detector of Hugging Face's transformers, by name or from a saved folder."""

from __future__ import annotations

import importlib.util
import os
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.perception import boxes, labels

_MIN_SCORE = 0.5  # transformers' own default
_RESNETS = {"resnet50": (3, 4, 6, 3), "resnet101": (3, 4, 23, 3)}  # blocks in each stage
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
    if not sys.stderr.isatty():
        transformers.logging.disable_progress_bar()
    place, device = os.path.expanduser(name), "cuda" if torch.cuda.is_available() else "cpu"
    try:
        config = transformers.AutoConfig.from_pretrained(place, trust_remote_code=False)
        model, loaded = transformers.AutoModelForObjectDetection.from_pretrained(
            place, config=config, key_mapping=_without_timm(config),
            trust_remote_code=False, output_loading_info=True,
        )  # fmt: skip
        if missing := loaded["missing_keys"]:
            raise ValueError(f"it has no weights for {min(missing)}")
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


def _without_timm(config: Any) -> dict[str, str] | None:
    """Put transformers' own ResNet in the place of timm's, and return the weights' new names.

    The DETR family asks for timm, and that for a torchvision built for this very PyTorch, which
    CPU and Jetson builds often lack.
    """
    import transformers

    old: Any = getattr(config, "backbone_config", None)
    depths = _RESNETS.get(getattr(old, "backbone", ""))
    if not depths or getattr(old, "output_stride", None) or importlib.util.find_spec("timm"):
        return None
    config.backbone_config = transformers.ResNetConfig(
        depths=list(depths), out_indices=list(old.out_indices)
    )
    units = {("conv1", "bn1"): "embedder.embedder"}
    for stage, depth in enumerate(depths):
        for block in range(depth):
            before, after = f"layer{stage + 1}.{block}", f"encoder.stages.{stage}.layers.{block}"
            units[f"{before}.downsample.0", f"{before}.downsample.1"] = f"{after}.shortcut"
            for n in (1, 2, 3):
                units[f"{before}.conv{n}", f"{before}.bn{n}"] = f"{after}.layer.{n - 1}"
    return {
        f"model.{name}.": f"model.{unit}.{kind}."
        for names, unit in units.items()
        for name, kind in zip(names, ("convolution", "normalization"))
    }
