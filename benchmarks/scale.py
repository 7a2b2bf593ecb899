"""Start-up and size: the commands beside the release, and real runs of up to 10,000 homes."""

import argparse
import compileall
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count as counting
from itertools import product
from pathlib import Path

from benchmarks.suite import TARGET, Case, count, machine, verdicts
from benchmarks.timing import Cost, cost_of
from dso_agent.result import Result
from scenarios.loading import load_scenario
from scripts.versions import CHECKOUT, FIRST, Version, release_in
from stackelgrid.installation import PACKAGES
from stackelgrid.outputs.stored import read_result
from stackelgrid.study.compare import markdown_table
from stackelgrid.study.optimum import best_known
from stackelgrid.study.trial import Trial

Verdict = tuple[str, str, bool]

_GOALS, _METHODS = ("revenue", "peak"), ("meter", "hybrid")
_REPEATS = 5
"""Of a command that takes seconds. The quickest counts, since noise only ever adds."""
_SAME_ERROR = 1e-6
"""Where `hybrid` stops by itself, relative to the objective."""


@dataclass(frozen=True)
class Run:
    cost: Cost
    result: Result | None
    journal_mb: float


class Bench:
    """Each community is written once and each run made once, whichever parts ask for them."""

    def __init__(self, folder: Path, homes: int, limit_s: float | None) -> None:
        self.release = release_in(folder / "release")
        self.homes = homes
        self.runs: dict[tuple[Version, int, str, str], Run] = {}
        self.pairs: list[tuple[str, Cost, Cost]] = []
        self._folder, self._limit_s, self._numbers = folder, limit_s, counting()
        for version, package in product((self.release, CHECKOUT), PACKAGES):
            compileall.compile_dir(version.source / package, quiet=1)

    def new_folder(self) -> Path:
        return self._folder / str(next(self._numbers))

    def street(self, homes: int) -> Path:
        if not (folder := self._folder / f"{homes}-homes").exists():
            Case("2024-01-17", homes, 1).write(folder)
        return folder

    def run(self, version: Version, homes: int, goal: str, method: str) -> Run:
        if (key := (version, homes, goal, method)) not in self.runs:
            out = self.new_folder()
            flags = ["--method", method, "--out", out, *["--goal", goal] * (version is CHECKOUT)]
            cost = cost_of(version, "run", self.street(homes), *flags, limit_s=self._limit_s)
            journal_mb = sum(file.stat().st_size for file in out.glob("journal.jsonl")) / 1e6
            self.runs[key] = Run(cost, read_result(out) if cost.finished else None, journal_mb)
            print(*_run_row(key, self.runs[key]), sep=" | ", file=sys.stderr, flush=True)
        return self.runs[key]

    def faster(self, what: str, theirs: Cost, ours: Cost, times: float) -> Verdict:
        self.pairs.append((what, theirs, ours))
        print(what, _seconds(theirs), _seconds(ours), sep=" | ", file=sys.stderr, flush=True)
        ratio = theirs.seconds / ours.seconds
        target = "no slower" if times == 1 else f"{times:g} times faster"
        return f"{what}, {target}", f"{ratio:.1f}", ours.finished and ratio >= times


def _start(bench: Bench) -> Iterator[Verdict]:
    for what, arguments, times in (
        ("`--help`", ["--help"], 5),
        ("`run`, ten homes", ["run", "--overwrite", "--out", bench.new_folder()], 2.5),
    ):
        # In turns, so that a busy moment meets both.
        turns = [
            [cost_of(version, *arguments) for version in (bench.release, CHECKOUT)]
            for _ in range(_REPEATS)
        ]
        yield bench.faster(what, *_quickest(turns), times)


def _files(bench: Bench) -> Iterator[Verdict]:
    folders = [
        {version: bench.new_folder() for version in (bench.release, CHECKOUT)}
        for _ in range(_REPEATS)
    ]
    for command, flags in (("init", ["--homes", bench.homes]), ("check", [])):
        turns = [
            [cost_of(version, command, folder, *flags) for version, folder in turn.items()]
            for turn in folders
        ]
        yield bench.faster(f"`{command}`, {bench.homes:,} homes", *_quickest(turns), 4)


def _quickest(turns: list[list[Cost]]) -> Iterator[Cost]:
    return (min(costs, key=lambda cost: cost.seconds) for costs in zip(*turns, strict=True))


def _search(bench: Bench) -> Iterator[Verdict]:
    for method in _METHODS:
        what = f"`{method}`, {bench.homes:,} homes"
        theirs, ours = (
            bench.run(version, bench.homes, "revenue", method)
            for version in (bench.release, CHECKOUT)
        )
        yield bench.faster(what, theirs.cost, ours.cost, 4 if method == "hybrid" else 1)
        if theirs.result and ours.result:
            worse = (ours.result.objective - theirs.result.objective) / abs(theirs.result.objective)
            more = ours.result.interactions - theirs.result.interactions
            yield f"{what}, at the release's error", f"{worse:+.0e}", worse <= _SAME_ERROR
            yield f"{what}, in no more interactions", f"{more:+}", more <= 0


def _error(bench: Bench) -> Iterator[Verdict]:
    scenario = load_scenario(bench.street(bench.homes))
    optimum = best_known(scenario.operator, scenario.homes, 1, use_ipopt=False).objective
    for method in _METHODS:
        small, run = (
            bench.run(CHECKOUT, homes, "revenue", method)
            for homes in (bench.homes // 10, bench.homes)
        )
        what = f"`{method}`, {bench.homes:,} homes"
        yield from _growth(what, small, run, most_gb=4)
        if small.result and run.result:
            trial = Trial(run.result, run.cost.seconds)
            error, first = trial.errors(optimum)[-1], count(trial.cost_of(TARGET, optimum)[0])
            more = run.result.interactions / small.result.interactions
            yield f"{what}, below 1e-4", f"{error:.0e}, first after {first}", error < TARGET
            yield f"{what}, interactions grow at most 1.5-fold", f"{more:.2f}", more <= 1.5


def _tenfold(bench: Bench) -> Iterator[Verdict]:
    for method, goal in product(_METHODS, _GOALS):
        small, large = (
            bench.run(CHECKOUT, homes, goal, method) for homes in (bench.homes, 10 * bench.homes)
        )
        yield from _growth(f"`{method}`, {goal}, {10 * bench.homes:,} homes", small, large, 12)


def _tenfold_release(bench: Bench) -> Iterator[Verdict]:
    homes = 10 * bench.homes
    ours = bench.run(CHECKOUT, homes, "revenue", "meter").cost
    flags = ("--method", "meter", "--out", bench.new_folder())
    # It may never finish, so it gets twice our time.
    theirs = cost_of(bench.release, "run", bench.street(homes), *flags, limit_s=2 * ours.seconds)
    yield bench.faster(f"`meter`, {homes:,} homes", theirs, ours, 1)


def _growth(what: str, small: Run, large: Run, most_gb: float) -> Iterator[Verdict]:
    if not (small.cost.finished and large.cost.finished):
        yield f"{what}, finishes", "stopped at --limit", False
        return
    slower, gb = large.cost.seconds / small.cost.seconds, large.cost.peak_gb
    larger = gb / small.cost.peak_gb
    yield f"{what}, at most 12 times the time of a tenth", f"{slower:.1f}", slower <= 12
    yield f"{what}, at most 12 times the memory of a tenth", f"{larger:.1f}", larger <= 12
    yield f"{what}, within {most_gb:g} GB", f"{gb:.2f}", gb <= most_gb


_PARTS = {
    "start": _start,
    "files": _files,
    "search": _search,
    "error": _error,
    "tenfold": _tenfold,
    "tenfold-release": _tenfold_release,
}


def _seconds(cost: Cost) -> str:
    return f"{'' if cost.finished else 'over '}{cost.seconds:.2f} ({cost.processor_s:.2f})"


def _run_row(key: tuple[Version, int, str, str], run: Run) -> list[str]:
    (version, homes, goal, method), cost, result = key, run.cost, run.result
    return [
        f"`{method}`{'' if version is CHECKOUT else ', release'}",
        goal,
        f"{homes:,}",
        f"{result.interactions} / {result.rounds}" if result else "–",
        _seconds(cost),
        f"{cost.peak_gb:.2f}",
        f"{cost.dso_processor_s:.0f} s, {cost.dso_peak_gb:.2f} GB",
        f"{run.journal_mb:.0f}",
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=_PARTS, default=list(_PARTS))
    parser.add_argument("--homes", type=int, default=1000, help="the targets are set for 1000")
    parser.add_argument("--limit", type=float, help="stop a run after so many seconds")
    given = parser.parse_args()
    print(f"{machine()}. In brackets: the processor time of all processes.\n")
    with tempfile.TemporaryDirectory() as name:
        bench = Bench(Path(name), given.homes, given.limit)
        targets = [verdict for part in given.parts for verdict in _PARTS[part](bench)]
    pairs = [
        [what, _seconds(theirs), _seconds(ours), f"{theirs.seconds / ours.seconds:.1f}"]
        for what, theirs, ours in bench.pairs
    ]
    print(markdown_table(["Command", f"Release {FIRST}, s", "Now, s", "Times faster"], pairs))
    head = ["Method", "Goal", "Homes", "Asked / rounds", "Seconds", "GB", "DSO", "Journal, MB"]
    print(markdown_table(head, [_run_row(*entry) for entry in bench.runs.items()]))
    return verdicts(targets)


if __name__ == "__main__":
    sys.exit(main())
