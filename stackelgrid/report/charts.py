"""The page's four charts."""

from itertools import accumulate

from household.arrays import Mask
from stackelgrid.report.facts import Facts, runs
from stackelgrid.report.formatting import ordinal
from stackelgrid.report.plot import (
    Chart,
    Dots,
    Scale,
    Shape,
    Tick,
    box,
    centre,
    count_ticks,
    steps,
)

_PHASES = {
    "probe": "Probe",
    "iterate": "Gradient step",
    "candidate": "Candidate",
    "start": "Start: the flat tariff",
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


def _tariff(facts: Facts) -> Chart:
    result = facts.result
    scale = Scale([0, *result.tariff, *result.flat_tariff])
    line = steps(result.tariff, scale)
    return Chart(
        title="The designed and the flat tariff over the day",
        x_label=_clock_label(facts),
        y_label=f"Network tariff ({result.currency}/kWh)",
        x_ticks=_clock_ticks(facts),
        y_ticks=scale.ticks,
        shapes=[
            Shape("area", f"{line}V{scale.at(0):g}H0Z"),
            Shape("flat", steps(result.flat_tariff, scale)),
            Shape("designed", line),
        ],
        legend={"designed": "Designed tariff", "flat": "Flat tariff"},
    )


def _offtake(facts: Facts) -> Chart:
    result = facts.result
    offtakes = [0, *result.offtake_kw, *result.flat_offtake_kw]
    # A capacity far above the peak would squash the curves that the chart is about.
    capacity_kw = result.capacity_kw or []
    near = [limit for limit in capacity_kw if limit <= 3 * max(offtakes)]
    scale = Scale([*offtakes, 1.02 * max(offtakes + near)])
    off_scale = any(limit > scale.top for limit in capacity_kw)
    return Chart(
        title="The community's offtake under the flat and the designed tariff",
        x_label=_clock_label(facts),
        y_label="Offtake from the grid (kW)",
        x_ticks=_clock_ticks(facts),
        y_ticks=scale.ticks,
        shapes=[
            Shape("congested", _bands(facts.congested, 0)),
            Shape("flat-congested", _bands(facts.flat_congested, _STRIP_TOP)),
            Shape("flat", steps(result.flat_offtake_kw, scale)),
            Shape("designed", steps(result.offtake_kw, scale)),
            Shape("capacity", steps(capacity_kw, scale) if capacity_kw else ""),
        ],
        legend={
            "designed": "Designed tariff",
            "flat": "Flat tariff",
            "capacity": "Capacity" + " (at the top edge where it is higher)" * off_scale,
            "congested": "Congested, designed",
            "flat-congested": "Congested, flat",
        },
    )


def _convergence(facts: Facts) -> Chart:
    result = facts.result
    objectives = [step.objective for step in result.history]
    # One bad candidate must not flatten the whole descent.
    gain = result.flat_objective - min(objectives)
    ceiling = result.flat_objective + gain if gain > 0 else max(objectives)
    scale = Scale([result.flat_objective, *(value for value in objectives if value <= ceiling)])
    count = len(objectives)
    points: dict[str, list[tuple[float, float]]] = {phase: [] for phase in _PHASES}
    for index, step in enumerate(result.history):
        phase = step.phase if step.phase in _PHASES else "other"
        points.setdefault(phase, []).append((centre(index, count), scale.at(step.objective)))
    off_scale = " (worse values sit on the top edge)" * (max(objectives) > scale.top)
    return Chart(
        title="The objective at each interaction, by phase",
        x_label="Interaction (number)",
        y_label=f"Objective ({result.currency}), lower is better",
        x_ticks=count_ticks(count),
        y_ticks=scale.ticks,
        shapes=[Shape("best", steps(list(accumulate(objectives, min)), scale))],
        dots=[
            Dots(phase, where, radius=2 if count > _MANY_DOTS and phase != "start" else 5)
            for phase, where in points.items()
            if where
        ],
        legend={"start": "", **_PHASES, "other": "Other", "best": "Best so far" + off_scale},
    )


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


def _clock_label(facts: Facts) -> str:
    return f"Time of day (h, {facts.horizon.timezone})"


def _clock_ticks(facts: Facts) -> list[Tick]:
    """Every third hour, wherever the local clock puts it on a day of 23, 24 or 25 hours."""
    horizon = facts.horizon
    ticks = [
        Tick(round(100 * slot / horizon.slots, 2), f"{start:%H:%M}", minor=start.hour % 6 != 0)
        for slot, start in enumerate(horizon.local_starts)
        if start.minute == 0 and start.hour % 3 == 0 and not start.fold
    ]
    return [*ticks, Tick(100, "24:00")]
