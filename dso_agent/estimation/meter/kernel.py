"""A Gaussian process for a concave potential, observed through its gradient.

Offtake is the gradient of the homes' least cost, so it is modelled as one: its Jacobian is then
symmetric, and one probe along the tariff gives the whole gradient of the revenue. The prior adds

- a curve for each slot, in that slot's price less a mean over all slots, since homes mostly shift
  energy, and many of them start and stop doing so at the same price;
- a symmetric linear map, for the rest of the coupling between slots;
- a small Matérn term in all slots together, for the many small kinks.

Prices are in units of a typical tariff, offtake in units of its mean slope.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from household.arrays import Matrix, Vector

_CURVE_SPREAD, _CURVE_LENGTH = 0.7, 0.5
_COUPLING_SPREAD = 0.3
_ROUGH_SPREAD, _ROUGH_LENGTH = 0.2, 1.0

_CURVE = (_CURVE_SPREAD * _CURVE_LENGTH) ** 2
_ROUGH = (_ROUGH_SPREAD * _ROUGH_LENGTH) ** 2


@dataclass(frozen=True, eq=False)
class Kernel:
    slopes: Vector
    """The prior slope of each slot."""

    @cached_property
    def centring(self) -> Matrix:
        """Takes from each price the mean that the homes' energy balances set."""
        return np.eye(len(self.slopes)) - self.slopes / self.slopes.sum()

    @cached_property
    def mean_slope(self) -> Matrix:
        return (self.centring.T * self.slopes) @ self.centring

    @cached_property
    def _variances(self) -> Vector:
        """Steep slots bend more; even a flat one may begin to."""
        return ((self.slopes + 0.3) / 1.3) ** 2

    def covariance(self, prices: Matrix) -> Matrix:
        """Between the gradients at all pairs of points, by point, point, slot and slot."""
        centring, centred = self.centring, prices @ self.centring.T
        apart = abs(centred[:, None] - centred) / _CURVE_LENGTH
        curves = centred[:, None] * centred + _CURVE * (1 + apart) * np.exp(-apart)
        blocks = (centring.T * (self._variances * curves)[:, :, None, :]) @ centring

        gaps = (prices[:, None] - prices) / _ROUGH_LENGTH
        distance = np.linalg.norm(gaps, axis=2)
        rough = _ROUGH * np.exp(-distance)
        blocks -= (rough[..., None] * gaps)[..., None] * gaps[:, :, None, :]
        blocks += _COUPLING_SPREAD**2 * prices[None, :, :, None] * prices[:, None, None, :]
        slots = np.arange(len(self.slopes))
        level = 1 + rough * (1 + distance) + _COUPLING_SPREAD**2 * prices @ prices.T
        blocks[:, :, slots, slots] += level[..., None]
        return blocks

    def expand(self, prices: Matrix, weights: Matrix, at: Vector) -> tuple[float, Vector, Matrix]:
        """The potential that these weights on these points give: value, gradient and Hessian."""
        centring = self.centring
        here, there = centring @ at, prices @ centring.T
        pulls = weights @ centring.T * self._variances
        offset = weights.sum(axis=0)
        linear = _COUPLING_SPREAD**2 * (weights.T @ prices + prices.T @ weights)
        linear += (centring.T * (pulls * there).sum(axis=0)) @ centring
        value, gradient = (offset + linear @ at / 2) @ at, offset + linear @ at

        signed = (here - there) / _CURVE_LENGTH
        apart = abs(signed)
        decay, pulls = np.exp(-apart), _CURVE * pulls
        value += _CURVE_LENGTH * (pulls * np.sign(signed) * (2 - (2 + apart) * decay)).sum()
        gradient += (pulls * (1 + apart) * decay).sum(axis=0) @ centring
        hessian = linear - (centring.T * (pulls * signed * decay).sum(0)) @ centring / _CURVE_LENGTH

        gaps = (at - prices) / _ROUGH_LENGTH
        distance = np.linalg.norm(gaps, axis=1)
        rough, along = _ROUGH * np.exp(-distance), (gaps * weights).sum(axis=1)
        value += _ROUGH_LENGTH * (rough * (1 + distance)) @ along
        gradient += (rough * (1 + distance)) @ weights - (rough * along) @ gaps
        crossed = (weights.T * rough) @ gaps
        bent = (gaps.T * (rough * along / np.maximum(distance, 1e-12))) @ gaps
        hessian += (bent - crossed - crossed.T - rough @ along * np.eye(len(at))) / _ROUGH_LENGTH
        return float(value), gradient, hessian
