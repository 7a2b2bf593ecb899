"""The life of a DSO process: listen, design, write the results, and send the homes away."""

import logging
from dataclasses import dataclass
from pathlib import Path

from dso_agent.errors import RunError
from dso_agent.result import Result
from dso_agent.wire.hub import Deadlines, Hub, wants_schedules
from protocol.listener import Enrolment, Listener
from protocol.sockets import open_context
from scenarios.errors import InputError
from stackelgrid.launch.job import Job
from stackelgrid.outputs.result_files import write_outputs
from stackelgrid.outputs.run_folder import Earlier
from stackelgrid.terminal.progress import progress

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
