"""Every setting of a run, from the flat names that ROS parameters and YAML files use."""

from __future__ import annotations

import dataclasses
import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from vb_tracker_ros.declaration import Declaration, SettingError, declarations, replaced
from vb_tracker_ros.geometry.settings import SpatialSettings
from vb_tracker_ros.ingest.boxes import InputSettings
from vb_tracker_ros.ingest.source import Kind
from vb_tracker_ros.ingest.topic_names import BESIDE, CAMERA_INFO, SUFFIXES
from vb_tracker_ros.pipeline.settings import PipelineSettings
from vb_tracker_ros.tracking.limits import MAX_DETECTORS
from vb_tracker_ros.tracking.settings import DetectorSettings, Settings, with_part

_ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides")
_GENERAL = dict(
    item for group in (PipelineSettings, SpatialSettings, Settings) for item in declarations(group)
)
_PER_DETECTOR = dict(
    item for group in (InputSettings, DetectorSettings) for item in declarations(group)
)


@dataclass(frozen=True)
class DetectorConfig:
    """One detector: how its messages are read, and what the tracker is told about it."""

    input: InputSettings
    model: DetectorSettings


@dataclass(frozen=True)
class Config:
    """Checked settings. Make one with `from_parameters`."""

    pipeline: PipelineSettings
    spatial: SpatialSettings
    tracker: Settings
    detectors: Mapping[str, DetectorConfig]

    @classmethod
    def from_parameters(cls, parameters: Mapping[str, Any]) -> Config:
        """Fill in the defaults, or raise `SettingError`. Unused detectors' settings do no harm."""
        for name in parameters:
            check_name(name)
        values = {name: _tidied(name, value) for name, value in parameters.items()}
        values = {name: value for name, value in values.items() if value is not None}
        pipeline = replaced(PipelineSettings(), values)
        names = pipeline.detectors
        if not 0 < len(names) <= MAX_DETECTORS or len(set(names)) < len(names):
            raise SettingError(
                f"detectors must be 1 to {MAX_DETECTORS} different names, not {list(names)!r:.80}"
            )
        if any(pipeline.image_size) and not all(pipeline.image_size):
            raise SettingError("image_size must have both width and height, or be [0, 0]")
        config = cls(
            pipeline,
            replaced(SpatialSettings(), values),
            replaced(Settings(), values),
            {name: _detector(name, values) for name in names},
        )
        config.inputs()
        return config

    @property
    def readers(self) -> dict[str, InputSettings]:
        """How each detector's messages are read."""
        return {name: each.input for name, each in self.detectors.items()}

    def parameters(self) -> dict[str, tuple[Declaration, Any]]:
        """List every setting by its flat name, with its declaration and its value."""
        groups: list[tuple[str, Any]] = [
            ("", self.pipeline),
            ("", self.spatial),
            ("", self.tracker),
        ]
        for name, detector in self.detectors.items():
            groups += [(f"detector.{name}.", detector.input), (f"detector.{name}.", detector.model)]
        return {
            prefix + name: (declaration, attrgetter(name)(group))
            for prefix, group in groups
            for name, declaration in declarations(group)
        }

    def inputs(self) -> dict[str, Kind]:
        """List the topics that the settings name."""
        topics, transport = self.pipeline.topics, self.pipeline.image_transport
        wanted = [
            (f"detector.{name}.topic", detector.input.topic, Kind.DETECTIONS)
            for name, detector in self.detectors.items()
        ]
        if transport in ("auto", "raw"):
            wanted.append(("topics.image", topics.image, Kind.IMAGE))
        if transport in ("auto", "compressed"):
            wanted.append(("topics.image", f"{topics.image}/compressed", Kind.COMPRESSED))
        wanted.append(("topics.camera_info", topics.camera_info, Kind.CAMERA_INFO))
        wanted.append(("topics.depth", topics.depth, Kind.DEPTH))
        inputs = {"/tf": Kind.TF, "/tf_static": Kind.TF_STATIC}
        for setting, topic, kind in wanted:
            if not topic or inputs.setdefault(topic, kind) is not kind:
                raise SettingError(f"{setting} must be a topic of its own, not {topic!r:.80}")
        return dict(sorted(inputs.items(), key=lambda item: item[1].value))

    def all_inputs(self) -> dict[str, Kind]:
        """Add the topics that go with those by convention. `topic_names.located` places them."""
        topics = self.pipeline.topics
        first = (
            {topics.image + BESIDE: Kind.CAMERA_INFO} if topics.camera_info == CAMERA_INFO else {}
        )
        inputs = first | self.inputs()
        inputs.setdefault(topics.depth + SUFFIXES[Kind.COMPRESSED_DEPTH], Kind.COMPRESSED_DEPTH)
        inputs.setdefault(topics.depth + BESIDE, Kind.DEPTH_INFO)
        inputs.setdefault("tf", Kind.TF)  # robots that share a network keep tf in their namespace
        inputs.setdefault("tf_static", Kind.TF_STATIC)
        return dict(sorted(inputs.items(), key=lambda item: item[1].value))


def check_name(name: str) -> None:
    """Raise `SettingError`, with the nearest known name, unless `name` is a setting or ROS's."""
    if name.partition(".")[0] in _ROS_OWN or _declaration(name):
        return
    *path, field = name.split(".")
    detector = path[-1] if path else "body"
    known = [*_GENERAL, *(f"detector.{detector}.{each}" for each in _PER_DETECTOR)]
    near = _nearest(name, field, known)
    raise SettingError(f"{name:.80} is not a setting" + (f"; did you mean {near}?" if near else ""))


def _nearest(name: str, field: str, known: list[str]) -> str | None:
    """Go by the last word first: long prefixes make all the names of a group look alike."""
    fields = difflib.get_close_matches(field, {each.rpartition(".")[2] for each in known}, n=1)
    if fields:
        alike = [each for each in known if each.rpartition(".")[2] == fields[0]]
        return difflib.get_close_matches(name, alike, n=1, cutoff=0)[0]
    return next(iter(difflib.get_close_matches(name, _GENERAL, n=1)), None)


def _declaration(name: str) -> Declaration | None:
    if not name.startswith("detector."):
        return _GENERAL.get(name)
    rest = name.removeprefix("detector.")
    return next((each for key, each in _PER_DETECTOR.items() if rest.endswith(f".{key}")), None)


def _tidied(name: str, value: Any) -> Any:
    """Accept what people write for a list of text: one item alone, or class numbers unquoted.

    ROS cannot hold an empty list, so `[""]` stands for one.
    """
    declaration = _declaration(name)
    if declaration and isinstance(declaration.default, tuple) and declaration.kind is str:
        items = [value] if type(value) in (str, int) else value
        if isinstance(items, (list, tuple)):
            return [str(item) if type(item) is int else item for item in items if item != ""]
    return value


def _detector(name: str, values: Mapping[str, Any]) -> DetectorConfig:
    prefix = f"detector.{name}."
    own = {key.removeprefix(prefix): v for key, v in values.items() if key.startswith(prefix)}
    source = replaced(InputSettings(), own, prefix)
    return DetectorConfig(
        dataclasses.replace(source, topic=source.topic or f"detections/{name}"),
        with_part(name, replaced(DetectorSettings(), own, prefix)),
    )
