"""Close approaches at fixed lift-offs, found by stepping along the flight."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from launchcola.earth.frames import orbit_axes, rotate
from launchcola.numerics.arrays import Floats, Ints, Mask
from launchcola.orbits.propagator import Propagator
from launchcola.risk.probability.object_errors import CatalogUncertainty
from launchcola.verify.motion import SteppedFlight, object_states
from launchcola.verify.progress import Phase
from launchcola.verify.sweep import ChordPairs, closest_chords, dot

TOLERANCE_KM = 0.001

_SLIDES = 8
_MOST_PAIRS = 200_000


class LiftoffProbes(NamedTuple):
    """Lift-offs to screen, each for one object, or all for every object if `indices` is None."""

    liftoff_s: Floats
    indices: Ints | None = None

    def ranges(self, indices: Ints, first_s: Floats, last_s: Floats) -> tuple[Floats, Ints, Ints]:
        """Return the lift-offs in order, and the range of them in each of some objects' spans."""
        own = 0 if self.indices is None else indices
        keys = np.unique(pair_keys(0 if self.indices is None else self.indices, self.liftoff_s))
        begin = np.searchsorted(keys, pair_keys(own, first_s), "left")
        return keys.imag, begin, np.searchsorted(keys, pair_keys(own, last_s), "right")


class Violations(NamedTuple):
    """Objects that break their rule at a lift-off. `pc` is NaN for a violation of distance.

    One that is not `certain` lies within the tolerance, and may go either way.
    """

    object_index: Ints
    liftoff_s: Floats
    met_s: Floats
    range_km: Floats
    pc: Floats
    certain: Mask

    @property
    def keys(self) -> np.ndarray:
        return pair_keys(self.object_index, self.liftoff_s)

    def where(self, chosen: Mask) -> "Violations":
        """Return the chosen violations."""
        return Violations._make(column[chosen] for column in self)


def joined(parts: Sequence[Violations]) -> Violations:
    """Return the parts, of which there may be none, end to end."""
    empty = np.zeros(0)
    none = Violations(np.zeros(0, np.int64), empty, empty, empty, empty, np.zeros(0, np.bool_))
    return Violations._make(map(np.concatenate, zip(none, *parts, strict=True)))


class PairedStates(NamedTuple):
    """The body's and the object's positions and inertial velocities."""

    body_km: Floats
    body_km_s: Floats
    object_km: Floats
    object_km_s: Floats

    @property
    def miss_km(self) -> Floats:
        return self.body_km - self.object_km

    @property
    def velocity_km_s(self) -> Floats:
        return self.body_km_s - self.object_km_s


@dataclass(frozen=True, eq=False)
class RelativeGeometry:
    """One body against a slice of the catalogue, whose keep-outs have these semi-axes."""

    flight: SteppedFlight
    propagator: Propagator
    axes_km: Floats
    errors: CatalogUncertainty

    @property
    def grown_km(self) -> Floats:
        """How much more than the margin a keep-out's longest axis can grow by, on each leg."""
        longest = (self.axes_km.max(axis=1) / self.axes_km.min(axis=1)).max()
        return np.asarray(self.flight.margin_km * (longest - 1))

    def states(self, pairs: ChordPairs, met_s: Floats, time_s: Floats) -> PairedStates:
        """Return the states at times (n,), or (n, k) for several each, as flat arrays."""
        each = met_s.shape[1] if met_s.ndim > 1 else 1
        ours = self.flight.states(pairs.leg.repeat(each), met_s.ravel(), (time_s - met_s).ravel())
        indices = pairs.object_index.repeat(each)
        return PairedStates(
            *ours, *object_states(self.propagator, self.flight.frame, indices, time_s.ravel())
        )

    def keep_out_scale(self, indices: Ints, states: PairedStates) -> Floats:
        """Return matrices that turn each keep-out into the unit sphere."""
        return orbit_axes(states.object_km, states.object_km_s) / self.axes_km[indices][:, :, None]

    def covariance(
        self, indices: Ints, met_s: Floats, time_s: Floats, states: PairedStates
    ) -> Floats:
        """Return the body's and the object's covariances summed: NaN where the body has none."""
        assert self.flight.covariance
        ours = orbit_axes(states.body_km, states.body_km_s)
        theirs = orbit_axes(states.object_km, states.object_km_s)
        total = ours.transpose(0, 2, 1) @ self.flight.covariance.at(met_s) @ ours
        total += theirs.transpose(0, 2, 1) @ self.errors.covariance_rtn(indices, time_s) @ theirs
        return np.asarray(total)

    def met_span(self, pairs: ChordPairs, liftoff_s: Floats) -> tuple[Floats, Floats]:
        """Return the part of each leg that is flown during the object's step."""
        start_s = np.maximum(self.flight.start_s[pairs.leg], pairs.start_s - liftoff_s)
        end_s = np.minimum(self.flight.end_s[pairs.leg], pairs.end_s - liftoff_s)
        return start_s, np.maximum(start_s, end_s)

    def relative_chords(self, pairs: ChordPairs, liftoff_s: Floats) -> tuple[Floats, Floats]:
        """Return the gap between the chords as `met_span` starts, and its velocity."""
        gap, ours, theirs = pairs.gap_km(self.flight)
        leg_start_s, leg_end_s = self.flight.start_s[pairs.leg], self.flight.end_s[pairs.leg]
        ours /= np.maximum(leg_end_s - leg_start_s, 1e-12)[:, None]
        theirs /= np.maximum(pairs.end_s - pairs.start_s, 1e-12)[:, None]
        start_s = self.met_span(pairs, liftoff_s)[0]
        gap += (start_s - leg_start_s)[:, None] * ours
        gap -= (start_s + liftoff_s - pairs.start_s)[:, None] * theirs
        return gap, ours - theirs

    def chord_distance(self, pairs: ChordPairs, liftoff_s: Floats, scale: Floats) -> Floats:
        """Return the chords' least distance at these lift-offs, after `scale`."""
        start_s, end_s = self.met_span(pairs, liftoff_s)
        gap, velocity = (rotate(scale, vector) for vector in self.relative_chords(pairs, liftoff_s))
        return along(gap, (end_s - start_s)[:, None] * velocity)[0]

    def chord_keep_outs(self, pairs: ChordPairs) -> tuple[Floats, Floats]:
        """Return a scale for each pair, and a scaled distance of its chords that is surely inside.

        Chords that stay beyond 1 are surely outside. The scale is the keep-out's in the middle of
        the step, widened by the sag, the tolerance, and how far an ellipsoid's tip can swing.
        """
        axes_km = self.axes_km[pairs.object_index]
        scale, swing = spheres(axes_km[:, 0]), np.zeros(len(axes_km))
        shaped = np.ptp(axes_km, axis=1) > 0
        own = pairs.take(shaped)
        states = self.states(own, self.flight.start_s[own.leg], (own.start_s + own.end_s) / 2)
        scale[shaped] = self.keep_out_scale(own.object_index, states)
        # An orbit's axes pitch as it goes round, roll under thrust, and turn with the frame.
        half_s, radius_km = (own.end_s - own.start_s) / 2, np.linalg.norm(states.object_km, axis=1)
        level = np.linalg.norm(np.cross(states.object_km, states.object_km_s), axis=1) / radius_km
        change = own.thrust_km_s2 * half_s
        rate = (level + change) / radius_km + own.thrust_km_s2 / (level - change).clip(1e-9)
        swing[shaped] = 1.1 * (rate + self.flight.frame.spin_rad_s) * half_s
        slack_km = pairs.sag_km + 2 * TOLERANCE_KM + np.fmin(swing, 2) * axes_km.max(axis=1)
        slack = slack_km / axes_km.min(axis=1)
        return np.nan_to_num(scale) / (1 + slack)[:, None, None], (1 - slack) / (1 + slack)

    def within_reach(
        self, pairs: ChordPairs, scale: Floats, probes: LiftoffProbes, phase: Phase
    ) -> Iterator[tuple[Ints, Floats, Floats]]:
        """Yield places in `pairs`, lift-offs and the chords' scaled distance, where under 1."""
        every_s, begin, end = probes.ranges(pairs.object_index, *pairs.liftoffs(self.flight))
        count = end - begin
        cuts = np.flatnonzero(np.diff(np.cumsum(count) // _MOST_PAIRS)) + 1
        for chunk in phase.over(np.split(np.arange(len(count)), cuts)):
            k = chunk.repeat(count[chunk])
            liftoff_s = every_s[begin[k] + np.arange(len(k)) - np.searchsorted(k, k)]
            distance = self.chord_distance(pairs.take(k), liftoff_s, scale[k])
            close = distance <= 1
            yield k[close], liftoff_s[close], distance[close]

    def deepest_liftoffs(self, pairs: ChordPairs) -> Floats:
        """Return for each pair the lift-off that comes deepest into the keep-out.

        The leg and the step are each halved about their chords' closest points, again and again.
        """
        low = np.array([self.flight.start_s[pairs.leg], pairs.start_s])
        high = np.array([self.flight.end_s[pairs.leg], pairs.end_s])
        start, end, found = low, high, (low + high) / 2
        axes_km = self.axes_km[pairs.object_index]
        scale, shaped = spheres(axes_km[:, 0]), np.ptp(axes_km, axis=1) > 0
        own = pairs.take(shaped)
        for _ in range(_SLIDES):
            states = self.states(own, found[0, shaped], found[1, shaped])
            scale[shaped] = self.keep_out_scale(own.object_index, states)
            first, last = self.states(pairs, start[0], start[1]), self.states(pairs, end[0], end[1])
            # What steering does as the object's time goes by counts as the object's own move.
            ours = self.flight.states(pairs.leg, end[0], start[1] - end[0])[0] - first.body_km
            moves = ours, ours - (last.miss_km - first.miss_km)
            shares = closest_chords(*(rotate(scale, v) for v in (first.miss_km, *moves)))[1:]
            found, half = start + np.nan_to_num(shares) * (end - start), (end - start) / 4
            start, end = np.maximum(found - half, low), np.minimum(found + half, high)
        return np.asarray((found[1] - found[0]).clip(*pairs.liftoffs(self.flight)))


def pair_keys(indices: Ints | int, liftoff_s: Floats) -> np.ndarray:
    """Return keys that sort by object and then by lift-off, as complex numbers do."""
    return np.asarray(indices + 1j * liftoff_s)


def spheres(radius_km: Floats) -> Floats:
    """Return matrices that turn spheres of these radii into the unit sphere."""
    return np.asarray(np.eye(3) / radius_km[:, None, None])


def along(start: Floats, move: Floats) -> tuple[Floats, Floats]:
    """Return the least distance from the origin along a straight move, and the share of it gone."""
    share = (-dot(start, move) / (dot(move, move) + 1e-300)).clip(0, 1)
    least = start + share[..., None] * move
    return np.sqrt(dot(least, least)), share
