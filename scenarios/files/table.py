"""Typed values out of a TOML table, with every problem collected instead of raised.

A number that was refused reads as NaN. No comparison with NaN holds, so the checks that build on
it stay quiet, and one mistake gives one message.
"""

import difflib
import json
import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

LARGEST = 1e12
"""Beyond any real quantity in any currency, and its square is still far from overflow."""

_SHOWN_CHARACTERS = 60


@dataclass(frozen=True)
class Range:
    words: str
    lowest: float = -LARGEST
    highest: float = LARGEST

    def holds(self, value: float) -> bool:
        return self.lowest <= value <= self.highest


ANY = Range("a finite number")
NOT_NEGATIVE = Range("a number of 0 or more", 0)
POSITIVE = Range("a number above 0", 1 / LARGEST)
SHARE = Range("a share from 0 to 1, such as 0.3 for 30%", 0, 1)
EFFICIENCY = Range("a share from 0.01 to 1, such as 0.95 for 95%", 0.01, 1)


def is_number(value: object) -> bool:
    return type(value) in (int, float)  # A bool is an int to Python, but not to the user.


def shown(value: object) -> str:
    """A value as TOML spells it, cut short, and safe to print on a terminal."""
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a table"
    text = json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)
    return text if len(text) <= _SHOWN_CHARACTERS else text[:_SHOWN_CHARACTERS] + "…"


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_lowercase = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), by_lowercase, n=1, cutoff=cutoff)
    return by_lowercase[close[0]] if close else None


Layout = dict[str, tuple[str, ...]]
"""The keys of each table of a file. The top level is the table with no name."""


class Table:
    def __init__(
        self,
        path: Path,
        entries: dict[str, Any],
        layout: Layout,
        problems: list[str],
        name: str = "",
        heading: str = "",
    ) -> None:
        self.path, self.entries, self.problems = path, entries, problems
        self._layout, self._heading = layout, heading
        self._misspelt: set[str] = set()
        known = layout[name] if name else (*layout[""], *filter(None, layout))
        for key in entries:
            if key not in known:
                self._refuse_unknown(key, known)

    def __contains__(self, key: str) -> bool:
        return key in self.entries

    def refuse(self, key: str, complaint: str) -> None:
        words = (f"{self.path}:", self._heading, key, complaint)
        self.problems.append(" ".join(filter(None, words)))

    def refuse_value(self, key: str, wanted: str) -> None:
        value = self.entries[key]
        if is_number(value) and LARGEST < abs(value) < math.inf:
            wanted = f"a number no larger than {LARGEST:g}"
        self.refuse(key, f"is {shown(value)}. Write {wanted}.")

    def require(self, key: str, wanted: str) -> bool:
        if key not in self and key not in self._misspelt:
            self.refuse(key, f"is missing. Add it: {wanted}.")
        return key in self

    def number(self, key: str, allowed: Range, default: float | None = None) -> float:
        if key not in self and default is not None:
            return default
        if self.require(key, allowed.words):
            value = self.entries[key]
            if is_number(value) and allowed.holds(value):
                return float(value)
            self.refuse_value(key, allowed.words + ", without quotes" * isinstance(value, str))
        return math.nan

    def optional_number(self, key: str, allowed: Range) -> float | None:
        return self.number(key, allowed) if key in self else None

    def text(self, key: str, wanted: str) -> str | None:
        if self.require(key, wanted):
            if isinstance(value := self.entries[key], str):
                return value
            self.refuse_value(key, f"{wanted}, in quotes")
        return None

    def choice(self, key: str, options: tuple[Any, ...]) -> Any:
        """One of `options`, the first by default. None if it was refused."""
        value = self.entries.get(key, options[0])
        if value in options and not isinstance(value, bool):
            return options[options.index(value)]
        self.refuse_value(key, " or ".join(map(shown, options)))
        return None

    def table(self, name: str, *, required: bool = False) -> "Table | None":
        if name not in self:
            if required and name not in self._misspelt:
                keys = ", ".join(self._layout[name])
                self.refuse(f"[{name}]", f"is missing. Add that table; its keys are {keys}.")
            return None
        if isinstance(entries := self.entries[name], dict):
            return self.child(entries, name, f"[{name}]")
        self.refuse_value(name, f"it once, as a table that starts with the line [{name}]")
        return None

    def child(self, entries: dict[str, Any], name: str, heading: str) -> "Table":
        return Table(self.path, entries, self._layout, self.problems, name, heading)

    def _refuse_unknown(self, key: str, known: Collection[str]) -> None:
        owners = [name for name, keys in self._layout.items() if key in keys]
        if owners and not nearest(key, known, cutoff=0.85):
            places = (f"under [{name}]" if name else "above the first table" for name in owners)
            remedy = f"It belongs {' or '.join(places)}."
        elif meant := nearest(key, known) or next((k for k in known if key and key in k), None):
            self._misspelt.add(meant)
            remedy = f"Did you mean {meant}?"
        else:
            remedy = f"Remove it, or use one of {', '.join(known)}."
        self.refuse("", f"unknown key {shown(key)}. {remedy}")
