"""The built-in detectors, as the command line chooses them."""

from __future__ import annotations

import argparse
import logging

from vb_tracker_ros.declaration import SettingError
from vb_tracker_ros.errors import UserError
from vb_tracker_ros.perception.detector import DetectionSettings, Detector

_log = logging.getLogger(__name__)


def wanted(args: argparse.Namespace) -> bool:
    """Whether an option asks for them."""
    return bool(args.detect or args.face_model or args.search_height is not None)


def start(args: argparse.Namespace) -> Detector:
    """Start them as the options say."""
    height = DetectionSettings.search_height if args.search_height is None else args.search_height
    try:
        settings = DetectionSettings(face_model=str(args.face_model or ""), search_height=height)
    except SettingError as error:
        raise UserError(str(error).replace("search_height", "--search-height")) from error
    return Detector(settings, _log.warning)
