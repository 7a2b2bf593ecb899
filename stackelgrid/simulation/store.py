"""Finished days on disk, so that a back-test can be resumed or extended."""

import hashlib
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel, ValidationError

from dso_agent.journal.fingerprint import digest
from scenarios.horizon import Daily
from scenarios.loading import Street
from stackelgrid.arguments import Rule
from stackelgrid.simulation.outcome import Outcome
from stackelgrid.simulation.rules import LEARNING
from stackelgrid.simulation.simulator import code_digest

DAYS_FOLDER = "simulated-days"


class _Saved(BaseModel):
    inputs: str
    outcome: Outcome


def stored_days(folder: Path) -> list[Path]:
    return list((folder / DAYS_FOLDER).glob("????-??-??-*.json"))


class Store:
    """A day counts only if a digest of all that it depends on, the code included, is unchanged."""

    def __init__(self, folder: Path, street: Street, delay: int, seed: int) -> None:
        self._folder, self._days = folder / DAYS_FOLDER, street.operators.horizon.days
        self._folder.mkdir(exist_ok=True)
        hashes = [hashlib.sha256(f"{code_digest()} {seed}".encode()) for _ in self._days]
        _feed(hashes, street.operators)
        for days in street.homes:
            _feed(hashes, days)
        self._alone = [each.hexdigest() for each in hashes]
        chained = accumulate(self._alone, lambda *both: digest(both), initial=str(delay))
        self._with_earlier = list(chained)[1:]

    def get(self, rule: Rule, day: int) -> Outcome | None:
        try:
            saved = _Saved.model_validate_json(self._file(rule, day).read_bytes())
        except (OSError, ValidationError):
            return None
        return saved.outcome if saved.inputs == self._inputs(rule, day) else None

    def put(self, rule: Rule, day: int, outcome: Outcome) -> None:
        """A file that a crash cuts short is no valid JSON, and its day is simulated again."""
        saved = _Saved(inputs=self._inputs(rule, day), outcome=outcome)
        self._file(rule, day).write_bytes(saved.model_dump_json().encode())

    def _inputs(self, rule: Rule, day: int) -> str:
        return (self._with_earlier if rule in LEARNING else self._alone)[day]

    def _file(self, rule: Rule, day: int) -> Path:
        return self._folder / f"{self._days[day].date}-{rule}.json"


def _feed(hashes: list[Any], days: Daily[Any]) -> None:
    """Add to each day's hash all that holds on that day."""
    same = []
    for name, column in days.columns.items():
        parts = column if isinstance(column, tuple) else (column,)
        if parts and isinstance(parts[0], Daily):
            for part in parts:
                _feed(hashes, part)
        elif days.varies(column):
            for day, each in enumerate(hashes):
                value = days.value_on(day, column)
                each.update(
                    value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode()
                )
        elif name not in ("source", "network"):
            same.append((name, column))
    constant = digest(same).encode()
    for each in hashes:
        each.update(constant)
