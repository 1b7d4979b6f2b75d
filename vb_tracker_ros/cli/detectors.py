"""The built-in detectors, as the command line chooses them."""

from __future__ import annotations

import argparse
import logging
from typing import Any

from vb_tracker_ros.declaration import SettingError
from vb_tracker_ros.errors import UserError
from vb_tracker_ros.perception.detector import DetectionSettings, Detector

_OPTIONS = {
    "body_model": "--body-model",
    "face_model": "--face-model",
    "search_height": "--search-height",
    "rate": "--detect-rate",
}
_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare their options."""
    add = parser.add_argument_group("built-in detectors").add_argument
    add("--detect", action="store_true", help="run them, though a folder or a bag has detections")
    for part, default in (("body", "YOLOX-Nano"), ("face", "YuNet")):
        text = f"an ONNX file, a Hugging Face name, or none (default: {default})"
        add(f"--{part}-model", metavar="MODEL", help=text)
    add(
        "--detect-rate", metavar="HZ", type=float,
        help="at most this many runs for each second of video; 0 is every frame "
        f"(default: {DetectionSettings.rate:g})",
    )  # fmt: skip
    add(
        "--search-height", metavar="PIXELS", type=int,
        help="about the height that they scale images to; more finds smaller people "
        f"(default: {DetectionSettings.search_height})",
    )  # fmt: skip


def wanted(args: argparse.Namespace) -> bool:
    """Whether an option asks for them."""
    return bool(args.detect or _given(args))


def start(args: argparse.Namespace) -> Detector:
    """Start them as the options say."""
    try:
        settings = DetectionSettings(**_given(args))
    except SettingError as error:
        name, _, rest = str(error).partition(" ")
        raise UserError(f"{_OPTIONS[name]} {rest}") from error
    return Detector(settings, _log.warning, fetch_reid=not args.reid_model)


def _given(args: argparse.Namespace) -> dict[str, Any]:
    values = {name: getattr(args, flag[2:].replace("-", "_")) for name, flag in _OPTIONS.items()}
    return {name: value for name, value in values.items() if value is not None}
