"""Synthetic runs of catalogues, whose errors are planted and so known."""

import numpy as np
from sgp4.api import WGS72, Satrec

from launchcola.catalog.model import OBJECT, Catalog, Kind

MJD = 61250
MU = 398600.8
_ELEMENTS = ("bstar", "ndot", "nddot", "eccentricity", "arg_perigee", "inclination")


def sets(count, name="SAT", height_km=470.0, first=1, kind=Kind.PAYLOAD, year=2020, **columns):
    """A catalogue of like objects, spread around their orbits."""
    objects = np.zeros(count, OBJECT)
    objects["object_id"], objects["epoch_mjd"], objects["kind"] = (
        first + np.arange(count),
        MJD,
        kind,
    )
    objects["mean_motion"] = 60 * np.sqrt(MU / (6378.135 + height_km) ** 3)
    objects["eccentricity"], objects["inclination"] = 1e-3, np.radians(53.2)
    objects["mean_anomaly"] = np.linspace(0, 6, count)
    for column, value in columns.items():
        objects[column] = value
    names = tuple(name and f"{name}-{number}" for number in objects["object_id"])
    return Catalog(objects, names, (f"{year}-001A",) * count)


def joined(*catalogs):
    return Catalog(
        np.concatenate([each.objects for each in catalogs]),
        sum((each.names for each in catalogs), ()),
        sum((each.designators for each in catalogs), ()),
    )


def satrec(row):
    satellite = Satrec()
    elements = (row[name] for name in (*_ELEMENTS, "mean_anomaly", "mean_motion", "node"))
    satellite.sgp4init(WGS72, "i", 1, row["epoch_mjd"] - 33281.0, *elements)
    return satellite


def days_later(catalog, days, ahead_km=0.0):
    """A later day's sets, had the objects felt no drag, and been moved along their orbits."""
    objects = catalog.objects.copy()
    for row, shift_km in zip(objects, np.broadcast_to(ahead_km, len(objects)), strict=True):
        rates, minutes = satrec(row), 1440 * days
        row["mean_anomaly"] += rates.mdot * minutes + shift_km / (rates.a * 6378.135)
        row["arg_perigee"] += rates.argpdot * minutes
        row["node"] += rates.nodedot * minutes
    for angle in ("mean_anomaly", "arg_perigee", "node"):
        objects[angle] %= 2 * np.pi
    objects["epoch_mjd"] += days
    return Catalog(objects, catalog.names, catalog.designators)


def drifting_run(catalog, days, km_a_day, seed=0):
    """Daily catalogues in which each object drifts steadily, at a rate with this Gaussian sigma."""
    rates = km_a_day * np.random.default_rng(seed).standard_normal(len(catalog))
    return [days_later(catalog, day, rates * day) for day in range(days)]
