"""What in a history cannot be learned from. Each such thing is left out, and named."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median_low

import numpy as np

from dso_agent.history import charge
from dso_agent.history.bounds import is_flat
from dso_agent.history.clock import clock_slots, filled, on_clock
from household.arrays import Mask, Vector
from scenarios.history import PastDay
from scenarios.operator import Operator

_NEIGHBOURS = 10
"""A reading is judged against this many days on either side, so that seasons do not matter."""
_BUSY, _FAULT = 0.9, 6.0
"""A fault is this many times a day's busy hours, by that quantile. A herd reaches three or four."""
_FAULT_OVER_MEDIAN = 30.0
"""Or this many times a day's median, for a fault so long that it fills the busy hours."""
_CHARGER_KW = 11.0
"""A few homes can always start their chargers together, however little they usually take."""
_FAINT, _USUALLY_ON = 0.1, 0.05
"""Of the busy hours: a day that never reaches the first is a fault, and so is a zero in a slot
that usually reaches the second."""
_STUCK_HOURS = 6
_SPOILT = 0.25
"""With faults in this share of a day's slots, its other readings are not trusted either."""
_BRIDGED = 0.26
"""Of a day's slots: up to this many missing prices are interpolated, for their neighbours' sake."""
_ABSURD_TARIFF = 20.0
"""Times the mean tariff: cents or a price per MWh, on some days only."""
_DATES_SHOWN = 4


@dataclass(frozen=True)
class Screened:
    days: list[PastDay]
    """Those with readings and prices. Where a price was interpolated, the reading is NaN."""
    billed: list[PastDay]
    """Every day, less its faults: the price paid needs no market price."""
    findings: list[str]


def screened(past: Sequence[PastDay], operator: Operator) -> Screened:
    found = _Findings()
    total = _sound(past, [day.offtake_kw for day in past], len(operator.register), found, "The")
    feeders = {
        feeder.name: _sound(
            past,
            [day.feeder_kw[feeder.name] for day in past],
            len(feeder.homes),
            found,
            f"Feeder {feeder.name}'s",
        )
        for feeder in operator.feeders
        if past and feeder.name in past[0].feeder_kw
    }
    billed = [
        _with_sound_prices(
            replace(day, offtake_kw=total[i], feeder_kw={k: kw[i] for k, kw in feeders.items()}),
            operator,
            found,
        )
        for i, day in enumerate(past)
    ]
    usable = (_with_all_prices(day, found) for day in billed if day.is_read)
    return Screened([day for day in usable if day and day.is_read], billed, found.sentences())


def dates_in_words(dates: Sequence[dt.date]) -> str:
    """Runs of days as `2024-01-03 to 2024-01-05`, and only the latest few of those."""
    runs: list[list[dt.date]] = []
    for date in dates:
        if runs and (date - runs[-1][-1]).days == 1:
            runs[-1].append(date)
        else:
            runs.append([date])
    words = [f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs[-_DATES_SHOWN:]]
    earlier = sum(map(len, runs[:-_DATES_SHOWN]))
    return ", ".join(words) + f" and on {earlier} earlier day{'s' * (earlier > 1)}" * (earlier > 0)


class _Findings:
    def __init__(self) -> None:
        self._dates: dict[str, list[dt.date]] = defaultdict(list)

    def note(self, sentence: str, day: PastDay, where: Mask | bool = True) -> None:
        """`{dates}` stands for the days."""
        if np.any(where):
            self._dates[sentence].append(day.date)

    def sentences(self) -> list[str]:
        return [s.replace("{dates}", dates_in_words(dates)) for s, dates in self._dates.items()]


def _sound(
    past: Sequence[PastDay], readings: list[Vector], homes: int, found: _Findings, whose: str
) -> list[Vector]:
    read = [i for i, kw in enumerate(readings) if np.isfinite(kw).any()]
    clock_kw = np.array([filled(on_clock(readings[i], past[i].horizon)) for i in read])
    busy_kw = [float(np.quantile(abs(kw), _BUSY)) for kw in clock_kw]
    varies = 2 * sum(np.ptp(kw) > 0 for kw in clock_kw) > len(read)
    sound = list(readings)
    for i in sorted(set(range(len(past))) - set(read)):
        found.note(f"{whose} readings are missing on {{dates}}.", past[i])
    for rank, i in enumerate(read):
        day, kw = past[i], readings[i]
        near = slice(max(0, rank - _NEIGHBOURS), rank + _NEIGHBOURS + 1)
        usual_kw = median_low([each for each in busy_kw[near] if each > 0] or [0.0])
        median_kw = float(np.median(abs(clock_kw[near])))
        most_kw = min(
            _FAULT * usual_kw, _FAULT_OVER_MEDIAN * median_kw if median_kw > 0 else np.inf
        )
        usually_on = np.median(clock_kw[near], axis=0) > _USUALLY_ON * usual_kw
        usually_on &= clock_kw[near].min(axis=0) >= 0  # A net load may pass through zero.
        faults = {
            "many times the usual load": abs(kw) > max(most_kw, _CHARGER_KW * homes),
            "zero when homes usually take power": (kw == 0)
            & usually_on[clock_slots(day.horizon)]
            & (homes > _NEIGHBOURS),
            "a fraction of the usual load": np.full(
                len(kw), np.nanmax(abs(kw)) < _FAINT * usual_kw
            ),
            "stuck at one value": _stuck(kw, day.horizon.slot_hours) & varies,
        }
        faulty = np.zeros(len(kw), dtype=bool)
        for fault, where in faults.items():
            sentence = f"{whose} readings are {fault} on {{dates}}. Left out as a meter fault."
            found.note(sentence, day, where & ~faulty)
            faulty |= where
        found.note(
            f"{whose} readings have gaps on {{dates}}. Those slots are left out.", day, np.isnan(kw)
        )
        sound[i] = np.where(faulty | (faulty.mean() > _SPOILT), np.nan, kw)
    return sound


def _stuck(kw: Vector, slot_hours: float) -> Mask:
    run = np.cumsum(np.r_[0, kw[1:] != kw[:-1]])
    return (np.bincount(run)[run] * slot_hours >= _STUCK_HOURS) & (kw > 0)


def _with_sound_prices(day: PastDay, operator: Operator, found: _Findings) -> PastDay:
    absurd = abs(day.tariff) > _ABSURD_TARIFF * operator.mean_tariff
    found.note("The tariff is many times mean_tariff on {dates}. Left out.", day, absurd)
    # A capacity charge can add up to the whole revenue, which is refused later and by name.
    most = operator.mean_tariff + 2 * charge.estimated(day, operator)
    unlike = (abs(day.paid - day.tariff) > most) & (day.offtake_kw > 0)
    found.note("What was paid is far from the tariff on {dates}. The tariff counts.", day, unlike)
    tariff = np.where(absurd, np.nan, day.tariff)
    return replace(day, tariff=tariff, paid=np.where(unlike | absurd, np.nan, day.paid))


def _with_all_prices(day: PastDay, found: _Findings) -> PastDay | None:
    """Homes answer a whole day's prices, so a reading says little without nearly all of them."""
    unknown = np.isnan(day.tariff + day.market_price)
    for name, prices in (("tariff", day.tariff), ("market price", day.market_price)):
        missing = np.isnan(prices) & np.isfinite(day.offtake_kw)
        found.note(
            f"The {name} is missing on {{dates}}. Those readings are not used.", day, missing
        )
    guessed = np.isnan(day.market_price) if is_flat(day) else unknown
    if unknown.all() or guessed.mean() > _BRIDGED:
        found.note("Too many prices are missing on {dates}. Those days are left out.", day)
        return None
    return replace(
        day,
        tariff=filled(day.tariff),
        market_price=filled(day.market_price),
        offtake_kw=np.where(unknown, np.nan, day.offtake_kw),
        feeder_kw={name: np.where(unknown, np.nan, kw) for name, kw in day.feeder_kw.items()},
    )
