"""The default model, which adapts to each person, detector and scene. Internal.

Its constants were fitted together on real and simulated sequences, as docs/model.md describes.
"""
