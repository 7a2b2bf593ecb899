"""How the change in bills is spread over the homes, and over kinds of home."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stackelgrid.outputs.bills import Bill

_MOVABLE = {"battery", "ev"}
_KINDS: dict[str, Callable[[set[str]], bool]] = {
    "Battery and vehicle": lambda devices: devices >= _MOVABLE,
    "Battery, no vehicle": lambda devices: devices & _MOVABLE == {"battery"},
    "Vehicle, no battery": lambda devices: devices & _MOVABLE == {"ev"},
    "No battery or vehicle": lambda devices: bool(devices) and not devices & _MOVABLE,
    "Devices not registered": lambda devices: not devices,
}


@dataclass(frozen=True)
class Group:
    """Some homes' bills under an earlier tariff and under the designed one."""

    label: str
    before: list[float]
    after: list[float]

    @property
    def changes(self) -> list[float]:
        return [after - before for before, after in zip(self.before, self.after, strict=True)]

    @property
    def rises(self) -> int:
        """Bills are paid in hundredths, so less than that is no change."""
        return sum(round(change, 2) > 0 for change in self.changes)

    @property
    def falls(self) -> int:
        return sum(round(change, 2) < 0 for change in self.changes)

    @property
    def unchanged(self) -> int:
        return len(self.before) - self.rises - self.falls

    def quantile(self, share: float) -> float:
        return float(np.quantile(self.changes, share))


def groups_of(bills: list[Bill], against: str) -> list[Group]:
    """All homes first, then each kind that the register tells apart."""

    def group(label: str, members: list[Bill]) -> Group:
        before = (bill.current if against == "current" else bill.flat for bill in members)
        after = [bill.designed.amount for bill in members]
        return Group(label, [charge.amount for charge in before if charge], after)

    kinds = [
        group(label, members)
        for label, fits in _KINDS.items()
        if (members := [bill for bill in bills if fits(set(bill.home.devices))])
    ]
    return [group("All homes", bills), *(kinds if len(kinds) > 1 else [])]
