"""The cross-check's 3-D probability: each encounter's collision rate, at a fixed lift-off."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from launchcola.earth.frames import Frame, rotate, rotation
from launchcola.numerics.arrays import Floats, Ints, Mask
from launchcola.numerics.columns import expand_ranges
from launchcola.numerics.intervals import intersect, merge
from launchcola.risk.probability.collision import collision_probability
from launchcola.risk.probability.collision_rate import (
    Pair,
    RateIntegral,
    Spans,
    integrate_collision_rate,
    is_straight,
)
from launchcola.risk.probability.curved_errors import Motions
from launchcola.verify.approaches import PairedStates, RelativeGeometry
from launchcola.verify.encounters import Encounters
from launchcola.verify.sweep import dot

# A body that is early or late can be hit for this long beyond the ends of its table.
_BEYOND_S = 120.0
# The integral takes its covariances within so long of the likeliest time.
_TIMED_TO_S = 0.1
# A table's rounding can seem to be this much thrust.
_COASTING_KM_S2 = 1e-3
_INSET_S = 1e-7
_RATE_STEP_S = 0.25
_SQUARE_KM = 0.01
_CLIMBS, _MOVES = 3, 2
# The stencil for a peak: in sigmas, and the least and most in seconds.
_STENCIL_SIGMAS, _STENCIL_S = 2.0, (0.01, 10.0)
# In the logarithm: a peak this far under what matters is climbed no further, once it stops rising.
_FAR_UNDER, _RISING = 5.0, 0.5


class InPlane(NamedTuple):
    """Closest approaches. `log_pc` is the 2-D value, or NaN where the range has no minimum."""

    log_pc: Floats
    range_km: Floats
    straight: Mask


class CollisionRates:
    """One body's encounters, integrated from its table and `sgp4`. `radius_km` goes by object."""

    def __init__(self, geometry: RelativeGeometry, radius_km: Floats) -> None:
        self._geometry, self._radius_km, flight = geometry, radius_km, geometry.flight
        assert flight.covariance
        self._covariance = flight.covariance
        flown = merge(zip(flight.start_s.tolist(), flight.end_s.tolist(), strict=True))
        powered = flight.thrust_km_s2 > _COASTING_KM_S2
        burns = merge(
            zip(flight.start_s[powered].tolist(), flight.end_s[powered].tolist(), strict=True)
        )
        cuts_s = np.union1d(flight.end_s[flight.closes], np.ravel(burns))
        self._stretches_s = np.array(
            [
                piece
                for start_s, end_s in intersect(flown, flight.covariance.usable)
                for piece in pairwise(
                    [start_s, *cuts_s[(cuts_s > start_s) & (cuts_s < end_s)], end_s]
                )
            ]
        ).reshape(-1, 2)
        self._thrust_km_s2 = np.array(
            [
                flight.thrust_km_s2[
                    powered & (flight.start_s < end_s) & (flight.end_s > start_s)
                ].max(initial=0)
                for start_s, end_s in self._stretches_s
            ]
        )
        self.has_covariance = bool(len(self._stretches_s))
        self._table_ends_s = np.ravel(flown)[int(flight.separates) :]

    def at(self, own: Encounters, liftoff_s: Floats, *, beyond: bool = True) -> RateIntegral:
        """Return each encounter's probability at its lift-off, `beyond` the tables' ends or not."""
        spans = self._spans(own, liftoff_s, beyond)

        def pair_at(span: Ints, met_s: Floats) -> Pair:
            k = spans.encounter[span]
            return self._pair(own.object_index[k], met_s, liftoff_s[k])

        return integrate_collision_rate(pair_at, spans, self._radius_km[own.object_index])

    def meets_an_end(self, own: Encounters, liftoff_s: Floats) -> Mask:
        """Return whether each encounter runs up to the start or end of a table."""
        spans = self._spans(own, liftoff_s, True)
        return np.bincount(spans.encounter, spans.before_s + spans.after_s, len(liftoff_s)) > 0

    def sigma_change(self, met_s: Floats) -> Floats:
        """Return the share by which the body's sigmas change, within `_TIMED_TO_S` of each MET."""
        early, late = (
            self._covariance.at((met_s + by_s).clip(*self._covariance.span)).diagonal(0, 1, 2)
            for by_s in (-_TIMED_TO_S, _TIMED_TO_S)
        )
        with np.errstate(all="ignore"):
            return np.asarray(np.nan_to_num(np.abs(np.log(late / early)).max(axis=1) / 4))

    def peaks(self, own: Encounters, liftoff_s: Floats, log_least: Floats) -> tuple[Floats, Floats]:
        """Return the lift-off and logarithm of the peak nearest to each start, by parabolas.

        One that is far under `log_least` is left rough.
        """
        found, liftoff_s = self.at(own, liftoff_s), liftoff_s.copy()
        best, left = np.nan_to_num(found.log_pc, nan=0.0), np.arange(len(liftoff_s))
        with np.errstate(all="ignore"):
            steps_s = np.nan_to_num(_STENCIL_SIGMAS / found.sigmas_per_s).clip(*_STENCIL_S)
        for _ in range(_CLIMBS):
            some = own.take(left)
            first_s, last_s = some.liftoff_s.T
            step_s = np.minimum(steps_s[left], (last_s - first_s) / 4)
            # At either end of its lift-offs, both samples go to the one side.
            here_s, here = liftoff_s[left], best[left]
            a_s = np.where(here_s - step_s < first_s, 2 * step_s, -step_s)
            b_s = np.where(here_s + step_s > last_s, -2 * step_s, step_s)
            a, b = (self.at(some, here_s + by_s).log_pc for by_s in (a_s, b_s))
            with np.errstate(all="ignore"):
                bend = np.minimum(((a - here) / a_s - (b - here) / b_s) / (a_s - b_s), -1e-9)
                by_s = np.nan_to_num((bend * a_s - (a - here) / a_s) / (2 * bend))
            top_s = (here_s + by_s).clip(first_s, last_s)
            tried = np.nan_to_num([here, a, b, self.at(some, top_s).log_pc], nan=0.0)
            liftoff_s[left] = np.choose(
                tried.argmax(axis=0), [here_s, here_s + a_s, here_s + b_s, top_s]
            )
            best[left] = tried.max(axis=0)
            gain = best[left] - here.clip(-1e30)
            left = left[gain > np.where(best[left] > log_least[left] - _FAR_UNDER, 0.02, _RISING)]
        return liftoff_s, best

    def in_plane(self, own: Encounters, met_s: Floats, liftoff_s: Floats) -> InPlane:
        """Return the closest approach beside each MET, and whether the 2-D method holds there."""
        index, limits_s = own.object_index, self._stretches_s[self._stretch(met_s)]
        for moves_left in range(_MOVES, -1, -1):
            pair = self._pair(index, met_s, liftoff_s)
            states = PairedStates(*pair.first[:2], *pair.second[:2])
            miss, velocity = states.miss_km, states.velocity_km_s
            speed = np.sqrt(dot(velocity, velocity)).clip(1e-12)
            closing_km = dot(miss, velocity) / speed
            if moves_left:
                met_s = (met_s - np.nan_to_num(closing_km / speed)).clip(*_inset(limits_s).T)
        covariance = self._geometry.covariance(index, met_s, met_s + liftoff_s, states)
        log_pc = collision_probability(miss, velocity, covariance, self._radius_km[index]).log_pc
        ours, theirs = (
            np.sqrt(np.linalg.eigvalsh(np.nan_to_num(body.covariance_km2)).clip(0)).T
            for body in (pair.first, pair.second)
        )
        # The engine goes by bounds, so it takes as straight no more than this does.
        sigmas_km = (ours[0], 0.99 * ours[2]), (theirs[0], 0.99 * theirs[2])
        distance_km = np.linalg.norm(states.object_km, axis=1)
        return InPlane(
            np.where(np.abs(closing_km) < _SQUARE_KM, log_pc, np.nan),
            np.linalg.norm(miss, axis=1),
            is_straight(sigmas_km, self._radius_km[index], speed, distance_km),
        )

    def _stretch(self, met_s: Floats) -> Ints:
        return (np.searchsorted(self._stretches_s[:, 0], met_s, "right") - 1).clip(0)

    def _spans(self, own: Encounters, liftoff_s: Floats, beyond: bool) -> Spans:
        """Return the METs of each box at its lift-off, split wherever the flight is not smooth."""
        objects_s = own.time_s - liftoff_s[:, None]
        start_s = np.maximum(own.met_s[:, 0], objects_s[:, 0])
        end_s = np.minimum(own.met_s[:, 1], objects_s[:, 1])
        k, stretch = expand_ranges(self._stretch(start_s), self._stretch(end_s) + 1)
        met_s = np.column_stack([start_s, end_s])[k].clip(*self._stretches_s[stretch].T[..., None])
        real = np.diff(met_s)[:, 0] > 2 * _INSET_S
        k, met_s, thrust_km_s2 = k[real], met_s[real], self._thrust_km_s2[stretch[real]]
        cut, sets = np.isin(met_s, self._table_ends_s), self._geometry.propagator
        ending = np.flatnonzero((sets.tabulated | sets.limited)[own.object_index[k]])
        index = own.object_index[k[ending]]
        for end, way in enumerate((-1e-3, 1e-3)):
            past_s = met_s[ending, end] + liftoff_s[k[ending]] + way
            cut[ending, end] |= np.isnan(sets.states(index, past_s)[0][:, 0])
            cut[ending, end] |= (past_s < sets.since_s[index]) | (past_s > sets.until_s[index])
        (start_s, end_s), (before_s, after_s) = _inset(met_s).T, _BEYOND_S * beyond * cut.T
        return Spans(k, start_s, end_s, before_s, after_s, thrust_km_s2)

    def _pair(self, index: Ints, met_s: Floats, liftoff_s: Floats) -> Pair:
        flight, sets, time_s = self._geometry.flight, self._geometry.propagator, met_s + liftoff_s
        ours = flight.states(flight.leg_at(met_s, liftoff_s), met_s, liftoff_s)
        both_s = np.column_stack([time_s, time_s + _RATE_STEP_S]).ravel()
        position, velocity = (v.reshape(-1, 2, 3) for v in sets.states(index.repeat(2), both_s))
        # SGP4's velocity is not quite its position's rate, and a long error would show that.
        off = np.diff(position, axis=1)[:, 0] / _RATE_STEP_S - velocity.mean(axis=1)
        off[sets.tabulated[index]] = 0
        turn = rotation(Frame.TEME, flight.frame, sets.epoch, time_s)
        theirs = rotate(turn, position[:, 0]), rotate(turn, velocity[:, 0] + np.nan_to_num(off))
        return Pair(
            Motions(*ours, self._covariance.at(met_s.clip(*self._covariance.span))),
            Motions(*theirs, self._geometry.errors.covariance_rtn(index, time_s)),
        )


def _inset(spans_s: Floats) -> Floats:
    return spans_s + np.array([_INSET_S, -_INSET_S])
