"""The page's charts."""

from collections.abc import Sequence
from itertools import accumulate

from dso_agent.result import Step
from household.arrays import Mask
from stackelgrid.outputs.comparison import Bottleneck
from stackelgrid.report.facts import Facts, runs
from stackelgrid.report.formatting import fixed, ordinal
from stackelgrid.report.plot import (
    Chart,
    Dots,
    Scale,
    Shape,
    between,
    box,
    centre,
    count_ticks,
    day_chart,
    steps,
)

_TARIFFS = {"designed": "Designed tariff", "flat": "Flat tariff", "current": "Today's tariff"}
_MARKS = {
    "start": "Start: the flat tariff",
    "today": "Today's tariff",
    "probe": "Probe",
    "iterate": "Gradient step",
    "candidate": "Candidate",
    "rejected": "Candidate that missed the price paid",
    "other": "Other",
}
_MANY_DOTS = 100
_STRIP_TOP = 97
_BAR_GAP = 0.12


def charts_of(facts: Facts) -> dict[str, Chart]:
    return {
        "tariff": _tariff(facts),
        "offtake": _offtake(facts),
        "convergence": _convergence(facts),
        "bills": _bills(facts),
    }


def feeder_charts(facts: Facts) -> list[tuple[Bottleneck, Chart]]:
    """The most loaded feeder first."""
    feeders = sorted(facts.feeders, key=lambda feeder: -feeder.loading())
    return [(feeder, _feeder(facts, feeder)) for feeder in feeders]


def _tariff(facts: Facts) -> Chart:
    result, (lowest, highest) = facts.result, facts.tariff_band
    scale = Scale([0, *lowest, *highest, *(p for case in facts.cases for p in case.tariff)])
    area = "" if result.stagger else f"{steps(result.tariff, scale)}V{scale.at(0):g}H0Z"
    shapes = [
        Shape("area", area),
        Shape("spread", between(lowest, highest, scale)),
        *(Shape(case.name, steps(case.tariff, scale)) for case in facts.cases),
    ]
    legend = {**_TARIFFS, "spread": "Range of the homes' own tariffs"}
    y_label = f"Network tariff ({result.currency}/kWh)"
    return day_chart("The tariffs over the day", y_label, facts.horizon, scale, shapes, legend)


def _offtake(facts: Facts) -> Chart:
    result = facts.result
    flat_kw, designed_kw = result.flat_offtake_kw, result.offtake_kw
    lines = {case.name: case.offtake_kw for case in facts.cases}
    for style, case in (("flat-alone", facts.flat), ("alone", facts.designed)):
        if case.alone_kw and case.alone_kw != case.offtake_kw:
            lines = {style: case.alone_kw, **lines}
    scale, shapes, capacity = against_capacity(lines, result.capacity_kw or [])
    if facts.for_peak:
        shading = [
            Shape("removed", between(designed_kw, flat_kw, scale)),
            Shape("added", between(flat_kw, designed_kw, scale)),
        ]
    else:
        shading = [
            Shape("congested", _bands(facts.congested, 0)),
            Shape("flat-congested", _bands(facts.flat_congested, _STRIP_TOP)),
        ]
    held = " and signal" * facts.has_signal
    legend = {
        **{style: words + held for style, words in _TARIFFS.items()},
        "alone": "Designed tariff alone",
        "flat-alone": "Flat tariff alone",
        "capacity": capacity,
        "congested": "Congested, designed",
        "flat-congested": "Congested, flat",
        "removed": "Less than under flat",
        "added": "More than under flat",
    }
    title, y_label = "The community's offtake under each tariff", "Offtake from the grid (kW)"
    return day_chart(title, y_label, facts.horizon, scale, shading + shapes, legend)


def _feeder(facts: Facts, feeder: Bottleneck) -> Chart:
    scale, shapes, capacity = against_capacity(feeder.offtake_kw, feeder.capacity_kw)
    shapes = [Shape("congested", _bands(feeder.over(), 0)), *shapes]
    legend = {"designed": "Designed", "flat": "Flat", "current": "Today"}
    legend |= {"capacity": capacity, "congested": "Still over"}
    title = f"The offtake of the feeder {feeder.feeder} under each tariff"
    return day_chart(title, "Offtake (kW)", facts.horizon, scale, shapes, legend)


def against_capacity(
    lines: dict[str, list[float]], capacity_kw: Sequence[float]
) -> tuple[Scale, list[Shape], str]:
    """A scale, the lines on it, and the legend's words for the capacity."""
    offtakes = [0, *(kw for line in lines.values() for kw in line)]
    # A capacity far above the peak would squash the curves that the chart is about.
    near = [limit for limit in capacity_kw if limit <= 3 * max(offtakes)]
    scale = Scale([*offtakes, 1.02 * max(offtakes + near)])
    if above := sorted(limit for limit in capacity_kw if limit > scale.top):
        label = "≥" * (above[0] < above[-1]) + fixed(above[0], 0)
        scale = Scale([0, scale.top], beyond=label)
    shapes = [Shape(style, steps(line, scale)) for style, line in lines.items()]
    shapes.append(Shape("capacity", steps(capacity_kw, scale) if capacity_kw else ""))
    return scale, shapes, "Capacity" + " (off the scale, at the top)" * bool(above)


def _convergence(facts: Facts) -> Chart:
    result, history = facts.result, facts.result.history
    by_loading = facts.for_peak and bool(facts.limits)
    factor = 100 if by_loading else 1
    values, flat = [factor * step.objective for step in history], factor * result.flat_objective
    marks = [_mark(step) for step in history]
    scale = _search_scale(values, flat, [100.0] * by_loading)
    points: dict[str, list[tuple[float, float]]] = {}
    for index, (mark, value) in enumerate(zip(marks, values, strict=True)):
        points.setdefault(mark, []).append((centre(index, len(values)), scale.at(value)))
    chosen = centre(facts.best_interaction - 1, len(values)), scale.at(factor * result.objective)
    if by_loading:
        # The aim is to reach the capacity and go no lower, so the lowest is not the best.
        y_label, line = "Highest loading (%)", Shape("capacity", steps([100], scale))
    else:
        counted = (
            value if step.acceptable and step.phase != "current" else flat
            for step, value in zip(history, values, strict=True)
        )
        line = Shape("best", steps(list(accumulate(counted, min)), scale))
        y_label = "Peak (kW)" if facts.for_peak else f"Objective ({result.currency})"
        y_label += ", lower is better"
    radius = 2 if len(values) > _MANY_DOTS else 5
    return Chart(
        title="The objective at each interaction, by phase",
        x_label="Interaction (number)",
        y_label=y_label,
        x_ticks=count_ticks(len(values)),
        y_ticks=scale.ticks,
        shapes=[line],
        dots=[
            *(Dots(mark, at, 5 if mark == "start" else radius) for mark, at in points.items()),
            Dots("chosen", [chosen], 9),
        ],
        legend={**_MARKS, "chosen": "The result", "best": "Best so far", "capacity": "Capacity"},
    )


def _mark(step: Step) -> str:
    if step.phase == "candidate" and not step.acceptable:
        return "rejected"
    return "today" if step.phase == "current" else step.phase if step.phase in _MARKS else "other"


def _search_scale(values: list[float], flat: float, also: list[float]) -> Scale:
    """One bad trial must not flatten the whole descent."""
    gain = flat - min(values)
    ceiling = flat + gain if gain > 0 else max(values)
    shown = [flat, *also, *(value for value in values if value <= ceiling)]
    return Scale(shown, beyond="higher" * (max(values) > max(ceiling, Scale(shown).top)))


def _bills(facts: Facts) -> Chart:
    changes = [bill.change for bill in facts.bills]
    scale, width = Scale([0, *changes]), 100 / len(changes)
    gap = 0 if facts.many_homes else _BAR_GAP
    bars = {"rise": "", "fall": ""}
    for rank, change in enumerate(changes):
        left, right = (rank + gap) * width, (rank + 1 - gap) * width
        bars["rise" if change > 0 else "fall"] += box(left, right, scale.at(change), scale.at(0))
    return Chart(
        title="The change in each home's network bill",
        x_label="Homes (rank, as in the table below)",
        y_label=f"Change in the day's bill ({facts.result.currency})",
        x_ticks=count_ticks(len(changes), ordinal),
        y_ticks=scale.ticks,
        shapes=[Shape(style, path) for style, path in bars.items()],
        legend={"rise": "Pays more", "fall": "Pays less or the same"},
    )


def _bands(slots: Mask, top: float) -> str:
    width = 100 / len(slots)
    return "".join(box(start * width, stop * width, top, 100) for start, stop in runs(slots))
