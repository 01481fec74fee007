"""The 3-D probability of encounters for which only position covariances are known.

It is the collision rate, integrated over a span of time in steps (`curved_errors.py`). It holds for
long in-track errors and for slow encounters, where the 2-D method of `collision.py` does not.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from launchcola.earth.constants import MU_KM3_S2
from launchcola.numerics.arrays import Floats, Ints, Mask
from launchcola.numerics.columns import expand_ranges
from launchcola.risk.probability.collision import ENCOUNTER_SIGMAS, SLOW_SHARE
from launchcola.risk.probability.curved_errors import (
    LONG_SAG,
    Motions,
    StepProbability,
    step_probabilities,
)

METHOD_3D = "3-D collision rate, with errors that follow the orbits"

# Up to this share of the least sigma, the sag of an error changes a probability of 1e-8 or more by
# under 5%.
_STRAIGHT_SAG = 0.003
_LONGEST_STEP_S = 400.0
_MOST_PIECES = 6
# A step is flown in free fall. So thrust may change the relative velocity by only this share within
# one, unless a span would take more steps than this.
_THRUST_SHARE, _MOST_POWERED_STEPS = 0.02, 100
# States are taken again, so many times at most, until they are this near to the likeliest time.
_MOST_MOVES, _NEAR_S = 4, 0.1


class Pair(NamedTuple):
    """Two bodies at one time, and how fast the first's whole path moves with some parameter."""

    first: Motions
    second: Motions
    drift_km_s: Floats | None = None


class RateIntegral(NamedTuple):
    """For each encounter the logarithm of its probability, which is NaN if it has none.

    The next three are of its likeliest step, and `steps` counts them all. The rates are the
    most of any step: see `StepProbability`.
    """

    log_pc: Floats
    likeliest_s: Floats
    minor_sigma_km: Floats
    miss_sigmas: Floats
    sigmas_per_s: Floats
    plane_sigmas_per_s: Floats
    steps: Floats


class Spans(NamedTuple):
    """Spans of time, each part of one encounter.

    A span is integrated for `before_s` and `after_s` beyond its ends too, in free fall.
    `thrust_km_s2` is the most by which the bodies depart from free fall within it.
    """

    encounter: Ints
    start_s: Floats
    end_s: Floats
    before_s: Floats | float = 0.0
    after_s: Floats | float = 0.0
    thrust_km_s2: Floats | float = 0.0


def is_straight(
    sigmas_km: tuple[tuple[Floats, Floats], tuple[Floats, Floats]],
    radius_km: Floats,
    speed_km_s: Floats,
    distance_km: Floats,
) -> Mask:
    """Return whether the 2-D method holds: the errors are straight, and the encounter is brief.

    Give each body's least and largest sigma, the summed hard-body radius, the relative speed and
    the distance from the Earth's centre. Bounds on them serve, and NaN gives False.
    """
    least_km, largest_km = (np.hypot(*pair) for pair in zip(*sigmas_km, strict=True))
    with np.errstate(all="ignore"):
        orbital_km_s = np.sqrt(MU_KM3_S2 / distance_km)
        # The errors also turn with the orbits while the bodies pass through them.
        sag_km = largest_km**2 / (2 * distance_km) * np.maximum(orbital_km_s / speed_km_s, 1)
        straight = sag_km <= _STRAIGHT_SAG * (least_km + radius_km)
        for least, largest in sigmas_km:
            straight &= largest**2 <= 2 * distance_km * LONG_SAG * least
        passing_km = speed_km_s * SLOW_SHARE * np.pi * distance_km / orbital_km_s
        return np.asarray(straight & (ENCOUNTER_SIGMAS * largest_km + radius_km < passing_km))


def integrate_collision_rate(
    pair_at: Callable[[Ints, Floats], Pair], spans: Spans, radius_km: Floats
) -> RateIntegral:
    """Return the probability of each encounter, over all its spans.

    `pair_at(span, time_s)` gives the bodies at times within those spans. `radius_km` has each
    encounter's summed hard-body radius. One with no span has a logarithm of minus infinity.
    """
    span = np.arange(len(spans.encounter))
    steps_s = np.column_stack([spans.start_s - spans.before_s, spans.end_s + spans.after_s])
    span, steps_s = _split(span, steps_s, np.diff(steps_s)[:, 0] / _LONGEST_STEP_S)
    time_s, moves = steps_s.mean(axis=1), np.zeros(len(span), np.int64)
    owners, done = [span[:0]], [np.empty((len(StepProbability._fields), 0))]
    while len(span):
        time_s = time_s.clip(spans.start_s[span], spans.end_s[span])
        pair = pair_at(span, time_s)
        table = _steps(pair, radius_km[spans.encounter[span]], steps_s, time_s)
        found = StepProbability._make(table)
        better_s = found.likeliest_s.clip(spans.start_s[span], spans.end_s[span])
        longest_s = np.fmin(found.longest_s, _powered_step_s(pair, spans, span, steps_s))
        pieces = np.diff(steps_s)[:, 0] / longest_s
        move = (np.abs(better_s - time_s) > _NEAR_S) & (moves < _MOST_MOVES)
        split = pieces > 1
        move &= ~split
        owners.append(span[~(move | split)])
        done.append(table[:, ~(move | split)])
        parts, parts_s = _split(span[split], steps_s[split], pieces[split].clip(2, _MOST_PIECES))
        span, steps_s = np.append(span[move], parts), np.vstack([steps_s[move], parts_s])
        time_s = np.append(better_s[move], parts_s.mean(axis=1))
        moves = np.append(moves[move] + 1, np.zeros_like(parts))
    steps = StepProbability._make(np.hstack(done))
    return _summed(spans.encounter[np.concatenate(owners)], steps, len(radius_km))


def _powered_step_s(pair: Pair, spans: Spans, span: Ints, steps_s: Floats) -> Floats:
    """Return the longest that each step may be for its span's thrust, which acts only within it."""
    start_s, end_s = spans.start_s[span], spans.end_s[span]
    within = (steps_s[:, 1] > start_s) & (steps_s[:, 0] < end_s)
    thrust_km_s2 = np.broadcast_to(spans.thrust_km_s2, len(spans.start_s))[span] * within
    speed_km_s = np.linalg.norm(pair.first.velocity_km_s - pair.second.velocity_km_s, axis=1)
    with np.errstate(all="ignore"):
        step_s = _THRUST_SHARE * speed_km_s / thrust_km_s2
    return np.asarray(
        np.maximum(step_s, np.maximum((end_s - start_s) / _MOST_POWERED_STEPS, _NEAR_S))
    )


def _split(span: Ints, steps_s: Floats, pieces: Floats) -> tuple[Ints, Floats]:
    """Return each step as so many equal ones, rounded up."""
    counts = np.fmax(np.ceil(pieces), 1).astype(np.int64)
    own, piece = expand_ranges(np.zeros_like(counts), counts)
    shares = np.column_stack([piece, piece + 1]) / counts[own, None]
    return span[own], steps_s[own, :1] + np.diff(steps_s)[own] * shares


def _steps(pair: Pair, radius_km: Floats, steps_s: Floats, time_s: Floats) -> Floats:
    """Return a `StepProbability` as a table, with its times on the callers' clock."""
    table = np.full((len(StepProbability._fields), len(time_s)), np.nan)
    found = StepProbability._make(table)
    first, second = (Motions._make(map(_plain, body)) for body in pair[:2])
    drift_km_s = np.zeros((len(time_s), 3)) if pair.drift_km_s is None else _plain(pair.drift_km_s)
    step_probabilities(
        first, second, _plain(radius_km), _plain(steps_s - time_s[:, None]), drift_km_s, found
    )
    found.likeliest_s[:] += time_s
    return table


def _plain(array: Floats) -> Floats:
    """Return an array of the one type that the kernel is compiled for."""
    return np.require(array, np.float64, ["C", "W"])


def _summed(encounter: Ints, steps: StepProbability, count: int) -> RateIntegral:
    total = RateIntegral._make(np.zeros((len(RateIntegral._fields), count)))
    total.log_pc[:] = -np.inf
    with np.errstate(invalid="ignore"):
        np.logaddexp.at(total.log_pc, encounter, steps.log_pc)
        np.maximum.at(total.sigmas_per_s, encounter, steps.sigmas_per_s)
        np.maximum.at(total.plane_sigmas_per_s, encounter, steps.plane_sigmas_per_s)
    # The sum is the expected number of hits, which can pass 1 where the bodies stay together.
    total.log_pc[:] = np.minimum(total.log_pc, 0.0)
    order = np.argsort(steps.log_pc, kind="stable")  # The last, and so the likeliest, stays.
    total.likeliest_s[encounter[order]] = steps.likeliest_s[order]
    total.minor_sigma_km[encounter[order]] = steps.minor_sigma_km[order]
    total.miss_sigmas[encounter[order]] = steps.miss_sigmas[order]
    total.steps[:] = np.bincount(encounter, minlength=count)
    return total
