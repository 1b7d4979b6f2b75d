"""The programs that measure the figures in the docs. Internal, and not installed."""

import os

# Every figure is for one thread. The maths libraries read this when they are first imported.
for _library in ("OMP", "OPENBLAS", "MKL"):
    os.environ.setdefault(f"{_library}_NUM_THREADS", "1")
