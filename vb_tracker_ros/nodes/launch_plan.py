"""What the launch files work out from their arguments. It needs no `launch`, so any test can."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io.bag_layout import METADATA_FILE

RECORDED = ("tracked_persons", "tracked_persons/detections", "target/pose", "target/point")
NOTICE = "tracked_persons/notice"
PICTURES = ("tracked_persons/markers", "tracked_persons/image", NOTICE)
_HEAD_START = 5  # seconds in which the tracker, the recorder and the player find each other


def full_namespace(pushed: str, given: str) -> str:
    """Put a relative namespace under the pushed one, unless that ends in it already.

    An included file sees its includer's arguments, so a robot that pushes its own `namespace`
    gives it twice.
    """
    pushed, own = pushed.rstrip("/"), given.strip("/")
    if given.startswith("/"):
        return f"/{own}"
    return (pushed if not own or pushed.endswith(f"/{own}") else f"{pushed}/{own}") or "/"


def view_frame(namespace: str) -> str:
    """The frame that `view_node` publishes for rviz. Trackers may share one tf tree."""
    return f"{namespace}/vb_tracker_view".lstrip("/")


def rviz_frame(given: str, namespace: str) -> str:
    """rviz takes z for up, so in an optical frame it would draw everyone on their side."""
    return given if given and "optical" not in given else view_frame(namespace)


def parameter_file(node: str, texts: Mapping[str, str], others: Mapping[str, str]) -> str:
    """The text of a file that sets those of a node's parameters whose arguments are not empty."""
    values: dict[str, Any] = {name: os.path.expanduser(text) for name, text in texts.items()}
    values |= {name: yaml.safe_load(text) for name, text in others.items() if text}
    given = {name: value for name, value in values.items() if value != ""}
    # JSON is YAML with every text in quotes, so that a file named 1e3 does not become a number.
    return json.dumps({node: {"ros__parameters": given}}, ensure_ascii=False)


@dataclass(frozen=True)
class Replay:
    """The two `ros2 bag` commands of a replay. They use only options that Humble has too."""

    bag: str
    rate: str
    output: str | None
    """None records nothing."""
    namespace: str

    def check(self, params_file: str) -> None:
        """Raise `UserError` for what would spoil the replay, before anything is started."""
        if not os.path.exists(self.bag):
            raise UserError(f"the bag {self.bag} does not exist")
        if params_file and not os.path.isfile(params_file):
            raise UserError(f"the params_file {params_file} does not exist")
        if self.output is not None and os.path.lexists(self.output):
            raise UserError(f"the output {self.output} already exists; remove it or name another")
        try:
            is_speed = 0 < float(self.rate) < float("inf")
        except ValueError:
            is_speed = False
        if not is_speed:
            raise UserError(f"rate must be a number above 0, not {self.rate!r}")

    def play(self) -> list[str]:
        """Results that the bag holds are played on TOPIC/recorded, apart from the new ones."""
        ends = tuple(f"/{topic}" for topic in (*RECORDED, *PICTURES))
        old = {self.namespace.rstrip("/") + end for end in ends}
        old |= {topic for topic in message_counts(self.bag) if topic.endswith(ends)}
        command = ["ros2", "bag", "play", self.bag, "--clock", "--rate", self.rate]
        command += ["--delay", str(_HEAD_START), "--disable-keyboard-controls", "--remap"]
        return command + [f"{topic}:={topic}/recorded" for topic in sorted(old)]

    def record(self) -> list[str]:
        """Only for a replay with an `output`."""
        assert self.output is not None
        command = ["ros2", "bag", "record", "--output", self.output, "--use-sim-time"]
        return [*command, "--regex", f"^.*/({'|'.join(RECORDED)})$"]

    def check_recording(self) -> None:
        """Raise `UserError` if the finished recording holds no result."""
        if self.output is not None and not any(message_counts(self.output).values()):
            raise UserError(
                f"nothing was recorded in {self.output}: check that the bag has detections, and "
                "that the namespace and the topics are the bag's"
            )


def message_counts(bag: str) -> dict[str, int]:
    """By topic, as far as a bag folder's metadata tells. A bare file tells nothing."""
    try:
        listing = yaml.safe_load(Path(bag, METADATA_FILE).read_bytes())
        topics = listing["rosbag2_bagfile_information"]["topics_with_message_count"]
        return {str(each["topic_metadata"]["name"]): int(each["message_count"]) for each in topics}
    except (OSError, yaml.YAMLError, LookupError, TypeError, ValueError):
        return {}  # the player says what is wrong with it
