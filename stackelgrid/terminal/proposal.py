"""What `propose` prints: a proposal, or the check of a history."""

from collections.abc import Iterator

from dso_agent.history.check import HistoryCheck, Scores
from dso_agent.history.proposal import Proposal
from stackelgrid.report.formatting import count
from stackelgrid.report.proposal_page import caveats


def proposal_summary(proposal: Proposal) -> str:
    per_kwh, chance = f"{proposal.currency}/kWh", proposal.expected_chance_within_capacity
    prices = dict.fromkeys(f"{each(proposal.tariff):.4g}" for each in (min, max))

    def with_range(key: str) -> str:
        kw, low, high = (getattr(proposal, f"{key}{end}_kw") for end in ("", "_low", "_high"))
        return f"{kw:z.1f} kW ({proposal.range_probability:.0%} range: {low:z.1f} to {high:z.1f})"

    lines = [
        f"Tariff for {proposal.horizon.date}: {' to '.join(prices)} {per_kwh}, from the readings "
        f"through {proposal.days_learned_from[-1].date}",
        proposal.reason,
    ]
    if proposal.capacity_price:
        lines.append(
            f"Capacity charge: {proposal.capacity_price:g} {proposal.currency} per kW of each "
            "home's highest offtake of the day"
        )
    lines += [
        f"Expected peak: {with_range('expected_peak')}",
        f"Expected peak under flat: {with_range('expected_flat_peak')}",
        f"Expected gain: {with_range('expected_gain')}",
        f"Expected price paid: {proposal.expected_price_paid:.4g} {per_kwh} "
        f"({proposal.past_price_paid:.4g} so far)",
    ]
    if chance is not None:
        lines.append(f"Expected chance of staying within capacity: {chance:.0%}")
    return "\n".join([*lines, *caveats(proposal)])


def check_summary(check: HistoryCheck) -> str:
    columns = [[*_cells(scores)] for scores in (check.all_days, check.highest_days)]
    labels = [
        "days",
        "error in a slot (kW)",
        "  of a week's mean",
        "error in the peak (kW)",
        "  of a week's mean",
        f"slots within the {check.range_probability:.0%} range",
        f"peaks within the {check.range_probability:.0%} range",
    ]
    rows = [("", "all days", "highest tenth"), *zip(labels, *columns, strict=True)]
    lines = [
        f"Forecasts for {check.first_day} to {check.last_day}, each from earlier readings only. "
        f"The mean load is {check.mean_kw:.1f} kW.",
        "",
        *(f"{label:<26}{every:>10}{highest:>15}" for label, every, highest in rows),
        "",
        *_response(check),
    ]
    if check.weather_used:
        lines.append("The weather in the files stands in for its forecast, which will err more.")
    return "\n".join(lines)


def _cells(scores: Scores) -> Iterator[str]:
    yield str(scores.days)
    for kw in (
        scores.slot_error_kw,
        scores.week_mean_slot_error_kw,
        scores.peak_error_kw,
        scores.week_mean_peak_error_kw,
    ):
        yield f"{kw:.1f}"
    yield from (f"{scores.slots_in_range:.0%}", f"{scores.peaks_in_range:.0%}")


def _response(check: HistoryCheck) -> Iterator[str]:
    found = {"dear": check.when_dear, "cheap": check.when_cheap}
    if not check.homes_respond:
        untried = " They hardly varied, so only a trial can tell." * (not any(found.values()))
        yield f"The readings show no response to prices.{untried}"
        return
    yield "The homes respond to prices. Against a level price, the model finds:"
    for word, response in found.items():
        if response:
            yield (
                f"  {response.offtake_change:+.1%} of offtake in "
                f"{count(round(response.hours), f'{word} hour')}, at {response.price_change:+.3g} "
                f"{check.currency}/kWh on average"
            )
