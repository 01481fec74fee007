"""What an element set, with its name, says about how well it will predict."""

from dataclasses import dataclass

import numpy as np

from launchcola.catalog.model import Catalog, Kind, semi_major_km
from launchcola.earth.constants import EQUATORIAL_RADIUS_KM
from launchcola.numerics.arrays import Floats, Ints, Mask

ORBIT_CLASSES = ("low_leo", "leo", "meo", "geo", "gto", "heo")
LOW_ORBITS = ORBIT_CLASSES[:2]
# An object takes the first that it fits. Above low orbit there are only the first and the last.
BEHAVIOURS = (
    "debris",
    "raising",
    "fleet_lowering",
    "fleet_adrift",
    "fleet_parked",
    "fleet_high_drag",
    "fleet_drag",
    "fleet_quiet",
    "new_payload",
    "payload",
)
# Limits on the in-track lead that the drag term gives in a day. Air cannot make it negative.
_RAISING_KM, _DRAG_KM, _HIGH_DRAG_KM = -15.0, 3.0, 20.0
# Air alone seldom gives a fleet's satellite a B* over this. Above this height it brings one down
# so slowly that operators use thrust.
_LOWERING_BSTAR, _LOWERING_KM = 3e-3, 450.0
# A crowd of the first size is holding a station. One under the second is a launch or two waiting in
# a parking orbit, which they may leave on any day.
_LEAST_ON_STATION, _LEAST_IN_SHELL = 15, 100
_STATION_KM, _STATION_DEG, _BEYOND_KM = 0.3, 0.5, 1e6
# A designator gives only the year of launch, so a payload is new until this far into the next.
_NEW_DAYS = 120
# SGP4's atmosphere: density goes as ((120 km - s) / (height - s))⁴, with s = 78 km.
_S_KM, _Q_KM = 78.0, 120.0
_MINUTES_A_DAY = 1440
_MJD_ZERO = np.datetime64("1858-11-17")


@dataclass(frozen=True)
class Fleets:
    """The constellations that manoeuvre all the time.

    `names` are how their satellites' names begin, in capitals. An object with no telling name
    belongs if it is in one of `shells`: least and greatest inclination in degrees, then least and
    greatest mean height in km.
    """

    names: tuple[str, ...] = ()
    shells: tuple[tuple[float, float, float, float], ...] = ()

    def members(self, catalog: Catalog) -> Mask:
        """Return which of the catalogue's objects belong to a fleet."""
        names = self.names
        members = np.array([name.upper().startswith(names) for name in catalog.names], np.bool_)
        unknown = np.flatnonzero((catalog.objects["kind"] == Kind.UNKNOWN) & ~members)
        inclination_deg, height_km = shell_coordinates(catalog)[:, unknown]
        for least_deg, most_deg, least_km, most_km in self.shells:
            inclined = (inclination_deg >= least_deg) & (inclination_deg < most_deg)
            members[unknown[inclined & (height_km >= least_km) & (height_km < most_km)]] = True
        return members


def shell_coordinates(catalog: Catalog) -> Floats:
    """Return the objects' inclinations in degrees and mean heights in km, as two rows."""
    height_km = semi_major_km(catalog.objects) - EQUATORIAL_RADIUS_KM
    return np.array([np.degrees(catalog.objects["inclination"]), height_km])


def orbit_classes(perigee_km: Floats, eccentricity: Floats) -> Ints:
    """Return each orbit's index in ORBIT_CLASSES."""
    circular = eccentricity < 0.1
    classes = [
        circular & (perigee_km < 500),
        circular & (perigee_km < 2000),
        circular & (perigee_km < 30_000),
        circular,
        perigee_km < 2000,
    ]
    return np.select(classes, range(len(classes)), len(classes)).astype(np.int64)


def perigee_heights_km(catalog: Catalog) -> Floats:
    """Return the height of each element set's perigee."""
    objects = catalog.objects
    with np.errstate(invalid="ignore"):
        radius_km = semi_major_km(objects) * (1 - objects["eccentricity"])
    return np.asarray(radius_km - EQUATORIAL_RADIUS_KM)


def drag_effect_km(catalog: Catalog) -> Floats:
    """Return how far each set's B* moves its object in a day (n, 3): down, ahead, and not across.

    The first grows with age and the second with its square. They follow from SGP4's coefficient
    C1 (Hoots and Roehrich 1980), without its term in J2. B* is used because SGP4 ignores the
    derivative of the mean motion, which some catalogues leave at 0.
    """
    objects = catalog.objects
    axis_km, eccentricity = semi_major_km(objects), objects["eccentricity"]
    per_day = objects["mean_motion"] * _MINUTES_A_DAY
    with np.errstate(all="ignore"):
        above_km = axis_km - EQUATORIAL_RADIUS_KM - _S_KM
        eta = np.minimum(axis_km * eccentricity / above_km, 0.9999)
        shape = (1 + 1.5 * eta**2 + eccentricity * eta * (4 + eta**2)) / (1 - eta**2) ** 3.5
        density = ((_Q_KM - _S_KM) / above_km) ** 4
        c1 = objects["bstar"] * density * per_day * shape * axis_km / EQUATORIAL_RADIUS_KM
        effect_km = np.column_stack([2 * c1 * axis_km, 1.5 * c1 * per_day * axis_km, 0 * c1])
    return np.where(np.isfinite(effect_km), effect_km, 0.0)


def crowd_sizes(catalog: Catalog) -> Ints:
    """Return how many objects have each one's height and inclination, itself included.

    Only station keeping holds many so close in height. This is the one thing that an object's class
    takes from the rest of the catalogue, so work it out before taking a part.
    """
    inclination_deg, height_km = np.nan_to_num(shell_coordinates(catalog), posinf=0.0)
    place = np.round(inclination_deg / _STATION_DEG) * _BEYOND_KM + np.minimum(
        height_km, _BEYOND_KM / 2
    )
    order = np.argsort(place)
    # An object may have several sets.
    crowd = np.sort(place[np.unique(catalog.object_ids, return_index=True)[1]])
    first, last = np.searchsorted(crowd, place[order] + np.array([[-_STATION_KM], [_STATION_KM]]))
    sizes = np.empty(len(catalog), np.int64)
    sizes[order] = last - first
    return sizes


def behaviours(
    catalog: Catalog, orbit_class: Ints, lead_km: Floats, fleets: Fleets, crowd: Ints
) -> Ints:
    """Return each object's index in BEHAVIOURS.

    `lead_km` is the in-track `drag_effect_km`, and `crowd` is from `crowd_sizes`.
    """
    kind, low = catalog.objects["kind"], orbit_class < len(LOW_ORBITS)
    in_fleet, size_km = low & fleets.members(catalog), np.abs(lead_km)
    stationed, height_km = crowd >= _LEAST_ON_STATION, shell_coordinates(catalog)[1]
    adrift = in_fleet & ~stationed & (size_km > _DRAG_KM)
    tests = [
        (kind == Kind.DEBRIS) | (kind == Kind.ROCKET_BODY),
        low & (lead_km < _RAISING_KM) & ~(in_fleet & stationed),
        adrift & ((catalog.objects["bstar"] > _LOWERING_BSTAR) | (height_km > _LOWERING_KM)),
        adrift,
        in_fleet & (crowd < _LEAST_IN_SHELL) & (size_km > _DRAG_KM),
        in_fleet & (size_km > _HIGH_DRAG_KM),
        in_fleet & (size_km > _DRAG_KM),
        in_fleet,
        low & _newly_launched(catalog),
    ]
    return np.select(tests, range(len(tests)), len(tests)).astype(np.int64)


def _newly_launched(catalog: Catalog) -> Mask:
    days = (catalog.objects["epoch_mjd"] - _NEW_DAYS).astype("timedelta64[D]")
    since = (_MJD_ZERO + days).astype("datetime64[Y]").astype(np.int64) + 1970
    characters = np.array(catalog.designators, "U4").view(np.uint32).reshape(-1, 4)
    digits = characters.astype(np.int64) - ord("0")
    return np.asarray(
        ((digits >= 0) & (digits <= 9)).all(axis=1) & (digits @ [1000, 100, 10, 1] >= since)
    )
