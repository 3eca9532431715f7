"""The error that a user can mend."""


class MotionhatError(Exception):
    """Its message is one line that names the cause and the remedy."""
