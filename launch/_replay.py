"""Part of replay.launch.xml: starts the player and the recorder, and ends the launch when due.

`ros2 launch` exits with 0 whatever its processes do. Only an exception makes that 1.
"""

import os
from typing import Any

from launch.actions import (
    EmitEvent,
    ExecuteProcess,
    LogInfo,
    OpaqueFunction,
    RegisterEventHandler,
    TimerAction,
)
from launch.conditions import IfCondition
from launch.event_handlers import OnProcessExit, OnProcessIO
from launch.events import Shutdown, matches_action
from launch.events.process import ShutdownProcess
from launch.substitutions import LaunchConfiguration

from launch import LaunchContext, LaunchDescription
from vb_tracker_ros.errors import UserError
from vb_tracker_ros.nodes.launch_plan import Replay, full_namespace

_SILENT_START = 20.0  # seconds to wait for a tracker that does not say that it is active
_LAST_FRAMES = 3.0  # seconds for the tracker to finish: it lets frames queue for one at most


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([OpaqueFunction(function=lambda context: _Watch(context).actions())])


class _Watch:
    def __init__(self, context: LaunchContext) -> None:
        values = context.launch_configurations
        records, self._exits = (
            IfCondition(LaunchConfiguration(name)).evaluate(context)
            for name in ("record", "exit_at_end")
        )
        self._replay = replay = Replay(
            os.path.expanduser(values["bag"]),
            values["rate"],
            os.path.expanduser(values["output"]) if records else None,
            full_namespace(values.get("ros_namespace", ""), values.get("namespace", "")),
        )
        replay.check(os.path.expanduser(values.get("params_file", "")))
        self._player = _process("player", replay.play())
        self._recorder = _process("recorder", replay.record()) if records else None
        self._is_playing = self._is_ending = False

    def actions(self) -> list[Any]:
        handlers = (
            OnProcessExit(on_exit=self._on_exit),
            OnProcessIO(on_stdout=self._on_log, on_stderr=self._on_log),
        )
        recorder = [self._recorder] if self._recorder else []
        return [*map(RegisterEventHandler, handlers), *recorder, _later(_SILENT_START, self._play)]

    def _play(self, context: LaunchContext | None = None) -> list[Any]:
        was_playing, self._is_playing = self._is_playing, True
        return [] if was_playing else [self._player]

    def _on_log(self, event: Any) -> list[Any]:
        if _is_tracker(event) and b"Active" in event.text:
            return self._play()
        if event.action is self._player and b"Failed to play" in event.text:
            return _failure("the bag cannot be read")  # the player would exit with 0
        return []

    def _on_exit(self, event: Any, context: LaunchContext) -> list[Any]:
        is_ours = _is_tracker(event) or event.action in (self._player, self._recorder)
        if context.is_shutdown or not is_ours:
            return []
        if event.action is self._recorder and self._is_ending:
            return [_later(0.0, self._finish)]
        if event.action is not self._player or event.returncode:
            return _failure(f"{event.process_name} ended with status {event.returncode}")
        if not self._exits:
            return [LogInfo(msg="The bag has ended. Press Ctrl-C, or use exit_at_end:=true.")]
        return [_later(_LAST_FRAMES, self._stop_recorder if self._recorder else self._finish)]

    def _stop_recorder(self, context: LaunchContext) -> list[Any]:
        self._is_ending = True
        return [EmitEvent(event=ShutdownProcess(process_matcher=matches_action(self._recorder)))]

    def _finish(self, context: LaunchContext) -> list[Any]:
        self._replay.check_recording()
        return [EmitEvent(event=Shutdown(reason="the bag has ended"))]


def _is_tracker(event: Any) -> bool:
    return event.process_name.startswith("tracker_node-")


def _process(name: str, command: list[str]) -> ExecuteProcess:
    return ExecuteProcess(cmd=command, name=name, output="screen")


def _later(seconds: float, function: Any) -> TimerAction:
    return TimerAction(period=seconds, actions=[OpaqueFunction(function=function)])


def _failure(reason: str) -> list[Any]:
    """Raise from an event of its own, so that the other handlers of this one still run."""

    def fail(context: LaunchContext) -> None:
        raise UserError(f"the replay is stopped, as {reason}; see the log above")

    return [_later(0.0, fail)]
