"""`backtest`, for the command line and for Python."""

import datetime as dt
import logging
import re
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import count
from os import PathLike
from pathlib import Path

from threadpoolctl import threadpool_limits

from dso_agent.history.proposal import DELAY_DAYS
from dso_agent.workers import Pool, cluster_pool, local_pool, usable_cores
from scenarios.errors import InputError
from scenarios.files.home_file import ParsedHome
from scenarios.files.overrides import dates_between
from scenarios.files.wording import shown
from scenarios.loading import Scenario, Street, load_days
from scenarios.operator import Operator
from stackelgrid.arguments import RULES, Rule, whole
from stackelgrid.installation import require
from stackelgrid.launch.bundled import is_bundled, write_bundled
from stackelgrid.outputs.backtest import HISTORY_FILE, Backtest, tables_of
from stackelgrid.outputs.result_files import REPORT_FILE, write_files, writing_to
from stackelgrid.outputs.stored import PROPOSAL_FILE, RESULT_FILE
from stackelgrid.report.backtest_page import render_backtest
from stackelgrid.simulation.campaign import Campaign, Outcomes, summarise
from stackelgrid.simulation.store import Store, history_csv, stored_days

BACKTEST_FILE = "backtest.json"
WARM_UP_DAYS = 14
_WARNINGS_SHOWN = 10
_PROGRESS_EVERY_S = 2.0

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
    cluster: str | None = None,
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
    processes = min(
        whole("--processes", usable_cores() if processes is None else processes), usable_cores()
    )
    folder, wanted = _folder(out, resume, overwrite), _known(rules)
    if cluster:
        require("backtest --cluster", "cluster", "distributed")

    with ExitStack() as stack:
        stack.enter_context(threadpool_limits(limits=1))
        local = stack.enter_context(local_pool(processes)) if processes > 1 else Pool()
        pool = stack.enter_context(cluster_pool(cluster)) if cluster else local
        street = _load(scenario, dates, local)
        warnings = _distinct(street.first.warnings)
        for warning in warnings:
            _log.warning("Warning: %s", warning)
        campaign = Campaign(street, _chosen(wanted, street.first.operator), delay, seed)
        total, done = len(dates) * len(campaign.rules), count(1)

        def on_day(name: str, stored: bool) -> None:
            if progress:
                progress(next(done), total, name + " (from before)" * stored)

        if folder:
            stack.enter_context(writing_to(folder))
            for file in stored_days(folder) if overwrite else ():
                file.unlink()
        store = Store(folder, street, delay, seed) if folder else None
        outcomes = campaign.run(pool, store, on_day)
        result = summarise(campaign, outcomes, warm_up, warnings)
        if folder:
            _write(result, campaign, outcomes, folder)
    return result


def _warm_up(given: int | None, days: int) -> int:
    if given is None:
        return min(WARM_UP_DAYS, days // 2)
    if whole("--warm-up", given, least=0) >= days:
        raise InputError(
            f"--warm-up is {given}, which leaves none of {days} days to judge. Lower it."
        )
    return given


def _folder(out: str | PathLike[str] | None, resume: bool, overwrite: bool) -> Path | None:
    if resume and overwrite:
        raise InputError("--resume keeps earlier days, and --overwrite discards them. Choose one.")
    if out is None:
        if resume:
            raise InputError("resume continues the back-test in a folder. Name it with out.")
        return None
    folder = Path(out)
    with writing_to(folder):
        ours = bool(stored_days(folder))
        taken = (RESULT_FILE, PROPOSAL_FILE, *([] if ours else [HISTORY_FILE]))
        if other := next((folder / name for name in taken if (folder / name).exists()), None):
            raise InputError(f"{other}: is not from a back-test. Give --out a folder of its own.")
    if ours and not (resume or overwrite):
        raise InputError(
            f"{folder}: holds a back-test already. Go on with --resume, which simulates only the "
            "days that are new or have changed, or discard it with --overwrite."
        )
    return folder


def _known(rules: Iterable[str] | None) -> set[str] | None:
    if rules is None:
        return None
    given = [rules] if isinstance(rules, str) else rules
    names = {name.strip() for entry in given for name in entry.split(",")}
    if unknown := sorted(names - set(RULES)):
        raise InputError(f"--rules has {shown(unknown[0])}. Choose from {', '.join(RULES)}.")
    return names


def _chosen(wanted: set[str] | None, operator: Operator) -> list[Rule]:
    """Flat is always among them, since the others are measured against it."""
    lacking = {"current"} if operator.current_tariff is None else set()
    if wanted and wanted & lacking:
        raise InputError(
            f"{operator.source}: [tariff] current is missing, which the rule current needs. "
            "Add it, or take the rule off --rules."
        )
    return [rule for rule in RULES if rule in {"flat", *(wanted or RULES)} - lacking]


def _load(
    scenario: Scenario | str | PathLike[str] | None, dates: list[dt.date], pool: Pool
) -> Street:
    def each(read: Callable[[Path], ParsedHome], files: Sequence[Path]) -> Iterator[ParsedHome]:
        shown_at = time.monotonic()
        for done, home in enumerate(pool.map(read, files), start=1):
            if done == 1 or time.monotonic() - shown_at > _PROGRESS_EVERY_S:
                _log.info("Read %d of %d homes.", done, len(files))
                shown_at = time.monotonic()
            yield home

    _log.info("Reading %s to %s.", dates[0], dates[-1])
    if isinstance(scenario, Scenario):  # It holds one day, and its files the others.
        scenario = None if is_bundled(scenario.folder) else scenario.operator.source
    if scenario is not None:
        return load_days(scenario, dates, each)
    with tempfile.TemporaryDirectory(prefix="stackelgrid-") as folder:
        return load_days(write_bundled(Path(folder), dates=dates), dates, each)


def _distinct(warnings: Iterable[str]) -> list[str]:
    """The first few, and of those that differ only in a date, the first."""
    by_words: dict[str, str] = {}
    for warning in warnings:
        by_words.setdefault(re.sub(r" \d{4}-\d\d-\d\d\b", "", warning), warning)
    kept, more = [*by_words.values()][:_WARNINGS_SHOWN], len(by_words) - _WARNINGS_SHOWN
    return kept + [f"And {more:,} more, which stackelgrid check --date shows."] * (more > 0)


def _write(result: Backtest, campaign: Campaign, outcomes: Outcomes, folder: Path) -> None:
    files = {BACKTEST_FILE: result.model_dump_json() + "\n"} | tables_of(result)
    if "proposed" in outcomes:
        files[HISTORY_FILE] = history_csv(campaign.operators, outcomes["proposed"])
    write_files(folder, files | {REPORT_FILE: render_backtest(result)})
