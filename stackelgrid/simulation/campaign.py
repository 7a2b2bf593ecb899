"""Rules and sheets over many days: each publishes, the homes answer, and the meters are billed."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from dso_agent.journal.fingerprint import digest
from dso_agent.workers import Pool
from household.arrays import Mask, Matrix, Vector
from scenarios.errors import InputError
from scenarios.history import PastDay
from scenarios.loading import Street
from scenarios.operator import Operator
from scenarios.sheets.sheet import Sheet
from stackelgrid.arguments import Rule
from stackelgrid.simulation.rules import LEARNING, Knowledge, Published, asked, publish
from stackelgrid.simulation.simulator import Question, Simulator, simulating
from stackelgrid.simulation.store import Entry, Outcome, Store, outcome_of

OnDay = Callable[[str, bool], None]
"""Gets a finished day's name, and whether it came from the store."""

_BATCH_DAYS, _BATCH_HOME_DAYS = 31, 2000
"""A batch of days is long enough to keep the workers busy, and short enough to show progress."""
_EQUAL, _MOST_SCALINGS = 5e-4, 6
"""A sheet is scaled until its price paid is within this share of the mean tariff."""
_TELLING_DAYS = 7
"""One sunny day's capacity charges may well exceed its revenue. A week's may not."""


@dataclass(frozen=True)
class Simulated:
    days: list[Outcome]
    sheet: Sheet | None = None
    scale: float = 1.0
    """By which the sheet's own prices were multiplied."""


@dataclass(frozen=True)
class Campaign:
    street: Street
    rules: Sequence[Rule] = ("flat",)
    delay: int = 1
    seed: int = 0
    sheets: Mapping[str, Sheet] = field(default_factory=dict)
    take_up: float = 1.0
    equal_revenue_from: int | None = None
    """The first day that counts, if the sheets are to be scaled."""
    by_home: bool = False
    """Whether every home's readings are kept."""

    @cached_property
    def operators(self) -> list[Operator]:
        return list(self.street.operators)

    @cached_property
    def takers(self) -> Mask | None:
        """Drawn at random. A larger share keeps the homes of a smaller one."""
        homes = len(self.street.homes)
        ranks = np.random.default_rng(self.seed).permutation(homes)
        return ranks < int(self.take_up * homes + 0.5) if self.take_up < 1 else None

    @contextmanager
    def started(self, pool: Pool, store: Store | None, on_day: OnDay) -> Iterator["Runner"]:
        with simulating(self.street.homes, pool) as simulator:
            yield Runner(self, simulator, pool, store, on_day)

    def run(self, pool: Pool, store: Store | None, on_day: OnDay) -> dict[str, Simulated]:
        with self.started(pool, store, on_day) as runner:
            found = {str(rule): Simulated(runner.under_rule(rule)) for rule in self.rules}
            for name, sheet in self.sheets.items():
                found[name] = runner.at_its_price(name, sheet, found["flat"].days)
        return found

    def bills(self, simulated: Simulated) -> tuple[Matrix, Vector]:
        """By day and home; and by day, the part of them that is for capacity."""
        days = simulated.days
        bills = np.array([day.home_bills for day in days])
        for_capacity = np.array([day.capacity_charges for day in days])
        if simulated.sheet is None:
            return bills, for_capacity
        per_kw, standing = self._beyond_tariffs(simulated.sheet, days)
        return bills + per_kw + standing, for_capacity + per_kw.sum(axis=1)

    def unmoved_revenue(self, sheet: Sheet, flat: Sequence[Outcome]) -> Vector:
        """By day: what the sheet would earn if the homes kept to their habits under flat."""
        revenue = np.add(*self._beyond_tariffs(sheet, flat)).sum(axis=1)
        takers = slice(None) if self.takers is None else self.takers
        for number, (operator, day) in enumerate(zip(self.operators, flat, strict=True)):
            tariff = sheet.tariff_on(operator.horizon, operator.holidays)
            taken_kw, fed_kw = np.array(day.takers_kw or [day.offtake_kw, day.injection_kw[0]])
            per_kwh = replace(tariff, capacity_price=0.0)
            revenue[number] += per_kwh.bills(taken_kw, operator.horizon.slot_hours, fed_kw)
            revenue[number] += tariff.capacity_charges(np.c_[day.home_peak_kw][takers]).sum()
            revenue[number] += sum(day.home_bills) - np.array(day.home_bills)[takers].sum()
        return revenue

    def _beyond_tariffs(self, sheet: Sheet, days: Sequence[Outcome]) -> tuple[Matrix, Matrix]:
        peaks_kw = np.array([day.home_peak_kw for day in days])
        per_kw, standing = sheet.beyond_tariffs(self.street.operators.horizon.days, peaks_kw)
        takers = 1.0 if self.takers is None else self.takers
        return per_kw * takers, standing * takers


_Done = Mapping[int, Outcome]
_Publisher = Callable[[list[int], _Done], Iterable[Published]]


@dataclass(frozen=True)
class Runner:
    """A campaign whose homes are on their workers."""

    campaign: Campaign
    simulator: Simulator
    pool: Pool
    store: Store | None
    on_day: OnDay

    def under_rule(self, rule: Rule) -> list[Outcome]:
        campaign, operators = self.campaign, self.campaign.operators
        past = list[PastDay]()

        def publishing(days: list[int], done: _Done) -> Iterable[Published]:
            if rule == "asked":
                return self.pool.map(
                    partial(asked, seed=campaign.seed), map(campaign.street.on, days)
                )
            if rule in LEARNING:
                past.extend(
                    done[day].as_past(operators[day]) for day in range(len(past), len(done))
                )
            known = (Knowledge(operators[day], past, campaign.delay, campaign.seed) for day in days)
            return map(partial(publish, rule), known)

        batch = 1 if rule in LEARNING else 2 * len(self.pool.workers) if rule == "asked" else None
        entry, outcomes = Entry(rule, rule in LEARNING), []
        for outcome in self._days(rule, entry, range(len(operators)), publishing, batch):
            outcomes.append(outcome)
            charged = [day for day in outcomes[: 2 * _TELLING_DAYS] if day.capacity_charges]
            if len(charged) == _TELLING_DAYS or len(outcomes) == len(operators):
                kwh = sum(sum(day.home_kwh) for day in charged)
                operators[0].check_charges(sum(day.capacity_charges for day in charged), kwh)
        return outcomes

    def under_sheet(
        self,
        name: str,
        sheet: Sheet,
        days: Sequence[int] | None = None,
        peaks_kw: Matrix | None = None,
    ) -> list[Outcome]:
        """`peaks_kw`, by day and home, stands for the month so far where `days` leaves some out."""
        operators, horizons = self.campaign.operators, self.campaign.street.operators.horizon.days
        months = {day: (span, charge) for span, charge in sheet.months(horizons) for day in span}

        def publishing(days: list[int], done: _Done) -> Iterator[Published]:
            for day in days:
                (span, charge), so_far = months[day], None
                if charge and peaks_kw is not None:
                    so_far = peaks_kw[span.start : day]
                elif charge and day in (days[0], span.start):
                    earlier = [done[before].home_peak_kw for before in range(span.start, day)]
                    so_far = np.reshape(earlier, (len(earlier), len(operators[0].register)))
                tariff = sheet.tariff_on(horizons[day], operators[day].holidays)
                yield Published(Question(tariff, charge, so_far))

        label = "sheet-" + digest([sheet.model_dump_json(), peaks_kw])[:16]
        monthly = any(charge for _, charge in months.values())
        entry = Entry(label, monthly, lambda day: repr(months[day][1]))
        return list(self._days(name, entry, days or range(len(operators)), publishing))

    def at_its_price(self, name: str, sheet: Sheet, flat: Sequence[Outcome]) -> Simulated:
        """At its own prices, or scaled until the homes that answer it pay the mean tariff."""
        campaign = self.campaign
        takers = slice(None) if campaign.takers is None else campaign.takers
        first, mean = campaign.equal_revenue_from, campaign.operators[0].mean_tariff

        def due(days: Sequence[Outcome]) -> float:
            return mean * float(np.array([day.home_kwh for day in days[first:]])[:, takers].sum())

        if first is None or not due(flat):
            return Simulated(self.under_sheet(name, sheet), sheet)
        others = sum(sum(day.home_bills) for day in flat[first:]) - due(flat)
        paid, tried = (campaign.unmoved_revenue(sheet, flat)[first:].sum() - others) / due(flat), []
        scale = 1.0
        for _ in range(_MOST_SCALINGS):
            if paid <= 0:
                raise InputError(
                    f"The sheet {name} earns nothing, so no scale gives it equal revenue. "
                    "Raise its prices, or drop --equal-revenue."
                )
            scaled = sheet.scaled(scale := scale / paid)
            simulated = Simulated(self.under_sheet(name, scaled), scaled, scale)
            paid = campaign.bills(simulated)[0][first:, takers].sum() / due(simulated.days)
            tried.append((abs(paid - 1), simulated))
            if abs(paid - 1) <= _EQUAL:
                break
        return min(tried, key=lambda pair: pair[0])[1]

    def _days(
        self,
        name: str,
        entry: Entry,
        days: Sequence[int],
        publishing: _Publisher,
        batch: int | None = None,
    ) -> Iterator[Outcome]:
        campaign, store, done = self.campaign, self.store, dict[int, Outcome]()
        home_days = _BATCH_HOME_DAYS * len(self.pool.workers) // len(campaign.street.homes)
        size = batch or min(_BATCH_DAYS, 1 + home_days)
        takers = None if name in ("flat", "current") else campaign.takers

        def begun(days: Sequence[int]) -> Iterator[Outcome]:
            kept = {day: outcome for day in days if store and (outcome := store.get(entry, day))}
            missing = [day for day in days if day not in kept]
            if entry.chained and missing:
                missing = [day for day in days if day >= missing[0]]
            published = {}
            for day, one in zip(missing, publishing(missing, done | kept), strict=True):
                tariff = one.question.tariff.only_for(takers, campaign.operators[day].flat_tariff)
                published[day] = replace(one, question=one.question._replace(tariff=tariff))
            collect = self.simulator.readings({day: one.question for day, one in published.items()})

            def finished() -> Iterator[Outcome]:
                readings = collect()
                for day in days:
                    operator = campaign.operators[day]
                    if day in published:
                        terms = campaign.takers, campaign.by_home
                        kept[day] = outcome_of(operator, published[day], readings[day], *terms)
                        if store:
                            store.put(entry, day, kept[day])
                    done[day] = kept[day]
                    self.on_day(f"{operator.horizon.date} {name}", day not in published)
                    yield done[day]

            return finished()

        # Unless a day needs those before it, the workers get on while a batch is billed.
        ahead: Iterable[Outcome] = ()
        for start in range(0, len(days), size):
            if entry.chained:
                yield from ahead
            behind, ahead = ahead, begun(days[start : start + size])
            yield from behind
        yield from ahead
