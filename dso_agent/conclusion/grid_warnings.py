"""Warnings about what the tariff does, or fails to do, to the grid."""

from collections.abc import Iterator

import numpy as np

from dso_agent.result import Result
from household.arrays import Vector
from scenarios.horizon import Horizon

_OVER = 1 + 1e-5
"""A loading above this is more than the clearing's tolerance."""

_SLOTS_NAMED = 12
"""More are joined into spans."""


def about_capacities(result: Result, horizon: Horizon) -> Iterator[str]:
    """Where the tariff leaves a capacity broken, with no congestion signal to help it."""
    if result.capacity_kw is not None and result.alone_offtake_kw is not None:
        alone_kw, capacity_kw = np.array(result.alone_offtake_kw), np.array(result.capacity_kw)
        if excess := _excess(alone_kw, capacity_kw, horizon):
            yield (
                f"The tariff alone breaks the capacity: the homes take up to {alone_kw.max():.1f} "
                f"kW, and are over {excess}. The capacity holds only with the congestion signal, "
                "which nobody is billed for. For a tariff that works alone, use --goal peak."
            )
    elif any(result.congestion_signal):
        yield (
            "The capacity holds only with the congestion signal, which nobody is billed for. This "
            "journal is older than the check of the tariff alone: run again to get that figure."
        )
    else:
        limits = [("the capacity", result.offtake_kw, result.capacity_kw)]
        limits += [
            (f"the capacity of feeder {one.name}", one.offtake_kw, one.capacity_kw)
            for one in result.feeders
        ]
        for name, offtake, capacity in limits:
            if capacity and (excess := _excess(np.array(offtake), np.array(capacity), horizon)):
                yield (
                    f"No tariff was found that keeps to {name}. Under the best one the homes stay "
                    f"over {excess}."
                )


def _excess(offtake_kw: Vector, capacity_kw: Vector, horizon: Horizon) -> str:
    """Such as `by 1.2 kW at 18:00, 0.3 kW at 19:00`. Empty if the capacity holds."""
    clock, over_kw = [*horizon.local_starts, horizon.local_starts[0]], offtake_kw - capacity_kw
    slots = (offtake_kw > _OVER * capacity_kw + 1e-9).nonzero()[0]
    if len(slots) <= _SLOTS_NAMED:
        places = [f"{over_kw[slot]:.3g} kW at {clock[slot]:%H:%M}" for slot in slots]
    else:
        places = [
            f"up to {over_kw[run].max():.3g} kW from {clock[run[0]]:%H:%M} to "
            f"{clock[run[-1] + 1]:%H:%M}"
            for run in np.split(slots, (np.diff(slots) > 1).nonzero()[0] + 1)
        ]
    return f"by {', '.join(places)}" if places else ""
