"""For the pip of Ubuntu 22.04. The package is declared in setup.cfg; colcon uses CMakeLists.txt."""

from setuptools import setup

setup()
