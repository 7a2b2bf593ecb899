"""A column as its different cells and a code for each row, so that each cell is read only once."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from household.arrays import Indices, Vector
from scenarios.series.file_reference import DecimalMark
from scenarios.series.notation.numerals import to_number

Codes: TypeAlias = NDArray[np.int32]


class CodedColumn:
    def __init__(self, texts: Sequence[str], codes: Codes) -> None:
        self._texts, self.codes = texts, codes

    @staticmethod
    def of(cells: Iterable[str]) -> "CodedColumn":
        code_of: dict[str, int] = {}
        codes = np.array([code_of.setdefault(cell, len(code_of)) for cell in cells], np.int32)
        return CodedColumn(list(code_of), codes)

    @property
    def texts(self) -> Sequence[str]:
        """By code."""
        return self._texts

    def cells(self, rows: Indices | slice) -> list[str]:
        return list(map(self.texts.__getitem__, self.codes[rows].tolist()))

    def numbers(self, mark: DecimalMark) -> Vector:
        """By code. NaN where a text is no number."""
        return np.array([to_number(text, mark) for text in self.texts])


def combined(columns: Sequence[Codes]) -> tuple[Codes, Indices]:
    """A code for each combination, in the order in which they appear, and the first row of each."""
    keys, size = np.zeros(len(columns[0]), np.int64), 1
    for codes in columns:
        count = int(codes.max(initial=0)) + 1
        keys, size = keys * count + codes, size * count
        if size > len(keys):
            distinct, keys = np.unique(keys, return_inverse=True)
            size = len(distinct)
    first = np.full(size, len(keys))
    np.minimum.at(first, keys, np.arange(len(keys)))
    order = np.argsort(first)[: np.count_nonzero(first < len(keys))]
    code_of = np.zeros(size, np.int32)
    code_of[order] = np.arange(len(order))
    return code_of[keys], first[order]


def grouped(rows: Indices, codes: Codes) -> dict[int, Indices]:
    """The rows of each code, in the file's order. `codes` has one for each of `rows`."""
    # numpy sorts integers of up to 16 bits in linear time.
    order = np.argsort(codes.astype(np.min_scalar_type(codes.max(initial=0))), kind="stable")
    counts = np.bincount(codes)
    found = np.flatnonzero(counts)
    parts = np.split(rows[order], np.cumsum(counts[found])[:-1])
    return dict(zip(found.tolist(), parts, strict=False))
