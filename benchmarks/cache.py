"""Results kept on disk under a digest of what they depend on. Deleting the folder is safe."""

from __future__ import annotations

import functools
import hashlib
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from vb_tracker_ros import errors
from vb_tracker_ros.io.output import staged

T = TypeVar("T")


class Cache(NamedTuple):
    """A folder of results, which several processes may share."""

    path: Path = Path(__file__).parent / ".cache"

    def value(self, key: object, compute: Callable[[], T]) -> T:
        """What `compute` gives, or gave for this key before."""
        file = self.path / f"{digest(key)}.pickle"
        if not file.exists():
            with staged(file) as draft:
                draft.write_bytes(pickle.dumps(compute()))
        found: T = pickle.loads(file.read_bytes())
        return found

    def folder(self, key: object, fill: Callable[[Path], Any]) -> Path:
        """The folder that `fill` writes, or wrote for this key before."""
        folder = self.path / digest(key)
        if not folder.exists():
            try:
                with staged(folder, replace=False) as draft:
                    fill(draft)
            except errors.UserError:
                if not folder.exists():  # or else another process finished it first
                    raise
        return folder


def digest(key: object) -> str:
    """A name for bytes, or for anything whose `repr` says all about it."""
    return hashlib.sha256(key if isinstance(key, bytes) else repr(key).encode()).hexdigest()[:32]


def file_digest(path: Path) -> str:
    """A name for the file's content."""
    if not path.is_file():
        raise errors.UserError(f"{path} does not exist; docs/reference/data.md lists the files")
    return _content_digest(path, path.stat().st_mtime_ns)


def source_digest(*packages: str) -> str:
    """A name for the code of some of the tracker's packages."""
    root = Path(errors.__file__).parent
    files = [file for name in packages for file in (root / name).rglob("*.py")]
    return digest([file_digest(file) for file in sorted(files)])


@functools.cache
def _content_digest(path: Path, modified: int) -> str:
    return digest(path.read_bytes())
