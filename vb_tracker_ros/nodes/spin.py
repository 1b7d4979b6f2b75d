"""Runs a node as a process that stops cleanly, whenever it is told to."""

from __future__ import annotations

import os
import signal
from collections.abc import Callable
from typing import Any

_SIGNAL_CHECK = 0.25  # seconds; Python sees a signal only when the executor wakes


def run(make_node: Callable[[], Any]) -> int:
    """Spin until SIGINT or SIGTERM, and return the exit status.

    The node has `start`, which says whether it worked, and `stop`. `make_node` should do its own
    importing: that takes a second or two, in which Ctrl-C must already work.
    """
    # rclpy's handlers would end the context before the node could take its markers away.
    stops: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, frame: stops.append(number))
    # The matrices are small: more threads would only spin on the detectors' cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

    import rclpy
    from rclpy.clock import Clock, ClockType
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.logging import get_logger
    from rclpy.signals import SignalHandlerOptions

    from vb_tracker_ros.declaration import SettingError
    from vb_tracker_ros.errors import UserError

    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        node = make_node()
    except (SettingError, UserError, RuntimeError) as error:  # the last: rcl's, for bad arguments
        get_logger("vb_tracker_ros").error(" ".join(str(error).split()))
        return 1
    started = node.start()
    node.create_timer(_SIGNAL_CHECK, lambda: None, clock=Clock(clock_type=ClockType.STEADY_TIME))
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    while started and not stops:
        executor.spin_once()
    node.stop()
    executor.shutdown()
    node.destroy_node()
    rclpy.shutdown()
    return 0 if started else 1
