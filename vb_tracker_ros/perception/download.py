"""The default networks from their publishers, once. A file appears whole and checked, or never."""

from __future__ import annotations

import contextlib
import sys
import tempfile
import threading
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from vb_tracker_ros.perception import models
from vb_tracker_ros.perception.models import Published

PATIENCE = 6.0  # seconds without a byte, after which the network is taken to be down
_NO_CONNECTION = "no connection, or it broke off"


def fetch(jobs: Iterable[str]) -> tuple[dict[str, Path], dict[str, str]]:
    """Find or download some of `models.DEFAULTS`. Return the files, and why the rest failed."""
    found = {job: models.find(models.DEFAULTS[job]) for job in jobs}
    missing = [job for job, path in found.items() if not path]
    causes = dict(zip(missing, _download_all([models.DEFAULTS[job] for job in missing])))
    found |= {job: models.find(models.DEFAULTS[job]) for job in missing}
    paths = {job: path for job, path in found.items() if path}
    return paths, {job: cause for job, cause in causes.items() if job not in paths}


def advice(causes: dict[str, str]) -> str:
    """One line on how to make up for failed downloads."""
    failed = ", ".join(f"{models.DEFAULTS[job].address} ({cause})" for job, cause in causes.items())
    return (
        f"could not download {failed}. Run vb-tracker models when there is a network, or put "
        f"{'them' if len(causes) > 1 else 'it'} in {models.cache_folder()} or in a folder that "
        f"{models.FOLDER_VARIABLE} names"
    )


def _download_all(wanted: list[Published]) -> list[str]:
    """All at once, on threads that can be abandoned: no timeout covers looking up a host."""
    if not wanted:
        return []
    folder = models.cache_folder()
    causes = [_NO_CONNECTION] * len(wanted)

    def download(index: int, model: Published) -> None:
        try:
            getter = pooch.HTTPDownloader(progressbar=progress, timeout=PATIENCE)
            digest = f"sha256:{model.sha256}"
            path = Path(pooch.retrieve(model.address, digest, model.file, draft, downloader=getter))
            path.chmod(0o644)
            path.replace(folder / model.file)
        except (OSError, ValueError) as error:
            causes[index] = _cause(error)

    try:
        import pooch

        pooch.get_logger().setLevel("WARNING")
        folder.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(prefix=".", dir=folder, ignore_cleanup_errors=True)
        with scratch as draft, contextlib.ExitStack() as stack:
            progress = _Progress(sum(model.size for model in wanted), stack)
            threads = [
                threading.Thread(target=download, args=each, daemon=True)
                for each in enumerate(wanted)
            ]
            for thread in threads:
                thread.start()
            for thread in threads:
                while thread.is_alive() and time.monotonic() < progress.heard + PATIENCE:
                    thread.join(0.1)
    except (ImportError, OSError) as error:
        return [_cause(error)] * len(wanted)
    return list(causes)


class _Progress:
    """Takes pooch's calls for every file: one bar for all, and the time of the last byte."""

    total = 0

    def __init__(self, size: int, stack: contextlib.ExitStack) -> None:
        self.heard = time.monotonic()
        self._bar: Any = None
        with contextlib.suppress(ImportError):
            from tqdm import tqdm

            looks = {"desc": "Downloading the models", "unit": "B", "unit_scale": True}
            hidden = not sys.stderr.isatty()
            bar = tqdm(total=size, ncols=79, nrows=24, leave=False, disable=hidden, **looks)
            self._bar = stack.enter_context(bar)
        self._finished: set[int] = set()

    def update(self, count: int) -> None:
        self.heard = time.monotonic()
        if self._bar is not None and threading.get_ident() not in self._finished:
            self._bar.update(min(count, self._bar.total - self._bar.n))

    def reset(self) -> None:
        self._finished.add(threading.get_ident())  # pooch then counts the whole file again

    def close(self) -> None:
        self._finished.discard(threading.get_ident())


def _cause(error: Exception) -> str:
    if isinstance(error, ImportError):
        return "pooch is not installed"
    if (response := getattr(error, "response", None)) is not None:
        return f"the server answered {response.status_code}"
    if type(error) is ValueError:
        return "what came has the wrong checksum"
    if isinstance(error, OSError) and error.strerror and type(error).__module__ == "builtins":
        return f"cannot write there: {error.strerror}"
    return _NO_CONNECTION
