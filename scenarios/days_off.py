"""Weekends and public holidays."""

import datetime as dt
from collections.abc import Container
from functools import cache

from scenarios.files.wording import nearest, shown

_SATURDAY = 5


def is_day_off(date: dt.date, region: str | None) -> bool:
    return date.weekday() >= _SATURDAY or is_holiday(date, region)


def is_holiday(date: dt.date, region: str | None) -> bool:
    return region is not None and date in holidays_of(region)


@cache
def holidays_of(region: str) -> Container[dt.date]:
    """Of a country, or of a region such as `DE-NI`. A `ValueError` gives the remedy."""
    import holidays  # Slow to import, and most scenarios name no region.

    country, _, part = region.partition("-")
    try:
        return holidays.country_holidays(country, subdiv=part or None)
    except (NotImplementedError, TypeError, AttributeError):
        known = holidays.list_supported_countries(include_aliases=False)
    if country not in known:
        raise ValueError('Write an ISO 3166 code, such as "DK", or "DE-NI" with a region.')
    regions = [f"{country}-{each}" for each in known[country]]
    meant = nearest(region, regions, cutoff=0.7)
    choice = f"Use {shown(country)}" + f", or one of {', '.join(regions)}" * bool(regions)
    raise ValueError(f"{choice}." + f" Did you mean {shown(meant)}?" * bool(meant))
