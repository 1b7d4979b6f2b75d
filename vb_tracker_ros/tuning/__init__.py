"""Fits the tracker's numbers to labelled sequences. Internal: use `vb-tracker tune`."""
