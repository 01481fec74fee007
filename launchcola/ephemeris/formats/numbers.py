"""Cells of text as arrays of numbers, with the line of any that is not one."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from launchcola.errors import InputError
from launchcola.files.delimited import parse_number
from launchcola.numerics.arrays import Floats

# Far above any time, length or variance in any unit, and far below overflow.
LARGEST = 1e20
_BLANKS = "'’ \xa0\u202f\u2009"
_TAIL = r"\d*(?:[eEdD][-+−]?\d+)?"
_GROUPED = {
    comma: re.compile(rf"[-+−]?[1-9]\d{{0,2}}(?:[{group}{_BLANKS}]\d{{3}})+(?:[{mark}]{_TAIL})?")
    for comma, group, mark in ((False, ",", "."), (True, ".", ","))
}
CHUNK_ROWS = 1000


def cell_number(cell: str, decimal_comma: bool = False) -> float | None:
    """Return a cell's number, which may have its thousands marked off, or None."""
    group = "." if decimal_comma else ","
    if _GROUPED[decimal_comma].fullmatch(cell):
        cell = re.sub(f"[{group}{_BLANKS}]", "", cell)
    return None if group in cell else parse_number(cell, decimal_comma=decimal_comma)


def is_number(cell: str) -> bool:
    """Return whether a cell is a number with either decimal mark."""
    return cell_number(cell) is not None or cell_number(cell, True) is not None


def uses_decimal_comma(cells: Iterable[str], otherwise: bool) -> bool:
    """Return whether commas mark decimals, by the vote of cells that read only one way."""
    votes = sum((cell_number(c) is None) - (cell_number(c, True) is None) for c in cells)
    return votes > 0 if votes else otherwise


def loose_numbers(cells: Sequence[str], decimal_comma: bool = False) -> Floats:
    """Return the cells' values, with NaN for each that is no usable number."""
    try:
        # A point among decimal commas must not pass as a decimal mark.
        plain = [c.replace(".", "?").replace(",", ".") for c in cells] if decimal_comma else cells
        values = np.fromiter(map(float, plain), float, len(cells))
    except ValueError:
        values = np.array([cell_number(cell, decimal_comma) for cell in cells], dtype=float)
    return np.where(np.abs(values) < LARGEST, values, np.nan)


def column_numbers(
    cells: Sequence[str], lines: Sequence[int] | None, what: str, decimal_comma: bool = False
) -> Floats:
    """Return the cells' values, or raise InputError at the first bad one, calling it `what`."""
    values = loose_numbers(cells, decimal_comma)
    if (wrong := np.flatnonzero(np.isnan(values))).size:
        cell = cells[wrong[0]]
        raise InputError(
            f"{what} is {cell[:40]!r}, not a usable number." if cell else f"{what} is empty.",
            "Correct the row, or take it out.",
            line=lines[wrong[0]] if lines else None,
        )
    return values


def row_numbers(rows: Sequence[str], lines: Sequence[int], widths: Sequence[int]) -> Floats:
    """Return the numbers in rows that each have one of `widths`, cut to the first of those."""
    width = widths[0]
    if rows and rows[0].strip():
        with suppress(ValueError):
            table = np.loadtxt(rows, comments=None, ndmin=2)
            if len(table) == len(rows) and table.shape[1] in widths and abs(table).max() < LARGEST:
                return np.ascontiguousarray(table[:, :width])
    parts = [np.empty((0, width))]
    for start in range(0, len(rows), CHUNK_ROWS):
        cells = [row.split() for row in rows[start : start + CHUNK_ROWS]]
        at = lines[start : start + CHUNK_ROWS]
        for row, line in zip(cells, at, strict=True):
            if len(row) not in widths:
                raise InputError(
                    f"the row has {len(row)} numbers where {' or '.join(map(str, widths))} "
                    "are expected.",
                    "The file may be damaged or cut off: get it again.",
                    line=line,
                )
        columns = ([row[index] for row in cells] for index in range(width))
        parts.append(np.column_stack([column_numbers(c, at, "a value") for c in columns]))
    return np.concatenate(parts)
