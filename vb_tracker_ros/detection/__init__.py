"""OpenCV's own person detectors, for a start with nothing to download. Internal."""
