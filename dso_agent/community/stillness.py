"""Each home's price response, read from the rows that stand still from one answer to another.

It is exact while no limit is reached or left, and needs no knowledge of the homes' sizes.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from household.arrays import Mask, Matrix, Vector
from household.devices import SCHEDULED
from household.face import Face
from household.layout import layout_of
from household.limits import Rows, rows_of
from scenarios.operator import Operator

STILL_KW = 2e-9
"""A row that moved less than this between two questions is held by a limit."""

Actions = Sequence[Vector | None]


class PriceResponses:
    """Keeps each for as long as the same rows are held, which changes no result."""

    def __init__(self, operator: Operator) -> None:
        slots, hours = operator.horizon.slots, operator.horizon.slot_hours
        self._rows = {
            home: rows_of(
                layout_of(connection.devices, slots),
                hours,
                efficiency=connection.battery_efficiency,
            )
            for home, connection in enumerate(operator.register)
            if connection.devices and connection.devices <= SCHEDULED
        }
        self._kept: dict[int, tuple[bytes, Matrix]] = {}

    def at(self, answers: Sequence[Actions], homes: Iterable[int]) -> dict[int, Matrix]:
        """At the first of the `answers`, for those of the `homes` that show a schedule in it."""
        homes = [home for home in homes if home in self._rows and answers[0][home] is not None]
        alike: dict[tuple[Rows, tuple[int, ...]], list[int]] = defaultdict(list)
        for home in homes:
            shown = tuple(i for i, actions in enumerate(answers) if actions[home] is not None)
            alike[self._rows[home], shown].append(home)
        for (rows, shown), group in alike.items():
            schedules = np.array([[answers[i][home] for home in group] for i in shown])
            for home, held in zip(group, _held(rows, schedules), strict=True):
                if home not in self._kept or self._kept[home][0] != held.tobytes():
                    self._kept[home] = held.tobytes(), Face(rows, held).price_response
        return {home: self._kept[home][1] for home in homes}


def _held(rows: Rows, schedules: Matrix) -> Mask:
    """By home and row, from schedules by answer and home."""
    now, *others = rows.values(schedules)
    held = np.zeros(now.shape, dtype=bool)
    for values in others:
        held |= abs(values - now) < STILL_KW
    for never_negative in (slice(rows.layout.size), rows.groups["offtake"]):
        held[:, never_negative] |= now[:, never_negative] < STILL_KW
    if not others:
        for total in ("load_energy", "ev_energy"):
            held[:, rows.groups.get(total, slice(0))] = True
    return held
