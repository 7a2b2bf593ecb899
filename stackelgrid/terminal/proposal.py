"""What `propose` prints."""

from dso_agent.history.proposal import Proposal


def proposal_summary(proposal: Proposal) -> str:
    per_kwh, chance = f"{proposal.currency}/kWh", proposal.expected_chance_within_capacity
    lines = [
        f"Tariff for {proposal.horizon.date}: {min(proposal.tariff):.4g} to "
        f"{max(proposal.tariff):.4g} {per_kwh}, from the readings through "
        f"{proposal.days_learned_from[-1].date}"
    ]
    if proposal.capacity_price:
        lines.append(
            f"Capacity charge: {proposal.capacity_price:g} {proposal.currency} per kW of each "
            "home's highest offtake of the day"
        )
    lines += [
        f"Expected peak: {proposal.expected_peak_kw:.1f} kW ({proposal.range_probability:.0%} "
        f"range: {proposal.expected_peak_low_kw:.1f} to {proposal.expected_peak_high_kw:.1f})",
        f"Expected price paid: {proposal.expected_price_paid:.4g} {per_kwh} "
        f"({proposal.past_price_paid:.4g} so far)",
    ]
    if chance is not None:
        lines.append(f"Expected chance of staying within capacity: {chance:.0%}")
    return "\n".join(lines)
