"""The `tracker_node` executable."""

from __future__ import annotations

from typing import Any

from vb_tracker_ros.nodes import executable


def main() -> int:
    """Run the node, and return the exit status."""
    return executable.run("vb_tracker", _make_node, lambda node, executor: node.turn(executor))


def _make_node() -> Any:
    import cv2

    from vb_tracker_ros.nodes.lifecycle import TrackerNode

    cv2.setNumThreads(1)  # its work here is too small to share out
    return TrackerNode()
