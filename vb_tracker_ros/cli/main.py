"""The `vb-tracker` command: chooses the subcommand, and turns mistakes into one line."""

from __future__ import annotations

import argparse
import contextlib
import difflib
import importlib.metadata
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from typing import NoReturn

from vb_tracker_ros.cli import console
from vb_tracker_ros.errors import UserError, missing_package

# Each is a module here with `add_arguments(parser)` and `run(args)`.
_COMMANDS = {
    "track": "track the people in a video, a camera, a stream, a bag or a folder",
    "models": "download the default models, and say where they are",
    "evaluate": "score a result against ground truth",
    "tune": "fit the parameters to labelled sequences",
    "simulate": "render a simulated cocktail party, with detections and ground truth",
}
_FAILED, _MISUSED = 1, 2
_SIGNALLED = 128  # shells report a signal as this plus its number


class _UsageError(UserError):
    """The command line itself is wrong."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """Raise, where argparse would print the usage too."""
        word = message.removeprefix("unrecognized arguments: ").replace("=", " ").partition(" ")[0]
        near = difflib.get_close_matches(word, self._option_string_actions, n=1)
        hint = f"did you mean {near[0]}?" if near else f"see {self.prog} --help"
        raise _UsageError(f"{message}; {hint}")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    # Failures get our own one line. OpenCV reads these when it is first imported.
    os.environ.setdefault("OPENCV_LOG_LEVEL", "OFF")
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # on small matrices, more only spin
    try:
        with console.showing_warnings(), _unwinding_on_signals():
            _run(list(sys.argv[1:] if argv is None else argv))
    except UserError as error:
        console.say(f"error: {error}")
        return _MISUSED if isinstance(error, _UsageError) else _FAILED
    except ImportError as error:
        console.say(f"error: {missing_package(error)}")
        return _FAILED
    except BrokenPipeError:
        return _SIGNALLED + signal.SIGPIPE
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        console.say(f"error: {place}{error.strerror or error}")
        return _FAILED
    except KeyboardInterrupt as interrupt:
        console.say("interrupted; nothing was written")
        return _SIGNALLED + int(interrupt.args[0] if interrupt.args else signal.SIGINT)
    return 0


def _run(argv: list[str]) -> None:
    parser = _Parser(
        prog="vb-tracker", description="Track people, without ROS.", allow_abbrev=False
    )
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        description = f"{summary[0].upper()}{summary[1:]}."
        # An abbreviation that works today would stop working when an option is added.
        command = commands.add_parser(
            name, help=summary, description=description, allow_abbrev=False
        )
        if argv[:1] == [name]:  # only the chosen command pays for its imports
            module = importlib.import_module(f"{__package__}.{name}")
            module.add_arguments(command)
            module.run(command.parse_args(argv[1:]))
            return
    if not parser.parse_args(argv).version:
        parser.error(f"choose a command: {', '.join(_COMMANDS)}")
    print(f"vb-tracker {_version()}")


def _version() -> str:
    try:
        return importlib.metadata.version("vb_tracker_ros")
    except importlib.metadata.PackageNotFoundError:
        return "(not installed by pip: see package.xml for the version)"


@contextlib.contextmanager
def _unwinding_on_signals() -> Iterator[None]:
    """Treat `kill` and a closed terminal like Ctrl-C, so that unfinished outputs are removed."""

    def interrupt(number: int, _: object) -> None:
        raise KeyboardInterrupt(number)

    with contextlib.ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGTERM, signal.SIGHUP):
                if signal.getsignal(number) == signal.SIG_DFL:  # respects nohup
                    restore.callback(signal.signal, number, signal.signal(number, interrupt))
        yield
