"""The tracker on arrays, free of ROS. The names in `__all__` are the supported interface."""

from vb_tracker_ros.tracking.person import Person, State
from vb_tracker_ros.tracking.settings import (
    DetectorSettings,
    FeatureSettings,
    PaperSettings,
    Settings,
)
from vb_tracker_ros.tracking.tracker import Tracker

__all__ = [
    "DetectorSettings",
    "FeatureSettings",
    "PaperSettings",
    "Person",
    "Settings",
    "State",
    "Tracker",
]
