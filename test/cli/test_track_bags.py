"""`vb-tracker track` on bags."""

from pathlib import Path

import numpy as np
import pytest

from vb_tracker_ros.io import mot
from vb_tracker_ros.io.bag_reader import BagReader
from vb_tracker_ros.io.bag_writer import new_bag
from vb_tracker_ros.simulation.recording import scene_messages, write_bag
from vb_tracker_ros.tracking import State


def text(name):
    return Path(name).read_text()


def rewrite(name, rename):
    """Copy the bag, with each topic under the names that `rename` gives it."""
    with BagReader(Path("bag")) as old, new_bag(Path(name)) as new:
        for topic, time, data in old.raw():
            for each in rename(topic):
                new.write_raw(each, old.topics[topic].type, time, data)


def published(name, topic="/tracked_persons"):
    with BagReader(Path(name)) as bag:
        return [message for _, _, message in bag.messages([topic])]


def test_a_bag_gives_the_tracks_of_the_same_scene_as_a_folder(succeeds):
    rewrite("still", lambda topic: [] if topic == "/tf" else [topic])
    succeeds("track still -o bag.txt")
    succeeds("track seq -o seq.txt")
    from_bag, from_folder = (mot.read_rows(Path(name)) for name in ("bag.txt", "seq.txt"))
    assert len(from_bag) > 30
    np.testing.assert_allclose(from_bag, from_folder, atol=0.5)


def test_the_output_bag_has_the_nodes_topics_stamps_and_the_rows_people(succeeds):
    succeeds("track bag -o out")
    succeeds("track bag -o r.txt")
    arrays = published("out")
    inputs = published("bag", "/detections/body")
    assert [each.header.stamp for each in arrays] == [each.header.stamp for each in inputs]
    present = [
        [frame, person.id]
        for frame, array in enumerate(arrays, 1)
        for person in array.persons
        if person.state != State.SLEEPING
    ]
    assert sorted(present) == mot.read_rows(Path("r.txt"))[:, :2].tolist()
    assert all(person.has_position for person in arrays[11].persons)
    assert len(published("out", "/tracked_persons/detections")[11].detections) == 2
    assert published("out", "/tracked_persons/markers")[11].markers


@pytest.mark.parametrize("name", ["out.mcap", "out.db3"])
def test_the_same_bag_gives_the_same_bytes(succeeds, name):
    succeeds(f"track bag -o first/{name}")
    succeeds(f"track bag/bag_0.db3 -o second/{name}")
    assert Path("first", name).read_bytes() == Path("second", name).read_bytes()


def test_a_single_namespace_is_found_and_kept(succeeds, pair):
    write_bag(pair, Path("robot"), namespace="/robot/front")
    succeeds("track robot -o out")
    persons = published("out", "/robot/front/tracked_persons")[11].persons
    assert len(persons) == 2 and persons[0].has_position


def test_two_cameras_need_a_choice(succeeds, fails):
    rewrite("two", lambda topic: [f"/front{topic}", f"/rear{topic}"])
    assert "/front, /rear; choose with --namespace" in fails("track two -o r.txt")
    succeeds("track two -o rear.txt --namespace rear")
    succeeds("track bag -o r.txt")
    assert text("rear.txt") == text("r.txt")


def test_other_topics_are_listed_and_can_be_configured(succeeds, fails):
    names = {"/detections/body": ["/yolo/boxes"], "/image/compressed": ["/cam/rgb/compressed"]}
    rewrite("other", lambda topic: names.get(topic, []))
    said = fails("track other -o r.txt")
    assert "/detections/body" in said
    assert "it has /yolo/boxes (Detection2DArray), /cam/rgb/compressed (CompressedImage)" in said

    Path("c.yaml").write_text("/**:\n  ros__parameters:\n    detector.body.topic: /yolo/boxes\n")
    said = succeeds("track other -o r.txt --config c.yaml")
    assert "to use /cam/rgb/compressed, set topics.image" in said and "2 people" in said
    Path("c.yaml").write_text(text("c.yaml") + "    topics.image: /cam/rgb\n")
    assert "warning" not in succeeds("track other -o r.txt --config c.yaml")


@pytest.mark.parametrize("name", ["/cam/rgb/compressed", "/cam/image_compressed"])
def test_the_image_topic_that_the_hint_names_can_be_set(succeeds, name):
    rewrite("other", lambda topic: [name if topic == "/image/compressed" else topic])
    assert f"to use {name}, set topics.image" in succeeds("track other -o r.txt")
    Path("c.yaml").write_text(f"/**:\n  ros__parameters:\n    topics.image: {name}\n")
    assert "warning" not in succeeds("track other -o r.txt --config c.yaml --video other.avi")
    succeeds("track bag -o r.txt --video bag.avi")
    assert Path("other.avi").read_bytes() == Path("bag.avi").read_bytes()


def test_a_configured_topic_that_the_bag_lacks_is_pointed_out(succeeds):
    names = {"/detections/face": "/faces", "/camera_info": "/cam/camera_info"}
    rewrite("other", lambda topic: [names.get(topic, topic)])
    Path("c.yaml").write_text("/**:\n  ros__parameters:\n    detector.face.topic: /face\n")
    said = succeeds("track other -o out --config c.yaml")
    assert "other has no messages on /face; it has" in said and "/faces" in said
    assert "to use /cam/camera_info, set topics.camera_info" in said


def test_the_settings_of_another_namespace_do_not_apply(succeeds):
    section = "{}:\n  ros__parameters:\n    detector.body.min_score: {}\n"
    Path("c.yaml").write_text(section.format("/**", 0) + section.format("/front/vb_tracker", 9))
    for name in ("front", "rear"):
        rewrite(name, lambda topic, name=name: [f"/{name}{topic}"] * ("/body" in topic))
    assert "0 people" in succeeds("track front -o r.txt --config c.yaml")
    assert "2 people" in succeeds("track rear -o r.txt --config c.yaml")


def test_a_topic_of_the_wrong_type_is_pointed_out(succeeds):
    rewrite("odd", lambda topic: ["/depth" if topic == "/image/compressed" else topic])
    assert "/depth is ignored: it is a sensor_msgs/msg/Compr" in succeeds("track odd -o r.txt")


def test_a_truncated_bag_gives_the_start_of_the_tracks(succeeds, fails, pair):
    write_bag(pair, bag := Path("cut.mcap"))
    succeeds("track cut.mcap -o whole.txt")
    bag.write_bytes(bag.read_bytes()[: bag.stat().st_size // 2])
    assert "truncated" in succeeds("track cut.mcap -o r.txt")
    start = text("r.txt").splitlines()[:-2]  # the last frame may have lost a detector
    assert len(start) > 10 and text("whole.txt").splitlines()[: len(start)] == start
    bag.write_bytes(bag.read_bytes()[:100])
    assert "truncated" in fails("track cut.mcap -o r.txt")


def test_unstamped_messages_keep_their_order_in_the_output(succeeds, pair):
    with new_bag(Path("unstamped")) as bag:
        for topic, time, message in scene_messages(pair, images=False):
            if topic == "/detections/body":
                message.header.stamp.sec = message.header.stamp.nanosec = 0
                bag.write(topic, time, message)
    assert "2 people in 30 frames" in succeeds("track unstamped -o out")
    stamps = [(each.header.stamp.sec, each.header.stamp.nanosec) for each in published("out")]
    assert stamps == sorted(set(stamps))


def test_a_short_loop_keeps_its_pace_in_the_output(succeeds):
    with BagReader(Path("bag")) as old, new_bag(Path("looped")) as new:
        for lap in range(2):
            for topic, time, data in old.raw(["/detections/body"]):
                new.write_raw(topic, old.topics[topic].type, time + lap * 3 * 10**9, data)
    assert "in 60 frames" in succeeds("track looped -o out")
    with BagReader(Path("out")) as bag:
        times = [time for _, time, _ in bag.raw(["/tracked_persons"])]
    assert np.median(np.diff(times[30:])) == pytest.approx(1e8)


def test_a_simulated_bag_is_still_a_bag_without_its_metadata(succeeds):
    succeeds("simulate -o party --duration 2")
    Path("party/metadata.yaml").unlink()
    file = Path("party/party_0.db3")
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    assert "truncated" in succeeds("track party -o r.txt")
