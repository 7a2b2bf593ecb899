"""Processes that simulate days side by side, and never outlive the back-test."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager

from threadpoolctl import threadpool_limits

from dso_agent.errors import RunError
from stackelgrid.launch import lifeline
from stackelgrid.simulation.outcome import Job, Outcome, simulate

Submit = Callable[[Job], Future[Outcome]]


@contextmanager
def workers(count: int) -> Iterator[Submit]:
    if count == 1:
        with threadpool_limits(limits=1):
            yield _here
        return
    # A forked worker needs no imports, and no `__main__` guard in the caller's script.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(count, context, _prepare, (os.getpid(),)) as pool:
        try:
            yield lambda job: pool.submit(simulate, job)
        except BrokenProcessPool:
            raise RunError(
                "A worker was killed, perhaps for lack of memory. "
                "Go on with --resume and fewer --processes."
            ) from None
        except BaseException:
            # Otherwise Ctrl-C would wait for the days that are under way.
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
            raise


def _here(job: Job) -> Future[Outcome]:
    done = Future[Outcome]()
    done.set_result(simulate(job))
    return done


def _prepare(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    lifeline.hold(parent, None)
    threadpool_limits(limits=1)
