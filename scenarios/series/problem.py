"""What went wrong with a file, worded so that a flag or a TOML key can settle it."""

import json
import shlex
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

_LONGEST_QUOTE = 70
_LONGEST_LIST = 20


class Option(NamedTuple):
    """A field of `FileReference`, with the value to give it."""

    name: str
    value: str | bool | tuple[str, ...]

    def flag(self) -> str:
        name = self.name.replace("_", "-")
        if isinstance(self.value, bool):
            return f"--{name}" if self.value else f"--no-{name}"
        values = (self.value,) if isinstance(self.value, str) else self.value
        return " ".join(f"--{name} {shlex.quote(printable(value))}" for value in values)

    def meter_flag(self) -> str:
        """As `init` takes it for its file of meters."""
        if self.name.startswith("meter_"):
            return self.flag()
        told = str(self.value).lower() if isinstance(self.value, bool) else self.value
        values = (told,) if isinstance(told, str) else told
        return Option("meter_option", tuple(f"{self.name}={value}" for value in values)).flag()

    def key(self) -> str:
        value = self.value if self.name == "date" else json.dumps(self.value, ensure_ascii=False)
        return f"{self.name} = {value}"


class Problem(Exception):
    """A cause, and a remedy whose `{}` stand for the options."""

    def __init__(self, cause: str, remedy: str = "", *options: Option) -> None:
        super().__init__(cause)
        self.cause, self.remedy, self.options = cause, remedy, options

    def copy(self) -> "Problem":
        """The same without its traceback, which would keep a file's content alive."""
        return Problem(self.cause, self.remedy, *self.options)

    def worded(self, *, flags: bool) -> str:
        return self.spelled(Option.flag if flags else Option.key)

    def spelled(self, spell: Callable[[Option], str]) -> str:
        return f"{self.cause}. {self.remedy.format(*map(spell, self.options))}".strip()


class RowMeaning(NamedTuple):
    """What the rows of a series were found to stand for."""

    cumulative: bool
    marks_end: bool
    is_irregular: bool


@dataclass
class Findings:
    """What the reader understood, by topic, and what it warns of but need not refuse."""

    facts: dict[str, str] = field(default_factory=dict)
    warnings: list[Problem] = field(default_factory=list)
    sizes: list[Problem | None] = field(default_factory=list)
    """For one of many days: what is odd about the size of each column, if anything."""
    meaning: RowMeaning | None = None


def printable(text: str) -> str:
    """Keep a file's control characters away from the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def quoted(text: str) -> str:
    short = text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…"
    return f'"{printable(short)}"'


def listed(texts: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(texts))
    shown = ", ".join(quoted(text) for text in distinct[:_LONGEST_LIST])
    hidden = len(distinct) - _LONGEST_LIST
    return f"{shown} and {hidden} more" if hidden > 0 else shown
