"""The problems of one file, each with its place and its remedy."""

from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from scenarios.errors import InputError
from scenarios.files.declaration import Context, Key, Refused, Table, keys_of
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


FORMAT = 1

_MOST_FAULTS, _FAULTS_SHOWN = 1000, 20
"""Beyond this, a file is wrong throughout, and its first few faults say all that is of use."""

_Table = TypeVar("_Table", bound=Table)


def validated(model: type[_Table], report: Report, context: Context) -> _Table:
    """The file as its model. What is refused is reported, and its stand-in takes its place."""
    version = report.entries.get("format", FORMAT)
    if type(version) is int and version > FORMAT:
        # The other keys of a newer format would only draw misleading complaints.
        raise InputError(
            f"{report.path}: format is {version}, but this Stackelgrid reads format {FORMAT}. "
            "Upgrade Stackelgrid."
        )
    if len(report.entries) > _MOST_FAULTS:
        raise InputError(
            f"{report.path}: has {len(report.entries):,} keys and tables at its top. "
            f"Use only {', '.join(keys_of(model))}."
        )
    try:
        return model.model_validate(report.entries, context=context)
    except ValidationError as error:
        faults = error.errors(include_url=False, include_input=False)
    if len(faults) > _MOST_FAULTS:
        report.explain(faults[:_FAULTS_SHOWN])
        more = f"{report.path}: has {len(faults) - _FAULTS_SHOWN:,} more problems."
        raise InputError(*report.problems, f"{more} Correct these, and check it again.")
    report.explain(faults)
    return sound_part(model, report.entries, context)


def sound_part(model: type[_Table], entries: object, context: Context) -> _Table:
    """Each key on its own, so that checks across keys and files can run beside a mistake."""
    given = entries if isinstance(entries, dict) else {}
    values = {
        key.attribute: _sound_value(key, given.get(name, key.default), context)
        for name, key in keys_of(model).items()
    }
    return model.model_construct(**values)


def _sound_value(key: Key, value: Any, context: Context) -> Any:
    if key.table and key.repeated:
        sound = isinstance(value, list) and all(isinstance(each, dict) for each in value)
        return [sound_part(key.table, each, context) for each in value] if sound else []
    if key.table:
        absent = key.default is None and not isinstance(value, dict)
        return None if absent else sound_part(key.table, value, context)
    try:
        return _adapter(key).validate_python(value, context=context)
    except ValidationError:
        return key.kind.stand_in


@cache
def _adapter(key: Key) -> TypeAdapter[Any]:
    return TypeAdapter(key.type)
