"""The default networks: where their publishers keep them, and where they are on this machine."""

from __future__ import annotations

import hashlib
import os
from pathlib import Path
from typing import NamedTuple

from vb_tracker_ros.errors import UserError

FOLDER_VARIABLE = "VB_TRACKER_MODELS"
NONE = "none"
"""In place of a model's name: do without."""


class Published(NamedTuple):
    """A file as its publisher offers it."""

    job: str
    address: str
    sha256: str
    size: int

    @property
    def file(self) -> str:
        """The publisher's name for it, which is also ours."""
        return self.address.rpartition("/")[2]


DEFAULTS = {
    "body": Published(
        "bodies",
        "https://github.com/Megvii-BaseDetection/YOLOX/releases/download/0.1.1rc0/yolox_nano.onnx",
        "c789161ed43c8269fcd4e67c67eeeb4e80c622da2eb296a20bc6007bd18a0b7d",
        3_659_407,
    ),
    "face": Published(
        "faces",
        "https://huggingface.co/opencv/face_detection_yunet/resolve/"
        "3cc26e7f1014a5ee5d74a42acee58bafc9d0a310/face_detection_yunet_2023mar.onnx",
        "8f2383e4dd3cfbb4553ea8718107fc0423210dc964f9f4280604804ed2552fa4",
        232_589,
    ),
    "reid": Published(
        "re-identification",
        # The folder's number and the file's do differ.
        "https://storage.openvinotoolkit.org/repositories/open_model_zoo/2023.0/models_bin/1/"
        "person-reidentification-retail-0287/person-reidentification-retail-0267.onnx",
        "ca531dc7b2f0efabc6d26b128dbf6a5e9c7b634339acdb36d11476f999f2c186",
        3_571_437,
    ),
}


class Unavailable(Exception):
    """A default detector or network is not to be had here. The message says how to get it."""


def cache_folder() -> Path:
    """Where downloads go."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(home, "vb_tracker_ros", "models")


def find(model: Published) -> Path | None:
    """The file in the user's folder of models, else a sound copy in the cache."""
    if folder := os.environ.get(FOLDER_VARIABLE):
        path = Path(os.path.expanduser(folder), model.file)
        if os.path.exists(path):
            return path
    path = cache_folder() / model.file
    return path if os.access(path, os.R_OK) and checksum(path) == model.sha256 else None


def checksum(path: Path) -> str:
    """The file's SHA-256."""
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest()
    except OSError as error:
        raise UserError(f"cannot read the model {path}: {error.strerror}") from error
