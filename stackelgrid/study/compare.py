"""Runs every variant on one scenario and writes the table and the figures."""

import json
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from scenarios.loading import Scenario
from stackelgrid.study.comparison_table import Trials, as_csv, as_markdown
from stackelgrid.study.figures import draw_all
from stackelgrid.study.optimum import best_known
from stackelgrid.study.trial import Trial, run_trial
from stackelgrid.study.variants import Variant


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
