"""Failures that are nobody's bad input."""


class RunError(RuntimeError):
    """The run could not go on. The message says who must act; finished interactions are kept."""
