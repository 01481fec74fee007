"""The 3-D collision probability of two orbits with 6 x 6 covariances (Hall 2021).

It is the time integral of the rate at which probability enters the hard-body sphere. At each time
the two orbits are linearised about the likeliest errors that give a hit, and not about their means.
So neither the motion nor the errors need be straight, and the velocities may be uncertain.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from launchcola.numerics.arrays import Floats, Mask
from launchcola.risk.probability.equinoctial import UncertainOrbit
from launchcola.risk.probability.sphere_flux import (
    REACH_SIGMAS2,
    RelativeState,
    log_entry_rate,
    log_mass_inside,
    relative_state,
)

# A hit that needs errors this large has a probability that underflows.
_FARTHEST_SIGMAS = 40.0
_OVERLAP_STEPS, _FULL_STEPS, _OVERLAP_SIGMAS = 30, 6, 1e-3
_SCAN_POINTS, _SCAN_ROUNDS, _SPLIT = 41, 16, 6
_HALVINGS, _MOST_CELLS, _TIME_TOLERANCE, _LARGEST_CELL = 20, 2000, 1e-3, 0.1
_ORDERS = (16, 24, 48, 96)
# The share of the value that may be in doubt, or may come in the span's outer hundredths.
_TOLERANCE, AT_ENDS = 1e-2, 1e-3


class HallProbability(NamedTuple):
    """The natural logarithm of a probability, NaN if none was found, and how far to trust it.

    An `extended` encounter is still going on at an end of the span.
    """

    log_pc: float
    converged: bool
    extended: bool


def hall_probability(
    first: UncertainOrbit, second: UncertainOrbit, radius_km: float, span_s: tuple[float, float]
) -> HallProbability:
    """Return the probability of a hit within a span, which has the closest approach near time 0.

    It is the chance of being within the sphere at the start plus the expected number of entries,
    up to 1. That overstates the probability if one pair of orbits can enter twice.
    """
    pair = _Pair(first, second, radius_km)
    with np.errstate(all="ignore"):
        time_s, sigmas, scanned = _scan(pair, span_s)
        unit = -0.5 * float(np.fmin.reduce(sigmas)) ** 2
        if not unit > -0.5 * _FARTHEST_SIGMAS**2:
            return HallProbability(unit, scanned and unit < 0, extended=False)
        counts = _counts(sigmas)
        cells_s = np.column_stack([time_s[:-1], time_s[1:]])[counts]
        for order in _ORDERS[1:]:
            entries = _entries(pair, cells_s, order, unit)
            inside = pair.mass_inside(span_s[0], order, unit) if counts[0] else 0.0
            total = entries.total + inside
            if entries.surface_doubt <= _TOLERANCE * total:
                break
        doubt = entries.surface_doubt + entries.other_doubt
        end_rates = pair.rates(np.array(span_s), order, unit)[0, counts[[0, -1]]]
        at_ends = inside + end_rates.sum() * np.ptp(span_s) / 100
        return HallProbability(
            float(np.minimum(np.log(total) + unit, 0.0)) if total > 0 else np.nan,
            converged=bool(scanned and total > 0 and doubt <= 2 * _TOLERANCE * total),
            extended=bool(at_ends > AT_ENDS * total),
        )


@dataclass(frozen=True)
class _Pair:
    first: UncertainOrbit
    second: UncertainOrbit
    radius_km: float

    def linearised(self, time_s: Floats, deviates: Floats) -> tuple[Floats, Floats]:
        """Return the mean and root of the relative state, as linearised about deviates (n, 12)."""
        ours, our_slopes = self.first.linearised(time_s, deviates[:, :6])
        theirs, their_slopes = self.second.linearised(time_s, deviates[:, 6:])
        root = np.concatenate([-our_slopes, their_slopes], axis=2)
        return theirs - ours - (root @ deviates[:, :, None])[:, :, 0], root

    def overlap(self, time_s: Floats) -> tuple[RelativeState, Mask]:
        """Return the relative state about the likeliest hit at each time, and whether that settled.

        It is found by the Gauss-Newton method, with shorter steps once they stop shrinking.
        """
        deviates, active = np.zeros((len(time_s), 12)), np.arange(len(time_s))
        mean, root = self.linearised(time_s, deviates)
        last, share = np.full(len(time_s), np.inf), np.ones(len(time_s))
        settled = np.zeros(len(time_s), dtype=np.bool_)
        for count in range(_OVERLAP_STEPS):
            _, target = relative_state(mean[active], root[active], self.radius_km)
            size = np.linalg.norm(target, axis=1)
            step = target - deviates[active]
            length = np.linalg.norm(step, axis=1)
            share[active[(length > 0.9 * last[active]) & (count >= _FULL_STEPS)]] /= 2
            last[active] = length
            far = size > _FARTHEST_SIGMAS
            hopeless = far & ((self.turn(time_s[active], target) > 1) | (count > _FULL_STEPS))
            settled[active] = ~hopeless & (length <= np.where(far, size / 100, _OVERLAP_SIGMAS))
            moving = ~(settled[active] | hopeless)
            if not len(active := active[moving]):
                break
            trial = deviates[active] + share[active, None] * step[moving]
            new_mean, new_root = self.linearised(time_s[active], trial)
            closed = np.isfinite(new_mean).all(axis=1)
            share[active[~closed]] /= 2
            for kept, new in ((deviates, trial), (mean, new_mean), (root, new_root)):
                kept[active[closed]] = new[closed]
        return relative_state(mean, root, self.radius_km)[0], settled

    def turn(self, time_s: Floats, deviates: Floats) -> Floats:
        """Return how far round their orbits these deviates move the two, in radians together."""
        orbits = zip((self.first, self.second), np.hsplit(deviates, 2), strict=True)
        return np.asarray(sum(abs(d @ o.root[5] + d @ o.root[0] * time_s) for o, d in orbits))

    def sigmas(self, time_s: Floats) -> Floats:
        """Return how many sigmas of error a hit needs at each time: NaN if too many to be found."""
        state, settled = self.overlap(time_s)
        sigmas = np.linalg.norm(state.nearest, axis=1)
        return np.where(settled | (sigmas < _FARTHEST_SIGMAS), sigmas, np.nan)

    def rates(self, time_s: Floats, order: int, log_unit: float) -> Floats:
        """Return rows (3, n): the rate of entry, that by a coarser rule, and its unsettled part."""
        state, settled = self.overlap(time_s)
        batches = np.array_split(np.arange(len(time_s)), 1 + len(time_s) * order**2 // 20_000)
        fine, coarse = (
            np.concatenate(
                [log_entry_rate(state.take(b), self.radius_km, n) for b in batches if len(b)]
            )
            for n in (order, _ORDERS[_ORDERS.index(order) - 1])
        )
        return np.exp(np.array([fine, coarse, np.where(settled, -np.inf, fine)]) - log_unit)

    def mass_inside(self, time_s: float, order: int, log_unit: float) -> float:
        """Return the probability of being within the sphere at a time."""
        state, _ = self.overlap(np.array([time_s]))
        return float(np.exp(log_mass_inside(state, self.radius_km, order) - log_unit))


def _scan(pair: _Pair, span_s: tuple[float, float]) -> tuple[Floats, Floats, bool]:
    """Return times that resolve every peak, the sigmas that a hit needs at each, and success.

    The first times are even across the span, and crowd about the closest approach. A fast pass may
    fall between any two, but the sigmas dip towards it, so every dip is followed to its foot.
    """
    near_s = np.outer([-1, 1], np.geomspace(1e-7, 0.02, 12)).ravel() * span_s[1]
    time_s = np.unique(np.concatenate([np.linspace(*span_s, _SCAN_POINTS), near_s]))
    sigmas = pair.sigmas(time_s)
    for _ in range(_SCAN_ROUNDS):
        rise, least = np.nan_to_num(np.diff(sigmas)), np.fmin.reduce(sigmas)
        before, after = np.append(0.0, -rise), np.append(rise, 0.0)
        deepest = sigmas - 4 * np.maximum(before, after)
        dip = (before >= 0) & (after >= 0) & (np.maximum(before, after) > 0.5)
        dip &= deepest < min(np.sqrt(least**2 + REACH_SIGMAS2), _FARTHEST_SIGMAS)
        steep = _counts(sigmas) & (np.abs(rise) > 3) & (least <= _FARTHEST_SIGMAS)
        split = (dip[:-1] | dip[1:] | steep) & (np.diff(time_s) > 1e-9)
        if not split.any() or len(time_s) > _MOST_CELLS:
            return time_s, sigmas, not split.any()
        new_s = np.linspace(time_s[:-1][split], time_s[1:][split], _SPLIT + 1)[1:-1].ravel()
        time_s, order = np.unique(np.append(time_s, new_s), return_index=True)
        sigmas = np.append(sigmas, pair.sigmas(new_s))[order]
    return time_s, sigmas, False


def _counts(sigmas: Floats) -> Mask:
    """Return whether a hit between each time and the next is likely enough to count."""
    reach = np.fmin.reduce(sigmas) ** 2 + REACH_SIGMAS2
    return np.asarray(np.fmin(sigmas[:-1], sigmas[1:]) ** 2 < reach)


class _Entries(NamedTuple):
    total: float
    surface_doubt: float
    other_doubt: float


def _entries(pair: _Pair, cells_s: Floats, order: int, log_unit: float) -> _Entries:
    """Return the rate's integral over cells (n, 2) by Simpson's rule, halving the rough ones."""
    start_s, width_s = cells_s[:, 0], cells_s[:, 1] - cells_s[:, 0]
    time_s, at = np.unique([start_s, start_s + width_s / 2, cells_s[:, 1]], return_inverse=True)
    left, middle, right = pair.rates(time_s, order, log_unit)[:, at.reshape(3, -1)].swapaxes(0, 1)
    done = np.zeros(3)
    for _ in range(_HALVINGS):
        simpson = width_s * (left + 4 * middle + right) / 6
        error = np.abs(simpson - width_s * middle)[0]
        total = done + simpson.sum(axis=1)
        # The two rules may agree by chance, so no cell is trusted with much of the whole.
        rough = (error > _TIME_TOLERANCE * total[0]) | (simpson[0] > _LARGEST_CELL * total[0])
        if not 0 < rough.sum() < _MOST_CELLS:
            break
        done += simpson[:, ~rough].sum(axis=1)
        width_s = np.tile(width_s[rough] / 2, 2)
        start_s = np.tile(start_s[rough], 2) + width_s * np.repeat([0, 1], rough.sum())
        left, right = (
            np.hstack([left[:, rough], middle[:, rough]]),
            np.hstack([middle[:, rough], right[:, rough]]),
        )
        middle = pair.rates(start_s + width_s / 2, order, log_unit)
    return _Entries(total[0], abs(total[0] - total[1]), total[2] + error[rough].sum())
