"""`stackelgrid check`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from scenarios.checks.review import check_capacity, check_charge, unmet_feeders, warnings_about
from scenarios.errors import InputError
from scenarios.files.toml_file import read_toml
from scenarios.loading import OPERATOR_FILE, load_scenario
from stackelgrid.commands import options
from stackelgrid.compose import stale_compose
from stackelgrid.report.formatting import count


def command(
    path: Annotated[
        Path,
        typer.Argument(
            metavar="SCENARIO|SHEET", help="A scenario's folder or dso.toml, or a sheet."
        ),
    ],
    goal: options.Goal = None,
    date: options.Date = None,
    form: Annotated[
        str | None,
        typer.Option("--form", metavar="FORM", help="The rules that the sheet must keep to."),
    ] = None,
) -> None:
    """Report every problem in a scenario or a price sheet at once."""
    if form or _is_sheet(path):
        _check_sheet(path, form)
        return
    scenario = load_scenario(path, goal=goal, date=date)
    for warning in filter(None, [*warnings_about(scenario), stale_compose(scenario)]):
        print(f"Warning: {warning}", file=sys.stderr)
    operator = scenario.operator
    check_charge(scenario)
    if operator.network:
        from stackelgrid.grid.check import GridCheck

        GridCheck(operator, operator.network)
    unmet = list(filter(None, [check_capacity(scenario), *unmet_feeders(scenario)]))
    for warning in unmet:
        print(f"Warning: {warning}", file=sys.stderr)
    horizon, homes, feeders = operator.horizon, len(scenario.homes), len(operator.feeders)
    grid = "a capacity out of reach" if unmet else "a feasible capacity"
    if feeders:
        reach = "a capacity out of reach" if unmet else "each capacity feasible on its own"
        grid = f"{count(feeders, 'feeder')}, {reach}"
    elif operator.capacity_kw is None:
        grid = "no capacity limit"
    if operator.network:
        grid += f", a network of {len(operator.network.buses):,} buses"
    print(
        f"{path} is ready to run: {count(homes, 'home')}, {horizon.date} in "
        f"{horizon.timezone}, {horizon.slots} slots of {horizon.slot_minutes} minutes, {grid}."
    )


def _is_sheet(path: Path) -> bool:
    if not os.path.isfile(path) or path.name == OPERATOR_FILE:  # noqa: PTH113
        return False
    keys = read_toml(path).keys()
    return bool(keys & {"price", "period", "capacity"}) and not keys & {"horizon", "connection"}


def _check_sheet(path: Path, form: str | None) -> None:
    from scenarios.sheets.form import findings
    from scenarios.sheets.reading import load_form, load_sheet

    sheet = load_sheet(path)
    charge = (
        f"a capacity charge each {sheet.capacity.every}" if sheet.capacity else "no capacity charge"
    )
    print(f"{path} is a sound sheet: {count(len(sheet.period), 'period')}, {charge}.")
    if form is None:
        return
    rules = load_form(form)
    found = list(findings(sheet, rules))
    for finding in found:
        print(f"{'kept  ' if finding.kept else 'BROKEN'}  {finding.words}.")
    if rules.source:
        print(f"These rules are from: {rules.source}. The regulator's text prevails.")
    if broken := [f"{path}: {finding.words}." for finding in found if not finding.kept]:
        raise InputError(
            *broken, f"Change the sheet, or copy the form {form} and change its rules."
        )
    print(f"It keeps to the form {form}.")
