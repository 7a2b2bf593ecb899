"""From each rule's simulated days to the figures of a back-test."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

import numpy as np

from dso_agent.errors import listed
from dso_agent.history.proposal import RANGE_PROBABILITY
from household.arrays import Vector
from household.home import Home
from scenarios.operator import Feeder, Operator, design_peak
from stackelgrid.outputs.backtest import (
    Backtest,
    DayResult,
    EdgePeak,
    FeederLoad,
    MonthResult,
    Ranges,
    RuleResult,
    price_paid,
)
from stackelgrid.simulation.campaign import Campaign, Simulated
from stackelgrid.simulation.store import Outcome

_RAISED = 0.1
"""A peak is new if its slot takes this share of it more than under the flat tariff."""


def summarise(
    campaign: Campaign, found: Mapping[str, Simulated], warm_up: int, warnings: list[str]
) -> Backtest:
    operators, homes = campaign.operators, campaign.street.first.homes
    first, capacities = operators[0], [operator.capacity_kw for operator in operators]
    stated = [
        (day.slots_in_range, day.peak_in_range)
        for day in found.get("proposed", Simulated([])).days[warm_up:]
        if day.slots_in_range is not None
    ]
    held = np.array(stated, dtype=float).mean(axis=0) if stated else None
    takers = np.ones(len(homes), dtype=bool) if campaign.takers is None else campaign.takers
    rules = {name: _rule(campaign, one, found["flat"].days, warm_up) for name, one in found.items()}
    return Backtest(
        first_day=first.horizon.date,
        judged_from=operators[warm_up].horizon.date,
        last_day=operators[-1].horizon.date,
        timezone=first.horizon.timezone,
        slot_minutes=first.horizon.slot_minutes,
        currency=first.currency,
        mean_tariff=first.mean_tariff,
        stagger=first.stagger,
        capacity_price=first.capacity_price,
        delay_days=campaign.delay,
        seed=campaign.seed,
        take_up=campaign.take_up,
        equal_revenue=campaign.equal_revenue_from is not None,
        cost_homes=sum(home.minimises_cost for home in homes),
        homes={h.name: _traits(h, taken) for h, taken in zip(homes, takers, strict=True)},
        capacity_kw=[kw.tolist() for kw in capacities if kw is not None] or None,
        rules=rules,
        ranges=None
        if held is None
        else Ranges(claimed=RANGE_PROBABILITY, slots=held[0], peaks=held[1]),
        assumptions=first.assumptions(len(homes)),
        metered=bool(first.origin and first.origin.loads == "meters"),
        profile_peak_kw=_profile_peak_kw(campaign, warm_up),
        warnings=[*warnings, *_about_export(campaign, found), *_about_cold(homes, rules)],
    )


def _traits(home: Home, takes_up: bool) -> list[str]:
    return [
        *home.devices,
        "cost" if home.minimises_cost else "comfort",
        *["stays"] * (not takes_up),
    ]


def _profile_peak_kw(campaign: Campaign, warm_up: int) -> float:
    """Of the homes' loads less their own sun, as their files give them."""
    horizon = campaign.street.operators.horizon
    total_kw = np.zeros(horizon.slots)
    for home in campaign.street.homes:
        load, pv = (home.columns.get(kind) for kind in ("load", "pv"))
        if load:
            total_kw += (load.columns["profile_kw"] - (pv.columns["profile_kw"] if pv else 0)).clip(
                0
            )
    return float(total_kw[horizon.slices[warm_up].start :].max())


def _rule(
    campaign: Campaign, simulated: Simulated, flat: Sequence[Outcome], warm_up: int
) -> RuleResult:
    operators, outcomes, sheet = campaign.operators, simulated.days, simulated.sheet
    bills, for_capacity = campaign.bills(simulated)
    days = list(map(day_result, operators, outcomes, bills.sum(axis=1)))
    judged, names = days[warm_up:], [connection.name for connection in operators[0].register]
    over = [day.hours_over_capacity for day in judged if day.hours_over_capacity is not None]
    loadings = [day.loading for day in judged if day.loading is not None]
    indoor_c = np.array([day.indoor_c for day in outcomes[warm_up:] if day.indoor_c])
    return RuleResult(
        days=days,
        mean_peak_kw=float(np.mean([day.peak_kw for day in judged])),
        highest_peak_kw=max(day.peak_kw for day in judged),
        design_peak_kw=float(design_peak([day.peak_kw for day in judged])),
        design_loading=float(design_peak(loadings)) if loadings else None,
        export_peak_kw=max(day.export_peak_kw for day in judged),
        hours_over_capacity=sum(over) if over else None,
        price_paid=price_paid(judged),
        price_paid_over_all_days=price_paid(days),
        revenue=sum(day.revenue for day in judged),
        capacity_revenue=for_capacity[warm_up:].sum(),
        unmoved_revenue=campaign.unmoved_revenue(sheet, flat)[warm_up:].sum() if sheet else None,
        months=list(_months(judged)),
        feeders={name: _joined([day.feeders[name] for day in judged]) for name in days[0].feeders},
        energy_kwh=dict(
            zip(names, np.sum([d.home_kwh for d in outcomes[warm_up:]], axis=0), strict=True)
        ),
        bills=dict(zip(names, bills[warm_up:].sum(axis=0), strict=True)),
        sheet=sheet,
        scale=simulated.scale,
        edge_peaks=_edge_peaks(operators[warm_up:], outcomes[warm_up:], flat[warm_up:])
        if sheet
        else [],
        coldest_c=indoor_c[:, 0].min() if len(indoor_c) else None,
        mean_indoor_c=indoor_c[:, 1].mean() if len(indoor_c) else None,
    )


def day_result(operator: Operator, outcome: Outcome, revenue: float) -> DayResult:
    hours, (taken_kw, fed_kw) = operator.horizon.slot_hours, outcome.meter_kw
    loadings = np.array(operator.loadings(taken_kw, fed_kw))
    feeders = zip(operator.feeders, taken_kw[1:], fed_kw[1:], strict=True)
    return DayResult(
        date=operator.horizon.date,
        peak_kw=max(outcome.offtake_kw),
        hours_over_capacity=hours * (loadings > 1).any(axis=0).sum() if len(loadings) else None,
        energy_kwh=sum(outcome.home_kwh),
        revenue=revenue,
        tariff=outcome.tariff,
        offtake_kw=outcome.offtake_kw,
        feeders={feeder.name: _load(feeder, taken, fed, hours) for feeder, taken, fed in feeders},
        loading=loadings.max() if len(loadings) else None,
        injection_kw=outcome.injection_kw[0] if fed_kw.any() else None,
    )


def _load(feeder: Feeder, taken_kw: Vector, fed_kw: Vector, slot_hours: float) -> FeederLoad:
    loading = taken_kw / feeder.capacity_kw
    if feeder.export_capacity_kw is not None:
        loading = np.maximum(loading, (fed_kw - taken_kw) / feeder.export_capacity_kw)
    return FeederLoad(
        mean_peak_kw=taken_kw.max(),
        highest_peak_kw=taken_kw.max(),
        highest_loading=loading.max(),
        hours_over_capacity=slot_hours * (loading > 1).sum(),
    )


def _joined(days: Sequence[FeederLoad]) -> FeederLoad:
    return FeederLoad(
        mean_peak_kw=float(np.mean([day.mean_peak_kw for day in days])),
        highest_peak_kw=max(day.highest_peak_kw for day in days),
        highest_loading=max(day.highest_loading for day in days),
        hours_over_capacity=sum(day.hours_over_capacity for day in days),
    )


def _months(days: Sequence[DayResult]) -> Iterator[MonthResult]:
    for month, group in groupby(days, lambda day: day.date.replace(day=1)):
        own = list(group)
        yield MonthResult(
            month=month,
            days=len(own),
            highest_peak_kw=max(day.peak_kw for day in own),
            energy_kwh=sum(day.energy_kwh for day in own),
            revenue=sum(day.revenue for day in own),
        )


def _edge_peaks(
    operators: Sequence[Operator], days: Sequence[Outcome], flat: Sequence[Outcome]
) -> list[EdgePeak]:
    """Daily peaks that the sheet made, within an hour after its price falls or before it rises."""
    by_edge = defaultdict(list)
    for operator, day, before in zip(operators, days, flat, strict=True):
        slot, starts = int(np.argmax(day.offtake_kw)), operator.horizon.local_starts
        peak_kw, flat_kw = day.offtake_kw[slot], before.offtake_kw[slot]
        steps, hour = (
            day.tariff - np.roll(day.tariff, 1),
            range(60 // operator.horizon.slot_minutes),
        )
        edges = [slot - back for back in hour if steps[slot - back] < 0]
        edges += [edge for on in hour if steps[edge := (slot + 1 + on) % len(steps)] > 0]
        if edges and peak_kw - flat_kw > _RAISED * peak_kw:
            by_edge[f"{starts[edges[0]]:%H:%M}"].append((peak_kw, flat_kw))
    found = (
        EdgePeak(edge=edge, days=len(peaks), peak_kw=max(peaks)[0], flat_kw=max(peaks)[1])
        for edge, peaks in by_edge.items()
    )
    return sorted(found, key=lambda one: -one.peak_kw)


def _about_export(campaign: Campaign, found: Mapping[str, Simulated]) -> Iterator[str]:
    operators = campaign.operators
    for meter, name in enumerate(
        ["the street", *(f"feeder {f.name}" for f in operators[0].feeders)]
    ):
        parts = [operator.feeders[meter - 1] if meter else operator for operator in operators]
        key = "capacity_kw" if parts[0].export_capacity_kw is None else "export_capacity_kw"
        if getattr(parts[0], key) is None:
            continue
        limit_kw, over = np.concatenate([getattr(part, key) for part in parts]), []
        for rule, simulated in found.items():
            taken_kw, fed_kw = np.hstack([day.meter_kw[:, meter] for day in simulated.days])
            if slots := (fed_kw - taken_kw > limit_kw).sum():
                hours = slots * operators[0].horizon.slot_hours
                over.append(
                    f"{hours:g} h under {rule}, at up to {(fed_kw - taken_kw).max():.1f} kW"
                )
        if over:
            advice = " No loading counts that until you give export_capacity_kw." * (
                key == "capacity_kw"
            )
            yield f"Export overloads {name}: it is over its {key} for {'; '.join(over)}.{advice}"
    homes = campaign.street.first.homes
    if silent := [h.name for h in homes if h.layout.injection.any() and not h.sends_injection]:
        yield (
            f'{listed(silent)} may feed in, but share = "offtake" hides it. That injection is '
            'in no figure and on no bill. To report it, write share = "meter".'
        )


def _about_cold(homes: Sequence[Home], rules: Mapping[str, RuleResult]) -> Iterator[str]:
    coldest_c = rules["flat"].coldest_c
    if (
        coldest_c is not None
        and coldest_c < min(h.heat_pump.min_c for h in homes if h.heat_pump) - 0.05
    ):
        yield (
            f"A heat pump is too small for the coldest day. It runs flat out, and its house cools "
            f"to {coldest_c:.1f} °C even under the flat tariff."
        )
