"""The closing summary of a run."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from dso_agent.result import Result
from stackelgrid.grid.extremes import summary_line
from stackelgrid.outputs.comparison import Comparison, bills_of
from stackelgrid.report.formatting import count, percent

_ENDINGS = {"converged": "Converged", "budget": "The budget ran out"}
_HEADINGS = {"flat": "flat", "current": "today", "designed": "designed"}


def summary(result: Result, folder: Path) -> str:
    day, comparison = result.horizon, Comparison(result)
    rows = [("", [_HEADINGS[case.name] for case in comparison.cases]), *_rows(comparison)]
    width = max(len(label) for label, _ in rows)
    lines = [
        f"Tariff for {day.date} ({day.timezone}), {count(len(result.homes), 'home')}, "
        f"goal {result.goal}, method {result.method}",
        *result.assumptions,
        "",
        *(f"{label:<{width}}" + "".join(f"  {c:>12}" for c in cells) for label, cells in rows),
        "",
        *_changes(comparison),
        f"{_ENDINGS[result.stop_reason]} after {count(result.interactions, 'interaction')} "
        f"and {count(result.rounds, 'round')}.",
    ]
    if result.power_flow:
        lines.append(f"Power flow, flat -> designed: {summary_line(result.power_flow)}.")
    if result.stop_reason == "budget":
        lines.append("To go on, add --resume and a larger --max-interactions.")
    lines += [f"Warning: {warning}" for warning in result.warnings]
    lines.append(f"Results are in {folder}")
    return "\n".join(lines)


def _rows(comparison: Comparison) -> Iterator[tuple[str, list[str]]]:
    money, cases = comparison.result.currency, comparison.cases
    if comparison.result.goal == "revenue":
        yield "objective", _cells(comparison.objectives, 4)
    if comparison.has_signal:
        yield "peak with the signal (kW)", _cells((case.peak_kw for case in cases), 2)
        yield "peak, tariff alone (kW)", _cells((case.alone_peak_kw for case in cases), 2)
    else:
        yield "peak offtake (kW)", _cells((case.peak_kw for case in cases), 2)
    for limit in comparison.limits:
        loadings = {name: 100 * limit.loading(name) for name in limit.offtake_kw}
        label = f"loading of {limit.feeder}" if limit.feeder else "loading"
        label += ", tariff alone" * comparison.has_signal
        yield f"{label} (%)", _cells((loadings.get(case.name) for case in cases), 1)
    if comparison.export_peaks_kw:
        yield "highest net export (kW)", _cells(comparison.export_peaks_kw, 2)
    yield f"revenue ({money})", _cells((case.revenue for case in cases), 2)
    yield f"price paid ({money}/kWh)", _cells((case.paid_per_kwh for case in cases), 4)
    yield f"mean tariff ({money}/kWh)", _cells((case.mean_tariff for case in cases), 4)
    yield f"lowest tariff ({money}/kWh)", _cells((min(case.tariff) for case in cases), 4)
    yield f"highest tariff ({money}/kWh)", _cells((max(case.tariff) for case in cases), 4)


def _cells(values: Iterable[float | None], digits: int) -> list[str]:
    return ["-" if value is None else f"{value:z.{digits}f}" for value in values]


def _changes(comparison: Comparison) -> Iterator[str]:
    result, designed = comparison.result, comparison.designed
    for words, case in (("the flat", comparison.flat), ("today's", comparison.current)):
        if case:
            changes = f"bills {percent(case.revenue, designed.revenue)}"
            if case.alone_peak_kw and designed.alone_peak_kw:
                changes += f", peak {percent(case.alone_peak_kw, designed.alone_peak_kw)}"
                changes += " under the tariff alone" * comparison.has_signal
            # A Windows console's code page has no true minus sign.
            yield f"Against {words} tariff: {changes.replace('−', '-')}."
    if result.capacity_price:
        charge = f"{result.capacity_price:g} {result.currency} per kW"
        yield f"The price paid includes a charge of {charge} of each home's highest offtake."
    if result.goal == "peak" and comparison.limits and not comparison.broken("flat"):
        yield "The tariff stays flat: its offtake keeps to the capacity already."
    if result.stagger:
        most = max(abs(bill.from_stagger) for bill in bills_of(result))
        yield f"The stagger changes no home's bill by more than {most:.4f} {result.currency}."
