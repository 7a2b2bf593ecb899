"""A street that shares no code with the proposal's model, and answers in microseconds."""

import datetime as dt
from dataclasses import replace

import numpy as np

from dso_agent.history.proposing import propose
from scenarios.history import PastDay
from scenarios.horizon import Horizon
from scenarios.operator import Connection, Operator, TariffRules

MEAN, HOMES = 0.07, 40
FIRST = dt.date(2024, 1, 8)


def horizon_on(day, slot_minutes=60, first=FIRST):
    return Horizon(first + dt.timedelta(days=day), "Europe/Berlin", slot_minutes)


def hours_of(horizon):
    return np.array([start.hour + start.minute / 60 for start in horizon.local_starts])


def market_on(horizon):
    rng, hours = np.random.default_rng(horizon.date.toordinal()), hours_of(horizon)
    swing = rng.uniform(0.01, 0.03) * np.cos((hours - rng.uniform(14, 17)) * np.pi / 12)
    return 0.1 + swing + rng.normal(0, 0.003, horizon.slots)


def operator_on(horizon, lowest=0.0, highest=0.21, max_step=np.inf, capacity_kw=None, **changes):
    everywhere = np.ones(horizon.slots)
    operator = Operator(
        "dso.toml",
        horizon,
        MEAN,
        0.0,
        0.0,
        np.array(1.0),
        capacity_kw and capacity_kw * everywhere,
        TariffRules(lowest * everywhere, highest * everywhere, max_step * everywhere),
        tuple(Connection(f"home-{number}") for number in range(HOMES)),
        goal="peak",
        market_price=market_on(horizon),
    )
    return replace(operator, **changes)


def comfort_kw(horizon, tariffs):
    """One row a home: an evening peak, less a linear answer to the total price."""
    rng, hours = np.random.default_rng([1, horizon.date.toordinal()]), hours_of(horizon)
    usual = 1.2 + 2 * np.exp(-(((hours - 19) / 2) ** 2)) + rng.normal(0, 0.4, (HOMES, len(hours)))
    price = market_on(horizon) + tariffs
    return np.maximum(usual - 5 * (price - price.mean(axis=-1, keepdims=True)), 0.0)


def cost_kw(horizon, tariffs):
    """Each home charges at 7 kW in the two cheapest hours of the night."""
    rng, hours = np.random.default_rng([2, horizon.date.toordinal()]), hours_of(horizon)
    price = np.where((hours >= 18) | (hours < 7), market_on(horizon) + tariffs, np.inf)
    rank = np.broadcast_to(price, (HOMES, len(hours))).argsort(axis=1).argsort(axis=1)
    return rng.uniform(0.3, 0.9, rank.shape) + 7.0 * (rank < 2 / horizon.slot_hours)


def deaf_kw(horizon, tariffs):
    """The comfort homes, had they no ear for any price."""
    return comfort_kw(horizon, MEAN - market_on(horizon))


def lived(horizon, tariff=MEAN, street=comfort_kw, home_tariffs=None, capacity_price=0.0):
    tariff = np.full(horizon.slots, tariff)
    own = tariff if home_tariffs is None else home_tariffs
    kw = street(horizon, own)
    paid = (own * kw).sum(axis=0) / kw.sum(axis=0)
    paid += capacity_price * kw.max(axis=1).sum() / (horizon.slot_hours * kw.sum())
    return PastDay(horizon, tariff, market_on(horizon), kw.sum(axis=0), paid)


def flat_days(count, **how):
    return [lived(horizon_on(day, **how)) for day in range(count)]


def follow(days, street, hide=lambda past: past, flat=2, **rules):
    """Publish each day's proposal. Returns the days as they went, and the proposals."""
    past, proposals = [lived(horizon_on(day), street=street) for day in range(flat)], []
    for day in range(flat, days):
        proposals.append(proposal := propose(operator_on(horizon_on(day), **rules), hide(past)))
        own = np.array([home.tariff for home in proposal.homes])
        past.append(lived(horizon_on(day), proposal.tariff, street, own, proposal.capacity_price))
    return past, proposals


def price_paid(days):
    return sum(day.paid @ day.offtake_kw for day in days) / sum(d.offtake_kw.sum() for d in days)


def mean_peak_kw(days):
    return np.mean([day.offtake_kw.max() for day in days])
