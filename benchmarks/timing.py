"""What a command costs, with all the processes that it starts."""

import resource
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil

from scripts.versions import Version

_SAMPLE_EVERY_S = 1.0
_SAMPLING_SHARE = 0.03
"""Of one core. Reading the memory maps of a large run takes a good part of a second."""


@dataclass
class Cost:
    seconds: float = 0.0
    processor_s: float = 0.0
    peak_gb: float = 0.0
    """Proportional set sizes, in which a page that processes share counts once."""
    dso_peak_gb: float = 0.0
    dso_processor_s: float = 0.0
    finished: bool = True


def cost_of(version: Version, *arguments: object, limit_s: float | None = None) -> Cost:
    command = [sys.executable, "-m", "stackelgrid", *map(str, arguments)]
    cost, processor_s, began = Cost(), _children_processor_s(), time.perf_counter()
    with (
        tempfile.TemporaryFile("w+") as log,
        psutil.Popen(command, env=version.environment, stdout=log, stderr=log) as process,
    ):
        over = threading.Event()
        watcher = threading.Thread(target=_watch, args=(process, cost, over, limit_s))
        watcher.start()
        try:
            status = process.wait()
        finally:
            cost.seconds = time.perf_counter() - began
            over.set()
            watcher.join()
        if status and cost.finished:
            log.seek(0)
            raise subprocess.SubprocessError(f"{command} failed.\n{log.read()[-4000:]}")
    cost.processor_s = _children_processor_s() - processor_s
    return cost


def _children_processor_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _watch(top: psutil.Process, cost: Cost, over: threading.Event, limit_s: float | None) -> None:
    began, sample_s = time.perf_counter(), 0.0
    while not over.wait(max(_SAMPLE_EVERY_S, sample_s / _SAMPLING_SHARE)):
        before_s = time.thread_time()
        with suppress(psutil.NoSuchProcess):
            if limit_s and time.perf_counter() - began > limit_s:
                cost.finished = False
                top.terminate()
                return
            _sample(top, cost)
        sample_s = time.thread_time() - before_s


def _sample(top: psutil.Process, cost: Cost) -> None:
    gb = {one: one.memory_full_info().pss / 1e9 for one in (top, *top.children(recursive=True))}
    cost.peak_gb = max(cost.peak_gb, sum(gb.values()))
    for dso in (child for child in top.children() if "dso" in child.cmdline()):
        family = [dso, *dso.children(recursive=True)]
        cost.dso_peak_gb = max(cost.dso_peak_gb, sum(gb.get(one, 0) for one in family))
        used_s = sum(sum(one.cpu_times()[:4]) for one in family)
        cost.dso_processor_s = max(cost.dso_processor_s, used_s)
