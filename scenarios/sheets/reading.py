"""Read a sheet or a form, from a file or by its bundled name, with the checks across its keys."""

import os
from collections.abc import Iterator
from itertools import combinations, product
from pathlib import Path
from typing import TypeVar

from scenarios.errors import InputError
from scenarios.files.declaration import Context, Table
from scenarios.files.report import Report, validated
from scenarios.files.toml_file import read_toml
from scenarios.files.wording import nearest, shown
from scenarios.loading import StrPath
from scenarios.operator import Operator
from scenarios.sheets.form import Form
from scenarios.sheets.sheet import ChargeRules, Period, Sheet, edges_of

_OVERLAPS_SHOWN = 10
_Model = TypeVar("_Model", bound=Table)


def file_of(given: StrPath, kind: str) -> Path:
    """`kind` is "sheet" or "form". A file of the user's own goes before a bundled one."""
    bundled = {file.stem: file for file in sorted(Path(__file__).with_name(f"{kind}s").iterdir())}
    if os.path.isfile(given):  # noqa: PTH113
        return Path(given)
    if file := bundled.get(os.fspath(given)):
        return file
    meant = nearest(os.fspath(given), bundled, cutoff=0.7)
    remedy = f"Did you mean {meant}?" if meant else f"Name a file, or one of {', '.join(bundled)}."
    raise InputError(f"{os.fspath(given)}: is no file, and no bundled {kind}. {remedy}")


def load_sheet(given: StrPath) -> Sheet:
    sheet, report = _read(Sheet, file_of(given, "sheet"))
    pairs = combinations(enumerate((period, period.minutes) for period in sheet.period), 2)
    for (first, (one, held)), (second, (other, also)) in pairs:
        if len(report.problems) < _OVERLAPS_SHOWN and (both := held & also).any():
            for month, off in product(one.months, (False, True)):
                if one.applies(month, off) and other.applies(month, off):
                    hour, minute = divmod(int(both.argmax()), 60)
                    report.refuse(
                        ("period", second),
                        f"overlaps {_named(one, first)} from {hour:02}:{minute:02} on "
                        f"{'days off' if off else 'workdays'} of month {month}. Part their hours, "
                        "months or days.",
                    )
                    break
    _check_charge(sheet.capacity, report)
    return _sound(sheet, report)


def load_form(given: StrPath) -> Form:
    form, report = _read(Form, file_of(given, "form"))
    for number, level in enumerate(form.level):
        low, high = level.min_ratio, level.max_ratio
        if low > high or low < 1 < high:
            fault = "which no price meets" if low > high else "on both sides of the sheet's price"
            remedy = "Swap them." if low > high else "Make it two levels."
            report.refuse(
                ("level", number), f"has ratios from {low:g} to {high:g}, {fault}. {remedy}"
            )
        if level.usual_ratio is not None and not low <= level.usual_ratio <= high:
            report.refuse(("level", number, "usual_ratio"), "lies outside its ratios. Move it in.")
    if (hours := sum(level.least_hours for level in form.level)) > 24:
        report.refuse(("level",), f"least_hours add up to {hours:g}, more than a day. Lower them.")
    if len(form.quarters) < (form.least_quarters or 0):
        complaint = f"hold {len(form.quarters)} whole quarters. Add some, or lower least_quarters."
        report.refuse(("months",), complaint)
    if not (form.level or form.capacity):
        report.refuse((), "leaves nothing to choose. Add a [[level]], or [capacity].")
    if form.neutral and (form.capacity or not form.level):
        report.refuse(("neutral",), "concerns levels alone. Remove it, or [capacity].")
    elif form.neutral and len({level.max_ratio > 1 for level in form.level}) == 1:
        report.refuse(("neutral",), "needs a level above the sheet's price and one below. Add one.")
    _check_charge(form.capacity, report)
    return _sound(form, report)


def check_slots(sheet: Sheet | Form, name: str, operator: Operator) -> None:
    """Refuse a sheet or a form that the scenario's slots cannot bill."""
    if problems := [f"{name}: {problem}" for problem in _misfits(sheet, operator)]:
        raise InputError(*problems)


def _misfits(sheet: Sheet | Form, operator: Operator) -> Iterator[str]:
    slot = operator.horizon.slot_minutes
    slots = f"the {slot}-minute slots of {operator.source}"
    for number, period in enumerate(sheet.period if isinstance(sheet, Sheet) else ()):
        for window in period.hours:
            if any(edge % slot for edge in edges_of(window)):
                finer = next(
                    (m for m in (30, 15) if not any(e % m for e in edges_of(window))), None
                )
                remedy = f", or set slot_minutes = {finer} there" * bool(finer)
                yield (
                    f"[[period]] {_named(period, number)}: hours {shown(window)} is off the edges "
                    f"of {slots}. Move it{remedy}."
                )
    if sheet.capacity and sheet.capacity.minutes not in (None, slot):
        yield (
            f"[capacity] minutes is {sheet.capacity.minutes}, which {slots} cannot measure. Set "
            f"slot_minutes = {sheet.capacity.minutes} there, or remove minutes."
        )


def _read(model: type[_Model], file: Path) -> tuple[_Model, Report]:
    report = Report(file, model, read_toml(file))
    return _sound(validated(model, report, Context(file.parent)), report), report


def _sound(read: _Model, report: Report) -> _Model:
    if report.problems:
        raise InputError(*report.problems)
    return read


def _check_charge(rules: ChargeRules | None, report: Report) -> None:
    if rules and rules.every == "day" and rules.peaks > 1:
        complaint = (
            f'is {rules.peaks}, but a day has one peak. Remove it, or write every = "month".'
        )
        report.refuse(("capacity", "peaks"), complaint)


def _named(period: Period, number: int) -> str:
    return shown(period.name) if period.name else f"number {number + 1}"
