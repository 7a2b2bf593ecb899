"""What every command over many days begins with: its folder, its workers, and the street."""

import datetime as dt
import logging
import re
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from threadpoolctl import threadpool_limits

from dso_agent.workers import Pool, cluster_pool, local_pool, usable_cores
from scenarios.errors import InputError
from scenarios.files.home_file import ParsedHome
from scenarios.loading import Scenario, Street, StrPath, load_days
from scenarios.operator import Operator
from scenarios.sheets.reading import check_slots, file_of, load_sheet
from scenarios.sheets.sheet import Sheet
from stackelgrid.arguments import RULES, whole
from stackelgrid.installation import require
from stackelgrid.launch.bundled import is_bundled, write_bundled
from stackelgrid.outputs.backtest import HISTORY_FILE
from stackelgrid.outputs.result_files import writing_to
from stackelgrid.outputs.stored import PROPOSAL_FILE, RESULT_FILE
from stackelgrid.simulation.campaign import Campaign, OnDay
from stackelgrid.simulation.store import Store, stored_days

Progress = Callable[[int, int, str], None]
Sheets = Iterable[StrPath] | Mapping[str, StrPath | Sheet] | StrPath

RESULTS = {"backtest": "backtest.json", "sheet": "sheet.json", "what-if": "what-if.json"}
_WARNINGS_SHOWN = 10
_PROGRESS_EVERY_S = 2.0

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Setting:
    street: Street
    pool: Pool
    folder: Path | None
    warnings: list[str]

    def store(self, campaign: Campaign, case: str = "") -> Store | None:
        """`case` keeps the days of several streets apart in one folder."""
        terms = campaign.seed, campaign.take_up, campaign.by_home
        return (
            Store(self.folder, campaign.street, campaign.delay, terms, case)
            if self.folder
            else None
        )


@dataclass(frozen=True)
class Flags:
    command: str
    processes: int | None
    cluster: str | None
    out: StrPath | None
    resume: bool
    overwrite: bool

    @contextmanager
    def setting(
        self,
        scenario: Scenario | StrPath | None,
        dates: list[dt.date],
        check: Callable[[Operator], Iterable[str]],
    ) -> Iterator[Setting]:
        """`check` refuses what does not fit the scenario, or warns, before a day is discarded."""
        cores = usable_cores()
        processes = min(
            whole("--processes", cores if self.processes is None else self.processes), cores
        )
        folder = self._folder()
        if self.cluster:
            require(f"{self.command} --cluster", "cluster", "distributed")
        with ExitStack() as stack:
            stack.enter_context(threadpool_limits(limits=1))
            local = stack.enter_context(local_pool(processes)) if processes > 1 else Pool()
            pool = stack.enter_context(cluster_pool(self.cluster)) if self.cluster else local
            street = _load(scenario, dates, local)
            warnings = [*check(street.first.operator), *_distinct(street.first.warnings)]
            warn(warnings)
            if folder:
                stack.enter_context(writing_to(folder))
                for file in stored_days(folder) if self.overwrite else ():
                    file.unlink()
            yield Setting(street, pool, folder, warnings)

    def _folder(self) -> Path | None:
        if self.resume and self.overwrite:
            raise InputError(
                "--resume keeps earlier days, and --overwrite discards them. Choose one."
            )
        if self.out is None:
            if self.resume:
                raise InputError("resume continues the back-test in a folder. Name it with out.")
            return None
        folder, what = Path(self.out), "a back-test" if self.command == "backtest" else self.command
        with writing_to(folder):
            ours = bool(stored_days(folder))
            taken = [name for command, name in RESULTS.items() if command != self.command]
            taken += [RESULT_FILE, PROPOSAL_FILE, *([] if ours else [HISTORY_FILE])]
            taken += ["sheet.toml", "form.toml"] * (self.command == "sheet" and not ours)
            if other := next((folder / name for name in taken if (folder / name).exists()), None):
                raise InputError(f"{other}: is not from {what}. Give --out a folder of its own.")
        if ours and not (self.resume or self.overwrite):
            raise InputError(
                f"{folder}: holds a back-test already. Go on with --resume, which simulates only "
                "the days that are new or have changed, or discard it with --overwrite."
            )
        return folder


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        _log.warning("Warning: %s", warning)


def counted(progress: Progress | None, expected: int, days: int) -> OnDay:
    """The total grows by one pass over the days whenever more are needed than were expected."""
    done = 0

    def on_day(name: str, stored: bool) -> None:
        nonlocal done, expected
        done += 1
        expected += days * (done > expected)
        if progress:
            progress(done, expected, name + " (from before)" * stored)

    return on_day


class NamedSheets(dict[str, Sheet]):
    """Each under the stem of its file, unless a mapping gives the names."""

    def __init__(self, given: Sheets) -> None:
        self._places: dict[str, str] = {}
        files = [given] if isinstance(given, str | PathLike) else given
        pairs = files.items() if isinstance(files, Mapping) else ((Path(f).stem, f) for f in files)
        for name, sheet in pairs:
            place = name if isinstance(sheet, Sheet) else str(file_of(sheet, "sheet"))
            if name in self or name in RULES or not name.isprintable():
                raise InputError(
                    f"{place}: its name cannot tell it from the other rules. Rename it."
                )
            self[name] = sheet if isinstance(sheet, Sheet) else load_sheet(sheet)
            self._places[name] = place

    def check(self, operator: Operator) -> Iterator[str]:
        for name, sheet in self.items():
            check_slots(sheet, self._places[name], operator)
            if not operator.holidays and any(period.days != "all" for period in sheet.period):
                yield (
                    f"The sheet {name} knows days off, but {operator.source} has no [horizon] "
                    "holidays, so only weekends count."
                )


def _load(scenario: Scenario | StrPath | None, dates: list[dt.date], pool: Pool) -> Street:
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
