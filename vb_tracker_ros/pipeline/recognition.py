"""Gives the tracker its re-identification network, and keeps its people in a gallery file."""

from __future__ import annotations

import os
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io.gallery_file import GalleryFile, Stored
from vb_tracker_ros.perception import models, reid
from vb_tracker_ros.pipeline.config import Config
from vb_tracker_ros.stamps import SECOND
from vb_tracker_ros.tracking import Tracker

_LOOK_AGAIN = 5 * SECOND  # for the default network, which a detector may still be downloading
_SAVE_VIEWS = 5 * SECOND  # a new person is saved at once; better views of a known one can wait


class Recognition:
    """What was asked for by name is opened at once, or raises `UserError`. Call `close` at the end.

    The default network is looked for by `prepare`, or else when the first image comes.
    """

    def __init__(
        self, config: Config, note: Callable[[str], object], warn: Callable[[str], object]
    ) -> None:
        choice, gallery = config.pipeline.reid_model, config.pipeline.gallery_file
        self._note, self._warn = note, warn
        self._network: reid.Embedder | None = None
        self._is_wanted = choice != models.NONE and config.tracker.model != "paper"
        self._looked: int | None = None
        self._file: GalleryFile | None = None
        self._stored, self._saved_at, self._failure = Stored({}), 0, ""
        self._writer = ThreadPoolExecutor(1)  # a slow disk must not hold up a frame
        self._writing: Future[None] | None = None
        reasons = ["reid_model is none, or the model is the paper's"]
        if self._is_wanted and (choice or gallery):
            self._network = reid.load(choice, reasons.append)
        if gallery and not self._network:
            cure = reasons[-1].rpartition("fails: ")[2]
            raise UserError(f"the gallery {gallery} needs a re-identification network: {cure}")
        if gallery and self._network:
            self._open(Path(os.path.expanduser(gallery)), self._network)

    def prepare(self, stamp: int | None = None) -> reid.Embedder | None:
        """Return the network, if there is one. With an image's `stamp`, say once if not."""
        is_due = stamp is None or self._looked is None or abs(stamp - self._looked) > _LOOK_AGAIN
        if self._is_wanted and not self._network and is_due:
            say = self._note if stamp is not None and self._looked is None else lambda text: None
            self._looked = stamp
            try:
                self._network = reid.load("", say)
            except UserError as error:  # nobody asked for this file, so tracking goes on
                self._is_wanted = False
                self._warn(f"people are recognised by colour alone: {error}")
        return self._network

    def recall(self, tracker: Tracker) -> None:
        """Tell a tracker that has just started, or been reset, who is in the gallery."""
        if self._file:
            tracker.identities.recall(self._stored.people, self._stored.last_id)

    def save(self, tracker: Tracker, stamp: int | None = None) -> None:
        """Bring the gallery up to date, as often as frames with such stamps need; else now."""
        if not self._file:
            return
        now, before = (
            Stored(tracker.identities.remembered(), tracker.identities.last_id),
            self._stored,
        )
        is_news = now.last_id != before.last_id or now.people.keys() != before.people.keys()
        if not is_news and stamp is not None and abs(stamp - self._saved_at) < _SAVE_VIEWS:
            return
        if (
            is_news
            or self._failure
            or any(now.people[k] is not before.people[k] for k in now.people)
        ):
            self._stored, self._saved_at = now, stamp or 0
            if self._writing:
                self._writing.cancel()  # unless it has begun
            self._writing = self._writer.submit(self._write, self._file, now)

    def wait(self) -> str:
        """Return once the gallery is on the disk, with what went wrong if it is not."""
        if self._writing:
            self._writing.result()
        return self._failure

    def close(self) -> None:
        """Finish writing, and let go of the file."""
        self._writer.shutdown()
        if self._file:
            self._file.close()
        self._file = None

    def _open(self, path: Path, network: reid.Embedder) -> None:
        self._file = GalleryFile(path, network.name, network.length)
        try:
            self._stored = self._file.read()
            self._file.write(self._stored)  # so that a folder that takes no file shows now
        except (OSError, UserError) as error:
            self.close()
            if isinstance(error, OSError):
                raise UserError(f"cannot write the gallery {path}: {error.strerror}") from error
            raise

    def _write(self, file: GalleryFile, stored: Stored) -> None:
        try:
            file.write(stored)
            self._failure = ""
        except OSError as error:
            if not self._failure:
                self._warn(f"cannot write the gallery {file.path}: {error.strerror}")
            self._failure = f"cannot write the gallery {file.path}: {error.strerror}"
