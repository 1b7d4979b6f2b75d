"""Camera images through cv_bridge where it can be trusted, and without it elsewhere.

cv_bridge stops working when NumPy or OpenCV is upgraded under it, and some builds misread padded
rows and 16-bit images. So it only unpacks plain 8-bit images; colour conversion is the pipeline's,
as it is for a bag.
"""

from __future__ import annotations

import contextlib
import functools
import io
from typing import Any

import numpy as np
from sensor_msgs.msg import Image

from vb_tracker_ros.ingest import images

_CHANNELS = {"mono8": 1, "bgr8": 3, "rgb8": 3, "bgra8": 4, "rgba8": 4}


def decode(message: Any) -> np.ndarray:
    """Give what `images.decode` gives."""
    return images.decode(message, _view)


def _view(message: Any) -> np.ndarray:
    row = message.width * _CHANNELS.get(message.encoding, 0)
    is_plain = message.step == row and len(message.data) == row * message.height > 0
    if is_plain and not message.is_bigendian and (bridge := _working_bridge()):
        return bridge.imgmsg_to_cv2(message)
    return images.pixels(message)


@functools.cache
def _working_bridge() -> Any:
    probe = Image(height=1, width=2, encoding="rgb8", step=6, data=bytes(range(6)))
    # A build for another NumPy prints pages of warnings, and then raises almost anything.
    with contextlib.suppress(Exception), contextlib.redirect_stderr(io.StringIO()):
        from cv_bridge import CvBridge

        bridge = CvBridge()
        if np.array_equal(bridge.imgmsg_to_cv2(probe), images.pixels(probe)):
            return bridge
    return None
