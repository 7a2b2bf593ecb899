"""Finished days on disk, so that a back-test can be resumed or extended."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel, ValidationError

from stackelgrid.outputs.result_files import replace_file
from stackelgrid.simulation.names import Rule
from stackelgrid.simulation.outcome import Outcome

DAYS_FOLDER = "simulated-days"


class _Saved(BaseModel):
    inputs: str
    outcome: Outcome


@dataclass(frozen=True)
class Store:
    """A day counts only if `inputs`, a digest of all that it depends on, is unchanged."""

    folder: Path

    def get(self, rule: Rule, date: dt.date, inputs: str) -> Outcome | None:
        try:
            saved = _Saved.model_validate_json(self._file(rule, date).read_bytes())
        except (OSError, ValidationError):
            return None
        return saved.outcome if saved.inputs == inputs else None

    def put(self, rule: Rule, date: dt.date, inputs: str, outcome: Outcome) -> None:
        file = self._file(rule, date)
        file.parent.mkdir(exist_ok=True)
        replace_file(file, _Saved(inputs=inputs, outcome=outcome).model_dump_json())

    def files(self) -> list[Path]:
        return list((self.folder / DAYS_FOLDER).glob("????-??-??-*.json"))

    def _file(self, rule: Rule, date: dt.date) -> Path:
        return self.folder / DAYS_FOLDER / f"{date}-{rule}.json"
