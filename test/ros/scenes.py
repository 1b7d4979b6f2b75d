"""Simulated scenes, with their calibration and tf, played to the node."""

from streams import serialized

from vb_tracker_ros.simulation.recording import START, scene_messages
from vb_tracker_ros.stamps import stamp_of


def seconds(message):
    """The time of a message in its scene."""
    return (stamp_of(message) - START) / 1e9


class Player:
    """Plays a scene in stretches, never far ahead of the node, so that load drops no frame."""

    def __init__(self, rig, scene, **options):
        self._rig, self._messages, types = rig, [], {}
        for topic, stamp, message in scene_messages(scene, **options):
            if topic != "/ground_truth":
                types[topic[1:]] = message.__msgtype__
                self._messages.append((topic[1:], stamp, serialized(message)))
        for topic, type_name in types.items():
            rig.peer.advertise(topic, type_name)
        rig.peer.connect()

    def play(self, until):
        """Go on to that second of the scene, and wait for its last frame to come out."""
        due = [each for each in self._messages if each[1] <= START + until * 1e9]
        del self._messages[: len(due)]
        self._rig.peer.play(due, ready=lambda stamp: self._has_reached(stamp - 0.5e9))
        self._rig.wait_for(lambda: self._has_reached(due[-1][1]))

    def _has_reached(self, stamp):
        return stamp < START or (self._rig.arrays and stamp_of(self._rig.arrays[-1]) >= stamp)
