"""Proposals from history over 28 days of 50 homes: relief, price paid, ranges, and speed."""

import datetime as dt
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.peak_peers import relief
from benchmarks.suite import arguments, each, spot_price, verdicts
from dso_agent.workers import Pool
from household.tariff import Tariff
from scenarios.horizon import Horizon
from scenarios.loading import Street as Homes
from scenarios.loading import load_days
from scenarios.samples.generate import write_community
from scenarios.samples.measured import MEASURED_HOMES, measured_day
from scenarios.series import FileReference
from stackelgrid.outputs.backtest import Backtest
from stackelgrid.simulation.campaign import Campaign
from stackelgrid.simulation.simulator import Question, simulating
from stackelgrid.simulation.summary import summarise
from stackelgrid.study.compare import markdown_table
from stackelgrid.study.optimum import best_known
from stackelgrid.study.optimum.peak import direct_control

HOMES, DAYS, WARM_UP, STAGGER, CHARGE = 50, 28, 14, 0.005, 0.1
ZONE = "Europe/Berlin"
PEERS = ("two-level", "proportional", "cancel-market")
KINDS = {"comfort": 0.0, "cost": 1.0, "half and half": 0.5}
PRICE_ERROR = 0.015
_RELIEF = {"comfort": (0.898, 0.909), "cost": (0.906, 0.833), "half and half": (0.75, 0.772)}
"""In winter and summer, on German prices: two points below a model that suits only these homes."""
_CHARGED_RELIEF = 0.85


@dataclass(frozen=True)
class Street:
    name: str
    first: dt.date
    seed: int


SEASONS = Street("winter", dt.date(2024, 2, 5), 1), Street("summer", dt.date(2024, 7, 29), 2)


@dataclass(frozen=True)
class Case:
    street: Street
    kind: str
    charged: bool = False
    """With a capacity charge. Otherwise a street with cost homes has a stagger."""


CASES = [
    *(Case(season, kind) for kind in KINDS for season in SEASONS),
    *(Case(season, kind, charged=True) for kind in KINDS if KINDS[kind] for season in SEASONS),
]


@dataclass(frozen=True)
class Row:
    case: Case
    backtest: Backtest
    best_kw: float
    """Under the best tariff with full information for comfort homes; else under direct control."""
    charge_alone_kw: float | None

    def peak_kw(self, rule: str) -> float:
        return self.backtest.rules[rule].mean_peak_kw

    @property
    def relief(self) -> float:
        return relief(self.peak_kw("flat"), self.peak_kw("proposed"), self.best_kw)

    @property
    def price_error(self) -> float:
        paid = self.backtest.rules["proposed"].price_paid_over_all_days
        return paid / self.backtest.mean_tariff - 1


def row_of(prices: Path | None, case: Case) -> Row:
    share, first = KINDS[case.kind], case.street.first
    dates = [first + dt.timedelta(days=day) for day in range(DAYS)]
    with tempfile.TemporaryDirectory() as name:
        folder, days = Path(name), [Horizon(date, ZONE) for date in dates]
        _write(folder / "spot.csv", "Price (EUR/kWh)", days, [spot_price(d, prices) for d in days])
        write_community(
            folder,
            dates=dates,
            homes=HOMES,
            seed=case.street.seed,
            cost_share=share,
            stagger=STAGGER * (share > 0 and not case.charged),
            capacity_price=CHARGE * case.charged,
            prices=FileReference(file=str(folder / "spot.csv")),
        )
        homes = load_days(folder, dates)
    campaign = Campaign(homes, ("flat", *PEERS, "proposed"), delay=2, seed=0)
    backtest = summarise(campaign, campaign.run(Pool(), None, lambda *_: None), WARM_UP, [])
    alone_kw = _charge_alone_kw(homes) if case.charged else None
    return Row(case, backtest, _best_kw(homes, has_controllers=share > 0), alone_kw)


def _best_kw(homes: Homes, has_controllers: bool) -> float:
    peaks_kw = [
        direct_control(day.operator, day.homes)
        if has_controllers
        else best_known(day.operator, day.homes, starts=2).objective
        for day in map(homes.on, range(WARM_UP, DAYS))
    ]
    return float(np.mean(peaks_kw))


def _charge_alone_kw(homes: Homes) -> float:
    """Beside a flat price, lowered by the tenth of the revenue that the charge brings in."""
    questions = {
        day: Question(Tariff(0.9 * homes.operators.on(day).flat_tariff, capacity_price=CHARGE))
        for day in range(WARM_UP, DAYS)
    }
    with simulating(homes.homes, Pool()) as simulator:
        days = simulator.readings(questions)().values()
    return float(np.mean([day.offtake_kw.sum(axis=0).max() for day in days]))


def _write(file: Path, heading: str, days: list[Horizon], values: list[np.ndarray]) -> None:
    starts = (start.isoformat() for day in days for start in day.local_starts)
    rows = (f"{s},{v:.5f}\n" for s, v in zip(starts, np.concatenate(values), strict=True))
    file.write_text(f"Start,{heading}\n" + "".join(rows))


def _propose_seconds(days_of_history: int, prices: Path | None) -> float:
    """The whole command's processor time, on quarter-hours with a new tariff every day."""
    today, rng = Horizon(dt.date(2024, 12, 1), ZONE, 15), np.random.default_rng(0)
    backs = range(days_of_history + 1, -1, -1)
    days = [replace(today, date=today.date - dt.timedelta(days=back)) for back in backs]
    hourly = [replace(day, slot_minutes=60) for day in days]
    tariffs = [rng.uniform(0.05, 0.09, day.slots) for day in days[:-2]]
    offtakes = [
        5 * sum(measured_day(home, day).load_kw for home in range(MEASURED_HOMES)) * 0.07 / tariff
        for day, tariff in zip(days, tariffs, strict=False)
    ]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        spot = [spot_price(day, prices) for day in hourly]
        _write(folder / "spot.csv", "Price (EUR/kWh)", hourly, spot)
        _write(folder / "tariff.csv", "Tariff (EUR/kWh)", days[:-2], tariffs)
        _write(folder / "offtake.csv", "Offtake (kW)", days[:-2], offtakes)
        (folder / "dso.toml").write_text(
            f'horizon = {{ date = {today.date}, timezone = "{ZONE}", slot_minutes = 15 }}\n'
            'objective = { goal = "peak", mean_tariff = 0.07 }\n'
            f'tariff.stagger = {STAGGER}\nmarket.price.file = "spot.csv"\n'
            'history = { tariff.file = "tariff.csv", offtake_kw.file = "offtake.csv" }\n'
            + "".join(f'[[connection]]\nname = "home-{number}"\n' for number in range(HOMES))
        )
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        command = [sys.executable, "-m", "stackelgrid", "propose", name, "--out", folder / "out"]
        subprocess.run(command, check=True, capture_output=True)
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def table_of(rows: list[Row]) -> str:
    rules = ("flat", *PEERS, "proposed")
    heads = ["Homes", "Season", "Charge alone", *map(str.capitalize, rules), "Best", "Relief"]
    return markdown_table(
        [*heads, "Price paid", "Slots in range", "Peaks in range"],
        [
            [
                row.case.kind.capitalize() + ", with the charge" * row.case.charged,
                row.case.street.name,
                f"{row.charge_alone_kw:.0f}" if row.case.charged else "",
                *(f"{row.peak_kw(rule):.0f}" for rule in rules),
                f"{row.best_kw:.0f}",
                f"{row.relief:.1%}",
                f"{row.price_error:+.1%}",
                f"{row.backtest.ranges.slots:.0%}",
                f"{row.backtest.ranges.peaks:.0%}",
            ]
            for row in rows
        ],
    )


def targets(rows: list[Row]) -> Iterator[tuple[str, str, bool]]:
    for row in rows:
        case = row.case
        name = f"{case.kind} homes in {case.street.name}" + ", with the charge," * case.charged
        if case.charged and case.kind != "cost":
            peer_kw = min(row.charge_alone_kw, row.peak_kw("cancel-market"))
            lead = row.peak_kw("proposed") / peer_kw
            yield f"{name} beat it alone and cancel-market", f"{lead:.0%} of the peak", lead < 1
        else:
            least = (
                _CHARGED_RELIEF if case.charged else _RELIEF[case.kind][SEASONS.index(case.street)]
            )
            yield f"{name} get {least:.1%} of the relief", f"{row.relief:.1%}", row.relief >= least
    price = max(abs(row.price_error) for row in rows)
    yield f"the price paid is within {PRICE_ERROR:.1%}", f"within {price:.2%}", price <= PRICE_ERROR


def main() -> int:
    given = arguments(__doc__)
    year_s, tenth_s = (_propose_seconds(days, given.prices) for days in (365, 36))
    print(f"propose: {year_s:.1f} s on a year of quarter-hours, {tenth_s:.1f} s on a tenth.\n")
    rows = each(partial(row_of, given.prices), CASES, given.jobs)
    print(table_of(rows))
    growth = year_s / tenth_s
    speed = "a year takes at most 12 times a tenth", f"{growth:.1f}", growth <= 12
    return verdicts([*targets(rows), speed])


if __name__ == "__main__":
    sys.exit(main())
