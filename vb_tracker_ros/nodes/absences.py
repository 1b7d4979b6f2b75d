"""Explains the inputs on which nothing arrives, once something should have."""

from __future__ import annotations

from rclpy.node import Node

from vb_tracker_ros.ingest.source import Kind, Source
from vb_tracker_ros.output.topics import MARKERS, TARGET_POINT, TARGET_POSE
from vb_tracker_ros.pipeline.advice import lacks_metres, why_no_metres
from vb_tracker_ros.pipeline.pipeline import Pipeline
from vb_tracker_ros.stamps import SECOND

_DISCOVERY = 3 * SECOND  # after this long, a topic without messages deserves a word
_REPLAY_START = 15 * SECOND  # a player may take this long to open its bag and sit out its delay
_LOOKS = 2  # at the graph, since a player's topics are not all found at once
_SUGGESTIONS = 5  # topics named when the right one may be among them


class Absences:
    """Call `explain` about once a second, with the inputs' publishers counted."""

    def __init__(self, node: Node, pipeline: Pipeline, now: int) -> None:
        self._node, self._pipeline, self._since = node, pipeline, now
        self._absent: list[Source] = []
        self._clock = node.get_clock().now().nanoseconds
        self._looked, self._played = now, 0  # for how long the clock has been seen to run
        self._strays = 0  # looks in a row that found detections on other topics only
        self._unplaced_since: int | None = None
        self._told_of_metres = False

    def explain(self, now: int) -> None:
        """Warn if no detector is heard, and say what tracking goes on without."""
        clock = self._node.get_clock().now().nanoseconds
        self._played += (now - self._looked) * (0 < self._clock < clock)
        self._clock, self._looked = clock, now
        self._explain_metres(now)
        if now - self._since > _DISCOVERY:
            self._explain_detectors(now)

    def _explain_detectors(self, now: int) -> None:
        detectors, warnings = self._pipeline.receiver.detectors, self._pipeline.warnings
        absent = [source for source in detectors if not source.messages]
        for source in detectors:
            if source.messages and not source.publishers and not self._has_replay_ended():
                warnings.warn(source, "gone", "its publisher has gone.", shared=True)
        if len(absent) < len(detectors):
            warnings.withdraw(None, "absent")
            if absent and absent != self._absent:
                self._node.get_logger().info(f"Tracking without {'; '.join(map(str, absent))}.")
                self._absent = absent
        elif not self._awaits_replay(now):
            others = ", ".join(self._detection_topics()[:_SUGGESTIONS]) or "none"
            text = (
                f"No detections have arrived: {'; '.join(map(str, absent))}. Start a detector, or "
                f"set detector.NAME.topic. Topics with detections: {others}."
            )
            warnings.warn(None, "absent", text)

    def _has_replay_ended(self) -> bool:
        clock = self._node.resolve_topic_name("/clock")
        return self._is_simulated() and not self._node.count_publishers(clock)

    def _is_simulated(self) -> bool:
        return bool(self._node.get_parameter("use_sim_time").value)

    def _awaits_replay(self, now: int) -> bool:
        """Whether the silence is that of a bag or a simulation that has yet to start."""
        if not self._is_simulated():
            return False
        if any(source.publishers for source in self._pipeline.receiver.detectors):
            self._strays = 0
            return self._played < _REPLAY_START  # some players run /clock during their delay
        self._strays = self._strays + 1 if self._detection_topics() else 0
        is_early = self._played < _DISCOVERY and now - self._since < _REPLAY_START
        return is_early and self._strays < _LOOKS

    def _explain_metres(self, now: int) -> None:
        """The advisor warns if someone listens for metres. Otherwise one line will do."""
        pipeline, node = self._pipeline, self._node
        if not lacks_metres(pipeline.frames):
            return
        topics = map(node.resolve_topic_name, (MARKERS, TARGET_POSE, TARGET_POINT))
        pipeline.advisor.wants_metres = any(map(node.count_subscribers, topics))
        self._unplaced_since = self._unplaced_since or now
        if now - self._unplaced_since > _DISCOVERY and not self._told_of_metres:
            self._told_of_metres = True
            if not pipeline.advisor.wants_metres:
                node.get_logger().info(why_no_metres(pipeline.receiver.inputs))

    def _detection_topics(self) -> list[str]:
        node = self._node
        own = node.get_publisher_names_and_types_by_node(node.get_name(), node.get_namespace())
        return [
            name
            for name, types in node.get_topic_names_and_types()
            if set(types) & set(Kind.DETECTIONS.types)
            and name not in dict(own)
            and node.count_publishers(name)
        ]
