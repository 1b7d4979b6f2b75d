"""The live node's CPU, memory and delay, beside those of a node that only passes messages.

Run `scripts/with-ros python3 -m benchmarks.node` on a quiet Linux machine. It rewrites its table.
"""

from __future__ import annotations

import argparse
import contextlib
import os
import re
import sys
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from rclpy.serialization import deserialize_message
from vb_tracker_ros.msg import TrackedPersonArray

from benchmarks import machine, markdown
from scripts.live import NodeProcess, Peer, unique_namespace
from vb_tracker_ros.io.message_types import message_class, typestore
from vb_tracker_ros.output.builder import Builder
from vb_tracker_ros.output.topics import OUTPUTS, PERSONS
from vb_tracker_ros.simulation import messages
from vb_tracker_ros.simulation.recording import START
from vb_tracker_ros.simulation.render import Renderer
from vb_tracker_ros.simulation.scene import Scene
from vb_tracker_ros.simulation.world import WARDROBE, Actor
from vb_tracker_ros.stamps import nanoseconds, stamp_of

PEOPLE, RATE = 5, 30
_PERIOD = 4  # seconds in which everyone steps aside and back, so that the frames can repeat
_WARM_UP = 3  # seconds
_LAST_INPUT = "detections/body"
_BARE_NODE = (sys.executable, str(Path(__file__).with_name("bare_node.py")))

Batch = Iterable[tuple[str, int, Any]]


class Cost(NamedTuple):
    """What one node took."""

    cpu: float  # percent of one core
    memory: int  # MB resident at the end, without the next
    shared_memory: int  # MB of DDS's segments, its own and the publisher's
    delays: np.ndarray  # in ms


class Feed:
    """A simulated camera with three detectors."""

    def __init__(self) -> None:
        places = np.linspace(-2.0, 1.6, PEOPLE)
        actors = [
            Actor([(0, x, 4.5), (_PERIOD / 2, x + 0.4, 4.5), (_PERIOD, x, 4.5)], clothes)
            for x, clothes in zip(places, WARDROBE)
        ]
        self._scene = Scene(actors, _PERIOD, RATE)
        renderer = Renderer(self._scene)
        self._frames = [(each, renderer.image(each.time)) for each in self._scene.frames()]
        self._builder = Builder(message_class)

    def frame(self, number: int, calibrated: bool) -> Iterator[tuple[str, int, Any]]:
        """Yield topic, stamp and message."""
        frame, image = self._frames[number % len(self._frames)]
        stamp = START + nanoseconds(number / RATE)
        header = self._builder.header(stamp, messages.CAMERA_FRAME)
        yield "image", stamp, self._builder.image(header, image)
        if calibrated:
            yield "camera_info", stamp, messages.camera_info(self._scene.camera, stamp)
        for part, boxes in frame.detections.items():
            yield f"detections/{part}", stamp, messages.detections(boxes, stamp)


class Subject:
    """One node, fed and listened to by `peer`."""

    def __init__(self, node: NodeProcess, namespace: str, peer: Peer, first: Batch) -> None:
        self._process, self._namespace, self._peer = node.process.pid, namespace, peer
        self._sent: dict[int, float] = {}
        self._received: list[tuple[float, bytes]] = []
        self._start = (0.0, 0.0)
        for topic, _, message in first:
            peer.advertise(f"{namespace}/{topic}", message.__msgtype__)
        peer.subscribe(f"{namespace}/{PERSONS}", OUTPUTS[PERSONS], self._note, raw=True)

    def send(self, batch: Batch) -> None:
        """Publish one frame's serialised messages."""
        for topic, stamp, data in batch:
            if topic == _LAST_INPUT:
                self._sent[stamp] = time.perf_counter()
            self._peer.publish(f"{self._namespace}/{topic}", data)

    def begin(self) -> None:
        """Count from now."""
        self._received.clear()
        self._start = (self._cpu_seconds(), time.monotonic())

    def cost(self, frames: int) -> Cost:
        """Sum up, provided that the node has done its job."""
        cpu = (self._cpu_seconds() - self._start[0]) / (time.monotonic() - self._start[1])
        status = Path(f"/proc/{self._process}/status").read_text()
        kilobytes = {key: int(size) for key, size in re.findall(r"(\w+):\s*(\d+) kB", status)}
        own, shared = kilobytes["RssAnon"] + kilobytes["RssFile"], kilobytes["RssShmem"]
        arrays = [
            (at, deserialize_message(data, TrackedPersonArray)) for at, data in self._received
        ]
        arrays = [(at, array) for at, array in arrays if stamp_of(array) in self._sent]
        people = np.median([len(array.persons) for _, array in arrays])
        if len(arrays) < 0.98 * frames or people != PEOPLE:
            raise SystemExit(f"no figures: {len(arrays)} of {frames} frames, of {people:g} people")
        delays = np.array([1000 * (at - self._sent[stamp_of(array)]) for at, array in arrays])
        return Cost(100 * cpu, round(own * 1024e-6), round(shared * 1024e-6), delays)

    def _note(self, data: bytes) -> None:
        self._received.append((time.perf_counter(), data))

    def _cpu_seconds(self) -> float:
        """User and system time of all its threads."""
        fields = Path(f"/proc/{self._process}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def measure(feed: Feed, seconds: int, calibrated: bool) -> list[Cost]:
    """Feed the bare node and the tracker half a frame apart, so that both meet the same machine."""
    with contextlib.ExitStack() as stack:
        peer, subjects = stack.enter_context(Peer(unique_namespace())), []
        # Cores differ in speed, so both nodes get the same one; they inherit it from this thread.
        cores = os.sched_getaffinity(0)
        stack.callback(os.sched_setaffinity, 0, cores)
        os.sched_setaffinity(0, {max(cores)})
        for command in (_BARE_NODE, ()):
            namespace = unique_namespace()
            node = stack.enter_context(NodeProcess(namespace, command=command))
            subjects.append(Subject(node, namespace, peer, feed.frame(0, calibrated)))
        os.sched_setaffinity(0, {min(cores)})
        peer.wait_for(peer.is_connected)
        start = time.monotonic()
        for number in range((_WARM_UP + seconds) * RATE):
            batch = [
                (topic, stamp, bytes(typestore().serialize_cdr(message, message.__msgtype__)))
                for topic, stamp, message in feed.frame(number, calibrated)
            ]
            for turn, subject in enumerate(subjects):
                peer.spin_until(start + (number + turn / 2) / RATE)
                if number == _WARM_UP * RATE:
                    subject.begin()
                subject.send(batch)
            peer.spin_until(start + (number + 0.9) / RATE)  # then make the next frame
        return [subject.cost(seconds * RATE) for subject in subjects]


def main() -> None:
    """Measure, print the table, and put it in the docs."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=30, help="of each of the two runs")
    parser.add_argument("--dry-run", action="store_true", help="leave the docs as they are")
    args = parser.parse_args()
    feed = Feed()
    rows: list[markdown.Row] = []
    for calibrated, inputs in ((False, "boxes, images"), (True, "with camera_info")):
        bare, tracker = measure(feed, args.seconds, calibrated)
        for name, cost in (("bare node", bare), ("tracker", tracker)):
            delays = np.percentile(cost.delays, (50, 99)).tolist()
            ratio = f"{cost.cpu / bare.cpu:.2f}"
            rows.append((inputs, name, cost.cpu, ratio, cost.memory, cost.shared_memory, *delays))
    header = (
        "Inputs",
        "Node",
        "CPU, % of a core",
        "Ratio",
        "Memory, MB",
        "DDS shared memory, MB",
        "Delay, median ms",
        "99th percentile",
    )
    text = f"{markdown.table(header, rows)}\n\n{args.seconds} s each. {machine.describe()}"
    print(text)
    if not args.dry_run:
        markdown.publish("node", text)


if __name__ == "__main__":
    main()
