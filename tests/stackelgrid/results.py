"""Made-up results of any shape, for what is made from a result."""

import datetime as dt

import numpy as np

from dso_agent.result import Day, FeederResult, HomeResult, Result, Step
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


def make_peak_result(homes=4, *, stagger=0.0, current=False, feeders=(), **changes):
    """Homes with a vehicle, every second one, move energy from the evening into the night."""
    shape = {key: changes.pop(key) for key in ("date", "slot_minutes", "names") if key in changes}
    base = make_result(homes, **shape)
    slots, hours = len(base.tariff), base.horizon.slot_minutes / 60
    rng = np.random.default_rng(1)
    wave = -np.sin(np.linspace(0, 2 * np.pi, slots, endpoint=False))
    size, moves = rng.uniform(0.5, 1.5, (homes, 1)), np.arange(homes)[:, None] % 2
    flat, designed, today = (size * (1.2 + wave * (1 - share * moves)) for share in (0, 1.2, 0.3))
    offsets = rng.uniform(-stagger, stagger, (homes, slots)) / 2
    tariffs = 0.03 * wave + offsets - offsets.mean(1, keepdims=True)
    level = 0.07 - (tariffs * designed).sum() / designed.sum()
    tariff, tariffs, current_tariff = level + 0.03 * wave, level + tariffs, 0.07 + 0.01 * (wave > 0)
    feeder_of = np.resize(list(feeders) or [None], homes)

    def offtakes(which):
        sums = {"flat_offtake_kw": flat, "offtake_kw": designed}
        sums |= {"current_offtake_kw": today} if current else {}
        return {key: each[which].sum(0).tolist() for key, each in sums.items()}

    peak_kw, flat_peak_kw = designed.sum(0).max(), flat.sum(0).max()
    if feeders:
        peak_kw, flat_peak_kw = (
            max(each[feeder_of == name].sum(0).max() / kw for name, kw in feeders.items())
            for each in (designed, flat)
        )
    steps = [("start", flat_peak_kw), ("probe", 0.9 * peak_kw), ("candidate", peak_kw)]
    fields = offtakes(slice(None)) | {
        "goal": "peak",
        "stagger": stagger,
        "tariff": tariff,
        "objective": peak_kw,
        "flat_objective": flat_peak_kw,
        "history": [
            Step(
                phase=phase, tariff=tariff, objective=kw, rounds=i + 1, acceptable=phase != "probe"
            )
            for i, (phase, kw) in enumerate(steps)
        ],
        "interactions": len(steps),
        "rounds": len(steps),
        "congestion_signal": np.zeros(slots),
        "flat_congestion_signal": np.zeros(slots),
        "capacity_kw": None,
        "revenue": hours * (tariffs * designed).sum(),
        "flat_revenue": hours * 0.07 * flat.sum(),
        "homes": [
            dict(home)
            | offtakes([i])
            | {"tariff": tariffs[i] if stagger else None, "feeder": feeder_of[i]}
            for i, home in enumerate(base.homes)
        ],
        "feeders": [
            FeederResult(name=name, capacity_kw=[kw] * slots, **offtakes(feeder_of == name))
            for name, kw in dict(feeders).items()
        ],
    }
    if current:
        fields["current_tariff"] = current_tariff
        fields["current_revenue"] = hours * current_tariff @ today.sum(0)
    return Result(**dict(base) | fields | changes)
