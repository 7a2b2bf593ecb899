"""Child processes that run our own commands, and never outlive us."""

import os
import signal
import site
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Self

from stackelgrid.launch import lifeline
from stackelgrid.packages import ROOT

Process = subprocess.Popen[bytes]

_GRACE_S = 3.0
"""Between asking a process to end and killing it."""


class Children:
    def __init__(self, folder: Path) -> None:
        self._processes: list[Process] = []
        self._environment = {**os.environ, lifeline.VARIABLE: str(folder)}
        root = str(ROOT)
        if root not in (*site.getsitepackages(), site.getusersitepackages()):
            # Run from a checkout: the children must find the same code that we did.
            paths = [root, os.environ.get("PYTHONPATH")]
            self._environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))

    def __enter__(self) -> Self:
        return self

    def start(self, arguments: list[str]) -> Process:
        # The child inherits the mask, so that Ctrl-C reaches us alone and we end the rest in order.
        former = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            # -P keeps the working folder, with any `protocol.py` in it, off the child's path.
            command = [sys.executable, "-P", "-m", "stackelgrid", *arguments]
            self._processes.append(Process(command, stdin=subprocess.PIPE, env=self._environment))
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, former)
        return self._processes[-1]

    def __exit__(self, *_: object) -> None:
        try:
            for process in self._processes:
                process.terminate()
            until = time.monotonic() + _GRACE_S
            for process in self._processes:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(max(until - time.monotonic(), 0))
        finally:
            for process in self._processes:
                process.kill()
            for process in self._processes:
                process.communicate()
