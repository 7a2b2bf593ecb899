"""A year's `init` and flat back-test: beside release b66ff75, the bare solvers, and at size."""

import argparse
import compileall
import datetime as dt
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.suite import machine, verdicts
from benchmarks.timing import Cost, cost_of
from household.controllers import controller_of
from household.tariff import Tariff
from scenarios.loading import load_days
from scripts.versions import CHECKOUT, SECOND, Version, release_in
from stackelgrid.installation import PACKAGES

Verdict = tuple[str, str, bool]

YEAR = ("--from", "2024-01-01", "--to", "2024-12-31")
_FIXED_RULES = "flat,two-level,proportional"
_AGREEMENT = 1e-6


def street(version: Version, folder: Path, homes: int) -> Cost:
    return cost_of(version, "init", folder, "--homes", homes, "--cost-share", 0.33, *YEAR)


def flat_year(version: Version, folder: Path, out: Path) -> Cost:
    return cost_of(version, "backtest", folder, *YEAR, "--rules", "flat", "--out", out)


def _solving_s(folder: Path) -> float:
    """Processor time of the homes' solves alone, with every day's home built beforehand."""
    dates = [dt.date(2024, 1, 1) + dt.timedelta(days=day) for day in range(366)]
    loaded, spent_s = load_days(folder, dates), 0.0
    tariffs = [Tariff(operator.flat_tariff) for operator in loaded.operators]
    for days in loaded.homes:
        controller = controller_of(days.on(0))
        for home, tariff in zip(days, tariffs, strict=True):
            controller.turn_to(home)
            began = time.process_time()
            controller.schedule(tariff, np.zeros_like(tariff.price))
            spent_s += time.process_time() - began
    return spent_s


def _first_progress_s(folder: Path, out: Path) -> float:
    command = [sys.executable, "-m", "stackelgrid", "backtest", folder, *YEAR, "--out", out]
    began = time.perf_counter()
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr
        process.stderr.readline()
        waited_s = time.perf_counter() - began
        process.terminate()
    return waited_s


def _figures(out: Path) -> np.ndarray:
    rules = json.loads((out / "backtest.json").read_text())["rules"].values()
    peaks = [day["peak_kw"] for rule in rules for day in rule["days"]]
    return np.array(peaks + [bill for rule in rules for bill in rule["bills"].values()])


def _beside_release(folder: Path) -> Iterator[Verdict]:
    release = release_in(folder / "release", SECOND)
    versions = {"release": release, "ours": CHECKOUT}
    for version, package in product(versions.values(), PACKAGES):
        compileall.compile_dir(version.source / package, quiet=1)
    theirs, ours = (street(v, folder / f"{name}-street", 40) for name, v in versions.items())
    yield _faster("init", theirs, ours, 4)
    homes = folder / "release-street"
    # Ours is so short that the machine's changing speed shows, so we take the median of five runs.
    runs = [flat_year(CHECKOUT, homes, folder / f"ours-year-{run}") for run in range(2)]
    theirs = flat_year(release, homes, folder / "release-year")
    runs += [flat_year(CHECKOUT, homes, folder / f"ours-year{run}") for run in ("-2", "-3", "")]
    ours = sorted(runs, key=lambda run: run.seconds)[2]
    print(f"Our runs took {', '.join(f'{run.seconds:.1f}' for run in runs)} s.")
    yield _faster("A flat year of 40 homes", theirs, ours, 6)
    with threadpool_limits(limits=1):
        solving_s = _solving_s(homes)
    print(f"Processor time: {ours.processor_s:.1f} s, of which solves alone: {solving_s:.1f} s.")
    for name, version in versions.items():
        flags = "--from", "2024-03-18", "--to", "2024-04-07", "--rules", _FIXED_RULES
        version.stackelgrid("backtest", homes, *flags, "--out", folder / f"{name}-rules")
    for what in ("year", "rules"):
        apart = abs(_figures(folder / f"ours-{what}") - _figures(folder / f"release-{what}")).max()
        yield f"Bills and peaks as in the release ({what})", f"{apart:.0e}", apart <= _AGREEMENT


def _faster(what: str, theirs: Cost, ours: Cost, times: float) -> Verdict:
    ratio = theirs.seconds / ours.seconds
    measured = f"{ratio:.1f} ({ours.seconds:.1f} s against {theirs.seconds:.1f})"
    return f"{what}, {times:g} times as fast as {SECOND}", measured, ratio >= times


def _at_size(folder: Path, homes: int) -> Iterator[Verdict]:
    costs = []
    for size in (homes // 10, homes):
        street(CHECKOUT, folder / f"{size}", size)
        costs.append(flat_year(CHECKOUT, folder / f"{size}", folder / f"{size}-year"))
    small, large = costs
    ratio = large.seconds / small.seconds
    measured = f"{ratio:.1f} ({large.seconds:.0f} s against {small.seconds:.0f})"
    yield "Ten times the homes take at most 12 times as long", measured, ratio <= 12
    yield f"A year of {homes:,} homes within 6 GB", f"{large.peak_gb:.2f}", large.peak_gb <= 6
    waited_s = _first_progress_s(folder / f"{homes}", folder / "stopped")
    yield "Progress within 2 s", f"{waited_s:.1f}", waited_s <= 2


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=["release", "size"])
    parser.add_argument("--homes", type=int, default=1000, help="the targets are set for 1000")
    given = parser.parse_args()
    print(f"{machine()}.\n")
    with tempfile.TemporaryDirectory() as name:
        parts = {"release": _beside_release(Path(name)), "size": _at_size(Path(name), given.homes)}
        return verdicts([verdict for part in given.parts or parts for verdict in parts[part]])


if __name__ == "__main__":
    sys.exit(main())
