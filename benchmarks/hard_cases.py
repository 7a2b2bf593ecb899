"""A regulator's limits, imperfect homes, mixed sharing and quarter-hours, on the suite's days."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.suite import SUITE, TARGET, Case, Homes, arguments, count, each, verdicts
from dso_agent.settings import Method, Settings
from household.home import Home
from scenarios.operator import Operator, TariffRules
from stackelgrid.study.compare import markdown_table
from stackelgrid.study.optimum import best_known
from stackelgrid.study.trial import run_trial

Change = Callable[[Operator, Homes], tuple[Operator, Homes]]


def _bounded(operator: Operator, homes: Homes) -> tuple[Operator, Homes]:
    each_slot = np.ones(operator.horizon.slots)
    rules = TariffRules(0.05 * each_slot, 0.10 * each_slot, 0.02 * each_slot)
    return replace(operator, rules=rules), homes


def _every_home(change: Callable[[int, Home], Home]) -> Change:
    return lambda operator, homes: (operator, [change(*pair) for pair in enumerate(homes)])


def _every_battery(**changes: float) -> Change:
    return _every_home(
        lambda _, home: replace(home, battery=home.battery and replace(home.battery, **changes))
    )


def _per_slot(index: int, home: Home) -> Home:
    factors = np.random.default_rng(index).uniform(0.6, 1.4, len(home.retail_price))
    return replace(home, sensitivity=home.sensitivity * factors)


def _allowance(operator: Operator, homes: Homes) -> tuple[Operator, Homes]:
    # Weaker batteries cannot keep to the capacity that was chosen for the full ones.
    if operator.capacity_kw is not None:
        operator = replace(operator, capacity_kw=1.1 * operator.capacity_kw)
    return _every_battery(max_discharge_kwh=2.5)(operator, homes)


@dataclass(frozen=True)
class Condition:
    change: Change
    methods: tuple[Method, ...] = ("hybrid",)
    slot_minutes: int = 60
    cases: tuple[Case, ...] = SUITE


_CONDITIONS = {
    "bounds 0.05 to 0.10, steps of 0.02": Condition(_bounded, ("hybrid", "meter")),
    "efficiency 0.85, registered 0.95": Condition(_every_battery(efficiency=0.85)),
    "discharge limited to 2.5 kWh a day": Condition(_allowance),
    "readings rounded to 1 W": Condition(
        _every_home(lambda _, home: replace(home, reading_step_kw=0.001))
    ),
    "every other home shares offtake only": Condition(
        _every_home(lambda index, home: replace(home, shares_schedule=index % 2 == 0))
    ),
    "a sensitivity for each slot": Condition(_every_home(_per_slot)),
    "96 slots": Condition(
        lambda *same: same, slot_minutes=15, cases=(SUITE[0], SUITE[4], SUITE[5])
    ),
}


def measure(prices: Path | None, job: tuple[str, Case]) -> list[list[float]]:
    condition = _CONDITIONS[job[0]]
    case = replace(job[1], slot_minutes=condition.slot_minutes)
    operator, homes = condition.change(*case.build(prices))
    trials = [run_trial(operator, homes, Settings(method)) for method in condition.methods]
    optimum = best_known(operator, homes, starts=3).objective
    figures = []
    for trial in trials:
        errors, result = trial.errors(optimum), trial.result
        warned = any("fit is poor" in text or "rounded" in text for text in result.warnings)
        reached = trial.cost_of(TARGET, optimum)[0]
        figures.append(
            [reached, result.interactions, errors[-1], 1 - errors[-1] / errors[0], warned]
        )
    return figures


def main() -> int:
    given = arguments(__doc__)
    jobs = [(name, case) for name, condition in _CONDITIONS.items() for case in condition.cases]
    outcomes = dict(zip(jobs, each(partial(measure, given.prices), jobs, given.jobs), strict=True))
    rows, targets = [], []
    for name, condition in _CONDITIONS.items():
        by_method = np.array([outcomes[name, case] for case in condition.cases]).transpose(1, 2, 0)
        for method, (reached, asked, error, gain, warned) in zip(
            condition.methods, by_method, strict=True
        ):
            spans = [f"{count(np.median(one))} / {count(one.max())}" for one in (reached, asked)]
            worst = [f"{error.max():.0e}", f"{100 * gain.min():.2f}%"]
            rows.append([name, method, str(len(gain)), *spans, *worst, count(warned.sum())])
            if name.startswith("bounds"):
                targets.append((f"{name}, {method}, below 1e-4", worst[0], error.max() < TARGET))
            elif name == "96 slots":
                targets.append((f"{name}, 1e-4 within 25", spans[0], reached.max() <= 25))
            else:
                targets.append((f"{name}, 99% of the gain", worst[1], gain.min() >= 0.99))
    header = [
        "Condition",
        "Method",
        "Days",
        "To 1e-4",
        "Asked",
        "Worst error",
        "Least gain",
        "Warned",
    ]
    print(markdown_table(header, rows))
    print(
        "To 1e-4 and Asked: interactions, median / most. Warned: days with a warning on the fit.\n"
    )
    return verdicts(targets)


if __name__ == "__main__":
    sys.exit(main())
