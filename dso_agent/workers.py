"""The one pool of workers: for the DSO's fits, a back-test's homes and the prosumers of `run`.

Each worker has a queue of its own. So it can keep what it was given, and the loss of one leaves
the others at work. Whoever uses the pool makes no result depend on the number of workers.
"""

import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from itertools import cycle, islice
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

from dso_agent.errors import RunError
from scenarios.errors import InputError

T = TypeVar("T")

FORKS = sys.platform == "linux"
"""A fork has its imports at once. The libraries of macOS do not survive one."""

_QUEUED = 3
"""Batches that wait for each worker, so that none falls idle while results are taken in order."""

_LOOK_EVERY_S, _CONNECT_S = 0.2, 10


class _InThisProcess(Executor):
    def submit(self, work: Callable[..., T], /, *arguments: Any, **_: Any) -> Future[T]:
        done = Future[T]()
        done.set_result(work(*arguments))
        return done


@dataclass(frozen=True)
class Pool:
    """Without arguments it does all work in the calling process."""

    workers: Sequence[Executor] = (_InThisProcess(),)
    processes: Sequence[BaseProcess] = ()
    """Those of the workers, where we started them."""

    def map(self, work: Callable[[Any], T], items: Iterable[Any], batch: int = 1) -> Iterator[T]:
        """In the order of the items, which are drawn only as they are needed."""
        waiting, items = deque[Future[list[T]]](), iter(items)
        for worker in cycle(self.workers):
            if some := list(islice(items, batch)):
                waiting.append(worker.submit(_each, work, some))
            if not waiting:
                return
            if not some or waiting[0].done() or len(waiting) >= _QUEUED * len(self.workers):
                yield from waiting.popleft().result()


def _each(work: Callable[[Any], T], items: list[Any]) -> list[T]:
    return [work(item) for item in items]


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def local_pool(count: int, *, may_fork: bool = True) -> Iterator[Pool]:
    """Processes on this machine, which never outlive us. A fork would share our open sockets."""
    if may_fork and FORKS:
        context: Any = multiprocessing.get_context("fork")
        if highspy := sys.modules.get("highspy"):
            # HiGHS keeps a pool of threads, and in a fork would wait for some that are not there.
            highspy.Highs.resetGlobalScheduler(True)
    else:
        # Unlike Python's own, loky's processes need no `__main__` guard in the user's script.
        from loky.backend import get_context

        context = get_context("loky")
    workers, processes = list[Executor](), list[BaseProcess]()
    with ExitStack() as stack:
        for _ in range(count):
            others = set(multiprocessing.active_children())
            with starting():
                workers.append(ProcessPoolExecutor(1, context, _prepare, (os.getpid(),)))
                stack.callback(workers[-1].shutdown, cancel_futures=True)
                workers[-1].submit(int)  # The first task starts the process.
                processes += set(multiprocessing.active_children()) - others
        try:
            yield Pool(workers, processes)
        except BrokenExecutor:
            raise RunError(
                "A worker was killed, perhaps for lack of memory. Free some, and go on with "
                "--resume. A back-test needs less with fewer --processes."
            ) from None
        finally:
            for process in processes:  # Otherwise Ctrl-C would wait for the work under way.
                if process.pid and process.is_alive():
                    with suppress(ProcessLookupError):
                        os.kill(process.pid, signal.SIGKILL)


@contextmanager
def cluster_pool(address: str) -> Iterator[Pool]:
    """The workers of the Dask cluster whose scheduler listens at `address`."""
    from distributed import Client, KilledWorker

    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--cluster {address}: no Dask scheduler answers there ({error}). "
            "Give its address, such as tcp://10.0.0.5:8786."
        ) from None
    with client:
        if not (names := sorted(client.nthreads())):
            raise InputError(f"--cluster {address}: has no worker. Start some with dask worker.")
        # A lost worker's tasks go to another one and fail there, rather than wait for ever.
        options = {"pure": False, "allow_other_workers": True}
        try:
            yield Pool([client.get_executor(workers=[name], **options) for name in names])
        except KilledWorker:
            raise RunError("A worker of the cluster was lost. Go on with --resume.") from None


@contextmanager
def starting() -> Iterator[None]:
    """The child inherits the mask, so that Ctrl-C reaches us alone and we end the rest in order."""
    former = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    except OSError as error:
        raise RunError(
            f"Cannot start another process: {error.strerror}. Ask for fewer with --processes."
        ) from None
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, former)


def end_with(parent: int, clean_up: Callable[[], object] = int) -> None:
    """End this process when its parent does, even if that was killed outright."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_LOOK_EVERY_S)
        clean_up()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def collect_rarely() -> None:
    """A year's file is a million small objects, which the collector would walk again and again."""
    gc.set_threshold(200_000)


def _prepare(parent: int) -> None:
    from threadpoolctl import threadpool_limits

    # The collector would write to every inherited object, and so copy the parent's memory.
    gc.freeze()
    collect_rarely()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    end_with(parent)
    # Libraries that are loaded later read the first, and those that are loaded obey the second.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")
    threadpool_limits(limits=1)
