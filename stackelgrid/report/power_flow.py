"""What the page's section on the power flow shows."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from dso_agent.result import PowerFlow
from household.arrays import Vector
from stackelgrid.grid.extremes import FULL_PERCENT, KINDS, VOLTAGE_BAND_PU, Day, days_of
from stackelgrid.report.formatting import fixed
from stackelgrid.report.network_tree import LEVELS, Drawing, Tree
from stackelgrid.report.plot import Chart, Scale, Shape, steps

_HEADINGS = {"flat": "Flat", "current": "Today's", "designed": "Designed"}
_BRANCHES_LISTED = 10


class FlowSection:
    levels, band_pu = LEVELS, VOLTAGE_BAND_PU

    def __init__(self, flow: PowerFlow, over_the_day: Chart) -> None:
        """`over_the_day` is any of the page's charts with the clock along it."""
        self.flow, self.tree, self._axes = flow, Tree(flow), over_the_day
        self._days = days_of(flow)
        self._solved = {name: day for name, day in self._days.items() if day.converged.any()}
        self.columns = [(_HEADINGS[name], "") for name in self._days]
        self.complete = all(day.converged.all() for day in self._days.values())

    def worst(self, tariff: str) -> tuple[str, float] | None:
        """The most loaded branch's name, and its loading."""
        if tariff not in self._solved or not self.flow.branches:
            return None
        highest = self._solved[tariff].loading_percent.max(axis=0)
        return self.flow.branches[highest.argmax()].name, float(highest.max())

    def measures(self) -> Iterator[list[str]]:
        kinds = {branch.kind for branch in self.flow.branches}
        for kind, word in KINDS.items():
            if kind in kinds:
                yield [f"Highest {word} loading (%)", *self._highest(kind)]
        overloaded = self._row(lambda day: (day.loading_percent > FULL_PERCENT).any(1).sum(), 0)
        yield ["Slots with an overload", *overloaded]
        yield ["Lowest voltage (pu)", *self._row(lambda day: day.voltage_pu.min(), 3)]
        yield ["Highest voltage (pu)", *self._row(lambda day: day.voltage_pu.max(), 3)]
        if not self.complete:
            failed = (str((~day.converged).sum()) for day in self._days.values())
            yield ["Slots that did not converge", *failed]

    def most_loaded(self) -> Iterator[list[str]]:
        highest = {name: day.loading_percent.max(axis=0) for name, day in self._solved.items()}
        overall = np.max([np.zeros(len(self.flow.branches)), *highest.values()], axis=0)
        for index in np.argsort(-overall, kind="stable")[:_BRANCHES_LISTED]:
            if (branch := self.flow.branches[index]).kind in KINDS:
                cells = (fixed(highest[n][index], 1) if n in highest else "–" for n in self._days)
                yield [branch.name, f"{branch.kind} {branch.index}", *cells]

    def drawings(self) -> Iterator[tuple[str, Drawing]]:
        for name, day in self._solved.items():
            yield _HEADINGS[name], self.tree.coloured(day.loading_percent.max(axis=0))

    @property
    def loading_chart(self) -> Chart:
        curves = {n: day.loading_percent.max(axis=1, initial=0) for n, day in self._solved.items()}
        title = "The highest loading of any transformer or line"
        return self._chart(title, "Highest loading (%)", curves, FULL_PERCENT, "Rating", 0)

    @property
    def voltage_chart(self) -> Chart:
        curves = {name: day.voltage_pu.min(axis=1) for name, day in self._solved.items()}
        title, limit_pu = "The lowest voltage at any bus", VOLTAGE_BAND_PU[0]
        return self._chart(title, "Lowest voltage (pu)", curves, limit_pu, "Lower limit", 1)

    def _highest(self, kind: str) -> list[str]:
        return self._row(lambda day: day.highest_percent(kind).max(), 1)

    def _row(self, figure: Callable[[Day], float], decimals: int) -> list[str]:
        return [
            fixed(float(figure(day)), decimals) if name in self._solved else "–"
            for name, day in self._days.items()
        ]

    def _chart(
        self,
        title: str,
        label: str,
        curves: dict[str, Vector],
        limit: float,
        word: str,
        rest: float,
    ) -> Chart:
        scale = Scale([rest, limit, *(value for curve in curves.values() for value in curve)])
        shapes = [
            Shape(n, steps(curve, scale, self._days[n].converged)) for n, curve in curves.items()
        ]
        legend = {name: f"{_HEADINGS[name]} tariff" for name in reversed(curves)}
        return replace(
            self._axes,
            title=title,
            y_label=label,
            y_ticks=scale.ticks,
            shapes=[*shapes, Shape("capacity", f"M0 {scale.at(limit):g}H100")],
            legend=legend | {"capacity": word},
            dots=(),
        )
