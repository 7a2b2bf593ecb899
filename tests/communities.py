"""Communities for the tests: sample ones from `init`, and random ones with every option used."""

import datetime as dt
from dataclasses import replace
from functools import cache

import numpy as np

from benchmarks.suite import Case
from dso_agent.settings import Settings
from household.devices import Battery, Load, Solar, Vehicle
from household.home import Home
from scenarios.horizon import Horizon
from scenarios.operator import Connection, Operator, TariffRules
from stackelgrid.study.optimum import best_known
from stackelgrid.study.trial import run_trial


@cache
def sample(date="2024-02-07", homes=4, seed=21, **options):
    return Case(date, homes, seed, **options).build(None)


def run(operator, homes, method="hybrid", known_limits=False, **settings):
    return run_trial(operator, homes, Settings(method, **settings), known_limits)


def optimum(operator, homes):
    return best_known(operator, homes, starts=2, use_ipopt=False).objective


def with_rules(operator, lowest=-np.inf, highest=np.inf, max_step=np.inf):
    per_slot = (np.full(operator.horizon.slots, x) for x in (lowest, highest, max_step))
    return replace(operator, rules=TariffRules(*per_slot))


def operator_for(homes, capacity_kw=None):
    """A day of as many slots as the homes have, with weights that suit their number."""
    slots = homes[0].layout.slots
    horizon = Horizon(dt.date(2024, 1, 17), "UTC", 24 * 60 // slots)
    register = tuple(
        Connection(h.name, h.layout.devices, h.battery.efficiency if h.battery else 0.95)
        for h in homes
    )
    capacity = None if capacity_kw is None else np.full(slots, float(capacity_kw))
    size = len(homes)
    operator = Operator(
        "dso.toml", horizon, 0.07, 100.0 * size, 5.0 * size, np.array(1.0), capacity, None, register
    )
    return with_rules(operator)


def random_home(seed, slots=24):
    rng = np.random.default_rng(seed)
    hours, clock = 24 / slots, np.arange(slots) * 24 / slots
    has = rng.random(4) < 0.7
    has[0] |= not has.any()
    plugged = 7.4 * ((clock >= 18) | (clock < 7))
    eager = np.where(clock >= 18, 2.0, 0.0)
    number = rng.uniform(2, 20)
    sensitivities = (
        np.array(number),
        number * rng.uniform(0.5, 1.5, slots),
        number * (np.eye(slots) + 0.03 * rng.normal(size=(slots, slots))),
    )
    devices = {
        "load": Load(rng.uniform(0.1, 2.5, slots), rng.uniform(0, 0.6), rng.choice([0, 0.15])),
        "battery": Battery(
            rng.uniform(2, 12), rng.uniform(1, 5), rng.uniform(0.8, 1), rng.uniform(0.2, 1), 0.2
        ),
        "ev": Vehicle(hours * eager.sum(), plugged, eager),
        "pv": Solar(np.maximum(0, rng.uniform(2, 6) * np.sin((clock - 6) * np.pi / 12))),
    }
    return Home(
        f"home-{seed}",
        hours,
        sensitivities[seed % 3],
        rng.normal(0.15, 0.15, slots),
        np.full(slots, rng.choice([0, 0.06])),
        **{kind: device for (kind, device), kept in zip(devices.items(), has, strict=True) if kept},
        connection_kw=rng.choice([None, 4.0]),
    )
