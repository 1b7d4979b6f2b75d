"""The file in which people are remembered from run to run: ids and vectors, and no pictures.

It is a NumPy .npz archive of plain arrays. Version 1 has `version`, `model` (a name, a space and
the weights' SHA-256), `last_id`, `ids` (the longest gone first), `counts` (of each one's views)
and `views` (float32, one row each).
"""

from __future__ import annotations

import contextlib
import fcntl
import os
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vb_tracker_ros.errors import UserError

VERSION = 1
MAX_BYTES = 512 * 2**20
"""Unpacked. The most people, with every view at 2,048 numbers, take less."""

_MAX_ID = 2**62
_OWNER_ONLY = 0o600
_BESIDE = ("new", "lock")  # hidden files, named after the gallery


class Stored(NamedTuple):
    """What a gallery file holds."""

    people: Mapping[int, np.ndarray]
    """The views of each id."""
    last_id: int = 0


class GalleryFile:
    """A gallery that this process alone may use, until `close`. `length` is that of a vector."""

    def __init__(self, path: Path, model: str, length: int) -> None:
        self.path, self._model, self._length = path, model, length
        self._target = Path(os.path.realpath(path))
        self._draft, lock = (self._target.with_name(f".{self._target.name}.{x}") for x in _BESIDE)
        try:
            self._target.parent.mkdir(parents=True, exist_ok=True)
            # The gallery is replaced as a whole, and a lock on it would go with the old one.
            self._lock = os.open(lock, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, _OWNER_ONLY)
        except OSError as error:
            raise UserError(f"cannot keep a gallery in {path}: {error.strerror}") from error
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            self.close()
            raise UserError(
                f"the gallery {path} is in use by another tracker; give each a file of its own"
            ) from error

    def close(self) -> None:
        """Let others use the file."""
        os.close(self._lock)

    def read(self) -> Stored:
        """Return what is stored: nobody, if there is no file yet."""
        if not self._target.exists():
            return Stored({})
        try:
            return self._checked(self._arrays())
        except UserError:
            raise
        except Exception as error:  # zipfile, zlib and NumPy each have their own
            raise self._refusal(f"is damaged, or is not a gallery ({error!s:.80})") from error

    def write(self, stored: Stored) -> None:
        """Replace the file. If the power fails meanwhile, the old one or the new one is there."""
        views = list(stored.people.values())
        self._draft.unlink(missing_ok=True)
        flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL
        with open(os.open(self._draft, flags, _OWNER_ONLY), "wb") as file:
            np.savez(
                file,
                version=VERSION,
                model=self._model,
                last_id=np.int64(stored.last_id),
                ids=np.array(list(stored.people), np.int64),
                counts=np.array(list(map(len, views)), np.int64),
                views=np.concatenate([np.empty((0, self._length)), *views], dtype=np.float32),
            )
            file.flush()
            os.fsync(file.fileno())
        self._draft.replace(self._target)
        folder = os.open(self._target.parent, os.O_RDONLY)
        with contextlib.suppress(OSError):  # some file systems cannot sync a folder
            os.fsync(folder)
        os.close(folder)

    def _arrays(self) -> dict[str, np.ndarray]:
        if not self._target.is_file():
            raise self._refusal("is not a file")
        with zipfile.ZipFile(self._target) as archive:
            if sum(each.file_size for each in archive.infolist()) > MAX_BYTES:
                raise self._refusal(f"is past the limit of {MAX_BYTES // 2**20} MB")
            if archive.testzip():
                raise ValueError("a checksum is wrong")
        with np.load(self._target, allow_pickle=False) as arrays:
            return dict(arrays)

    def _checked(self, arrays: dict[str, np.ndarray]) -> Stored:
        if (version := int(arrays["version"])) != VERSION:
            raise self._refusal(f"has format version {version}, and this release reads {VERSION}")
        name, _, weights = str(arrays["model"]).rpartition(" ")
        if weights != self._model.rpartition(" ")[2]:
            ours = self._model.rpartition(" ")[0]
            raise self._refusal(f"was made with another model, {name!r:.80}, and not {ours!r:.80}")
        ids, counts, views = arrays["ids"], arrays["counts"], arrays["views"]
        last_id, people = int(arrays["last_id"]), ids.tolist()
        is_sound = (
            ids.dtype == counts.dtype == np.int64
            and ids.shape == counts.shape == (len(set(people)),)
            and all(0 < each <= last_id for each in people)
            and 0 <= last_id < _MAX_ID
            and (counts > 0).all()
            and (views.dtype, views.shape) == (np.float32, (counts.sum(), self._length))
            and np.isfinite(views).all()
        )
        if not is_sound:
            raise ValueError("its arrays do not fit together")
        return Stored(dict(zip(people, np.split(views, counts.cumsum()[:-1]))), last_id)

    def _refusal(self, cause: str) -> UserError:
        return UserError(f"the gallery {self.path} {cause}; it is left as it is: name another file")
