"""`what-if`: ever more homes get a device, until the street exceeds its capacity.

Under a given tariff each home answers alone. So the street is simulated twice, with and without the
device in every home, and any share is a sum of the two.
"""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scenarios.samples.refitting import Spread, spread_of

from household.devices import DEVICES, DeviceKind
from scenarios.errors import InputError
from scenarios.files.overrides import dates_between
from scenarios.files.wording import shown
from scenarios.loading import Scenario, StrPath
from scenarios.operator import NOUNS, Operator, design_peak
from scenarios.samples.assumptions import homes_in
from scenarios.sheets.sheet import Sheet
from stackelgrid.arguments import share
from stackelgrid.outputs.backtest import table_csv
from stackelgrid.outputs.result_files import REPORT_FILE, write_files
from stackelgrid.outputs.spreadsheets import as_text
from stackelgrid.outputs.studies import Growth, Uptake, WhatIf
from stackelgrid.report.what_if_page import render_what_if
from stackelgrid.simulation.campaign import Campaign
from stackelgrid.simulation.setting import RESULTS, Flags, NamedSheets, Progress, Sheets, counted
from stackelgrid.simulation.store import Outcome

SHARES = tuple(tenth / 10 for tenth in range(11))


def what_if(
    scenario: Scenario | StrPath | None = None,
    *,
    first: dt.date | str,
    last: dt.date | str,
    device: str,
    shares: Iterable[float] = SHARES,
    sheets: Sheets = (),
    capacity_kw: float | None = None,
    processes: int | None = None,
    cluster: str | None = None,
    out: StrPath | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> WhatIf:
    """At which share of homes with a device a capacity is first exceeded, as `stackelgrid what-if`.

    The arguments are that command's flags, or as for `backtest`. Nothing is written unless `out`
    is given.
    """
    dates, named, kind = dates_between(first, last), NamedSheets(sheets), _kind(device)
    shares = sorted({share("--shares", one, "each share of homes") for one in shares} or SHARES)
    if capacity_kw is not None and not 0 < capacity_kw < np.inf:
        raise InputError(f"--capacity-kw is {capacity_kw:g}. Give a number above 0.")

    def check(operator: Operator) -> Iterator[str]:
        if not (capacity_kw or operator.is_limited):
            raise InputError(
                f"{operator.source}: has no capacity to exceed. Give it [grid] capacity_kw, or add "
                "--capacity-kw."
            )
        return named.check(operator)

    flags = Flags("what-if", processes, cluster, out, resume, overwrite)
    with flags.setting(scenario, dates, check) as setting:
        spread, operators = spread_of(setting.street, kind), list(setting.street.operators)
        operators = [_limited(operator, capacity_kw) for operator in operators]
        tariffs = {"flat": Sheet(price=operators[0].mean_tariff)} | named
        on_day, answers = counted(progress, 2 * len(tariffs) * len(dates), len(dates)), []
        for word, street in (("without", spread.nobody), ("with", spread.everybody)):
            campaign = Campaign(street, by_home=True)
            with campaign.started(setting.pool, setting.store(campaign, word), on_day) as runner:
                answers.append(
                    [runner.under_sheet(f"{name}, {word}", one) for name, one in tariffs.items()]
                )
        result = WhatIf(
            device=kind,
            homes=len(spread.order),
            first_day=dates[0],
            last_day=dates[-1],
            tariffs={
                name: _growth(operators, spread, shares, without, with_it)
                for name, without, with_it in zip(tariffs, *answers, strict=True)
            },
            assumptions=[*spread.assumptions, *_about_export(setting.street.first.operator, kind)],
            warnings=setting.warnings,
        )
        if setting.folder:
            rows = (row | {"rule": as_text(row["rule"])} for row in result.table())
            files = {RESULTS["what-if"]: result.model_dump_json(indent=1) + "\n"}
            files |= {"what-if.csv": table_csv(rows, True), REPORT_FILE: render_what_if(result)}
            write_files(setting.folder, files)
    return result


def _kind(device: str) -> DeviceKind:
    for kind in DEVICES:
        if kind in NOUNS and kind == str(device).replace("-", "_"):
            return kind
    raise InputError(f"--device is {shown(device)}. Choose ev, heat-pump, pv or battery.")


def _limited(operator: Operator, capacity_kw: float | None) -> Operator:
    """A capacity with none for export beside it holds in both directions."""
    if capacity_kw:
        operator = replace(operator, capacity_kw=np.full(operator.horizon.slots, capacity_kw))
    street, *feeders = (
        replace(part, export_capacity_kw=part.capacity_kw)
        if part.export_capacity_kw is None
        else part
        for part in list[Any]([operator, *operator.feeders])
    )
    return replace(street, feeders=tuple(feeders))


def _about_export(operator: Operator, kind: DeviceKind) -> Iterator[str]:
    if kind == "pv" and operator.export_capacity_kw is None:
        yield "Without an export_capacity_kw, the capacity is taken to hold for export too."


def _growth(
    operators: Sequence[Operator],
    spread: Spread,
    shares: Sequence[float],
    without: Sequence[Outcome],
    with_it: Sequence[Outcome],
) -> Growth:
    order, meters, days = spread.order, operators[0].meters, []
    for operator, before, after in zip(operators, without, with_it, strict=True):
        added_kw = (after.home_kw - before.home_kw)[:, order, None] * meters.T[order, :, None]
        meter_kw = np.concatenate([before.meter_kw[:, None], added_kw], axis=1).cumsum(axis=1)
        loading = np.max(operator.loadings(*meter_kw), axis=0)
        hours = operator.horizon.slot_hours * (loading > 1).sum(axis=1)
        days.append((loading.max(axis=1), hours, meter_kw[0, :, 0].max(axis=1)))
    loadings, hours, peaks_kw = np.moveaxis(days, 1, 0)

    def uptake(homes: int) -> Uptake:
        return Uptake(
            share=homes / len(order),
            homes=homes,
            highest_loading=loadings[:, homes].max(),
            design_loading=float(design_peak(loadings[:, homes])),
            hours_over_capacity=hours[:, homes].sum(),
            highest_peak_kw=peaks_kw[:, homes].max(),
        )

    counts = sorted({max(homes_in(one, len(order)), spread.owners) for one in shares})
    over = (homes for homes in range(spread.owners, len(order) + 1) if hours[:, homes].any())
    return Growth(first_over=next(map(uptake, over), None), shares=list(map(uptake, counts)))
