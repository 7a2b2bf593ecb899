"""The one form that every file takes: named columns of text, and the words around them."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from scenarios.series import size_limits
from scenarios.series.file_reference import DecimalMark
from scenarios.series.notation.name_matching import best_matches
from scenarios.series.notation.numerals import is_absent, is_number, shown_mark
from scenarios.series.problem import Option, Problem, listed, quoted

T = TypeVar("T")

# Enough to tell what a column holds, and few enough for a file of a thousand columns.
_SAMPLE_SIZE = 100


def spread(items: Sequence[T], count: int = _SAMPLE_SIZE) -> list[T]:
    """At most `count` items, from all over."""
    if len(items) <= count:
        return list(items)
    return [items[i * (len(items) - 1) // (count - 1)] for i in range(count)]


class Row(NamedTuple):
    """A line of a text file or a row of a sheet, before it is known what it holds."""

    place: int
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def text(self) -> str:
        return " ".join(filter(None, self.cells))


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    cells: Sequence[str]

    @cached_property
    def sample(self) -> list[str]:
        """Distinct cells that say something."""
        distinct = list(dict.fromkeys(self.cells))
        return [cell for cell in spread(distinct) if not is_absent(cell)]

    @cached_property
    def is_numeric(self) -> bool:
        return bool(self.sample) and 2 * sum(map(is_number, self.sample)) >= len(self.sample)

    @cached_property
    def mark(self) -> DecimalMark | None:
        """The decimal mark that the sample proves."""
        return shown_mark(self.sample) if self.is_numeric else None

    @cached_property
    def rows_by_text(self) -> dict[str, list[int]]:
        rows = defaultdict(list)
        for row, cell in enumerate(self.cells):
            rows[cell].append(row)
        return dict(rows)


class Unfolding(NamedTuple):
    """How a line with times across the page became a row for each time."""

    kept: list[int]
    """The positions of the cells that all those rows repeat."""
    first: int
    """The position of the first value."""
    times: list[str]
    sure: int
    """How many of the times every line has. The rest exist only on a long day."""


@dataclass(frozen=True, eq=False)
class Table:
    form: str
    """The kind of file, in words."""
    columns: Sequence[Column]
    places: Sequence[int]
    """Where each row is in the file."""
    place_word: str = "line"
    notes: Sequence[str] = ()
    """Titles, legends and footers."""
    skipped: Sequence[tuple[int, str]] = ()
    """The place and the text of lines amid the rows that are not rows."""
    separator: str = ""
    has_header: bool = True
    title: str = ""
    """The name of a JSON document's list."""
    value_column: Column | None = None
    """Where the layout itself says which column holds the values."""
    keys: Sequence[Column] = ()
    """Where the layout itself says which columns tell its series apart."""
    unfolding: Unfolding | None = None
    _derived: dict[Hashable, Any] = field(default_factory=dict, init=False)

    def once(self, key: Hashable, work_out: Callable[[], T]) -> T:
        """Keep what is worked out from the table for the next home that names it."""
        if key not in self._derived:
            try:
                self._derived[key] = work_out()
            except Problem as problem:
                self._derived[key] = problem.copy()
        if isinstance(self._derived[key], Problem):
            raise self._derived[key].copy()
        return self._derived[key]

    def place(self, row: int) -> str:
        return f"{self.place_word} {self.places[row]}"

    def find(self, part: str, option: str, prefer: Sequence[Column] = ()) -> Column:
        """The one column that `part` names, looking among `prefer` first."""
        for among in (prefer, self.columns):
            names = best_matches(part, [column.name for column in among])
            if len(names) == 1:
                return next(column for column in among if column.name == names[0])
            if names:
                remedy, example = "Name one, as in {}.", names[0]
                options = [Option(option, f"{example}=TEXT" if option == "where" else example)]
                if option == "column":
                    remedy = "Name one, as in {}, or add them up with {}."
                    options.append(Option(option, tuple(names[:2])))
                cause = f"{quoted(part)} matches several columns: {listed(names)}"
                raise Problem(cause, remedy, *options)
        names = [column.name for column in self.columns]
        example = (prefer or self.columns)[0].name
        raise Problem(
            f"no column matches {quoted(part)}. The columns are {listed(names)}",
            "Name one of them, as in {}.",
            Option(option, f"{example}=TEXT" if option == "where" else example),
        )


def named_columns(names: Sequence[str], cells: Sequence[Sequence[str]]) -> list[Column]:
    """Give every column a name of its own, so that an option can point at it."""
    size_limits.check_count(len(names), size_limits.MAX_COLUMNS, "columns")
    columns: dict[str, Column] = {}
    for number, (given, column) in enumerate(zip(names, cells, strict=True), start=1):
        name = given or f"column {number}"
        if name in columns:
            name = f"{name} (column {number})"
        columns[name] = Column(name, column)
    return list(columns.values())
