"""One machine of test_network.py: `camera` beside the tracker, or `detectors` across the link."""

import json
import sys

import cv2
from rig import Rig, visible
from streams import DETECTORS, SCENE, START, serialized, stream

from scripts.live import Peer
from vb_tracker_ros.simulation.messages import jpeg_image
from vb_tracker_ros.simulation.render import Renderer
from vb_tracker_ros.stamps import SECOND, nanoseconds, stamp_of

SECONDS, EVERY, CUT, MENDED = 14, 2, 4, 9
COMPRESSED = "image/compressed"


def announced(messages):
    """Tell the test when to cut the link and when to mend it."""
    moments = [CUT * SECOND, MENDED * SECOND]
    for message in messages:
        if moments and message[1] >= moments[0]:
            print(moments.pop(0), flush=True)
        yield message


def main(role, namespace):
    sent = stream(SECONDS, DETECTORS, EVERY)
    with Peer(namespace) as peer:
        rig = Rig(None, peer)
        if role == "camera":
            peer.advertise(COMPRESSED, "sensor_msgs/msg/CompressedImage")
            renderer, messages = Renderer(SCENE), []
            for each in sent[:: len(DETECTORS)]:
                data, time = (
                    cv2.imencode(".jpg", renderer.image(each.stamp))[1],
                    nanoseconds(each.stamp),
                )
                messages.append(
                    (COMPRESSED, time, serialized(jpeg_image(data.ravel(), START + time)))
                )
        else:
            rig.advertise(*DETECTORS)
            messages = announced(
                [(s.topic, nanoseconds(s.stamp), serialized(s.message())) for s in sent]
            )
        peer.connect()
        print("ready", flush=True)
        sys.stdin.readline()
        peer.play(messages)
        peer.wait_for(
            lambda: rig.arrays and stamp_of(rig.arrays[-1]) > START + (SECONDS - 0.5) * SECOND
        )
    print(
        json.dumps([((stamp_of(array) - START) / SECOND, visible(array)) for array in rig.arrays])
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
