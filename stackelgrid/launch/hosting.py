"""The life of a prosumer process, and sharing homes out among several."""

import logging
import math
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from dso_agent.errors import RunError, listed
from dso_agent.workers import Pool, local_pool
from prosumer_agent.agent import DsoFailed, Patience
from prosumer_agent.host import Resident, serve
from protocol.sockets import (
    DESCRIPTORS_PER_HOME,
    SPARE_DESCRIPTORS,
    open_context,
    require_descriptors,
)
from scenarios.errors import InputError
from stackelgrid.exit_status import BAD_INPUT, FAILED_RUN, errors_as_status
from stackelgrid.launch.resources import how_it_ended, split
from stackelgrid.terminal.logs import as_command

_MOST_PROCESSES = 16
"""Up to this many homes get one each, as they would in the field."""

_FEWER_IN_ONE = "share the homes out among more processes (--processes)"


@dataclass(frozen=True)
class Hosts:
    """Groups of homes, each on a worker of its own."""

    groups: list[Sequence[Resident]]
    pool: Pool
    tasks: list[Future[None]]

    def failures(self) -> list[tuple[str, int]]:
        """The homes of each worker that has failed so far, with its exit status."""
        failed = []
        for group, process, task in zip(self.groups, self.pool.processes, self.tasks, strict=True):
            if task.done() and (error := task.exception()):
                if isinstance(error, BrokenExecutor):
                    process.join()
                elif not isinstance(error, SystemExit):
                    raise error
                status = getattr(error, "code", process.exitcode) or FAILED_RUN
                failed.append((listed([resident.name for resident in group]), status))
        return failed


@dataclass(frozen=True)
class Hosting:
    address: str
    patience: Patience = field(default_factory=Patience)
    quiet: bool = False
    """Under `run` the DSO speaks for everyone, on the same terminal."""

    def here(self, residents: Sequence[Resident]) -> None:
        """Answer until the run is over. Raises what went wrong, for all homes at once."""
        with open_context(DESCRIPTORS_PER_HOME * len(residents), _FEWER_IN_ONE) as context:
            failures = serve(context, self.address, residents, self.patience)
        if self.quiet:
            failures = [failure for failure in failures if not isinstance(failure, DsoFailed)]
        if any(isinstance(failure, InputError) for failure in failures):
            raise InputError(*map(str, failures))
        if failures:
            raise RunError("\n".join(map(str, failures)))

    def until_done(self, residents: Sequence[Resident], processes: int) -> None:
        if processes == 1:
            self.here(residents)
            return
        with self.among(residents, processes) as hosts:
            wait(hosts.tasks)
            failures = hosts.failures()
        if endings := [f"The process of {who} {how_it_ended(code)}." for who, code in failures]:
            bad_input = any(code == BAD_INPUT for _, code in failures)
            raise (InputError if bad_input else RunError)("\n".join(endings))

    @contextmanager
    def among(self, residents: Sequence[Resident], processes: int) -> Iterator[Hosts]:
        require_descriptors(
            DESCRIPTORS_PER_HOME * math.ceil(len(residents) / processes), _FEWER_IN_ONE
        )
        groups = split(residents, processes)
        with local_pool(len(groups)) as pool:
            work = zip(pool.workers, groups, strict=True)
            yield Hosts(groups, pool, [worker.submit(self._host, group) for worker, group in work])

    def _host(self, residents: Sequence[Resident]) -> None:
        with suppress(OSError):
            # What `top` shows. A fork has its parent's command line.
            Path("/proc/self/comm").write_bytes(residents[0].name.encode())
        with errors_as_status(), as_command(logging.WARNING if self.quiet else logging.INFO):
            self.here(residents)


def process_count(homes: int, cores: int, open_files: int) -> int:
    wanted = homes if homes <= _MOST_PROCESSES else min(cores, _MOST_PROCESSES)
    return max(wanted, fewest_processes(homes, open_files))


def fewest_processes(homes: int, open_files: int) -> int:
    return math.ceil(homes / max((open_files - SPARE_DESCRIPTORS) // DESCRIPTORS_PER_HOME, 1))
