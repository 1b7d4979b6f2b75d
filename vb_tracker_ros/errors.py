"""The error that the command line reports in one line, without a traceback."""


class UserError(Exception):
    """A mistake that the user can mend. The message is one line that names the cause."""


def missing_package(error: ImportError) -> UserError:
    """The one line for an optional package that does not import, with its cure."""
    package = (error.name or "a package").partition(".")[0]
    extra = '".[eval]"' if package in ("trackeval", "matplotlib", "cma") else "."
    return UserError(
        f"{package} is not installed, or does not import ({error}): in the vb_tracker_ros "
        f"checkout, run python3 -m venv .venv && . .venv/bin/activate && pip install {extra}, and "
        "use that vb-tracker. A virtual environment keeps pip from upgrading a robot's NumPy"
    )
