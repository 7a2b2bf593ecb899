"""The problems of one file, each with its place and its remedy."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic_core import ErrorDetails

from scenarios.files.declaration import Key, Refused, Table, keys_of
from scenarios.files.values import instead
from scenarios.files.wording import nearest, shown

Place = tuple[str | int, ...]
"""The way to a key, as in `("battery", "power_kw")` or `("connection", 3, "name")`."""

_QUOTES = {"float_type": ", without quotes", "string_type": ", in quotes"}


@dataclass
class Report:
    path: Path
    model: type[Table]
    entries: dict[str, Any]
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """What is allowed, but more likely a slip than meant."""
    _misspelt: set[Place] = field(default_factory=set)

    def refuse(self, place: Place, complaint: str) -> None:
        self.problems.append(f"{self._words(place)} {complaint}")

    def warn(self, place: Place, warning: str) -> None:
        self.warnings.append(f"{self._words(place)} {warning}")

    def require(self, place: Place, otherwise: str = "") -> None:
        """Refuse a key that is absent, unless it is there misspelt, which has been said."""
        table, entries = self._table(place[:-1])
        if place[-1] in entries or place in self._misspelt:
            return
        key = keys_of(table)[str(place[-1])]
        if key.table and not key.repeated:
            keys = ", ".join(keys_of(key.table))
            self.refuse(place, f"is missing. Add that table; its keys are {keys}.")
        else:
            missing = f"is missing. Add it: {key.kind.wanted}.{otherwise}"
            self.problems.append(f"{self._key_words(place)} {missing}")

    def explain(self, faults: list[ErrorDetails]) -> None:
        """Put pydantic's errors into words. Unknown keys go first: they explain missing ones."""
        for fault in sorted(faults, key=lambda fault: fault["type"] != "extra_forbidden"):
            place = fault["loc"]
            if fault["type"] == "extra_forbidden":
                self._refuse_unknown(place[:-1], str(place[-1]))
            elif fault["type"] == "missing":
                self.require(place)
            else:
                self._refuse_value(place[:-1] if isinstance(place[-1], int) else place, fault)
        self.problems[:] = dict.fromkeys(self.problems)

    def _refuse_value(self, place: Place, fault: ErrorDetails) -> None:
        error = fault.get("ctx", {}).get("error")
        if isinstance(error, Refused):
            self.problems += [self._key_words(place) + complaint for complaint in error.args]
            return
        table, entries = self._table(place[:-1])
        name = str(place[-1])
        value, wanted = entries[name], keys_of(table)[name].kind.wanted
        if isinstance(value, str) == (fault["type"] == "float_type"):
            wanted += _QUOTES.get(fault["type"], "")
        self.problems.append(self._key_words(place) + instead(value, wanted))

    def _refuse_unknown(self, place: Place, name: str) -> None:
        known, top = keys_of(self._table(place)[0]), keys_of(self.model)
        owners = ["above the first table"] * (name in top and not top[name].table) + [
            f"under {_heading(heading, key)}"
            for heading, key in top.items()
            if key.table and name in keys_of(key.table)
        ]
        if owners and not nearest(name, known, cutoff=0.85):
            remedy = f"It belongs {' or '.join(owners)}."
        elif meant := nearest(name, known) or next((k for k in known if name and name in k), None):
            self._misspelt.add((*place, meant))
            remedy = f"Did you mean {meant}?"
        else:
            remedy = f"Remove it, or use one of {', '.join(known)}."
        self.refuse(place, f"unknown key {shown(name)}. {remedy}")

    def _table(self, place: Place) -> tuple[type[Table], dict[str, Any]]:
        table: Any = self.model
        entries: Any = self.entries
        for step in place:
            if isinstance(step, int):
                entries = entries[step]
            else:
                table, entries = keys_of(table)[step].table, entries.get(step, {})
        return table, entries

    def _words(self, place: Place) -> str:
        """As in `dso.toml: [grid]`, or `dso.toml: [[connection]] "home-01": devices`."""
        if not place:
            return f"{self.path}:"
        if isinstance(index := place[-1], int):
            entries = self._table(place)[1]
            label = shown(entries["name"]) if "name" in entries else f"number {index + 1}"
            return f"{self._words(place[:-1])} {label}:"
        key = keys_of(self._table(place[:-1])[0])[index]
        return f"{self._words(place[:-1])} {_heading(index, key)}"

    def _key_words(self, place: Place) -> str:
        return f"{self._words(place[:-1])} {place[-1]}"


def _heading(name: str, key: Key) -> str:
    return f"[[{name}]]" if key.repeated else f"[{name}]" if key.table else name
