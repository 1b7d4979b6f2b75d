"""The `detector_node` executable."""

from __future__ import annotations

from typing import Any

from vb_tracker_ros.nodes import executable


def main() -> int:
    """Run the node, and return the exit status."""
    return executable.run("vb_detector", _make_node)


def _make_node() -> Any:
    from vb_tracker_ros.nodes.detector import DetectorNode

    return DetectorNode()
