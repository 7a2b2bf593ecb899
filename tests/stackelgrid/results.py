"""Made-up results of any shape, for what is made from a result."""

import datetime as dt

import numpy as np

from dso_agent.result import Day, HomeResult, Result, Step
from scenarios.horizon import Horizon

ORDINARY_DAY = dt.date(2024, 1, 17)
SHORT_DAY = dt.date(2024, 3, 31)
LONG_DAY = dt.date(2024, 10, 27)


def make_result(homes=3, date=ORDINARY_DAY, slot_minutes=60, interactions=6, names=(), **changes):
    horizon = Horizon(date, "Europe/Berlin", slot_minutes)
    rng = np.random.default_rng(0)
    phase = np.linspace(0, 2 * np.pi, horizon.slots)
    flat_tariff = np.full(horizon.slots, 0.07)
    tariff = 0.07 - 0.04 * np.sin(phase)
    wanted = (1.2 - np.sin(phase)) * rng.uniform(0.2, 1.8, (homes, horizon.slots))
    capacity_kw = round(0.8 * wanted.sum(0).max(), 1)
    flat, designed = (
        each * np.minimum(1, capacity_kw / each.sum(0))
        for each in (wanted, wanted * (1 + 0.15 * np.sin(phase)))
    )
    scale = homes / 10
    history = [Step(phase="start", tariff=flat_tariff, objective=-18 * scale, rounds=4)] + [
        Step(
            phase="probe" if i % 3 == 1 else "candidate",
            tariff=tariff,
            objective=scale * (-21 + 3 * 0.01 ** ((i - 1) / interactions) + 0.2 * (i % 3 == 1)),
            rounds=4 + 2 * i,
        )
        for i in range(1, interactions)
    ]
    names = [*names, *(f"home-{i + 1:02}" for i in range(len(names), homes))]
    fields = {
        "tariff": tariff,
        "objective": min(step.objective for step in history),
        "flat_objective": history[0].objective,
        "offtake_kw": designed.sum(0),
        "congestion_signal": 0.4 * np.isclose(designed.sum(0), capacity_kw),
        "interactions": interactions,
        "rounds": history[-1].rounds,
        "stop_reason": "converged",
        "history": history,
        "method": "hybrid",
        "seed": 0,
        "horizon": Day(date=date, timezone="Europe/Berlin", slot_minutes=slot_minutes),
        "currency": "EUR",
        "flat_tariff": flat_tariff,
        "flat_offtake_kw": flat.sum(0),
        "flat_congestion_signal": 0.9 * np.isclose(flat.sum(0), capacity_kw),
        "revenue": horizon.slot_hours * tariff @ designed.sum(0),
        "flat_revenue": horizon.slot_hours * flat_tariff @ flat.sum(0),
        "capacity_kw": [capacity_kw] * horizon.slots,
        "homes": [
            HomeResult(
                name=name,
                devices=["load", "ev"] if i % 2 else ["load"],
                flat_offtake_kw=flat[i],
                offtake_kw=designed[i],
                model="fitted",
                sensitivity=3.5 + i % 17,
                fit_error_kw=0.0,
                learned={"load_energy_kwh": 21.5} | ({"ev_energy_kwh": 12.5} if i % 2 else {}),
            )
            for i, name in enumerate(names)
        ],
    }
    return Result(**fields | changes)
