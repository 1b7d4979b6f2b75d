"""Streams of messages about two simulated people, for tests to spoil in one way or another."""

import dataclasses
import functools
import itertools
import struct
from typing import NamedTuple

import cv2
import numpy as np

from vb_tracker_ros.io.message_types import message_class, typestore
from vb_tracker_ros.output.builder import Builder
from vb_tracker_ros.pipeline.config import Config
from vb_tracker_ros.pipeline.pipeline import Pipeline
from vb_tracker_ros.simulation.detectors import EXACT_DETECTORS
from vb_tracker_ros.simulation.recording import START
from vb_tracker_ros.simulation.render import Renderer
from vb_tracker_ros.simulation.scene import Scene
from vb_tracker_ros.simulation.world import WARDROBE, Actor
from vb_tracker_ros.stamps import SECOND, nanoseconds
from vb_tracker_ros.tracking import State

BUILDER = Builder(message_class)
CAMERA = "camera_optical_frame"
FACE, UPPER_BODY, BODY = (f"detections/{part}" for part in ("face", "upper_body", "body"))
DETECTORS = (FACE, UPPER_BODY, BODY)
# One walks at 0.5 m/s on the left, one at 0.3 m/s on the right; they never overlap.
PAIR = (
    Actor([(t, (-1.9, -0.4)[t // 3 % 2], 4.2) for t in range(0, 63, 3)], WARDROBE[0]),
    Actor([(t, (1.7, 0.8)[t // 3 % 2], 3.8) for t in range(0, 63, 3)], WARDROBE[1]),
)
SCENE = Scene(PAIR, 60.0, 30.0, detectors=EXACT_DETECTORS)


class Sent(NamedTuple):
    """A message to be: K x 5 boxes, a BGR image, or anything with a header. Times are seconds."""

    topic: str
    stamp: float
    arrival: float
    content: object

    def message(self, start=START):
        header = BUILDER.header(start + nanoseconds(self.stamp), CAMERA)
        if not isinstance(self.content, np.ndarray):
            return dataclasses.replace(self.content, header=header)
        if self.content.ndim == 3:
            return BUILDER.image(header, self.content)
        return detections([(box, "person") for box in self.content], header)


def detections(labelled, header=None):
    """A Detection2DArray of (box with score, class id)."""
    header = header or BUILDER.header(0, CAMERA)
    boxes = [BUILDER.detection(header, box[:4], name, box[4]) for box, name in labelled]
    return BUILDER.new("vision_msgs/msg/Detection2DArray", header=header, detections=boxes)


def serialized(message):
    return bytes(typestore().serialize_cdr(message, message.__msgtype__))


@functools.cache
def boxes_at(frame):
    return SCENE.frame(frame + 1).detections


@functools.cache
def image_at(frame):
    return Renderer(SCENE).image(frame / SCENE.frame_rate)


def stream(seconds=2.0, topics=DETECTORS, every=1):
    """Every `every`th frame of 30 a second on each topic, arriving as it is stamped."""
    return [
        Sent(topic, frame / 30, frame / 30, _content(topic, frame))
        for frame in range(0, round(seconds * 30), every)
        for topic in topics
    ]


def _content(topic, frame):
    return image_at(frame) if topic == "image" else boxes_at(frame)[topic.split("/")[1]]


def delayed(sent, arrival=0.0, stamp=0.0):
    return [
        each._replace(stamp=each.stamp + stamp, arrival=each.arrival + arrival) for each in sent
    ]


def in_order(sent):
    return sorted(sent, key=lambda each: each.arrival)


class Run:
    """A stream replayed through the pipeline. Stamps count from `start`."""

    def __init__(self, sent, parameters=None, start=START, **options):
        self.warnings, self.results, self.delays = [], [], []
        config = Config.from_parameters(parameters or {})
        self.pipeline = Pipeline(config, self.warnings.append, **options)
        messages = (
            (each.topic, each.message(start), START + nanoseconds(each.arrival))
            for each in in_order(sent)
        )
        for result in self.pipeline.replay(messages):
            self.results.append(result)
            if result.reported:
                self.delays.append((self.pipeline.warnings.now - result.stamp) / SECOND)
        self.frames = [result for result in self.results if result.reported]
        self.summary = self.pipeline.summary()

    @property
    def ids(self):
        return {person.id for result in self.frames for person in result.persons}

    @property
    def tracks(self):
        return [[(each.id, each.state, each.body) for each in r.persons] for r in self.frames]

    @property
    def seconds(self):
        return [(result.stamp - START) / SECOND for result in self.frames]

    def follows_the_pair(self):
        """Two ids in all, and both visible at the end."""
        states = [person.state for person in self.frames[-1].persons]
        return len(self.ids) == 2 and states == [State.VISIBLE] * 2


def compressed_depth(values, label="16UC1; compressedDepth png", scale=(0.0, 0.0)):
    """uint16 values as compressed_depth_image_transport sends them."""
    payload = _rvl(values) if label.endswith("rvl") else cv2.imencode(".png", values)[1].tobytes()
    data = np.frombuffer(struct.pack("<iff", 0, *scale) + payload, np.uint8)
    return message_class("sensor_msgs/msg/CompressedImage")(BUILDER.header(0, CAMERA), label, data)


def _rvl(values):
    numbers, last = [], 0
    for is_known, run in itertools.groupby(values.ravel().tolist(), bool):
        run = list(run)
        numbers += [0, len(run)] if is_known and not numbers else [len(run)]
        for value in run * is_known:
            numbers.append(2 * (value - last) if value >= last else 2 * (last - value) - 1)
            last = value
    digits = ""
    for number in numbers if is_known else [*numbers, 0]:
        *more, final = (int(digit) for digit in reversed(f"{number:o}"))
        digits += "".join(f"{digit + 8:x}" for digit in more) + str(final)
    words = np.frombuffer(bytes.fromhex(digits + "0" * (-len(digits) % 8)), ">u4")
    return struct.pack("<II", *values.shape[::-1]) + words.astype("<u4").tobytes()
