"""From pixels to metres: calibration, depth, tf, the target and markers. Internal."""
