"""Discard every (MET, time) box in which a bound keeps vehicle and object apart.

Both paths are wrapped in capsules, a chord and the distance that the path strays from it. A box
is dropped only if the capsules are further apart than the object's reach, and is halved
otherwise. The boxes left at the size of one leg are the cells that the solver works in.
"""

import math
from typing import NamedTuple

import numpy as np

from launchcola.earth.constants import MU_KM3_S2
from launchcola.earth.frames import Frame, rotation
from launchcola.earth.time import Epoch
from launchcola.launch.cells.legs import CELL_TURN_RAD, LEAF, LONGEST_CELL_S, Legs
from launchcola.launch.flight import Flight
from launchcola.numerics.arrays import Floats
from launchcola.numerics.compiled import kernel
from launchcola.numerics.cubic import length_range, shifted, value_at
from launchcola.numerics.vectors import (
    Vector,
    chord_distance,
    dot,
    minus,
    norm,
    vector_at,
)
from launchcola.orbits.arc_errors import Arcs
from launchcola.orbits.arc_runs import arc_cubic
from launchcola.orbits.bands import RadialBands
from launchcola.orbits.candidates import Candidates, as_candidates, as_table, nothing_found

_DEEPEST = 128
_DRIFT_STEP_S = 3600.0


class Reach(NamedTuple):
    """How far from each object, and between what radii, the vehicle matters.

    Lift-offs up to `beyond_s` outside the flight's own count too.
    """

    distance_km: Floats
    bands: RadialBands
    beyond_s: Floats


def arcs_in_frame(arcs: Arcs, frame: Frame, epoch: Epoch) -> Arcs:
    """Return TEME arcs turned at a steady rate.

    What that misses is measured and added to their error.
    """
    first, last = arcs.time_s.min(initial=0), arcs.time_s.max(initial=0)
    times = np.linspace(first, last, math.ceil((last - first) / _DRIFT_STEP_S) + 1)
    exact = rotation(Frame.TEME, frame, epoch, times)
    # Every frame keeps lengths, so two rotations differ by at most their norm times the radius.
    angle = frame.spin_rad_s * times
    spun = np.tile(np.eye(3), (len(times), 1, 1))
    spun[:, 0, 0] = spun[:, 1, 1] = np.cos(angle)
    spun[:, 0, 1], spun[:, 1, 0] = np.sin(angle), -np.sin(angle)
    tilt = rotation(Frame.TEME, frame, epoch, np.zeros(1))[0]
    drift = 2 * float(np.linalg.norm(exact - tilt @ spun, axis=(1, 2)).max())
    turned = Arcs(arcs.object_index, arcs.time_s, *(np.empty_like(column) for column in arcs[2:]))
    _turn(arcs, np.ascontiguousarray(tilt), frame.spin_rad_s, drift, turned)
    return turned


@kernel
def _turn(arcs: Arcs, tilt: Floats, spin: float, drift: float, turned: Arcs) -> None:
    for k in range(len(arcs.object_index)):
        c, s = math.cos(spin * arcs.time_s[k]), math.sin(spin * arcs.time_s[k])
        r, v = vector_at(arcs.position_km, k), vector_at(arcs.velocity_km_s, k)
        r = (c * r[0] + s * r[1], c * r[1] - s * r[0], r[2])
        v = (c * v[0] + s * v[1] + spin * r[1], c * v[1] - s * v[0] - spin * r[0], v[2])
        for axis in range(3):
            turned.position_km[k, axis] = dot(vector_at(tilt, axis), r)
            turned.velocity_km_s[k, axis] = dot(vector_at(tilt, axis), v)
        turned.error_km[k] = arcs.error_km[k] + drift * norm(r)


def capsule_search(flight: Flight, arcs: Arcs, reach: Reach) -> Candidates:
    """Return the cells that no bound rules out: a leg, an arc, and a short stretch of the arc.

    `arcs` are in the flight's frame.
    """
    return as_candidates(_search(flight.legs, *flight.liftoffs, arcs, reach))


@kernel
def _search(legs: Legs, earliest_s: float, latest_s: float, arcs: Arcs, reach: Reach) -> Floats:
    nodes, shares = np.empty(_DEEPEST, dtype=np.int64), np.empty((_DEEPEST, 2))
    found = nothing_found()
    for k in range(len(arcs.object_index)):
        if not arcs.error_km[k] >= 0:
            continue
        index, time_s = arcs.object_index[k], arcs.time_s[k]
        step_s = arcs.time_s[k + 1] - time_s
        first_s, last_s = earliest_s - reach.beyond_s[index], latest_s + reach.beyond_s[index]
        cubic = arc_cubic(arcs, k, time_s)
        # The arc strays from its chord by an eighth of its largest second derivative, at most.
        bend_km = max(norm(cubic.square), norm(shifted(cubic, step_s).square)) * step_s**2 / 4
        margin_km = reach.distance_km[index] + arcs.error_km[k]
        low_km, high_km = length_range(cubic, step_s)
        low_km = max(low_km - margin_km, reach.bands.low_km[index])
        high_km = min(high_km + margin_km, reach.bands.high_km[index])
        nodes[0], shares[0, 0], shares[0, 1], depth = len(legs.left) - 1, 0.0, 1.0, 1
        while depth:
            depth -= 1
            node, s0, s1 = nodes[depth], shares[depth, 0], shares[depth, 1]
            start_s, end_s = time_s + s0 * step_s, time_s + s1 * step_s
            if (
                legs.low_km[node] > high_km
                or legs.high_km[node] < low_km
                or end_s - legs.met_start_s[node] < max(first_s, legs.first_liftoff_s[node])
                or start_s - legs.met_end_s[node] > min(last_s, legs.last_liftoff_s[node])
            ):
                continue
            q0, q1 = value_at(cubic, s0 * step_s), value_at(cubic, s1 * step_s)
            stray_km = bend_km * (s1 - s0) ** 2
            p0, p1 = vector_at(legs.start_km, node), vector_at(legs.end_km, node)
            if _apart(p0, p1, q0, q1, margin_km + stray_km + legs.stray_km[node]):
                continue
            short = _is_cell(q0, end_s - start_s)
            if legs.left[node] != LEAF and (short or legs.stray_km[node] > stray_km):
                nodes[depth], nodes[depth + 1] = legs.right[node], legs.left[node]
                shares[depth + 1, 0], shares[depth + 1, 1] = s0, s1
                depth += 2
            elif not short:
                nodes[depth + 1], middle = node, (s0 + s1) / 2
                shares[depth, 0], shares[depth + 1, 0], shares[depth + 1, 1] = middle, s0, middle
                depth += 2
            else:
                found.append((float(node), float(k), start_s, end_s))
    return as_table(found)


@kernel
def _apart(p0: Vector, p1: Vector, q0: Vector, q1: Vector, distance_km: float) -> bool:
    """Return whether two chords are more than a distance apart. Their middles often settle it."""
    between = minus(minus(p0, q0), minus(q1, p1))
    gap2 = dot(between, between) / 4
    if gap2 <= distance_km**2:
        return False
    if gap2 > (distance_km + (norm(minus(p1, p0)) + norm(minus(q1, q0))) / 2) ** 2:
        return True
    return chord_distance(p0, p1, q0, q1) > distance_km


@kernel
def _is_cell(position: Vector, length_s: float) -> bool:
    """Return whether an object's stretch is as short as a leg would be there."""
    turn2 = length_s**2 * MU_KM3_S2
    return length_s <= 1 or (
        length_s <= LONGEST_CELL_S and turn2**2 <= CELL_TURN_RAD**4 * dot(position, position) ** 3
    )
