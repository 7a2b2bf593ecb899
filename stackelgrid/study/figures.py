"""Our versions of the paper's Figures 1 to 3, and one of all methods together."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from household.arrays import Vector
from stackelgrid.study.trial import Trial, Trials, Variant

_FLOOR = 1e-7
"""Clearing hides smaller errors, and a logarithmic axis cannot show zero."""


def draw_all(trials: Trials, optimum: float, folder: Path) -> None:
    def pick(label: Callable[[Variant], str], wanted: Callable[[Variant], bool]) -> _Curves:
        return {label(variant): runs for variant, runs in trials.items() if wanted(variant)}

    def paper(variant: Variant, known: bool) -> bool:
        return variant.settings.method == "paper" and variant.known_limits == known

    def by_k(known: bool) -> _Curves:
        return pick(
            lambda v: f"K = {v.settings.k}",
            lambda v: paper(v, known) and v.settings.t_max == "auto",
        )

    alone = pick(lambda v: "Algorithm 1 alone", lambda v: v.settings.method == "zeroth-order")
    by_t_max = pick(
        lambda v: f"t_max = {v.settings.t_max}", lambda v: paper(v, True) and v.settings.k == 10
    )
    ours = pick(
        lambda v: v.settings.method,
        lambda v: v.settings.method in ("hybrid", "meter") and not v.known_limits,
    )
    together = ours | {
        "paper, limits known": by_k(True)["K = 10"],
        "paper, limits learned": by_k(False)["K = 10"],
    }
    pages = {
        "figure1": [("Limits known", by_k(True)), ("Without estimation", alone)],
        "figure2": [("Limits learned", by_k(False))],
        "figure3": [("Steps of Algorithm 2 (limits known, K = 10)", by_t_max)],
        "convergence": [("Questions needed to find the best tariff", together | alone)],
    }
    for name, panels in pages.items():
        figure = Figure(figsize=(7.5, 0.6 + 3.4 * len(panels)), layout="constrained")
        for row, (title, curves) in enumerate(panels, start=1):
            axes = figure.add_subplot(len(panels), 1, row, title=title)
            _draw(axes, curves, optimum, overview=name == "convergence")
        figure.savefig(folder / f"{name}.png", dpi=120)


_Curves = dict[str, Sequence[Trial]]


def _draw(axes: Axes, curves: _Curves, optimum: float, overview: bool) -> None:
    dashed = False
    for label, runs in curves.items():
        counts = [np.arange(1, run.result.interactions + 1) for run in runs]
        (line,) = axes.step(*_median(runs, counts, optimum), where="post", label=label)
        free = [run.paper_count() for run in runs]
        if not overview and any(a[-1] != b[-1] for a, b in zip(counts, free, strict=True)):
            axes.step(*_median(runs, free, optimum), "--", where="post", c=line.get_color(), lw=0.9)
            dashed = True
    if dashed:
        axes.plot([], [], "k--", linewidth=0.9, label="checks of rule (15) not counted")
    if overview:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(ScalarFormatter())
    axes.axhline(1e-4, color="grey", linewidth=0.8, linestyle=":")
    axes.set(yscale="log", ylim=(_FLOOR / 2, 2), xlabel="Interactions")
    axes.set_ylabel("Error of the best tariff, (J − J*) / |J*|")
    axes.grid(alpha=0.25)
    axes.legend(loc="best", fontsize="small")


def _median(
    runs: Sequence[Trial], counts: Sequence[np.ndarray], optimum: float
) -> tuple[Vector, Vector]:
    """Over the seeds, at each count. A run that has stopped keeps its last error."""
    axis = np.arange(1.0, max(count[-1] for count in counts) + 1)
    errors = [
        run.errors(optimum)[np.searchsorted(count, axis, side="right") - 1]
        for run, count in zip(runs, counts, strict=True)
    ]
    return axis, np.maximum(np.median(errors, axis=0), _FLOOR)
