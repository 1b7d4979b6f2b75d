"""What scripts/demo runs once ROS 2 is set up."""

from __future__ import annotations

import itertools
import sys
import tempfile
from pathlib import Path
from typing import Any

from rclpy.serialization import deserialize_message
from tqdm import tqdm
from vb_tracker_ros.msg import TrackedPersonArray

from scripts.live import NodeProcess, Peer, unique_namespace
from vb_tracker_ros.errors import UserError
from vb_tracker_ros.ingest.images import decode
from vb_tracker_ros.io.bag_reader import BagReader
from vb_tracker_ros.io.bag_writer import BagWriter, new_bag
from vb_tracker_ros.io.output import staged
from vb_tracker_ros.io.video import VideoWriter
from vb_tracker_ros.nodes.wire import read_image
from vb_tracker_ros.output.topics import OUTPUTS, OVERLAY, PERSONS
from vb_tracker_ros.pipeline.config import Config
from vb_tracker_ros.simulation.party import cocktail_party
from vb_tracker_ros.simulation.recording import START, write_bag
from vb_tracker_ros.simulation.scene import Scene
from vb_tracker_ros.stamps import SECOND, stamp_of

# The replay waits for each frame's overlay, and DDS resends: a slow machine then loses nothing.
_PARAMETERS = {"reliability.detections": "reliable", "reliability.images": "reliable"}


class Recorder:
    """Writes what the node publishes to a video and a bag."""

    def __init__(self, peer: Peer, video: VideoWriter, bag: BagWriter, progress: Any) -> None:
        self.ids: set[int] = set()
        self._video, self._bag, self._progress = video, bag, progress
        self._tracked = self._drawn = START - 1
        for topic, type_name in OUTPUTS.items():
            peer.subscribe(topic, type_name, self._writer(topic), raw=True)

    def has_reached(self, stamp: int) -> bool:
        """Tell whether the overlay and the people have both arrived for `stamp`."""
        return min(self._drawn, self._tracked) >= stamp

    def _writer(self, topic: str) -> Any:
        def write(data: bytes) -> None:
            if topic == OVERLAY:
                image = read_image(data)
                self._drawn = stamp_of(image)
                self._video.write(decode(image))
                self._progress.update()
                return
            if topic == PERSONS:
                message = deserialize_message(data, TrackedPersonArray)
                self._tracked = stamp_of(message)
                self.ids.update(person.id for person in message.persons)
            self._bag.write_raw(f"/{topic}", OUTPUTS[topic], max(self._tracked, START), data)

        return write


def replay(scene: Scene, source: Path, video_path: Path, bag_path: Path) -> set[int]:
    """Play the bag `source` to a node of its own, and return the ids that it gave."""
    namespace = unique_namespace()
    inputs = {"/" + topic.lstrip("/") for topic in Config.from_parameters({}).inputs()}
    with (
        NodeProcess(namespace, _PARAMETERS) as node,
        Peer(namespace) as peer,
        BagReader(source) as reader,
        VideoWriter(video_path, scene.frame_rate) as video,
        new_bag(bag_path) as bag,
        tqdm(total=scene.length, unit=" frames", disable=None) as progress,
    ):
        topics = inputs & reader.topics.keys()
        for topic in topics:
            peer.advertise(topic[1:], reader.topics[topic].type)
        recorder = Recorder(peer, video, bag, progress)
        last = START + round(scene.frame(scene.length).time * SECOND)
        period = round(SECOND / scene.frame_rate) + 1
        try:
            peer.connect()
            messages = ((topic[1:], time, bytes(data)) for topic, time, data in reader.raw(topics))
            peer.play(messages, ready=lambda time: recorder.has_reached(time - period))
            peer.wait_for(lambda: recorder.has_reached(last), "the last frame")
        except TimeoutError as error:
            raise UserError(f"{error}. The node said:\n{node.log}") from error
    return recorder.ids


def unused_names(folder: Path) -> tuple[Path, Path]:
    """Name the video and the bag so that an earlier run's stay as they are."""
    endings = ("" if run == 1 else f"-{run}" for run in itertools.count(1))
    pairs = ((folder / f"simulated{end}.mp4", folder / f"simulated-tracks{end}") for end in endings)
    return next(pair for pair in pairs if not any(path.exists() for path in pair))


def main(folder: Path) -> None:
    """Simulate, replay, and say where the results are."""
    scene = cocktail_party()
    video_path, bag_path = unused_names(folder)
    with (
        staged(video_path) as video,
        staged(bag_path, replace=False) as bag,
        tempfile.TemporaryDirectory() as scratch,
    ):
        print(f"Simulating {scene.duration:g} s of a party of {len(scene.actors)}...", flush=True)
        write_bag(scene, Path(scratch, "party"))
        print("Replaying it through the tracker node, over DDS...", flush=True)
        ids = replay(scene, Path(scratch, "party"), video, bag)
    print(f"The tracker gave {len(ids)} ids to the {len(scene.actors)} simulated people.")
    print(f"Video: {video_path}\nBag:   {bag_path}")


if __name__ == "__main__":
    try:
        main(Path(sys.argv[1]))
    except UserError as error:
        sys.exit(f"demo: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
