"""`backtest`, for the command line and for Python."""

import datetime as dt
from collections.abc import Iterable, Iterator
from os import PathLike

from dso_agent.history.proposal import DELAY_DAYS
from scenarios.errors import InputError
from scenarios.files.overrides import dates_between
from scenarios.files.wording import shown
from scenarios.loading import Scenario
from scenarios.operator import Operator
from stackelgrid.arguments import RULES, Rule, share, whole
from stackelgrid.outputs.backtest import HISTORY_FILE, Backtest, tables_of
from stackelgrid.outputs.result_files import REPORT_FILE, write_files
from stackelgrid.report.backtest_page import render_backtest
from stackelgrid.simulation.campaign import Campaign
from stackelgrid.simulation.rules import LEARNING
from stackelgrid.simulation.setting import (
    RESULTS,
    Flags,
    NamedSheets,
    Progress,
    Sheets,
    counted,
    warn,
)
from stackelgrid.simulation.store import history_csv
from stackelgrid.simulation.summary import summarise

WARM_UP_DAYS = 14


def backtest(
    scenario: Scenario | str | PathLike[str] | None = None,
    *,
    first: dt.date | str,
    last: dt.date | str,
    rules: Iterable[str] | None = None,
    sheets: Sheets = (),
    equal_revenue: bool = False,
    take_up: float = 1.0,
    warm_up: int | None = None,
    delay: int = DELAY_DAYS,
    seed: int = 0,
    processes: int | None = None,
    cluster: str | None = None,
    out: str | PathLike[str] | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Backtest:
    """Compare price sheets and tariff rules on simulated homes, as `stackelgrid backtest` does.

    `first` and `last` are `--from` and `--to`. `progress` gets the days done, their total, and
    the latest one's name. Nothing is written unless `out` is given.
    """
    dates, named = dates_between(first, last), NamedSheets(sheets)
    wanted = _known(["flat"] if named and rules is None else rules)
    if named and warm_up is None and not (wanted or set()) & set(LEARNING):
        warm_up = 0  # A sheet learns nothing.
    warm_up = _warm_up(warm_up, len(dates))
    delay, seed = whole("--delay", delay), whole("--seed", seed, least=0)
    take_up = share("--take-up", take_up, "the share of homes on the new tariff")
    if equal_revenue and not named:
        raise InputError("--equal-revenue scales price sheets. Name one with --sheet, or drop it.")

    def check(operator: Operator) -> Iterator[str]:
        _chosen(wanted, operator)
        return named.check(operator)

    flags = Flags("backtest", processes, cluster, out, resume, overwrite)
    with flags.setting(scenario, dates, check) as setting:
        chosen = _chosen(wanted, setting.street.first.operator)
        scaled_from = warm_up if equal_revenue else None
        campaign = Campaign(setting.street, chosen, delay, seed, named, take_up, scaled_from)
        on_day = counted(progress, len(dates) * (len(chosen) + len(named)), len(dates))
        found = campaign.run(setting.pool, setting.store(campaign), on_day)
        result = summarise(campaign, found, warm_up, setting.warnings)
        warn(result.warnings[len(setting.warnings) :])
        if setting.folder:
            files = {RESULTS["backtest"]: result.model_dump_json() + "\n"} | tables_of(result)
            if "proposed" in found:
                files[HISTORY_FILE] = history_csv(campaign.operators, found["proposed"].days)
            write_files(setting.folder, files | {REPORT_FILE: render_backtest(result)})
    return result


def _warm_up(given: int | None, days: int) -> int:
    if given is None:
        return min(WARM_UP_DAYS, days // 2)
    if whole("--warm-up", given, least=0) >= days:
        raise InputError(
            f"--warm-up is {given}, which leaves none of {days} days to judge. Lower it."
        )
    return given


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
    if not wanted and operator.market_price is None:
        lacking.add("cancel-market")
    return [rule for rule in RULES if rule in {"flat", *(wanted or RULES)} - lacking]
