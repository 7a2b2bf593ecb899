"""A file's entries through its model, keeping what is sound when something else is not."""

from functools import cache
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from scenarios.errors import InputError
from scenarios.files.declaration import Context, Key, Table, keys_of
from scenarios.files.report import Report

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
