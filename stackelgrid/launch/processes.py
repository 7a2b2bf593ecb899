"""Child processes that never outlive us."""

import gc
import multiprocessing
import os
import signal
import site
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Self

from dso_agent.errors import RunError
from stackelgrid.launch import head_start, lifeline
from stackelgrid.packages import ROOT

Command = subprocess.Popen[bytes]

_FORKS = sys.platform == "linux"
"""A fork has its imports and its homes at once. The libraries of macOS do not survive one."""

_GRACE_S = 3.0
"""Between asking a process to end and killing it."""

_OUT_OF_MEMORY = (signal.SIGKILL, signal.SIGABRT)
"""From the kernel, and from libzmq when an allocation fails."""


class Children:
    def __init__(self, folder: Path | None = None) -> None:
        self._folder = folder
        self._commands: list[Command] = []
        self._workers: list[BaseProcess] = []

    def __enter__(self) -> Self:
        return self

    def start_command(self, arguments: list[str]) -> Command:
        """A fresh interpreter, which has seen nothing that we have read."""
        environment = {**os.environ, head_start.VARIABLE: f"{os.getpid()}:{self._folder}"}
        if str(ROOT) not in (*site.getsitepackages(), site.getusersitepackages()):
            # Run from a checkout: the child must find the same code that we did.
            paths = [str(ROOT), os.environ.get("PYTHONPATH")]
            environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        # -P keeps the working folder, with any `protocol.py` in it, off the child's path.
        command = [sys.executable, "-P", "-m", "stackelgrid", *arguments]
        with _starting():
            self._commands.append(Command(command, 0, stdin=subprocess.PIPE, env=environment))
        return self._commands[-1]

    def start_worker(self, name: str, work: Callable[[], None]) -> BaseProcess:
        if highspy := sys.modules.get("highspy"):
            # HiGHS keeps a pool of threads, and in a fork would wait for some that are not there.
            highspy.Highs.resetGlobalScheduler(True)
        kind = multiprocessing.get_context("fork" if _FORKS else "spawn")
        worker: BaseProcess = kind.Process(  # type: ignore[attr-defined]
            target=_work, args=(name, work, os.getpid(), self._folder)
        )
        with _starting():
            worker.start()
            self._workers.append(worker)
        return worker

    def __exit__(self, *_: object) -> None:
        everyone: list[Command | BaseProcess] = [*self._commands, *self._workers]
        try:
            for process in everyone:
                process.terminate()
            until = time.monotonic() + _GRACE_S
            for command in self._commands:
                with suppress(subprocess.TimeoutExpired):
                    command.wait(max(until - time.monotonic(), 0))
            for worker in self._workers:
                worker.join(max(until - time.monotonic(), 0))
        finally:
            for process in everyone:
                process.kill()
            for command in self._commands:
                command.communicate()
            for worker in self._workers:
                worker.join()


def how_it_ended(status: int) -> str:
    if status >= 0:
        return f"ended with status {status}"
    cause = " (as happens when memory runs out: then free some, or run fewer homes)"
    return f"was killed by signal {-status}{cause if -status in _OUT_OF_MEMORY else ''}"


@contextmanager
def _starting() -> Iterator[None]:
    # The child inherits the mask, so that Ctrl-C reaches us alone and we end the rest in order.
    former = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    except OSError as error:
        raise RunError(
            f"Cannot start another process: {error.strerror}. Ask for fewer with --processes."
        ) from None
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, former)


def _work(name: str, work: Callable[[], None], parent: int, folder: Path | None) -> None:
    # The collector would write to every inherited object, and so copy the parent's memory.
    gc.freeze()
    lifeline.hold(parent, folder)
    with suppress(OSError):
        # What `top` shows. A fork has its parent's command line.
        Path("/proc/self/comm").write_bytes(name.encode())
    work()
