"""Metrics and plots that compare tracks with ground truth. Internal: use `vb-tracker evaluate`."""
