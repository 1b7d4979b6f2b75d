"""The pip build: the library and the command line. colcon uses CMakeLists.txt instead.

Plain requirements cannot say "leave NumPy and OpenCV as they are". pip does not see an OpenCV from
apt or under another wheel's name, and it replaces NumPy to suit the newest SciPy or OpenCV. So
`pip install` gets requirements fitted to the environment that it installs into, while a wheel
built to be passed on gets the general ones.
"""

import os
import subprocess
import sys
from pathlib import Path

from setuptools import setup

ARRAY_LIBRARIES = {
    "numpy": "numpy>=1.21",
    "scipy": "scipy>=1.8",
    "cv2": "opencv-python-headless>=4.5",
}
OTHER_REQUIREMENTS = [
    "backports.zstd; python_version < '3.14'",
    "lz4",
    "PyYAML>=5.4",
    "rosbags>=0.11.9",
    "tqdm>=4.57",
]


def caller_arguments() -> list[str]:
    """The command line of the tool that runs this build; empty where the system hides it."""
    try:
        return os.fsdecode(Path(f"/proc/{os.getppid()}/cmdline").read_bytes()).split("\0")
    except OSError:
        return []


def installed_version(module: str) -> str:
    """The version that the target environment imports, or "". -E leaves pip's build isolation."""
    command = [sys.executable, "-E", "-c", f"import {module}; print({module}.__version__)"]
    return subprocess.run(command, capture_output=True, text=True).stdout.strip()


def array_requirements() -> list[str]:
    """What to ask pip for, so that it adds what is missing and replaces nothing."""
    wanted = dict(ARRAY_LIBRARIES)
    arguments = caller_arguments()
    elsewhere = ("-t", "--target", "-I", "--ignore-installed")
    if "install" not in arguments or any(a.split("=")[0] in elsewhere for a in arguments):
        return list(wanted.values())
    found = {module: installed_version(module) for module in wanted}
    if found["cv2"]:
        del wanted["cv2"]
    needs_numpy_2 = any("[eval]" in argument for argument in arguments)
    if found["numpy"] and not all(found.values()) and not needs_numpy_2:
        wanted["numpy"] += f",<={found['numpy']}"  # pip then picks a SciPy and an OpenCV to suit
    return list(wanted.values())


setup(install_requires=array_requirements() + OTHER_REQUIREMENTS)
