"""The German standard load profiles for households (BDEW), from demandlib."""

import datetime as dt
import warnings
from functools import cache
from typing import Literal

import numpy as np

from household.arrays import Matrix
from scenarios.days_off import is_day_off, is_holiday

Profile = Literal["h0", "h0-dynamic", "h25"]
_YEAR, _HOLIDAYS = 2026, "DE"
"""The profiles are laid on one calendar, so that a check gives the same in every year."""
_DATES = [dt.date(_YEAR, 1, 1) + dt.timedelta(days=day) for day in range(365)]


@cache
def energy_shares(profile: Profile) -> Matrix:
    """Of the year's energy, by month, by workday or day off, and by quarter-hour."""
    shares = np.zeros((12, 2, 96))
    for date, kw in zip(_DATES, _year()[profile].reshape(-1, 96), strict=True):
        shares[date.month - 1, int(is_day_off(date, _HOLIDAYS))] += kw
    return shares / shares.sum()


@cache
def _year() -> dict[Profile, Matrix]:
    from demandlib import bdew  # It loads pandas, which nothing else needs.

    holidays = {date: "holiday" for date in _DATES if is_holiday(date, _HOLIDAYS)}
    # demandlib turns all warnings into errors, its own use of pandas included.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        old = bdew.ElecSlp(_YEAR, holidays=holidays).get_profiles("h0", "h0_dyn")
        new = bdew.H25(old.index, holidays=holidays)
    return {
        "h0": old["h0"].to_numpy(),
        "h0-dynamic": old["h0_dyn"].to_numpy(),
        "h25": new.to_numpy(),
    }
