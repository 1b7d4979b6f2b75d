"""Webcams and streams as input to `track`."""

from __future__ import annotations

import argparse
import contextlib
import logging
import signal
import threading
from collections.abc import Generator, Iterator

from vb_tracker_ros.cli import console, detectors
from vb_tracker_ros.cli.feed import Feed, Step, checked_config, chosen_parameters, new_pipeline
from vb_tracker_ros.cli.frame_feed import detecting
from vb_tracker_ros.io.live import LiveSource

_TICK = 0.25  # seconds between steps while no picture comes
_log = logging.getLogger(__name__)


@contextlib.contextmanager
def open_live(args: argparse.Namespace, source: LiveSource) -> Iterator[Feed]:
    """Track the newest picture again and again. A signal ends the feed, as a file's end does."""

    def steps() -> Generator[Step, None, None]:
        console.say(f"tracking {source.name}; Ctrl-C ends it")
        frame = stamp = 0
        with console.progress(iter(lambda: source.take(_TICK), ()), 0, "frames") as shots:
            for shot in shots:
                stamp = max(shot.stamp if shot else source.now(), stamp + 1)
                if shot:
                    frame = shot.frame
                    result = pipeline.process(stamp, detect(stamp, shot.image), shot.image)
                else:
                    result = pipeline.frames.age(stamp, None)
                yield Step(frame, stamp, result)

    parameters = chosen_parameters(args, args.namespace)
    detector = detectors.start(args)
    detect = detecting(detector, source.image_size)
    parameters |= {"detectors": list(detector.parts), "image_size": list(source.image_size)}
    pipeline = new_pipeline(checked_config(parameters))
    feed = Feed(source.name, pipeline, steps(), [], args.namespace or "", is_live=True)
    with _stopping_on_signals(feed):
        yield feed
    if source.dropped:
        _log.warning("dropped %d frames to keep up with %s", source.dropped, source.name)


@contextlib.contextmanager
def _stopping_on_signals(feed: Feed) -> Iterator[None]:
    """No exception is raised, not by a second Ctrl-C either: the outputs must be finished."""
    with contextlib.ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
                if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                    restore.callback(signal.signal, number, signal.signal(number, feed.stop))
        yield
