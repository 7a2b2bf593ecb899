"""A back-test as CSV files."""

from collections.abc import Iterable, Sequence

from scenarios.operator import Operator
from stackelgrid.outputs.spreadsheets import as_text, csv_text
from stackelgrid.simulation.outcome import Outcome
from stackelgrid.simulation.summary import Backtest, price_paid

HISTORY_FILE = "history.csv"

_DECIMALS = 6


def tables_of(backtest: Backtest) -> dict[str, str]:
    rules, currency = backtest.rules.items(), backtest.currency
    figures = {"mean_peak_kw", "highest_peak_kw", "hours_over_capacity", "price_paid"}
    summary = [{"rule": rule} | result.model_dump(include=figures) for rule, result in rules]
    daily = [
        {"rule": rule}
        | day.model_dump(exclude={"tariff", "offtake_kw", "feeders"})
        | {"price_paid": price_paid([day]), "judged": day.date >= backtest.judged_from}
        for rule, result in rules
        for day in result.days
    ]
    bills = [
        {"name": as_text(name), "rule": rule, "energy_kwh": result.energy_kwh[name], "bill": bill}
        for rule, result in rules
        for name, bill in result.bills.items()
    ]
    feeders = [
        {"feeder": as_text(name), "rule": rule, "date": day.date, "peak_kw": load.highest_peak_kw}
        | load.model_dump(include={"highest_loading", "hours_over_capacity"})
        for rule, result in rules
        for day in result.days
        for name, load in day.feeders.items()
    ]
    return {
        "summary.csv": _table((row | {"currency": currency} for row in summary), False),
        "daily.csv": _table((row | {"currency": currency} for row in daily), False),
        "bills.csv": _table((row | {"currency": currency} for row in bills), True),
    } | ({"feeders.csv": _table(feeders, True)} if feeders else {})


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


def _table(records: Iterable[dict[str, object]], with_names: bool) -> str:
    rows = list(records)
    cells = (
        [round(cell, _DECIMALS) if isinstance(cell, float) else cell for cell in row.values()]
        for row in rows
    )
    return csv_text([list(rows[0]), *cells], with_names=with_names)
