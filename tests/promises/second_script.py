"""A user's program, written against release b66ff75. It must never need a change."""

import sys
from pathlib import Path

import numpy as np

import stackelgrid
from stackelgrid import Backtest, Day, Proposal, Prosumer

street, out = map(Path, sys.argv[1:])
steps = []
tested = stackelgrid.backtest(
    street,
    first="2024-03-29",
    last="2024-04-01",
    rules=["current", "two-level,proportional"],
    warm_up=1,
    delay=1,
    seed=0,
    processes=1,
    out=out / "backtest",
    progress=lambda done, total, name: steps.append((done, total, name)),
)
assert isinstance(tested, Backtest)
print([step[:2] for step in steps], sorted(step[2] for step in steps))

proposal = stackelgrid.propose(street / "dso.toml", date="2024-04-01", out=out / "proposal")
assert isinstance(proposal, Proposal)
print(proposal.horizon.date, [home.name for home in proposal.homes], len(proposal.tariff))


def heater(day, tariff):
    assert (
        isinstance(day, Day) and type(tariff) is np.ndarray and len(day.local_starts) == day.slots
    )
    return np.maximum(2 - 5 * tariff, 0)


day = stackelgrid.load_scenario(street, goal="peak", date="2024-03-31")
result = stackelgrid.run(day, max_interactions=4, out=out / "peak")
own = stackelgrid.run(day, homes=[Prosumer("heater", heater)], max_interactions=2)
print(result.goal, result.interactions, f"{result.flat_objective:.6f} {own.flat_objective:.6f}")
