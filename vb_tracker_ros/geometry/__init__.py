"""Pixels to metres: calibration, depth, tf and the target. Internal."""
