"""One rule's day: the tariff that it publishes, and what the simulated homes then take."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel, ConfigDict

from dso_agent.design import design
from dso_agent.history.evidence import carried
from dso_agent.history.price import account_of
from dso_agent.history.proposal import Proposal
from dso_agent.history.proposing import propose
from dso_agent.settings import Settings
from household.arrays import Matrix, Vector
from household.home import Home
from scenarios.history import DAYS_READ, PastDay
from scenarios.operator import Operator
from stackelgrid.simulation.names import Rule
from stackelgrid.simulation.rules import proportional, two_level
from stackelgrid.study.direct_link import DirectLink

LEARNING: tuple[Rule, ...] = ("two-level", "proportional", "proposed")
"""They need their own earlier days, and are flat until the first readings are in."""

_RECENT_DAYS = 7
_FILE_DECIMALS = 10
"""What a series keeps when it is read from a file, and so all that `propose` would see."""


class Outcome(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    tariff: list[float]
    offtake_kw: list[float]
    paid: list[float]
    """Billed per kWh in each slot, all homes together."""
    feeder_kw: dict[str, list[float]]
    home_kwh: list[float]
    home_bills: list[float]
    slots_in_range: float | None = None
    peak_in_range: bool | None = None
    """Whether a proposal's stated ranges held: the share of its slots, and its peak."""

    def as_past(self, operator: Operator) -> PastDay:
        market = operator.market_price
        return PastDay(
            operator.horizon,
            np.array(self.tariff),
            np.zeros(operator.horizon.slots) if market is None else market,
            np.round(self.offtake_kw, _FILE_DECIMALS),
            np.round(self.paid, _FILE_DECIMALS),
            {name: np.round(kw, _FILE_DECIMALS) for name, kw in self.feeder_kw.items()},
        )


@dataclass(frozen=True, eq=False)
class Job:
    rule: Rule
    operator: Operator
    homes: Sequence[Home]
    """The simulated street. Only the rule `asked` puts a question to it before publishing."""
    past: Sequence[PastDay]
    delay: int
    seed: int

    @property
    def read(self) -> Sequence[PastDay]:
        return self.past[: max(len(self.past) + 1 - self.delay, 0)]


@dataclass(frozen=True, eq=False)
class _Published:
    tariff: Vector
    home_tariffs: Matrix | None = None
    proposal: Proposal | None = None


def simulate(job: Job) -> Outcome:
    operator, hours = job.operator, job.operator.horizon.slot_hours
    published = _RULES["flat" if job.rule in LEARNING and not job.read else job.rule](job)
    tariffs = published.tariff if published.home_tariffs is None else published.home_tariffs
    home_kw = DirectLink(job.homes).broadcast(tariffs, np.zeros(operator.horizon.slots)).offtake_kw
    home_kw = np.maximum(home_kw, 0.0)  # A solver's −1e-16 is no feed-in.
    total_kw, billed = home_kw.sum(axis=0), tariffs * home_kw
    paid = np.divide(billed.sum(axis=0), total_kw, out=published.tariff.copy(), where=total_kw > 0)
    outcome = Outcome(
        tariff=published.tariff.tolist(),
        offtake_kw=total_kw.tolist(),
        paid=paid.tolist(),
        feeder_kw={f.name: home_kw[list(f.homes)].sum(axis=0).tolist() for f in operator.feeders},
        home_kwh=(hours * home_kw.sum(axis=1)).tolist(),
        home_bills=(hours * billed.sum(axis=1)).tolist(),
    )
    if (said := published.proposal) is None:
        return outcome
    low_kw, high_kw = said.expected_offtake_low_kw, said.expected_offtake_high_kw
    peak_kw = float(total_kw.max())
    return outcome.model_copy(
        update={
            "slots_in_range": float(((total_kw >= low_kw) & (total_kw <= high_kw)).mean()),
            "peak_in_range": said.expected_peak_low_kw <= peak_kw <= said.expected_peak_high_kw,
        }
    )


def _current(job: Job) -> _Published:
    current = job.operator.current_tariff
    return _Published(job.operator.flat_tariff if current is None else current)


def _two_level(job: Job) -> _Published:
    return _Published(two_level(job.operator, _recent_kw(job), _price(job)))


def _proportional(job: Job) -> _Published:
    load_kw = _recent_kw(job)
    return _Published(proportional(job.operator, load_kw, load_kw, _price(job)))


def _recent_kw(job: Job) -> Vector:
    today, recent = job.operator.horizon, job.read[-_RECENT_DAYS:]
    return np.mean([carried(day.offtake_kw, day.horizon, today) for day in recent], axis=0)


def _price(job: Job) -> float:
    """The peers make up for drift as a proposal does, so that all are compared at one price."""
    return account_of(job.read, job.operator.mean_tariff, job.delay, {}).aim


def _proposed(job: Job) -> _Published:
    proposal = propose(job.operator, job.past[-DAYS_READ:], job.delay, job.seed)
    home_tariffs = np.array([home.tariff for home in proposal.homes])
    return _Published(np.array(proposal.tariff), home_tariffs, proposal)


def _asked(job: Job) -> _Published:
    result = design(job.operator, DirectLink(job.homes), Settings(seed=job.seed))
    home_tariffs = np.array([home.tariff or result.tariff for home in result.homes])
    return _Published(np.array(result.tariff), home_tariffs)


_RULES: dict[Rule, Callable[[Job], _Published]] = {
    "flat": lambda job: _Published(job.operator.flat_tariff),
    "current": _current,
    "two-level": _two_level,
    "proportional": _proportional,
    "proposed": _proposed,
    "asked": _asked,
}
