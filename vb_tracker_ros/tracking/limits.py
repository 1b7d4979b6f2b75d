"""Sizes past which input is refused, so that one message cannot stall a robot."""

MAX_BOXES = 1000
"""Per detector and update; those with the lowest scores go. Dense crowds have a few hundred."""

MAX_PEOPLE = 2000
"""Followed at once, candidates for birth included."""

MAX_SLEEPERS = 5000
"""The most that `Settings.max_sleepers` may ask for."""

MAX_DETECTORS = 16

MAX_IMAGE_SIDE = 16_384
"""In pixels: twice the width of 8K video."""

MAX_BOX_IMAGES = 10.0
"""A box more than this many times as wide or tall as the image is not a person."""

MIN_BOX_SIDE = 1.0
"""In pixels. Boxes given in 0 to 1 fall below it."""

MAX_CROPS = 4
"""That the re-identification network looks at in one update. Each takes about 10 ms."""

MAX_VECTOR = 4096
"""Numbers in an embedding. The largest networks in use give 2,048."""
