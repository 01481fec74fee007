"""Latitude, longitude and height, and their rates, as Earth-fixed states."""

from collections.abc import Sequence

import numpy as np

from launchcola.earth.geodesy import from_geodetic, local_axes
from launchcola.errors import InputError
from launchcola.numerics.arrays import Floats, Ints

SEA_LEVEL_WARNING = "heights above sea level were taken as above the ellipsoid: up to 0.11 km off."
_NUDGE_S = 0.05


def check_angles(place: Floats, lines: Sequence[int] | Ints) -> None:
    """`place` (n, 3) is latitude and longitude in radians, and a length."""
    for axis, (name, limit) in enumerate((("latitude", 90), ("longitude", 720))):
        degrees = np.degrees(place[:, axis])
        if (wrong := np.flatnonzero(np.abs(degrees) > limit + 1e-6)).size:
            raise InputError(
                f"a {name} of {degrees[wrong[0]]:g} degrees is not possible.",
                "Check the unit, and that latitude and longitude are not swapped.",
                line=int(lines[wrong[0]]),
            )


def place_position(place: Floats, *, geocentric: bool = False) -> Floats:
    """The third column is height above the ellipsoid, or if `geocentric` the radius."""
    if geocentric:
        return np.asarray(local_axes(place[:, 0], place[:, 1])[:, 2] * place[:, 2:])
    return from_geodetic(place[:, 0], place[:, 1], place[:, 2])


def place_velocity(place: Floats, rates: Floats, *, geocentric: bool = False) -> Floats:
    """By a central difference, which is exact to well under a micrometre a second."""
    ahead, behind = (
        place_position(place + nudge * rates, geocentric=geocentric)
        for nudge in (_NUDGE_S, -_NUDGE_S)
    )
    return (ahead - behind) / (2 * _NUDGE_S)
