"""`propose`, for the command line and for Python."""

import datetime as dt
import logging
from os import PathLike
from pathlib import Path

from dso_agent.history import proposing
from dso_agent.history.check import HistoryCheck, check
from dso_agent.history.proposal import DELAY_DAYS, Proposal
from scenarios.errors import InputError
from scenarios.history import load_history
from stackelgrid.arguments import whole
from stackelgrid.outputs.publication import Publication, horizon_of
from stackelgrid.outputs.result_files import (
    REPORT_FILE,
    tariff_files,
    write_files,
    writing_to,
)
from stackelgrid.outputs.stored import PROPOSAL_FILE, RESULT_FILE
from stackelgrid.report.proposal_page import render_proposal

_log = logging.getLogger(__name__)


def propose(
    dso_toml: str | PathLike[str],
    *,
    date: dt.date | str | None = None,
    delay: int = DELAY_DAYS,
    seed: int = 0,
    out: str | PathLike[str] | None = None,
) -> Proposal:
    """A day's tariff from `[history]` alone, as `stackelgrid propose` gives it.

    The arguments are that command's flags. Nothing is written unless `out` is given.
    """
    delay, seed = whole("--delay", delay), whole("--seed", seed, least=0)
    operator, past, forecast = load_history(dso_toml, date)
    proposal = proposing.propose(operator, past, delay, seed, forecast)
    _warn(proposal.warnings)
    if out is not None:
        with writing_to(Path(out)):
            _write(proposal, Path(out))
    return proposal


def check_history(
    dso_toml: str | PathLike[str], *, date: dt.date | str | None = None, delay: int = DELAY_DAYS
) -> HistoryCheck:
    """How the forecasts would have fared on `[history]`, as `stackelgrid propose --check` shows."""
    delay = whole("--delay", delay)
    operator, past, _ = load_history(dso_toml, date)
    found = check(operator, past, delay)
    _warn(found.warnings)
    return found


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        _log.warning("Warning: %s", warning)


def _write(proposal: Proposal, folder: Path) -> None:
    """An earlier proposal is replaced, since its files would give it again."""
    for other in (folder / RESULT_FILE, folder / "backtest.json"):
        if other.exists():
            raise InputError(f"{other}: would lose its report. Give --out a folder of its own.")
    tariffs = {home.name: home.tariff for home in proposal.homes}
    published = Publication(
        horizon_of(proposal.horizon),
        proposal.currency,
        proposal.tariff,
        tariffs,
        capacity_price=proposal.capacity_price,
    )
    files = {PROPOSAL_FILE: proposal.model_dump_json(indent=1) + "\n"} | tariff_files(published)
    write_files(folder, files | {REPORT_FILE: render_proposal(proposal)})
