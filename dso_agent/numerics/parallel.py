"""Independent jobs on all cores. Each is solved alone, so the number of cores changes no result."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

Outcome = TypeVar("Outcome")

_WORTH_PROCESSES = 200
"""Fewer fits are over before the workers have started."""

_IDLE_S = 30
"""Workers outlast a round and a solve, and end by themselves if the DSO is killed."""


def each(
    work: Callable[..., Outcome], jobs: Iterable[tuple[Any, ...]], count: int
) -> Iterator[Outcome]:
    """In the order of the `count` jobs, which are drawn only as they are needed."""
    if count < _WORTH_PROCESSES:
        yield from (work(*job) for job in jobs)
        return
    from joblib import Parallel, delayed, parallel_config

    with parallel_config("loky", inner_max_num_threads=1, idle_worker_timeout=_IDLE_S):
        pool = Parallel(n_jobs=-1, batch_size=16, max_nbytes=None, return_as="generator")
        yield from pool(delayed(work)(*job) for job in jobs)
