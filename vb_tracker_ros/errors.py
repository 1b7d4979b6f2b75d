"""The error that the command line reports in one line, without a traceback."""


class UserError(Exception):
    """A mistake that the user can mend. The message is one line that names the cause."""
