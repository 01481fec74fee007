"""Meetings planted in hard geometries, each inside its keep-out at one known lift-off.

The truth comes from `sgp4` and SciPy's Hermite spline at the planted instant, with no search.
`benchmarks/planted_meetings.py` runs the same scenes in bulk.
"""

from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicHermiteSpline
from scipy.optimize import brentq

from launchcola.earth.frames import Frame, transform
from launchcola.ephemeris.model import Ephemeris, Segment
from launchcola.launch.body import Body
from launchcola.launch.engine import find_blackouts
from launchcola.launch.flight import prepare_flight
from launchcola.launch.window import Window
from launchcola.risk.probability.collision import collision_probability
from launchcola.risk.probability.collision_rate import (
    Pair,
    Spans,
    integrate_collision_rate,
    is_straight,
)
from launchcola.risk.probability.covariance import CovarianceHistory
from launchcola.risk.probability.curved_errors import Motions
from launchcola.risk.probability.object_errors import ErrorModel, Growth, Radii
from launchcola.risk.rules.keepout import Ellipsoid, Sphere
from launchcola.risk.rules.model import Rule, Rules
from tests.launch.scenes import MU, OPEN, catalog_of, orbit_through, teme_states, unit

GRAZES = ("apogee graze", "perigee graze", "object's apsis")
GEOMETRIES = (
    *GRAZES,
    "co-orbiting",
    "retrograde",
    "under thrust",
    "cell's edge",
    "table's edge",
    "flat ellipsoid",
    "rounded table",
)
ROUGH = ("under thrust", "rounded table")
WINDOW_S = 600.0
_LOWEST_KM = 6700.0


class Meeting(NamedTuple):
    """`separation` is under 1, which is the keep-out's surface."""

    elements: dict
    met_s: float
    liftoff_s: float
    separation: float


class Scene(NamedTuple):
    body: Body
    keep_out: Sphere | Ellipsoid
    meetings: list[Meeting]


def scene(geometry, seed, size, liftoffs=True, keep_out_km=None):
    """A synthetic flight, and `size` objects that each meet it: at lift-off 0, if no `liftoffs`."""
    rng = np.random.default_rng([seed, GEOMETRIES.index(geometry)])
    table, apsis_s = _flight(geometry, rng)
    body = Body("vehicle", table, fixed_in="earth" if table.frame.rotates else "inertial")
    size_km, radius_km = (
        10 ** rng.uniform(-1.3, 1.5),
        np.linalg.norm(table.segments[0].position_km[0]),
    )
    if geometry in GRAZES:
        # Two dips within one cell have a rise between them of about 1e-4 of the radius at most.
        size_km = max(radius_km * 10 ** rng.uniform(-6, -4.3), 0.01)
    keep_out = Sphere(size_km)
    if keep_out_km:
        keep_out = Ellipsoid(*keep_out_km)
    elif geometry == "flat ellipsoid":
        keep_out = Ellipsoid(*rng.permutation(10 ** rng.uniform([-2, 1, 1], [-0.5, 2.5, 2.5])))
    elif rng.random() < 0.25:
        keep_out = Ellipsoid(*(size_km * rng.uniform(1, 5, 3)))
    legs = prepare_flight(body, OPEN, Window(OPEN, WINDOW_S).span).legs
    meetings = []
    while len(meetings) < size:
        met_s, liftoff_s = rng.uniform(*table.span), rng.uniform(0, WINDOW_S)
        if geometry.endswith("graze"):
            met_s = apsis_s + rng.uniform(-0.02, 0.02) * np.sqrt(radius_km**3 / MU)
        elif geometry == "cell's edge":
            met_s = rng.choice(legs.met_start_s[1 : legs.leaves]) + rng.choice([-1e-7, 0, 1e-7])
            # Objects' tracks end at 1800 s over a power of two, among other times.
            liftoff_s = rng.choice([liftoff_s, -met_s % 28.125, -met_s % 450])
        elif geometry == "table's edge":
            met_s, liftoff_s = rng.choice(table.span), rng.choice([0, liftoff_s, WINDOW_S])
        axes_km = np.array(keep_out.semi_axes_km)
        meeting = _meeting(geometry, rng, table, axes_km, met_s, liftoff_s * liftoffs)
        meetings += [meeting] * (meeting is not None)
    return Scene(body, keep_out, meetings)


def likely_scene(geometry, seed):
    """A scene of one meeting, and rules under which its probability is just over the limit.

    That is by 0.1% for the 2-D method. The collision rate's integral is numerical, so for it the
    margin is 2%, or 10% under 10 m/s or on a table that is not a smooth coast. Where the
    encounter cannot be judged, the keep-out must close it instead.
    """
    rng = np.random.default_rng([seed, GEOMETRIES.index(geometry), 1])
    for attempt in count(1000 * seed):
        body, _, (meeting,) = scene(geometry, attempt, 1)
        # From a millimetre, far inside the hard body, to 30 km, and often very unequal.
        sigmas_km = 10 ** (rng.uniform(-4, 0) + rng.uniform(-2, 1.5, (3, 3)))
        history = CovarianceHistory.from_sigmas(body.trajectory.span, sigmas_km[:2])
        body = replace(body, covariance=history, radius_m=10 ** rng.uniform(0, 2))
        range_km, limit = _closest_approach(body, meeting, sigmas_km[2], geometry)
        if limit > 1e-12:
            break
    growth = Growth(tuple(sigmas_km[2]), (0, 0, 0))
    rule = Rule("planted", Sphere(2 * range_km + 0.01), limit, pc_only=bool(seed % 2))
    rules = Rules("planted", rule, error_model=ErrorModel(*[growth] * 6))
    return Scene(body, rule.keep_out, [meeting]), rules


def _closest_approach(body, meeting, sigmas_km, geometry):
    """The range at the planted instant, and a limit that the approach beside it must break."""
    table, liftoff_s = body.trajectory, meeting.liftoff_s

    def states(met_s):
        # SGP4's velocity is not quite its position's rate.
        before, now, after = teme_states(
            meeting.elements, met_s + liftoff_s + np.array([-0.5, 0, 0.5])
        )[0]
        return vehicle_state(table, met_s, liftoff_s), np.array([now, after - before])

    def closing(met_s):
        return np.dot(*np.subtract(*states(met_s)))

    range_km = np.linalg.norm(np.subtract(*states(meeting.met_s))[0])
    around = np.clip(meeting.met_s + np.array([-20, 20]), *table.span)
    if not closing(around[0]) < 0 < closing(around[1]):
        return range_km, 0.0
    met_s = brentq(closing, *around, xtol=1e-9)
    vehicle, other = states(met_s)
    if closing(met_s - 1e-3) > closing(met_s + 1e-3):
        return range_km, 0.0
    ours = orbit_axes(*vehicle).T * np.sqrt(np.diag(body.covariance.at(met_s)[0]))
    reported = teme_states(meeting.elements, np.array([met_s + liftoff_s]))[1][0]
    theirs = orbit_axes(other[0], reported).T * sigmas_km
    radius_km = (body.radius_m + Radii().unknown) / 1000
    found = collision_probability(*(vehicle - other), ours @ ours.T + theirs @ theirs.T, radius_km)
    own_km = np.sqrt(body.covariance.at(table.span).diagonal(0, 1, 2))
    speed_km_s, distance_km = np.linalg.norm([vehicle[1] - other[1], other[0]], axis=1)

    def straight(own_km, margin):
        extremes_km = [(each.min(), margin * each.max()) for each in (own_km, sigmas_km)]
        return is_straight(extremes_km, radius_km, speed_km_s - (margin - 1), distance_km)

    # The engine goes by bounds, so between these two it may take either method.
    if straight(own_km, 3):
        return range_km, found.pc[0] / 1.001
    if geometry == "rounded table" and speed_km_s < 0.1:
        # Rounding is then much of the relative velocity, and there is no one right value.
        return range_km, 0.0
    rate = _collision_rate(body, meeting, sigmas_km, met_s, radius_km)
    rate /= 1.1 if speed_km_s < 0.01 or geometry in ROUGH else 1.02
    either = straight(np.linalg.norm(ours, axis=0), 1)
    return range_km, min(rate, found.pc[0] / 1.001) if either else rate


def _collision_rate(body, meeting, sigmas_km, closest_s, radius_km):
    """The 3-D probability, for as long as the range grows on either side of its minimum."""
    table, liftoff_s = body.trajectory, meeting.liftoff_s

    def pair_at(_, met_s):
        before, now, after = (
            teme_states(meeting.elements, met_s + liftoff_s + by_s)[0] for by_s in (-0.5, 0, 0.5)
        )
        ours = transform(*table.states(met_s), table.frame, Frame.TEME, OPEN, met_s + liftoff_s)
        theirs = np.tile(np.diag(sigmas_km**2), (len(met_s), 1, 1))
        return Pair(Motions(*ours, body.covariance.at(met_s)), Motions(now, after - before, theirs))

    ends_s = []
    for end_s in table.span:
        met_s = np.linspace(closest_s, end_s, 50)
        ours, theirs, _ = pair_at(None, met_s)
        range_km = np.linalg.norm(ours.position_km - theirs.position_km, axis=1)
        ends_s.append(met_s[np.append(np.diff(range_km) < 0, True).argmax()])
    # A step is flown in free fall, so they are kept short enough to follow thrust.
    edges_s = np.linspace(*ends_s, 301)
    spans = Spans(np.zeros(300, int), edges_s[:-1], edges_s[1:])
    return np.exp(integrate_collision_rate(pair_at, spans, np.array([radius_km])).log_pc[0])


def lost_meetings(planted, rules=None):
    """The meetings whose own object does not close their lift-off, or is listed as unscreened."""
    catalog = catalog_of(*(meeting.elements for meeting in planted.meetings))
    analysis = find_blackouts(
        planted.body, catalog, Window(OPEN, WINDOW_S), rules or planted.keep_out
    )
    found = {
        row.object_id
        for row in analysis.conjunctions
        if row.start_s <= planted.meetings[row.object_id - 1].liftoff_s <= row.end_s
    }
    found -= {entry.object_id for entry in analysis.unscreened}
    return [meeting for number, meeting in enumerate(planted.meetings, 1) if number not in found]


def lost_in_cloud(planted, rules=None):
    """The same, with the body as one payload of a cloud whose other flies 0.3% higher."""
    (own,), body = planted.body.trajectory.segments, replace(planted.body, parent="stage")
    higher = Segment(own.time_s, own.position_km * 1.003, own.velocity_km_s * 1.003)
    other = replace(body, name="other", trajectory=replace(body.trajectory, segments=(higher,)))
    return lost_meetings(planted._replace(body=[other, body]), rules)


def vehicle_state(table, met_s, liftoff_s):
    """Position and velocity (2, 3) in TEME."""
    (segment,) = table.segments
    path = CubicHermiteSpline(segment.time_s, segment.position_km, segment.velocity_km_s)
    state, time_s = (path([met_s]), path([met_s], 1)), np.array([met_s + liftoff_s])
    return np.vstack(transform(*state, table.frame, Frame.TEME, OPEN, time_s))


def orbit_axes(position, velocity):
    up, normal = unit(position), unit(np.cross(position, velocity))
    return np.array([up, np.cross(normal, up), normal])


def _flight(geometry, rng):
    """A table, and the MET of its apsis, which is not at the edge of a leg."""
    radius_km = rng.choice([rng.uniform(6800, 8000), rng.uniform(8000, 42000), 26560, 42164])
    other_km = radius_km * rng.uniform(1, 1.002)
    if geometry == "apogee graze":
        other_km = rng.uniform(_LOWEST_KM, radius_km) if rng.random() < 0.5 else _LOWEST_KM
    elif geometry == "perigee graze":
        other_km = radius_km * 10 ** rng.uniform(0, 0.7)
    rate = np.sqrt(MU / radius_km**3)
    half_s = rng.uniform(0.1, 1.5 if geometry == "co-orbiting" else 0.3) / rate
    up = unit(rng.normal(size=3))
    ahead = unit(np.cross([0, 0, 1] + 0.7 * rng.normal(size=3), up))
    speed = radius_km * rate * np.sqrt(2 * other_km / (radius_km + other_km))
    push, phase, period_s = rng.normal(0, 0.01, (2, 3)), rng.uniform(0, 7), rng.uniform(5, 100)
    if geometry == "under thrust":
        half_s = rng.uniform(20, 60)

    def motion(time_s, state):
        thrust = push[0] / 3 + push[1] * np.sin(phase + 2 * np.pi * time_s / period_s)
        gravity = -MU * state[:3] / np.linalg.norm(state[:3]) ** 3
        return np.concatenate([state[3:], gravity + thrust * (geometry == "under thrust")])

    steps = round(half_s / (1 if geometry in ("under thrust", "rounded table") else 20)) + 2
    start, times = np.concatenate([radius_km * up, speed * ahead]), np.linspace(0, half_s, steps)
    before, after = (
        solve_ivp(motion, (0, way * half_s), start, "DOP853", way * times, rtol=1e-9, atol=1e-8).y.T
        for way in (-1, 1)
    )
    states = np.vstack([before[:0:-1], after])
    if geometry == "rounded table":
        states = states.round(rng.integers(2, 5))
    met_s = rng.uniform(0, 5000) + np.linspace(0, 2 * half_s, len(states))
    kept = slice(rng.integers(steps // 2), None)
    table = Ephemeris((Segment(met_s[kept], states[kept, :3], states[kept, 3:]),), Frame.TEME, OPEN)
    table = table.in_frame(Frame.ITRF) if rng.random() < 0.4 else replace(table, epoch=None)
    return table, met_s[steps - 1]


def _meeting(geometry, rng, table, axes_km, met_s, liftoff_s):
    """None if no sound orbit was found that is inside the keep-out then."""
    position, velocity = vehicle_state(table, met_s, liftoff_s)
    up, ahead, normal = orbit_axes(position, velocity)
    slight = rng.choice([-1, 0, 1]) * 10 ** rng.uniform(-6, -1)
    if geometry in GRAZES and rng.random() < 0.8:
        slight = rng.normal(0, 0.002)
    turn, level, climb = slight, np.sqrt(MU / np.linalg.norm(position)), 0.0
    if geometry == "object's apsis":
        level, climb = level * rng.uniform(0.55, 1.3), level * rng.normal(0, 0.003)
    elif geometry in ("co-orbiting", "rounded table"):
        level, climb = velocity @ ahead * (1 + slight * rng.normal() / 10), velocity @ up
    elif not geometry.endswith("graze"):
        turn = (
            np.pi + slight if geometry == "retrograde" else rng.choice([slight, rng.uniform(0, 7)])
        )
        climb = rng.choice([0, velocity @ up])
    heading = level * (np.cos(turn) * ahead + np.sin(turn) * normal) + climb * up
    depth = rng.choice([0, rng.uniform(0, 1), 1 - 10 ** rng.uniform(-4, -1)])
    miss = (depth * unit(rng.normal(size=3)) * axes_km) @ orbit_axes(position, heading)
    return _planted(position, position - miss, heading, axes_km, met_s, liftoff_s)


def _planted(vehicle_km, position, velocity, axes_km, met_s, liftoff_s):
    with np.errstate(invalid="ignore"):
        elements = orbit_through(position, velocity, met_s + liftoff_s)
    semi_major_km = np.cbrt(MU / (elements["mean_motion"] / 60) ** 2)
    if not (
        semi_major_km * (1 - elements["eccentricity"]) > _LOWEST_KM - 100 and semi_major_km < 1e5
    ):
        return None
    (there,), (moving,) = teme_states(elements, np.array([met_s + liftoff_s]))
    separation = np.linalg.norm(orbit_axes(there, moving) @ (vehicle_km - there) / axes_km)
    return Meeting(elements, met_s, liftoff_s, separation) if separation < 1 - 1e-5 else None
