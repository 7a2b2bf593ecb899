"""From pieces of time to the day's slots. A time-weighted mean keeps energy and averages prices."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from household.arrays import Vector
from scenarios.horizon import Horizon

# Registers that take turns cover the day once between them, give or take a shared edge.
TURNS_OVERLAP = 1.1


class Piece(NamedTuple):
    """A price per kWh or a power in kW that holds between two Unix times."""

    start: float
    end: float
    value: float


Gap = tuple[float, float]


@lru_cache(maxsize=4)
def edges_s(horizon: Horizon) -> list[int]:
    return [int(edge.timestamp()) for edge in horizon.edges]


def slot_means(pieces: Iterable[Piece], edges: Sequence[int]) -> Vector:
    """Pieces that overlap add up."""
    starts, ends, values = np.fromiter(chain.from_iterable(pieces), float).reshape(-1, 3).T
    return means_over(starts, ends, values, np.array(edges))


def means_over(starts: Vector, ends: Vector, values: Vector, bounds: Vector) -> Vector:
    """The same for pieces that are given as arrays."""
    first = np.asarray(np.searchsorted(bounds[1:], starts, side="right"))
    counts = np.maximum(np.searchsorted(bounds[:-1], ends) - first, 0) * (ends > starts)
    # One entry for each piece and each slot that it reaches into.
    piece = np.repeat(np.arange(len(first)), counts)
    slot = first[piece] + np.arange(len(piece)) - (counts.cumsum() - counts)[piece]
    overlap = np.minimum(ends[piece], bounds[slot + 1]) - np.maximum(starts[piece], bounds[slot])
    means = np.zeros(len(bounds) - 1)
    np.add.at(means, slot, values[piece] * (overlap / np.diff(bounds)[slot]))
    return means


def find_gaps(pieces: Iterable[Piece], day: Gap) -> list[Gap]:
    gaps, reached = [], day[0]
    for start, end, _ in sorted([*pieces, Piece(day[1], day[1], 0.0)]):
        if reached < start and reached < day[1]:
            gaps.append((reached, min(start, day[1])))
        if end > reached:
            reached = end
    return gaps


def covered_s(pieces: Iterable[Piece], day: Gap) -> float:
    return day[1] - day[0] - sum(end - start for start, end in find_gaps(pieces, day))


def take_turns(series: Sequence[list[Piece]], day: Gap) -> bool:
    """Whether each has values only while the others have none, as day and night registers do."""
    together = covered_s((piece for pieces in series for piece in pieces), day)
    return sum(covered_s(pieces, day) for pieces in series) <= TURNS_OVERLAP * together


def interpolated(pieces: Sequence[Piece], gap: Gap, edges: Sequence[int]) -> list[Piece]:
    """Fill a gap along the line between the middles of the pieces on either side."""
    known = sorted(((piece.start + piece.end) / 2, piece.value) for piece in pieces)
    middles, values = zip(*known, strict=True)
    cuts = [gap[0], *(edge for edge in edges if gap[0] < edge < gap[1]), gap[1]]
    return [
        Piece(start, end, float(np.interp((start + end) / 2, middles, values)))
        for start, end in pairwise(cuts)
    ]


def held(pieces: Sequence[Piece], gap: Gap) -> list[Piece]:
    """Fill a gap with the value before it, if there is one."""
    before = max((piece for piece in pieces if piece.start < gap[0]), default=None)
    return [Piece(*gap, before.value)] if before else []


def by_wall_clock(values: Vector, source: Horizon, target: Horizon) -> Vector:
    """Carry a day's values to another day, which may have an hour more or less."""
    if source == target:
        return values
    have, want = (
        [start.hour * 60 + start.minute for start in day.local_starts] for day in (source, target)
    )
    if have == want:
        return values
    # The hour that the source skips takes the values of the hour before it.
    slots = [have.index(m if m in have else m - 60 if m - 60 in have else m + 60) for m in want]
    return values[slots]
