"""Walk forward through a history: how the forecasts would have fared, and what they found."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from dso_agent.history.bounds import ENOUGH_DAYS
from dso_agent.history.clock import filled, on_clock
from dso_agent.history.evidence import Evidence, evidence_of
from dso_agent.history.prediction import Prediction, Track
from dso_agent.history.proposal import DELAY_DAYS, RANGE_PROBABILITY
from dso_agent.history.ranges import has_peak, range_of
from dso_agent.history.regressors import Conditions
from dso_agent.history.responses import felt_price
from dso_agent.history.screening import screened
from dso_agent.history.weather import almanac_of
from dso_agent.result import Frozen
from household.arrays import Mask, Matrix, Vector
from scenarios.errors import InputError
from scenarios.history import PastDay
from scenarios.operator import Operator

UNUSUAL_PRICE = 0.25
"""Of the mean tariff: a slot is dear or cheap if its price is this far from a level one."""
_HIGHEST = 0.1


class Scores(Frozen):
    """Errors are mean absolute. The week's mean is that of the last seven days that were read."""

    days: int
    slot_error_kw: float
    week_mean_slot_error_kw: float
    peak_error_kw: float
    week_mean_peak_error_kw: float
    slots_in_range: float
    peaks_in_range: float


class PriceResponse(Frozen):
    """Of the dear slots or the cheap ones, against a level total price."""

    hours: float
    price_change: float
    """Per kWh, on average."""
    offtake_change: float
    """As a share. It is the model's estimate for each day, as of that day."""


class HistoryCheck(Frozen):
    """Of all homes together. Each day was forecast under its own tariff, from earlier days only."""

    first_day: dt.date
    last_day: dt.date
    currency: str
    mean_kw: float
    range_probability: float
    all_days: Scores
    highest_days: Scores
    """The tenth with the highest peaks."""
    homes_respond: bool
    when_dear: PriceResponse | None
    when_cheap: PriceResponse | None
    weather_used: list[str]
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class _Judged:
    date: dt.date
    read_kw: Vector
    """Those that are known."""
    scores: tuple[float, ...]
    """In the order of `Scores`."""


def check(
    operator: Operator,
    past: Sequence[PastDay],
    delay: int = DELAY_DAYS,
    forecast: Callable[[Conditions], Conditions] | None = None,
) -> HistoryCheck:
    """`forecast` gives a day's weather as it was foreseen. Without it, that is as it came."""
    history = screened(past, operator)
    seen = history.days
    if not seen:
        raise _too_short(operator, delay, history.findings)
    with threadpool_limits(limits=1):
        almanac = almanac_of([(day.horizon, day.weather) for day in past], operator.holidays)
        evidence = evidence_of(seen, almanac, operator)
        total_kw = np.array([on_clock(day.offtake_kw, day.horizon) for day in seen])
        judged: list[_Judged] = []
        moved_kw = np.zeros_like(total_kw)
        for number, (known, track) in enumerate(evidence.walk(total_kw, delay)):
            model = track.model
            moved_kw[number] = model.weights_kw @ evidence.days[number].moved_kw
            if known:
                judged += _judged(evidence, total_kw, number, known, forecast)
    if not judged:
        raise _too_short(operator, delay, history.findings)

    judged_by_peak = sorted(judged, key=lambda day: -day.read_kw.max())
    prices = [on_clock(felt_price(day.tariff, day.market_price), day.horizon) for day in seen]
    change = np.array(prices) - operator.mean_tariff
    dear, cheap = (
        _response(sign * change > UNUSUAL_PRICE * operator.mean_tariff, change, moved_kw, total_kw)
        for sign in (1, -1)
    )
    return HistoryCheck(
        first_day=judged[0].date,
        last_day=judged[-1].date,
        currency=operator.currency,
        mean_kw=abs(np.concatenate([day.read_kw for day in judged])).mean(),
        range_probability=RANGE_PROBABILITY,
        all_days=_scores(judged),
        highest_days=_scores(judged_by_peak[: int(np.ceil(_HIGHEST * len(judged)))]),
        homes_respond=model.shows_response,
        when_dear=dear,
        when_cheap=cheap,
        weather_used=list(almanac.series),
        warnings=[*almanac.findings, *history.findings],
    )


def _judged(
    evidence: Evidence,
    total_kw: Matrix,
    number: int,
    known: Track,
    forecast: Callable[[Conditions], Conditions] | None,
) -> Iterator[_Judged]:
    """Nothing for a day that lacks its peak, or a week before it."""
    day, read = evidence.days[number], np.isfinite(total_kw[number])
    days_known = sum(each.conditions.date <= known.model.date for each in evidence.days[:number])
    if days_known < ENOUGH_DAYS or not has_peak(read.mean()):
        return
    conditions = forecast(day.conditions) if forecast else day.conditions
    prediction = Prediction(known, conditions, forecast=forecast is not None)
    outlook = prediction.outlook(day.moved_kw[prediction.present])
    week_kw = np.array([*map(filled, total_kw[days_known - ENOUGH_DAYS : days_known])])
    read_kw, peak_kw = total_kw[number, read], np.nanmax(total_kw[number])
    low_kw, high_kw = range_of(outlook.outcomes_kw[:, read])
    peak_low_kw, peak_high_kw = range_of(outlook.peaks_kw)
    scores = (
        abs(outlook.offtake_kw[read] - read_kw).mean(),
        abs(week_kw.mean(axis=0)[read] - read_kw).mean(),
        abs(outlook.peak_kw - peak_kw),
        abs(week_kw.max(axis=1).mean() - peak_kw),
        ((low_kw <= read_kw) & (read_kw <= high_kw)).mean(),
        peak_low_kw <= peak_kw <= peak_high_kw,
    )
    yield _Judged(day.conditions.date, read_kw, scores)


def _scores(days: Sequence[_Judged]) -> Scores:
    means = np.mean([day.scores for day in days], axis=0)
    return Scores(**dict(zip(Scores.model_fields, [len(days), *means], strict=True)))


def _response(
    slots: Mask, price_change: Matrix, moved_kw: Matrix, total_kw: Matrix
) -> PriceResponse | None:
    slots = slots & np.isfinite(total_kw)
    if not (unmoved_kw := abs(total_kw - moved_kw)[slots].sum()):
        return None
    return PriceResponse(
        hours=24 * slots.sum() / slots.shape[1],
        price_change=price_change[slots].mean(),
        offtake_change=moved_kw[slots].sum() / unmoved_kw,
    )


def _too_short(operator: Operator, delay: int, findings: list[str]) -> InputError:
    remedy = f"It needs {ENOUGH_DAYS + delay} usable days before {operator.horizon.date}"
    return InputError(
        f"{operator.source}: [history] is too short to check. "
        + " ".join([f"{remedy}: add days, or give a later --date.", *findings])
    )
