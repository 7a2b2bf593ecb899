"""Runs every variant on one scenario and writes the table and the figures."""

import csv
import io
import json
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from scenarios.loading import Scenario
from stackelgrid.study.optimum import best_known
from stackelgrid.study.trial import Trial, Trials, Variant, run_trial


def compare(
    scenario: Scenario, variants: Sequence[Variant], seeds: int, starts: int, folder: Path
) -> str:
    """Returns the table, in Markdown."""
    operator, homes = scenario.operator, scenario.homes
    _say("finding the reference optimum")
    optimum = best_known(operator, homes, starts).objective

    trials: dict[Variant, list[Trial]] = {variant: [] for variant in variants}
    plan = [(variant, seed) for variant in variants for seed in range(seeds)]
    for number, (variant, seed) in enumerate(plan, start=1):
        _say(f"[{number}/{len(plan)}] {variant.name}, seed {seed}")
        settings = replace(variant.settings, seed=seed)
        trials[variant].append(run_trial(operator, homes, settings, variant.known_limits))
    optimum = min(optimum, *(run.result.objective for runs in trials.values() for run in runs))

    table = as_markdown(trials, optimum) + (
        f"\nInteractions (and rounds) until the error first fell below each level; medians of "
        f"{seeds} seed{'s' * (seeds > 1)}.\n"
        f"A dash: not reached. Best known objective: {optimum:.9g}.\n"
    )
    (folder / "table.md").write_text(table, encoding="utf-8")
    (folder / "table.csv").write_text(as_csv(trials, optimum), encoding="utf-8")
    (folder / "runs.json").write_text(_runs_json(trials, optimum), encoding="utf-8")
    # Benchmarks take the table from this module where matplotlib is not installed.
    from stackelgrid.study.figures import draw_all

    draw_all(trials, optimum, folder)
    return table


def _runs_json(trials: Trials, optimum: float) -> str:
    runs = [
        {
            "method": variant.name,
            "seed": run.result.seed,
            "seconds": run.seconds,
            "phases": [step.phase for step in run.result.history],
            "objectives": [step.objective for step in run.result.history],
            "rounds": [step.rounds for step in run.result.history],
            "fit_losses": run.result.fit_losses,
        }
        for variant, seeds in trials.items()
        for run in seeds
    ]
    return json.dumps({"format": 1, "best_known": optimum, "runs": runs}) + "\n"


def _say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


_ERRORS = ("1e-2", "1e-3", "1e-4", "1e-6")


def as_markdown(trials: Trials, optimum: float) -> str:
    header = ["Method", *(f"To {error}" for error in _ERRORS), "Final error", "Asked", "Seconds"]
    rows = []
    for variant, runs in trials.items():
        *costs, final, asked, seconds = _medians(runs, optimum)
        reached = [
            f"{interactions:.0f} ({rounds:.0f})" if np.isfinite(interactions) else "–"
            for interactions, rounds in zip(costs[::2], costs[1::2], strict=True)
        ]
        rows.append([variant.name, *reached, f"{final:.1e}", f"{asked:.0f}", f"{seconds:.1f}"])
    return markdown_table(header, rows)


def as_csv(trials: Trials, optimum: float) -> str:
    """An empty cell is an error that was not reached."""
    costs = [f"{what}_to_{error}" for error in _ERRORS for what in ("interactions", "rounds")]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["method", *costs, "final_error", "interactions", "seconds"])
    for variant, runs in trials.items():
        cells = [f"{value:.6g}" if np.isfinite(value) else "" for value in _medians(runs, optimum)]
        writer.writerow([variant.name, *cells])
    return text.getvalue()


def markdown_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = [header, ["-" * width for width in widths], *rows]
    padded = [map(str.ljust, line, widths) for line in lines]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in padded)


def _medians(runs: Sequence[Trial], optimum: float) -> list[float]:
    figures = [
        [
            *(cost for error in _ERRORS for cost in run.cost_of(float(error), optimum)),
            run.errors(optimum)[-1],
            run.result.interactions,
            run.seconds,
        ]
        for run in runs
    ]
    return np.median(figures, axis=0).tolist()
