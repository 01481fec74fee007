"""Each pass's probability against lift-off: its peaks, and where it crosses a level.

This is the extremum search nested in threshold detection once more, on the logarithm. The miss
vector is all but linear in lift-off, so the logarithm is all but a parabola: however narrow the
peak in probability, a few samples bracket it, and the search then finds it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize.elementwise import find_minimum, find_root

from launchcola.launch.encounter_pc import NEGLIGIBLE, Odds, PassOdds
from launchcola.numerics.arrays import Floats, Ints
from launchcola.numerics.ragged import expand_ranges

_FEWEST_STEPS = 8
_MOST_STEPS = 3000
# A long pass changes no faster than the orbits turn.
_LONGEST_STEP_S = 20.0
_FASTEST_KM_S = 8.0
# A sample just inside each end lets a peak beside the end be bracketed.
_BESIDE_S = 1e-3
_PEAK_TOLERANCE_S = 1e-4
_CROSSING_TOLERANCE_S = 1e-6


class Profiles(NamedTuple):
    """Samples in order of pass, then of lift-off."""

    which: Ints
    liftoff_s: Floats
    odds: Odds


class Spans(NamedTuple):
    which: Ints
    start_s: Floats
    end_s: Floats


def trace_profiles(measure: PassOdds, least_log_pc: float) -> Profiles:
    """Samples of every pass, with one on each peak that could reach `least_log_pc`."""
    closures = measure.passes.closures
    spans = Spans(np.arange(len(closures.start_s)), closures.start_s, closures.end_s)
    steps = np.maximum((spans.end_s - spans.start_s) / _LONGEST_STEP_S, _FEWEST_STEPS)
    profiles = sampled(measure, spans, steps)

    # With several approaches at one lift-off, one's peak could hide under another's flank.
    # Those passes are sampled again, a sigma apart.
    tangled = np.unique(profiles.which[profiles.odds.approaches > 1])
    sigma_km = np.full(len(steps), np.inf)
    judged = profiles.odds.log_pc > NEGLIGIBLE
    np.minimum.at(sigma_km, profiles.which[judged], profiles.odds.minor_sigma_km[judged])
    steps = (spans.end_s - spans.start_s) * _FASTEST_KM_S / sigma_km
    again = sampled(measure, Spans._make(column[tangled] for column in spans), steps[tangled])
    profiles = joined(profiles, again)
    profiles = joined(profiles, _at_breaks(measure, profiles))
    return joined(profiles, _peaks(measure, profiles, least_log_pc))


def sampled(measure: PassOdds, spans: Spans, steps: Floats) -> Profiles:
    counts = np.ceil(steps).clip(1, _MOST_STEPS).astype(np.int64)
    span, step = expand_ranges(np.zeros_like(counts), counts + 1)
    length_s = spans.end_s - spans.start_s
    beside_s = np.minimum(_BESIDE_S, length_s / 100)
    which = np.concatenate([spans.which[span], spans.which, spans.which])
    evenly = spans.start_s[span] + length_s[span] * step / counts[span]
    inside = np.minimum(evenly, spans.end_s[span])
    liftoff_s = np.concatenate([inside, spans.start_s + beside_s, spans.end_s - beside_s])
    return joined(Profiles(which, liftoff_s, measure.at(which, liftoff_s)))


def joined(*parts: Profiles) -> Profiles:
    which = np.concatenate([part.which for part in parts])
    liftoff_s = np.concatenate([part.liftoff_s for part in parts])
    order = np.lexsort((liftoff_s, which))
    fresh = np.ones(len(order), dtype=bool)
    fresh[1:] = (np.diff(which[order]) != 0) | (np.diff(liftoff_s[order]) > 1e-7)
    odds = np.concatenate([part.odds for part in parts], axis=1)
    return Profiles(which[order[fresh]], liftoff_s[order[fresh]], Odds._make(odds[:, order[fresh]]))


def _at_breaks(measure: PassOdds, profiles: Profiles) -> Profiles:
    """Samples whose closest approach is at a jump in the trajectory.

    A jump can cut off the approaches of a band of lift-offs too narrow for other samples to see.
    """
    which, x, met_s = profiles.which, profiles.liftoff_s, profiles.odds.met_s
    breaks_s, pairs = measure.flight.breaks_s, np.sort([met_s[:-1], met_s[1:]], axis=0)
    first, last = np.searchsorted(breaks_s, pairs)
    k, crossed = expand_ranges(first, np.where(which[:-1] == which[1:], last, first))
    found = find_root(
        lambda at, own, break_s: measure.at(own.astype(np.int64), at).met_s - break_s,
        (x[k], x[k + 1]),
        args=(which[k].astype(float), breaks_s[crossed]),
        tolerances={"xatol": _CROSSING_TOLERANCE_S, "xrtol": 0},
    )
    liftoff_s = np.where(np.isfinite(found.x), found.x, x[k])
    return Profiles(which[k], liftoff_s, measure.at(which[k], liftoff_s))


def _peaks(measure: PassOdds, profiles: Profiles, least_log_pc: float) -> Profiles:
    which, x, f = profiles.which, profiles.liftoff_s, profiles.odds.log_pc
    k = 1 + np.flatnonzero((which[:-2] == which[2:]) & (f[1:-1] > f[:-2]) & (f[1:-1] >= f[2:]))
    # A concave curve stays under the extension of each chord.
    ratio = (x[k + 1] - x[k]) / (x[k] - x[k - 1])
    ceiling = f[k] + np.maximum((f[k] - f[k - 1]) * ratio, (f[k] - f[k + 1]) / ratio)
    k = k[ceiling > least_log_pc - 1]
    found = find_minimum(
        lambda at, own: -measure.at(own.astype(np.int64), at).log_pc,
        (x[k - 1], x[k], x[k + 1]),
        args=(which[k].astype(float),),
        tolerances={"xatol": _PEAK_TOLERANCE_S, "xrtol": 0},
    )
    liftoff_s = np.where(np.isfinite(found.x), found.x, x[k])
    return Profiles(which[k], liftoff_s, measure.at(which[k], liftoff_s))


def spans_where(
    measure: PassOdds, profiles: Profiles, excess: Callable[[Ints, Odds], Floats]
) -> Spans:
    """The lift-offs at which `excess` is 0 or more. Each edge errs outward."""
    which, x = profiles.which, profiles.liftoff_s
    inside = excess(which, profiles.odds) >= 0
    same = which[:-1] == which[1:]
    k = np.flatnonzero(same & (inside[:-1] != inside[1:]))

    def level(at: Floats, own: Floats) -> Floats:
        return excess(own.astype(np.int64), measure.at(own.astype(np.int64), at))

    found = find_root(
        level,
        (x[k], x[k + 1]),
        args=(which[k].astype(float),),
        tolerances={"xatol": _CROSSING_TOLERANCE_S, "xrtol": 0},
    )
    start_s, end_s = x.copy(), x.copy()
    # A search that failed leaves the whole step closed.
    start_s[k + 1] = np.where(
        found.success, np.maximum(found.x - _CROSSING_TOLERANCE_S, x[k]), x[k]
    )
    end_s[k] = np.where(
        found.success, np.minimum(found.x + _CROSSING_TOLERANCE_S, x[k + 1]), x[k + 1]
    )
    continues = same & inside[:-1] & inside[1:]
    first = inside & ~np.append(False, continues)[: len(x)]
    last = inside & ~np.append(continues, False)[: len(x)]
    return Spans(which[first], start_s[first], end_s[last])
