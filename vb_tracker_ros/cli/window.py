"""The window of --show. It is Tk's, as the OpenCV that pip brings can open none."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Iterator

import cv2
import numpy as np

from vb_tracker_ros.cli.feed import Feed, Step
from vb_tracker_ros.errors import UserError
from vb_tracker_ros.output import overlay
from vb_tracker_ros.stamps import SECOND

_SHARE_OF_SCREEN = 0.9
_MAX_PAUSE = 0.5  # seconds; longer gaps in a recording are cut short


@contextlib.contextmanager
def showing(feed: Feed) -> Iterator[Callable[[Step], None]]:
    """Show each step's overlay, a recording's at its own pace. Q, Esc or closing stops the feed."""
    try:
        import tkinter
    except ImportError as error:
        raise UserError(
            "--show needs Python's tkinter: apt install python3-tk, or use --video FILE.mp4"
        ) from error
    try:
        root = tkinter.Tk(className="vb-tracker")
    except tkinter.TclError as error:
        raise UserError(
            f"--show cannot open a window ({error}): use a desktop, ssh -X, or --video FILE.mp4"
        ) from error
    root.title("vb-tracker: " + "".join(filter(str.isprintable, feed.name)))
    root.protocol("WM_DELETE_WINDOW", feed.stop)
    for key in ("q", "Q", "<Escape>"):
        root.bind(key, feed.stop)
    picture = tkinter.PhotoImage(master=root)
    tkinter.Label(root, image=picture, borderwidth=0, background="black").pack(
        fill="both", expand=True
    )
    room = _SHARE_OF_SCREEN * np.array([root.winfo_screenheight(), root.winfo_screenwidth()])
    due, before = time.monotonic(), None

    def show(step: Step) -> None:
        nonlocal due, before
        if not feed.is_live and before is not None:
            due = max(due + min((step.time - before) / SECOND, _MAX_PAUSE), time.monotonic())
            time.sleep(max(due - time.monotonic(), 0))
        before = step.time
        try:
            if step.result.reported or step.result.image is not None:
                image = overlay.draw(step.result)
                if (scale := float((room / image.shape[:2]).min())) < 1:
                    image = cv2.resize(image, None, fx=scale, fy=scale)
                data = cv2.imencode(".ppm", image)[1].tobytes()
                picture.configure(data=data, width=image.shape[1], height=image.shape[0])
            root.update()
        except tkinter.TclError:  # the window was destroyed from outside
            feed.stop()

    try:
        yield show
    finally:
        with contextlib.suppress(tkinter.TclError):
            root.destroy()
