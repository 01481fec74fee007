"""Warnings about what an analysis of these flights cannot vouch for."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from launchcola.earth.constants import EQUATORIAL_RADIUS_KM
from launchcola.earth.orientation import orientation_warning
from launchcola.ephemeris.elements import shape_at
from launchcola.ephemeris.model import Ephemeris
from launchcola.launch.body import Body
from launchcola.launch.flight import Flight
from launchcola.launch.window import Window
from launchcola.risk.rules import Rules

_SMALLEST_GAP_S = 0.01
# Where the rules are silent, those of 14 CFR 450.169(b) say what is worth a warning.
_USUAL_COVERAGE_S = 3 * 3600.0
_USUAL_FLOOR_KM = 150.0


def flight_warnings(
    bodies: Sequence[Body], flights: Sequence[Flight], window: Window, rules: Rules
) -> Iterator[str]:
    screened = {flight.name for flight in flights}
    for body in bodies:
        if body.name in screened:
            yield from _coverage_warnings(body, rules)
        elif body.valid and (body.valid[0] > window.duration_s or body.valid[1] < 0):
            yield f"{body.name} is valid for no part of this window, so it was not screened."
        else:
            yield f"{body.name} stays below {rules.floor_km:g} km, so these rules do not screen it."
    yield from _climb_warnings(bodies, rules)
    if rules.uses_probability and (bare := [f.name for f in flights if not f.covariance]):
        yield (
            f"No covariance is given for {', '.join(bare)}, so distance alone decides and the "
            "probability limits open nothing."
        )
    if earth_fixed := [flight for flight in flights if flight.frame.rotates]:
        start = window.open + min(flight.span.start_s for flight in earth_fixed)
        end = window.open + max(flight.span.end_s for flight in earth_fixed)
        if warning := orientation_warning(start, end, max(f.highest_km for f in earth_fixed)):
            yield warning


def _coverage_warnings(body: Body, rules: Rules) -> Iterator[str]:
    table = body.trajectory
    spans = sorted(segment.span for segment in table.segments)
    for before, after in pairwise(spans):
        if after.start_s - before.end_s > _SMALLEST_GAP_S:
            yield (
                f"{body.name} has no trajectory from MET {before.end_s:g} s to "
                f"{after.start_s:g} s. That part of the flight is not screened."
            )
    wanted_s = rules.orbital_coverage_s or _USUAL_COVERAGE_S
    if table.span.end_s < wanted_s and _ends_in_orbit(table):
        asking = "the rules ask for" if rules.orbital_coverage_s else "it is usual to screen"
        yield (
            f"{body.name} is in orbit when its table ends at MET {table.span.end_s:g} s, but "
            f"{asking} {wanted_s / 3600:g} hours from lift-off. "
            "`launchcola trajectory extend` can coast it that far."
        )


def _climb_warnings(bodies: Sequence[Body], rules: Rules) -> Iterator[str]:
    """A payload's table may start at separation, so long as some body covers the climb."""
    firsts = [min(body.trajectory.segments, key=lambda segment: segment.span) for body in bodies]
    lowest = min(firsts, key=lambda segment: float(np.linalg.norm(segment.position_km[0])))
    height_km = float(np.linalg.norm(lowest.position_km[0])) - EQUATORIAL_RADIUS_KM
    if height_km > (rules.floor_km or _USUAL_FLOOR_KM):
        yield (
            f"The flight starts about {height_km:.0f} km up, at MET {lowest.span.start_s:g} s. "
            "The climb before that is not screened."
        )


def _ends_in_orbit(table: Ephemeris) -> bool:
    """Whether the last state's perigee is above the ground."""
    last = max(table.segments, key=lambda segment: segment.span.end_s)
    return shape_at(last.position_km[-1], last.velocity_km_s[-1], table.frame).perigee_km > 0
