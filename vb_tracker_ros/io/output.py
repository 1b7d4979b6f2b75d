"""Outputs that appear whole or not at all."""

from __future__ import annotations

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io.bag_layout import BARE_SUFFIXES


@contextlib.contextmanager
def staged(path: Path, *, replace: bool = True, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a scratch path of the same name, and move it to `path` if the block succeeds.

    With `replace`, the output is a file, and takes the place of an older one that is not among
    the `inputs`. Without, it may be a folder too, and nothing but an empty folder gives way.
    """
    target = Path(os.path.realpath(path))
    try:
        _check(path, target, replace, inputs)
        # A rename is atomic only within one file system, so stay as near the target as can be.
        nearest = next(parent for parent in target.parents if parent.exists())
        scratch = Path(tempfile.mkdtemp(prefix=".vb-tracker-", dir=nearest))
    except OSError as error:
        raise UserError(f"cannot write {path}: {error.strerror}") from error
    try:
        draft = scratch / (path.name if replace else target.name)
        yield draft
        _check(path, target, replace, ())  # a long run leaves time for something to appear
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _check(path: Path, target: Path, replace: bool, inputs: Iterable[Path]) -> None:
    if not target.exists():
        return
    if any(source.exists() and target.samefile(source) for source in inputs):
        raise UserError(f"{path} is part of the input; choose another name for the output")
    if not replace:
        if target.samefile("."):  # a shell would be left in the folder that was replaced
            raise UserError(f"{path} is the current folder; name a new one for the output")
        if path.suffix in BARE_SUFFIXES or not target.is_dir() or any(target.iterdir()):
            raise UserError(f"{path} already exists; remove it or choose another name")
    elif not target.is_file():
        raise UserError(f"cannot write {path}: it exists and is not a file")
    elif not os.access(target, os.W_OK):
        raise UserError(f"cannot write {path}: it is read-only")
