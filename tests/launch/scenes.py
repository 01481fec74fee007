"""Synthetic flights and objects, and a brute force that shares no code with the engine's search."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicHermiteSpline, CubicSpline
from sgp4.api import WGS72, Satrec

from launchcola.catalog.model import OBJECT, Catalog
from launchcola.earth.frames import Frame, rotation, transform
from launchcola.earth.time import Epoch
from launchcola.ephemeris.model import Ephemeris, Segment

OPEN = Epoch.parse("2025-05-25T00:00:00Z")
OPEN_MJD = 60820
MU = 398600.8
ANGLES = ("inclination", "node", "arg_perigee", "mean_anomaly")


def line(at_km, velocity, at_s, span, epoch=None):
    """Straight Earth-fixed motion that is at `at_km` at time `at_s`."""
    times = np.linspace(*span, 11)
    position = np.add(at_km, np.outer(times - at_s, velocity))
    return Ephemeris((Segment(times, position, np.tile(velocity, (11, 1))),), epoch=epoch)


def catalog_of(*objects):
    """Each object is a dict of elements with its epoch at OPEN, or an Ephemeris. Numbers from 1."""
    table = np.zeros(len(objects), OBJECT)
    table["object_id"], table["epoch_mjd"] = np.arange(len(objects)) + 1, OPEN_MJD
    ephemerides = {}
    for row, thing in enumerate(objects):
        if isinstance(thing, Ephemeris):
            ephemerides[row + 1] = thing
        else:
            for name, value in thing.items():
                table[name][row] = value
    names = tuple(f"SYNTHETIC {row + 1}" for row in range(len(objects)))
    return Catalog(table, names, ("",) * len(objects), ephemerides, synthetic=True)


def orbit(semi_major_km, eccentricity=0.001, *angles, **more):
    motion = 60 * np.sqrt(MU / semi_major_km**3)
    named = dict(zip(ANGLES, angles or (1, 0, 0, 0), strict=True))
    return {"mean_motion": motion, "eccentricity": eccentricity, **named, **more}


def satrec(elements):
    satellite = Satrec()
    e = {"bstar": 0.0, **elements}
    satellite.sgp4init(
        *(WGS72, "i", 1, OPEN_MJD - 33281.0, e["bstar"], 0.0, 0.0, e["eccentricity"]),
        *(e["arg_perigee"], e["inclination"], e["mean_anomaly"], e["mean_motion"], e["node"]),
    )
    return satellite


def teme_states(elements, time_s):
    day = np.full(len(time_s), OPEN_MJD + 2400000.5)
    return satrec(elements).sgp4_array(day, time_s / 86400)[1:]


def _osculating(position, velocity, time_s):
    h = np.cross(position, velocity)
    radius, normal = np.linalg.norm(position), h / np.linalg.norm(h)
    a = 1 / (2 / radius - velocity @ velocity / MU)
    e_vector = np.cross(velocity, h) / MU - position / radius
    e, node = np.linalg.norm(e_vector), np.arctan2(h[0], -h[1])
    ascending = np.array([np.cos(node), np.sin(node), 0])
    perigee = np.arctan2(np.cross(ascending, e_vector) @ normal, ascending @ e_vector)
    anomaly = np.arctan2(position @ velocity / np.sqrt(MU * a), 1 - radius / a)
    mean = anomaly - e * np.sin(anomaly) - np.sqrt(MU / a**3) * time_s
    return orbit(a, e, np.arccos(normal[2]), node % (2 * np.pi), perigee, mean)


def orbit_through(position, velocity, time_s):
    """Elements with which SGP4 has about this TEME state at this time."""
    aim = np.array([position, velocity], dtype=float)
    for _ in range(8):
        elements = _osculating(*aim, time_s)
        aim += np.array([position, velocity]) - np.vstack(teme_states(elements, np.array([time_s])))
    return elements


def coast(position, velocity, span, burn=(0.0, 0.0, 0.0), frame=Frame.ITRF, step_s=5.0):
    """A two-body flight from a TEME state at OPEN. `burn` is start, end and forward km/s²."""

    def motion(time_s, state):
        r, v = state[:3], state[3:]
        thrust = burn[2] * v / np.linalg.norm(v) * (burn[0] <= time_s < burn[1])
        return np.concatenate([v, thrust - MU * r / np.linalg.norm(r) ** 3])

    times = np.linspace(*span, round((span[1] - span[0]) / step_s) + 1)
    start = np.concatenate([position, velocity])
    states = solve_ivp(motion, span, start, "DOP853", times, rtol=1e-10, atol=1e-9).y.T
    table = Ephemeris((Segment(times, states[:, :3], states[:, 3:]),), Frame.TEME, OPEN)
    return table.in_frame(frame)


def unit(vector):
    return vector / np.linalg.norm(vector, axis=-1, keepdims=True)


def vehicle_in_teme(flight, met_s, liftoff_s):
    met, time = np.array([met_s]), np.array([met_s + liftoff_s])
    return np.vstack(transform(*flight.states(met), flight.frame, Frame.TEME, OPEN, time))


def object_meeting(flight, met_s, liftoff_s, turn, offset_km=(0, 0, 0), faster=1.0):
    """An object that passes the vehicle, on a heading `turn` radians from the vehicle's own."""
    position, velocity = vehicle_in_teme(flight, met_s, liftoff_s)
    up = unit(position)
    climb = (velocity @ up) * up
    level = (velocity - climb) * np.cos(turn) + np.cross(up, velocity) * np.sin(turn)
    return orbit_through(position + offset_km, faster * (level + climb), met_s + liftoff_s)


class BruteForce:
    """Conventional screening of one object: step along the flight, for one lift-off at a time."""

    def __init__(self, flight, elements, window_s, axes_km, step_s=1.0):
        (segment,) = flight.segments
        self.axes_km = np.array(axes_km, dtype=float)
        self.path = CubicHermiteSpline(segment.time_s, segment.position_km, segment.velocity_km_s)
        self.met = np.linspace(*flight.span, round(flight.span.duration_s / step_s) + 1)
        times = np.arange(flight.span.start_s - 20, flight.span.end_s + window_s + 20, 4.0)
        position, velocity = teme_states(elements, times)
        turn = rotation(Frame.TEME, flight.frame, OPEN, times)
        pair = (position, unit(np.cross(position, velocity)))
        self.object, self.normal = (
            CubicSpline(times, np.einsum("nij,nj->ni", turn, vectors)) for vectors in pair
        )

    def scaled_gap(self, met, liftoff_s):
        position, cross = self.object(met + liftoff_s), self.normal(met + liftoff_s)
        gap, up = self.path(met) - position, unit(position)
        parts = [np.sum(gap * axis, axis=-1) for axis in (up, np.cross(cross, up), cross)]
        return np.stack(parts, axis=-1) / self.axes_km

    def _steps(self, met, liftoff_s):
        """The least separation in each step, taking the relative motion as straight."""
        gap = self.scaled_gap(met, liftoff_s)
        move = np.diff(gap, axis=0)
        share = (-np.sum(gap[:-1] * move, axis=1) / np.sum(move**2, axis=1)).clip(0, 1)
        distance = np.linalg.norm(gap[:-1] + share[:, None] * move, axis=1)
        return distance, met[:-1] + share * np.diff(met)

    def approaches(self, liftoff_s):
        """The few deepest dips: scaled separation, which is under 1 in the keep-out, and MET."""
        coarse = self._steps(self.met, liftoff_s)[0]
        walled = np.pad(coarse, 1, constant_values=np.inf)
        dips = np.flatnonzero((coarse < walled[:-2]) & (coarse <= walled[2:]))
        for k in dips[np.argsort(coarse[dips])[:5]]:
            around = self.met[[max(k - 1, 0), min(k + 2, len(coarse))]]
            yield min(zip(*self._steps(np.linspace(*around, 301), liftoff_s), strict=True))

    def closest(self, liftoff_s):
        return min(self.approaches(liftoff_s))
