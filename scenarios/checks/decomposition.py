"""The least rise of a limit for many homes, solved home by home so that time grows linearly.

First each home in turn avoids the slots that those before it have filled: with idle batteries,
which needs no solver, and then with working ones. That is usually enough to show that a limit can
be met. If not, Dantzig-Wolfe decomposition closes in from both sides: a small program mixes the
schedules found so far, and its multipliers are the prices for the next ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from household.arrays import Matrix, Vector
from household.home import Home
from household.limits import Rows
from household.simplex import Simplex
from scenarios.errors import InputError

_GROUPS = 40
"""Schedules are mixed group by group. More groups need fewer passes, and a larger program."""
_AVERSION = 0.05
"""A slot's price grows by this share for each average home's load that it already holds."""
_LEAST_KW = 0.01
_CLOSE = 0.01
"""Once a shortfall is certain, it is stated to this share of the limit that would do."""
_STEADY = 0.8
"""The share of the best prices so far in the next ones, which would otherwise swing wildly."""
_FAINT = 1e-3
"""Of the highest price. A slot whose price is lower is not among the tight ones."""
_MOST_PASSES = 60
_SORTABLE = {"load", "battery", "ev", "pv"}
"""The devices that `_cheap` can plan. A home with any other goes to the solver."""


@dataclass(frozen=True, eq=False)
class Bracket:
    lowest_kw: float
    """No schedules need a smaller rise than this."""
    reached_kw: float
    """Some schedules need no more than this."""
    prices: Vector
    """The proof of `lowest_kw`: the limits of the slots with a price cannot all be met."""


class Decomposition:
    def __init__(self, homes: Sequence[Home], limit_kw: Vector) -> None:
        self._homes, self._limit_kw = homes, limit_kw
        self._limits = cache(Home.limits)
        self._solvers: dict[tuple[Rows, bytes], Simplex] = {}
        self._group = np.arange(len(homes)) * _GROUPS // len(homes)
        offtakes, _ = self._taking_turns(idle_batteries=True)
        self._offtakes = [offtakes]

    @property
    def first_rise_kw(self) -> float:
        return float((self._offtakes[0].sum(axis=0) - self._limit_kw).max())

    def bracket(self, negligible_kw: float) -> Bracket:
        """Narrowed until the limit is met, or its shortfall is known."""
        offtakes, proof = self._taking_turns(idle_batteries=False)
        self._offtakes.append(offtakes)
        lowest_kw = -np.inf
        reached_kw, wanted = self._best_mix()
        for _ in range(_MOST_PASSES):
            close_kw = _CLOSE * (float(self._limit_kw.min()) + reached_kw)
            certain = lowest_kw > negligible_kw and reached_kw - lowest_kw <= close_kw
            if certain or reached_kw <= negligible_kw:
                break
            prices = proof if lowest_kw == -np.inf else _STEADY * proof + (1 - _STEADY) * wanted
            offtakes = np.zeros_like(self._offtakes[0])
            for group, home in zip(self._group, self._homes, strict=True):
                offtakes[group] += self._cheapest(home, prices)
            if (bound_kw := float(prices @ (offtakes.sum(axis=0) - self._limit_kw))) > lowest_kw:
                lowest_kw, proof = bound_kw, prices
            self._offtakes.append(offtakes)
            reached_kw, wanted = self._best_mix()
        return Bracket(lowest_kw, reached_kw, proof)

    def _taking_turns(self, idle_batteries: bool) -> tuple[Matrix, Vector]:
        """Each group's offtake, and the prices at the end, which add up to 1."""
        offtakes = np.zeros((_GROUPS, len(self._limit_kw)))
        excess_kw, share_kw = np.zeros_like(self._limit_kw), self._limit_kw / len(self._homes)
        typical_kw = 0.0
        for count, (group, home) in enumerate(zip(self._group, self._homes, strict=True), 1):
            prices = np.exp(_AVERSION * (excess_kw - excess_kw.max()) / max(typical_kw, _LEAST_KW))
            battery = home.battery
            idle = not battery or (idle_batteries and battery.initial_soc >= battery.min_soc)
            simple = idle and home.connection_kw is None and home.layout.devices <= _SORTABLE
            offtake_kw = _cheap(home, prices) if simple else self._cheapest(home, prices)
            offtakes[group] += offtake_kw
            excess_kw += offtake_kw - share_kw
            typical_kw += (float(offtake_kw.sum()) / len(prices) - typical_kw) / count
        prices[prices < _FAINT] = 0.0
        return offtakes, prices / prices.sum()

    def _cheapest(self, home: Home, prices: Vector) -> Vector:
        """Homes of one kind share a solver, each starting from the last one's answer."""
        limits = self._limits(home)
        kind, offtake = (limits.rows, limits.bounded.tobytes()), limits.rows.layout.offtake
        for _ in ("warm", "cold"):
            if kind not in self._solvers:
                self._solvers[kind] = Simplex(limits)
            if found := self._solvers[kind].solve(prices @ offtake, limits.lower, limits.upper):
                return offtake @ found[0]
            del self._solvers[kind]
        raise unchecked(f"the solver failed on {home.name}.")

    def _best_mix(self) -> tuple[float, Vector]:
        """The least rise over all mixtures of each group's schedules, and each slot's price."""
        from scipy import optimize

        columns, slots = np.vstack(self._offtakes).T, len(self._limit_kw)
        shares = np.tile(np.eye(_GROUPS), len(self._offtakes))
        solution = optimize.linprog(
            np.append(np.zeros(columns.shape[1]), 1.0),
            A_ub=np.column_stack([columns, -np.ones(slots)]),
            b_ub=self._limit_kw,
            A_eq=np.column_stack([shares, np.zeros(_GROUPS)]),
            b_eq=np.ones(_GROUPS),
            bounds=[(0, None)] * columns.shape[1] + [(None, None)],
        )
        if not solution.success:
            raise unchecked(solution.message)
        return float(solution.fun), -solution.ineqlin.marginals


def unchecked(why: str) -> InputError:
    remedy = "Look for a size that is far too large or too small."
    return InputError(f"The homes' limits could not be checked: {why} {remedy}")


def _cheap(home: Home, prices: Vector) -> Vector:
    """The offtake of a home with an idle battery and no connection limit, found by sorting.

    It is within the home's limits, and with PV it is not always the cheapest.
    """
    net_kw = -home.pv.profile_kw if home.pv else np.zeros_like(prices)
    demands: list[tuple[float, Vector]] = []
    if load := home.load:
        swing_kw = load.flexibility * load.profile_kw
        net_kw = net_kw + load.profile_kw - swing_kw
        demands.append(((load.flexibility - load.sheddable) * load.profile_kw.sum(), 2 * swing_kw))
    if home.ev:
        demands.append((home.ev.energy_kwh / home.slot_hours, home.ev.available_kw))
    for needed_kw, spare_kw in demands:
        order = (prices * (net_kw >= 0)).argsort(kind="stable")  # Spare sun costs nothing.
        spare_kw = spare_kw[order]
        net_kw[order] += np.minimum(
            spare_kw, np.maximum(needed_kw - spare_kw.cumsum() + spare_kw, 0)
        )
    return np.maximum(net_kw, 0.0)
