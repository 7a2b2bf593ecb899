"""The life of a prosumer process, and sharing homes out among several."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from multiprocessing.process import BaseProcess

from dso_agent.errors import RunError
from dso_agent.names import listed
from prosumer_agent.agent import DsoFailed, Patience
from prosumer_agent.host import Resident, serve
from protocol.sockets import (
    DESCRIPTORS_PER_HOME,
    SPARE_DESCRIPTORS,
    open_context,
    require_descriptors,
)
from scenarios.errors import InputError
from stackelgrid.exit_status import BAD_INPUT, errors_as_status
from stackelgrid.launch.grouping import split
from stackelgrid.launch.processes import Children, how_it_ended
from stackelgrid.terminal.logs import as_command

_MOST_PROCESSES = 16
"""Up to this many homes get one each, as they would in the field."""

_FEWER_IN_ONE = "share the homes out among more processes (--processes)"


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
        with Children() as children:
            hosted = self.among(children, residents, processes)
            for worker in hosted:
                worker.join()
        if endings := [
            f"The process of {listed(names)} {how_it_ended(worker.exitcode)}."
            for worker, names in hosted.items()
            if worker.exitcode
        ]:
            bad_input = any(worker.exitcode == BAD_INPUT for worker in hosted)
            raise (InputError if bad_input else RunError)("\n".join(endings))

    def among(
        self, children: Children, residents: Sequence[Resident], processes: int
    ) -> dict[BaseProcess, list[str]]:
        """Start the processes, and return each with the names of its homes."""
        require_descriptors(
            DESCRIPTORS_PER_HOME * math.ceil(len(residents) / processes), _FEWER_IN_ONE
        )
        hosted = {}
        for group in split(residents, processes):
            worker = children.start_worker(group[0].name, partial(self._as_process, group))
            hosted[worker] = [resident.name for resident in group]
        return hosted

    def _as_process(self, residents: Sequence[Resident]) -> None:
        with errors_as_status(), as_command(logging.WARNING if self.quiet else logging.INFO):
            self.here(residents)


def process_count(homes: int, cores: int, open_files: int) -> int:
    wanted = homes if homes <= _MOST_PROCESSES else min(cores, _MOST_PROCESSES)
    return max(wanted, fewest_processes(homes, open_files))


def fewest_processes(homes: int, open_files: int) -> int:
    return math.ceil(homes / max((open_files - SPARE_DESCRIPTORS) // DESCRIPTORS_PER_HOME, 1))
