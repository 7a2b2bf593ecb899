"""What the model lets a home do, though no real home would."""

from collections.abc import Iterator

import numpy as np

from household.arrays import Mask, Vector
from household.home import Home
from household.layout import Layout

_NOTICEABLE_KW = 0.01


def two_way(layout: Layout, action: Vector) -> Mask:
    """The slots in which the home both takes from the grid and feeds into it."""
    return np.minimum(layout.offtake @ action, layout.injection @ action) > _NOTICEABLE_KW


def oddities(home: Home, action: Vector) -> Iterator[str]:
    """Each follows the home's name, and reads the same whichever slots it concerns."""
    layout = home.layout
    if (layout.injection @ action > _NOTICEABLE_KW)[home.feed_in_price < 0].any():
        yield (
            "exports at a negative feed_in_price, and so pays to feed in. If it would curtail "
            "instead, set export_limit_kw = 0, or take those slots out of its PV profile."
        )
    if two_way(layout, action).any():
        yield (
            "imports and exports in one slot. A real meter nets the two, so both are overstated. "
            "See whether its feed_in_price comes near or above its retail_price plus the tariff."
        )
