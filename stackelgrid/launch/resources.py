"""Whether this machine has the ports and the memory for so many homes, and sharing them out."""

import math
import signal
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

from scenarios.errors import InputError

_LEAST_BYTES_A_HOME = 200_000
"""Its solver and its sockets, at 24 slots. On the low side: what may just fit is not refused."""

_PORT_RANGE = Path("/proc/sys/net/ipv4/ip_local_port_range")
_MEMINFO = Path("/proc/meminfo")
_CONTAINER_LIMITS = (
    Path("/sys/fs/cgroup/memory.max"),
    Path("/sys/fs/cgroup/memory/memory.limit_in_bytes"),
)


def require_resources(homes: int) -> None:
    """Only Linux says what it has. Elsewhere a shortage shows when it occurs."""
    if homes > (ports := _ports()):
        raise InputError(
            f"{homes:,} homes need a local port each, and the system has {ports:,}. Widen the "
            'range (sysctl net.ipv4.ip_local_port_range="1024 65535"), or run the homes on '
            "several machines with `stackelgrid prosumer`."
        )
    if (needed := homes * _LEAST_BYTES_A_HOME) > (free := _free_bytes()):
        raise InputError(
            f"{homes:,} homes need at least {needed / 1e6:,.0f} MB of memory, and {free / 1e6:,.0f}"
            " MB are free. Free more, or run the homes on several machines with "
            "`stackelgrid prosumer`."
        )


def _ports() -> float:
    with suppress(OSError, ValueError):
        lowest, highest = map(int, _PORT_RANGE.read_text().split())
        return highest - lowest + 1
    return math.inf


def _free_bytes() -> float:
    limits = [math.inf]
    with suppress(OSError, ValueError, KeyError):
        kib = dict(line.split()[:2] for line in _MEMINFO.read_text().splitlines())
        limits.append(1024 * (int(kib["MemAvailable:"]) + int(kib["SwapFree:"])))
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(path.read_text()))
    return min(limits)


Item = TypeVar("Item")


def split(items: Sequence[Item], groups: int) -> list[Sequence[Item]]:
    """Consecutive runs, none empty, whose sizes differ by one at most."""
    groups = min(groups, len(items))
    edges = [len(items) * group // groups for group in range(groups + 1)]
    return [items[start:end] for start, end in pairwise(edges)]


def how_it_ended(status: int) -> str:
    if status >= 0:
        return f"ended with status {status}"
    # The first is the kernel's, and the second libzmq's when an allocation fails.
    out_of_memory = -status in (signal.SIGKILL, signal.SIGABRT)
    cause = " (as happens when memory runs out: then free some, or run fewer homes)"
    return f"was killed by signal {-status}{cause * out_of_memory}"
