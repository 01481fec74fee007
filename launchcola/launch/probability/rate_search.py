"""The lift-offs at which the 3-D probability of a pass reaches a limit.

A later lift-off moves the mean of the errors and leaves the set of errors that hit. If that moves
by K sigmas a second, log Pc + (K t)² / 2 is convex in lift-off t, for a Gaussian and any such set.
So between two lift-offs log Pc stays under its chord plus K² (t - a)(b - t) / 2. A span is opened
only by that bound, and is halved otherwise. What is never decided counts as over the limit.
"""

from typing import NamedTuple

import numpy as np

from launchcola.launch.probability.passes import Passes
from launchcola.numerics.arrays import Floats, Ints, Mask
from launchcola.numerics.columns import expand_ranges

EDGE_TOLERANCE_S = 1e-4
# K is measured at both ends of a span no longer than this, and taken so much larger between.
_LONGEST_SPAN_S, _MARGIN = 20.0, 1.5
# Where the least sigma changes by more than this share, the covariance may have a step.
# That is looked for unless both ends are this far under the limit, in the logarithm.
_STEADY, _FAR_UNDER = 0.2, 30.0
# A span with both ends over the limit is closed, if it is this short in seconds or in sigmas.
_CLOSED_S, _CLOSED_SIGMAS = 0.5, 1.0
_MOST_SPANS = 5000


class _Sample(NamedTuple):
    """`excess` is the logarithm of the probability over its limit, and NaN if there is none."""

    liftoff_s: Floats
    excess: Floats
    sigmas_per_s: Floats
    minor_sigma_km: Floats
    met_s: Floats


class OverLimit(NamedTuple):
    """Short spans of lift-off that are not shown to be under the limit, with the METs of a hit."""

    query: Ints
    met_start_s: Floats
    met_end_s: Floats
    start_s: Floats
    end_s: Floats


def search_collision_rate(
    passes: Passes, pass_index: Ints, liftoffs_s: Floats, limit: Floats, floor: float
) -> OverLimit:
    """Return where pass pass_index[k] may reach limit[k], between the lift-offs liftoffs_s[k].

    A pass may leave out as much probability as `floor`.
    """

    def sampled(query: Ints, liftoff_s: Floats) -> Floats:
        found = passes.rate_ceilings(pass_index[query], liftoff_s)
        excess = found.log_pc - np.log(limit[query])
        return np.array(
            [liftoff_s, excess, found.plane_sigmas_per_s, found.minor_sigma_km, found.likeliest_s]
        )

    length_s = np.diff(liftoffs_s)[:, 0]
    counts = np.ceil(length_s / _LONGEST_SPAN_S).clip(2).astype(np.int64)
    query, step = expand_ranges(np.zeros_like(counts), counts + 1)
    table = sampled(query, liftoffs_s[query, 0] + length_s[query] * step / counts[query])
    first = np.flatnonzero(step < counts[query])
    query, early, late = query[first], table[:, first], table[:, first + 1]
    closed = [np.empty((5, 0))]
    while len(query):
        a, b = _Sample._make(early), _Sample._make(late)
        span_s, under = b.liftoff_s - a.liftoff_s, _is_under(a, b, np.log(floor / limit[query]))
        brief = span_s * np.maximum(a.sigmas_per_s, b.sigmas_per_s) < _CLOSED_SIGMAS
        over = ~(a.excess < 0) & ~(b.excess < 0) & (brief | (span_s < _CLOSED_S))
        crowded = np.bincount(query)[query] > _MOST_SPANS + counts[query]
        last = ~under & (over | crowded | (span_s < EDGE_TOLERANCE_S))
        met_s = _mets_s(a, b, passes.regions.closest_met_s[pass_index[query]])
        closed.append(np.array([query, *met_s, a.liftoff_s, b.liftoff_s])[:, last])
        halve = ~(under | last)
        query, early, late = query[halve], early[:, halve], late[:, halve]
        middle = sampled(query, (early[0] + late[0]) / 2)
        query, early, late = (
            np.tile(query, 2),
            np.hstack([early, middle]),
            np.hstack([middle, late]),
        )
    owner, *columns = np.hstack(closed)
    return OverLimit(owner.astype(np.int64), *columns)


def _is_under(a: _Sample, b: _Sample, least: Floats) -> Mask:
    """Return whether the bound keeps the probability under its limit between two samples.

    No excess counts as under `least`, since what the pass leaves out could raise it so far.
    """
    span_s, ends = b.liftoff_s - a.liftoff_s, np.maximum([a.excess, b.excess], least)
    bulge = (_MARGIN * np.maximum(a.sigmas_per_s, b.sigmas_per_s) * span_s) ** 2 / 2
    fall = np.abs(ends[0] - ends[1])
    with np.errstate(all="ignore"):
        peak = ends.max(axis=0) + np.where(bulge <= fall, 0, (bulge - fall) ** 2 / (4 * bulge))
        change = np.abs(np.log(a.minor_sigma_km / b.minor_sigma_km))
    steady = (change < _STEADY) | (span_s < EDGE_TOLERANCE_S)
    steady |= np.maximum(a.excess, b.excess) < -_FAR_UNDER
    # At its very rim a pass has no time in it.
    steady |= np.minimum(a.excess, b.excess) == -np.inf
    return np.asarray((peak < 0) & steady)


def _mets_s(a: _Sample, b: _Sample, otherwise_s: Floats) -> Floats:
    """Return the first and last MET (2, n) at which two samples have their likeliest hits."""
    met_s = np.array([np.where(np.isfinite(s.excess), s.met_s, np.nan) for s in (a, b)])
    met_s = np.array([np.fmin(*met_s), np.fmax(*met_s)])
    return np.where(np.isnan(met_s), otherwise_s, met_s)
