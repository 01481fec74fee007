"""From the objects' hazards to the chance to hold, as a short curve of steps."""

from collections.abc import Iterator, Sequence

import numpy as np

from launchcola.launch.analysis import Analysis, Outlook
from launchcola.launch.outlook.batch import OutlookInputs
from launchcola.launch.outlook.hazard import Grid
from launchcola.numerics.arrays import Floats
from launchcola.numerics.columns import expand_ranges
from launchcola.numerics.intervals import Interval
from launchcola.risk.rules.model import Rules

# Chances are sorted into this many bands, and a step is a run in one band. The widest, at a half,
# spans 0.04, and the narrowest, at the ends, 0.002.
_BANDS = 40
_DECIMALS = 3
NO_OUTLOOK = (
    "There is no chance to hold: where probability decides, a blackout depends on launch day's "
    "covariance, which cannot be forecast."
)


def find_outlook(
    analysis: Analysis,
    hazards: Sequence[Floats],
    inputs: OutlookInputs,
    rules: Rules,
    closed: Sequence[Interval],
) -> Outlook:
    """Return the outlook. `closed` is what is closed on any catalogue, in and near the window."""
    chances = _chances_to_hold(sum(hazards, inputs.grid.no_hazards()), inputs.grid, closed)
    steps = _steps(analysis.openings, chances, inputs.grid.step_s)
    outlook = Outlook(*steps, tuple(_notes(analysis, inputs, rules)))
    return outlook.without(analysis.blackouts, analysis.window)


def _chances_to_hold(hazards: Floats, grid: Grid, closed: Sequence[Interval]) -> Floats:
    """Return the chance to hold at the grid's points from 0.

    With a shortest opening, a lift-off holds if some stretch of that length round it is open. The
    first such stretch either ends at the lift-off or starts as a closure ends, so the chances add.
    """
    all_open, steps = np.exp(-hazards[0].clip(0)), grid.shortest
    if not steps:
        return np.asarray(all_open)
    start_s, shut = grid.liftoff_s, np.zeros(grid.points, np.bool_)
    for first_s, last_s in closed:
        limits_s = first_s - (steps - 0.5) * grid.step_s, last_s - grid.step_s / 2
        shut[slice(*np.searchsorted(start_s, limits_s))] = True
    all_open[shut] = 0
    just_ended = np.where(np.append(False, shut[:-1]), 1.0, -np.expm1(-hazards[1].clip(0)))
    firsts = np.cumsum(all_open * just_ended)
    return np.asarray(all_open[:-steps] + firsts[steps:] - firsts[:-steps]).clip(0, 1)


def _steps(
    openings: Sequence[Interval], chances: Floats, step_s: float
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Return the lift-offs at which the chance changes much within the openings, and its means."""
    if not openings:
        return (0.0,), (0.0,)
    start_s, end_s = np.array(openings).T
    # An opening takes the points within it, or else the one nearest to its middle.
    first, last = np.ceil(start_s / step_s), np.floor(end_s / step_s)
    nearest = np.round((start_s + end_s) / 2 / step_s)
    first, last = (np.where(first <= last, end, nearest).astype(np.int64) for end in (first, last))
    opening, point = expand_ranges(first, last + 1)
    hold = chances.take(point, mode="clip")
    band = np.floor(np.arcsin(np.sqrt(hold)) * (2 / np.pi * _BANDS)).clip(0, _BANDS - 1)
    runs = np.flatnonzero(np.diff(opening * _BANDS + band, prepend=-1))
    hold = (np.add.reduceat(hold, runs) / np.diff(runs, append=len(point))).round(_DECIMALS)
    opening, point = opening[runs], point[runs]
    from_s = np.where(point == first[opening], start_s[opening], ((point - 0.5) * step_s).round(3))
    return (0.0, *from_s[1:].tolist()), tuple(hold.tolist())


def _notes(analysis: Analysis, inputs: OutlookInputs, rules: Rules) -> Iterator[str]:
    age = (
        f", whose median set is {days:.1f} days old at the window"
        if (days := inputs.basis.median_days)
        else ""
    )
    yield (
        f"The chance to hold is that of staying open when launch day's catalogue replaces this "
        f"one{age}. It is a forecast from the errors of element sets, and knows nothing of new "
        "objects or of a change of trajectory."
    )
    if not rules.error_model.measured.classes:
        yield "Its errors are not measured ones, and leave manoeuvres out, so it reads too high."
    if analysis.unscreened:
        yield "Unscreened objects are left out of it where they cannot be propagated."
    if rules.uses_probability:
        yield "It is by distance alone, as no body has a covariance."
    if rules.gap_until_s:
        yield (
            "The COLA gap's blackouts slide with their objects' errors. Those beyond the window, "
            "and a station's reboost, are left out."
        )
