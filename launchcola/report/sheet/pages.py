"""Pages of A4 or Letter, filled from the top down."""

import io
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

from matplotlib.figure import Figure
from reportlab import rl_config
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4, LETTER
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

from launchcola.report.colours import GRID, INK, MUTED
from launchcola.report.plots import fonts
from launchcola.report.plots.style import to_image
from launchcola.report.sheet import text as pdf_text
from launchcola.results.result import Paper

LEFT = 42.0
WIDTH = A4[0] - 2 * LEFT
TEXT_PT = 8.0
SMALL_PT = 7.0
LINE_PT = 10.5
HEADING_PT = 21.0
ROW_PT = 13.0

_PAPERS = {"a4": A4, "letter": LETTER}
_BOTTOM, _FOOT = 60.0, 45.0
_ENDLESS_PT = 2.0**20
_IMAGE_DPI = 240
_colour = cache(HexColor)


def wrap(text: str, room_pt: float, size_pt: float = TEXT_PT, bold: bool = False) -> list[str]:
    """Return lines that fit the room, with only characters that the PDF can set."""
    return fonts.wrap(pdf_text.settable(text), room_pt, size_pt, bold)


@contextmanager
def binary_streams() -> Iterator[None]:
    """Keep reportlab from spelling streams out in ASCII, which is slow and a quarter larger."""
    usual, rl_config.useA85 = rl_config.useA85, 0
    try:
        yield
    finally:
        rl_config.useA85 = usual


class Footer(NamedTuple):
    """What a page is about, what its reader must not miss, and what the revision changed."""

    about: str = ""
    alert: str = ""
    changes: str = ""


class Pages:
    """A PDF in the making. `y` is the height reached. Each page's foot has `footer` and `issue`."""

    def __init__(self, title: str, issue: str, paper: Paper) -> None:
        self._file = io.BytesIO()
        width, height = _PAPERS[paper]
        self.canvas = Canvas(
            self._file, pagesize=(width, height), invariant=True, pageCompression=True
        )
        # Lines are as long on any paper, so wider paper has wider margins.
        self._margin = (width - A4[0]) / 2
        self.canvas.setTitle(title)
        self.canvas.setCreator("launchcola")
        self.canvas.setAuthor("")
        self.canvas.setSubject(f"Launch window blackouts. {issue}")
        self.issue, self.footer = issue, Footer()
        self.y = self._top = height - 36
        self._font_notes: set[str] = set()
        self._measuring = False

    @property
    def room(self) -> float:
        return self.y - _BOTTOM

    def write(
        self,
        x: float,
        y: float,
        text: str,
        size_pt: float = TEXT_PT,
        *,
        bold: bool = False,
        colour: str = INK,
        room_pt: float = WIDTH,
    ) -> None:
        """Draw one line, cut to the room."""
        if text and not self._measuring:
            text = fonts.shorten(pdf_text.settable(text), room_pt, size_pt, bold)
            self.cells(y, [(x, text)], size_pt, bold, colour)

    def centre(self, x: float, y: float, text: str, size_pt: float, colour: str) -> None:
        """Draw bold capitals, centred on a point."""
        x -= fonts.width_pt(text, size_pt, bold=True) / 2
        self.write(x, y - 0.36 * size_pt, text, size_pt, bold=True, colour=colour)

    def box(self, x: float, width: float, height: float, fill: str, edge: str = "") -> None:
        """Draw a rectangle that hangs from the height reached."""
        if self._measuring:
            return
        self.canvas.setFillColor(_colour(fill))
        if edge:
            self.canvas.setStrokeColor(_colour(edge))
            self.canvas.setLineWidth(1)
        self.canvas.rect(
            self._margin + x, self.y - height, width, height, stroke=bool(edge), fill=True
        )

    def rule(self, y: float, colour: str = INK, weight: float = 0.6) -> None:
        """Draw a line across the page."""
        self.canvas.setStrokeColor(colour)
        self.canvas.setLineWidth(weight)
        self.canvas.line(self._margin + LEFT, y, self._margin + LEFT + WIDTH, y)

    def need(self, height: float) -> None:
        """Turn the page unless it has this much height left."""
        if self.room < height - 1e-6:
            self.turn()

    def height_of(self, draw: Callable[..., object], *arguments: object) -> float:
        """Return the height that `draw(pages, *arguments)` would take, without drawing it."""
        y, self.y, self._measuring = self.y, _ENDLESS_PT, True
        draw(self, *arguments)
        height, self.y, self._measuring = _ENDLESS_PT - self.y, y, False
        return height

    def turn(self) -> None:
        """Finish this page, if it holds anything."""
        if self.y == self._top:
            return
        self.rule(54, GRID)
        self.write(LEFT, _FOOT, self.footer.about, 7, colour=MUTED, room_pt=WIDTH - 70)
        page = f"Page {self.canvas.getPageNumber()} of "
        self.write(LEFT + WIDTH - 14 - fonts.width_pt(page, 7), _FOOT, page, 7, colour=MUTED)
        self.canvas.doForm("page-count")
        self.write(LEFT, _FOOT - 8.5, f"{self.issue}. {self.footer.changes}", 7, colour=MUTED)
        self.write(LEFT, _FOOT - 17, self.footer.alert, 7, bold=True)
        for place, note in enumerate(sorted(self._font_notes)):
            self.write(LEFT, _FOOT - 24.5 - 7 * place, note, 6, colour=MUTED)
        self._font_notes.clear()
        self.canvas.showPage()
        self.y = self._top

    def bookmark(self, title: str) -> None:
        """List this page in the viewer's outline."""
        self.canvas.bookmarkPage(title)
        self.canvas.addOutlineEntry(title, title)

    def heading(self, title: str, keep_pt: float = 3 * ROW_PT, aside: str = "") -> None:
        """Draw a heading, on a page with `keep_pt` of room under it."""
        self.need(HEADING_PT + keep_pt)
        self.y -= HEADING_PT
        aside_pt = fonts.width_pt(aside, 7)
        self.write(LEFT, self.y + 4, title, 9.5, bold=True, room_pt=WIDTH - aside_pt - 8)
        self.write(LEFT + WIDTH - aside_pt, self.y + 4, aside, 7, colour=MUTED)

    def paragraph(
        self, text: str, colour: str = INK, size_pt: float = TEXT_PT, bold: bool = False
    ) -> None:
        """Draw text wrapped to the page's width."""
        step = size_pt + LINE_PT - TEXT_PT
        for line in wrap(text, WIDTH, size_pt, bold):
            self.need(step)
            self.y -= step
            self.write(LEFT, self.y + 2.5, line, size_pt, bold=bold, colour=colour)

    def labelled(self, lines: Sequence[tuple[str, str]], indent: float, colour: str = INK) -> None:
        """Draw lines that are already wrapped, each beside its label."""
        for label, line in lines:
            self.need(LINE_PT)
            self.y -= LINE_PT
            self.write(LEFT, self.y + 2.5, label, colour=MUTED)
            self.write(LEFT + indent, self.y + 2.5, line, colour=colour)

    def figure(self, figure: Figure, most_pt: float = math.inf) -> None:
        """Draw a plot across the page. If it is higher than `most_pt`, its axes give way."""
        width, height = 72 * figure.get_size_inches()
        height = min(height, most_pt)
        self.need(height)
        self.y -= height
        if not self._measuring:
            figure.set_figheight(height / 72)
            figure.set_dpi(_IMAGE_DPI)
            image = ImageReader(to_image(figure))
            x = self._margin + LEFT + (WIDTH - width) / 2
            self.canvas.drawImage(image, x, self.y, width, height)

    def cells(
        self,
        y: float,
        cells: Sequence[tuple[float, str]],
        size_pt: float,
        bold: bool = False,
        colour: str = INK,
    ) -> None:
        """Draw pieces of settable text along one line, each from its own x."""
        if not self._measuring and (cells := [(self._margin + x, s) for x, s in cells if s]):
            self._font_notes |= pdf_text.font_notes("".join(text for _, text in cells))
            self.canvas.setFillColor(_colour(colour))
            pdf_text.draw(self.canvas, y, cells, size_pt, bold)

    def finish(self) -> bytes:
        """Finish the last page, and return the PDF."""
        self.turn()
        count = str(self.canvas.getPageNumber() - 1)
        self.canvas.beginForm("page-count")
        self.write(LEFT + WIDTH - 14, _FOOT, count, 7, colour=MUTED)
        self.canvas.endForm()
        self.canvas.save()
        return self._file.getvalue()
