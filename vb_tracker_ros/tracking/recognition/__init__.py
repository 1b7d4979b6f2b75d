"""Re-identification by learned vectors: which crops to look at, and whose they are. Internal."""
