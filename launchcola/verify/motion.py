"""Where a body and the objects are, for the cross-check: straight from the table and `sgp4`."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from launchcola.earth.constants import MU_KM3_S2
from launchcola.earth.frames import Frame, rotate, rotation
from launchcola.earth.geodesy import to_geodetic
from launchcola.earth.time import Epoch
from launchcola.ephemeris.model import Segment
from launchcola.launch.body import Body, vehicle_covariance
from launchcola.numerics.arrays import Floats, Ints, Mask
from launchcola.numerics.intervals import Interval, clip
from launchcola.orbits.propagator import Propagator
from launchcola.verify.steering import SteeredSegment, over_steps, steered_segments

STEP_S = 60.0
SUBSTEPS = 4
# Gravity with the Earth frame's Coriolis and centrifugal terms.
COASTING_KM_S2 = 0.016
# How fast those terms can bend away from a straight line in time, in km/s⁴.
_BENDING = 2e-7
# The engine starts a little under a rule's floor. There it may close a lift-off, but need not.
_UNDER_FLOOR_KM = 0.04
_SAG_SAMPLES = 16
# For probability, the engine moves the miss by its margin along both axes of the encounter plane.
MARGIN_AXES = 1.5
# The engine takes a margin at its largest over one of its own legs, which last this long at most.
_MARGIN_HELD_S = 480.0
_LEG = np.dtype(
    [
        *[(name, float) for name in ("start_s", "end_s", "earliest_s", "latest_s")],
        *[(name, float, 3) for name in ("first_km", "last_km")],
        *[(name, float) for name in ("sag_km", "step_sag_km", "margin_km", "doubt_km")],
        ("thrust_km_s2", float),
        ("segment", np.int64),
        ("above_floor", np.bool_),
    ]
)


class Chords(NamedTuple):
    """The ends of stretches of flight, and how far the flight can stray from each chord."""

    first_km: Floats
    last_km: Floats
    sag_km: Floats


class Leeway(NamedTuple):
    """For a flight that stands for others too: the METs that count, and a margin at `met_s`."""

    met: Interval = Interval(-math.inf, math.inf)
    met_s: Floats = np.arange(2.0)
    margin_km: Floats = np.zeros(2)


class SteppedFlight:
    """A body's flight in the frame that it is fixed in, as legs of a quarter step or less.

    `liftoffs` are those to screen, and each leg is flown for those from its `earliest_s` to its
    `latest_s`. A steered flight has other legs for every minute or so of them, whose sag covers
    that minute's steering. `steps` are the chords of each four legs together.

    Legs that are not `above_floor` lie just under it, or do for some lift-off. `opens` and `closes`
    mark the legs at which an unbroken stretch of flight does, unless it opens as a payload
    `separates`. `thrust_km_s2` bounds each leg's acceleration beyond free fall.

    With a `leeway`, the engine may close a lift-off within `margin_km` of a keep-out, but need not.
    That is the leeway's margin and `doubt_km`, the error of steering. The sag covers it too.
    """

    def __init__(
        self,
        body: Body,
        epoch: Epoch,
        liftoffs: Interval,
        floor_km: float | None,
        leeway: Leeway | None = None,
    ):
        self.body, self.liftoffs, self.covariance = body, liftoffs, vehicle_covariance(body)
        self.frame, self._segments = steered_segments(body, liftoffs)
        self._floor = _Floor(floor_km, rotation(self.frame, Frame.ITRF, epoch, np.zeros(1))[0])
        tables = [
            legs
            for number, segment in enumerate(self._segments)
            for stretches in [self._floor.stretches(segment, self._segments)]
            for legs in _leg_tables(segment, number, self.frame, stretches, leeway)
        ]
        legs = np.concatenate([np.zeros(0, _LEG), *tables])
        legs = legs[np.argsort(legs["earliest_s"], kind="stable")]
        own = {name: np.ascontiguousarray(legs[name]) for name in _LEG.fields or ()}
        self.start_s, self.end_s = own["start_s"], own["end_s"]
        self.earliest_s, self.latest_s = own["earliest_s"], own["latest_s"]
        self.first_km, self.last_km, self.sag_km = (own[name] for name in Chords._fields)
        self.thrust_km_s2, self.margin_km = own["thrust_km_s2"], own["margin_km"]
        self.doubt_km = own["doubt_km"]
        self._segment, self.above_floor = own["segment"], own["above_floor"]
        firsts, lasts = slice(0, None, SUBSTEPS), slice(SUBSTEPS - 1, None, SUBSTEPS)
        self.steps = Chords(self.first_km[firsts], self.last_km[lasts], own["step_sag_km"][firsts])
        broken = (np.diff(self._segment) != 0) | (self.start_s[1:] != self.end_s[:-1])
        self.opens, self.closes = np.append(True, broken), np.append(broken, True)
        first_s = min(segment.terms[0].span.start_s for segment in self._segments)
        self.separates = bool(body.parent) and first_s in self.start_s
        self.opens[: len(self)] &= (self.start_s > first_s) | (not self.separates)

    def __len__(self) -> int:
        return len(self.start_s)

    @property
    def span(self) -> Interval:
        """When the body can be in flight, in seconds after the window opens."""
        first_s, last_s = self.liftoffs
        return Interval(first_s + self.start_s.min(), last_s + self.end_s.max())

    def leg_at(self, met_s: Floats, liftoff_s: Floats) -> Ints:
        """Return the leg that is flown at each MET and lift-off."""
        last = (np.searchsorted(self.earliest_s, liftoff_s, "right") - 1).clip(0)
        first = np.searchsorted(self.earliest_s, self.earliest_s[last])
        keys = self.earliest_s + 1j * self.start_s
        order = np.argsort(keys, kind="stable")
        place = np.searchsorted(keys[order], self.earliest_s[last] + 1j * met_s, "right") - 1
        return order[np.maximum(place, first)]

    def states(self, leg: Ints, met_s: Floats, liftoff_s: Floats) -> tuple[Floats, Floats]:
        """Return positions and inertial velocities (n, 3), each from its own leg's segment."""
        position, velocity = np.empty((2, len(leg), 3))
        owner = self._segment[leg]
        for number in np.flatnonzero(np.bincount(owner)):
            own = owner == number if len(self._segments) > 1 else slice(None)
            position[own], velocity[own] = self._segments[number].states(met_s[own], liftoff_s[own])
        velocity[:, 0] -= self.frame.spin_rad_s * position[:, 1]
        velocity[:, 1] += self.frame.spin_rad_s * position[:, 0]
        return position, velocity

    def over_floor(self, leg: Ints, position_km: Floats) -> Mask:
        """Return whether the body is above the floor at these points of its legs."""
        over = self.above_floor[leg]
        if self.body.steered and not over.all():
            over[~over] = self._floor.clearance_km(position_km[~over]) > 0
        return np.asarray(over)


class _Floor(NamedTuple):
    """The height under which nothing is screened, and the turn from a flight's frame to ITRF."""

    height_km: float | None
    to_earth: Floats

    def clearance_km(self, position_km: Floats) -> Floats:
        return np.asarray(to_geodetic(position_km @ self.to_earth.T)[2] - (self.height_km or 0))

    def stretches(
        self, segment: SteeredSegment, every: Sequence[SteeredSegment]
    ) -> Iterator[tuple[float, float, bool]]:
        """Yield the METs that the engine may screen, and whether it must for every lift-off."""
        span = segment.terms[0].span
        if self.height_km is None:
            yield *span, True
            return
        alike = [each for each in every if each.terms[0].span == span and each is not segment]
        others = [each.samples[0] for each in alike] + [each.samples[-1] for each in alike[-1:]]

        def clearances_km(met_s: Floats, samples: Sequence[Segment]) -> Floats:
            positions_km = np.concatenate([each.states(met_s)[0] for each in samples])
            return self.clearance_km(positions_km).reshape(len(samples), -1)

        def must(met_s: Floats) -> Mask:
            return np.asarray(clearances_km(met_s, segment.samples).min(axis=0) > 0)

        def may(met_s: Floats) -> Mask:
            highest_km = clearances_km(met_s, [*segment.samples, *others]).max(axis=0)
            return np.asarray(highest_km > -_UNDER_FLOOR_KM)

        met_s = stepped(*span, 10.0)
        # In ten seconds nothing climbs so far.
        near = np.abs(clearances_km(met_s, [*segment.samples, *others])).min(axis=0) < 150
        met_s = np.union1d(met_s, (met_s[near, None] + np.arange(1, 10)).clip(*span))
        cuts_s = np.unique([*span, *_changes(must, met_s), *_changes(may, met_s)])
        middle_s = (cuts_s[:-1] + cuts_s[1:]) / 2
        kept = may(middle_s)
        yield from zip(cuts_s[:-1][kept], cuts_s[1:][kept], must(middle_s)[kept], strict=True)


def object_states(
    propagator: Propagator, frame: Frame, indices: Ints, time_s: Floats
) -> tuple[Floats, Floats]:
    """Return positions and inertial velocities (n, 3), along the axes of `frame`."""
    turn = rotation(Frame.TEME, frame, propagator.epoch, time_s)
    position, velocity = propagator.states(indices, time_s)
    return rotate(turn, position), rotate(turn, velocity)


def thrust_km_s2(frame: Frame, position: Floats, velocity: Floats, acceleration: Floats) -> Floats:
    """Return the size of the acceleration that free fall about a point mass does not explain."""
    spin = frame.spin_rad_s
    rest = acceleration + MU_KM3_S2 * position / np.linalg.norm(position, axis=-1)[..., None] ** 3
    rest[..., 0] -= spin * (spin * position[..., 0] + 2 * velocity[..., 1])
    rest[..., 1] -= spin * (spin * position[..., 1] - 2 * velocity[..., 0])
    return np.asarray(np.linalg.norm(rest, axis=-1))


def stepped(start_s: float, end_s: float, step_s: float, parts: int = 1) -> Floats:
    """Return even times from start to end, `parts` of them to each step of at most `step_s`."""
    return np.linspace(start_s, end_s, parts * max(math.ceil((end_s - start_s) / step_s), 1) + 1)


def _row_thrusts(segment: Segment, frame: Frame) -> Floats:
    """Return a bound on the thrust from each row to the next.

    Safe because a cubic's acceleration is linear, and free fall's is so to within its bending.
    """
    position, velocity = segment.position_km, segment.velocity_km_s
    step_s = np.diff(segment.time_s)[:, None]
    slope, v0, v1 = np.diff(position, axis=0) / step_s, velocity[:-1], velocity[1:]
    leaving = thrust_km_s2(frame, position[:-1], v0, (6 * slope - 4 * v0 - 2 * v1) / step_s)
    arriving = thrust_km_s2(frame, position[1:], v1, (2 * v0 + 4 * v1 - 6 * slope) / step_s)
    return np.asarray(1.1 * np.maximum(leaving, arriving) + _BENDING * step_s[:, 0] ** 2 / 8)


def _changes(test: Callable[[Floats], Mask], met_s: Floats) -> Floats:
    """Return the METs at which a test's answer changes, between those given."""
    passed = test(met_s)
    k = np.flatnonzero(passed[:-1] != passed[1:])
    before, after = met_s[k], met_s[k + 1]
    for _ in range(24 if len(k) else 0):
        middle = (before + after) / 2
        same = test(middle) == passed[k]
        before, after = np.where(same, middle, before), np.where(same, after, middle)
    return before


def _leg_tables(
    segment: SteeredSegment,
    number: int,
    frame: Frame,
    stretches: Iterable[tuple[float, float, bool]],
    leeway: Leeway | None,
) -> Iterator[np.ndarray]:
    """Yield a segment's legs: once, or if it is steered, for each step of its lift-offs."""
    rows = [
        (*met_s, above_floor)
        for start_s, end_s, above_floor in stretches
        for span in clip([(start_s, end_s)], leeway.met if leeway else (start_s, end_s))
        if span.duration_s
        for met_s in pairwise(stepped(*span, STEP_S, SUBSTEPS))
    ]
    if not rows:
        return
    legs, time_s = np.zeros(len(rows), _LEG), segment.terms[0].time_s
    start_s, end_s, legs["above_floor"] = np.array(rows).T
    legs["start_s"], legs["end_s"], legs["segment"] = start_s, end_s, number
    thrusts = np.max([_row_thrusts(sample, frame) for sample in segment.samples], axis=0)
    legs["thrust_km_s2"] = _greatest(thrusts, time_s, start_s, end_s)
    if leeway:
        around_s = start_s - _MARGIN_HELD_S, end_s + _MARGIN_HELD_S
        legs["doubt_km"] = _greatest(over_steps(segment.error_km), time_s, *around_s)
        more_km = _greatest(over_steps(leeway.margin_km), leeway.met_s, *around_s)
        legs["margin_km"] = legs["doubt_km"] + more_km
    drift_km_s = _greatest(segment.drift_km_s(), time_s, start_s, end_s)
    steered = len(segment.terms) > 1
    for liftoffs in pairwise(stepped(*segment.liftoffs, STEP_S)) if steered else [segment.liftoffs]:
        middle = segment.at(sum(liftoffs) / 2)
        wider_km = drift_km_s * (liftoffs[1] - liftoffs[0]) / 2 + MARGIN_AXES * legs["margin_km"]
        legs["earliest_s"], legs["latest_s"] = liftoffs
        legs["first_km"], legs["last_km"], sag_km = _chords(middle, start_s, end_s)
        legs["sag_km"] = sag_km + wider_km
        sag_km = _chords(middle, start_s[::SUBSTEPS], end_s[SUBSTEPS - 1 :: SUBSTEPS]).sag_km
        legs["step_sag_km"] = (sag_km + wider_km.reshape(-1, SUBSTEPS).max(axis=1)).repeat(SUBSTEPS)
        yield legs.copy()


def _chords(segment: Segment, start_s: Floats, end_s: Floats) -> Chords:
    shares = np.linspace(0, 1, _SAG_SAMPLES + 1)
    met_s = start_s[:, None] + np.outer(end_s - start_s, shares)
    points = segment.states(met_s.ravel())[0].reshape(*met_s.shape, 3)
    line = points[:, :1] + shares[:, None] * (points[:, -1:] - points[:, :1])
    sag_km = 1.5 * np.linalg.norm(points - line, axis=2).max(axis=1) + 0.01
    return Chords(points[:, 0], points[:, -1], sag_km)


def _greatest(values: Floats, time_s: Floats, start_s: Floats, end_s: Floats) -> Floats:
    """Return the greatest in each span, of values that each hold from one time to the next."""
    first = (np.searchsorted(time_s, start_s, "right") - 1).clip(0, len(values) - 1)
    ends = np.column_stack([first, np.searchsorted(time_s, end_s).clip(0, len(values))])
    return np.asarray(np.maximum.reduceat(np.append(values, 0), ends.ravel())[::2])
