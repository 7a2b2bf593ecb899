"""`backtest`, for the command line and for Python."""

import datetime as dt
import logging
import sys
import tempfile
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from os import PathLike
from pathlib import Path

from dso_agent.history.proposing import DELAY_DAYS
from scenarios.days import dates_between, load_days
from scenarios.errors import InputError
from scenarios.files.wording import shown
from scenarios.loading import Scenario
from stackelgrid.commands.options import whole
from stackelgrid.launch.bundled import is_bundled
from stackelgrid.launch.cores import usable_cores
from stackelgrid.outputs.result_files import REPORT_FILE, replace_file
from stackelgrid.outputs.stored import PROPOSAL_FILE, RESULT_FILE
from stackelgrid.report.backtest_page import render_backtest
from stackelgrid.simulation.campaign import Campaign, Outcomes
from stackelgrid.simulation.names import RULES, Rule
from stackelgrid.simulation.store import Store
from stackelgrid.simulation.summary import Backtest, summarise
from stackelgrid.simulation.tables import HISTORY_FILE, history_csv, tables_of
from stackelgrid.study.folder import writing_to

BACKTEST_FILE = "backtest.json"
WARM_UP_DAYS = 14

_log = logging.getLogger(__name__)


def backtest(
    scenario: Scenario | str | PathLike[str] | None = None,
    *,
    first: dt.date | str,
    last: dt.date | str,
    rules: Iterable[str] | None = None,
    warm_up: int | None = None,
    delay: int = DELAY_DAYS,
    seed: int = 0,
    processes: int | None = None,
    out: str | PathLike[str] | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: Callable[[int, int, str], None] | None = None,
) -> Backtest:
    """Compare tariff rules on a scenario's simulated homes, as `stackelgrid backtest` does.

    `first` and `last` are `--from` and `--to`. `progress` gets the days done, their total, and
    the latest one's name. Nothing is written unless `out` is given.
    """
    dates = dates_between(first, last)
    warm_up = _warm_up(warm_up, len(dates))
    delay, seed = whole("--delay", delay), whole("--seed", seed, least=0)
    # Elsewhere workers import the caller's script, which must be written for that.
    cores = usable_cores() if sys.platform == "linux" else 1
    processes = min(whole("--processes", cores if processes is None else processes), usable_cores())
    store = _store(out, resume, overwrite)
    wanted = _known(rules)
    days, warnings = _load(scenario, dates)
    for warning in warnings:
        _log.warning("Warning: %s", warning)
    campaign = Campaign(days, _chosen(wanted, days[0]), delay, seed)
    total, finished = len(days) * len(campaign.rules), list[str]()

    def on_day(name: str, stored: bool) -> None:
        finished.append(name)
        if progress:
            progress(len(finished), total, name + " (from before)" * stored)

    writing: AbstractContextManager[None] = writing_to(store.folder) if store else nullcontext()
    with writing:
        for file in store.files() if store and overwrite else ():
            file.unlink()
        outcomes = campaign.run(processes, store, on_day)
        result = summarise(campaign, outcomes, warm_up, warnings)
        if store:
            _write(result, campaign, outcomes, store.folder)
    return result


def _warm_up(given: int | None, days: int) -> int:
    if given is None:
        return min(WARM_UP_DAYS, days // 2)
    if whole("--warm-up", given, least=0) >= days:
        raise InputError(
            f"--warm-up is {given}, which leaves none of {days} days to judge. Lower it."
        )
    return given


def _store(out: str | PathLike[str] | None, resume: bool, overwrite: bool) -> Store | None:
    if resume and overwrite:
        raise InputError("--resume keeps earlier days, and --overwrite discards them. Choose one.")
    if out is None:
        if resume:
            raise InputError("resume continues the back-test in a folder. Name it with out.")
        return None
    store, folder = Store(Path(out)), Path(out)
    with writing_to(folder):
        ours = bool(store.files())
        taken = (RESULT_FILE, PROPOSAL_FILE, *([] if ours else [HISTORY_FILE]))
        if other := next((folder / name for name in taken if (folder / name).exists()), None):
            raise InputError(f"{other}: is not from a back-test. Give --out a folder of its own.")
    if ours and not (resume or overwrite):
        raise InputError(
            f"{folder}: holds a back-test already. Go on with --resume, which simulates only the "
            "days that are new or have changed, or discard it with --overwrite."
        )
    return store


def _known(rules: Iterable[str] | None) -> set[str] | None:
    if rules is None:
        return None
    given = [rules] if isinstance(rules, str) else rules
    names = {name.strip() for entry in given for name in entry.split(",")}
    if unknown := sorted(names - set(RULES)):
        raise InputError(f"--rules has {shown(unknown[0])}. Choose from {', '.join(RULES)}.")
    return names


def _chosen(wanted: set[str] | None, day: Scenario) -> list[Rule]:
    """Flat is always among them, since the others are measured against it."""
    lacking = {"current"} if day.operator.current_tariff is None else set()
    if wanted and wanted & lacking:
        raise InputError(
            f"{day.operator.source}: [tariff] current is missing, which the rule current needs. "
            "Add it, or take the rule off --rules."
        )
    return [rule for rule in RULES if rule in {"flat", *(wanted or RULES)} - lacking]


def _load(
    scenario: Scenario | str | PathLike[str] | None, dates: list[dt.date]
) -> tuple[list[Scenario], list[str]]:
    if isinstance(scenario, Scenario):  # It holds one day, and its files the others.
        scenario = None if is_bundled(scenario.folder) else scenario.operator.source
    if scenario is not None:
        return load_days(scenario, dates)
    from scenarios.samples.many_days import write_days

    with tempfile.TemporaryDirectory(prefix="stackelgrid-") as folder:
        write_days(folder, dates)
        return load_days(folder, dates)


def _write(result: Backtest, campaign: Campaign, outcomes: Outcomes, folder: Path) -> None:
    files = {BACKTEST_FILE: result.model_dump_json() + "\n"} | tables_of(result)
    if "proposed" in outcomes:
        operators = [day.operator for day in campaign.days]
        files[HISTORY_FILE] = history_csv(operators, outcomes["proposed"])
    for name, text in (files | {REPORT_FILE: render_backtest(result)}).items():
        replace_file(folder / name, text)
