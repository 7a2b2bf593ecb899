"""What a model expects of its meter on a later day, given what the responses do there."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from dso_agent.history.model import Model, Regressors
from dso_agent.history.ranges import PastError, corrected_peaks, normal_scores, stretch
from dso_agent.history.regressors import Conditions
from household.arrays import Indices, Matrix, Vector

_DRAWS = 256
_FORECAST_ERROR_C, _FORECAST_ERROR_SUN = 1.5, 0.25
"""Standard deviations of a weather forecast for the next day. The second is a share."""
_JITTER = 1e-9
"""Of a slot's variance. A repeated hour would make the covariance singular."""


@dataclass(frozen=True, eq=False)
class Track:
    """A model, and how its recent forecasts fared."""

    model: Model
    errors: tuple[PastError, ...]


@dataclass(frozen=True, eq=False)
class Outlook:
    """The draws are equally likely days. Under another tariff, each draw is the same day."""

    offtake_kw: Vector
    outcomes_kw: Matrix
    peaks_kw: Vector

    @property
    def errors_kw(self) -> Matrix:
        return self.outcomes_kw - self.offtake_kw

    @property
    def peak_kw(self) -> float:
        return float(self.peaks_kw.mean())


class Prediction:
    def __init__(
        self, track: Track, day: Conditions, slots: Indices | None = None, forecast: bool = False
    ) -> None:
        """`slots` are the day's on the ordinary clock. A `forecast` of the weather may be wrong."""
        self._model = model = track.model.on(day.date)
        self._errors, self._day, self._is_forecast = track.errors, day, forecast
        self._slots = np.arange(model.stationary.slots) if slots is None else slots
        self.floor_kw = -np.inf if model.feeds_in else 0.0

        mixture, chance, first = (
            model.mixture,
            model.chance_of_response,
            model.stationary.first_weight,
        )
        self.present = present = mixture.weights_kw > 0
        self.weights_kw = model.weights_kw[present]
        # Both what the weights are, and whether homes respond at all, are uncertain.
        root = np.linalg.cholesky(np.linalg.inv(mixture.precision[np.ix_(present, present)]))
        doubt = (chance * (1 - chance)) ** 0.5 * mixture.weights_kw[present]
        self._weights_root = np.c_[doubt, chance**0.5 * root]

        terms = model.terms(day)[self._slots]
        self._coefficients_kw = mixture.unmoved_kw + mixture.absorbed[:, present] @ self.weights_kw
        self.profile_kw = terms @ self._coefficients_kw
        absorbed = terms @ mixture.absorbed
        self._absorbed = absorbed[:, present]
        shared = terms @ model.covariance[:first]
        self._unknown = shared[:, :first] @ terms.T - absorbed @ shared[:, first:].T

    def outlook(self, moved_kw: Matrix) -> Outlook:
        """`moved_kw` has a row for each response that is `present`."""
        offtake_kw, errors_kw = self._drawn(moved_kw)
        offtake_kw, weather_kw = offtake_kw.clip(self.floor_kw), self._weather_errors_kw
        peaks_kw = (offtake_kw + errors_kw + weather_kw).max(axis=1)
        errors_kw = stretch(self._errors, len(offtake_kw)) * errors_kw + weather_kw
        return Outlook(
            offtake_kw,
            (offtake_kw + errors_kw).clip(self.floor_kw),
            corrected_peaks(peaks_kw, self._errors).clip(self.floor_kw),
        )

    def error(self, day: Regressors, read_kw: Vector) -> PastError:
        offtake_kw, errors_kw = self._drawn(day.moved_kw[self.present])
        return PastError.of(offtake_kw.clip(self.floor_kw) + errors_kw, read_kw)

    def _drawn(self, moved_kw: Matrix) -> tuple[Vector, Matrix]:
        """The expected offtake, and errors as the model alone would have them."""
        model, slots = self._model, self._slots
        offtake_kw = self.profile_kw + self.weights_kw @ moved_kw
        noise_kw = model.noise_kw(offtake_kw, self.weights_kw @ moved_kw, slots)
        noise = noise_kw[:, None] * model.noise.correlation[np.ix_(slots, slots)] * noise_kw
        covariance = self._unknown + noise
        root = np.linalg.cholesky(covariance + np.diag(_JITTER * covariance.diagonal()))
        root = np.c_[root, (moved_kw.T + self._absorbed) @ self._weights_root]
        return offtake_kw, _normal_draws(root.shape[1], seed=0) @ root.T

    @cached_property
    def _weather_errors_kw(self) -> Matrix | float:
        """The history holds the weather as it came, so past errors lack those of its forecast."""
        day = self._day
        if not self._is_forecast:
            return 0.0

        def profile_kw(warmer: float, brighter: float) -> Vector:
            other = day
            if day.temperature_c is not None:
                other = replace(other, temperature_c=day.temperature_c + warmer)
            if day.irradiance_w_m2 is not None:
                other = replace(other, irradiance_w_m2=day.irradiance_w_m2 * (1 + brighter))
            return self._model.terms(other)[self._slots] @ self._coefficients_kw

        effects_kw = [
            (profile_kw(warmer, brighter) - profile_kw(-warmer, -brighter)) / 2
            for warmer, brighter in ((_FORECAST_ERROR_C, 0.0), (0.0, _FORECAST_ERROR_SUN))
        ]
        return _normal_draws(len(effects_kw), seed=1) @ np.array(effects_kw)


@cache
def _normal_draws(columns: int, seed: int) -> Matrix:
    """A Latin hypercube and its mirror image, so that the draws favour no slot."""
    scores = np.tile(normal_scores(_DRAWS), (columns, 1))
    draws = np.random.default_rng(seed).permuted(scores, axis=1).T
    return np.r_[draws, -draws]
