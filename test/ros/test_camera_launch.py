"""From a camera topic to tracked people: both nodes, under `ros2 launch` and without it."""

import time

import numpy as np
import pytest
from drawn_face import drawn_face
from rig import DETECTIONS_TYPE, ids, running
from test_detector_node import BUILDER, camera, detector
from test_launch_files import FILES, launched

from scripts.live import unique_namespace
from vb_tracker_ros.io.video import VideoReader, sequence_video
from vb_tracker_ros.nodes import qos
from vb_tracker_ros.stamps import SECOND, stamp_of

PEOPLE = {"living-room": 2, "classroom": 4, "walk-up": 3}
RATE = 30


def connected(rig, video):
    """Wait for both nodes, and return the list that fills with the detector's bodies."""
    bodies = rig.peer.collect("detections/body", DETECTIONS_TYPE)
    images = rig.peer.advertise("image", "sensor_msgs/msg/Image", qos.profile(5, reliable=False))
    rig.wait_for(lambda: images.get_subscription_count() == 2)
    blank = np.zeros((*video.image_size[::-1], 3), np.uint8)
    stamps = iter(range(SECOND, 99 * SECOND, SECOND // RATE))

    def answers():
        rig.peer.publish("image", BUILDER.image(BUILDER.header(next(stamps), "c"), blank))
        rig.peer.spin_until(time.monotonic() + 1 / RATE)
        return bodies and rig.arrays

    rig.wait_for(answers)
    bodies.clear()
    return bodies, next(stamps)


@pytest.mark.launch
def test_the_launch_file_finds_a_face_with_no_models(tmp_path):
    at = unique_namespace()
    given = {"namespace": at, "image_topic": "eye", "search_height": 160}
    with launched(tmp_path, FILES["camera"], at, **given) as rig:
        camera(rig.peer, "eye", lambda header: BUILDER.image(header, drawn_face(0.5)))
        (person,) = rig.peer.wait_for(lambda: rig.arrays and rig.arrays[-1].persons)
        assert person.face.center.position.x == pytest.approx(200, abs=8)


@pytest.mark.launch
@pytest.mark.parametrize("name", PEOPLE)
def test_real_video_at_30_hz_gives_one_id_for_each_person(tmp_path, data_dir, models_dir, name):
    """Run it with -s to see how well the nodes keep up."""
    at, sent, delays = unique_namespace(), {}, {}
    with launched(tmp_path, FILES["camera"], at, namespace=at) as rig:
        bodies, start = connected(rig, video := VideoReader(sequence_video(data_dir / name)))
        rig.peer.subscribe(
            "tracked_persons",
            "vb_tracker_ros/msg/TrackedPersonArray",
            lambda array: delays.setdefault(stamp_of(array), time.monotonic()),
        )
        began = time.monotonic()
        for index, image in enumerate(video):
            rig.peer.spin_until(began + index / RATE)
            sent[stamp := start + index * SECOND // RATE] = time.monotonic()
            rig.peer.publish("image", BUILDER.image(BUILDER.header(stamp, "c"), image))
        seconds = time.monotonic() - began
        rig.wait_for(lambda: stamp_of(rig.arrays[-1]) >= stamp)
    waits = [1000 * (delays[key] - sent[key]) for key in map(stamp_of, bodies) if key in delays]
    print(
        f"{name}: {len(sent) / seconds:.1f} images and {len(bodies) / seconds:.1f} detector runs a "
        f"second; delay {np.median(waits):.0f} ms (median), {max(waits):.0f} ms (most)"
    )
    assert len(ids(rig.arrays)) == PEOPLE[name]


def test_both_nodes_track_a_real_video(data_dir, models_dir):
    """Each image waits for its detections, so that a loaded machine gives the same."""
    with (
        running(topics=(), connect=False) as rig,
        detector(rig.peer.node.get_namespace(), rate=0.0),
    ):
        bodies, start = connected(rig, video := VideoReader(sequence_video(data_dir / "walk-up")))
        for index, image in enumerate(list(video)[::2]):
            stamp = start + index * SECOND // 6
            rig.peer.publish("image", BUILDER.image(BUILDER.header(stamp, "c"), image))
            rig.wait_for(lambda stamp=stamp: stamp in map(stamp_of, bodies))
        rig.wait_for(lambda: stamp_of(rig.arrays[-1]) >= stamp)
    assert len(ids(rig.arrays)) == PEOPLE["walk-up"]
