"""The `tracker_node` executable."""

from __future__ import annotations

import os
import signal

_SIGNAL_CHECK = 0.25  # seconds; Python sees a signal only when the executor wakes


def main() -> int:
    """Run the node until SIGINT or SIGTERM, and return the exit status."""
    # Our own handlers come before the slow imports, so that an early Ctrl-C is as clean as a late
    # one. rclpy's would also end the context before the markers could be cleared.
    stops: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, frame: stops.append(number))
    # The matrices are small: more threads only spin on the detectors' cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

    import cv2
    import rclpy
    from rclpy.clock import Clock, ClockType
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.logging import get_logger
    from rclpy.signals import SignalHandlerOptions

    from vb_tracker_ros.declaration import SettingError
    from vb_tracker_ros.nodes.lifecycle import TrackerNode

    cv2.setNumThreads(1)
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        node = TrackerNode()
    except (SettingError, RuntimeError) as error:  # rcl raises the second for bad arguments
        get_logger("vb_tracker").error(" ".join(str(error).split()))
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
