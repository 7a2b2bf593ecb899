"""Parquet, whose columns become text like those of any other file."""

from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from scenarios.series import size_limits
from scenarios.series.cell_table import Table, named_columns
from scenarios.series.formats.arrow_columns import ArrowColumn
from scenarios.series.problem import Problem

_TEXT = (pa.types.is_string, pa.types.is_large_string)
_NUMBERS = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
_OTHERS = (pa.types.is_temporal, pa.types.is_boolean)


def read_parquet(content: bytes) -> Table:
    names, columns = parquet_columns(pa.BufferReader(content), size_limits.ordinary())
    cells = [column.cells(slice(None)) for column in columns]
    return Table("Parquet", named_columns(names, cells), range(1, len(cells[0]) + 1), "row")


def parquet_columns(
    source: Path | Any, limits: size_limits.Limits
) -> tuple[list[str], list[ArrowColumn]]:
    """The limits are checked on the file's footer, before any column is unpacked."""
    try:
        footer = pq.read_metadata(source)
        size_limits.check_count(footer.num_columns, size_limits.MAX_COLUMNS, "columns")
        limits.check_table(footer.num_rows, footer.num_rows * footer.num_columns)
        groups = map(footer.row_group, range(footer.num_row_groups))
        limits.check_bytes(sum(group.total_byte_size for group in groups), unpacked=True)
        names = [field.name for field in footer.schema.to_arrow_schema() if _holds_cells(field)]
        if not (names and footer.num_rows):
            raise Problem("the file holds no rows of values", "Download it again.")
        # A long text that every row repeats takes no room in the file, and must take none here.
        with pq.ParquetFile(source, metadata=footer, read_dictionary=names) as file:
            return names, [_column(file.read([name]).column(0)) for name in names]
    except (pa.ArrowException, OSError) as error:
        reason = str(error).partition("\n")[0]
        raise Problem(f"the Parquet file is damaged ({reason})", "Download it again.") from None


def _holds_cells(field: Any) -> bool:
    kind = field.type.value_type if pa.types.is_dictionary(field.type) else field.type
    is_row_number = field.name.startswith("__index_level_") and pa.types.is_integer(kind)
    return not is_row_number and any(fits(kind) for fits in (*_TEXT, *_NUMBERS, *_OTHERS))


def _column(chunks: Any) -> ArrowColumn:
    coded = chunks.dictionary_encode().combine_chunks()
    distinct = coded.dictionary
    is_typed = any(fits(distinct.type) for fits in _NUMBERS)
    if pa.types.is_timestamp(distinct.type) and distinct.type.tz:
        distinct = distinct.cast(pa.timestamp(distinct.type.unit, "UTC"))
    texts = pa.concat_arrays([distinct.cast(pa.string()), pa.array([""])]).cast(pa.binary())
    codes = coded.indices.cast(pa.int32()).fill_null(len(distinct))
    return ArrowColumn(texts, codes.to_numpy(), "utf-8", is_typed=is_typed)
