"""Made-up objects that meet, and their approaches by brute force on `sgp4` alone."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from sgp4.api import WGS72, Satrec, SatrecArray

from launchcola.catalog.model import OBJECT, Catalog
from launchcola.earth.frames import Frame
from launchcola.earth.time import Epoch
from launchcola.ephemeris.model import Ephemeris, Segment

MJD = 60820
JD = MJD + 2400000.5
START = Epoch.from_utc(MJD)
MU = 398600.8
EARTH_KM = 6378.135


class Pass(NamedTuple):
    pair: tuple[int, int]
    tca_s: float
    miss_km: float
    entry_s: float
    exit_s: float


def through(point_km, heading, e, true_anomaly, when_s, bstar=0.0):
    """Elements of an orbit that is at a point at `when_s`, `heading` radians north of east."""
    radius = np.linalg.norm(point_km)
    up = np.asarray(point_km) / radius
    east = np.cross([0, 0, 1], up) / np.hypot(*up[:2])
    normal = np.cross(up, np.cos(heading) * east + np.sin(heading) * np.cross(up, east))
    node = np.arctan2(normal[0], -normal[1])
    to_node = np.array([np.cos(node), np.sin(node), 0])
    latitude = np.arctan2(up @ np.cross(normal, to_node), up @ to_node)
    axis = radius * (1 + e * np.cos(true_anomaly)) / (1 - e * e)
    eccentric = 2 * np.arctan(np.sqrt((1 - e) / (1 + e)) * np.tan(true_anomaly / 2))
    return {
        "epoch_mjd": MJD,
        "epoch_fraction": when_s / 86400,
        "mean_motion": 60 * np.sqrt(MU / axis**3),
        "eccentricity": e,
        "inclination": np.arccos(normal[2]),
        "node": node % (2 * np.pi),
        "arg_perigee": (latitude - true_anomaly) % (2 * np.pi),
        "mean_anomaly": (eccentric - e * np.sin(eccentric)) % (2 * np.pi),
        "bstar": bstar,
    }


def catalog_of(element_sets):
    objects = np.zeros(len(element_sets), OBJECT)
    objects["object_id"] = np.arange(len(objects)) + 1
    for row, elements in enumerate(element_sets):
        for name, value in elements.items():
            objects[name][row] = value
    names = tuple(f"SAT {number}" for number in objects["object_id"])
    return Catalog(objects, names, ("",) * len(objects), synthetic=True)


def family(kind, seed, span_s, count=9):
    """Objects that all pass within tens of kilometres of one point, at one time in the span."""
    random = np.random.default_rng([seed, *kind.encode()])
    low, high = {"geostationary": (35786, 35786), "decaying": (160, 260)}.get(kind, (400, 1400))
    if kind == "very eccentric" and seed % 2:
        low, high = 5000, 30000
    radius, when_s = EARTH_KM + random.uniform(low, high), random.uniform(0.1, 0.9) * span_s
    latitude = random.uniform(-1.2, 1.2) * (1e-4 if kind == "geostationary" else 1)
    longitude, common = random.uniform(0, 2 * np.pi, 2)
    up = np.cos(latitude) * np.array([np.cos(longitude), np.sin(longitude), np.tan(latitude)])
    sets = []
    for k in range(count):
        heading, anomaly = random.uniform(-np.pi, np.pi, 2)
        e, bstar = 10 ** random.uniform(-4, -1.8), 1e-4
        slight = random.choice([-1, 1]) * 10 ** random.uniform(-4, -0.8)
        if kind == "coplanar":
            heading = common + slight
        elif kind == "retrograde":
            heading = common + slight + np.pi * (k % 2)
        elif kind == "geostationary":
            heading, e = slight * 2, e / 4
        elif kind == "decaying":
            e, anomaly, bstar = e / 2, anomaly / 3, 10 ** random.uniform(-3.5, -1.3)
        elif kind == "very eccentric":
            e = random.uniform(0.3, 0.9)
            while radius * (1 + e * np.cos(anomaly)) / (1 + e) < EARTH_KM + 200:
                anomaly *= 0.8
        point = radius * up + random.normal(0, 4, 3)
        sets.append(through(point, heading, e, anomaly, when_s, bstar))
    return catalog_of(sets)


def crossing_pair(when_s=1800.0):
    """Two low orbits that cross a few kilometres apart."""
    point = [7000.0, 0.0, 500.0]
    return [through(point, heading, 0.001, 1.0, when_s) for heading in (0.9, -0.9)]


def satellites(catalog):
    made = []
    for row in catalog.objects:
        satellite = Satrec()
        satellite.sgp4init(
            *(WGS72, "i", 0, row["epoch_mjd"] - 33281 + row["epoch_fraction"], row["bstar"], 0, 0),
            *(row["eccentricity"], row["arg_perigee"], row["inclination"], row["mean_anomaly"]),
            *(row["mean_motion"], row["node"]),
        )
        satellite.jdsatepoch = row["epoch_mjd"] + 2400000.5
        satellite.jdsatepochF = row["epoch_fraction"]
        made.append(satellite)
    return made


def states(catalog, time_s):
    """TEME positions and velocities (objects, times, 3), NaN on failure."""
    days = np.full(len(time_s), JD), np.asarray(time_s) / 86400
    errors, position, velocity = SatrecArray(satellites(catalog)).sgp4(*days)
    position[errors != 0] = np.nan
    return position, velocity


def table_of(catalog, row, start_s, end_s, **fields):
    """An object's own states as an ephemeris."""
    time_s = np.linspace(start_s, end_s, int((end_s - start_s) / 10) + 2)
    position, velocity = states(catalog, time_s)
    return Ephemeris((Segment(time_s, position[row], velocity[row]),), Frame.TEME, START, **fields)


def brute_force(catalog, span_s, range_km, step_s=4.0):
    """Every local minimum within range that is not at an end of the span or next to a failure."""
    time_s = np.linspace(0, span_s, round(span_s / step_s) + 1)
    position, made = states(catalog, time_s)[0], satellites(catalog)
    passes = []
    for i, j in combinations(range(len(made)), 2):

        def excess(at_s, pair=(made[i], made[j])):
            errors, places, _ = zip(*(s.sgp4(JD, at_s / 86400) for s in pair), strict=True)
            return 1e6 if any(errors) else math.dist(*places) - range_km

        apart = np.linalg.norm(position[i] - position[j], axis=1)
        dips = (apart[1:-1] < apart[:-2]) & (apart[1:-1] <= apart[2:])
        for k in np.flatnonzero(dips & (apart[1:-1] < range_km + 12 * step_s)) + 1:
            best = minimize_scalar(
                lambda by_s, at_s=time_s[k], excess=excess: excess(at_s + by_s),
                bounds=(-step_s, step_s),
                options={"xatol": 1e-6},
            )
            if best.fun < 0:
                tca_s, outside = time_s[k] + best.x, time_s[~(apart <= range_km)]
                before, after = outside[outside < tca_s][-1:], outside[outside > tca_s][:1]
                entry_s = brentq(excess, *before, tca_s) if len(before) else 0.0
                exit_s = brentq(excess, tca_s, *after) if len(after) else span_s
                passes.append(Pass((i + 1, j + 1), tca_s, best.fun + range_km, entry_s, exit_s))
    return passes
