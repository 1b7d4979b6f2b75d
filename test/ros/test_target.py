"""The target and the markers, over DDS."""

import numpy as np
from rig import running, visible
from scenes import Player, seconds

from vb_tracker_ros.output.topics import MARKERS, OUTPUTS, TARGET_POINT, TARGET_POSE
from vb_tracker_ros.simulation.scene import Scene
from vb_tracker_ros.simulation.world import WARDROBE, Actor, Pillar


def lock(rig, id):
    return rig.peer.call("lock_target", "vb_tracker_ros/srv/LockTarget", id=id)


def test_a_locked_target_survives_three_seconds_hidden_while_a_nearer_person_passes():
    hider = Actor(
        [(0, -1.2, 4), (1.5, -1.2, 4), (2.7, 0, 4), (5.7, 0, 4), (7, 1.2, 4), (9, 1.2, 4)]
    )
    passer = Actor([(2, 1.6, 2), (6, -1.6, 2)], WARDROBE[1])
    scene = Scene([hider, passer], 9.0, pillars=[Pillar(0, 3, 0.8)])
    with running({"fixed_frame": "world"}, topics=(), connect=False) as rig:
        poses, points, markers = (
            rig.peer.collect(topic, OUTPUTS[topic])
            for topic in (TARGET_POSE, TARGET_POINT, MARKERS)
        )
        player = Player(rig, scene)
        assert not lock(rig, 0).success
        player.play(until=1.2)
        assert not poses
        target = lock(rig, 0)
        assert target.success and [target.id] == visible(rig.arrays[-1])
        assert (lock(rig, 99).success, lock(rig, 99).id) == (False, target.id)
        player.play(until=8)
        rig.wait_for(lambda: min(seconds(each[-1]) for each in (poses, points)) >= 8)

        hidden = [visible(array) for array in rig.arrays if 3.5 < seconds(array) < 5]
        assert any(hidden) and not any(target.id in each for each in hidden)
        for pose in poses:
            at = pose.pose.position
            assert pose.header.frame_id == "world"
            assert abs(at.y - 4) < 0.8
        last = points[-1].point
        assert np.linalg.norm((last.x, last.y, last.z) - hider.head(8)) < 0.6

        assert rig.peer.call("release_target", "std_srvs/srv/Trigger").success
        player.play(until=9)
        assert seconds(poses[-1]) < 8.8 and rig.arrays[-1].target_id == 0
        assert {marker.id for marker in markers[-1].markers[1:]} == {target.id}
        assert rig.transition("deactivate")
        rig.wait_for(lambda: [m.action for m in markers[-1].markers] == [3])
