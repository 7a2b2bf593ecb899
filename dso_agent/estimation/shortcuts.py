"""What spares a large community most of its fits: a sample at first, and tangents near the end."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from dso_agent.community.interactions import Community
from dso_agent.estimation.schedules.home_fit import HomeFit
from dso_agent.estimation.schedules.sensitivity import Form
from dso_agent.estimation.schedules.tangent_fit import measured
from dso_agent.model.homes import LARGE
from dso_agent.model.tangents import Tangent, Tangents
from household.arrays import Indices, Vector

_SAMPLE = 100
"""The homes that stand for a group at first."""

_SMOOTH = 400
"""From so many homes on, the kinks near the optimum are too slight for a model to need them."""

_PLAIN = 0.9
"""The share of the sample that must answer exactly, with one number for a sensitivity."""

_MEASURED_WITHIN, _MOVED_WITHIN = 1e-3, 0.06
"""In typical tariffs, how near another answer must lie: to measure a tangent, and to move one.
A longer move reaches too many limits that no answer has shown."""


class Shortcuts:
    def __init__(self, community: Community) -> None:
        self._community = community
        self._homes = len(community.operator.register)
        self.large = self._homes * community.operator.horizon.slots > LARGE
        self.tangents: dict[int, Tangent] = {}
        """By position in the register, at the best tariff."""
        self._by_tangents = False

    @property
    def wants_close_probe(self) -> bool:
        if not self._by_tangents or self._at_first_step:
            return False
        within = _MOVED_WITHIN if self.tangents else _MEASURED_WITHIN
        return bool(self._distances().min() > within * self._community.tariff_scale)

    def left_to_fit(self, homes: list[int]) -> list[int]:
        """Stands in for as many of these homes as it can."""
        if self.large and self._at_first_step:
            # The first step is so long that any model is rough there, and a sample's does as well.
            rng = np.random.default_rng(0)
            groups = (np.intersect1d(group, homes) for group in self._community.goal.groups)
            return sorted(int(home) for each in groups for home in rng.permutation(each)[:_SAMPLE])
        if self._by_tangents:
            self.tangents = dict(self._tangents_of(homes))
        return [home for home in homes if home not in self.tangents]

    def judge_by(self, sample: Collection[HomeFit]) -> None:
        """Whether tangents will do, once the first fits have left nothing to ask."""
        if self._at_first_step and self._homes >= _SMOOTH and self._community.goal.smooth:
            plain = np.mean([fit.form is Form.NUMBER for fit in sample])
            exact = np.mean(self._community.rounding.steps_kw() == 0)
            self._by_tangents = bool(plain * exact >= _PLAIN)

    def give_up(self) -> None:
        self.tangents, self._by_tangents = {}, False

    def models_of(self, group: Indices) -> list[Tangents]:
        """One for those of these homes that have a tangent, if any has."""
        if not (homes := [home for home in group.tolist() if home in self.tangents]):
            return []
        centre, tangents = self._community.centre, [self.tangents[home] for home in homes]
        offtake_kw = centre.home_offtake_kw[homes]
        return [Tangents(tangents, centre.tariff, centre.congestion_signal, offtake_kw)]

    def _tangents_of(self, homes: list[int]) -> Iterator[tuple[int, Tangent]]:
        """A sensitivity is measured once. The face is read anew at each best tariff."""
        community, here = self._community, self._community.centre
        near = community.seen[int(self._distances().argmin())]
        answers = [here.actions, *(one.actions for one in community.seen if one is not here)]
        signal = near.congestion_signal - here.congestion_signal
        falls_kw = here.home_offtake_kw - near.home_offtake_kw
        rounded = community.rounding.steps_kw() > 0
        for home, response in community.price_responses.at(answers, homes).items():
            if earlier := self.tangents.get(home):
                yield home, replace(earlier, price_response=response)
            elif not rounded[home]:
                tariff = near.tariff_of(home) - here.tariff_of(home)
                if tangent := measured(response, tariff, signal, falls_kw[home]):
                    yield home, tangent

    @property
    def _at_first_step(self) -> bool:
        return len(self._community.seen) <= 2

    def _distances(self) -> Vector:
        """From the best tariff to each other one."""
        centre, seen = self._community.centre, self._community.seen
        return np.array(
            [np.inf if one is centre else abs(one.tariff - centre.tariff).max() for one in seen]
        )
