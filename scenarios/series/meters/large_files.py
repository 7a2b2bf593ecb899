"""Large CSV and Parquet files: the ordinary reader takes a sample, and Arrow the rest."""

import csv
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.csv

from household.arrays import Indices
from scenarios.series import size_limits
from scenarios.series.cell_table import Table, Unfolding, named_columns
from scenarios.series.file_reference import FileReference
from scenarios.series.formats.arrow_columns import ArrowColumn
from scenarios.series.formats.coded_columns import CodedColumn
from scenarios.series.formats.delimited import decode, read_delimited
from scenarios.series.formats.parquet import parquet_columns
from scenarios.series.meters.bulk import Bulk, scattered
from scenarios.series.meters.stamps import check_stamps, stamp_columns
from scenarios.series.problem import Problem

_SEPARATORS = (",", ";", "\t", "|")
_HEAD_BYTES, _RUN_BYTES, _SAMPLE_BYTES = 2**17, 2**11, 2**20
_FEWEST_HEAD_LINES = 6
_LONGEST_LINE = 2**22
_RUN_ROWS, _SAMPLE_CELLS = 50, 200_000
_BLOCK_BYTES = 2**24


def read_large_parquet(path: Path) -> Bulk:
    names, columns = parquet_columns(path, size_limits.METERS)
    count = len(columns[0].codes)
    starts = scattered(count, max(2, _SAMPLE_CELLS // (_RUN_ROWS * len(columns))))
    rows = np.unique(np.minimum(np.add.outer(starts, np.arange(_RUN_ROWS)), count - 1))
    named = named_columns(names, [column.cells(rows) for column in columns])
    sample = Table("Parquet", named, (rows + 1).tolist(), "row")
    return Bulk(sample, dict(zip(named, columns, strict=True)), np.arange(1, count + 1))


def read_large_text(path: Path, reference: FileReference) -> Bulk | None:
    """None for a file that only the ordinary reader can read."""
    with path.open("rb") as file:
        head = _head(file)
        if not head[0].endswith(b"\n") or b"\0" in head[0]:
            return None
        sample = _sample(head, file, path.stat().st_size, reference.encoding)
        across = sample.unfolding
        if sample.separator not in _SEPARATORS or sample.keys or sample.form.startswith("OMIE"):
            return None
        if across and len(across.kept) + 2 != len(sample.columns):  # A title holds the date.
            return None
        first_line = sample.places[0]
        head = b"".join(head).splitlines(keepends=True)  # A lone carriage return ends a line too.
        width = len(sample.columns)
        if across:
            text = head[first_line - 1].decode("latin-1")
            width = len(next(csv.reader([text], delimiter=sample.separator)))
        rows = _count_rows(file, len(across.times) if across else 1, len(sample.columns))
    is_small = size_limits.ordinary().holds(path.stat().st_size, rows, rows * len(sample.columns))

    timed = [] if across else stamp_columns(sample, reference)
    text_file = _Text(
        path, sample.separator, width, first_line, sum(map(len, head[: first_line - 1]))
    )
    try:
        chunks = text_file.read([sample.columns.index(column) for column in timed])
    except Problem:
        if is_small:
            return None
        raise
    if is_small and text_file.ragged:  # The ordinary reader pads a short line.
        return None
    lines = np.arange(first_line, first_line + len(chunks[0]) + len(text_file.ragged))
    places = np.delete(lines, np.array(text_file.ragged, int) - first_line)
    if across:
        columns, places = _unfolded(chunks, places, across, reference.encoding)
    else:
        columns = [_coded(chunks.pop(0), reference.encoding) for _ in range(width)]
    pa.default_memory_pool().release_unused()
    warnings = [text_file.ragged_problem("are left out")] if text_file.ragged else []
    return Bulk(sample, dict(zip(sample.columns, columns, strict=True)), places, warnings)


def _head(file: BinaryIO) -> list[bytes]:
    lines = [file.readline(_LONGEST_LINE) for _ in range(_FEWEST_HEAD_LINES)]
    while file.tell() < _HEAD_BYTES and (line := file.readline(_LONGEST_LINE)):
        lines.append(line)
    return lines


def _sample(head: list[bytes], file: BinaryIO, size: int, encoding: str | None) -> Table:
    """The head may hold one meter or one hour alone, so runs of lines from all over follow it."""
    table = read_delimited(*decode(b"".join(head), encoding))
    run_bytes, lines = max(_RUN_BYTES, 2 * len(head[-1])), list(head)
    for start in [*scattered(size, _SAMPLE_BYTES // run_bytes), size - run_bytes]:
        if start > file.tell():
            file.seek(start)
            file.readline(_LONGEST_LINE)
        run = file.read(run_bytes) + file.readline(_LONGEST_LINE)
        lines.append(run)
    # A fault in the runs would be named with a wrong line. It shows again in the bulk.
    with suppress(Problem):
        whole = read_delimited(*decode(b"".join(lines), encoding))
        if len(whole.columns) == len(table.columns) and whole.places[0] == table.places[0]:
            return whole
    return table


def _count_rows(file: BinaryIO, rows_a_line: int, columns: int) -> int:
    """Before anything is parsed, so that a file past the limits is refused at once."""
    file.seek(0)
    rows = 0
    while block := file.read(_BLOCK_BYTES):
        lines = int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
        rows += rows_a_line * lines
        size_limits.METERS.check_table(rows, rows * columns)
    return rows


class _Text:
    """The lines of a text file from its first row on."""

    def __init__(
        self, path: Path, separator: str, width: int, first_line: int, offset: int
    ) -> None:
        self._path, self._separator, self._width = path, separator, width
        self._first_line, self._offset = first_line, offset
        self.ragged: list[int] = []
        """The lines with another number of cells."""

    def read(self, timed: list[int]) -> list[Any]:
        """Each column in chunks. The different cells of the `timed` ones are counted on the way."""
        seen, batches = dict.fromkeys(timed, pa.array([], pa.binary())), []
        try:
            for batch in self._batches():
                batches.append(batch)
                for index, cells in seen.items():
                    seen[index] = pa.concat_arrays([cells, batch.column(index).dictionary]).unique()
                    check_stamps(len(seen[index]))
        except pa.ArrowException as error:
            if len(self.ragged) > size_limits.MAX_RAGGED_LINES:
                raise self.ragged_problem("are more than the limit") from None
            cause = f"the rows cannot be split into cells ({str(error)[:80]})"
            raise Problem(cause, "Look for a quotation mark that is never closed.") from None
        return pa.Table.from_batches(batches).columns

    def ragged_problem(self, outcome: str) -> Problem:
        return Problem(
            f"the lines that do not have {self._width} cells {outcome}: {len(self.ragged):,}, "
            f"from line {self.ragged[0]} on",
            "If they hold readings, give every line the same number of separators.",
        )

    def _batches(self) -> Iterator[Any]:
        names = list(map(str, range(self._width)))
        with pa.OSFile(str(self._path)) as file:
            file.seek(self._offset)
            yield from pyarrow.csv.open_csv(
                file,
                # Only without threads does Arrow know the number of a line.
                pyarrow.csv.ReadOptions(
                    column_names=names, block_size=_BLOCK_BYTES, use_threads=False
                ),
                pyarrow.csv.ParseOptions(
                    delimiter=self._separator,
                    ignore_empty_lines=False,
                    invalid_row_handler=self._skip,
                ),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.dictionary(pa.int32(), pa.binary()))
                ),
            )

    def _skip(self, row: Any) -> str:
        self.ragged.append(self._first_line + row.number - 1)
        return "skip" if len(self.ragged) <= size_limits.MAX_RAGGED_LINES else "error"


def _coded(chunks: Any, encoding: str | None) -> ArrowColumn:
    whole = chunks.combine_chunks()
    return ArrowColumn(whole.dictionary, whole.indices.to_numpy(), encoding)


def _unfolded(
    chunks: list[Any], places: Indices, across: Unfolding, encoding: str | None
) -> tuple[list[CodedColumn], Indices]:
    """One row for each value, as the sample has it."""
    count = len(across.times)
    parts = [part for column in chunks[across.first :][:count] for part in column.chunks]
    values = _coded(pa.chunked_array(parts), encoding)
    by_line = values.codes.reshape(count, -1).T
    is_blank = np.isnan(values.numbers(".")) & np.isnan(values.numbers(","))
    present = ~is_blank[by_line]
    present[:, : across.sure] = True
    lines, slots = np.nonzero(present)
    values.codes = by_line[present]
    times = CodedColumn.of(across.times)
    times.codes = times.codes[slots]
    labels = [_coded(chunks[index], encoding) for index in across.kept]
    for label in labels:
        label.codes = label.codes[lines]
    return [*labels, times, values], places[lines]
