"""How a node runs as a process: it starts or says why not, and a signal ends it cleanly."""

from __future__ import annotations

import os
import signal
from collections.abc import Callable
from importlib import import_module
from typing import Any

from vb_tracker_ros.declaration import SettingError
from vb_tracker_ros.errors import UserError

_SIGNAL_CHECK = 0.25  # seconds; Python sees a signal only when the executor wakes
_FEW_IMAGES = 3 * 2**20  # bytes, at 640x480; the heap then keeps up to twice this spare


def tracker_node() -> int:
    """The `tracker_node` executable."""

    def make() -> Any:
        import cv2

        from vb_tracker_ros.nodes.lifecycle import TrackerNode

        cv2.setNumThreads(1)  # its work here is too small to share out
        return TrackerNode()

    return run("vb_tracker", make, lambda node, executor: node.turn(executor))


def detector_node() -> int:
    """The `detector_node` executable."""
    return run("vb_detector", lambda: import_module(f"{__package__}.detector").DetectorNode())


def view_node() -> int:
    """The `view_node` executable."""
    return run("vb_tracker_view", lambda: import_module(f"{__package__}.view").ViewNode())


def run(
    name: str,
    make_node: Callable[[], Any],
    turn: Callable[[Any, Any], None] = lambda node, executor: executor.spin_once(),
) -> int:
    """Spin a node that has `start` and `stop` until SIGINT or SIGTERM; return the exit status.

    `make_node` should do its own imports. `turn(node, executor)` is called again and again.
    """
    # Our own handlers come before the slow imports, so that an early Ctrl-C is as clean as a late
    # one. rclpy's would also end the context before the node could say its last.
    stops: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, frame: stops.append(number))
    # The matrices are small: more threads only spin on the detectors' cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # glibc gives an image's memory back to the system and faults it in again for the next, unless
    # it has once freed a larger block (see M_MMAP_THRESHOLD in mallopt(3)).
    bytes(_FEW_IMAGES)

    import rclpy
    from rclpy.clock import Clock, ClockType
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.logging import get_logger
    from rclpy.signals import SignalHandlerOptions

    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        node = make_node()
    except (SettingError, UserError, RuntimeError) as error:  # the last for rcl's bad arguments
        get_logger(name).error(" ".join(str(error).split()))
        return 1
    started = node.start()
    node.create_timer(_SIGNAL_CHECK, lambda: None, clock=Clock(clock_type=ClockType.STEADY_TIME))
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    while started and not stops:
        turn(node, executor)
    node.stop()
    executor.shutdown()
    node.destroy_node()
    rclpy.shutdown()
    return 0 if started else 1
