"""The tables of the docs. Each function takes a `Bench` and returns Markdown."""
