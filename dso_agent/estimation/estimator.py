"""Keeps one model for each home that shows its schedule, and one for all the others together."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dso_agent.community.interactions import Community
from dso_agent.community.observation import Observation
from dso_agent.dcp.objective import Objective
from dso_agent.errors import listed
from dso_agent.estimation import jumps
from dso_agent.estimation.meter.gaussian_process import MeterModel
from dso_agent.estimation.schedules.active_limits import Schedules
from dso_agent.estimation.schedules.home_fit import (
    SURVEY_SLOTS,
    HomeFit,
    confirms,
    fit_anew,
    foresaw,
    survey,
)
from dso_agent.estimation.schedules.sensitivity import Form
from dso_agent.estimation.shortcuts import Shortcuts
from dso_agent.model.game import Game, Model
from dso_agent.model.homes import HomeModels, Sample
from dso_agent.workers import Pool
from household.arrays import Indices, Mask, as_matrix
from household.layout import layout_of
from household.limits import Limits, rows_of

_log = logging.getLogger(__name__)

_SIGNAL_MARGIN = 3.0
"""The model's signal stays within this multiple of what has been seen."""

_FEW = 0.02
"""In a large community: the share of homes whose unsettled sensitivity is worth no probe."""

_WORTH_WORKERS, _BATCH = 200, 16
"""Fewer fits are over before the workers have started."""

_CONVINCING = 4
"""A home that jumps cannot be fitted well to this many answers. Two or three prove nothing."""

_STEEPEST = 20.0
"""Homes' peaks for each typical tariff: some hundred times the sensitivity of a usual home."""


class Estimator:
    def __init__(
        self,
        community: Community,
        use_schedules: bool,
        known: Sequence[Limits] | None = None,
        pool: Callable[[], Pool] = Pool,
    ) -> None:
        """`pool` is called once there are enough fits to share out."""
        self._pool = pool
        # The schedule model has no capacity charge.
        use_schedules &= not community.operator.capacity_price
        self._community, self._use_schedules, self._known = community, use_schedules, known
        self.fits: dict[int, HomeFit] = {}
        """By position in the register."""
        self.poor: dict[int, float] = {}
        """Homes that the schedule model cannot explain, with its error in kW."""
        self.jumping: Mask = np.zeros(len(community.operator.register), dtype=bool)
        """The homes that made it give up its models, once it has."""
        self.unsure = True
        """Whether some home's sensitivity needs another random probe."""
        self.wants_survey = False
        """Whether some home's sensitivity has no simple form, and must be measured slot by slot."""
        self._may_survey = community.operator.horizon.slots <= SURVEY_SLOTS
        self.shortcuts = Shortcuts(community)
        self.losses: list[float] = []
        self._meter_sensitivities: list[float] = []
        self._fitted = 0
        """How many interactions the fits account for."""

    @property
    def scheduled(self) -> list[int]:
        """The homes that are modelled from their schedules."""
        if not self._use_schedules:
            return []
        seen, register = self._community.seen, self._community.operator.register
        silent = {name for one in seen for name in one.silent}
        return [
            home
            for home, connection in enumerate(register)
            if home not in self.poor
            and connection.devices
            and connection.name not in silent
            and all(one.actions[home] is not None for one in seen)
        ]

    @property
    def metered(self) -> Indices:
        return np.setdiff1d(np.arange(len(self._community.operator.register)), self.scheduled)

    @property
    def modelled(self) -> int:
        """How many homes have a model of their own: a fit or a linearisation."""
        return len(self.fits) + len(self.shortcuts.linearisations)

    @property
    def _sensitivities(self) -> dict[int, float]:
        """`Π`, or the mean of its diagonal, of each of those homes."""
        local = {
            home: linearisation.sensitivity
            for home, linearisation in self.shortcuts.linearisations.items()
        }
        return {home: mean_sensitivity(fit) for home, fit in self.fits.items()} | local

    @property
    def sensitivity(self) -> float:
        """A typical `Π` of the latest estimate."""
        values = [*self._sensitivities.values(), *self._meter_sensitivities]
        home_kw = float(self._community.centre.home_offtake_kw.mean())
        return max(float(np.mean(values)), 1e-2 * max(home_kw, 1e-3) / self._community.tariff_scale)

    def many_jump(self) -> bool:
        """Whether many homes' answers jump. If so, all models are dropped."""
        seen = self._community.alike
        jumping = jumps.jumping_homes(seen, self._community.tariff_scale)
        if self._fitted >= _CONVINCING:
            jumping[list(self.fits)] = False
        return self._give_up_on(jumping, len(jumping))

    def too_sensitive(self) -> bool:
        """Whether many homes are so sensitive that their fits hold only within a probe's reach, or
        jump and have none. If so, all fits are dropped, and the meters alone are used."""
        seen, scale = self._community.seen, self._community.tariff_scale
        sensitive = np.zeros(len(self.jumping), dtype=bool)
        if poor := list(self.poor):
            sensitive[poor] = jumps.jumping_homes(seen, scale)[poor]
        steepest = _STEEPEST * jumps.home_peak_kw(seen) / scale
        for home, sensitivity in self._sensitivities.items():
            sensitive[home] = sensitivity > steepest
        unfitted = len(self.scheduled) - self.modelled if self.modelled else 0
        return self._give_up_on(sensitive, len(sensitive) - unfitted)

    def _give_up_on(self, homes: Mask, among: int) -> bool:
        if given_up := bool(homes.sum() >= jumps.MANY * max(among, 1)):
            self.jumping, self.fits, self.poor, self._use_schedules = homes, {}, {}, False
            self.shortcuts.give_up()
        return given_up

    def schedules(self, home: int) -> Schedules:
        community, horizon = self._community, self._community.operator.horizon
        connection = community.operator.register[home]
        layout = layout_of(connection.devices or (), horizon.slots)
        return Schedules(
            self._known[home].rows
            if self._known
            else rows_of(layout, horizon.slot_hours, efficiency=connection.battery_efficiency),
            np.array([one.sent.of_home(home).price for one in community.seen]),
            np.array([one.congestion_signal for one in community.seen]),
            np.array([one.actions[home] for one in community.seen]),
            float(community.rounding.steps_kw(homes=slice(home, home + 1))[0]),
            community.tariff_scale,
        )

    def fit_schedules(self, centre: Observation, envelope: bool = False) -> None:
        """Fit each home alone, most faithfully near `centre`.

        With `envelope` the limits follow the paper's rule, and poor fits are kept, as it has no
        other model.
        """
        community, earlier = self._community, self.fits
        first_new, self._fitted = self._fitted, len(community.seen)
        homes = self.scheduled
        if not envelope:
            homes = self.shortcuts.left_to_fit(homes)
        fits = {
            home: old
            for home in homes
            if (old := earlier.get(home)) and not envelope
            if foresaw(old, self.schedules(home), first_new)
        }
        stale, index = [home for home in homes if home not in fits], community.seen.index(centre)
        jobs = (
            (
                self.schedules(home),
                index,
                earlier[home].form if home in earlier else Form.NUMBER,
                self._known[home] if self._known else None,
                envelope,
            )
            for home in stale
        )
        unsure, given_up = 0, []
        pool = self._pool() if len(stale) >= _WORTH_WORKERS else Pool()
        for home, found in zip(stale, pool.map(_fitted, jobs, _BATCH), strict=True):
            new = found or earlier.get(home)
            if new and new.worth_a_survey and self._may_survey and not envelope:
                self.wants_survey = True
            elif new is None or not (new.good or envelope):
                self.poor[home] = new.error_kw if new else self.schedules(home).scale_kw
                given_up.append(community.operator.register[home].name)
                continue
            fits[home] = new
            if new.form in (Form.PER_SLOT, Form.BANDED):
                unsure += not confirms(earlier.get(home), new, self.schedules(home))
        self.fits = dict(sorted(fits.items()))
        among = len(homes) + len(self.shortcuts.linearisations)
        self.unsure = unsure > (_FEW * among if self.shortcuts.large else 0)
        if not (envelope or self._known or self.unsure or self.wants_survey or len(self.metered)):
            self.shortcuts.judge_by(self.fits.values())
        if given_up:
            _log.warning("Poor fit for %s: leaning on the model-free update.", listed(given_up))

    def take_survey(self, base: Observation) -> None:
        """Read the latest interactions as a survey around `base`, of every home that needs more
        than one number."""
        index, slots = self._community.seen.index(base), len(base.tariff)
        self.wants_survey = self._may_survey = False
        for home, fit in self.fits.items():
            if fit.form is not Form.NUMBER:
                guess = mean_sensitivity(fit) * np.eye(slots)
                self.fits[home] = replace(fit, form=survey(self.schedules(home), index, guess))

    def log_loss(self, observations: Sequence[Observation]) -> None:
        """(11): the mean squared error of the objective that the fitted homes predict."""
        game, objective = self.game(), Objective(self._community.operator)
        errors = [
            objective(
                one.tariff, game.equilibrium(one.tariff, one.congestion_signal).response.offtake_kw
            )
            - one.objective
            for one in observations
        ]
        self.losses.append(float(np.mean(np.square(errors))))
        _log.info("fit %d: loss (11) = %.3g", len(self.losses), self.losses[-1])

    def game(self) -> Game:
        """The estimated game, with one model for each of the goal's groups."""
        community, metered = self._community, self.metered
        self._meter_sensitivities = []
        groups = [self._model_of(group, metered) for group in community.goal.groups]
        highest = max(float(one.congestion_signal.max()) for one in community.seen)
        peak_kw = float(community.centre.home_offtake_kw.max())
        return Game(groups, community.goal.signal_capacity_kw, _SIGNAL_MARGIN * (highest + peak_kw))

    def _model_of(self, group: Indices, metered: Indices) -> Model:
        community = self._community
        fitted = [home for home in group.tolist() if home in self.fits]
        offsets = None if community.offsets is None else community.offsets[fitted]
        models: list[Model] = [HomeModels([self.fits[home].model for home in fitted], offsets)]
        if linearisations := self.shortcuts.models_of(group):
            models += linearisations
        elif fitted and len(whole := np.setdiff1d(group, metered)) > len(fitted):
            centre = community.centre
            taken_kw = centre.home_offtake_kw[whole].sum(axis=0)
            weight = len(whole) / len(fitted)
            models = [Sample(models[0], weight, centre.tariff, centre.congestion_signal, taken_kw)]
        if len(homes := np.intersect1d(group, metered)):
            noise_kw = community.rounding.spread_kw(homes=homes)
            # The flat tariff is sent without offsets, so it is no point of the same function.
            seen = community.alike if offsets is None else community.seen[1:]
            origin = community.centre if community.centre in seen else seen[0]
            meter = MeterModel(seen, origin, homes, community.tariff_scale, noise_kw)
            self._meter_sensitivities += [meter.sensitivity] * len(homes)
            models.append(meter)
        return Game(models, None)


def _fitted(job: tuple[Any, ...]) -> HomeFit | None:
    return fit_anew(*job)


def mean_sensitivity(fit: HomeFit) -> float:
    slots = fit.model.limits.rows.layout.slots
    return float(as_matrix(fit.model.sensitivity, slots).diagonal().mean())
