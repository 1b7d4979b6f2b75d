"""Pixels to boxes. Internal."""
