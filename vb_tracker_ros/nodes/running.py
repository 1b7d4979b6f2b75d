"""The tracker node while it is active: messages in, the pipeline stepped, results out."""

from __future__ import annotations

import time
import traceback
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from vb_tracker_ros.nodes.diagnostics import Diagnostics
from vb_tracker_ros.nodes.publishers import Publishers
from vb_tracker_ros.nodes.subscriptions import Subscriptions
from vb_tracker_ros.output.topics import OVERLAY
from vb_tracker_ros.pipeline.pipeline import Pipeline
from vb_tracker_ros.stamps import SECOND

_TURN = SECOND // 15  # the longest that a service call or /clock waits, but for a slow frame
_REVIEW_PERIOD = 1.0  # seconds; the custom for /diagnostics
# Arrival times look like the wall clock, since they stand in for missing stamps, but never jump.
_EPOCH = time.time_ns() - time.monotonic_ns()


def _now() -> int:
    return _EPOCH + time.monotonic_ns()


class Running:
    """Exists from activation to deactivation."""

    def __init__(self, node: Node, pipeline: Pipeline, publishers: Publishers) -> None:
        self._node, self._pipeline, self._publishers = node, pipeline, publishers
        self._hri: Any = None
        self._is_drawn = False
        self._clock_topic = node.resolve_topic_name("/clock")
        if pipeline.config.pipeline.ros4hri:
            from vb_tracker_ros.nodes.hri import HriPublisher

            self._hri = HriPublisher(node, publishers.builder)
        pipeline.review(_now())  # or a warning before the first message would seem long past
        self._diagnostics = Diagnostics(node, pipeline)
        self._subscriptions = Subscriptions(node, pipeline, _now)
        self.is_direct = self._subscriptions.is_direct
        # Steady, as diagnostics must speak even when /clock stands still.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._review_timer = node.create_timer(_REVIEW_PERIOD, self._review, clock=steady)
        pipeline.shows_images = publishers.is_wanted(OVERLAY)

    def close(self) -> None:
        """Stop listening, and leave nobody on the screen."""
        self._subscriptions.close()
        self._node.destroy_timer(self._review_timer)
        self._diagnostics.close()
        self._publishers.clear_markers(self._pipeline.frames.last)
        if self._hri:
            self._hri.close()

    def serve(self) -> None:
        """Take messages and track them for one turn."""
        turn_ends = _now() + _TURN
        while (now := _now()) < turn_ends:
            due = self._pipeline.deadline()
            if due is None or due > now:
                self._subscriptions.wait(min(due or turn_ends, turn_ends) - now)
                continue
            self._subscriptions.drain()
            self.catch_up()

    def catch_up(self) -> float:
        """Do a piece of work if one is due, and return the seconds that may pass until the next."""
        if (due := self._pipeline.deadline()) is None or due > _now():
            return min(max(due - _now(), 0) if due else _TURN, _TURN) / SECOND
        try:
            self._step()
        except Exception:  # a frame is lost, but the robot keeps its tracker
            text = f"A frame failed; please report this.\n{traceback.format_exc()}"
            self._pipeline.warnings.warn(None, "failure", text)
        return 0.0

    def _step(self) -> None:
        start, frame_times = _now(), self._diagnostics.frame_times
        result = self._pipeline.step(start, frame_times[-1] if frame_times else 0)
        if result is None:
            return
        self._publishers.publish(result)
        self._is_drawn = True
        if self._hri:
            self._hri.publish(result)
        if result.reported:
            frame_times.append(_now() - start)

    def _review(self) -> None:
        self._pipeline.shows_images = self._publishers.is_wanted(OVERLAY)
        self._pipeline.review(_now())
        self._subscriptions.watch()
        self._diagnostics.publish()
        if self._is_drawn and self._has_replay_ended():
            self._is_drawn = False
            self._publishers.clear_markers(self._pipeline.frames.last)

    def _has_replay_ended(self) -> bool:
        """rviz expires markers by /clock, so never once that has gone. A paused one stays."""
        is_simulated = self._node.get_clock().ros_time_is_active
        return is_simulated and not self._node.count_publishers(self._clock_topic)
