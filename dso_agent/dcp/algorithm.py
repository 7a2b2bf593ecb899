"""Algorithm 2: minimise `g − p` by replacing the convex `p` with its tangent, again and again."""

from collections.abc import Iterator
from typing import Protocol, TypeVar

from household.arrays import Vector

Point = TypeVar("Point")


class Split(Protocol[Point]):
    """A penalised form of the estimated game, written as a difference of convex functions."""

    def value(self, point: Point) -> float:
        """`g − p`."""

    def tangent(self, point: Point) -> Vector:
        """`∇p`. In both splits `p` depends on the tariff alone."""

    def minimise(self, tangent: Vector, start: Point) -> Point | None:
        """The minimiser of `g − ⟨tangent, y⟩` in the trust region, or None if the solver failed."""


def iterates(split: Split[Point], start: Point) -> Iterator[Point]:
    """The sequence `z_1, z_2, …`, along which `g − p` never rises. The caller sets `t_max`."""
    point = start
    while (following := split.minimise(split.tangent(point), point)) is not None:
        point = following
        yield point
