"""The `report.html` of a back-test, and of a designed sheet."""

import calendar
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scenarios.horizon import DAY_MINUTES, Horizon
from scenarios.sheets.sheet import ALL_MONTHS, Sheet
from stackelgrid.outputs.backtest import Backtest
from stackelgrid.outputs.studies import SheetDesign
from stackelgrid.report import environment
from stackelgrid.report.formatting import price_decimals
from stackelgrid.report.plot import (
    Chart,
    Dots,
    Scale,
    Shape,
    Tick,
    box,
    centre,
    clock_ticks,
    steps,
    styles_of,
)

_DATE_TICKS = 6
_POINTS = 400
"""Of a load-duration curve: about one for every two pixels."""
_UNCHANGED = 0.005
"""A bill that moves by less than half a cent has not changed."""
_MOVABLE = {"ev", "heat_pump", "battery"}
_KINDS: dict[str, Callable[[set[str]], bool]] = {
    "With a vehicle": lambda traits: "ev" in traits,
    "With a heat pump": lambda traits: "heat_pump" in traits,
    "With a battery": lambda traits: "battery" in traits,
    "With none of these": lambda traits: not traits & _MOVABLE,
    "With PV": lambda traits: "pv" in traits,
    "With a cost controller": lambda traits: "cost" in traits,
    "Stay on flat": lambda traits: "stays" in traits,
}


@dataclass(frozen=True)
class BillChanges:
    """From the flat tariff, in percent of each home's bill."""

    homes: int
    higher: int
    lower: int
    least: float
    median: float
    most: float


class _Charts:
    def __init__(self, backtest: Backtest) -> None:
        self._backtest, self._rules = backtest, backtest.rules
        levels = {kw for day in backtest.capacity_kw or () for kw in day}
        self._capacity = list(levels) if len(levels) == 1 else []
        """One that varies cannot be set against a peak or a sorted load."""

    def peaks(self) -> Chart:
        lines = {rule: [day.peak_kw for day in one.days] for rule, one in self._rules.items()}
        return self._daily("Each day's peak", "Peak (kW)", lines, self._capacity)

    def export(self) -> Chart:
        lines = {
            rule: [day.export_peak_kw for day in one.days] for rule, one in self._rules.items()
        }
        return self._daily("Each day's highest net export", "Net export (kW)", lines, [])

    def feeder(self, name: str) -> Chart:
        lines = {
            rule: [100 * day.feeders[name].highest_loading for day in one.days]
            for rule, one in self._rules.items()
        }
        return self._daily(
            f"The highest loading of {name} on each day", "Highest loading (%)", lines, [100.0]
        )

    def duration(self) -> Chart:
        lines = {}
        for rule, result in self._rules.items():
            judged = (day for day in result.days if day.date >= self._backtest.judged_from)
            falling = sorted((kw for day in judged for kw in day.offtake_kw), reverse=True)
            lines[rule] = falling[:: math.ceil(len(falling) / _POINTS)]
        ticks = [Tick(share, str(share)) for share in range(0, 101, 20)]
        x_label = "Share of the time with at least this offtake (%)"
        return self._chart(
            "Load-duration curves", x_label, "Offtake (kW)", ticks, lines, self._capacity
        )

    def worst_day(self, rule: str) -> Chart:
        """Beside the flat tariff on the same day."""
        backtest, date = self._backtest, self._rules[rule].worst_day.date
        number = (date - backtest.first_day).days
        lines = {name: self._rules[name].days[number].offtake_kw for name in ("flat", rule)}
        ticks = clock_ticks(Horizon(date, backtest.timezone, backtest.slot_minutes))
        capacity = backtest.capacity_kw[number] if backtest.capacity_kw else []
        return self._chart(
            f"The worst day under {rule}", "Time of day", "Offtake (kW)", ticks, lines, capacity
        )

    def sheet(self, sheet: Sheet) -> Chart:
        """One line for each daily pattern of prices."""
        clock, patterns = np.arange(0, DAY_MINUTES, self._backtest.slot_minutes), defaultdict(list)
        for month in ALL_MONTHS:
            for off in (False, True):
                for flow, prices in zip(
                    ("", "Injection: "), sheet.prices(month, off, clock), strict=True
                ):
                    if prices.any() or not flow:
                        patterns[flow, tuple(prices)].append((month, off))
        lines = {flow + _days_in_words(days): prices for (flow, prices), days in patterns.items()}
        scale, styles = Scale([0, *(p for line in lines.values() for p in line)]), styles_of(lines)
        return Chart(
            "The sheet's prices over the day",
            "Time of day",
            f"Price ({self._backtest.currency}/kWh)",
            [Tick(hour / 0.24, f"{hour:02}:00", minor=hour % 6 > 0) for hour in range(0, 25, 3)],
            scale.ticks,
            [Shape(styles[words], steps(line, scale)) for words, line in lines.items()],
            {style: words for words, style in styles.items()},
        )

    def _daily(
        self, title: str, y_label: str, lines: Mapping[str, Sequence[float]], capacity: list[float]
    ) -> Chart:
        dates = [day.date for day in self._rules["flat"].days]
        step = math.ceil(len(dates) / _DATE_TICKS)
        ticks = [
            Tick(centre(i, len(dates)), f"{dates[i].day} {dates[i]:%b}", minor=i // step % 2 == 1)
            for i in range(0, len(dates), step)
        ]
        chart = self._chart(title, "Day", y_label, ticks, lines, capacity)
        learning = 100 * dates.index(self._backtest.judged_from) / len(dates)
        band = Shape("congested", box(0, learning, 0, 100) if learning else "")
        legend = chart.legend | {"congested": "Warm-up, not judged"}
        return replace(chart, shapes=[band, *chart.shapes], legend=legend)

    def _chart(
        self,
        title: str,
        x_label: str,
        y_label: str,
        ticks: list[Tick],
        lines: Mapping[str, Sequence[float]],
        capacity: list[float],
    ) -> Chart:
        highest, styles = max(max(line) for line in lines.values()), styles_of(self._rules)
        capacity = capacity if max(capacity, default=0) <= 3 * highest else []
        scale = Scale([0, highest, *capacity])
        # What was designed is drawn last, over the others.
        order = sorted(lines, key=lambda rule: styles[rule] == "designed")
        shapes = [Shape("capacity", steps(capacity, scale))] if capacity else []
        shapes += [Shape(styles[rule], steps(lines[rule], scale)) for rule in order]
        legend = {styles[rule]: rule[:1].upper() + rule[1:] for rule in lines}
        return Chart(
            title, x_label, y_label, ticks, scale.ticks, shapes, legend | {"capacity": "Capacity"}
        )


def render_backtest(backtest: Backtest, design: SheetDesign | None = None) -> str:
    rules = backtest.rules
    sheets = [rule for rule, result in rules.items() if result.sheet]
    others = [rule for rule in rules if rule != "flat"]
    leading = (
        ["designed"] if design else sheets or (["proposed"] if "proposed" in rules else others)
    )
    return (
        environment()
        .get_template("backtest.html.j2")
        .render(
            backtest=backtest,
            design=design,
            digits=price_decimals(backtest.mean_tariff),
            charts=_Charts(backtest),
            sheets=sheets[::-1] if design else sheets,
            leading=leading,
            bill_changes={rule: dict(_by_kind(backtest, rule)) for rule in others},
            trade_off=_trade_off(design) if design and design.chosen else None,
        )
    )


def _days_in_words(kinds: Sequence[tuple[int, bool]]) -> str:
    workdays, days_off = ([month for month, off in kinds if off == one] for one in (False, True))

    def months(numbers: list[int]) -> str:
        if len(numbers) == len(ALL_MONTHS):
            return "all year"
        starts = [month for month in numbers if (month - 2) % 12 + 1 not in numbers]
        ends = [
            next(m % 12 + 1 for m in range(s - 1, s + 11) if (m + 1) % 12 + 1 not in numbers)
            for s in starts
        ]
        runs = (
            dict.fromkeys(calendar.month_abbr[month] for month in run)
            for run in zip(starts, ends, strict=True)
        )
        return ", ".join(map("–".join, runs))

    if workdays == days_off:
        return f"Every day, {months(workdays)}"
    parts = ("Workdays", workdays), ("Days off", days_off)
    return "; ".join(f"{words}, {months(numbers)}" for words, numbers in parts if numbers)


def _by_kind(backtest: Backtest, rule: str) -> Iterator[tuple[str, BillChanges]]:
    flat, own = (np.array([*backtest.rules[each].bills.values()]) for each in ("flat", rule))
    traits = [set(backtest.homes.get(name, ())) for name in backtest.rules["flat"].bills]
    kinds = {label: np.array([fits(home) for home in traits]) for label, fits in _KINDS.items()}
    kinds = {label: members for label, members in kinds.items() if 0 < members.sum() < len(flat)}
    for label, members in ({"All homes": np.ones(len(flat), dtype=bool)} | kinds).items():
        billed = members & (flat > _UNCHANGED)
        shares = 100 * (own[billed] / flat[billed] - 1)
        yield (
            label,
            BillChanges(
                int(members.sum()),
                int((own > flat + _UNCHANGED)[members].sum()),
                int((own < flat - _UNCHANGED)[members].sum()),
                *np.quantile(shares if len(shares) else 0.0, [0, 0.5, 1]).tolist(),
            ),
        )


def _trade_off(design: SheetDesign) -> Chart:
    by_loading = design.backtest.rules["flat"].design_loading is not None
    points = {
        number: (100 * one.bill_change, one.design_peak * (100 if by_loading else 1))
        for number, one in enumerate(design.history)
        if one.bill_change is not None and one.design_peak is not None
    }
    across = Scale([0, 1, *(x for x, _ in points.values())])
    scale, dots = (
        Scale([*[100.0] * by_loading, *(y for _, y in points.values())]),
        defaultdict(list),
    )
    for number, (change, peak) in points.items():
        one, at = design.history[number], (100 - across.at(change), scale.at(peak))
        style = "probe" if one.phase == "usual" else "candidate"
        dots["start" if not number else style if one.acceptable else "rejected"].append(at)
        dots["chosen"] += [at] * (number == design.chosen)
    return Chart(
        "The design peak against the change in bills",
        "Change in bills (% of all flat bills, up or down)",
        "Design loading (%)" if by_loading else "Design peak (kW)",
        [Tick(100 - tick.at, tick.label) for tick in across.ticks],
        scale.ticks,
        [Shape("capacity", steps([100], scale) if by_loading else "")],
        {
            "start": "Flat",
            "probe": "Usual sheet" if "usual" in design.backtest.rules else "First sheet",
            "candidate": "Another sheet",
            "rejected": "A sheet that was not corrected to the price paid",
            "chosen": "The result",
            "capacity": "Capacity",
        },
        [Dots(style, at, 9 if style == "chosen" else 5) for style, at in dots.items()],
    )
