"""The live node's CPU, memory and delay, beside those of a node that only passes messages.

Run `scripts/with-ros python3 -m benchmarks.node` on a quiet Linux machine. It rewrites its table.
"""

from __future__ import annotations

import argparse
import functools
import os
import re
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from rclpy.serialization import deserialize_message
from vb_tracker_ros.msg import TrackedPersonArray

from benchmarks import machine, markdown
from scripts.live import NodeProcess, Peer, unique_namespace
from vb_tracker_ros.io.message_types import message_class, typestore
from vb_tracker_ros.pipeline.messages import OUTPUTS, PERSONS, Builder
from vb_tracker_ros.pipeline.stamps import SECOND, nanoseconds, stamp_of
from vb_tracker_ros.simulation import messages
from vb_tracker_ros.simulation.recording import START
from vb_tracker_ros.simulation.render import Renderer
from vb_tracker_ros.simulation.scene import Scene
from vb_tracker_ros.simulation.world import WARDROBE, Actor

PEOPLE, RATE = 5, 30
_PERIOD = 4  # seconds in which everyone steps aside and back, so that the frames can repeat
_WARM_UP = 3  # seconds
_LAST_INPUT = "detections/body"
_BARE_NODE = (sys.executable, str(Path(__file__).with_name("bare_node.py")))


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


def measure(feed: Feed, seconds: int, calibrated: bool, command: Sequence[str]) -> Cost:
    """Feed one node in real time, and listen to `tracked_persons`."""
    namespace, sent, received = unique_namespace(), {}, []
    with NodeProcess(namespace, command=command) as node, Peer(namespace) as peer:
        for topic, _, message in feed.frame(0, calibrated):
            peer.advertise(topic, message.__msgtype__)
        peer.subscribe(
            PERSONS,
            OUTPUTS[PERSONS],
            lambda data: received.append((time.perf_counter(), data)),
            raw=True,
        )
        peer.wait_for(peer.is_connected)
        start = time.monotonic()
        for number in range((_WARM_UP + seconds) * RATE):
            batch = [
                (topic, stamp, bytes(typestore().serialize_cdr(message, message.__msgtype__)))
                for topic, stamp, message in feed.frame(number, calibrated)
            ]
            peer.spin_until(start + number / RATE)
            if number == _WARM_UP * RATE:
                before = _cpu_seconds(node.process.pid), time.monotonic()
            for topic, stamp, data in batch:
                if topic == _LAST_INPUT:
                    sent[stamp] = time.perf_counter()
                peer.publish(topic, data)
            peer.spin_until(start + (number + 0.8) / RATE)  # then make the next frame
        cpu = (_cpu_seconds(node.process.pid) - before[0]) / (time.monotonic() - before[1])
        status = Path(f"/proc/{node.process.pid}/status").read_text()
    arrays = [(at, deserialize_message(data, TrackedPersonArray)) for at, data in received]
    arrays = [each for each in arrays if stamp_of(each[1]) >= START + _WARM_UP * SECOND]
    people = np.median([len(array.persons) for _, array in arrays])
    if len(arrays) < 0.98 * seconds * RATE or people != PEOPLE:
        raise SystemExit(f"no figures: {len(arrays)} frames came out, of {people:g} people")
    delays = [1000 * (at - sent[stamp_of(array)]) for at, array in arrays]
    kilobytes = {key: int(size) for key, size in re.findall(r"(\w+):\s*(\d+) kB", status)}
    own, shared = kilobytes["RssAnon"] + kilobytes["RssFile"], kilobytes["RssShmem"]
    return Cost(100 * cpu, round(own * 1024e-6), round(shared * 1024e-6), np.array(delays))


def _cpu_seconds(process: int) -> float:
    """User and system time of all its threads."""
    fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def main() -> None:
    """Measure, print the table, and put it in the docs."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=30, help="of each of the four runs")
    parser.add_argument("--dry-run", action="store_true", help="leave the docs as they are")
    args = parser.parse_args()
    run = functools.partial(measure, Feed(), args.seconds)
    rows: list[markdown.Row] = []
    for calibrated, inputs in ((False, "boxes, images"), (True, "with camera_info")):
        bare, tracker = run(calibrated, _BARE_NODE), run(calibrated, ())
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
