"""Drives the installed tracker node over DDS, for the demo, the tests and the benchmark."""

from __future__ import annotations

import functools
import itertools
import os
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import rclpy
import yaml
from ament_index_python import get_package_prefix
from lifecycle_msgs.srv import GetState
from rclpy.executors import SingleThreadedExecutor

from vb_tracker_ros.nodes import qos
from vb_tracker_ros.nodes.subscriptions import message_class

PATIENCE = 60.0
"""Seconds to wait for anything: a busy machine may take many to start a node."""

_ASK_EVERY = 1.0  # seconds
_QUEUE = 1000
_names = itertools.count()


def unique_namespace() -> str:
    """Name a namespace that nobody else on this machine is using."""
    return f"/live_{os.getpid()}_{next(_names)}"


class NodeProcess:
    """`tracker_node` as a process, with /tf kept inside its namespace. Use it in a `with` block."""

    def __init__(
        self,
        namespace: str,
        parameters: Mapping[str, Any] | None = None,
        arguments: Sequence[str] = (),
        command: Sequence[str] = (),
    ) -> None:
        self._folder = tempfile.TemporaryDirectory()
        self._log = Path(self._folder.name, "log")
        installed = Path(get_package_prefix("vb_tracker_ros"), "lib/vb_tracker_ros/tracker_node")
        line = [*(command or [str(installed)]), "--ros-args", "-r", f"__ns:={namespace}"]
        line += ["-r", "/tf:=tf", "-r", "/tf_static:=tf_static", *arguments]
        if parameters:
            file = Path(self._folder.name, "parameters.yaml")
            file.write_text(yaml.safe_dump({"/**": {"ros__parameters": dict(parameters)}}))
            line += ["--params-file", str(file)]
        with self._log.open("w") as log:
            environment = os.environ | {"ROS_LOG_DIR": self._folder.name}
            self.process = subprocess.Popen(line, stdout=log, stderr=log, env=environment)

    @property
    def log(self) -> str:
        """All that the node has printed."""
        return self._log.read_text()

    def stop(self, number: int = signal.SIGINT) -> int:
        """Press Ctrl-C, and return the exit status."""
        self.process.send_signal(number)
        return self.process.wait(PATIENCE)

    def __enter__(self) -> NodeProcess:
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self.stop()
        finally:
            self.process.kill()
            self._folder.cleanup()


class Peer:
    """A node that talks to the tracker from its namespace. Use it in a `with` block."""

    def __init__(self, namespace: str) -> None:
        self._context = rclpy.Context()
        self._context.init(args=[])
        self.node = rclpy.create_node(
            f"peer_{next(_names)}", namespace=namespace, context=self._context
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._publishers: dict[str, Any] = {}
        self._clients: dict[str, Any] = {}

    def __enter__(self) -> Peer:
        return self

    def __exit__(self, *_: object) -> None:
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()

    def advertise(self, topic: str, type_name: str, profile: Any = None) -> Any:
        """Make the publisher that `publish` uses for `topic`."""
        profile = profile or qos.profile(_QUEUE // 10)
        self._publishers[topic] = self.node.create_publisher(
            message_class(type_name), topic, profile
        )
        return self._publishers[topic]

    def publish(self, topic: str, message: Any) -> None:
        """Send a message, or its serialised bytes."""
        self._publishers[topic].publish(message)

    def subscribe(
        self, topic: str, type_name: str, callback: Callable[[Any], None], raw: bool = False
    ) -> None:
        """Have `callback` called while waiting."""
        message_type = message_class(type_name)
        self.node.create_subscription(message_type, topic, callback, qos.profile(_QUEUE), raw=raw)

    def collect(self, topic: str, type_name: str) -> list[Any]:
        """Return a list that fills with the topic's messages."""
        messages: list[Any] = []
        self.subscribe(topic, type_name, lambda message: messages.append(message))
        return messages

    def is_connected(self) -> bool:
        """Tell whether every publisher and subscription made so far has found its other end."""
        heard = all(each.get_subscription_count() for each in self._publishers.values())
        return heard and all(
            self.node.count_publishers(s.topic_name) for s in self.node.subscriptions
        )

    def connect(self) -> None:
        """Wait until an active tracker has found them too."""
        self.wait_for(self.is_connected, "the tracker to connect")
        self._become_known()

    def call(self, service: str, type_name: str, /, **fields: Any) -> Any:
        """Call one of the tracker's services, once, and return the response."""
        service_type = message_class(type_name)
        if service not in self._clients:
            self._clients[service] = self._client(service, service_type)
            self._become_known()
        future = self._clients[service].call_async(service_type.Request(**fields))
        self.wait_for(future.done, f"an answer from {service}")
        return future.result()

    def _client(self, service: str, service_type: Any) -> Any:
        client = self.node.create_client(service_type, f"vb_tracker/{service}")
        self.wait_for(client.service_is_ready, f"the service {service}")
        return client

    def _become_known(self) -> None:
        """Wait until the tracker has found every endpoint made so far: finding is not mutual.

        It learns of endpoints in the order of their making, so it knows them all once it can
        answer a client made after them. Until then Fast DDS throws its answers away, so the
        question is a harmless one, and is repeated.
        """
        client = self._client("get_state", GetState)
        questions: list[Any] = []
        start = time.monotonic()

        def answered() -> bool:
            if time.monotonic() >= start + len(questions) * _ASK_EVERY:
                questions.append(client.call_async(GetState.Request()))
            return any(question.done() for question in questions)

        self.wait_for(answered, "the tracker to answer")

    def wait_for(self, condition: Callable[[], Any], what: str = "a condition") -> Any:
        """Handle messages until `condition` gives something true, and return that."""
        deadline = time.monotonic() + PATIENCE
        while not (outcome := condition()):
            if time.monotonic() > deadline:
                raise TimeoutError(f"waited {PATIENCE:g} s for {what}")
            self._executor.spin_once(timeout_sec=0.02)
        return outcome

    def spin_until(self, moment: float) -> None:
        """Handle messages until a moment of `time.monotonic`."""
        while (left := moment - time.monotonic()) > 0:
            self._executor.spin_once(timeout_sec=left)

    def play(
        self,
        messages: Iterable[tuple[str, int, Any]],
        speed: float = 1.0,
        ready: Callable[[int], bool] = lambda time: True,
    ) -> None:
        """Publish (topic, nanoseconds, message) on time, but not before `ready(nanoseconds)`."""
        previous, due = None, time.monotonic()
        for stamp, group in itertools.groupby(messages, key=lambda message: message[1]):
            batch = list(group)
            due += 0 if previous is None else (stamp - previous) / 1e9 / speed
            previous, due = stamp, max(due, time.monotonic())
            self.spin_until(due)
            self.wait_for(functools.partial(ready, stamp), "the tracker to catch up")
            for topic, _, message in batch:
                self.publish(topic, message)
