"""Finds the congestion signal at which the community keeps to the capacity (1b), by asking.

The signal maximises a concave function whose gradient is `offtake − capacity`. Each round gives
that gradient, and the next question is a Newton step, within a reach that adapts.
"""

from collections.abc import Callable

import numpy as np

from dso_agent.community.clearing_hessian import ClearingHessian
from dso_agent.community.observation import Replies, Round
from dso_agent.errors import RunError, listed
from dso_agent.numerics.box import Box
from household.arrays import Matrix, Vector
from scenarios.errors import InputError
from scenarios.operator import Operator

_TOLERANCE = 5e-7
"""Share of capacity. Half of the promised 1e-6, since the objective adds up several slots."""

_SUSPICIOUS, _OVERWHELMING = 20.0, 1e4
"""Signals, as multiples of a home's peak: one that hints at infeasibility, and one that outweighs
every preference, so that only hard limits still resist."""

_STALL_ROUNDS, _STALL_SHARE = 20, 1e-3
"""So many rounds without progress, this close to capacity, are noise that shows no grid."""

_JUMP_RATIO, _JUMP_SHARE = 4.0, 0.1
"""A home with a comfort term keeps `‖ΔD‖² ≤ −2.5·ΔDᵀΔν`. One that exceeds this larger ratio, and
moves by this share of its peak, has jumped."""

_SETTLING_ROUNDS, _MOST_JUMPS = 15, 10
"""A sensitive but smooth home has settled by then. So many jumps afterwards show that the signal is
caught on a tie, with too much on one side of it and too little on the other."""

_MAX_ROUNDS = 400


class Clearing:
    """The rounds of one interaction."""

    def __init__(
        self,
        operator: Operator,
        capacity_kw: Vector | None,
        ask: Callable[[Vector], Replies],
        hessian: ClearingHessian,
        first: bool,
    ) -> None:
        self._operator, self._ask, self._hessian = operator, ask, hessian
        self._capacity_kw = capacity_kw
        # A capacity that was met under one tariff can be met under all.
        self._may_be_infeasible = first
        self.rounds: list[Round] = []
        self._misses: list[float] = []
        self._jumps = np.zeros(len(operator.register), dtype=int)

    def run(self, signal: Vector) -> Replies:
        """Ask until the capacity holds and the signal is zero wherever capacity is left."""
        replies, capacity = self._round(signal), self._capacity_kw
        if capacity is None:
            return replies
        peak_kw = max(float(replies.offtake_kw.max(axis=1).mean()), 1e-3)
        reach, step = 2 * peak_kw, None
        while True:
            excess = replies.offtake_kw.sum(axis=0) - capacity
            off_kw = abs(np.where(signal > 0, excess, np.maximum(excess, 0.0)))
            if self._cleared(off_kw, np.maximum(capacity, 1e-3 * peak_kw)):
                return replies
            self._rule_out_jumps()
            if self._may_be_infeasible and (
                signal.max() > _SUSPICIOUS * peak_kw or len(self.rounds) > 25
            ):
                self._rule_out_infeasibility(capacity, _OVERWHELMING * peak_kw)

            if step is None or step.settled(excess):
                reach = reach if step is None else step.next_reach(reach)
                damping = 1e-6 * len(replies.actions) + 1e-3 * off_kw.max() / reach
                hessian = self._hessian.matrix() + damping * np.eye(len(signal))
                region = Box.nonnegative(len(signal)) & Box.around(signal, reach)
                step = _Step(signal, region.newton_point(signal, -excess, hessian), excess)
            signal = step.point
            replies = self._round(signal)

    def _round(self, signal: Vector) -> Replies:
        if len(self.rounds) == _MAX_ROUNDS:
            raise RunError(
                f"The capacity did not clear in {_MAX_ROUNDS} rounds. Check that every prosumer "
                "answers a repeated question in the same way, then run again with --resume."
            )
        replies = self._ask(signal)
        self.rounds.append(Round(signal, replies.offtake_kw))
        self._hessian.note(self.rounds[-1], replies.actions)
        return replies

    def _cleared(self, off_kw: Vector, capacity_kw: Vector) -> bool:
        noise_kw = 3 * self._hessian.rounding.spread_kw(answers=3)
        if (off_kw <= np.maximum(_TOLERANCE * capacity_kw, noise_kw)).all():
            return True
        self._misses.append(float((off_kw / capacity_kw).max()))
        earlier, recent = self._misses[:-_STALL_ROUNDS], min(self._misses[-_STALL_ROUNDS:])
        stalled = bool(earlier) and min(earlier) < 2 * recent
        return stalled and self._misses[-1] < min(_STALL_SHARE, 2 * recent)

    def _rule_out_jumps(self) -> None:
        if len(self.rounds) <= _SETTLING_ROUNDS:
            return
        old, new = self.rounds[-2:]
        moves_kw = new.offtake_kw - old.offtake_kw
        pushed = moves_kw @ (old.congestion_signal - new.congestion_signal)
        steep = np.square(moves_kw).sum(axis=1) > _JUMP_RATIO * pushed
        least_kw = _JUMP_SHARE * new.offtake_kw.max(axis=1) + 2 * self._hessian.rounding.steps_kw(3)
        self._jumps += steep & (abs(moves_kw).max(axis=1) > np.maximum(least_kw, 1e-3))
        if self._jumps.max() >= _MOST_JUMPS:
            register = self._operator.register
            names = [register[home].name for home in (self._jumps > 1).nonzero()[0]]
            raise RunError(
                f"No congestion signal clears the capacity: the answers of {listed(names)} jump, "
                "as those of controllers that only minimise cost do. The paper's game needs homes "
                "that give way gradually. Use --goal peak, which sends no signal."
            )

    def _rule_out_infeasibility(self, capacity: Vector, size: float) -> None:
        self._may_be_infeasible = False
        refuse_if_infeasible(
            self._operator,
            [one.offtake_kw.sum(axis=0) - capacity for one in self.rounds],
            lambda direction: self._ask(size * direction).offtake_kw.sum(axis=0) - capacity,
        )


class _Step:
    """A Newton step, drawn back along its own line for as long as it overshoots."""

    def __init__(self, origin: Vector, end: Vector, excess: Vector) -> None:
        self.point = end
        self._origin, self._line = origin, end - origin
        self._climb = float(excess @ self._line) or 1.0
        self._short, self._long = (0.0, 1.0), (1.0, 0.0)  # share of the line, and climb left there
        self._share, self._tries = 1.0, 0

    def settled(self, excess: Vector) -> bool:
        """Judge the answer at `point`; if it will not do, move `point`."""
        self._left = float(excess @ self._line) / self._climb
        if (self._left >= -0.5 and (self._left <= 0.5 or not self._tries)) or self._tries == 6:
            return True
        if self._left < 0:
            self._long = (self._share, self._left)
        else:
            self._short = (self._share, self._left)
        (low, rise), (high, fall) = self._short, self._long
        least = 0.1 if self._tries else 1e-3  # a first step can be far too long; after that, bisect
        self._share = low + (high - low) * float(np.clip(rise / (rise - fall), least, 0.9))
        self.point, self._tries = self._origin + self._share * self._line, self._tries + 1
        return False

    def next_reach(self, reach: float) -> float:
        length = self._share * float(abs(self._line).max())
        return 2 * length if self._tries else max(reach, (4 if self._left > 0.5 else 2) * length)


_FITS = 1e-7
"""An overload below this share of the offtake is none."""

_MAX_PUSHES = 60


def refuse_if_infeasible(
    operator: Operator, excesses: list[Vector], push: Callable[[Vector], Vector]
) -> None:
    """`excesses` are offtakes less capacity; `push(d)` asks with an overwhelming signal along d."""
    excesses, size_kw = list(excesses), float(np.abs(excesses).max())
    for _ in range(_MAX_PUSHES):
        overload = size_kw * _least_overload(np.array(excesses) / size_kw)
        if overload.max() <= _FITS * size_kw:
            return
        direction = overload / overload.max()
        excesses.append(push(direction))
        if direction @ excesses[-1] > _FITS * size_kw:
            raise _error(operator, direction, excesses[-1])


def _least_overload(excesses: Matrix) -> Vector:
    """`max(mixture, 0)` for the mixture of the rows that makes it shortest."""
    from scipy.optimize import nnls  # Slow to import, and most runs never get here.

    count, slots = excesses.shape
    # Headroom is a second unknown, and a heavy last row makes the shares add up to one.
    system = np.block([[excesses.T, np.eye(slots)], [1e3 * np.ones(count), np.zeros(slots)]])
    shares = nnls(system, np.r_[np.zeros(slots), 1e3], maxiter=100 * (count + slots))[0][:count]
    return np.maximum(shares @ excesses / shares.sum(), 0.0)


def _error(operator: Operator, direction: Vector, excess_kw: Vector) -> InputError:
    starts, tight = operator.horizon.local_starts, (direction > 1e-3).nonzero()[0]
    slots = ", ".join(f"{starts[slot]:%H:%M}" for slot in tight)
    numbers = ", ".join(str(slot) for slot in tight)
    return InputError(
        f"{operator.source}: no schedule meets [grid] capacity_kw in the slots that start at "
        f"{slots} (counted from 0: {numbers}). However hard they are pushed, the homes stay about "
        f"{direction @ excess_kw / direction.sum():.3g} kW over it there. "
        "Raise capacity_kw in those slots, or give the homes more flexibility."
    )
