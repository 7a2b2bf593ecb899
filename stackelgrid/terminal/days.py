"""What `propose` and `backtest` show on the terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dso_agent.history.proposal import Proposal
    from stackelgrid.simulation.summary import Backtest


def proposal_summary(proposal: "Proposal") -> str:
    per_kwh, chance = f"{proposal.currency}/kWh", proposal.expected_chance_within_capacity
    lines = [
        f"Tariff for {proposal.horizon.date}: {min(proposal.tariff):.4g} to "
        f"{max(proposal.tariff):.4g} {per_kwh}, from the readings through "
        f"{proposal.days_learned_from[-1].date}",
        f"Expected peak: {proposal.expected_peak_kw:.1f} kW ({proposal.range_probability:.0%} "
        f"range: {proposal.expected_peak_low_kw:.1f} to {proposal.expected_peak_high_kw:.1f})",
        f"Expected price paid: {proposal.expected_price_paid:.4g} {per_kwh} "
        f"({proposal.past_price_paid:.4g} so far)",
    ]
    if chance is not None:
        lines.append(f"Expected chance of staying within capacity: {chance:.0%}")
    return "\n".join(lines)


def backtest_summary(backtest: "Backtest") -> str:
    limited = backtest.rules["flat"].hours_over_capacity is not None
    lines = [
        f"Simulated homes, judged from {backtest.judged_from} to {backtest.last_day}",
        f"{'rule':<13}{'mean peak kW':>13}{'highest kW':>12}{'price paid':>12}"
        + f"{'hours over':>12}" * limited,
    ]
    for rule, result in backtest.rules.items():
        price = "-" if result.price_paid is None else f"{result.price_paid:#.4g}"
        lines.append(
            f"{rule:<13}{result.mean_peak_kw:>13.1f}{result.highest_peak_kw:>12.1f}{price:>12}"
            + (f"{result.hours_over_capacity:>12g}" if limited else "")
        )
    for name in backtest.rules["flat"].feeders:
        loads = (f"{r} {x.feeders[name].highest_loading:.0%}" for r, x in backtest.rules.items())
        lines.append(f"Highest loading of {name}: {', '.join(loads)}")
    return "\n".join(lines)


@contextmanager
def day_progress() -> Iterator[Callable[[int, int, str], None]]:
    """A bar on a terminal, and one plain line a day in a pipe."""
    if not sys.stderr.isatty():
        yield lambda done, total, name: print(
            f"[{done}/{total}] {name}", file=sys.stderr, flush=True
        )
        return

    from rich.console import Console
    from rich.progress import Progress

    # Without a thread that redraws it, the workers can safely be forked.
    with Progress(console=Console(stderr=True), auto_refresh=False, transient=True) as live:
        task = live.add_task("reading the days", total=None)
        live.refresh()
        yield lambda done, total, name: live.update(
            task, completed=done, total=total, description=f"{name:<24}", refresh=True
        )
