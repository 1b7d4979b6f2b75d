"""One function for each of OpenCV's detectors: it returns a finder, or says why it cannot."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from vb_tracker_ros.perception.boxes import Finder
from vb_tracker_ros.perception.models import Unavailable

# Where apt's opencv-data and a build from source put the cascades. Wheels have `cv2.data`.
_CASCADE_FOLDERS = ("/usr/share/opencv4/haarcascades", "/usr/local/share/opencv4/haarcascades")
# The ratio between the sizes of window that are tried.
_CASCADE_STEP, _HOG_STEP = 1.15, 1.08
# A cascade's box needs this many overlapping hits; the second number of them scores 0.63.
_MIN_HITS, _GOOD_HITS = 3, 6.0
# The distance from the SVM's boundary that scores 0.63.
_GOOD_MARGIN = 0.8
_HOG_STRIDE = (8, 8)
_YUNET_MIN_SCORE = 0.6
# A panorama is scaled by its width instead, or a thin image would be blown up without bound.
_MAX_ASPECT = 4
# On an image with a side of no more pixels than this, OpenCV fails or makes up faces.
_TOO_SMALL = 32

# Where the part lies in a detector's window, which has a margin: left, top, right and bottom, as
# shares of it. An upper body reaches to the hips, below a window that ends at the chest.
_WHOLE = (0.0, 0.0, 1.0, 1.0)
_FACE = (0.1, 0.0, 0.9, 1.0)
_UPPER_BODY = (0.22, 0.23, 0.78, 1.4)
_BODY = (0.26, 0.1, 0.74, 0.85)


def at_height(find: Finder, search_height: int) -> Finder:
    """Run one of this module's finders on the image scaled to a height."""

    def find_scaled(image: np.ndarray) -> np.ndarray:
        height, width = image.shape[:2]
        scale = search_height / max(height, width / _MAX_ASPECT)
        size = (round(width * scale), round(height * scale))
        if min(width, height, *size) <= _TOO_SMALL:
            return np.empty((0, 5))
        way = cv2.INTER_AREA if scale < 1 else cv2.INTER_LINEAR
        back = (width / size[0], height / size[1]) * 2 + (1.0,)
        return find(cv2.resize(image, size, interpolation=way)) * back

    return find_scaled


def haar_faces() -> Finder:
    """Frontal faces (Viola and Jones)."""
    return _cascade("haarcascade_frontalface_alt2.xml", _FACE)


def haar_upper_bodies() -> Finder:
    """Heads and shoulders, from the front or the back."""
    return _cascade("haarcascade_upperbody.xml", _UPPER_BODY)


def hog_bodies() -> Finder:
    """Upright people in full view (Dalal and Triggs)."""
    hog = _class("HOGDescriptor")()
    hog.setSVMDetector(cv2.HOGDescriptor_getDefaultPeopleDetector())

    def find(image: np.ndarray) -> np.ndarray:
        if image.shape[1] < hog.winSize[0] or image.shape[0] < hog.winSize[1]:
            return np.empty((0, 5))  # OpenCV would read outside the image
        windows, margins = hog.detectMultiScale(
            image, winStride=_HOG_STRIDE, padding=_HOG_STRIDE, scale=_HOG_STEP
        )
        return _boxes(windows, 1 - np.exp(-np.ravel(margins) / _GOOD_MARGIN), _BODY)

    return find


def yunet_faces(model: Path) -> Finder:
    """A YuNet file on OpenCV's own engine, which also knows the older forms of that network."""
    if not hasattr(cv2, "FaceDetectorYN"):
        raise Unavailable(f"OpenCV {cv2.__version__} has no YuNet")

    def find(image: np.ndarray) -> np.ndarray:
        network.setInputSize(image.shape[1::-1])
        faces = network.detect(image)[1]
        return np.empty((0, 5)) if faces is None else _boxes(faces[:, :4], faces[:, -1], _WHOLE)

    trial = np.zeros((128, 128, 3), np.uint8)
    try:
        with tempfile.TemporaryDirectory(prefix="vb-tracker-") as folder:
            link = Path(folder, "yunet.onnx")  # OpenCV crashes on a name that is not UTF-8
            link.symlink_to(model.resolve())
            network = cv2.FaceDetectorYN.create(str(link), "", trial.shape[:2], _YUNET_MIN_SCORE)
        find(trial)
    except cv2.error as error:
        raise Unavailable(f"OpenCV {cv2.__version__} cannot run it as YuNet") from error
    return find


def _class(name: str) -> Any:
    if not hasattr(cv2, name):
        raise Unavailable(
            f"OpenCV {cv2.__version__} has no Haar or HOG detectors, "
            'which pip install "opencv-python-headless<5" brings'
        )
    return getattr(cv2, name)


def _cascade(file: str, part: tuple[float, ...]) -> Finder:
    classifier = _class("CascadeClassifier")
    folders = [cv2.data.haarcascades] if hasattr(cv2, "data") else []
    paths = (Path(folder, file) for folder in (*folders, *_CASCADE_FOLDERS))
    path = next((path for path in paths if path.is_file()), None)
    if path is None:
        raise Unavailable("OpenCV's Haar cascade files are missing: apt install opencv-data")
    cascade = classifier(str(path))

    def find(image: np.ndarray) -> np.ndarray:
        windows, hits = cascade.detectMultiScale2(image, _CASCADE_STEP, _MIN_HITS)
        return _boxes(windows, 1 - np.exp(-np.ravel(hits) / _GOOD_HITS), part)

    return find


def _boxes(windows: Any, scores: np.ndarray, part: tuple[float, ...]) -> np.ndarray:
    """Cut the part out of each x, y, width, height. Sort them, as threads finish in any order."""
    windows = np.reshape(windows, (-1, 4)).astype(float)
    corners = np.tile(windows[:, :2], 2) + np.tile(windows[:, 2:], 2) * part
    boxes = np.column_stack([corners, scores])
    return boxes[np.lexsort(boxes.T)]
