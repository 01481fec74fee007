"""An approximate powered climb from rest on the pad to a given state at cut-off.

No vehicle is modelled. Height is a cubic in time. After a vertical rise, the distance downrange
grows as a power of time, as it does under a thrust that gains on a shrinking mass. The path is
then judged by the acceleration and the dynamic pressure that it implies.
"""

from dataclasses import dataclass, replace

import numpy as np

from launchcola.earth.frames import Frame
from launchcola.earth.geodesy import from_geodetic, to_geodetic
from launchcola.ephemeris.atmosphere import density_kg_m3
from launchcola.ephemeris.forces import ground_velocity, height_km, lengths
from launchcola.ephemeris.gravity import gravity_km_s2
from launchcola.ephemeris.model import Ephemeris, Segment
from launchcola.ephemeris.sites import Site
from launchcola.numerics.arrays import Floats

G_KM_S2 = 9.80665e-3
_RISE_S = 10.0
_STEP_S = 5.0
_USUAL_POWER = 2.7
_LEAST_POWER = 2.2
_SHORTEST_CLIMB_S = 20.0
_MOST_LOAD_G = 7.0
_MOST_PRESSURE_KPA = 120.0
_DIFFERENCE_S = 0.01
_COASTING_G = 0.1
_AIRLESS_KM = 100.0


@dataclass(frozen=True, eq=False)
class Cutoff:
    """The Earth-fixed state in which powered flight ends."""

    met_s: float
    position_km: Floats
    velocity_km_s: Floats


def climb(site: Site, cutoff: Cutoff) -> Segment:
    """The Earth-fixed path, which meets `cutoff` in position and velocity."""
    path = _Path(site, cutoff)
    time = np.append(np.arange(0, cutoff.met_s - _STEP_S / 10, _STEP_S), cutoff.met_s)
    position = path.at(time)
    velocity = (path.at(time + _DIFFERENCE_S) - path.at(time - _DIFFERENCE_S)) / (2 * _DIFFERENCE_S)
    position[-1], velocity[-1], velocity[0] = cutoff.position_km, cutoff.velocity_km_s, 0.0
    return Segment(time, position, velocity)


def objection(site: Site, cutoff: Cutoff) -> str | None:
    """Why no launch vehicle would fly this climb, or None if one might."""
    if cutoff.met_s < _SHORTEST_CLIMB_S:
        return f"it would last under {_SHORTEST_CLIMB_S:g} s"
    path = _Path(site, cutoff)
    if path.power < _LEAST_POWER:
        return "the state is too far from the pad for its time and speed, or is not moving away"
    if path.height_square < 0.25e-3:
        return "it would barely leave the pad, or go underground"
    rows = climb(site, cutoff)
    height = height_km(rows.position_km)
    if height[1:].min() <= site.height_km:
        return "it would go underground"
    if (load := loads_g(rows).max()) > _MOST_LOAD_G:
        return f"it would take an acceleration of {load:,.1f} g"
    pressure = (500 * density_kg_m3(height) * lengths(rows.velocity_km_s) ** 2).max()
    if pressure > _MOST_PRESSURE_KPA:
        return f"it would meet a dynamic pressure of {pressure:,.0f} kPa"
    return None


def loads_g(rows: Segment) -> Floats:
    """What an accelerometer would read, midway between the rows of an Earth-fixed table."""
    position, velocity = rows.states((rows.time_s[1:] + rows.time_s[:-1]) / 2)
    seen = np.diff(rows.velocity_km_s, axis=0) / np.diff(rows.time_s)[:, None]
    inertial = seen + ground_velocity(2 * velocity + ground_velocity(position))
    return lengths(inertial - gravity_km_s2(position)) / G_KM_S2


def thrust_warning(ephemeris: Ephemeris) -> str | None:
    """A warning if the table's last step is under thrust, so that the burn may not be over."""
    last = ephemeris.segments[-1]
    step = Segment(last.time_s[-2:], last.position_km[-2:], last.velocity_km_s[-2:])
    ending = replace(ephemeris, segments=(step,))
    if not ephemeris.frame.rotates:
        ending = ending.in_frame(Frame.EFG)
    load = loads_g(ending.segments[0])[0]
    if load < _COASTING_G or height_km(last.position_km[-1]) < _AIRLESS_KM:
        return None
    return (
        f"The table's last step is under a thrust of {load:.1f} g. The coast is right only if the "
        f"engine stops at MET {last.span.end_s:,.1f} s."
    )


def usual_downrange_km(met_s: float, speed_km_s: Floats) -> Floats:
    """How far a typical climb has gone when it reaches a horizontal speed."""
    return speed_km_s * (met_s - _RISE_S) / _USUAL_POWER


def along_heading(
    site: Site, azimuth: Floats, angle: Floats, height: float
) -> tuple[Floats, Floats, Floats]:
    """Points (n, 3) at `angle` along great circles from the pad, with their up and onward axes."""
    up, north, east = _pad_axes(site)
    heading = np.outer(np.cos(azimuth), north) + np.outer(np.sin(azimuth), east)
    cos, sin = np.cos(angle)[..., None], np.sin(angle)[..., None]
    normal = cos * up + sin * heading
    return _above(normal, height), normal, cos * heading - sin * up


def from_pad(site: Site, position_km: Floats) -> tuple[Floats, Floats]:
    """Where Earth-fixed points are: their arc from the pad (n, 2), north and east, and height."""
    latitude, longitude, height = to_geodetic(position_km)
    up, *level = _pad_axes(site) @ _normal(latitude, longitude).T
    angle = np.arctan2(np.hypot(*level), up)
    return (np.array(level) / np.sinc(angle / np.pi)).T, height


class _Path:
    def __init__(self, site: Site, cutoff: Cutoff) -> None:
        self.site, self.end_s = site, cutoff.met_s
        steps = _DIFFERENCE_S * np.array([[-1], [0], [1]])
        arc, height = from_pad(site, cutoff.position_km + steps * cutoff.velocity_km_s)
        gain, climb_rate = height[1] - site.height_km, (height[2] - height[0]) / (2 * _DIFFERENCE_S)
        self.height_square = (3 * gain / self.end_s - climb_rate) / self.end_s
        self.height_cube = (climb_rate - 2 * gain / self.end_s) / self.end_s**2

        self.arc = arc[1]
        pace = (arc[2] - arc[0]) / (2 * _DIFFERENCE_S) * (self.end_s - _RISE_S)
        # Within 20 km of the pad, a climb is all but vertical and any power will do.
        far = lengths(self.arc) > 0.003
        self.power = float(pace @ self.arc / (self.arc @ self.arc)) if far else _USUAL_POWER
        self.swerve = pace - self.power * self.arc

    def at(self, time_s: Floats) -> Floats:
        height = self.site.height_km + time_s**2 * (self.height_square + time_s * self.height_cube)
        share = np.maximum(time_s - _RISE_S, 0)[:, None] / (self.end_s - _RISE_S)
        arc = share**self.power * (self.arc + (share - 1) * self.swerve)
        angle = lengths(arc)[:, None]
        local = np.hstack([np.cos(angle), np.sinc(angle / np.pi) * arc])
        return _above(local @ _pad_axes(self.site), height)


def _pad_axes(site: Site) -> Floats:
    """Up, north and east, as rows."""
    latitude, longitude = np.radians([site.latitude_deg, site.longitude_deg])
    up, north = _normal(latitude, longitude), _normal(latitude + np.pi / 2, longitude)
    return np.array([up, north, np.cross(north, up)])


def _normal(latitude: Floats, longitude: Floats) -> Floats:
    level = np.cos(latitude)
    return np.stack([level * np.cos(longitude), level * np.sin(longitude), np.sin(latitude)], -1)


def _above(normal: Floats, height: Floats | float) -> Floats:
    x, y, z = normal.T
    return from_geodetic(np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x), height)
