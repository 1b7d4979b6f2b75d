"""`vb-tracker models`: download the default models, and say where they are."""

from __future__ import annotations

import argparse
import logging

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.perception import download, models
from vb_tracker_ros.perception.network import read_model, require_runtime

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has none."""
    parser.epilog = (
        f"They are looked for in the folder that {models.FOLDER_VARIABLE} names, and then in "
        "~/.cache/vb_tracker_ros/models, where downloads go."
    )


def run(args: argparse.Namespace) -> None:
    """Print a line for each model that is there, and fail if any is not."""
    paths, failed = download.fetch(models.DEFAULTS)
    try:
        require_runtime()
        for job, path in paths.items():
            if models.checksum(path) != models.DEFAULTS[job].sha256:
                read_model(path)  # names what it is, unless it is some model
                _log.warning("%s is not the publisher's file: its checksum differs", path)
    except models.Unavailable as error:
        _log.warning("%s", error)
    for job, path in paths.items():
        print(f"{models.DEFAULTS[job].job + ':':<19}{path}")
    if failed:
        raise UserError(download.advice(failed))
