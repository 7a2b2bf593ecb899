"""A prosumer's answer against cvxpy with OSQP, both kept and warm, at equal accuracy."""

import sys
import time
from collections.abc import Callable
from dataclasses import replace

import cvxpy as cp
import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.suite import SUITE, machine, verdicts
from household.arrays import Matrix, Vector
from household.home import Home
from household.tariff import Tariff
from prosumer_agent.response import Responder
from stackelgrid.study.compare import markdown_table

_TARIFFS = 60
_TARIFF_SPREAD = 0.01


def _with_cvxpy(home: Home) -> Callable[[Vector], Vector]:
    limits, layout = home.limits(), home.layout
    action, tariff = cp.Variable(layout.size), cp.Parameter(layout.slots)
    rows = np.vstack([np.eye(layout.size), limits.rows.coupling])
    below, above = np.isfinite(limits.lower), np.isfinite(limits.upper)
    cost = cp.sum_squares(action) - 2 * home.target @ action
    problem = cp.Problem(
        cp.Minimize(cost + float(home.sensitivity) * tariff @ (layout.offtake @ action)),
        [rows[below] @ action >= limits.lower[below], rows[above] @ action <= limits.upper[above]],
    )

    def answer(values: Vector) -> Vector:
        tariff.value = values
        problem.solve(cp.OSQP, eps_abs=1e-9, eps_rel=1e-9, max_iter=10**6, polishing=False)
        return action.value

    return answer


def _timed(answer: Callable[[Vector], Vector], tariffs: Matrix) -> tuple[float, Matrix]:
    answer(tariffs[0])  # set-up is paid once, and left out for both
    began = time.process_time()
    actions = np.array([answer(tariff) for tariff in tariffs[1:]])
    return (time.process_time() - began) / len(actions), actions


def _measure(slot_minutes: int) -> tuple[float, float, float]:
    operator, homes = replace(SUITE[0], slot_minutes=slot_minutes).build(None)
    slots, figures = operator.horizon.slots, []
    shape = (_TARIFFS * slot_minutes // 60, slots)
    tariffs = operator.mean_tariff + _TARIFF_SPREAD * np.random.default_rng(0).normal(size=shape)
    for home in homes:
        responder, calm = Responder(home), np.zeros(slots)
        ours, actions = _timed(
            lambda y, r=responder, c=calm: r.answer(Tariff(y), c, True).values_kw, tariffs
        )
        theirs, yardstick = _timed(_with_cvxpy(home), tariffs)
        figures.append((ours, theirs, abs(actions - yardstick).max()))
    ours, theirs, apart = np.array(figures).T
    return ours.mean(), theirs.mean(), apart.max()


def main() -> int:
    print(f"{machine()}.\n")
    with threadpool_limits(limits=1):
        measured = {24 * 60 // minutes: _measure(minutes) for minutes in (60, 15)}
    rows = [
        [
            str(slots),
            f"{1e3 * ours:.2f}",
            f"{1e3 * theirs:.1f}",
            f"{theirs / ours:.1f}",
            f"{apart:.0e}",
        ]
        for slots, (ours, theirs, apart) in measured.items()
    ]
    print(
        markdown_table(["Slots", "Ours, ms", "cvxpy, ms", "Ratio", "Largest difference, kW"], rows)
    )
    return verdicts(
        (f"10 times faster at {slots} slots", f"{theirs / ours:.1f}", theirs >= 10 * ours)
        for slots, (ours, theirs, _) in measured.items()
    )


if __name__ == "__main__":
    sys.exit(main())
