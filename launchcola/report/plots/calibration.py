"""Measured errors of element sets against age, with their fit."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from launchcola.report.colours import INK, PALETTE
from launchcola.report.plain import counted
from launchcola.report.plots.style import SMALL_PT, new_figure
from launchcola.risk.calibration.comparison import compare, fitted_quantiles_km
from launchcola.risk.calibration.distribution import CROSS_TRACK, IN_TRACK, RADIAL
from launchcola.risk.calibration.fitting import Calibration, ClassFit
from launchcola.risk.calibration.measured import MeasuredClass

_SHARES = (0.5, 0.9, 0.98)
# Each curve's name, axis, place in _SHARES, marker and line.
_CURVES = (
    ("In-track, median", IN_TRACK, 0, "o", "-"),
    ("In-track, 90%", IN_TRACK, 1, "s", "-"),
    ("In-track, 98%", IN_TRACK, 2, "^", "-"),
    ("Radial, 90%", RADIAL, 1, "x", "--"),
    ("Cross-track, 90%", CROSS_TRACK, 1, "+", ":"),
)
_AGES_DAYS = np.geomspace(0.25, 14, 15)
_COLUMNS = 4


def calibration_figure(calibration: Calibration) -> Figure:
    """Return a panel for each fitted class: measured quantiles as points, and the fit as lines."""
    fits = [(fit, fit.fitted) for fit in calibration.fits if fit.fitted]
    columns = min(len(fits), _COLUMNS)
    rows = math.ceil(len(fits) / columns)
    figure = new_figure(
        11.0,
        max(2.1 * rows, 3.6) + 0.3,
        title="Errors of element sets, by class and age",
        subtitle=f"{calibration.errors.basis} Points are measured, and lines are the fit.",
        notes=[f"With the shipped figures, and not drawn: {', '.join(calibration.borrowed)}."]
        if calibration.borrowed
        else [],
    )
    grid = figure.add_gridspec(rows + 1, columns, height_ratios=[0.02] + [1] * rows)
    for place, (fit, fitted) in enumerate(fits):
        axes = figure.add_subplot(grid[1 + place // columns, place % columns])
        _draw_class(axes, fit, fitted)
        axes.set_ylabel("Error, km" * (place % columns == 0))
        axes.set_xlabel("Age, days" * (place >= len(fits) - columns))
    handles, names = figure.axes[0].get_legend_handles_labels()
    key = figure.add_subplot(grid[0, :])
    key.set_axis_off()
    key.legend(handles, names, loc="center", ncols=5, frameon=False, fontsize=SMALL_PT)
    return figure


def _draw_class(axes: Axes, fit: ClassFit, fitted: MeasuredClass) -> None:
    bands, ones = compare(fit, fitted, _SHARES), np.ones(len(fit.age_days))
    lines_km = np.array(
        [fitted_quantiles_km(fitted, age * ones, fit.drag_km, _SHARES) for age in _AGES_DAYS]
    )
    for (name, axis, share, marker, line), colour in zip(_CURVES, PALETTE, strict=False):
        axes.plot(_AGES_DAYS, lines_km[:, axis, share], line, color=colour, lw=1.1)
        points = [(band.age_days, band.measured_km[axis, share]) for band in bands]
        axes.plot(*zip(*points, strict=True), marker, color=colour, ms=4, label=name)
    axes.set(xscale="log", yscale="log", xlim=(0.22, 15), ylim=(0.02, 3e4))
    axes.set_xticks([0.5, 1, 2, 4, 7, 14])
    axes.set_yticks([0.1, 1, 10, 100, 1000, 10_000])
    for each in (axes.xaxis, axes.yaxis):
        each.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
        each.set_minor_locator(NullLocator())
    title = f"{fit.name}, {counted(fit.objects, 'object')}"
    axes.set_title(title, loc="left", y=1.0, size=SMALL_PT, color=INK)
