"""What publishers document about their files but do not write in them. Facts, not parsers."""

import datetime as dt
import re
from collections.abc import Sequence
from zoneinfo import ZoneInfo

from scenarios.series.cell_table import Column, Table
from scenarios.series.notation.name_matching import folded, words
from scenarios.series.notation.units import Unit, currency_in, find_unit, mentions_price

_PVGIS_STAMP = re.compile(r"\d{8}:\d{4}")
_NOTHING_USED = re.compile(
    "geen verbruik|no consumption|(pas de|aucune|sans) consommation|kein verbrauch"
)
_MAX_AUCTIONS = 4


def is_pvgis(table: Table) -> bool:
    """PVGIS stamps each hour in UTC, at the minute when the satellite looked."""
    stamped = any(_PVGIS_STAMP.fullmatch(column.cells[0]) for column in table.columns)
    return stamped or any(re.match(r"PVGIS \(c\)|Radiation database", n) for n in table.notes)


def implied_zone(table: Table, column: str) -> dt.tzinfo | None:
    if is_pvgis(table):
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
    elif column.name == "P" and is_pvgis(table):
        unit, publisher = "W", "PVGIS"
    else:
        return None
    found = find_unit(unit)
    return (found, publisher) if found else None


def means_zero(table: Table, row: int) -> bool:
    """Fluvius leaves the volume empty and says "no consumption" beside it."""
    return any(_NOTHING_USED.fullmatch(folded(column.cells[row])) for column in table.columns)


def delivered_output(columns: Sequence[Column]) -> Column | None:
    """Of a PV model's DC and AC output, only the AC reaches the home."""
    ac, dc = ([c for c in columns if {kind, "output"} <= words(c.name)] for kind in ("ac", "dc"))
    return ac[0] if len(ac) == len(dc) == 1 else None


def later_auctions(table: Table) -> tuple[Column, list[str]] | None:
    """ENTSO-E's sequence 1 is the coupled day-ahead price; later ones are other auctions."""
    for column in table.columns:
        if folded(column.name) == "sequence" and len(column.sample) <= _MAX_AUCTIONS:
            later = [text for text in column.sample if re.search(r"\b[2-9]$", text)]
            return (column, later) if later else None
    return None
