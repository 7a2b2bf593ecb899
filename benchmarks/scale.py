"""`stackelgrid run` with real processes, at 100 and at 1,000 homes: time, interactions, memory."""

import contextlib
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

from benchmarks.suite import TARGET, Case, count, machine, verdicts
from scenarios.loading import load_scenario
from stackelgrid.outputs.result_files import read_result
from stackelgrid.study.comparison_table import markdown_table
from stackelgrid.study.optimum import best_known
from stackelgrid.study.trial import Trial

_SIZES, _METHODS = (100, 1000), ("hybrid", "meter")


@dataclass(frozen=True)
class Run:
    trial: Trial
    peak_gb: float
    optimum: float

    @property
    def error(self) -> float:
        return float(self.trial.errors(self.optimum)[-1])


def _run(scenario: Path, method: str, optimum: float) -> Run:
    out = scenario / method
    command = [
        sys.executable,
        "-m",
        "stackelgrid",
        "run",
        scenario,
        "--method",
        method,
        "--out",
        out,
    ]
    began, peak = time.perf_counter(), 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as launcher:
        while launcher.poll() is None:
            # Resident sizes count shared libraries once for each process, so this errs high.
            with contextlib.suppress(psutil.NoSuchProcess):
                family = [launcher, *launcher.children(recursive=True)]
                peak = max(peak, sum(process.memory_info().rss for process in family))
            time.sleep(0.2)
    return Run(Trial(read_result(out), time.perf_counter() - began), peak / 1e9, optimum)


def main() -> int:
    print(f"{machine()}.\n")
    runs = {}
    for size in _SIZES:
        with tempfile.TemporaryDirectory() as name:
            Case("2024-01-17", size, 1).write(Path(name))
            scenario = load_scenario(name)
            optimum = best_known(scenario.operator, scenario.homes, 1, use_ipopt=False).objective
            runs |= {(method, size): _run(Path(name), method, optimum) for method in _METHODS}

    rows = [
        [
            method,
            f"{size:,}",
            count(run.trial.cost_of(TARGET, run.optimum)[0]),
            str(run.trial.result.interactions),
            str(run.trial.result.rounds),
            f"{run.error:.0e}",
            f"{run.trial.seconds:.0f}",
            f"{run.peak_gb:.2f}",
        ]
        for (method, size), run in sorted(runs.items())
    ]
    print(
        markdown_table(
            ["Method", "Homes", "To 1e-4", "Asked", "Rounds", "Error", "Seconds", "GB"], rows
        )
    )
    targets = []
    for method in _METHODS:
        small, large = (runs[method, size] for size in _SIZES)
        slower = large.trial.seconds / small.trial.seconds
        more = large.trial.result.interactions / small.trial.result.interactions
        targets += [
            (f"{method}, 1,000 homes below 1e-4", f"{large.error:.0e}", large.error < TARGET),
            (f"{method}, under 4 GB", f"{large.peak_gb:.2f}", large.peak_gb < 4),
            (f"{method}, time grows at most 12-fold", f"{slower:.1f}", slower <= 12),
            (f"{method}, interactions grow at most 1.5-fold", f"{more:.2f}", more <= 1.5),
        ]
    return verdicts(targets)


if __name__ == "__main__":
    sys.exit(main())
