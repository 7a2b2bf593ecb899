"""A proposal's `report.html`."""

import numpy as np

from dso_agent.history.proposal import Expectation, Proposal
from scenarios.horizon import Horizon
from stackelgrid.outputs.publication import horizon_of
from stackelgrid.report import environment
from stackelgrid.report.charts import against_capacity
from stackelgrid.report.formatting import price_decimals
from stackelgrid.report.plot import Chart, Scale, Shape, between, day_chart, steps


def render_proposal(proposal: Proposal) -> str:
    horizon = horizon_of(proposal.horizon)
    meters = [("the community", proposal), *((feeder.name, feeder) for feeder in proposal.feeders)]
    total, *feeders = (_offtake(name, each, horizon, proposal) for name, each in meters)
    page = environment().get_template("proposal.html.j2")
    return page.render(
        proposal=proposal,
        caveats=caveats(proposal),
        digits=price_decimals(proposal.mean_tariff),
        tariff_chart=_tariff(proposal, horizon),
        offtake_chart=total,
        feeders=list(zip(proposal.feeders, feeders, strict=True)),
        starts=[f"{start:%H:%M}" for start in horizon.local_starts],
    )


def caveats(proposal: Proposal) -> list[str]:
    """What the forecast cannot know. The terminal says it too."""
    said = []
    if "temperature_c" not in proposal.weather_used:
        said.append("Without [weather] temperature_c, the ranges do not cover a cold snap.")
    if proposal.capacity_price:
        said.append(
            "The gain counts the charge's effect on cost controllers only. What it moves in other "
            "homes is in the forecast under flat too."
        )
    return said


def _tariff(proposal: Proposal, horizon: Horizon) -> Chart:
    own = np.array([home.tariff for home in proposal.homes])
    lowest, highest = own.min(axis=0).tolist(), own.max(axis=0).tolist()
    lines = {"flat": [proposal.mean_tariff] * horizon.slots, "designed": proposal.tariff}
    if proposal.market_price:
        lines["current"] = np.add(proposal.market_price, proposal.tariff).tolist()
    scale = Scale([0, *lowest, *highest, *(price for line in lines.values() for price in line)])
    shapes = [Shape("spread", between(lowest, highest, scale))]
    shapes += [Shape(style, steps(line, scale)) for style, line in lines.items()]
    legend = {
        "designed": "Proposed tariff",
        "spread": "Range of the homes' own tariffs",
        "flat": "Flat tariff",
        "current": "Proposed tariff plus market price",
    }
    y_label = f"Price ({proposal.currency}/kWh)"
    return day_chart("The proposed tariff", y_label, horizon, scale, shapes, legend)


def _offtake(name: str, meter: Expectation, horizon: Horizon, proposal: Proposal) -> Chart:
    low_kw, high_kw = meter.expected_offtake_low_kw, meter.expected_offtake_high_kw
    lines = {"low": low_kw, "high": high_kw}
    if meter.expected_flat_offtake_kw:
        lines["flat"] = meter.expected_flat_offtake_kw
    lines["designed"] = meter.expected_offtake_kw
    scale, shapes, capacity = against_capacity(lines, meter.capacity_kw or [])
    shapes[:2] = [Shape("spread", between(low_kw, high_kw, scale))]
    legend = {
        "designed": "Expected",
        "spread": f"{proposal.range_probability:.0%} range",
        "flat": "Expected under the flat tariff",
    }
    title, y_label = f"The expected offtake of {name}", "Predicted offtake (kW)"
    return day_chart(title, y_label, horizon, scale, shapes, legend | {"capacity": capacity})
