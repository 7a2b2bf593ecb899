"""The comparison as a table: medians over the seeds."""

import csv
import io
from collections.abc import Mapping, Sequence

import numpy as np

from stackelgrid.study.trial import Trial
from stackelgrid.study.variants import Variant

Trials = Mapping[Variant, Sequence[Trial]]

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
