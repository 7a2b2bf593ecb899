"""Sharing homes out among processes or containers."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TypeVar

Item = TypeVar("Item")


def split(items: Sequence[Item], groups: int) -> list[Sequence[Item]]:
    """Consecutive runs, none empty, whose sizes differ by one at most."""
    groups = min(groups, len(items))
    edges = [len(items) * group // groups for group in range(groups + 1)]
    return [items[start:end] for start, end in pairwise(edges)]
