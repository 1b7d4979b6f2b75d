"""What a timing was measured on."""

from __future__ import annotations

import platform
import re
from pathlib import Path

import cv2
import numpy as np


def describe() -> str:
    """One sentence, to stand under a table."""
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return (
        f"One thread of {named[1] if named else platform.machine()}; "
        f"Python {platform.python_version()}, NumPy {np.__version__}, OpenCV {cv2.__version__}."
    )
