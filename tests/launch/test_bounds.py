"""Each enclosure holds the true value at every point tried, and each verdict holds throughout."""

from statistics import NormalDist

import numpy as np
import pytest
from numba import njit

from launchcola.launch.cells.approach import states_at
from launchcola.launch.cells.boxes import is_empty, part_of, shortest, tight_box, within
from launchcola.launch.cells.cell import cell_at, cell_box, separation
from launchcola.launch.flight import prepare_flight
from launchcola.launch.probability.encounter_bounds import encounter_plane, motion_in
from launchcola.launch.stages.candidates import cells_within
from launchcola.launch.window import Window
from launchcola.numerics.enclosures import Enclosure, spread
from launchcola.orbits.propagator import Propagator
from launchcola.risk.probability.bounds import NO, PERHAPS, YES, PrincipalAxis, reaches_limit
from launchcola.risk.probability.collision import collision_probability
from launchcola.risk.probability.covariance import CovarianceHistory
from tests.launch.planted import GEOMETRIES, WINDOW_S, orbit_axes, scene
from tests.launch.scenes import OPEN, catalog_of

# These divide by zero on purpose, which plain Python would not allow.
least_of, part_within = (njit(error_model="numpy")(each) for each in (shortest, within))


def points_in(box, rng, count=200):
    """METs and lift-offs, many of them on the box's sides, and their x and y."""
    x, y = rng.uniform(-1.2, 1.2, (2, count)).clip(-1, 1)
    met, liftoff = (
        np.mean(ends) + s * np.ptp(ends) / 2 for ends, s in ((box.met, x), (box.liftoff, y))
    )
    inside = (met + liftoff >= box.time[0]) & (met + liftoff <= box.time[1])
    assert inside.sum() > 10
    return met[inside], liftoff[inside], x[inside], y[inside]


def linear(line, x, y):
    return np.array(line.centre) + np.outer(x, line.per_x) + np.outer(y, line.per_y)


def stray(values, line, x, y):
    return np.linalg.norm(values - linear(line, x, y), axis=1).max()


def boxes_of(geometry, rng):
    """A flight, its cells, and boxes in them from whole cells down to a thousandth of one."""
    body, keep_out, meetings = scene(geometry, 0, 3)
    flight = prepare_flight(body, OPEN, Window(OPEN, WINDOW_S).span)
    propagator = Propagator(catalog_of(*(m.elements for m in meetings)), OPEN)
    (cells,) = cells_within(propagator, [flight], 50.0)
    boxes = []
    for k, share in zip(rng.choice(len(cells.leg), 20), np.geomspace(1, 1e-3, 20), strict=True):
        whole = cell_box(cells, k)
        met, liftoff = (np.mean(e) + share * np.ptp(e) * np.array([-0.5, 0.5]) for e in whole[1:3])
        boxes += [part_of(whole, tuple(met), tuple(liftoff))] * bool(np.ptp(whole.time) > 1e-3)
    return flight, keep_out, cells, boxes


@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_the_separation_and_the_velocities_are_enclosed(geometry):
    rng = np.random.default_rng(0)
    flight, keep_out, cells, boxes = boxes_of(geometry, rng)
    used = []
    for box in boxes:
        met, liftoff, x, y = points_in(box, rng)
        states = states_at(cells, np.full(len(met), box.cell), met, liftoff)
        gap, velocity = states.relative(flight.frame)
        cell, axes_km = cell_at(cells, box.cell), keep_out.semi_axes_km
        motion = motion_in(cell, box, flight.frame.spin_rad_s)
        scaled = np.einsum("nij,nj->ni", states.object_axes, gap) if np.ptp(axes_km) else gap
        pairs = (
            (scaled / axes_km, separation(cell, box, axes_km), 1e-8 / min(axes_km)),
            (velocity, motion.relative_velocity, 1e-10),
        )
        used += [
            stray(values, line, x, y) / (line.remainder + rounding)
            for values, line, rounding in pairs
        ]
    assert 0.05 < np.max(used) <= 1


@pytest.mark.parametrize("geometry", ["retrograde", "under thrust", "cell's edge"])
def test_the_encounter_plane_is_enclosed(geometry):
    rng = np.random.default_rng(1)
    flight, _, cells, boxes = boxes_of(geometry, rng)
    spin, tried = np.array([0, 0, flight.frame.spin_rad_s]), 0
    ours = CovarianceHistory.from_sigmas(
        np.linspace(*flight.met, 40), rng.uniform(0.1, 1, (40, 3)) ** 2 * [1, 9, 1]
    )
    theirs = CovarianceHistory.from_sigmas(flight.span, [[0.1, 2, 0.2], [0.3, 20, 0.2]])
    for box in boxes:
        met, liftoff, *_ = points_in(box, rng)
        states, cell = (
            states_at(cells, np.full(len(met), box.cell), met, liftoff),
            cell_at(cells, box.cell),
        )
        moving = states.vehicle_km_s + np.cross(spin, states.vehicle_km)
        own = np.array(
            [orbit_axes(*state) for state in zip(states.vehicle_km, moving, strict=True)]
        )
        pairs = (own, ours.at(met)), (states.object_axes, theirs.at(met + liftoff))
        total = sum(axes.transpose(0, 2, 1) @ matrices @ axes for axes, matrices in pairs)
        gap, velocity = states.relative(flight.frame)
        true = collision_probability(gap, velocity, total, 0.01)
        motion = motion_in(cell, box, spin[2])
        if spread(motion.relative_velocity) > 0.2 * np.linalg.norm(velocity[0]):
            continue
        major, minor = encounter_plane(cell, box, motion, ours.root_table, theirs.root_table)
        change_km = np.hypot(major.sigma_change_km, minor.sigma_change_km)
        if not change_km < 10:
            continue
        tried += 1
        assert np.abs(true.major_sigma_km - major.sigma_km).max() <= change_km
        assert np.abs(true.minor_sigma_km - minor.sigma_km).max() <= change_km
    assert tried > 5


def test_the_short_part_of_a_box_against_dense_points():
    rng, found = np.random.default_rng(2), 0
    for trial in range(300):
        box = tight_box(0, (0.0, 3.0), (10.0, 12.0), (rng.uniform(10, 12), rng.uniform(13, 15)))
        centre, per_x, per_y = rng.normal(size=(3, 3))
        per_y = [per_y, 2 * per_x, per_x + 1e-7 * per_y, 0 * per_y][trial % 4]
        line, length = Enclosure(*map(tuple, (centre, per_x, per_y)), 0.0), rng.uniform(0, 2)
        met, liftoff, x, y = points_in(box, rng, 20_000)
        lengths = np.linalg.norm(linear(line, x, y), axis=1)
        assert lengths.min() - 0.1 < least_of(line, box).separation <= lengths.min() + 1e-12
        part, short = part_within(line, box, length), lengths <= length
        if short.any():
            found += 1
            for limits, values in ((part.met, met[short]), (part.liftoff, liftoff[short])):
                assert limits[0] - 1e-9 <= values.min() <= values.max() <= limits[1] + 1e-9
        elif lengths.min() > length + 0.1:
            assert is_empty(part)
    assert found > 100


def test_a_verdict_on_a_limit_holds_for_every_encounter_of_the_family():
    rng, verdicts = np.random.default_rng(3), []
    for _ in range(400):
        sigmas = np.sort(10 ** rng.uniform(-3, 3, 2))[::-1]
        miss = rng.normal(0, 1.5, 2) * np.maximum(sigmas, 0.5)
        moves, changes = 10 ** rng.uniform(-4, 0, (2, 2)) * sigmas
        shifts, bends = rng.normal(size=(60, 2)), rng.normal(size=(60, 2, 3))
        roots = np.eye(2, 3) * sigmas[:, None] + changes[:, None] * bends / np.linalg.norm(
            bends, axis=2, keepdims=True
        )
        covariance = np.pad(roots @ roots.transpose(0, 2, 1), ((0, 0), (0, 1), (0, 1)))
        misses = np.pad(miss + moves * np.sign(shifts), ((0, 0), (0, 1)))
        pc = collision_probability(misses, [0, 0, 1], covariance, 1.0).pc
        limit = float(np.clip(np.median(pc) * 10 ** rng.normal(0, 0.3), 1e-15, 0.9))
        axes = (PrincipalAxis(*values) for values in zip(miss, moves, sigmas, changes, strict=True))
        verdicts.append(reaches_limit(*axes, 1.0, NormalDist().inv_cdf(limit)))
        assert {NO: pc.max() < limit, YES: pc.min() >= limit, PERHAPS: True}[verdicts[-1]]
    assert min(verdicts.count(NO), verdicts.count(YES)) > 40


def test_a_nominal_with_no_width_clears_nothing_that_may_be_a_hit():
    """Where the relative velocity may be near zero, the plane's enclosure has no direction."""
    major, minor = PrincipalAxis(0.0076, 1.4, 0.0023, 0.012), PrincipalAxis(0.0, 4.4, 1e-19, 0.04)
    assert reaches_limit(major, minor, 0.018, NormalDist().inv_cdf(0.977)) == PERHAPS
