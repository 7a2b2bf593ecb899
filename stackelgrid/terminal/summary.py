"""The closing summary: the designed tariff beside the flat one."""

from pathlib import Path
from statistics import fmean

from dso_agent.result import Result

_ENDINGS = {"converged": "Converged", "budget": "The budget ran out"}


def summary(result: Result, folder: Path) -> str:
    day, money = result.horizon, result.currency
    rows = [
        ("objective", result.flat_objective, result.objective, 4),
        (f"revenue ({money})", result.flat_revenue, result.revenue, 2),
        ("peak offtake (kW)", max(result.flat_offtake_kw), max(result.offtake_kw), 2),
        (f"mean tariff ({money}/kWh)", fmean(result.flat_tariff), fmean(result.tariff), 4),
        (f"lowest tariff ({money}/kWh)", min(result.flat_tariff), min(result.tariff), 4),
        (f"highest tariff ({money}/kWh)", max(result.flat_tariff), max(result.tariff), 4),
    ]
    width = max(len(label) for label, *_ in rows)
    lines = [
        f"Tariff for {day.date} ({day.timezone}), {_counted(len(result.homes), 'home')}, "
        f"method {result.method}",
        "",
        f"{'':<{width}}  {'flat':>12}  {'designed':>12}",
        *(
            f"{label:<{width}}  {flat:>12.{digits}f}  {designed:>12.{digits}f}"
            for label, flat, designed, digits in rows
        ),
        "",
        f"{_ENDINGS[result.stop_reason]} after {_counted(result.interactions, 'interaction')} "
        f"and {_counted(result.rounds, 'round')}.",
    ]
    if result.stop_reason == "budget":
        lines.append("To go on, add --resume and a larger --max-interactions.")
    lines += [f"Warning: {warning}" for warning in result.warnings]
    lines.append(f"Results are in {folder}")
    return "\n".join(lines)


def _counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
