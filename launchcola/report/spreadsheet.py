"""CSV files that open properly in a spreadsheet and cannot run anything there."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from launchcola.files.reading import StrPath
from launchcola.files.writing import write_text
from launchcola.report.plain import printable

Cell = str | int | float | None

_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")
_MAX_CELL = 32_000  # Excel holds 32,767 characters.


def write_csv(
    path: StrPath, header: Sequence[str], rows: Iterable[Sequence[Cell]], notes: Sequence[str] = ()
) -> Path:
    """Write a table atomically, as UTF-8 with the mark that tells Excel so.

    Give numbers as numbers: every string is quoted, and one that a spreadsheet would take for a
    formula gets a leading apostrophe. `notes` head a last, empty column. There they are seen
    first, survive sorting, show in a table with no rows, and leave the file a plain rectangle.
    """
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    heading = ["notes: " + " | ".join(notes)] if notes else []
    writer.writerow(map(_cell, [*header, *heading]))
    blank = [""] * len(heading)
    writer.writerows([*map(_cell, row), *blank] for row in rows)
    write_text(path, text.getvalue(), encoding="utf-8-sig")
    return Path(path)


def _cell(value: Cell) -> Cell:
    if isinstance(value, str):
        text = printable(value)[:_MAX_CELL]
        return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value
