"""One tariff to design, and the life of a DSO process: listen, design, write, dismiss."""

import logging
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

from dso_agent.community.observation import Observation
from dso_agent.errors import RunError
from dso_agent.journal.fingerprint import fingerprint_of
from dso_agent.journal.journal_file import Journal
from dso_agent.result import Result
from dso_agent.settings import Settings, check_method
from dso_agent.wire.hub import Deadlines, Hub, wants_schedules
from household.limits import Limits
from protocol.listener import Enrolment, Listener
from protocol.sockets import open_context
from scenarios.errors import InputError
from scenarios.operator import Operator
from stackelgrid.grid.check import grid_check_of
from stackelgrid.outputs.run_folder import Earlier, journal_in
from stackelgrid.report import write_outputs
from stackelgrid.terminal.progress import progress


@dataclass(frozen=True)
class Job:
    operator: Operator
    settings: Settings
    known_limits: tuple[Limits, ...] | None = None
    homes_digest: str | None = None

    def __post_init__(self) -> None:
        check_method(self.operator, self.settings)
        grid_check_of(self.operator)  # A bad network is refused before anyone is asked.

    def journal(self, out: Path, earlier: Earlier) -> AbstractContextManager[Journal]:
        fingerprint = fingerprint_of(
            self.operator, self.settings, self.known_limits, self.homes_digest
        )
        return journal_in(out, fingerprint, self.settings.budget, earlier)

    def design(
        self,
        hub: Hub,
        journal: Journal | None,
        on_interaction: Callable[[Observation], None] | None = None,
    ) -> Result:
        # Imported late, so that the solvers load while the homes start.
        from dso_agent.design import design

        if journal and journal.finished:
            # No waiting for the homes yet: the journal may hold all that there is to ask.
            hub.recall(journal.finished[-1])
        else:
            hub.gather()
        result = design(
            self.operator,
            hub,
            self.settings,
            record=journal,
            known_limits=self.known_limits,
            on_interaction=on_interaction,
        )
        check = grid_check_of(self.operator)
        return check.added_to(result) if check else result


_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Post:
    """Where the DSO listens, to whom, and for how long."""

    address: str
    enrolment: Enrolment | None
    deadlines: Deadlines
    address_file: Path | None = None


def serve(job: Job, out: Path, earlier: Earlier, post: Post) -> Result:
    homes = len(job.operator.register)
    # The address comes first: if it is taken, an earlier run must not have been discarded.
    with (
        open_context(homes) as context,
        Listener(context, post.address, post.enrolment) as listener,
        job.journal(out, earlier) as journal,
    ):
        _announce(listener.address, homes, post)
        hub = Hub(listener, job.operator, post.deadlines, schedules=wants_schedules(job.settings))
        try:
            with progress() as show:
                result = job.design(hub, journal, show)
            write_outputs(result, out)
        except (InputError, RunError):
            hub.dismiss("failed")
            raise
        except (KeyboardInterrupt, SystemExit):
            # No goodbye: the homes keep dialling for a while, ready for a restarted DSO.
            _log.info("Stopped. Finished interactions are kept in %s: add --resume to go on.", out)
            raise
        hub.dismiss("finished")
    return result


def _announce(address: str, homes: int, post: Post) -> None:
    trust = "with keys" if post.enrolment else "WITHOUT keys or encryption"
    _log.info("Listening on %s, %s. Homes in the register: %d.", address, trust, homes)
    if post.address_file:
        try:
            post.address_file.write_text(f"{address}\n")
        except OSError as error:
            raise InputError(
                f"{post.address_file}: {error.strerror}. Choose another --address-file."
            ) from None
