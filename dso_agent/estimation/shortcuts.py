"""What spares a large community most fits: a sample at first, and then linearisations."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from dso_agent.community.interactions import Community
from dso_agent.community.observation import Observation
from dso_agent.community.stillness import STILL_KW
from dso_agent.estimation.schedules.home_fit import HomeFit
from dso_agent.estimation.schedules.sensitivity import Form
from dso_agent.model.homes import LARGE, Linearisation, LinearisedHomes
from household.arrays import Indices, Matrix, Vector

_SAMPLE, _SAMPLE_SHARE = 100, 0.04
"""The homes that stand for a group at first: so many, or this share if that is more."""

_SMOOTH = 400
"""From so many homes on, the kinks near the optimum are too slight for a model to need them."""

_PLAIN = 0.9
"""The share of homes that must answer exactly and, by the sample, have one number for `Π`."""

_NEAR, _FAR = 0.005, 0.02
"""Moves, as shares of the homes' offtake. One beyond the first reaches too many limits that no
answer has shown. One beyond the second shows a search that fits would end in fewer interactions."""


class Shortcuts:
    def __init__(self, community: Community) -> None:
        self._community = community
        self._homes = len(community.operator.register)
        self.large = self._homes * community.operator.horizon.slots > LARGE
        self.linearisations: dict[int, Linearisation] = {}
        """By position in the register, at the best tariff."""
        self._by_linearisations = False

    @property
    def wants_close_probe(self) -> bool:
        if not self._by_linearisations or self._at_first_step:
            return False
        outdated = self._move(self._community.centre) > _NEAR
        return not self.linearisations or (outdated and not self._astray)

    def left_to_fit(self, homes: list[int]) -> list[int]:
        """Stands in for as many of these homes as it can."""
        if self.large and self._at_first_step:
            # The first step is so long that any model is rough there, and a sample's does as well.
            rng = np.random.default_rng(0)
            groups = (np.intersect1d(group, homes) for group in self._community.goal.groups)
            samples = (rng.permutation(each)[: _sample_size(len(each))] for each in groups)
            return sorted(np.concatenate([*samples]).tolist())
        if self._by_linearisations:
            usable = self._move(self._community.centre) <= _NEAR and not self._astray
            self.linearisations = dict(self._linearisations_of(homes)) if usable else {}
            self._by_linearisations = bool(self.linearisations)
        return [home for home in homes if home not in self.linearisations]

    def judge_by(self, sample: Collection[HomeFit]) -> None:
        """Whether linearisations will do, once the first fits have left nothing to ask."""
        community = self._community
        # Within `max_step`, the first step may end far from the optimum.
        unbounded = np.isinf(community.operator.rules.max_step).all()
        if self._at_first_step and self._homes >= _SMOOTH and community.goal.smooth and unbounded:
            plain = np.mean([fit.form is Form.NUMBER for fit in sample])
            self._by_linearisations = bool(
                plain * np.mean(community.rounding.steps_kw() == 0) >= _PLAIN
            )

    def give_up(self) -> None:
        self.linearisations, self._by_linearisations = {}, False

    def models_of(self, group: Indices) -> list[LinearisedHomes]:
        """One for those of these homes that have a linearisation, if any has."""
        if not (homes := [home for home in group.tolist() if home in self.linearisations]):
            return []
        centre, linearisations = (
            self._community.centre,
            [self.linearisations[home] for home in homes],
        )
        offtake_kw = centre.home_offtake_kw[homes]
        return [
            LinearisedHomes(linearisations, centre.tariff, centre.congestion_signal, offtake_kw)
        ]

    def _linearisations_of(self, homes: list[int]) -> Iterator[tuple[int, Linearisation]]:
        """A sensitivity is measured once. The face is read anew at each best tariff."""
        community, here = self._community, self._community.centre
        near = self._nearest(here)
        answers = [here.actions, *(one.actions for one in community.seen if one is not here)]
        signal = near.congestion_signal - here.congestion_signal
        falls_kw = here.home_offtake_kw - near.home_offtake_kw
        rounded = community.rounding.steps_kw() > 0
        for home, response in community.price_responses.at(answers, homes).items():
            if earlier := self.linearisations.get(home):
                yield home, replace(earlier, price_response=response)
            elif not rounded[home]:
                tariff = near.sent.of_home(home).price - here.sent.of_home(home).price
                if linearisation := linearised(response, tariff, signal, falls_kw[home]):
                    yield home, linearisation

    @property
    def _at_first_step(self) -> bool:
        return len(self._community.seen) <= 2

    @property
    def _astray(self) -> bool:
        return self._move(self._community.seen[-1]) > _FAR

    def _nearest(self, answer: Observation) -> Observation:
        others = (one for one in self._community.seen if one is not answer)
        return min(others, key=lambda one: abs(one.tariff - answer.tariff).max())

    def _move(self, answer: Observation) -> float:
        """From the nearest other answer, as a share of the offtake."""
        moved_kw = abs(answer.home_offtake_kw - self._nearest(answer).home_offtake_kw).sum()
        return float(moved_kw / max(answer.offtake_kw.sum(), np.finfo(float).eps))


def _sample_size(homes: int) -> int:
    return max(_SAMPLE, round(_SAMPLE_SHARE * homes))


_MISFIT = 1e-4
"""Of what the probe moved. More shows a kink on the way, or that `Π` is not one number."""

_FELT_KW = 1e3 * STILL_KW
"""The tariff must have moved the home by so much, for `Π` to be told from noise."""


def linearised(
    response: Matrix, tariff: Vector, signal: Vector, fall_kw: Vector
) -> Linearisation | None:
    """None unless one number for `Π` explains the fall in offtake under these small changes.

    Between two answers that are very close, the rows that stood still are the active set. While it
    holds, the offtake moves by `−S·(Π·Δy + Δν)`, with `S` the price `response`.
    """
    fall_kw, per_unit = fall_kw - response @ signal, response @ tariff
    size_kw, overlap = float(abs(fall_kw).max()), float(fall_kw @ per_unit)
    # Along a single free direction, some number explains any move, even one that met a kink.
    several_directions = np.vdot(response, response) < (1 - _MISFIT) * response.trace() ** 2
    if size_kw < _FELT_KW or overlap <= 0 or not several_directions:
        return None
    sensitivity = overlap / float(per_unit @ per_unit)
    error_kw = float(abs(fall_kw - sensitivity * per_unit).max())
    return Linearisation(sensitivity, response, error_kw) if error_kw <= _MISFIT * size_kw else None
