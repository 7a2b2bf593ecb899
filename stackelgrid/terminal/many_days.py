"""What the commands over many days print: progress, and a closing summary."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from dso_agent.workers import collect_rarely
from scenarios.operator import NOUNS
from stackelgrid.outputs.backtest import Backtest
from stackelgrid.outputs.studies import SheetDesign, WhatIf
from stackelgrid.report.formatting import count
from stackelgrid.terminal.logs import as_command

_EVERY_S = 2.0


@contextmanager
def day_by_day(every_day: bool = True) -> Iterator[Callable[[int, int, str], None]]:
    """A bar on a terminal. In a pipe, one plain line a day, or one every few seconds."""
    collect_rarely()
    shown_at = time.monotonic()

    def line(done: int, total: int, name: str) -> None:
        nonlocal shown_at
        if every_day or time.monotonic() - shown_at > _EVERY_S:
            shown_at = time.monotonic()
            print(f"[{done}/{total}] {name}", file=sys.stderr, flush=True)

    with as_command(logging.WARNING):
        logging.getLogger("stackelgrid").setLevel(logging.INFO)  # The agents inside stay quiet.
        if not sys.stderr.isatty():
            yield line
            return
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        # Without a thread that redraws it, the workers can safely be forked.
        with Progress(console=Console(stderr=True), auto_refresh=False, transient=True) as live:
            task = live.add_task("reading the days", total=None)
            live.refresh()
            yield lambda done, total, name: live.update(
                task, completed=done, total=total, description=escape(f"{name:<24}"), refresh=True
            )


def backtest_summary(backtest: Backtest) -> str:
    rules, flat = backtest.rules, backtest.rules["flat"]
    limited, width = flat.hours_over_capacity is not None, max(13, 1 + max(map(len, rules)))
    heated = flat.coldest_c is not None
    lines = [
        f"Simulated homes, judged from {backtest.judged_from} to {backtest.last_day}",
        *backtest.assumptions[1:],
        *[f"The meters' own peak is {backtest.profile_peak_kw:.1f} kW."] * backtest.metered,
        f"{'rule':<{width}}{'mean peak kW':>13}{'highest kW':>12}{'price paid':>12}"
        + f"{'hours over':>12}" * limited
        + f"{'design peak kW':>16}"
        + f"{'coldest C':>11}" * heated,
    ]
    for rule, one in rules.items():
        price = "-" if one.price_paid is None else f"{one.price_paid:#.4g}"
        lines.append(
            f"{rule:<{width}}{one.mean_peak_kw:>13.1f}{one.highest_peak_kw:>12.1f}{price:>12}"
            + (f"{one.hours_over_capacity:>12g}" if limited else "")
            + f"{one.design_peak_kw:>16.1f}"
            + (f"{one.coldest_c:>11.1f}" if heated else "")
        )
    for rule, one in rules.items():
        if (worst := one.worst_day).date < backtest.judged_from and rule != "flat":
            then_kw = flat.days[(worst.date - backtest.first_day).days].peak_kw
            if worst.peak_kw > then_kw:
                lines.append(
                    f"The worst day of {rule} is in the warm-up: {worst.peak_kw:.1f} kW on "
                    f"{worst.date}, against {then_kw:.1f} under flat."
                )
    for name in flat.feeders:
        loads = (f"{rule} {one.feeders[name].highest_loading:.0%}" for rule, one in rules.items())
        lines.append(f"Highest loading of {name}: {', '.join(loads)}")
    return "\n".join(lines)


def sheet_summary(design: SheetDesign) -> str:
    backtest, sheet, (least, most) = design.backtest, design.sheet, design.cut_range
    flat, own, money = backtest.rules["flat"], backtest.rules["designed"], backtest.currency
    lines = [backtest_summary(backtest), "", f"{'price':<10}{sheet.price:.4g} {money}/kWh"]
    for period in sheet.period:
        months = "" if len(period.months) == 12 else f" in the months {list(period.months)}"
        lines.append(f"{period.name:<10}{period.price:.4g} at {', '.join(period.hours)}{months}")
    if charge := sheet.capacity:
        lines.append(f"{'capacity':<10}{charge.price:.4g} {money} per kW and {charge.every}")
    asked = count(design.interactions, "interaction")
    if not design.chosen:
        holds = flat.design_loading is not None and flat.design_loading <= 1
        why = (
            "it keeps to the capacities already" if holds else "no sheet that was tried did better"
        )
        return "\n".join([*lines, f"After {asked}, the tariff stays flat: {why}."])
    lines.append(f"After {asked}, the design peak falls by {design.overall.cut:.0%}.")
    if design.other_days or design.other_draws:
        lines.append(f"On other days and under other assumptions: {least:.0%} to {most:.0%}.")
    if design.form.neutral and own.revenue and flat.revenue:
        lines.append(f"Revenue changes by {own.revenue / flat.revenue - 1:+.1%}.")
    return "\n".join(lines)


def what_if_summary(result: WhatIf) -> str:
    width, noun = max(10, 2 + max(map(len, result.tariffs))), NOUNS[result.device][0]
    lines = [*result.assumptions, f"Highest loading, by the share of homes with a {noun}"]
    lines.append(f"{'share':>6}" + "".join(f"{name:>{width}}" for name in result.tariffs))
    for row in zip(*(growth.shares for growth in result.tariffs.values()), strict=True):
        cells = (f"{one.highest_loading:>{width}.0%}" for one in row)
        lines.append(f"{row[0].share:>6.0%}" + "".join(cells))
    for name, growth in result.tariffs.items():
        over = growth.first_over
        when = f"from {over.share:.0%} ({over.homes} of {result.homes} homes)" if over else "never"
        lines.append(f"Over capacity under {name}: {when}")
    return "\n".join(lines)
