"""The timeline's parts: a strip of closed and open time, and an axis in UTC."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path

from launchcola.launch.window import Window
from launchcola.numerics.arrays import Floats
from launchcola.numerics.intervals import Interval, clip, merge, total_s
from launchcola.report import colours
from launchcola.report.clock import NS, Clock
from launchcola.report.schedule import Schedule

# No blackout is drawn thinner than this.
HAIRLINE_PT = 0.65
# About as many hairlines as fit across a plot.
COLUMNS = 920
UNCOVERED: dict[str, Any] = {"facecolor": colours.UNCOVERED, "edgecolor": "white", "hatch": "////"}
UNKNOWN: dict[str, Any] = {"facecolor": colours.GRID, "edgecolor": colours.MUTED, "hatch": "xx"}
OPEN: dict[str, Any] = {"facecolor": colours.OPEN, "edgecolor": colours.MUTED}

_SHARE_BARS = 240
_TICK_STEPS_S = (
    *(0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30),
    *(60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200),
)


def is_crowded(blackouts: Sequence[Interval], span_s: float, rows: int = 1) -> bool:
    """Return whether a hairline for each blackout would blacken a fifth of the strip unduly."""
    half_s = span_s / rows / COLUMNS / 2
    hairlines = (((a + b) / 2 - half_s, (a + b) / 2 + half_s) for a, b in blackouts)
    return total_s([*blackouts, *hairlines]) - total_s(blackouts) > 0.2 * span_s


def closed_shares(blackouts: Sequence[Interval], edges_s: Floats) -> Floats:
    """Return how much of each column is closed. The blackouts are merged and in order."""
    ends_s = np.array(blackouts).reshape(-1, 2)
    after_s = np.cumsum(ends_s[:, 1] - ends_s[:, 0])
    closed_s = np.column_stack([np.append(0.0, after_s[:-1]), after_s]).ravel()
    return np.asarray(np.diff(np.interp(edges_s, ends_s.ravel(), closed_s)) / np.diff(edges_s))


def in_view(spans: Iterable[Interval], view: Interval) -> list[Interval]:
    """Return the parts of the spans that are in view, counted from its start."""
    return [Interval(a - view.start_s, b - view.start_s) for a, b in clip(spans, view)]


def draw_box(axes: Axes, span: Interval, heights: tuple[float, float], **style: object) -> None:
    """Draw a rectangle over a span of time, between two heights."""
    box = Rectangle(
        (span.start_s, heights[0]),
        span.duration_s,
        heights[1] - heights[0],
        linewidth=0,
        clip_on=False,
    )
    axes.add_artist(box).update(style)


def draw_closures(
    axes: Axes,
    blackouts: Sequence[Interval],
    heights: tuple[float, float],
    crowded_span_s: float | None = None,
) -> None:
    """Draw blackouts between two heights, each at least a hairline wide.

    A crowded strip would then look all closed. There the marks are pale, and a dark bar in each
    column rises to the share of that column which is closed.
    """
    if not blackouts:
        return
    low, high = heights
    marks = merge(blackouts, crowded_span_s / COLUMNS) if crowded_span_s else blackouts
    colour = colours.PARTLY_CLOSED if crowded_span_s else colours.CLOSED
    # One path for all the boxes and one for all the hairlines keep thousands quick to draw.
    boxes = np.array([[(a, low), (a, high), (b, high), (b, low)] for a, b in marks])
    hairlines = np.array([[((a + b) / 2, low), ((a + b) / 2, high)] for a, b in marks])
    look: dict[str, Any] = {"color": colour, "zorder": 2, "snap": True, "clip_on": False}
    axes.add_artist(PathPatch(Path.make_compound_path_from_polys(boxes), lw=0, **look))
    lines = Path(hairlines.reshape(-1, 2), [Path.MOVETO, Path.LINETO] * len(marks))
    axes.add_artist(PathPatch(lines, lw=HAIRLINE_PT, fill=False, **look))
    if crowded_span_s:
        edges_s = np.linspace(0, crowded_span_s, _SHARE_BARS + 1)
        tops = low + (high - low) * closed_shares(blackouts, edges_s)
        axes.stairs(
            tops, edges_s, baseline=low, fill=True, color=colours.CLOSED, linewidth=0, zorder=3
        )


def drawn_extent(span: Interval, scale_s: float) -> Interval:
    """Return the span to draw, which for an instantaneous window is a narrow block."""
    return span if span.duration_s else Interval(-0.01 * scale_s, 0.01 * scale_s)


def draw_window(
    axes: Axes,
    schedule: Schedule,
    heights: tuple[float, float],
    crowded_span_s: float | None,
    scale_s: float,
) -> None:
    """Draw a whole window between two heights: open and closed time, and the target."""
    analysis, target_s = schedule.analysis, schedule.result.target_s
    extent = drawn_extent(analysis.window.span, scale_s)
    draw_box(
        axes, extent, heights, **(UNKNOWN if schedule.why_not_cleared else OPEN), linewidth=0.5
    )
    if analysis.window.duration_s:
        draw_closures(axes, analysis.blackouts, heights, crowded_span_s)
    elif analysis.blackouts:
        draw_closures(axes, [extent], heights)
    for span in analysis.uncovered:
        draw_box(axes, span if span.duration_s else extent, heights, zorder=4, **UNCOVERED)
    if target_s is not None and 0 <= target_s <= analysis.window.duration_s:
        draw_target(axes, target_s, heights)


def draw_target(axes: Axes, target_s: float, heights: tuple[float, float]) -> None:
    """Draw the target's line and marker between two heights."""
    axes.plot([target_s] * 2, heights, color=colours.INK, lw=1.0, ls=(0, (2, 1.5)), zorder=5)
    axes.plot(target_s, heights[1], marker=7, ms=7, color=colours.INK, zorder=7, clip_on=False)


def name_rows(axes: Axes, heights: Any, names: Sequence[str]) -> None:
    """Label the strips at these heights, in place of a y axis."""
    axes.set_yticks(heights, names)
    axes.tick_params(axis="y", length=0, pad=6)
    axes.grid(False)
    axes.spines["left"].set_visible(False)


def blank_within(x: Floats, y: Floats, spans: Sequence[Interval]) -> Floats:
    """Return `y` with a gap in each span: where there is no trajectory, there is no value."""
    for start_s, end_s in spans:
        y = np.where((start_s <= x) & (x <= end_s), np.nan, y)
    return y


def envelope(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Return a long curve cut down to its extremes in each column, so that no peak is lost."""
    if len(x) <= 6 * COLUMNS:
        return x, y
    firsts = np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], 2 * COLUMNS, endpoint=False)))
    extremes = np.column_stack([np.fmax.reduceat(y, firsts), np.fmin.reduceat(y, firsts)])
    lasts = np.append(firsts[1:], len(x)) - 1
    points = np.column_stack([y[firsts], extremes, y[lasts]])
    middle = (x[firsts] + x[lasts]) / 2
    return np.column_stack([x[firsts], middle, middle, x[lasts]]).ravel(), points.ravel()


def tick_step_s(span_s: float, most: int) -> float:
    """Return the shortest round step that divides the span into no more than `most` parts."""
    return next((step for step in _TICK_STEPS_S if span_s / step <= most), _TICK_STEPS_S[-1])


def utc_axis(axes: Axes, window: Window) -> None:
    """Mark the x axis, which is in seconds after the window opens, with round times of day."""
    span = window.span
    day = window.open.iso()[:10]
    axes.set_xlabel(f"Lift-off time, UTC, {day}")
    if not span.duration_s:
        axes.set_xlim(-0.05, 0.05)
        axes.set_xticks([0], [Clock(window).utc(0)])
        return
    step_s = tick_step_s(span.duration_s, 8)
    clock = Clock(window, min(step_s, 3600))
    instants = []
    instant = clock.up(round(span.start_s * NS))
    while instant <= round(span.end_s * NS):
        text = clock.iso(instant)
        if int(text[11:13]) * 3600 % max(step_s, 3600) == 0 and not (
            step_s > 1 and text[17:19] == "60"
        ):
            instants.append(instant)
        instant = clock.up(instant + 1)
    labels = [clock.utc(instant) for instant in instants]
    if step_s >= 60:
        labels = [text[:5] + text[8:] for text in labels]
    labels = [text.replace("+", "\n+") for text in labels]
    axes.set_xticks([instant / NS for instant in instants], labels)
    axes.set_xlim(*span)


def elapsed_axis(axes: Axes, span_s: float, title: str, most: int = 10) -> None:
    """Mark an x axis of seconds in round seconds, minutes or hours."""
    step_s = tick_step_s(span_s, most)
    unit, unit_s = ("h", 3600) if step_s >= 1800 else ("min", 60) if step_s >= 60 else ("s", 1)
    ticks_s = step_s * np.arange(int(span_s / step_s + 1e-9) + 1)
    axes.set_xticks(ticks_s, [f"{tick_s / unit_s:g}" for tick_s in ticks_s])
    axes.set_xlabel(f"{title} ({unit})")
