"""What publishers document about their files but do not write in them. Facts, not parsers."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from zoneinfo import ZoneInfo

from scenarios.series.cell_table import Column, Table
from scenarios.series.notation.name_matching import folded, words
from scenarios.series.notation.units import Unit, currency_in, find_unit, mentions_price
from scenarios.series.notation.zones import NEM_TIME

_PVGIS_STAMP = re.compile(r"\d{8}:\d{4}")
_NOTHING_USED = re.compile(
    "geen verbruik|no consumption|(pas de|aucune|sans) consommation|kein verbrauch"
)
_MAX_AUCTIONS = 4
_INTRADAY_CONTRACT = "A07"
_AEMO_TIMES = re.compile("settlement.?date|interval.?datetime")
_AEMO_COLUMNS = re.compile(r"rrp|region(id)?|totaldemand|spot price \(\$/mwh\)")
_OPEN_METEO = re.compile(r"(?im)^utc.?offset.?seconds: (-?[0-7]?\d{1,4})(?:[.,]0)?$")
_SOLAR_PERIODS = "watt_hours_period"


class SideSeries(NamedTuple):
    """Rows that are left out unless they are asked for, or are all that there is."""

    column: Column
    texts: list[str]
    what: str
    remedy: str


def is_pvgis(table: Table) -> bool:
    """PVGIS stamps each hour in UTC, at the minute when the satellite looked."""
    return table.once("is PVGIS's", lambda: _is_pvgis(table))


def _is_pvgis(table: Table) -> bool:
    stamped = any(_PVGIS_STAMP.fullmatch(column.cells[0]) for column in table.columns)
    return stamped or any(re.match(r"PVGIS \(c\)|Radiation database", n) for n in table.notes)


def _is_aemo(table: Table) -> bool:
    """Australia's market stamps the end of each interval, in market time."""

    def has(pattern: re.Pattern[str]) -> bool:
        return any(pattern.fullmatch(folded(column.name)) for column in table.columns)

    return table.once("is AEMO's", lambda: has(_AEMO_TIMES) and has(_AEMO_COLUMNS))


def is_state_history(table: Table) -> bool:
    """Home Assistant writes a row when a state changes. An energy state is a running total."""
    names = {column.name for column in table.columns}
    return "state" in names and bool(names & {"last_changed", "last_updated"})


def leaves_out_the_night(table: Table, row: int) -> bool:
    """Forecast.Solar gives the Wh since the stamp before, from sunrise to sunset."""
    last = table.columns[-1]
    return (last.cells[row] if last.name == "list" else table.title).endswith(_SOLAR_PERIODS)


def _open_meteo_zone(table: Table) -> dt.tzinfo | None:
    """Open-Meteo keeps one offset for a whole download, whatever zone it names."""
    offsets = table.once("Open-Meteo's", lambda: _OPEN_METEO.findall("\n".join(table.notes)))
    return dt.timezone(dt.timedelta(seconds=int(offsets[0]))) if offsets else None


def marks_ends(table: Table, column: Column, row: int) -> bool:
    if _open_meteo_zone(table):  # Its radiation is the mean of the interval before the stamp.
        found = words(column.name)
        return bool(found & {"radiation", "irradiance"}) and "instant" not in found
    is_enedis = table.columns[0].name == "Horodate" and any(
        "courbe de charge" in folded(note) for note in table.notes
    )
    return is_enedis or _is_aemo(table) or leaves_out_the_night(table, row)


def implied_zone(table: Table, column: str) -> dt.tzinfo | None:
    if is_pvgis(table):
        return dt.UTC
    if _is_aemo(table):
        return NEM_TIME
    if zone := _open_meteo_zone(table):
        return zone
    if column == "MESS_DATUM":  # Of the German weather service, DWD.
        return dt.UTC
    return ZoneInfo("Europe/Copenhagen") if column.lower() in ("hourdk", "timedk") else None


def implied_unit(table: Table, column: Column) -> tuple[Unit, str] | None:
    """The unit of a column whose publisher is known by its names, and that publisher."""
    name = folded(column.name)
    currency = currency_in(column.name)
    if re.fullmatch("(spot|dayahead)price(eur|dkk)", name):
        unit, publisher = f"{currency}/MWh", "Energi Data Service"
    elif name.startswith("entryperarea."):
        stated = " ".join(note for note in table.notes if note.startswith("currency"))
        unit, publisher = f"{currency_in(stated)}/MWh", "Nord Pool"
    elif currency and mentions_price(name) and "delivery start" in folded(table.columns[0].name):
        unit, publisher = f"{currency}/MWh", "Nord Pool"
    elif name == "rrp" and _is_aemo(table):
        unit, publisher = "AUD/MWh", "AEMO"
    elif column.name == "P" and is_pvgis(table):
        unit, publisher = "W", "PVGIS"
    else:
        return None
    found = find_unit(unit)
    return (found, publisher) if found else None


def means_zero(table: Table, row: int) -> bool:
    """Fluvius leaves the volume empty and says "no consumption" beside it."""
    return any(says_nothing_used(column.cells[row]) for column in table.columns)


def says_nothing_used(cell: str) -> bool:
    return bool(_NOTHING_USED.fullmatch(folded(cell)))


def delivered_output(columns: Sequence[Column]) -> Column | None:
    """Of a PV model's DC and AC output, only the AC reaches the home."""
    ac, dc = ([c for c in columns if {kind, "output"} <= words(c.name)] for kind in ("ac", "dc"))
    return ac[0] if len(ac) == len(dc) == 1 else None


def is_intraday(column: Column) -> bool:
    return "intraday" in words(column.name)


def side_series(table: Table) -> Iterator[SideSeries]:
    """ENTSO-E's day-ahead price is contract A01, and its coupled auction is sequence 1."""
    named = {folded(column.name): column for column in table.columns}
    if (column := named.get("contract")) and _INTRADAY_CONTRACT in column.sample:
        what = "is an intraday price, not the day-ahead price"
        yield SideSeries(column, [_INTRADAY_CONTRACT], what, "Download contract A01 for that.")
    if (column := named.get("sequence")) and len(column.sample) <= _MAX_AUCTIONS:
        later = [text for text in column.sample if re.search(r"\b[2-9]$", text)]
        what = "is not the coupled day-ahead auction"
        yield SideSeries(column, later, what, "Download sequence 1 for that.")
    if (column := named.get("list")) and any(t.endswith(_SOLAR_PERIODS) for t in column.sample):
        others = [text for text in column.sample if not text.endswith(_SOLAR_PERIODS)]
        yield SideSeries(column, others, "is not the energy of each period", "")
