"""Messages to frames: decode, count, put on one time line, synchronise. Internal."""
