"""Tables on the sheet's pages. Drawing row by row keeps a table of thousands quick."""

from collections.abc import Sequence

from launchcola.report.colours import INK, PANEL
from launchcola.report.plots import fonts
from launchcola.report.sheet import text as pdf_text
from launchcola.report.sheet.pages import LEFT, ROW_PT, WIDTH, Pages
from launchcola.report.tables import TextTable

_TABLE_PT = 7.5
_PAD = 4.0
_LEAST_LOOSE = 130.0
_WIDEST_EM = 26
_RULE_PT = 0.6
_GRID_PT, _GRID_ROW_PT, _GRID_PAD, _GUTTER_PT = 7.0, 9.5, 2.0, 8.0


def table(
    pages: Pages,
    content: TextTable,
    width: float = WIDTH,
    *,
    one_line: bool = False,
    bold: str = "",
) -> None:
    """Draw a table, with the column named `bold` in bold. The header repeats on each page.

    The loose column wraps, or with `one_line` is cut short.
    """
    rows = [[pdf_text.settable(cell) for cell in row] for row in content.rows]
    size_pt, widths, loose = _fit(content, rows, width, bold)
    strong = content.header.index(bold) if bold else None

    def header() -> None:
        cells = _placed(content.header, content.sides, widths, LEFT, _PAD, size_pt, bold=True)
        pages.cells(pages.y - 9.2, cells, size_pt, bold=True)
        pages.y -= ROW_PT
        pages.box(LEFT, width, _RULE_PT, INK)
        pages.y -= _RULE_PT

    header()
    room_pt = widths[loose] - 2 * _PAD + 0.1
    for place, row in enumerate(rows):
        text = fonts.shorten(row[loose], room_pt, size_pt) if one_line else row[loose]
        parts = fonts.wrap(text, room_pt, size_pt)[:12] or [""]
        height = ROW_PT + 9.5 * (len(parts) - 1)
        if pages.room < height:
            pages.turn()
            header()
        if place % 2:
            pages.box(LEFT, width, height, PANEL)
        for line, part in enumerate(parts):
            texts = [""] * len(row) if line else row
            texts[loose] = part
            cells = _placed(texts, content.sides, widths, LEFT, _PAD, size_pt)
            if strong is not None:
                pages.cells(pages.y - 9.2, [cells.pop(strong)], size_pt, bold=True)
            pages.cells(pages.y - 9.2, cells, size_pt)
            pages.y -= 9.5
        pages.y -= ROW_PT - 9.5


def grid_columns(content: TextTable) -> int:
    """Return how many copies of a narrow table fit side by side."""
    return max(int((WIDTH + _GUTTER_PT) / (sum(_grid_widths(content)) + _GUTTER_PT)), 1)


def grid_height(rows: int) -> float:
    """Return the height of a grid with so many rows under its header."""
    return _GRID_ROW_PT * (rows + 1) + _RULE_PT + 1


def grid(pages: Pages, content: TextTable, across: int = 0) -> None:
    """Draw a narrow table of times in several columns, which read downward, a page at a time."""
    across, widths = across or grid_columns(content), _grid_widths(content)
    pitch = (WIDTH + _GUTTER_PT) / across
    scale = (pitch - _GUTTER_PT) / sum(widths)
    widths, size_pt = [scale * width for width in widths], _GRID_PT * min(scale, 1)

    def line(rows: Sequence[Sequence[str]], bold: bool = False) -> None:
        cells = [
            cell
            for at, row in enumerate(rows)
            for cell in _placed(
                row, content.sides, widths, LEFT + at * pitch, _GRID_PAD, size_pt, bold
            )
        ]
        pages.cells(pages.y - 7.2, cells, size_pt, bold)
        pages.y -= _GRID_ROW_PT

    left = content.rows
    while left:
        pages.need(grid_height(1))
        down = min(
            -(-len(left) // across), int((pages.room - grid_height(0)) / _GRID_ROW_PT + 1e-6)
        )
        here, left = left[: down * across], left[down * across :]
        used = -(-len(here) // down)
        line([content.header] * used, bold=True)
        for at in range(used):
            pages.box(LEFT + at * pitch, pitch - _GUTTER_PT, _RULE_PT, INK)
        pages.y -= _RULE_PT + 1
        for place in range(down):
            for at in range(len(here[place::down]) * (place % 2)):
                pages.box(LEFT + at * pitch, pitch - _GUTTER_PT, _GRID_ROW_PT, PANEL)
            line(here[place::down])


def _grid_widths(content: TextTable) -> list[float]:
    return [em * _GRID_PT + 2 * _GRID_PAD for em in _ems(content.header, content.rows, "")]


def _placed(
    row: Sequence[str],
    sides: str,
    widths: Sequence[float],
    x: float,
    pad_pt: float,
    size_pt: float,
    bold: bool = False,
) -> list[tuple[float, str]]:
    """Return each cell of a row with where it starts."""
    placed = []
    for cell, side, room in zip(row, sides, widths, strict=True):
        shift = room - 2 * pad_pt - fonts.width_pt(cell, size_pt, bold) if side == ">" else 0
        placed.append((x + pad_pt + shift, cell))
        x += room
    return placed


def _ems(header: Sequence[str], rows: Sequence[Sequence[str]], bold: str) -> list[float]:
    """Return each column's width in ems."""
    return [
        max(
            fonts.width_pt(name, 1, True), *(fonts.width_pt(c, 1, name == bold) for c in set(cells))
        )
        for name, *cells in zip(header, *rows, strict=True)
    ]


def _fit(
    content: TextTable, rows: list[list[str]], width: float, bold: str
) -> tuple[float, list[float], int]:
    """Return the type size, the columns' widths and the loose column. Times are never cut."""
    loose = content.loose % len(content.header)
    ems = [min(em, _WIDEST_EM) for em in _ems(content.header, rows, bold)]
    pads = 2 * _PAD * len(ems)
    fixed = sum(ems) - ems[loose]
    least_loose = min(_LEAST_LOOSE, ems[loose] * _TABLE_PT)
    size_pt = min(_TABLE_PT, (width - pads - least_loose) / fixed)
    widths = [em * size_pt + 2 * _PAD for em in ems]
    spare = width - sum(widths)
    if spare > 0 and not (content.sides[loose] == "<" and loose == len(widths) - 1):
        widths = [room + spare / len(widths) for room in widths]
    else:
        widths[loose] += spare
    for row in rows:
        for place, cell in enumerate(row):
            if place != loose and ems[place] == _WIDEST_EM:
                row[place] = fonts.shorten(cell, _WIDEST_EM, 1)
    return size_pt, widths, loose
