"""What whoever publishes a proposal should know first."""

import datetime as dt
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from dso_agent.errors import listed
from dso_agent.history import charge
from dso_agent.history.bounds import ENOUGH_DAYS, is_flat, tariffs_tried
from dso_agent.history.clock import clock_hours
from dso_agent.history.model import Model
from dso_agent.history.price import MOST_MAKE_UP, Reconciliation
from dso_agent.history.responses import responses_for
from dso_agent.history.screening import Screened, dates_in_words
from household.arrays import Vector
from scenarios.errors import InputError
from scenarios.files.wording import spans
from scenarios.history import PastDay
from scenarios.operator import Operator

_ENOUGH_TARIFFS = 4
_STALE_DAYS = 3
_HOUSE_KW = 100.0
_ODD_DAY = 0.4
"""A day's weight in the fit. Its errors are then about three times the usual ones."""
_PRICE_MISSED = 0.002
_HERD = 0.15
"""Of the mean offtake: this much energy jumps to the cheapest slot, and makes a peak there."""


def nothing_to_learn(operator: Operator, history: Screened, delay: int) -> InputError:
    last = operator.horizon.date - dt.timedelta(days=delay)
    remedy = "Correct the files." if history.findings else "Add an earlier day, or lower --delay."
    return InputError(
        f"{operator.source}: [history] has no day up to {last} with readings, a tariff and a "
        f"market price. {' '.join([*history.findings, remedy])}"
    )


def thinness(seen: Sequence[PastDay], operator: Operator) -> list[str]:
    tried = tariffs_tried(seen, operator.mean_tariff)
    if len(seen) < ENOUGH_DAYS:
        why = f"it has {len(seen)} usable day{'s' * (len(seen) > 1)}"
    elif all(map(is_flat, seen)):
        why = "the tariff was flat throughout"
    elif tried < _ENOUGH_TARIFFS:
        why = f"it shows only {tried} tariff{'s' * (tried > 1)}"
    else:
        return []
    return [
        f"The history is too thin to tell how homes answer a tariff: {why}. "
        "This proposal is a cautious step, and its expected gain rests largely on assumptions."
    ]


def about_feeders(operator: Operator, honoured: Collection[str]) -> Iterator[str]:
    if blind := [feeder.name for feeder in operator.feeders if feeder.name not in honoured]:
        yield (
            f"This proposal cannot honour the capacity of the feeder{'s' * (len(blind) > 1)} "
            f"{listed(blind)}, which may be overloaded: the history has no readings there. "
            "Give each [[feeder]] a history_kw."
        )


def about_price(operator: Operator, balance: Reconciliation, expected: float) -> Iterator[str]:
    mean = operator.mean_tariff
    if round(abs(balance.aim / mean - 1), 9) >= MOST_MAKE_UP:
        yield (
            f"Homes paid {balance.paid:.4g} per kWh over the history, and mean_tariff is {mean:g}. "
            f"A day makes up for that by {MOST_MAKE_UP:.0%} at most. If the earlier days were "
            "meant to have another price, leave them out with [history] since."
        )
    if abs(expected - balance.aim) > _PRICE_MISSED * mean:
        yield (
            f"The expected price paid is {expected:.4g} per kWh and not {balance.aim:.4g}: "
            "[tariff] min, max and max_step leave no room for that today."
        )


def about_charge(operator: Operator, seen: Sequence[PastDay]) -> Iterator[str]:
    unbilled = (day for day in seen if charge.billed(day) is None)
    if dates := [day.date for day in unbilled if charge.is_charged(day, operator)]:
        yield (
            f"The capacity charges on {dates_in_words(dates)} are estimated from the total's peak, "
            "and may be a third off. Give [history] paid, with each day's charges spread over its "
            "energy."
        )


def about_market(operator: Operator, tariff: Vector) -> Iterator[str]:
    if len(below := np.flatnonzero(tariff + operator.market_or_zero < 0)):
        yield (
            f"Market price and tariff together are below zero at {spans(operator.horizon, below)}. "
            "Controllers may then switch off their panels and fill their batteries at once, which "
            "the forecast leaves out. The peak and the price paid may be far higher than it says."
        )


def about_fit(
    operator: Operator, seen: Sequence[PastDay], model: Model, day_weights: Vector, delay: int
) -> Iterator[str]:
    if (age := (operator.horizon.date - seen[-1].date).days) >= delay + _STALE_DAYS:
        yield f"The last usable readings are {age} days old ({seen[-1].date}). Update the files."
    if (each_kw := model.level_kw / len(operator.register)) > _HOUSE_KW:
        yield (
            f"The readings average {each_kw:,.0f} kW for each connection in the register. "
            'If the file is in W, give [history] offtake_kw the option unit = "W".'
        )
    weights = zip(seen, day_weights, strict=True)
    if odd := [day.date for day, weight in weights if weight < _ODD_DAY]:
        yield f"The readings on {dates_in_words(odd)} are unlike the others, and count for less."
    width = responses_for(clock_hours(operator.horizon), operator.mean_tariff, 0.0).width
    jumping_kw = model.mixture.weights_kw[width < 0.1 * operator.mean_tariff].sum()
    is_spread = operator.stagger or operator.capacity_price
    if model.shows_response and not is_spread and jumping_kw > _HERD * model.level_kw:
        yield (
            "Many homes seem to jump to the cheapest slot together, which no common tariff can "
            "spread and no forecast can place. Set [tariff] stagger, such as "
            f"{operator.mean_tariff / 14:.1g}, or capacity_price, such as "
            f"{1.4 * operator.mean_tariff:.1g}."
        )
