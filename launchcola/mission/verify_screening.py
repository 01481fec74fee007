"""Conventional screening: which objects break their rule at a given lift-off.

Every test has a tolerance. A breach beyond it is `sure`; one within it may go either way.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from launchcola.earth.constants import MU_KM3_S2
from launchcola.earth.frames import rotate
from launchcola.mission.verify_approaches import Asked, Scene, pair_keys, whitening
from launchcola.mission.verify_sweep import Nears, Steps, closest_chords, dot, find_nears
from launchcola.numerics.arrays import Floats, Ints, Mask
from launchcola.risk.probability import SLOW_SHARE, collision_probability
from launchcola.risk.rules import Rule

TOLERANCE_KM = 0.001
TOLERANCE_PC = 0.01

# An approach that cannot be judged matters out to where this probability could be reached.
_TELLING_PC = 1e-10
# Past this sigma the engine may find the errors too large for the 2-D method.
_WIDE_SIGMA_KM = 250.0
_MOST_REACH_KM = 2500.0
_SQUARE_KM = 0.02
_BISECTIONS = 15
_MOST_SUSPECTS = 500
_CHUNK = 100_000


class Breaches(NamedTuple):
    """`pc` is NaN for a breach of distance."""

    row: Ints
    liftoff_s: Floats
    met_s: Floats
    range_km: Floats
    pc: Floats
    sure: Mask

    @property
    def keys(self) -> np.ndarray:
        return pair_keys(self.row, self.liftoff_s)

    def where(self, chosen: Mask) -> "Breaches":
        return Breaches._make(column[chosen] for column in self)


def _joined(parts: Sequence[Breaches]) -> Breaches:
    empty = np.zeros(0)
    none = Breaches(np.zeros(0, np.int64), empty, empty, empty, empty, np.zeros(0, np.bool_))
    return Breaches._make(map(np.concatenate, zip(none, *parts, strict=True)))


class Screener:
    """`rules` has one for each row. Limits count only for a body that has a covariance."""

    def __init__(self, scene: Scene, grids: list[Steps], rules: Sequence[Rule]) -> None:
        self.scene, track = scene, scene.track
        self._limit = np.array([(track.covariance and r.pc_limit) or np.nan for r in rules])
        self._limited = np.isfinite(self._limit)
        self._only = self._limited & [rule.pc_only for rule in rules]
        self._keep_out_km = scene.axes_km.max(axis=1) + 2 * TOLERANCE_KM
        self._reach_km = self._keep_out_km
        if self._limited.any():
            assert track.covariance and scene.errors
            own_km = track.covariance.largest_sigma_km((track.start_s.min(), track.end_s.max()))
            self._sigma_km = np.hypot(own_km, scene.errors.largest_sigma_km(track.span))
            self._radius_km = (track.body.radius_m + scene.errors.radius_m) / 1000
            least_pc = min(_TELLING_PC, np.nanmin(self._limit) / 10)
            self._reach_km = 1.02 * self._pc_reach_km(np.minimum(self._limit, least_pc))
        self._wide = find_nears(scene.propagator, grids, track, self._reach_km)
        apart_km = closest_chords(*self._wide.gap_km(track))[0] - self._wide.sag_km
        self._near = self._wide.take(apart_km <= self._keep_out_km[self._wide.row])
        self._likely, self._likely_scale = self._likely_nears()

    def breaches(self, asked: Asked) -> Breaches:
        """The lift-offs that break a rule, as 14 CFR 450.169 joins distance and probability."""
        close = self._by_distance(asked)
        if not self._limited.any():
            return close
        judged = close.where(self._limited[close.row])
        scale = _spheres(self._reach_km[self._wide.row] + self._wide.sag_km)
        over, doubted = self._by_probability(self._wide, scale, Asked(judged.liftoff_s, judged.row))
        failing = _joined([doubted, over.where(~self._only[over.row])])
        unlimited = ~self._limited[close.row]
        sure = close.sure & (unlimited | np.isin(close.keys, failing.keys[failing.sure]))
        close = close._replace(sure=sure).where(unlimited | np.isin(close.keys, failing.keys))
        alone = self._only[self._likely.row]
        over, _ = self._by_probability(self._likely.take(alone), self._likely_scale[alone], asked)
        return _joined([close, over])

    def worst_breaches(self) -> tuple[Breaches, int]:
        """Breaches at lift-offs chosen without the result, and how many were tried.

        They are each pass's worst by distance and by probability, so every closure holds one.
        Where both criteria must fail, their spans may overlap only at their ends, so the ends of
        the distance's span are tried too.
        """
        deepest_s = self.scene.worst_liftoffs(self._near, by_probability=False)
        deepest = self._depth(self._near, deepest_s)
        limited = self._limited[deepest.row]
        plain = deepest.where(~limited & np.isfinite(deepest.range_km))
        if not self._limited.any():
            return plain, len(deepest_s)
        nears, inside_s = self._near.take(limited & deepest.sure), deepest_s[limited & deepest.sure]
        edges = [self._edge(nears, inside_s, end_s) for end_s in nears.liftoffs(self.scene.track)]
        likeliest_s = self.scene.worst_liftoffs(self._likely, by_probability=True)
        liftoff_s = np.concatenate([inside_s, *edges, likeliest_s]).clip(*self.scene.track.liftoffs)
        asked = _thinned(np.concatenate([*[nears.row] * 3, self._likely.row]), liftoff_s)
        return _joined([plain, self.breaches(asked)]), len(deepest_s) + len(asked.liftoff_s)

    def _edge(self, nears: Nears, inside_s: Floats, outside_s: Floats) -> Floats:
        for _ in range(_BISECTIONS):
            middle_s = (inside_s + outside_s) / 2
            inside = self._depth(nears, middle_s).sure
            inside_s = np.where(inside, middle_s, inside_s)
            outside_s = np.where(inside, outside_s, middle_s)
        return inside_s

    def _by_distance(self, asked: Asked) -> Breaches:
        """Where the chords alone put an object inside, its other legs add nothing."""
        scale = _spheres(self._keep_out_km[self._near.row] + self._near.sag_km)
        found = []
        for nears, liftoff_s, distance in self.scene.pairs(self._near, scale, asked):
            most_km = distance * (self._keep_out_km[nears.row] + nears.sag_km) + nears.sag_km
            inside = most_km < self.scene.axes_km[nears.row].min(axis=1) - 2 * TOLERANCE_KM
            keys, order = pair_keys(nears.row, liftoff_s), np.argsort(distance)
            order = order[(inside & self.scene.track.firm[nears.leg])[order]]
            settled, first = np.unique(keys[order], return_index=True)
            needed = ~np.isin(keys, settled)
            needed[order[first]] = True
            breaches = self._depth(nears.take(needed), liftoff_s[needed])
            found.append(breaches.where(np.isfinite(breaches.range_km)))
        return _joined(found)

    def _depth(self, nears: Nears, liftoff_s: Floats) -> Breaches:
        """One entry for each near, whose range is NaN if it stays out of the keep-out."""
        met_s, states = self.scene.closest(nears, liftoff_s, scaled=True)
        scaled = rotate(self.scene.keep_out_scale(nears.row, states), states.miss_km)
        depth_km = (1 - np.sqrt(dot(scaled, scaled))) * self.scene.axes_km[nears.row].min(axis=1)
        range_km = np.linalg.norm(states.miss_km, axis=1)
        range_km[~(depth_km > -TOLERANCE_KM)] = np.nan
        sure = (depth_km > TOLERANCE_KM) & self.scene.track.firm[nears.leg]
        return Breaches(nears.row, liftoff_s, met_s, range_km, np.full(len(met_s), np.nan), sure)

    def _by_probability(
        self, nears: Nears, scale: Floats, asked: Asked
    ) -> tuple[Breaches, Breaches]:
        """The approaches that are over their limit, and those that the 2-D method cannot judge."""
        found = [self._judge(*pair[:2]) for pair in self.scene.pairs(nears, scale, asked)]
        return _joined([each[0] for each in found]), _joined([each[1] for each in found])

    def _judge(self, nears: Nears, liftoff_s: Floats) -> tuple[Breaches, Breaches]:
        scene, rows = self.scene, nears.row
        met_s, states = scene.closest(nears, liftoff_s, scaled=False)
        ours, theirs = scene.covariances(rows, met_s, met_s + liftoff_s, states)
        miss, velocity = states.miss_km, states.ours_km_s - states.theirs_km_s
        odds = collision_probability(miss, velocity, ours + theirs, self._radius_km[rows])
        period_s = 2 * np.pi * np.sqrt(np.linalg.norm(states.theirs_km, axis=1) ** 3 / MU_KM3_S2)
        slowness = np.nan_to_num(odds.duration_s / (SLOW_SHARE * period_s), nan=np.inf)

        start_s, end_s = scene.met_span(nears, liftoff_s)
        closing_km = dot(miss, velocity) / np.linalg.norm(velocity, axis=1).clip(1e-12)
        inside = (met_s > start_s + 1e-9) & (met_s < end_s - 1e-9)
        turning = inside | (np.abs(closing_km) < _SQUARE_KM / 2)
        may_be_cut, is_cut = self._cut_off(nears, met_s, liftoff_s, closing_km)
        firm = scene.track.firm[nears.leg]
        range_km = np.linalg.norm(miss, axis=1)
        found = Breaches(rows, liftoff_s, met_s, range_km, odds.pc, firm)

        wide = self._sigma_km[rows] > _WIDE_SIGMA_KM
        may_doubt = may_be_cut | wide | (turning & (slowness > 1 - TOLERANCE_PC))
        doubt = is_cut | (turning & firm & (slowness > 1 + TOLERANCE_PC))
        doubt &= range_km < self._pc_reach_km(self._limit)[rows]
        excess = odds.log_pc - np.log(self._limit[rows])
        slack = TOLERANCE_PC + odds.miss_sigmas * TOLERANCE_KM / odds.minor_sigma_km
        may_exceed = (turning | may_be_cut) & (excess > -slack)
        exceeds = turning & firm & ~may_doubt & (excess > slack)
        over = found._replace(sure=exceeds).where(may_exceed)
        return over, found._replace(sure=doubt).where(may_doubt)

    def _cut_off(
        self, nears: Nears, met_s: Floats, liftoff_s: Floats, closing_km: Floats
    ) -> tuple[Mask, Mask]:
        """Whether the data ends before the closest approach: perhaps, and for certain."""
        track, leg = self.scene.track, nears.leg
        at_start = (closing_km > 0) & (met_s < track.start_s[leg] + 1e-6)
        at_end = (closing_km < 0) & (met_s > track.end_s[leg] - 1e-6)
        perhaps = (at_start & track.opens[leg]) | (at_end & track.closes[leg])
        certain = (at_start & (leg == 0)) | (at_end & (leg == len(track) - 1))
        own = np.flatnonzero(self.scene.propagator.tabulated[nears.row])
        beyond_s = met_s[own] + liftoff_s[own] - 1e-3 * np.sign(closing_km[own])
        perhaps[own] |= np.isnan(self.scene.propagator.states(nears.row[own], beyond_s)[0][:, 0])
        return perhaps, certain & track.firm[leg] & (np.abs(closing_km) > 2 * _SQUARE_KM)

    def _sigmas_out(self, least_pc: Floats, sigma_km: Floats | float) -> Floats:
        """Past this many sigmas, a strip as wide as the hard body holds under `least_pc`."""
        strip = self._radius_km * np.sqrt(2 / np.pi) / sigma_km
        return np.asarray(np.sqrt(np.maximum(2 * np.log(np.minimum(strip, 1) / least_pc), 1)))

    def _pc_reach_km(self, least_pc: Floats) -> Floats:
        reach_km = self._radius_km + self._sigma_km * self._sigmas_out(least_pc, self._sigma_km)
        return np.asarray(np.fmax(np.minimum(reach_km, _MOST_REACH_KM), self._keep_out_km))

    def _likely_nears(self) -> tuple[Nears, Floats]:
        """Those that can be over a limit, and the scale in which they must come within 1."""
        chosen, scales = [np.zeros(0, np.int64)], [np.zeros((0, 3, 3))]
        for which, scale in self._widened_scales():
            vectors = self._wide.take(which).gap_km(self.scene.track)
            likely = closest_chords(*(rotate(scale, vector) for vector in vectors))[0] <= 1
            chosen.append(which[likely])
            scales.append(scale[likely])
        return self._wide.take(np.concatenate(chosen)), np.concatenate(scales)

    def _widened_scales(self) -> Iterator[tuple[Ints, Floats]]:
        """The covariances at both ends, added, hold those between as they turn and grow."""
        track, limited = self.scene.track, np.flatnonzero(self._limited[self._wide.row])
        for start in range(0, len(limited), _CHUNK):
            which = limited[start : start + _CHUNK]
            nears = self._wide.take(which)
            sigmas = self._sigmas_out(self._limit, 1e-9)[nears.row]
            spread_km = 3 * (self._radius_km[nears.row] + nears.sag_km) / sigmas
            widened = spread_km[:, None, None] ** 2 * np.eye(3)
            for met_s, time_s in ((track.start_s, nears.start_s), (track.end_s, nears.end_s)):
                # A leg may run past the end of the covariance's table.
                assert track.covariance
                within_s = met_s[nears.leg].clip(*track.covariance.span)
                states = self.scene.states(nears, met_s[nears.leg], time_s)
                widened += sum(self.scene.covariances(nears.row, within_s, time_s, states))
            yield which, whitening(widened) / (4 / 3 * sigmas[:, None, None])


def _thinned(rows: Ints, liftoff_s: Floats) -> Asked:
    """An object that flies alongside for hours gives thousands, and one a second will do."""
    crowded = np.bincount(rows)[rows] > _MOST_SUSPECTS
    keys = pair_keys(rows, np.where(crowded, liftoff_s.round(), liftoff_s))
    kept = np.unique(keys, return_index=True)[1]
    return Asked(liftoff_s[kept], rows[kept])


def _spheres(radius_km: Floats) -> Floats:
    return np.asarray(np.eye(3) / radius_km[:, None, None])
