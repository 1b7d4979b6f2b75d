"""The tracker node's life: parameters, transitions and services."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any

from lifecycle_msgs.srv import ChangeState
from rclpy.executors import Executor, TimeoutException
from rclpy.lifecycle import LifecycleNode, LifecycleState, TransitionCallbackReturn
from std_srvs.srv import Trigger

from vb_tracker_ros.nodes import bridge
from vb_tracker_ros.nodes.parameters import Parameters
from vb_tracker_ros.nodes.publishers import Publishers
from vb_tracker_ros.nodes.running import Running
from vb_tracker_ros.nodes.subscriptions import resolve
from vb_tracker_ros.pipeline.pipeline import Pipeline
from vb_tracker_ros.pipeline.recognition import Recognition
from vb_tracker_ros.srv import Forget, LockTarget

_UNCONFIGURED = "the node is not configured"


class TrackerNode(LifecycleNode):
    """Configuring makes the tracker and its publishers; activating subscribes.

    The people outlast a deactivation, and go with a clean-up.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__("vb_tracker", **options)
        self._settings = Parameters(self)
        self._pipeline: Pipeline | None = None
        self._outputs: Publishers | None = None
        self._running: Running | None = None
        self.create_service(Trigger, "~/reset", self._reset)
        self.create_service(LockTarget, "~/lock_target", self._lock_target)
        self.create_service(Trigger, "~/release_target", self._release_target)
        self.create_service(Forget, "~/forget", self._forget)
        for service in self.services:
            if service.srv_type is ChangeState:
                service.callback = self._refusing_invalid(service.callback)

    def start(self) -> bool:
        """Configure and activate, unless `autostart` is off. Say whether all went well."""
        return not self._settings.config.pipeline.autostart or all(
            transition() == TransitionCallbackReturn.SUCCESS
            for transition in (self.trigger_configure, self.trigger_activate)
        )

    def turn(self, executor: Executor) -> None:
        """Track for a while, then give services and timers their turn.

        The executor gathers every entity of the node anew, twice for each message that wakes it,
        which would be a fifth of all the work. So it does the waiting only where it must.
        """
        if not self._running or not self._running.is_direct:
            executor.spin_once(timeout_sec=self._running.catch_up() if self._running else None)
            return
        self._running.serve()
        with contextlib.suppress(TimeoutException):  # raised once all that was ready is done
            while True:
                handler, _, _ = executor.wait_for_ready_callbacks(timeout_sec=0)
                handler()
                handler.result()  # raises what the callback raised

    def stop(self) -> None:
        """Let go of everything, in whatever state."""
        self._deactivate()
        if self._outputs:
            self._outputs.close()
        if self._pipeline:
            self._pipeline.frames.close()
        self._pipeline = self._outputs = self._settings.apply = None

    def on_configure(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._attempt("configure", self._configure)

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._attempt("activate", self._activate)

    def on_deactivate(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._attempt("deactivate", self._deactivate)

    def on_cleanup(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._attempt("clean up", self.stop)

    on_shutdown = on_error = on_cleanup

    def _attempt(self, verb: str, action: Callable[[], None]) -> TransitionCallbackReturn:
        try:
            action()
        except Exception as error:  # rclpy would swallow it without a word
            self.get_logger().error(f"Cannot {verb}: {' '.join(str(error).split())}")
            return TransitionCallbackReturn.FAILURE
        return TransitionCallbackReturn.SUCCESS

    def _configure(self) -> None:
        clock = self.get_clock()
        pipeline = Pipeline(
            self._settings.config, self._warn, lambda: clock.now().nanoseconds, bridge.decode
        )
        for source in pipeline.receiver.inputs:
            source.resolved_topic = resolve(self, source)
        recognition = Recognition(pipeline.config, self._inform, self._warn)
        if pipeline.config.pipeline.use_images:
            recognition.prepare()
        pipeline.frames.recognise_with(recognition)
        self._pipeline, self._outputs = pipeline, Publishers(self)
        self._settings.apply = pipeline.configure

    def _activate(self) -> None:
        assert self._pipeline and self._outputs
        self._running = Running(self, self._pipeline, self._outputs)
        topics = dict.fromkeys(each.resolved_topic for each in self._pipeline.receiver.detectors)
        self.get_logger().info(f"Active; listening for detections on {', '.join(topics)}")

    def _deactivate(self) -> None:
        if self._running and self._pipeline:
            self._running.close()
            self._pipeline.discard()
        self._running = None

    def _inform(self, text: str) -> None:
        self.get_logger().info(text)

    def _warn(self, text: str) -> None:
        self.get_logger().warning(text)

    def _refusing_invalid(self, change_state: Callable[[Any, Any], Any]) -> Callable[..., Any]:
        """rclpy raises out of its own service when a transition does not fit the state."""

        def guarded(request: Any, response: Any) -> Any:
            try:
                return change_state(request, response)
            except RuntimeError:
                self._warn(f"Transition {request.transition.id} does not fit the present state.")
                return response

        return guarded

    def _reset(self, request: Any, response: Any) -> Any:
        response.success, response.message = bool(self._pipeline), _UNCONFIGURED
        if self._pipeline:
            self._pipeline.reset()
            kept = ", but for the gallery file" * bool(self._settings.config.pipeline.gallery_file)
            response.message = f"everyone is forgotten{kept}"
        if self._running and self._pipeline and self._outputs:
            self._outputs.clear_markers(self._pipeline.frames.last)
        return response

    def _forget(self, request: Any, response: Any) -> Any:
        response.message = _UNCONFIGURED
        if self._pipeline:
            response.success, response.message = self._pipeline.frames.forget(request.id)
        return response

    def _lock_target(self, request: Any, response: Any) -> Any:
        response.message = _UNCONFIGURED
        if self._pipeline:
            response.success, response.message = self._pipeline.frames.lock_target(request.id)
            response.id = int(self._pipeline.frames.target.id)
        return response

    def _release_target(self, request: Any, response: Any) -> Any:
        response.success, response.message = bool(self._pipeline), _UNCONFIGURED
        if self._pipeline:
            self._pipeline.frames.target.release()
            response.message = "following nobody"
        return response
