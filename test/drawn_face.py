"""A picture for the detectors that needs no photograph."""

import cv2
import numpy as np


def drawn_face(scale=1):
    """A face drawn well enough for both face detectors, centred at (400, 200) of 640 x 480."""
    image = np.full((480, 640, 3), 90, np.uint8)
    cv2.ellipse(image, (400, 180), (62, 72), 0, 0, 360, (30, 35, 50), -1)
    cv2.ellipse(image, (400, 200), (54, 72), 0, 0, 360, (150, 175, 220), -1)
    for x in (377, 423):
        cv2.ellipse(image, (x, 184), (15, 10), 0, 0, 360, (110, 130, 170), -1)
        cv2.circle(image, (x, 185), 6, (30, 30, 30), -1)
        cv2.line(image, (x - 13, 170), (x + 13, 170), (40, 45, 60), 4)
    cv2.ellipse(image, (400, 218), (11, 4), 0, 0, 360, (90, 110, 150), -1)
    cv2.ellipse(image, (400, 240), (20, 5), 0, 0, 360, (70, 70, 150), -1)
    return cv2.resize(cv2.GaussianBlur(image, (0, 0), 2), None, fx=scale, fy=scale)
