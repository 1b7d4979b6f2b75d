"""What `track` reads from, whichever kind of input it is, and the settings that it runs with."""

from __future__ import annotations

import argparse
import dataclasses
import logging
from collections.abc import Generator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from vb_tracker_ros.cli import console
from vb_tracker_ros.declaration import SettingError
from vb_tracker_ros.errors import UserError
from vb_tracker_ros.ingest.boxes import OTHER_CLASS
from vb_tracker_ros.io.config_file import read_parameters
from vb_tracker_ros.pipeline.config import Config
from vb_tracker_ros.pipeline.pipeline import Pipeline
from vb_tracker_ros.pipeline.recognition import Recognition
from vb_tracker_ros.pipeline.result import Result

_log = logging.getLogger(__name__)


class Step(NamedTuple):
    """One result of the pipeline."""

    frame: int
    """From 1. A result that no detector reported on repeats the number before it."""
    time: int
    """When the node would have published it, in nanoseconds."""
    result: Result


@dataclasses.dataclass
class Feed:
    """An input that is open and checked. Asking for its steps does the tracking."""

    name: str
    pipeline: Pipeline
    steps: Generator[Step, None, None]
    files: Sequence[Path]
    """What no output may replace."""
    namespace: str = ""
    is_live: bool = False
    is_stopped: bool = False

    def stop(self, *_: object) -> None:
        """End the run after this step, and keep what it has given. Safe as a signal's handler."""
        self.is_stopped = True

    def recognise(self) -> None:
        """Start re-identification, and open the gallery file if there is one."""
        config = self.pipeline.config
        if config.pipeline.gallery_file and not config.pipeline.use_images:
            raise UserError("a gallery needs images, and use_images is off")
        self.pipeline.frames.recognise_with(Recognition(config, console.say, _log.warning))

    def report_drops(self) -> None:
        """Warn about what the pipeline could not use."""
        for name, figures in self.pipeline.summary().items():
            drops = [
                f"{count:.0f} ({key.removeprefix('dropped: ')})"
                for key, count in figures.items()
                if key.startswith("dropped: ") and count and not key.endswith(OTHER_CLASS)
            ]
            if drops:
                _log.warning("%s: dropped %s", name, ", ".join(drops))


def chosen_parameters(args: argparse.Namespace, namespace: str | None) -> dict[str, Any]:
    """The parameters of --config, checked, with those of the other options on top."""
    options = {"model": args.model, "reid_model": args.reid_model, "gallery_file": args.gallery}
    chosen = file_parameters(args.config, namespace)
    chosen |= {name: value for name, value in options.items() if value}
    if args.no_images:
        chosen["use_images"] = False
    return chosen


def file_parameters(path: Path | None, namespace: str | None) -> dict[str, Any]:
    """The parameters of a file, checked; none without a file."""
    if path is None:
        return {}
    parameters = read_parameters(path, namespace)
    try:
        Config.from_parameters(parameters)
    except SettingError as error:
        raise parameters.locate(error) from error
    return dict(parameters)


def checked_config(parameters: Mapping[str, Any]) -> Config:
    """The configuration, or the user's error."""
    try:
        return Config.from_parameters(dict(parameters))
    except SettingError as error:
        raise UserError(str(error)) from error


def new_pipeline(config: Config) -> Pipeline:
    """A pipeline whose warnings reach the user."""
    return Pipeline(config, warn=_log.warning)
