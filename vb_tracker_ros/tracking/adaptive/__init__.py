"""The default model, which adapts to each person, detector and scene. Internal."""
