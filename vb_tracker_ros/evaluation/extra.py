"""The optional packages behind `evaluate` and the plots."""

from __future__ import annotations

import importlib

from vb_tracker_ros.errors import UserError


def require_extra() -> None:
    """Raise `UserError` unless the `[eval]` extra is installed and imports."""
    for package in ("trackeval", "matplotlib"):
        try:
            importlib.import_module(package)
        except ImportError as error:
            cause = "is not installed" if error.name == package else f"does not import ({error})"
            raise UserError(
                f'{package} {cause}: run pip install ".[eval]" in the vb_tracker_ros checkout. '
                "Use a virtual environment, as it brings NumPy 2, which breaks a stock cv_bridge"
            ) from error
