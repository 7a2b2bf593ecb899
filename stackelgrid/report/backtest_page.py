"""A back-test's `report.html`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from stackelgrid.arguments import Rule
from stackelgrid.outputs.backtest import Backtest
from stackelgrid.report import environment
from stackelgrid.report.formatting import price_decimals
from stackelgrid.report.plot import Chart, Scale, Shape, Tick, box, centre, steps

_STYLES: dict[Rule, str] = {"proposed": "designed"}
"""The other rules' lines are styled under their own names."""
_DATE_TICKS = 6
_POINTS = 400
"""Of a load-duration curve: about one for every two pixels."""
_UNCHANGED = 0.005
"""A bill that moves by less than half a cent has not changed."""


@dataclass(frozen=True)
class BillChanges:
    """From the flat tariff, in percent of each home's bill."""

    higher: int
    lower: int
    least: float
    median: float
    most: float


def render_backtest(backtest: Backtest) -> str:
    rules = backtest.rules
    peaks = {rule: [day.peak_kw for day in result.days] for rule, result in rules.items()}
    feeders = {
        name: _daily(
            backtest,
            f"The highest loading of {name} on each day",
            "Highest loading (%)",
            {r: [100 * d.feeders[name].highest_loading for d in x.days] for r, x in rules.items()},
            [100.0],
        )
        for name in rules["flat"].feeders
    }
    page = environment().get_template("backtest.html.j2")
    return page.render(
        backtest=backtest,
        digits=price_decimals(backtest.mean_tariff),
        peaks_chart=_daily(
            backtest, "Each day's peak", "Peak (kW)", peaks, _level_capacity(backtest)
        ),
        duration_chart=_duration(backtest),
        feeder_charts=feeders,
        bill_changes={rule: _bill_changes(backtest, rule) for rule in rules if rule != "flat"},
    )


def _level_capacity(backtest: Backtest) -> list[float]:
    """One that varies cannot be set against a peak or a sorted load."""
    levels = {kw for day in backtest.capacity_kw or () for kw in day}
    return list(levels) if len(levels) == 1 else []


def _daily(
    backtest: Backtest,
    title: str,
    y_label: str,
    lines: Mapping[Rule, Sequence[float]],
    capacity: list[float],
) -> Chart:
    dates = [day.date for day in backtest.rules["flat"].days]
    step = math.ceil(len(dates) / _DATE_TICKS)
    ticks = [
        Tick(centre(i, len(dates)), f"{dates[i].day} {dates[i]:%b}", minor=i // step % 2 == 1)
        for i in range(0, len(dates), step)
    ]
    chart = _chart(title, "Day", y_label, ticks, lines, capacity)
    learning = 100 * dates.index(backtest.judged_from) / len(dates)
    band = Shape("congested", box(0, learning, 0, 100) if learning else "")
    legend = chart.legend | {"congested": "Warm-up, not judged"}
    return replace(chart, shapes=[band, *chart.shapes], legend=legend)


def _duration(backtest: Backtest) -> Chart:
    lines = {}
    for rule, result in backtest.rules.items():
        judged = (day for day in result.days if day.date >= backtest.judged_from)
        falling = sorted((kw for day in judged for kw in day.offtake_kw), reverse=True)
        lines[rule] = falling[:: math.ceil(len(falling) / _POINTS)]
    ticks = [Tick(share, str(share)) for share in range(0, 101, 20)]
    x_label = "Share of the time with at least this offtake (%)"
    capacity = _level_capacity(backtest)
    return _chart("Load-duration curves", x_label, "Offtake (kW)", ticks, lines, capacity)


def _chart(
    title: str,
    x_label: str,
    y_label: str,
    ticks: list[Tick],
    lines: Mapping[Rule, Sequence[float]],
    capacity: list[float],
) -> Chart:
    highest = max(max(line) for line in lines.values())
    capacity = [level for level in capacity if level <= 3 * highest]
    scale = Scale([0, highest, *capacity])
    # The proposal is drawn last, over the others.
    order = sorted(lines, key=lambda rule: rule == "proposed")
    shapes = [Shape("capacity", steps(capacity, scale))] if capacity else []
    shapes += [Shape(_STYLES.get(rule, rule), steps(lines[rule], scale)) for rule in order]
    legend = {_STYLES.get(rule, rule): rule.capitalize() for rule in lines}
    return Chart(
        title, x_label, y_label, ticks, scale.ticks, shapes, legend | {"capacity": "Capacity"}
    )


def _bill_changes(backtest: Backtest, rule: Rule) -> BillChanges:
    flat, own = (np.array([*backtest.rules[each].bills.values()]) for each in ("flat", rule))
    shares = 100 * (own / np.maximum(flat, _UNCHANGED) - 1)[flat > _UNCHANGED]
    return BillChanges(
        int((own > flat + _UNCHANGED).sum()),
        int((own < flat - _UNCHANGED).sum()),
        *np.quantile(shares if len(shares) else 0.0, [0, 0.5, 1]).tolist(),
    )
