"""A coded column whose cells stay in Arrow: running readings differ in millions of rows."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from household.arrays import Indices, Vector
from scenarios.series import size_limits
from scenarios.series.file_reference import DecimalMark
from scenarios.series.formats.coded_columns import CodedColumn, Codes
from scenarios.series.formats.delimited import detect_encoding
from scenarios.series.formats.grid import clean
from scenarios.series.notation.numerals import Typed, plain_pattern, to_number


class ArrowColumn(CodedColumn):
    def __init__(
        self, distinct: Any, codes: Codes, encoding: str | None, *, is_typed: bool = False
    ) -> None:
        """`distinct` is an Arrow array of bytes. With `is_typed`, the file stores numbers."""
        super().__init__((), codes)
        self._distinct, self._encoding, self._is_typed = distinct, encoding, is_typed

    @cached_property
    def texts(self) -> Sequence[str]:
        size_limits.check_count(len(self._distinct), size_limits.MAX_ROWS, "labels in a column")
        return self._decoded(self._distinct)

    def cells(self, rows: Indices | slice) -> list[str]:
        needed, codes = np.unique(self.codes[rows], return_inverse=True)
        return list(map(self._decoded(self._distinct.take(needed)).__getitem__, codes.tolist()))

    def numbers(self, mark: DecimalMark) -> Vector:
        mark = "." if self._is_typed else mark
        is_plain = pc.match_substring_regex(self._distinct, f"^ *{plain_pattern(mark)} *$")
        plain = pc.ascii_trim_whitespace(self._distinct.filter(is_plain).cast(pa.string()))
        others = self._decoded(self._distinct.filter(pc.invert(is_plain)))
        numbers, mask = np.empty(len(is_plain)), is_plain.to_numpy(zero_copy_only=False)
        numbers[mask] = pc.replace_substring(plain, ",", ".").cast(pa.float64()).to_numpy()
        numbers[~mask] = [to_number(text, mark) for text in others]
        return numbers

    def _decoded(self, distinct: Any) -> list[str]:
        cells: list[bytes] = distinct.to_pylist()
        if self._is_typed:
            return [Typed(cell.decode()) for cell in cells]
        # The file's sample may hold none of the few names that show its code page.
        foreign = b"\n".join(cell for cell in cells if not cell.isascii())
        encoding = self._encoding or (detect_encoding(foreign) if foreign else "ascii")
        return [clean(cell.decode(encoding, "replace").strip("\0\x1a\ufeff")) for cell in cells]
