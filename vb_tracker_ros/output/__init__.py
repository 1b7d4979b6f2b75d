"""A result as messages, markers and the overlay. Internal."""
