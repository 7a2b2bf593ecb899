"""Slots that are named by their number in the day: `7`, `H07`, `Hour 3B`, `H7Q2`."""

import re

_NUMBERED = re.compile(
    r"(?:[^\W\d_]{1,10}[ _.-]?){0,2}?(?P<number>[0-9]{1,3})(?:\.0+|Q(?P<quarter>[1-4]))? ?[ABh*]?",
    re.IGNORECASE,
)
_SLOT_MINUTES = (60, 30, 15, 5)


def slot_number(cell: str) -> int | None:
    found = _NUMBERED.fullmatch(cell)
    if not found:
        return None
    number = int(found["number"])
    return 4 * (number - 1) + int(found["quarter"]) if found["quarter"] else number


def slot_minutes(count: int) -> int | None:
    """The length of a slot, if a day of 23, 24 or 25 hours has this many."""
    return next((m for m in _SLOT_MINUTES if count * m in (23 * 60, 24 * 60, 25 * 60)), None)
