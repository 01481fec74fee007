"""The one look of every plot.

Make a figure with `new_figure`, add axes to it as usual, and write it with `save_figure`. Nothing
here uses pyplot or leaves a matplotlib setting changed. Text on these figures is never read as
mathematics; pass names through `label` where they become tick labels or must be cut to length.
"""

import io
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend
from matplotlib.patches import Rectangle
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogFormatterMathtext, NullFormatter
from PIL import Image

from launchcola.errors import InputError
from launchcola.files.reading import StrPath
from launchcola.files.writing import atomic_file
from launchcola.report import summary
from launchcola.report.colours import CAUTION, CAUTION_INK, GRID, INK, MUTED, PALETTE
from launchcola.report.plots import fonts
from launchcola.results.result import Result

DPI = 150
TEXT_PT = 9.0
SMALL_PT = 8.0
MARGIN_IN = 0.25
LINE_STYLES = ("-", "--", "-.", ":")
# For the one point of a curve that matters.
POINT: dict[str, Any] = {"marker": "D", "ms": 5, "ls": "", "mfc": "white", "mec": INK, "zorder": 6}

_TITLE_PT = 14.0
_NOTE_LINE_IN = 0.16
_MAX_NOTE_LINES = 14
_FONT_NOTE = "font-note"
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class ReportFigure(Figure):
    """A figure that styles its own axes and text, however and wherever it is later drawn."""

    def add_subplot(self, *args: Any, **kwargs: Any) -> Any:
        """Add axes that have the house look."""
        axes = super().add_subplot(*args, **kwargs)
        _style_axes(axes)
        return axes

    def draw(self, renderer: RendererBase) -> None:
        """Style the text for this renderer, then draw."""
        self.style_text(viewer_fonts=not isinstance(renderer, RendererAgg))
        super().draw(renderer)

    def style_text(self, viewer_fonts: bool = False) -> None:
        """Give all text fonts that can draw it, and keep it from being read as mathematics.

        With `viewer_fonts`, name a generic family too, for a viewer that lacks ours.
        """
        for axes in self.axes:
            for axis in (axes.xaxis, axes.yaxis):
                if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
                    axis.set_major_formatter(FuncFormatter(_power_of_ten))
                    axis.set_minor_formatter(NullFormatter())
        spelled_out = False
        for text in self.findobj(Text):
            words = "\n".join(map(fonts.drawable, text.get_text().split("\n")))
            spelled_out |= bool(fonts.SPELLED_OUT.search(words))
            text.set_text(words)
            text.set_parse_math(False)
            text.set_usetex(False)
            families = fonts.families(words)
            text.set_fontfamily(families + ["sans-serif"] * viewer_fonts)
            if len(families) > 1:
                text.set_fontweight("normal")  # A fallback font may have no bold.
        for text in self.texts:
            if text.get_gid() == _FONT_NOTE:
                text.set_text(fonts.NO_FONT_NOTE if spelled_out else "")


def new_figure(
    width_in: float = 10.0,
    height_in: float = 4.5,
    *,
    title: str = "",
    subtitle: str = "",
    notes: Sequence[str] = (),
    findings: Sequence[str] = (),
) -> Figure:
    """Return a figure with `height_in` for its axes, between a heading and a panel of cautions.

    The panel has every one of `findings`, then as many `notes` as fit.
    """
    panel_in = width_in - 2 * MARGIN_IN
    room_pt = 70 * panel_in  # Text that is fitted to pixels runs a little wide.
    subtitles = [
        line
        for part in subtitle.split("\n")
        for line in fonts.wrap(fonts.drawable(part), room_pt, TEXT_PT)[:3]
    ]
    lines = _note_lines([*findings, *notes], len(findings), room_pt - 18)
    head_in = 0.46 * bool(title) + 0.18 * len(subtitles) + 0.06 * bool(subtitles)
    foot_in = 0.34 + _NOTE_LINE_IN * len(lines) if lines else 0.12
    total_in = head_in + height_in + foot_in
    side = (MARGIN_IN - 0.08) / width_in
    area = (side, foot_in / total_in, 1 - 2 * side, height_in / total_in)
    figure = ReportFigure(
        figsize=(width_in, total_in),
        dpi=DPI,
        facecolor="white",
        layout=ConstrainedLayoutEngine(rect=area, w_pad=0.08, h_pad=0.06),
    )
    FigureCanvasAgg(figure)

    def write(x_in: float, y_in: float, words: str, size_pt: float, **style: Any) -> None:
        figure.text(x_in / width_in, y_in / total_in, words, size=size_pt, **style)

    if title:
        heading = label(title, room_pt, _TITLE_PT, bold=True)
        write(MARGIN_IN, total_in - 0.36, heading, _TITLE_PT, weight="bold", color=INK)
    for row, line in enumerate(reversed(subtitles)):
        write(MARGIN_IN, foot_in + height_in + 0.11 + 0.18 * row, line, TEXT_PT, color=MUTED)
    if lines:
        corner = (MARGIN_IN / width_in, 0.16 / total_in)
        for across_in, colour in ((panel_in, CAUTION), (0.04, CAUTION_INK)):
            size = (across_in / width_in, (foot_in - 0.2) / total_in)
            figure.add_artist(Rectangle(corner, *size, facecolor=colour, linewidth=0))
        for row, line in enumerate(reversed(lines)):
            write(MARGIN_IN + 0.14, 0.27 + _NOTE_LINE_IN * row, line, SMALL_PT, color=INK)
    write(MARGIN_IN, 0.04, "", 6.5, color=MUTED, gid=_FONT_NOTE)
    return figure


def result_figure(result: Result, title: str, about: str, height_in: float) -> Figure:
    """Return a figure that says whose it is, and what to beware of, even when it travels alone."""
    mission = f"{summary.mission_name(result)}. " * bool(result.mission)
    subtitle = f"{mission}{summary.window_text(result)}.{summary.flight_sentence(result)}\n{about}"
    notes, findings = summary.cautions([result]), summary.findings([result])
    return new_figure(
        10.0, height_in, title=title, subtitle=subtitle, notes=notes, findings=findings
    )


def _style_axes(axes: Axes) -> None:
    """Give axes the house look."""
    axes.set_facecolor("white")
    axes.set_prop_cycle(color=PALETTE)
    axes.set_axisbelow(True)
    axes.grid(color=GRID, linewidth=0.6)
    axes.tick_params(which="both", color=MUTED, labelcolor=INK, labelsize=SMALL_PT, width=0.6)
    for side, spine in axes.spines.items():
        spine.set(color=MUTED, linewidth=0.6, visible=side not in ("top", "right"))
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set(size=TEXT_PT, color=MUTED)


def panel_title(axes: Axes, title: str) -> None:
    """Set a title over the axes, at the left."""
    # Given a height, matplotlib does not measure the axes again at each drawing to find one.
    axes.set_title(title, loc="left", y=1.0, size=10, weight="bold", color=INK)


def add_legend(axes: Axes, columns: int = 5, **options: Any) -> Legend:
    """Add a legend above the axes, where it hides no data."""
    return axes.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=columns,
        frameon=False,
        fontsize=SMALL_PT,
        labelcolor=INK,
        borderaxespad=0.2,
        columnspacing=1.4,
        handlelength=1.6,
        **options,
    )


def label(text: str, room_pt: float = 200.0, size_pt: float = TEXT_PT, bold: bool = False) -> str:
    """Return a user's text on one line, cut to the room, with no character left an empty box."""
    return fonts.shorten(fonts.drawable(text), room_pt, size_pt, bold)


def check_plot_path(path: Path) -> None:
    """Raise InputError unless a plot can be written under this name."""
    if path.suffix.lower() not in (".png", ".svg"):
        remedy = "End its name in .png or .svg."
        raise InputError("a plot is written as PNG or SVG.", remedy, source=str(path))


def save_figure(figure: Figure, path: StrPath) -> Path:
    """Write a PNG or SVG file atomically, by the path's suffix. SVG keeps its text as text."""
    return save_copies(figure, [Path(path)])[0]


def save_copies(figure: Figure, paths: list[Path]) -> list[Path]:
    """Write the figure to each path, as `save_figure` does. One figure gives the same bytes."""
    for path in paths:
        check_plot_path(path)
    with _laid_out(figure):
        for path in paths:
            with atomic_file(path) as file:
                file.write(_png(figure) if path.suffix.lower() == ".png" else _svg(figure))
    return paths


@contextmanager
def _laid_out(figure: Figure) -> Iterator[None]:
    """Lay a figure out once. Left to itself, matplotlib would draw it twice for every file."""
    engine = figure.get_layout_engine()
    if isinstance(figure, ReportFigure):
        figure.style_text()
    if engine:
        engine.execute(figure)
    figure.set_layout_engine(None)
    try:
        yield
    finally:
        figure.set_layout_engine(engine)


def to_image(figure: Figure) -> Image.Image:
    """Return the figure's pixels, at its own resolution."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    size = canvas.get_width_height()
    return Image.frombuffer("RGBA", size, bytes(canvas.buffer_rgba())).convert("RGB")


def _png(figure: Figure) -> bytes:
    """Return a PNG. Without alpha, light compression is as small as matplotlib's, and quicker."""
    buffer = io.BytesIO()
    to_image(figure).save(buffer, "png", compress_level=2, dpi=(figure.dpi, figure.dpi))
    return buffer.getvalue()


def _svg(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "launchcola", "savefig.bbox": None}
    undated = {"Date": None, "Creator": None}
    with matplotlib.rc_context(settings):
        figure.savefig(buffer, format="svg", dpi=figure.dpi, facecolor="white", metadata=undated)
    # The viewer draws an SVG file's text with fonts of its own, so it gets the real characters.
    drawing = buffer.getvalue().decode("utf-8").replace(fonts.NO_FONT_NOTE, "")
    return fonts.SPELLED_OUT.sub(lambda found: _character(found[1]) or found[0], drawing).encode()


def _character(code: str) -> str:
    point = int(code, 16)
    return chr(point) if 0x7F < point <= 0x10FFFF and chr(point).isprintable() else ""


def _note_lines(notes: Sequence[str], fewest: int, room_pt: float) -> list[str]:
    lines: list[str] = []
    for shown, note in enumerate(notes):
        parts = fonts.wrap(fonts.drawable(note), room_pt - 10, SMALL_PT)
        marks = ("•  ", "    ") if len(notes) > 1 else ("", "")
        wrapped = [marks[place > 0] + part for place, part in enumerate(parts)]
        if shown >= fewest and len(lines) + len(wrapped) > _MAX_NOTE_LINES:
            return [*lines, f"And {len(notes) - shown:,} more: see result.json."]
        lines += wrapped
    return lines


def _power_of_ten(value: float, _: int | None = None) -> str:
    if value <= 0 or 1e-3 <= value < 1e6:
        return f"{value:,g}"
    exponent = round(math.log10(value))
    return f"10{str(exponent).translate(_SUPERSCRIPT)}"
