"""A crowded window folded into rows, like lines of text, so that its openings can be seen."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from launchcola.launch.window import Window
from launchcola.numerics.intervals import Interval
from launchcola.report.clock import NS, Clock
from launchcola.report.plain import length_text
from launchcola.report.plots import style
from launchcola.report.schedule import Schedule
from launchcola.report.timeline import outlook, strips

_MOST_ROWS = 16


def fold(window: Window) -> list[Interval]:
    """Return rows of a round length, from the window's opening. The last may pass its close."""
    row_s = strips.tick_step_s(window.duration_s, _MOST_ROWS)
    count = math.ceil(window.duration_s / row_s - 1e-9)
    return [Interval(row * row_s, (row + 1) * row_s) for row in range(count)]


def draw_folded(axes: Axes, schedule: Schedule, rows: Sequence[Interval]) -> None:
    """Draw the window with a strip for each of the rows that `fold` gives."""
    analysis, row_s = schedule.analysis, rows[0].duration_s
    crowded = strips.is_crowded(analysis.blackouts, analysis.window.duration_s, len(rows))
    for place, row in enumerate(rows):
        heights = (-place - 0.88, -place - 0.12)
        whole, closed, uncovered = (
            strips.in_view(spans, row)
            for spans in ([analysis.window.span], analysis.blackouts, analysis.uncovered)
        )
        strips.draw_box(
            axes, whole[0], heights, **(strips.UNKNOWN if schedule.why_not_cleared else strips.OPEN)
        )
        if schedule.has_outlook and not crowded:
            # Pale, so that blackouts stand out by lightness as well as hue.
            outlook.draw_chances(axes, analysis, row, heights, alpha=0.45)
        strips.draw_closures(axes, closed, heights, row_s if crowded else None)
        for span in uncovered:
            strips.draw_box(axes, span, heights, zorder=4, **strips.UNCOVERED)
        target_s = schedule.result.target_s
        if target_s is not None and row.start_s <= target_s < row.end_s:
            strips.draw_target(axes, target_s - row.start_s, heights)
    clock = Clock(analysis.window, 1.0)
    starts = [clock.utc(round(row.start_s * NS)) for row in rows]
    strips.name_rows(axes, -0.5 - np.arange(len(rows)), starts)
    strips.elapsed_axis(axes, row_s, "After the UTC time at the left", most=15)
    axes.set(xlim=(0, row_s), ylim=(-len(rows), 0))
    bars = "; green rises to the chance to hold" * (schedule.has_outlook and not crowded)
    style.panel_title(axes, f"The same window, {length_text(row_s)} to a row{bars}")
