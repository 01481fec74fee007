"""The outlook's strip: bars that rise to the chance to hold, wherever lift-off is open."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from launchcola.launch.analysis import Analysis
from launchcola.numerics.arrays import Floats
from launchcola.numerics.intervals import Interval, clip
from launchcola.report import colours
from launchcola.report.clock import NS
from launchcola.report.plain import chance_text
from launchcola.report.plots import style
from launchcola.report.schedule import Schedule
from launchcola.report.timeline.strips import COLUMNS

_LIKELIEST: dict[str, Any] = {"marker": "*", "ms": 11, "ls": "", "mfc": colours.INK, "mew": 0}


def column_chances(analysis: Analysis, edges_s: Floats) -> tuple[Floats, Floats]:
    """Return the mean and the best chance to hold of each column's open time, or else 0."""
    mean, best = np.zeros((2, len(edges_s) - 1))
    ends_s = np.ravel(clip(analysis.openings, (edges_s[0], edges_s[-1])))
    if not (analysis.outlook and len(ends_s)):
        return mean, best
    changes_s = np.array(analysis.outlook.liftoff_s)
    cuts_s = np.unique(np.concatenate([edges_s, ends_s, changes_s.clip(edges_s[0], edges_s[-1])]))
    is_open = np.searchsorted(ends_s, cuts_s[:-1], "right") % 2 == 1
    starts_s, lengths_s = cuts_s[:-1][is_open], np.diff(cuts_s)[is_open]
    hold = np.array(analysis.outlook.hold)[np.searchsorted(changes_s, starts_s, "right") - 1]
    column = np.searchsorted(edges_s, starts_s, "right") - 1
    open_s = np.bincount(column, lengths_s, len(mean))
    np.divide(np.bincount(column, lengths_s * hold, len(mean)), open_s, mean, where=open_s > 0)
    np.maximum.at(best, column, hold)
    return mean, best


def draw_chances(
    axes: Axes, analysis: Analysis, view: Interval, heights: tuple[float, float], alpha: float = 1
) -> None:
    """Draw bars between two heights for a part of the window, counted from its start.

    A column may hold many lift-offs. Its dark bar is their mean, and its pale one their best.
    """
    edges_s, (low, high) = np.linspace(*view, COLUMNS + 1), heights
    mean, best = column_chances(analysis, edges_s)
    x = np.repeat(edges_s - view.start_s, 2)
    for chances, colour in ((best, colours.BEST_HOLD), (mean, colours.HOLD)):
        y = low + (high - low) * np.pad(np.repeat(chances, 2), 1)
        # As a plain artist it is not measured for the axes' limits, which takes long.
        outline = Path(np.column_stack([x, y]))
        axes.add_artist(PathPatch(outline, color=colour, alpha=alpha, lw=0, zorder=1.6))


def draw_outlook(axes: Axes, schedule: Schedule) -> None:
    """Draw the whole window's chance to hold, and mark the lift-off that has the best."""
    draw_chances(axes, schedule.analysis, schedule.analysis.window.span, (0, 1))
    keys: dict[str, Artist] = {
        "Mean of open time": Patch(color=colours.HOLD),
        "Best lift-off": Patch(color=colours.BEST_HOLD),
    }
    if best := schedule.likeliest:
        (star,) = axes.plot(best.instant / NS, best.hold, **_LIKELIEST, clip_on=False, zorder=5)
        when = schedule.clock.utc(best.instant)
        keys[f"Most likely to hold: {when} UTC, {chance_text(best.hold)}"] = star
    style.add_legend(axes, len(keys), handles=keys.values(), labels=keys.keys())
    axes.set_ylim(0, 1)
    axes.set_yticks([0, 0.5, 1], ["0", "50", "100"])
    axes.set_ylabel("Chance to\nhold (%)")
