"""`sheet` beside a blind search, and its time beside one flat back-test."""

import argparse
import datetime as dt
import json
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import stackelgrid
from benchmarks import year
from benchmarks.blind_search import USUAL, Judge, search
from benchmarks.suite import each, machine, verdicts
from benchmarks.timing import cost_of
from dso_agent.workers import Pool
from scenarios.loading import load_days
from scenarios.samples.generate import write_community
from scripts.versions import CHECKOUT
from stackelgrid.simulation.campaign import Campaign
from stackelgrid.study.compare import markdown_table

_HOMES, _DAYS, _TRIALS, _CAPACITY_SHARE = 20, 28, 500, 0.3


class Street(NamedTuple):
    first: str
    cost_share: float
    seed: int
    form: str = "three-level"


_SEASONS = {"2024-01-04": 101, "2024-08-01": 108}
_STREETS = [
    *(Street(first, share, seed) for share in (0.0, 0.33) for first, seed in _SEASONS.items()),
    Street("2024-01-04", 0.33, 101, "three-level+capacity"),
]
_OTHER_STREETS = [
    Street(f"{dt.date(2023, 1, 10) + dt.timedelta(67 * n)}", (0.33, 0.33, 0.5, 0.2)[n % 4], 200 + n)
    for n in range(10)
]


def _compared(prices: Path | None, street: Street) -> tuple[list[str], list[year.Verdict]]:
    dates = [dt.date.fromisoformat(street.first) + dt.timedelta(day) for day in range(_DAYS)]
    with tempfile.TemporaryDirectory() as folder:
        write_community(
            folder,
            homes=_HOMES,
            dates=dates,
            seed=street.seed,
            cost_share=street.cost_share,
            prices=prices,
        )
        design = stackelgrid.design_sheet(
            folder, first=dates[0], last=dates[-1], form=street.form, processes=1
        )
        campaign = Campaign(load_days(folder, dates))
    with campaign.started(Pool(), None, lambda *_: None) as runner:
        judge = Judge(runner, _CAPACITY_SHARE * ("capacity" in street.form))
        usual_kw = judge.try_out(USUAL)
        search(judge, _TRIALS)
    ours_kw, name = (
        design.overall.designed,
        f"{street.first}, {street.cost_share:.0%} cost homes, {street.form}",
    )
    relief = (judge.flat_kw - ours_kw) / (judge.flat_kw - judge.best_kw)
    off = abs(design.history[design.chosen].price_paid / design.backtest.mean_tariff - 1)
    peaks = (f"{kw:.1f}" for kw in (judge.flat_kw, usual_kw, judge.best_kw, ours_kw))
    cut = "{:.0%} ({:.0%} to {:.0%})".format(design.overall.cut, *design.cut_range)
    return [name, *peaks, f"{relief:.0%}", str(design.interactions), cut], [
        (f"{name}: 95% of the relief", f"{relief:.1%}", relief >= 0.95),
        (f"{name}: within 30 interactions", str(design.interactions), design.interactions <= 30),
        (f"{name}: price paid within 0.5%", f"{off:.2%}", off <= 5e-3),
        (
            f"{name}: no worse than flat or usual",
            f"{ours_kw:.1f}",
            ours_kw <= min(usual_kw, judge.flat_kw),
        ),
    ]


def _beside_blind_search(
    given: argparse.Namespace, streets: list[Street]
) -> Iterator[year.Verdict]:
    found = each(partial(_compared, given.prices), streets[::-1], given.jobs)[::-1]
    heading = ["Street", "Flat", "Usual", "Blind", "Ours", "Relief", "Interactions", "Cut (range)"]
    print(markdown_table(heading, [row for row, _ in found]))
    for _, targets in found:
        yield from targets


def _a_year(homes: int) -> Iterator[year.Verdict]:
    with tempfile.TemporaryDirectory() as name:
        street, out = Path(name, "street"), Path(name, "sheet")
        year.street(CHECKOUT, street, homes)
        flat = year.flat_year(CHECKOUT, street, Path(name, "flat"))
        design = cost_of(CHECKOUT, "sheet", street, *year.YEAR, "--out", out)
        asked = json.loads((out / "sheet.json").read_text())["interactions"]
    ratio = design.seconds / flat.seconds
    measured = (
        f"{ratio:.1f} ({design.seconds:.0f} s against {flat.seconds:.0f}), in {asked} interactions"
    )
    yield (
        f"A year of {homes} homes in 15 flat back-tests",
        f"{measured} and {design.peak_gb:.1f} GB",
        ratio <= 15,
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--prices", type=Path, help="day-ahead prices; by default the sample's")
    parser.add_argument("--parts", nargs="+", choices=["blind", "other", "year"])
    parser.add_argument("--homes", type=int, default=200, help="for the year")
    parser.add_argument("--jobs", type=int, default=2)
    given = parser.parse_args()
    print(f"{machine()}.\n")
    parts = {
        "blind": _beside_blind_search(given, _STREETS),
        "other": _beside_blind_search(given, _OTHER_STREETS),
        "year": _a_year(given.homes),
    }
    return verdicts([verdict for part in given.parts or parts for verdict in parts[part]])


if __name__ == "__main__":
    sys.exit(main())
