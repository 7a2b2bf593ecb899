"""Reading back a run's `result.json` or a `proposal.json`, which may have been edited since."""

import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar
from zoneinfo import ZoneInfoNotFoundError

from pydantic import BaseModel, FiniteFloat, ValidationError

from dso_agent.result import Day, Result
from scenarios.errors import InputError
from scenarios.files.decoding import decode
from scenarios.horizon import SLOT_MINUTES
from stackelgrid.outputs.publication import Publication, horizon_of, publication_of

RESULT_FILE = "result.json"
PROPOSAL_FILE = "proposal.json"

_FORMAT = 1
_PER_SLOT = ("_kw", "tariff", "signal", "market_price")
_RESTORE = "Restore the file, or write it again by repeating the run with --resume."
_PROPOSE = "Restore the file, or write it again with stackelgrid propose."


class _ProposedHome(BaseModel):
    name: str
    tariff: list[FiniteFloat] | None = None


class _Proposal(BaseModel):
    """What an export needs of a proposal."""

    format: int
    horizon: Day
    currency: str
    tariff: list[FiniteFloat]
    homes: list[_ProposedHome] = []
    capacity_price: FiniteFloat = 0.0
    market_price: list[FiniteFloat] | None = None


_Stored = TypeVar("_Stored", Result, _Proposal)


def stored_file(folder: str | os.PathLike[str]) -> Path:
    """The result or the proposal in a folder, or the file itself if one is named."""
    path = Path(folder)
    is_file = os.path.isfile  # Unlike `Path.is_file`, it never raises.
    if is_file(path):
        return path
    found = [path / name for name in (RESULT_FILE, PROPOSAL_FILE) if is_file(path / name)]
    if len(found) > 1:
        raise InputError(f"{path}: holds a run and a proposal. Name {found[0]} or {found[1]}.")
    return found[0] if found else path / RESULT_FILE


def read_result(folder: str | os.PathLike[str]) -> Result:
    """Read the result of a finished run, given its folder or its `result.json`."""
    usual = Path(folder) / RESULT_FILE
    file = usual if os.path.isfile(usual) else stored_file(folder)  # noqa: PTH113
    return _result(_content(file), file)


def read_publication(folder: str | os.PathLike[str]) -> Publication:
    """Read the tariff of a finished run or of a proposal."""
    file = stored_file(folder)
    content = _content(file)
    if not _is_proposal(content):
        return publication_of(_result(content, file))
    proposal = _checked(_Proposal, content, file, _PROPOSE)
    tariffs = {home.name: home.tariff or proposal.tariff for home in proposal.homes}
    return Publication(
        horizon_of(proposal.horizon),
        proposal.currency,
        proposal.tariff,
        tariffs,
        capacity_price=proposal.capacity_price,
        market_price=proposal.market_price,
    )


def _content(file: Path) -> dict[str, Any]:
    remedy = _PROPOSE if file.name == PROPOSAL_FILE else _RESTORE
    try:
        content = json.loads(decode(file.read_bytes(), file))
    except FileNotFoundError:
        raise InputError(
            f"{file}: not found. Give the --out folder of a finished run; "
            "one that was interrupted goes on with --resume."
        ) from None
    except OSError as error:
        raise InputError(f"{file}: cannot be read ({error.strerror}). Check the path.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file}: is not valid JSON ({error}). {remedy}") from None
    if not isinstance(content, dict):
        return {}
    version = content.get("format")
    if isinstance(version, int) and version > _FORMAT:
        raise InputError(
            f"{file}: format is {version}, but this Stackelgrid reads format {_FORMAT}. "
            "Upgrade Stackelgrid."
        )
    return content


def _is_proposal(content: dict[str, Any]) -> bool:
    return "expected_offtake_kw" in content


def _result(content: dict[str, Any], file: Path) -> Result:
    if _is_proposal(content):
        raise InputError(
            f"{file}: is a proposal, which no home has answered, so it has no bills or offtake. "
            "Give the --out folder of stackelgrid run or stackelgrid dso."
        )
    if content.get("format") is None or "history" not in content:
        raise InputError(
            f"{file}: is not the result of a run (a reference optimum is none either). "
            "Give the --out folder of stackelgrid run or stackelgrid dso."
        )
    return _checked(Result, content, file, _RESTORE)


def _checked(model: type[_Stored], content: dict[str, Any], file: Path, remedy: str) -> _Stored:
    try:
        stored = model.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise InputError(f"{file}: {place}: {first['msg']}. {remedy}") from None
    if flaw := next(_flaws(stored), None):
        raise InputError(f"{file}: {flaw}. {remedy}")
    return stored


def _flaws(stored: Result | _Proposal) -> Iterator[str]:
    """What the field types cannot rule out."""
    if stored.horizon.slot_minutes not in SLOT_MINUTES:
        yield f"horizon.slot_minutes is not one of {SLOT_MINUTES}"
    try:
        slots = horizon_of(stored.horizon).slots
    except (ZoneInfoNotFoundError, ValueError, OSError, OverflowError):
        slots = 0
    if slots == 0:
        yield "horizon names no day in a known time zone"
    if not re.fullmatch("[A-Z]{3}", stored.currency):
        yield "currency is not an ISO 4217 code"
    records: dict[str, BaseModel] = {"": stored}
    records |= {f"homes.{i}.": home for i, home in enumerate(stored.homes)}
    if isinstance(stored, Result):
        yield from (
            f"{name} is empty" for name in ("history", "homes") if not getattr(stored, name)
        )
        records |= {f"feeders.{i}.": feeder for i, feeder in enumerate(stored.feeders)}
        if stored.power_flow and {*map(len, stored.power_flow.calculated.values())} != {slots}:
            yield f"power_flow does not cover the day's {slots} slots"
    has_current = isinstance(stored, Result) and stored.current_tariff is not None
    for prefix, record in records.items():
        for name, values in record:
            per_slot = name.endswith(_PER_SLOT) and isinstance(values, list)
            if per_slot and len(values) != slots:
                yield f"{prefix}{name} has {len(values)} values, but the day has {slots} slots"
            if has_current and name in ("current_offtake_kw", "current_revenue") and values is None:
                yield f"{prefix}{name} is missing, though there is a current_tariff"
