"""The node's state on /diagnostics: one status for the tracker, and one for each input."""

from __future__ import annotations

import statistics
from collections import Counter, deque
from collections.abc import Mapping
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from vb_tracker_ros.pipeline.pipeline import Pipeline
from vb_tracker_ros.stamps import SECOND
from vb_tracker_ros.tracking import State

_RECENT = 100  # frames over which the frame time is taken
_MILLISECOND = SECOND // 1000


class Diagnostics:
    """Reports on a pipeline. The node notes each frame's time in `frame_times`, in nanoseconds."""

    def __init__(self, node: Node, pipeline: Pipeline) -> None:
        self.frame_times: deque[int] = deque(maxlen=_RECENT)
        self._node, self._pipeline = node, pipeline
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._name = f"{node.get_namespace()}/{node.get_name()}".lstrip("/")

    def publish(self) -> None:
        """Publish the present state, if anyone listens."""
        if not self._publisher.get_subscription_count():
            return
        receiver, warnings = self._pipeline.receiver, self._pipeline.warnings
        is_starved = not any(source.messages for source in receiver.detectors)
        overall = self._status("tracker", warnings.current(None), "ok", self._overall())
        message, summary = DiagnosticArray(status=[overall]), self._pipeline.summary()
        for source in receiver.shown():
            state = "ok" if source.messages else f"no messages on {source.resolved_topic}"
            problems = warnings.current(source)
            if is_starved and source in receiver.detectors:
                problems.append(state)
            message.status.append(self._status(source.name, problems, state, summary[source.name]))
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)

    def close(self) -> None:
        """Withdraw the topic."""
        self._node.destroy_publisher(self._publisher)

    def _overall(self) -> dict[str, Any]:
        frames = self._pipeline.frames
        states = Counter(person.state for person in frames.last.persons)
        values: dict[str, Any] = {"people tracked": states[State.VISIBLE] + states[State.OCCLUDED]}
        values |= {f"people {state.name.lower()}": states[state] for state in State}
        if self.frame_times:
            values["frame time, median (ms)"] = statistics.median(self.frame_times) / _MILLISECOND
            values["frame time, longest (ms)"] = max(self.frame_times) / _MILLISECOND
        size = "{}x{}".format(*frames.last.image_size)
        values["image size"] = f"{size}, guessed" if frames.last.size_is_guess else size
        values["target"] = frames.target.id or "nobody"
        return values | self._pipeline.counts | frames.space.report()

    def _status(
        self, name: str, problems: list[str], state: str, values: Mapping[str, Any]
    ) -> DiagnosticStatus:
        return DiagnosticStatus(
            level=DiagnosticStatus.WARN if problems else DiagnosticStatus.OK,
            name=f"{self._name}: {name}",
            message=" ".join(problems) or state,
            hardware_id=self._pipeline.frames.last.camera_frame or "none",
            values=[KeyValue(key=key, value=_text(value)) for key, value in values.items()],
        )


def _text(value: Any) -> str:
    return f"{value:.3f}".rstrip("0").rstrip(".") if isinstance(value, float) else str(value)
