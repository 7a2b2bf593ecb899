"""The daily files of OMIE, the Iberian market, whose periods count from midnight in Madrid."""

import datetime as dt
import re
from collections.abc import Iterator
from zoneinfo import ZoneInfo

from scenarios.series import size_limits
from scenarios.series.cell_table import Row, Table, named_columns
from scenarios.series.notation.stamps import parse_span, slot_number
from scenarios.series.problem import Problem, quoted

_ZONE = "Europe/Madrid"
_BARE_TITLES = ("MARGINALPDBC", "MARGINALPDBCPT")
_BARE_COLUMNS = {
    5: "España (sistema español, EUR/MWh)",
    4: "Portugal (sistema portugués, EUR/MWh)",
}
_MOST_HOURS = 25

# A value's place, date, period and series, and the value itself.
_Entry = tuple[int, str, int, str, str]


def read_omie(rows: list[Row], form: str, place_word: str) -> Table | None:
    if rows[0].cell(0).upper() in _BARE_TITLES:
        entries = _bare_prices(rows)
    elif _is_title(rows[0]):
        entries = _periods_across(rows)
    else:
        return None
    places: dict[tuple[str, int], int] = {}
    series: dict[str, dict[tuple[str, int], str]] = {}
    for place, date, period, name, value in entries:
        places.setdefault((date, period), place)
        series.setdefault(name, {})[date, period] = value
        size_limits.check_table(len(places), len(places) * len(series))
    if not places:
        return None
    # The reports list traded energy too, which is no household's series.
    names = [name for name in series if re.search("/[Mk]Wh", name)] or list(series)
    cells = [[series[name].get(when, "") for when in places] for name in names]
    edges = zip(*_intervals(places, place_word), strict=True)
    columns = named_columns(["start", "end", *names], [*edges, *cells])
    return Table(f"OMIE, {form}", columns, list(places.values()), place_word)


def _intervals(places: dict[tuple[str, int], int], place_word: str) -> Iterator[tuple[str, str]]:
    """A day has hours or, since October 2025, quarter-hours, and a joined file may have both."""
    in_quarters = {date for date, period in places if period > _MOST_HOURS}
    for (date, period), place in places.items():
        step = dt.timedelta(minutes=15 if date in in_quarters else 60)
        try:
            midnight = dt.datetime.strptime(date, "%Y-%m-%d").replace(tzinfo=ZoneInfo(_ZONE))
            end = midnight.astimezone(dt.UTC) + period * step
        except (ValueError, OverflowError):
            cause = f"{place_word} {place} has no real date: {quoted(date)}"
            raise Problem(cause, "Download it again.") from None
        yield (end - step).isoformat(), end.isoformat()


def _is_title(row: Row) -> bool:
    return bool(re.match(r"OM(IE|EL)\b", row.cell(0)) and parse_span(row.cell(3)))


def _periods_across(rows: list[Row]) -> Iterator[_Entry]:
    """A title with the day of delivery, a line of periods, then a line for each series."""
    date, periods = "", list[int | None]()
    for row in rows:
        if _is_title(row):
            date = re.sub(r"^(\d\d?)[-/.](\d\d?)[-/.](\d{4})", r"\3-\2-\1", row.cell(3))
            date = re.split("[ T]", date)[0]  # A workbook adds midnight to a date.
        elif not row.cell(0):
            periods = [slot_number(cell) for cell in row.cells[1:]]
        else:
            for period, value in zip(periods, row.cells[1:], strict=False):
                if period and value:
                    yield row.place, date, period, row.cell(0), value


def _bare_prices(rows: list[Row]) -> Iterator[_Entry]:
    """`marginalpdbc` files have no headings. Spain comes first here, to be suggested first."""
    for row in rows:
        if row.cell(0).isdigit() and (period := slot_number(row.cell(3))):
            for index, name in _BARE_COLUMNS.items():
                date = "-".join(row.cells[:3])
                yield row.place, date, period, name, row.cell(index)
