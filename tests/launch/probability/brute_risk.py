"""The risk at given lift-offs by brute force: every object at every minute, with no floor.

It shares the collision rate with the engine, and takes its states from `sgp4` and the body's table.
`benchmarks/risk_curve.py` runs it on a real catalogue.
"""

from typing import NamedTuple

import numpy as np

from launchcola.earth.frames import Frame, rotate, rotation
from launchcola.earth.geodesy import to_geodetic
from launchcola.numerics.columns import dots
from launchcola.orbits.propagator import Propagator
from launchcola.risk.probability.collision_rate import Pair, Spans, integrate_collision_rate
from launchcola.risk.probability.curved_errors import Motions
from launchcola.risk.rules.model import EXEMPT

STEP_S = 60.0
FASTEST_KM_S = 16.0
SIGMAS = 7.0
# With what the paths climb, this is many times any radial sigma.
HEIGHT_KM = 30.0
# A body that is early or late can be hit for this long beyond its table.
BEYOND_S = 120.0
CHUNK = 1500


class Encounters(NamedTuple):
    """An object's runs of minutes near the body. `place` is the lift-off's, among those given."""

    place: np.ndarray
    object_id: np.ndarray
    met_s: np.ndarray
    pc: np.ndarray

    def cumulative_pc(self, count):
        return -np.expm1(np.bincount(self.place, np.log1p(-self.pc), count))


def every_encounter(body, catalog, window, rules, liftoff_s):
    """The encounters of a body that is fixed to the Earth."""
    ruled = np.flatnonzero(rules.assign(catalog).rule_of != EXEMPT)
    errors = rules.uncertainty.for_catalog(catalog, window.open)
    sky, flight = Propagator(catalog, window.open), body.trajectory
    span = _above_floor(flight, rules.floor_km)
    minutes_s = np.arange(span[0], window.duration_s + span[1] + STEP_S, STEP_S)
    minutes = [_minute(body, span, window.open, liftoff_s, time_s) for time_s in minutes_s]
    sigma_km, found = errors.largest_sigma_km((minutes_s[0], minutes_s[-1])), []
    for indices in np.array_split(ruled[np.argsort(sigma_km[ruled])], len(ruled) // CHUNK + 1):
        states = np.array(sky.grid_states(indices, minutes_s))
        near = [_near(m, states[:, :, k], sigma_km[indices]) for k, m in enumerate(minutes)]
        minute = np.arange(len(near)).repeat([len(place) for place, _ in near])
        place, which = map(np.concatenate, zip(*near, strict=True))
        order = np.lexsort((minute, place, which))
        minute, place, index = minute[order], place[order], indices[which[order]]
        fresh = (np.diff([index, place], prepend=-1) != 0).any(axis=0)
        fresh[1:] |= np.diff(minute) > 1
        met_s = (minutes_s[minute] - liftoff_s[place])[:, None] + [-STEP_S / 2, STEP_S / 2]
        beyond_s = BEYOND_S * (met_s != met_s.clip(*span))
        spans = Spans(np.cumsum(fresh) - 1, *met_s.clip(*span).T, *beyond_s.T)
        pair_at = _pairs(body, sky, errors, index, liftoff_s[place])
        radius_km = (body.radius_m + errors.radius_m[index[fresh]]) / 1000
        rate = integrate_collision_rate(pair_at, spans, radius_km)
        pc = np.nan_to_num(np.exp(rate.log_pc))
        found.append((place[fresh], catalog.object_ids[index[fresh]], rate.likeliest_s, pc))
    return Encounters(*map(np.concatenate, zip(*found, strict=True)))


def curve_errors(risk, liftoff_s, true_pc):
    """The stored curve's share of error, read linearly, where it is judged and over 1e-8."""
    start_s, end_s = np.reshape(risk.unjudged, (-1, 2)).T[..., None]
    telling = (true_pc > 1e-8) & ~((liftoff_s >= start_s) & (liftoff_s <= end_s)).any(axis=0)
    return np.interp(liftoff_s, risk.liftoff_s, risk.cumulative_pc)[telling] / true_pc[telling] - 1


def _above_floor(flight, floor_km):
    """The METs of a flight that climbs through the rules' floor once, and stays above it."""
    met_s = np.arange(*flight.span)
    above = to_geodetic(flight.states(met_s)[0])[2] >= (floor_km or -np.inf)
    return met_s[above.argmax()], flight.span[1]


def _in_teme(flight, epoch, met_s, liftoff_s):
    position, velocity = flight.states(met_s)
    velocity = velocity + np.cross([0, 0, flight.frame.spin_rad_s], position)
    turn = rotation(flight.frame, Frame.TEME, epoch, met_s + liftoff_s)
    return np.array([rotate(turn, position), rotate(turn, velocity)])


def _pairs(body, sky, errors, indices, liftoffs_s):
    def pair_at(span, met_s):
        index, time_s = indices[span], met_s + liftoffs_s[span]
        # SGP4's velocity is not quite its position's rate.
        around_s = (time_s[:, None] + [-0.1, 0.1]).ravel()
        before, after = sky.states(index.repeat(2), around_s)[0].reshape(-1, 2, 3).swapaxes(0, 1)
        ours = _in_teme(body.trajectory, sky.epoch, met_s, liftoffs_s[span])
        return Pair(
            Motions(*ours, body.covariance.at(met_s)),
            Motions(
                (before + after) / 2, (after - before) / 0.2, errors.covariance_rtn(index, time_s)
            ),
        )

    return pair_at


def _minute(body, span, epoch, liftoff_s, time_s):
    """The lift-offs that have the body flying within half a step of a time; its state and sigma."""
    met_s = (time_s - liftoff_s).clip(*span)
    place = np.flatnonzero(np.abs(time_s - liftoff_s - met_s) < STEP_S / 2)
    states = _in_teme(body.trajectory, epoch, met_s[place], liftoff_s[place])
    states[0] += states[1] * (time_s - liftoff_s - met_s)[place, None]
    return place, states, np.sqrt(body.covariance.at(met_s[place]).trace(0, 1, 2))


def _near(minute, theirs, sigma_km):
    """The places of the lift-offs and objects that may hit within half a step."""
    place, ours, own_km = minute
    radii = [np.linalg.norm(each[0], axis=1) for each in (ours, theirs)]
    far_km = SIGMAS * np.hypot(own_km.max(initial=0), sigma_km) + STEP_S * FASTEST_KM_S / 2
    a, b = np.nonzero(
        2 * ours[0] @ theirs[0].T - radii[0][:, None] ** 2 > radii[1] ** 2 - far_km**2
    )
    reach_km = SIGMAS * np.hypot(own_km[a], sigma_km[b]) + HEIGHT_KM
    climb_km_s = np.abs(dots(*ours) / radii[0])[a] + np.abs(dots(*theirs) / radii[1])[b]
    level = np.abs(radii[0][a] - radii[1][b]) < HEIGHT_KM + climb_km_s * (STEP_S + reach_km / 7)
    a, b, reach_km = a[level], b[level], reach_km[level]
    miss, velocity = ours[:, a] - theirs[:, b]
    late_s = (dots(miss, velocity) / dots(velocity, velocity)).clip(-STEP_S / 2, STEP_S / 2)
    near = np.linalg.norm(miss - velocity * late_s[:, None], axis=1) < reach_km
    return place[a[near]], b[near]
