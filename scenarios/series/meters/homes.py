"""Which of a file's series make up each home: its registers of import, and those of export."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from household.arrays import Indices, Mask
from scenarios.series.cell_table import Column
from scenarios.series.file_reference import FileReference
from scenarios.series.formats.coded_columns import combined, grouped
from scenarios.series.meters.bulk import Bulk
from scenarios.series.meters.labels import Labels
from scenarios.series.meters.readings import readings_among
from scenarios.series.meters.stamps import Stamps
from scenarios.series.notation import meter_words
from scenarios.series.notation.meter_words import Direction, direction_of, owner_of
from scenarios.series.notation.name_matching import containing
from scenarios.series.problem import Option, Problem, listed, quoted
from scenarios.series.values.row_filters import matching_texts, parse_filters
from scenarios.series.values.value_columns import choose_columns

NO_EXPORT = "none"

_TOTALS = "as totals"
_NO_READINGS = "as no readings of energy or power"
_NOT_ASKED = "as not asked for"
_NO_IMPORT = "as export or generation with no import"
_GROSS = "as generation beside an export"


class Register(NamedTuple):
    """One series of the file."""

    name: str
    column: Column
    rows: Indices
    direction: Direction


class Homes:
    """Each id is a home or, in a file without ids, each column is."""

    def __init__(
        self,
        bulk: Bulk,
        stamps: Stamps,
        reference: FileReference,
        id_column: str | None,
        exports: Sequence[str],
    ) -> None:
        """`exports` are columns, or rows as `COLUMN=TEXT`. Without any, their names decide."""
        self._table, self._reference, self._exports = bulk.sample, reference, exports
        self.labels = Labels(bulk, stamps)
        self.left_out: dict[str, dict[str, None]] = defaultdict(dict)
        """Names by the reason, in order and without repeats."""
        self._filters = self._texts(reference.where)
        self._export_texts = self._texts([entry for entry in exports if "=" in entry])
        self.rows = np.flatnonzero(self._passing(stamps.is_dated[stamps.codes]))
        if not len(self.rows):
            raise Problem("no row with a time passes all filters", "Drop one.")
        told = self._table.find(id_column, "meter_id") if id_column else None
        self.ids, self._keys = self.labels.telling(self.rows, told)
        self._directed = [
            column
            for column in self.labels.columns
            if column in self._keys or meter_words.names_registers(column.name)
        ]
        self._export_columns = [
            column
            for part in exports
            if "=" not in part and part != NO_EXPORT
            for column in self._named(part)
        ]
        columns = self._reading_columns(stamps.used)
        if not (self.ids or self._directed or self._keys):
            self.labels.check_one_meter(self.rows, columns[0])
        self._members = self._by_id(self.ids, columns) if self.ids else self._by_column(columns)
        if not self._members:
            raise self.no_import()
        self.names = list(self._members)

    def no_import(self) -> Problem:
        found = listed(self.left_out[_NO_IMPORT])
        return Problem(
            f"no home has an import, only export or generation: {found}",
            f"Choose the import too. If that is the import, give --meter-export {NO_EXPORT}.",
        )

    def warnings(self) -> Iterator[Problem]:
        """Of what a reader would take for a home."""
        remedies = {_TOTALS: "", _NO_IMPORT: f"If they are homes, give --meter-export {NO_EXPORT}."}
        for reason, remedy in remedies.items():
            if names := self.left_out[reason]:
                yield Problem(f"these are left out {reason}: {listed(names)}", remedy)

    @property
    def longest(self) -> str:
        return max(self.names, key=lambda name: sum(len(m.rows) for m in self._members[name]))

    def registers(self, name: str) -> list[Register]:
        """Empty if none is an import."""
        found = [part for member in self._members[name] for part in self._split(member)]
        by_direction = {
            direction: [one for one in found if one.direction == direction]
            for direction in ("import", "export", "generation")
        }
        if not by_direction["import"]:
            self._leave_out(_NO_IMPORT, [one.name for one in found])
            return []
        if by_direction["export"]:  # What a meter sees of the generation is in its export.
            self._leave_out(_GROSS, [one.name for one in by_direction.pop("generation")])
        return [one for registers in by_direction.values() for one in registers]

    def _texts(self, where: Sequence[str]) -> dict[Column, set[str]]:
        return {
            column: set(matching_texts(Column(column.name, self.labels.coded(column).texts), parts))
            for column, parts in parse_filters(self._table, where).items()
        }

    def _passing(self, passing: Mask) -> Mask:
        for column, texts in self._filters.items():
            wanted = texts | self._export_texts.get(column, set())
            passing &= self.labels.rows_where(column, wanted.__contains__)
            others = (text for text in self.labels.coded(column).texts if text not in wanted)
            self._leave_out(_NOT_ASKED, filter(None, others))
        return passing

    def _named(self, part: str) -> list[Column]:
        """With a column for each meter, a part of a name stands for all that hold it."""
        numeric = [column for column in self._table.columns if column.is_numeric]
        names = [] if self.ids else containing(part, [column.name for column in numeric])
        found = [column for column in numeric if column.name in names]
        return found or [self._table.find(part, "column", prefer=numeric)]

    def _reading_columns(self, times: frozenset[Column]) -> list[Column]:
        table, reference = self._table, self._reference
        taken = {*times, *self._keys, *self._filters, self.ids}
        numeric = [c for c in table.columns if c.is_numeric and c not in taken]
        if not numeric:
            choose_columns(table, frozenset(table.columns), reference, "power")  # It says why.
        if table.value_column and not reference.column:
            return [table.value_column]
        readings = readings_among(numeric, table, self.labels, unit_is_given=bool(reference.unit))
        if reference.column:
            named = [column for part in reference.column for column in self._named(part)]
            named = [c for c in named if self.ids or c in readings] or named
            chosen = [*named, *(c for c in readings if self._direction(c) != "import")]
        else:
            chosen = readings
        chosen = list(dict.fromkeys([*chosen, *self._export_columns]))
        self._leave_out(_NOT_ASKED, (c.name for c in readings if c not in chosen))
        self._leave_out(_NO_READINGS, (c.name for c in numeric if c not in {*readings, *chosen}))
        return chosen

    def _direction(self, column: Column) -> Direction:
        if self._exports:
            return "export" if column in self._export_columns else "import"
        return direction_of(column.name) or "import"

    def _by_id(self, ids: Column, columns: list[Column]) -> dict[str, list[Register]]:
        coded, columns = self.labels.coded(ids), self._added(columns)
        rows = {coded.texts[c]: r for c, r in grouped(self.rows, coded.codes[self.rows]).items()}

        def direction(text: str) -> Direction:
            if self._exports:
                return "export" if text in self._export_texts.get(ids, ()) else "import"
            return direction_of(text) or "import"

        def registers(text: str) -> Iterable[Register]:
            for column in columns:
                if (own := direction(text)) == "import":
                    yield Register(column.name, column, rows[text], self._direction(column))
                else:
                    yield Register(text, column, rows[text], own)

        owners = self._by_owner(
            {text: direction(text) for text in sorted(filter(None, rows))}, direction_of
        )
        return {
            name: [one for text in self._addends(texts, direction, ids) for one in registers(text)]
            for name, texts in owners.items()
        }

    def _by_column(self, columns: list[Column]) -> dict[str, list[Register]]:
        named = {column.name: column for column in columns}
        directions = {column.name: self._direction(column) for column in columns}
        homes = {
            name: [
                Register(column.name, column, self.rows, directions[column.name])
                for column in self._added([named[heading] for heading in headings])
            ]
            for name, headings in self._by_owner(directions, meter_words.is_of_a_register).items()
        }
        if len(homes) == 1 and (ids := self.labels.constant_ids):
            return {ids[0].sample[0]: homes.popitem()[1]}
        return homes

    def _by_owner(
        self, directions: dict[str, Direction], is_part: Callable[[str], object]
    ) -> dict[str, list[str]]:
        """`House 1 import` and `House 1 PV` are one home, which bears the name of its import."""
        imports = self._without_totals(
            [name for name, way in directions.items() if way == "import"]
        )
        homes: dict[str, list[str]] = {}
        home_of: dict[str, str] = {}
        for name in imports:
            home = home_of.setdefault(owner_of(name), name)
            homes.setdefault(home if is_part(name) and is_part(home) else name, []).append(name)
        for name in (name for name, way in directions.items() if way != "import"):
            owner = owner_of(name)
            # In the file of one home, whatever is exported is that home's.
            is_own = len(homes) == 1 and (
                self._exports or not (owner and self.left_out[_NOT_ASKED])
            )
            if found := home_of.get(owner) or (is_own and imports[0]):
                homes[found].append(name)
            else:
                self._leave_out(_NO_IMPORT, [name])
        return homes

    def _added(self, columns: list[Column]) -> list[Column]:
        named = {column.name: column for column in columns}
        kept = self._addends(list(named), lambda name: self._direction(named[name]), None)
        return [named[name] for name in kept]

    def _split(self, member: Register) -> list[Register]:
        """By the cells of the columns that tell registers apart."""
        columns = list(dict.fromkeys([*self._keys, *self._directed, *self._export_texts]))
        columns = [column for column in columns if column is not self.ids]
        if not columns:
            return [member]
        coded = [self.labels.coded(column) for column in columns]
        codes, _ = combined([column.codes[member.rows] for column in coded])
        parts: dict[tuple[Direction, tuple[str, ...]], list[Indices]] = defaultdict(list)
        names = {}
        for rows in grouped(member.rows, codes).values():
            cells = {
                c: one.texts[one.codes[rows[0]]] for c, one in zip(columns, coded, strict=True)
            }
            direction = self._direction_of_cells(cells)
            key = direction, tuple(cells[column] for column in self._keys)
            parts[key].append(rows)
            names[key] = ", ".join(filter(None, key[1] or cells.values())) or member.name
        for index, column in enumerate(self._keys):
            ways = {texts[index]: direction for direction, texts in parts}
            kept = self._addends(list(ways), ways.__getitem__, column)
            parts = {key: rows for key, rows in parts.items() if key[1][index] in kept}
        return [
            Register(
                names[key] if member.direction == "import" else member.name,
                member.column,
                np.sort(np.concatenate(rows)),
                key[0] if member.direction == "import" else member.direction,
            )
            for key, rows in parts.items()
        ]

    def _direction_of_cells(self, cells: dict[Column, str]) -> Direction:
        if self._exports:
            told = any(text in self._export_texts.get(c, ()) for c, text in cells.items())
            return "export" if told else "import"
        found = (direction_of(text, is_cell=True) for text in cells.values())
        return next(filter(None, found), "import")

    def _addends(
        self, names: list[str], direction: Callable[[str], Direction], label: Column | None
    ) -> list[str]:
        """Those that add up, in each direction. They are cells of `label`, or else headings."""
        if len(names) == 1:
            return names
        reference, kept = self._reference, []
        is_asked = reference.add_up or (label in self._filters if label else reference.column)
        for way in dict.fromkeys(map(direction, names)):
            alike = self._without_totals([name for name in names if direction(name) == way])
            is_told = is_asked if way == "import" else self._exports or reference.add_up
            is_cell = label is not None
            if (
                len(alike) > 1
                and not is_told
                and not all(meter_words.is_rate(n, is_cell) for n in alike)
            ):
                raise _several(alike, way, label)
            kept += alike
        return kept

    def _without_totals(self, names: list[str]) -> list[str]:
        totals = set(filter(meter_words.is_total, names))
        if 2 * len(totals) >= len(names):
            return names
        self._leave_out(_TOTALS, sorted(totals))
        return [name for name in names if name not in totals]

    def _leave_out(self, reason: str, names: Iterable[str]) -> None:
        self.left_out[reason].update(dict.fromkeys(names))


def _several(names: list[str], direction: Direction, label: Column | None) -> Problem:
    choice = f"{label.name}={names[0]}" if label else names[0]
    option = "meter_export" if direction != "import" else "where" if label else "column"
    remedy = "Choose one, as in {}, or repeat that for those that add up."
    if not label:
        return Problem(
            f"several columns hold values: {listed(names)}", remedy, Option(option, choice)
        )
    return Problem(
        f"the rows of one meter hold several series, which differ in {quoted(label.name)}: "
        + listed(names),
        remedy + " If each is a home, give {}.",
        Option(option, choice),
        Option("meter_id", label.name),
    )
