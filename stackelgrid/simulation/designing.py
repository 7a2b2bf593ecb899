"""`sheet`, for the command line and for Python."""

import datetime as dt
import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

from dso_agent.sheets.answers import Answer
from dso_agent.sheets.design import Designer
from household.arrays import Matrix
from scenarios.errors import InputError
from scenarios.files.decoding import decode
from scenarios.files.overrides import dates_between
from scenarios.loading import Scenario, StrPath
from scenarios.operator import Operator, design_peak
from scenarios.samples.refitting import redrawn
from scenarios.sheets.reading import check_slots, file_of, load_form
from scenarios.sheets.sheet import Sheet
from stackelgrid.arguments import share, whole
from stackelgrid.outputs.backtest import tables_of
from stackelgrid.outputs.result_files import REPORT_FILE, write_files
from stackelgrid.outputs.studies import Interaction, Retrial, SheetDesign
from stackelgrid.report.backtest_page import render_backtest
from stackelgrid.simulation.campaign import Campaign, Simulated
from stackelgrid.simulation.setting import RESULTS, Flags, Progress, Setting, counted, warn
from stackelgrid.simulation.store import Outcome
from stackelgrid.simulation.summary import summarise

_REDRAWN_MONTHS = 2
"""Other draws are judged on the months in which the flat tariff has its highest days."""

_log = logging.getLogger(__name__)


def design_sheet(
    scenario: Scenario | StrPath | None = None,
    *,
    first: dt.date | str,
    last: dt.date | str,
    form: StrPath = "three-level+capacity",
    capacity_share: float = 0.3,
    draws: int = 3,
    seed: int = 0,
    processes: int | None = None,
    cluster: str | None = None,
    out: StrPath | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> SheetDesign:
    """Design the best price sheet of a form on simulated homes, as `stackelgrid sheet` does.

    The arguments are that command's flags, or as for `backtest`. Nothing is written unless `out`
    is given.
    """
    dates, rules, file = dates_between(first, last), load_form(form), file_of(form, "form")
    draws, seed = whole("--draws", draws, least=0), whole("--seed", seed, least=0)
    if share("--capacity-share", capacity_share, "the share of the revenue") > 0.9:
        raise InputError(
            f"--capacity-share is {capacity_share:g}. Leave a price per kWh: give 0.9 at most."
        )

    def check(operator: Operator) -> Iterator[str]:
        check_slots(rules, str(file), operator)
        if rules.days != "all" and not operator.holidays:
            yield f"{operator.source} has no [horizon] holidays, so only weekends are days off."

    flags = Flags("sheet", processes, cluster, out, resume, overwrite)
    with flags.setting(scenario, dates, check) as setting:
        campaign, numbers = Campaign(setting.street, seed=seed, by_home=True), count(1)
        on_day, verdicts = counted(progress, 2 * len(dates), len(dates)), dict[str, list[Outcome]]()

        with campaign.started(setting.pool, setting.store(campaign), on_day) as runner:

            def ask(
                sheet: Sheet, days: Sequence[int] | None, peaks_kw: Matrix | None
            ) -> dict[int, Matrix]:
                outcomes = runner.under_sheet(f"sheet {next(numbers)}", sheet, days, peaks_kw)
                if len(outcomes) == len(dates):
                    verdicts[sheet.model_dump_json()] = [
                        one.model_copy(update={"meters": b""}) for one in outcomes
                    ]
                return dict(
                    zip(days or range(len(dates)), (one.home_kw for one in outcomes), strict=True)
                )

            designer = Designer(campaign.operators, rules, ask, capacity_share, seed, _announce)
            best = designer.run()

        def simulated(answer: Answer) -> Simulated:
            return Simulated(verdicts[answer.sheet.model_dump_json()], answer.sheet)

        found = {"flat": replace(simulated(designer.flat), sheet=None)}
        found |= {"usual": simulated(designer.usual)} if designer.usual else {}
        backtest = summarise(campaign, found | {"designed": simulated(best)}, 0, setting.warnings)
        warn(backtest.warnings[len(setting.warnings) :])
        design = SheetDesign(
            sheet=best.sheet,
            form=rules,
            interactions=len(designer.history),
            chosen=designer.history.index(best),
            history=[_interaction(designer, answer) for answer in designer.history],
            search_days=[dates[day] for day in designer.search_days],
            other_days=_on_other_days(designer),
            other_draws=list(_under_other_draws(setting, designer, draws)),
            backtest=backtest,
        )
        if setting.folder:
            files = {
                "sheet.toml": "\n".join(f"# {line}" for line in _heading(design))
                + "\n"
                + best.sheet.as_toml(),
                "form.toml": decode(file.read_bytes(), file),
                RESULTS["sheet"]: design.model_dump_json() + "\n",
                REPORT_FILE: render_backtest(backtest, design),
            }
            write_files(setting.folder, files | tables_of(backtest))
    return design


def _announce(answer: Answer) -> None:
    what = f"on {len(answer.home_kw)} days of the search"
    if answer.is_verdict:
        peak = f"{answer.peak:.1%}" if answer.operators[0].is_limited else f"{answer.peak:.1f} kW"
        what = f"on all days, with a design peak of {peak}"
    _log.info("Answered (%s) %s.", answer.phase, what)


def _heading(design: SheetDesign) -> list[str]:
    backtest = design.backtest
    days = f"{backtest.first_day} to {backtest.last_day}"
    return [
        f"Designed by Stackelgrid for {days}. Prices are in {backtest.currency}.",
        *backtest.assumptions,
    ]


def _interaction(designer: Designer, answer: Answer) -> Interaction:
    figures = {}
    if answer.is_verdict and answer.energy_kwh:
        figures = {
            "design_peak": answer.peak,
            "price_paid": answer.price_paid,
            "capacity_share": answer.capacity_share,
            "bill_change": designer.bill_change(answer),
        }
    days, acceptable = len(answer.home_kw), designer.acceptable(answer)
    return Interaction(
        phase=answer.phase, sheet=answer.sheet, days=days, acceptable=acceptable, **figures
    )


def _on_other_days(designer: Designer) -> Retrial | None:
    days = sorted(set(designer.flat.home_kw) - set(designer.search_days))
    if not (designer.search_days and days):
        return None
    flat, designed = (
        design_peak([one.daily_peaks[day] for day in days])
        for one in (designer.flat, designer.best)
    )
    return Retrial(days=len(days), flat=float(flat), designed=float(designed))


def _under_other_draws(setting: Setting, designer: Designer, draws: int) -> Iterator[Retrial]:
    flat, best, origin = designer.flat, designer.best, setting.street.first.operator.origin
    if origin is None or best is flat:
        return
    months = [span for span, _ in flat.sheet.months(setting.street.operators.horizon.days)]
    months.sort(key=lambda span: -design_peak([flat.daily_peaks[day] for day in span]))
    days = sorted(day for span in months[:_REDRAWN_MONTHS] for day in span)
    for draw in range(1, draws + 1):
        _log.info("Judging the sheet under other assumptions: draw %d of %d.", draw, draws)
        campaign = Campaign(redrawn(setting.street, origin.seed + draw))
        with campaign.started(setting.pool, None, lambda *_: None) as runner:
            both = [
                zip(days, runner.under_sheet("", one.sheet, days), strict=True)
                for one in (flat, best)
            ]
        before, after = (
            float(
                design_peak(
                    [float(campaign.operators[day].peak(*one.meter_kw)) for day, one in each]
                )
            )
            for each in both
        )
        yield Retrial(days=len(days), flat=before, designed=after)
