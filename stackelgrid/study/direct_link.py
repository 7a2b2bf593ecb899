"""Homes that answer by a plain call, for studies that read the private files anyway."""

from collections.abc import Sequence

import numpy as np

from dso_agent.community.link import Replies
from household.arrays import Matrix, Vector
from household.controllers import controller_of
from household.home import Home


class DirectLink:
    """A `Link` with no sockets and no rounding of readings."""

    def __init__(self, homes: Sequence[Home]) -> None:
        self.warnings: list[str] = []
        self._controllers = [controller_of(home) for home in homes]
        self._offtakes = [home.layout.offtake for home in homes]

    def broadcast(self, tariff: Vector | Matrix, congestion_signal: Vector) -> Replies:
        tariffs = np.broadcast_to(tariff, (len(self._controllers), len(congestion_signal)))
        actions = tuple(
            controller.schedule(own, congestion_signal)
            for controller, own in zip(self._controllers, tariffs, strict=True)
        )
        offtake_kw = [rows @ action for rows, action in zip(self._offtakes, actions, strict=True)]
        return Replies(np.array(offtake_kw), actions)
