"""The gallery file of a live node: restarts, resets, `forget`, and a second node."""

import numpy as np
import pytest
from rig import ids, running
from streams import BODY, delayed, stream

from scripts.live import PATIENCE, NodeProcess, unique_namespace

pytestmark = pytest.mark.model

TOPICS = ("image", BODY)
SENT = stream(2, TOPICS, every=3)
RELIABLE = {"reliability.images": "reliable", "reliability.detections": "reliable"}


def stored(path):
    with np.load(path) as arrays:
        return sorted(arrays["ids"].tolist())


def forget(rig, id):
    return rig.peer.call("forget", "vb_tracker_ros/srv/Forget", id=id)


def test_people_outlast_a_reset_and_a_restart_until_they_are_forgotten(tmp_path):
    path = tmp_path / "people"
    parameters = RELIABLE | {"gallery_file": str(path), "max_delay": 2.0}
    with running(parameters, TOPICS) as rig:
        assert ids(rig.track(SENT)) == {1, 2}
        rig.wait_for(lambda: stored(path) == [1, 2])
        assert "gallery" in rig.peer.call("reset", "std_srvs/srv/Trigger").message
        assert ids(rig.track(delayed(SENT, 2, 2))) == {1, 2}
        with NodeProcess(unique_namespace(), parameters) as second:
            assert second.process.wait(PATIENCE) == 1 and "in use" in second.log

    with running(parameters, TOPICS) as rig:
        assert not forget(rig, 9).success
        assert forget(rig, 1).success and stored(path) == [2]
        assert ids(rig.track(SENT)) == {2, 3}
    assert stored(path) == [2, 3]
