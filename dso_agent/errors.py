"""Failures that are nobody's bad input, and how a message names a thousand homes."""

from collections.abc import Sequence


class RunError(RuntimeError):
    """The run could not go on. The message says who must act; finished interactions are kept."""


_SHOWN = 20


def listed(names: Sequence[str]) -> str:
    rest = len(names) - _SHOWN
    return ", ".join(names[:_SHOWN]) + (f" and {rest} more" if rest > 0 else "")
