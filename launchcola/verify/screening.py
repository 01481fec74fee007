"""Conventional screening: which objects break their rule at a given lift-off.

Every test has a tolerance. A violation beyond it is `certain`; one within it may go either way.
"""

from collections.abc import Sequence

import numpy as np

from launchcola.earth.frames import rotate
from launchcola.numerics.arrays import Floats, Ints, Mask
from launchcola.risk.rules.model import Rule
from launchcola.verify.approaches import (
    TOLERANCE_KM,
    LiftoffProbes,
    PairedStates,
    RelativeGeometry,
    Violations,
    joined,
    pair_keys,
)
from launchcola.verify.closest import deepest_met
from launchcola.verify.probability import Criteria, ProbabilityCheck
from launchcola.verify.progress import Phase
from launchcola.verify.sweep import ChordPairs, Sweep, closest_chords, dot

# An edge is found to one of this many parts of the way from the deepest lift-off to the last.
_EDGE_PARTS = 2**15
_SECANTS = 8
_EDGE_CHUNK = 10_000
_MOST_SUSPECTS = 500


class FixedLiftoffScreener:
    """A screener of one body, with one of `rules` for each object.

    Probability limits count only for a body that has a covariance. For `in_plane`, see `Criteria`.
    """

    def __init__(
        self,
        geometry: RelativeGeometry,
        sweep: Sweep,
        rules: Sequence[Rule],
        phase: Phase,
        in_plane: Mask | None = None,
    ) -> None:
        self.geometry, flight = geometry, geometry.flight
        limit = np.array([(flight.covariance and rule.pc_limit) or np.nan for rule in rules])
        self._limited = np.isfinite(limit)
        self._pc_only = self._limited & [rule.pc_only for rule in rules]
        keep_out_km = geometry.axes_km.max(axis=1) + 2 * TOLERANCE_KM
        near, wide = phase.split(1, 2 * self._limited.any())
        every = np.ones(len(rules), np.bool_)
        self._pairs = sweep.pairs(flight, every, keep_out_km, geometry.grown_km, near)
        self._probability: ProbabilityCheck | None = None
        if self._limited.any():
            criteria = Criteria(limit, self._pc_only, keep_out_km, self._pairs, in_plane)
            self._probability = ProbabilityCheck(geometry, sweep, criteria, wide)
        scale, surely_inside = geometry.chord_keep_outs(self._pairs)
        kept = ~(closest_chords(*(rotate(scale, v) for v in self._pairs.gap_km(flight)))[0] > 1)
        self._pairs = self._pairs.take(kept)
        self._scale, self._surely_inside = scale[kept], surely_inside[kept]

    def violations(self, probes: LiftoffProbes, phase: Phase) -> Violations:
        """Return the violations at the probes, as 14 CFR 450.169 joins distance and probability."""
        if self._probability is None:
            return self._by_distance(probes, phase)
        near, judging, likely = phase.split(1, 3, 4 * self._pc_only.mean())
        close = self._by_distance(probes, near)
        unlimited = ~self._limited[close.object_index]
        judged = close.where(~unlimited)
        over, unjudged = self._probability.judge_all(
            LiftoffProbes(judged.liftoff_s, judged.object_index), judging
        )
        failing = joined([unjudged, over.where(~self._pc_only[over.object_index])])
        certain = close.certain & (unlimited | np.isin(close.keys, failing.keys[failing.certain]))
        close = close._replace(certain=certain).where(unlimited | np.isin(close.keys, failing.keys))
        return joined([close, self._probability.over_limit(probes, self._pc_only, likely)])

    def criteria_broken(self, probes: LiftoffProbes) -> tuple[Violations, Violations]:
        """Return the violations of the keep-outs, and the approaches not shown to be under a limit.

        The second are whole only under rules that are `pc_only`.
        """
        failing = self._probability.judge_all(probes, Phase()) if self._probability else ()
        return self._by_distance(probes, Phase()), joined(failing)

    def worst_violations(self, phase: Phase) -> tuple[Violations, int]:
        """Return violations at lift-offs chosen without the result, and how many were tried.

        They are each pass's worst by distance and by probability, so every closure holds one. Where
        both criteria must fail, their spans may overlap only at their ends, so the ends of the
        distance's span are tried too.
        """
        sliding, edging, judging = phase.split(1, *(n * self._limited.any() for n in (1, 4)))
        tried = np.arange(len(self._pairs.leg))
        if self._probability:
            unlimited = ~self._limited[self._pairs.object_index]
            tried = tried[unlimited | self._probability.may_fail(self._pairs)]
        pairs = self._pairs.take(tried)
        deepest_s = self.geometry.deepest_liftoffs(pairs)
        deepest = self._violations(pairs, deepest_s)
        sliding.reach()
        limited = self._limited[deepest.object_index]
        plain = deepest.where(~limited & np.isfinite(deepest.range_km))
        if self._probability is None:
            return plain, len(deepest_s)
        flight, inside = self.geometry.flight, np.flatnonzero(limited & deepest.certain)
        inside_s, places = deepest_s[inside], np.tile(inside, 2)
        ends_s = np.concatenate(pairs.take(inside).liftoffs(flight))
        chunks = np.array_split(np.arange(len(places)), len(places) // _EDGE_CHUNK + 1)
        edges = [
            self._edge(tried[places[k]], deepest_s[places[k]], ends_s[k])
            for k in edging.over(chunks)
        ]
        risky, likeliest_s = self._probability.limits.suspects
        liftoff_s = np.concatenate([inside_s, *edges, likeliest_s]).clip(*flight.liftoffs)
        indices = np.concatenate([*[deepest.object_index[inside]] * 3, risky])
        probes = _thinned(indices, liftoff_s)
        found = self.violations(probes, judging)
        return joined([plain, found]), len(deepest_s) + len(probes.liftoff_s)

    def _edge(self, places: Ints, inside_s: Floats, outside_s: Floats) -> Floats:
        """Return the last lift-off towards `outside_s` at which each pair is inside for certain.

        Secants lead to it, with halving wherever they leave the bracket or are slow.
        """
        pairs, part_s = self._pairs.take(places), (outside_s - inside_s) / _EDGE_PARTS
        low, high = np.zeros(len(places)), np.full(len(places), float(_EDGE_PARTS))
        last, last_km = low.copy(), np.full(len(places), np.nan)
        apart = self.geometry.chord_distance(pairs, outside_s - part_s, self._scale[places])
        low[apart < self._surely_inside[places]] = _EDGE_PARTS - 1
        left, turn = np.flatnonzero(high - low > 1), 0
        tried = high[left] - 1
        while len(left):
            at_s = inside_s[left] + tried * part_s[left]
            depth_km = self._depth(pairs.take(left), at_s)[0] - TOLERANCE_KM
            low[left] = np.where(depth_km > 0, tried, low[left])
            high[left] = np.where(depth_km > 0, high[left], tried)
            with np.errstate(all="ignore"):
                root = tried - depth_km * (tried - last[left]) / (depth_km - last_km[left])
            last[left], last_km[left], turn = tried, depth_km, turn + 1
            usable = (root > low[left] - 1) & (root < high[left] + 1) & (turn < _SECANTS)
            tried = np.floor(np.where(usable, root, (low[left] + high[left]) / 2))
            more = high[left] - low[left] > 1
            tried, left = tried.clip(low[left] + 1, high[left] - 1)[more], left[more]
        return np.asarray(inside_s + low * part_s)

    def _by_distance(self, probes: LiftoffProbes, phase: Phase) -> Violations:
        """Return the violations of the keep-outs.

        Where the chords alone put an object inside, its other legs add nothing.
        """
        geometry, found = self.geometry, []
        for k, liftoff_s, distance in geometry.within_reach(
            self._pairs, self._scale, probes, phase
        ):
            inside = distance < self._surely_inside[k]
            keys, order = pair_keys(self._pairs.object_index[k], liftoff_s), np.argsort(distance)
            order = order[(inside & geometry.flight.above_floor[self._pairs.leg[k]])[order]]
            settled, first = np.unique(keys[order], return_index=True)
            needed = ~np.isin(keys, settled)
            needed[order[first]] = True
            violations = self._violations(self._pairs.take(k[needed]), liftoff_s[needed])
            found.append(violations.where(np.isfinite(violations.range_km)))
        return joined(found)

    def _depth(self, pairs: ChordPairs, liftoff_s: Floats) -> tuple[Floats, Floats, PairedStates]:
        """Return how far each pair comes inside the keep-out at least, the MET and the states."""
        met_s = deepest_met(self.geometry, pairs, liftoff_s)
        states = self.geometry.states(pairs, met_s, met_s + liftoff_s)
        scaled = rotate(self.geometry.keep_out_scale(pairs.object_index, states), states.miss_km)
        least_axis_km = self.geometry.axes_km[pairs.object_index].min(axis=1)
        depth_km = (1 - np.sqrt(dot(scaled, scaled))) * least_axis_km
        return depth_km, met_s, states

    def _violations(self, pairs: ChordPairs, liftoff_s: Floats) -> Violations:
        """Return an entry for each pair, whose range is NaN if it stays out of the keep-out."""
        depth_km, met_s, states = self._depth(pairs, liftoff_s)
        flight, range_km = self.geometry.flight, np.linalg.norm(states.miss_km, axis=1)
        range_km[~(depth_km > -TOLERANCE_KM - flight.margin_km[pairs.leg])] = np.nan
        certain = depth_km > TOLERANCE_KM + flight.doubt_km[pairs.leg]
        certain &= flight.over_floor(pairs.leg, states.body_km)
        return Violations(
            pairs.object_index, liftoff_s, met_s, range_km, np.full(len(met_s), np.nan), certain
        )


def _thinned(indices: Ints, liftoff_s: Floats) -> LiftoffProbes:
    """Return the probes, cut to one a second for an object that has very many.

    One that flies alongside for hours gives thousands.
    """
    crowded = np.bincount(indices)[indices] > _MOST_SUSPECTS
    keys = pair_keys(indices, np.where(crowded, liftoff_s.round(), liftoff_s))
    kept = np.unique(keys, return_index=True)[1]
    return LiftoffProbes(liftoff_s[kept], indices[kept])
