"""The cross-check's probability limits: what is over one, and what cannot be judged."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from launchcola.earth.constants import MU_KM3_S2
from launchcola.numerics.arrays import Floats, Ints, Mask
from launchcola.risk.probability.collision import (
    SLOW_SHARE,
    collision_probability,
)
from launchcola.risk.probability.covariance import WIDEST_SIGMA_KM
from launchcola.verify.approaches import (
    TOLERANCE_KM,
    LiftoffProbes,
    RelativeGeometry,
    Violations,
    joined,
    pair_keys,
    spheres,
)
from launchcola.verify.closest import least_range_met
from launchcola.verify.limits import TOLERANCE_PC, LimitCheck
from launchcola.verify.motion import MARGIN_AXES, SteppedFlight
from launchcola.verify.progress import Phase
from launchcola.verify.sweep import ChordPairs, Sweep, dot

# An approach that cannot be judged matters out to where this probability could be reached.
_TELLING_PC = 1e-10
_SQUARE_KM = 0.02
_NEAR_END_S = 1.0


class Criteria(NamedTuple):
    """Each object's limit, or NaN, and its keep-out, which only the `close` pairs can break.

    For a result that had only the 2-D method, `in_plane` marks the objects that it names.
    """

    limit: Floats
    pc_only: Mask
    keep_out_km: Floats
    close: ChordPairs
    in_plane: Mask | None


class ProbabilityCheck:
    """One body's approaches, judged against each object's limit.

    It keeps the chord pairs that may hold an approach which distance must decide, and the
    encounters that come anywhere near their limit.
    """

    def __init__(
        self,
        geometry: RelativeGeometry,
        sweep: Sweep,
        criteria: Criteria,
        phase: Phase,
    ):
        flight, limit = geometry.flight, criteria.limit
        assert flight.covariance
        self.geometry, self._limit, self._keep_out_km = geometry, limit, criteria.keep_out_km
        self._known = flight.covariance.span
        self._radius_km = (flight.body.radius_m + geometry.errors.radius_m) / 1000
        self._least_pc = np.minimum(limit, min(_TELLING_PC, np.nanmin(limit) / 10))
        known = (flight.start_s >= self._known[0]) & (flight.end_s <= self._known[1])
        self._own_km = np.full(len(flight), np.inf)
        self._own_km[known] = flight.covariance.largest_sigmas_km(
            flight.start_s[known], flight.end_s[known]
        )
        self._theirs_km = np.fmin(geometry.errors.largest_sigma_km(flight.span), WIDEST_SIGMA_KM)
        self._widest_km = min(
            flight.covariance.largest_sigma_km((flight.start_s.min(), flight.end_s.max())),
            WIDEST_SIGMA_KM,
        )
        self._leg_may_end = flight.opens | flight.closes | ~flight.above_floor | ~known
        if not flight.separates:
            self._leg_may_end |= flight.start_s - flight.start_s.min() < _NEAR_END_S
        self._leg_may_end |= flight.end_s.max() - flight.end_s < _NEAR_END_S
        self._object_may_end = geometry.propagator.tabulated | geometry.propagator.limited
        sweeping, sifting = phase.split(2, 1)
        wide, reach_km = self._wide_pairs(sweep, criteria, sweeping)
        self._in_plane = criteria.in_plane
        doubtful = self._may_lack_data(wide)
        if criteria.in_plane is not None:
            doubtful |= criteria.in_plane[wide.object_index]
        self._doubtful = wide.take(doubtful)
        self._scale = spheres(reach_km[doubtful] + self._doubtful.sag_km)
        # An encounter is no longer than the engine's, whose sum would otherwise seem too small.
        own_km = np.hypot(
            self._own_km[wide.leg].clip(0, self._widest_km), self._theirs_km[wide.object_index]
        )
        within = wide.least_range_km(flight) < 0.98 * self._pc_reach_km(wide.object_index, own_km)
        self.limits = LimitCheck(geometry, wide.take(within), limit, criteria.in_plane is not None)
        sifting.reach()

    def judge_all(self, probes: LiftoffProbes, phase: Phase) -> tuple[Violations, Violations]:
        """Return the approaches over their limit, and those that probability cannot judge."""
        approaching, integrating = phase.split(1, 1)
        over, unjudged = self._approaches(np.ones(len(self._limit), bool), probes, approaching)
        return joined([over, self.limits.violations(probes, None, integrating)]), unjudged

    def over_limit(self, probes: LiftoffProbes, objects: Mask, phase: Phase) -> Violations:
        """Return the chosen objects' approaches that are over their limit."""
        found = [self.limits.violations(probes, objects, phase)]
        if self._in_plane is not None:
            found.append(self._approaches(objects & self._in_plane, probes, Phase())[0])
        return joined(found)

    def may_fail(self, pairs: ChordPairs) -> Mask:
        """Return whether, at a pair's lift-offs, its object nears its limit or may be unjudged."""
        flight, doubtful, risky = self.geometry.flight, self._doubtful, self.limits.risky
        spans_s = np.hstack([doubtful.liftoffs(flight), risky.liftoff_s.T])
        indices = np.append(doubtful.object_index, risky.object_index)
        return _at_same_liftoffs(pairs, flight, indices, spans_s)

    def _approaches(
        self, objects: Mask, probes: LiftoffProbes, phase: Phase
    ) -> tuple[Violations, Violations]:
        own = objects[self._doubtful.object_index]
        pairs = self._doubtful.take(own)
        chunks = self.geometry.within_reach(pairs, self._scale[own], probes, phase)
        found = [self._judge(pairs.take(k), liftoff_s) for k, liftoff_s, _ in chunks]
        return joined([each[0] for each in found]), joined([each[1] for each in found])

    def _judge(self, pairs: ChordPairs, liftoff_s: Floats) -> tuple[Violations, Violations]:
        """Return the approaches that the 2-D method alone may have closed, and the unjudged.

        A leg on which the range only rises or only falls holds no approach. It is passed over
        unless the data may end there, or the covariance may be too wide.
        """
        geometry, only_in_plane = self.geometry, self._in_plane is not None
        met_s, one_way = least_range_met(geometry, pairs, liftoff_s)
        kept = ~one_way | self._may_lack_data(pairs)
        pairs, met_s, liftoff_s = pairs.take(kept), met_s[kept], liftoff_s[kept]
        indices, states = pairs.object_index, geometry.states(pairs, met_s, met_s + liftoff_s)
        covariance = geometry.covariance(indices, met_s, met_s + liftoff_s, states)
        miss, velocity = states.miss_km, states.velocity_km_s
        risk = collision_probability(miss, velocity, covariance, self._radius_km[indices])
        brief = risk.duration_s < (1 - TOLERANCE_PC) * SLOW_SHARE * _period_s(states.object_km)

        start_s, end_s = geometry.met_span(pairs, liftoff_s)
        speed = np.linalg.norm(velocity, axis=1).clip(1e-12)
        closing_km = dot(miss, velocity) / speed
        inside = (met_s > start_s + 1e-9) & (met_s < end_s - 1e-9)
        turning = inside | (np.abs(closing_km) < _SQUARE_KM / 2)
        may_be_cut, is_cut = self._cut_off(pairs, met_s, liftoff_s, closing_km, speed)
        range_km, never = np.linalg.norm(miss, axis=1), np.zeros(len(met_s), bool)
        found = Violations(indices, liftoff_s, met_s, range_km, risk.pc, never)

        # With a covariance that is missing or too wide, only the keep-out is left to go by.
        sigma_km = np.sqrt(np.linalg.eigvalsh(np.nan_to_num(covariance))[:, 2])
        missing = np.isnan(covariance[:, 0, 0])
        wide = missing | (sigma_km > (1 - TOLERANCE_PC) * WIDEST_SIGMA_KM)
        may_be_unjudged = may_be_cut | wide | (turning & ~brief & only_in_plane)
        unusable = missing | (sigma_km > 1.5 * WIDEST_SIGMA_KM)
        unjudged = is_cut | (unusable & geometry.flight.above_floor[pairs.leg])
        # Further out, the collision rate may judge an approach that is cut off.
        unjudged &= range_km < 0.95 * self._keep_out_km[indices]
        shift_km = TOLERANCE_KM + MARGIN_AXES * geometry.flight.margin_km[pairs.leg]
        slack = TOLERANCE_PC + risk.miss_sigmas / risk.minor_sigma_km * shift_km
        may_exceed = (turning | may_be_cut) & (risk.log_pc + slack > np.log(self._limit[indices]))
        over = found.where(may_exceed & only_in_plane)
        return over, found._replace(certain=unjudged).where(may_be_unjudged)

    def _cut_off(
        self, pairs: ChordPairs, met_s: Floats, liftoff_s: Floats, closing_km: Floats, speed: Floats
    ) -> tuple[Mask, Mask]:
        """Return whether the data ends before the closest approach: perhaps, and for certain."""
        flight, leg = self.geometry.flight, pairs.leg
        at_start = (closing_km > 0) & (met_s < flight.start_s[leg] + 1e-6)
        at_end = (closing_km < 0) & (met_s > flight.end_s[leg] - 1e-6)
        perhaps = (
            (at_start & flight.opens[leg])
            | (at_end & flight.closes[leg])
            | ~flight.above_floor[leg]
        )
        own = np.flatnonzero(self.geometry.propagator.tabulated[pairs.object_index])
        beyond_s = met_s[own] + liftoff_s[own] - 1e-3 * np.sign(closing_km[own])
        perhaps[own] |= np.isnan(
            self.geometry.propagator.states(pairs.object_index[own], beyond_s)[0][:, 0]
        )
        sets, after_s = self.geometry.propagator, met_s + liftoff_s - 1e-3 * np.sign(closing_km)
        perhaps |= (after_s < sets.since_s[pairs.object_index]) | (
            after_s > sets.until_s[pairs.object_index]
        )
        # Certain if the closest approach lies outside all of the flight that could count.
        outside_s = np.where(at_start, met_s - flight.start_s.min(), flight.end_s.max() - met_s)
        # A payload that separates has had its parent's approaches until then.
        certain = at_end | (at_start & (not flight.separates))
        certain &= flight.above_floor[leg] & (outside_s < _NEAR_END_S)
        certain &= np.abs(closing_km) > 2 * _SQUARE_KM + 1.1 * speed * outside_s
        return perhaps | certain, certain

    def _sigmas_out(self, indices: Ints, least_pc: Floats, sigma_km: Floats | float) -> Floats:
        """Return the sigmas past which a strip as wide as the hard body holds under `least_pc`."""
        strip = self._radius_km[indices] * np.sqrt(2 / np.pi) / np.maximum(sigma_km, 1e-9)
        return np.asarray(
            np.sqrt(np.maximum(2 * np.log(np.minimum(strip, 1) / least_pc[indices]), 1))
        )

    def _pc_reach_km(self, indices: Ints, sigma_km: Floats) -> Floats:
        out_km = sigma_km * self._sigmas_out(indices, self._least_pc, sigma_km)
        return np.asarray(np.fmax(self._radius_km[indices] + out_km, self._keep_out_km[indices]))

    def _may_end(self, pairs: ChordPairs) -> Mask:
        return np.asarray(self._leg_may_end[pairs.leg] | self._object_may_end[pairs.object_index])

    def _largest_sigma_km(self, pairs: ChordPairs) -> Floats:
        return np.asarray(np.hypot(self._own_km[pairs.leg], self._theirs_km[pairs.object_index]))

    def _may_lack_data(self, pairs: ChordPairs) -> Mask:
        """Return whether the data may end there, or the covariance may be too wide."""
        too_wide = self._largest_sigma_km(pairs) > (1 - TOLERANCE_PC) * WIDEST_SIGMA_KM
        return np.asarray(self._may_end(pairs) | too_wide)

    def _wide_pairs(
        self, sweep: Sweep, criteria: Criteria, phase: Phase
    ) -> tuple[ChordPairs, Floats]:
        """Return the pairs that can matter, and how far out each does.

        That goes by the body's sigma on the leg, or on the whole flight where data may end. The
        sweep adds the object's reach to the leg's, which is safe because sigmas add to less than
        their sum, and a wider one matters out to fewer sigmas. Where distance may decide, only the
        lift-offs at which the keep-out can be broken matter.
        """
        flight, every = self.geometry.flight, np.arange(len(self._limit))
        own_km = np.where(self._leg_may_end, self._widest_km, self._own_km.clip(0, self._widest_km))
        object_km = np.hypot(self._theirs_km, self._widest_km * self._object_may_end)
        kinds = np.unique(self._radius_km + 1j * np.nan_to_num(self._least_pc), return_index=True)[
            1
        ]
        sigmas = np.nanmax(self._sigmas_out(kinds[:, None], self._least_pc, own_km), axis=0)
        close, grown_km = criteria.close, self.geometry.grown_km
        reaches_km = 1.02 * self._pc_reach_km(every, object_km), 1.02 * own_km * sigmas + grown_km
        wanted = criteria.pc_only | (np.isfinite(self._limit) & np.isin(every, close.object_index))
        pairs = sweep.pairs(flight, wanted, *reaches_km, phase)
        closing = _at_same_liftoffs(pairs, flight, close.object_index, close.liftoffs(flight))
        pairs = pairs.take(closing | criteria.pc_only[pairs.object_index])
        body_km = np.where(self._may_end(pairs), self._widest_km, own_km[pairs.leg])
        sigma_km = np.hypot(body_km, self._theirs_km[pairs.object_index])
        reach_km = 1.02 * self._pc_reach_km(pairs.object_index, sigma_km) + grown_km[pairs.leg]
        near = pairs.least_range_km(flight) <= reach_km
        return pairs.take(near), reach_km[near]


def _period_s(position_km: Floats) -> Floats:
    return np.asarray(2 * np.pi * np.sqrt(np.linalg.norm(position_km, axis=1) ** 3 / MU_KM3_S2))


def _at_same_liftoffs(
    pairs: ChordPairs, flight: SteppedFlight, indices: Ints, spans_s: Iterable[Floats]
) -> Mask:
    """Return whether each pair shares a lift-off with one of its object's spans (2, n)."""
    starts, ends = (np.sort(pair_keys(indices, s)) for s in spans_s)
    first, last = (pair_keys(pairs.object_index, s) for s in pairs.liftoffs(flight))
    return np.asarray(np.searchsorted(starts, last, "right") > np.searchsorted(ends, first))
