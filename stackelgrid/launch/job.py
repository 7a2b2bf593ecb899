"""One tariff to design, whether the homes are across a network or in this process."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

from dso_agent.community.observation import Observation
from dso_agent.journal.fingerprint import fingerprint_of
from dso_agent.journal.journal_file import Journal
from dso_agent.result import Result
from dso_agent.settings import Settings, check_method
from dso_agent.wire.hub import Hub
from household.limits import Limits
from scenarios.operator import Operator
from stackelgrid.grid.check import grid_check_of
from stackelgrid.outputs.run_folder import Earlier, journal_in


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
