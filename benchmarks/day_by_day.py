"""Proposals from history over 28 days of 50 homes: relief, price paid, ranges, and speed."""

import datetime as dt
import resource
import subprocess
import sys
import tempfile
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.hindsight import tuned_peak_kw
from benchmarks.peak_peers import relief
from benchmarks.suite import arguments, each, spot_price, verdicts
from dso_agent.workers import Pool
from scenarios.horizon import Horizon
from scenarios.loading import load_days
from scenarios.samples.generate import write_community
from scenarios.samples.measured import MEASURED_HOMES, measured_day
from scenarios.series import FileReference
from stackelgrid.outputs.backtest import Backtest
from stackelgrid.simulation.campaign import Campaign, summarise
from stackelgrid.study.compare import markdown_table
from stackelgrid.study.optimum import best_known
from stackelgrid.study.optimum.peak import direct_control

HOMES, DAYS, WARM_UP, STAGGER = 50, 28, 14, 0.005
ZONE = "Europe/Berlin"
PEERS = ("two-level", "proportional")
KINDS = {"comfort": 0.0, "cost": 1.0, "half and half": 0.5}


@dataclass(frozen=True)
class Street:
    name: str
    first: dt.date
    seed: int


SEASONS = Street("winter", dt.date(2024, 2, 5), 1), Street("summer", dt.date(2024, 7, 29), 2)


@dataclass(frozen=True)
class Row:
    season: str
    kind: str
    backtest: Backtest
    best_kw: float
    """Under the best tariff with full information for comfort homes; else under direct control."""
    hindsight_kw: float | None
    """For cost homes: under one shape of the total price, tuned on the judged days."""

    def peak_kw(self, rule: str) -> float:
        return self.backtest.rules[rule].mean_peak_kw

    @property
    def relief(self) -> float:
        return self.relief_at(self.peak_kw("proposed"))

    def relief_at(self, peak_kw: float) -> float:
        return relief(self.peak_kw("flat"), peak_kw, self.best_kw)

    @property
    def price_errors(self) -> list[float]:
        proposed = self.backtest.rules["proposed"]
        prices = proposed.price_paid, proposed.price_paid_over_all_days
        return [price / self.backtest.mean_tariff - 1 for price in prices]


def row_of(prices: Path | None, case: tuple[Street, str], hindsight: bool = False) -> Row:
    street, kind = case
    seed, share = street.seed, KINDS[kind]
    dates = [street.first + dt.timedelta(days=day) for day in range(DAYS)]
    with tempfile.TemporaryDirectory() as name:
        folder, days = Path(name), [Horizon(date, ZONE) for date in dates]
        _write(folder / "spot.csv", "Price (EUR/kWh)", days, [spot_price(d, prices) for d in days])
        spot, stagger = FileReference(file=str(folder / "spot.csv")), STAGGER * (share > 0)
        write_community(
            folder,
            dates=dates,
            homes=HOMES,
            seed=seed,
            cost_share=share,
            stagger=stagger,
            prices=spot,
        )
        homes = load_days(folder, dates)
    campaign = Campaign(homes, ("flat", *PEERS, "proposed"), delay=2, seed=0)
    outcomes = campaign.run(Pool(), None, lambda *_: None)
    backtest = summarise(campaign, outcomes, WARM_UP, [])
    best_kw = [
        direct_control(day.operator, day.homes)
        if share
        else best_known(day.operator, day.homes, starts=2).objective
        for day in map(homes.on, range(WARM_UP, DAYS))
    ]
    tariffs = np.array([day.tariff for day in outcomes["proposed"][WARM_UP:]])
    tuned = hindsight and kind == "cost"
    hindsight_kw = tuned_peak_kw(homes, range(WARM_UP, DAYS), tariffs) if tuned else None
    return Row(street.name, kind, backtest, float(np.mean(best_kw)), hindsight_kw)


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
    heads = ["Homes", "Season", "Flat", "Two-level", "Proportional", "Proposed", "Best", "Relief"]
    return markdown_table(
        [*heads, "Price paid", "Over all days", "Slots in range", "Peaks in range"],
        [
            [
                row.kind.capitalize(),
                row.season,
                *(f"{row.peak_kw(rule):.0f}" for rule in ("flat", *PEERS, "proposed")),
                f"{row.best_kw:.0f}",
                f"{row.relief:.1%}",
                *(f"{error:+.1%}" for error in row.price_errors),
                f"{row.backtest.ranges.slots:.0%}",
                f"{row.backtest.ranges.peaks:.0%}",
            ]
            for row in rows
        ],
    )


def main() -> int:
    given = arguments(__doc__)
    year_s, tenth_s = (_propose_seconds(days, given.prices) for days in (365, 36))
    print(f"propose: {year_s:.1f} s on a year of quarter-hours, {tenth_s:.1f} s on a tenth.\n")
    cases = [(season, kind) for kind in KINDS for season in SEASONS]
    rows = each(partial(row_of, given.prices, hindsight=True), cases, given.jobs)
    print(table_of(rows))
    for row in rows:
        if kw := row.hindsight_kw:
            print(f"With hindsight, {row.kind}, {row.season}: {kw:.0f} kW, {row.relief_at(kw):.1%}")
    comfort, cost = (min(r.relief for r in rows if r.kind == kind) for kind in ("comfort", "cost"))
    price = max(abs(error) for row in rows for error in row.price_errors)
    lead = max(row.peak_kw("proposed") / row.peak_kw(peer) for row in rows for peer in PEERS)
    claimed = rows[0].backtest.ranges.claimed
    held = np.mean([(row.backtest.ranges.slots, row.backtest.ranges.peaks) for row in rows], axis=0)
    return verdicts(
        [
            ("comfort homes get 80% of the relief", f"at least {comfort:.1%}", comfort >= 0.8),
            ("cost homes get 88% of direct control's", f"at least {cost:.1%}", cost >= 0.88),
            ("the price paid is within 1%", f"within {price:.2%}", price <= 0.01),
            ("the proposal beats both peers", f"at most {lead:.0%} of their peak", lead < 1),
            (
                f"the {claimed:.0%} ranges hold that often, within 10 points",
                f"{held[0]:.0%} of slots, {held[1]:.0%} of peaks",
                bool(abs(held - claimed).max() <= 0.1),
            ),
            (
                "a year takes at most 12 times a tenth",
                f"{year_s / tenth_s:.1f}",
                year_s <= 12 * tenth_s,
            ),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
