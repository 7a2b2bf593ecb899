"""Names of homes in a message, which must stay readable when there are a thousand."""

from collections.abc import Sequence

_SHOWN = 20


def listed(names: Sequence[str]) -> str:
    rest = len(names) - _SHOWN
    return ", ".join(names[:_SHOWN]) + (f" and {rest} more" if rest > 0 else "")
