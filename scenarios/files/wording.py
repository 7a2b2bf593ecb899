"""How messages spell a user's values, a likely meaning, and slots."""

import difflib
import json
import unicodedata
from collections.abc import Iterable

import numpy as np

from household.arrays import Indices
from scenarios.horizon import Horizon

_SHOWN_CHARACTERS = 60
_SPANS_SHOWN = 4
_PRINTABLE_BITS = 10_000
"""Python refuses to print a much longer integer, which TOML can spell in hexadecimal."""


def shown(value: object) -> str:
    """A value as TOML spells it, cut short, and safe to print on a terminal."""
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a table"
    if isinstance(value, int) and value.bit_length() > _PRINTABLE_BITS:
        return "a number of thousands of digits"
    text = json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)
    return text if len(text) <= _SHOWN_CHARACTERS else text[:_SHOWN_CHARACTERS] + "…"


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_lowercase = {name.lower(): name for name in known}
    start = word[:_SHOWN_CHARACTERS].lower()
    close = difflib.get_close_matches(start, by_lowercase, n=1, cutoff=cutoff)
    return by_lowercase[close[0]] if close else None


def composed(name: str) -> str:
    """macOS writes "é" as two characters, and other systems as one. Both look the same."""
    return unicodedata.normalize("NFC", name)


def spans(horizon: Horizon, slots: Indices, most: int = _SPANS_SHOWN) -> str:
    """Name slots by the local clock, as in `17:00-20:00, 22:00-23:00`. Of many days, the first."""
    if len(horizon.days) > 1:
        day, own = next(
            x for x in zip(horizon.days, horizon.slices, strict=True) if x[1].stop > slots[0]
        )
        return f"{spans(day, slots[slots < own.stop] - own.start, most)} on {day.date}"
    clock = [f"{start:%H:%M}" for start in horizon.local_starts] + ["24:00"]
    runs = np.split(slots, np.flatnonzero(np.diff(slots) > 1) + 1)
    words = [f"{clock[run[0]]}-{clock[run[-1] + 1]}" for run in runs]
    return ", ".join(words[:most]) + " and later" * (len(words) > most)
