"""One rule's day, as the operator's meters and bills would show it."""

from collections.abc import Sequence

import numpy as np

from dso_agent.result import Frozen
from household.arrays import Matrix
from scenarios.history import PastDay
from scenarios.operator import Operator
from stackelgrid.outputs.spreadsheets import csv_text
from stackelgrid.simulation.rules import Published

_FILE_DECIMALS = 10
"""What a series keeps when it is read from a file, and so all that `propose` would see."""


class Outcome(Frozen):
    tariff: list[float]
    offtake_kw: list[float]
    paid: list[float]
    """Billed per kWh in each slot, all homes together."""
    feeder_kw: dict[str, list[float]]
    home_kwh: list[float]
    home_bills: list[float]
    slots_in_range: float | None = None
    peak_in_range: bool | None = None
    """Whether a proposal's stated ranges held: the share of its slots, and its peak."""

    def as_past(self, operator: Operator) -> PastDay:
        return PastDay(
            operator.horizon,
            np.array(self.tariff),
            operator.market_or_zero,
            np.round(self.offtake_kw, _FILE_DECIMALS),
            np.round(self.paid, _FILE_DECIMALS),
            {name: np.round(kw, _FILE_DECIMALS) for name, kw in self.feeder_kw.items()},
        )


def outcome_of(operator: Operator, published: Published, home_kw: Matrix) -> Outcome:
    tariff, said, hours = published.tariff, published.proposal, operator.horizon.slot_hours
    total_kw, slots_in_range, peak_in_range = home_kw.sum(axis=0), None, None
    if said:
        low_kw, high_kw = said.expected_offtake_low_kw, said.expected_offtake_high_kw
        slots_in_range = float(((total_kw >= low_kw) & (total_kw <= high_kw)).mean())
        peak_in_range = (
            said.expected_peak_low_kw <= float(total_kw.max()) <= said.expected_peak_high_kw
        )
    return Outcome(
        tariff=tariff.price.tolist(),
        offtake_kw=total_kw.tolist(),
        paid=tariff.paid_by_slot(home_kw).tolist(),
        feeder_kw={f.name: home_kw[list(f.homes)].sum(axis=0).tolist() for f in operator.feeders},
        home_kwh=(hours * home_kw.sum(axis=1)).tolist(),
        home_bills=tariff.bills(home_kw, hours).tolist(),
        slots_in_range=slots_in_range,
        peak_in_range=peak_in_range,
    )


def history_csv(operators: Sequence[Operator], outcomes: Sequence[Outcome]) -> str:
    """What the operator's files would hold after these days, to the last digit."""
    price = f"({operators[0].currency}/kWh)"
    feeders = (f"Feeder {name} (kW)" for name in outcomes[0].feeder_kw)
    rows: list[Sequence[object]] = [
        ("Start", f"Tariff {price}", "Offtake (kW)", f"Paid {price}", *feeders)
    ]
    for operator, day in zip(operators, outcomes, strict=True):
        starts = [start.isoformat() for start in operator.horizon.local_starts]
        rows += zip(
            starts, day.tariff, day.offtake_kw, day.paid, *day.feeder_kw.values(), strict=True
        )
    return csv_text(rows, with_names=bool(outcomes[0].feeder_kw))
