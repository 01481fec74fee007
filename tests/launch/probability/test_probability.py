"""Probability blackouts against dense sampling of lift-off, and against Monte Carlo."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.stats import binomtest

from launchcola.earth.frames import Frame
from launchcola.ephemeris.model import Segment
from launchcola.launch.body import Body
from launchcola.launch.engine import find_blackouts
from launchcola.launch.probability.reach import search_radius_km
from launchcola.launch.window import Window
from launchcola.numerics.intervals import complement
from launchcola.risk.probability.collision import collision_probability
from launchcola.risk.probability.covariance import CovarianceHistory
from launchcola.risk.probability.object_errors import ErrorModel, Growth
from launchcola.risk.rules.keepout import Sphere
from launchcola.risk.rules.model import Rule, Rules
from tests.launch.scenes import (
    OPEN,
    BruteForce,
    catalog_of,
    coast,
    object_meeting,
    orbit,
    teme_states,
    unit,
    vehicle_in_teme,
)

FLIGHT = coast([7000.0, 0, 0], [0, 4.0, 6.4], (0, 1500))
WINDOW = Window(OPEN, 120)
# Short enough for the 2-D method.
METS, SIGMAS = [0, 9000], [[0.05, 0.2, 0.1], [1.5, 8, 1.5]]
OBJECT_SIGMAS = np.array([0.1, 0.5, 0.15])
MODEL = ErrorModel(leo=Growth(tuple(OBJECT_SIGMAS), (0, 0, 0)))
BODY = Body("vehicle", FLIGHT, radius_m=10, covariance=CovarianceHistory.from_sigmas(METS, SIGMAS))
RADIUS_KM = 0.015


def rules(limit, only=True, radius_km=5):
    return Rules("test", Rule("test", Sphere(radius_km), limit, pc_only=only), error_model=MODEL)


def axes(position, velocity):
    up, cross = unit(position), unit(np.cross(position, velocity))
    return np.array([up, np.cross(cross, up), cross])


def encounter(flight, elements, met_s, liftoff_s):
    """Each body's TEME state, and the matrix that turns unit normals into its position error."""
    vehicle = vehicle_in_teme(flight, met_s, liftoff_s)
    other = np.vstack(teme_states(elements, np.array([met_s + liftoff_s])))
    sigmas = [np.interp(met_s, METS, column) for column in np.transpose(SIGMAS)]
    return vehicle, other, axes(*vehicle).T * sigmas, axes(*other).T * OBJECT_SIGMAS


def sampled(flight, brute, elements, liftoff_s):
    """Each approach's probability, by a sum over the hard-body disc, and the least range."""
    chances, approaches = [], list(brute.approaches(liftoff_s))
    for met_s in (at_s for km, at_s in approaches if km < 300 and at_s < flight.span.end_s - 0.01):
        vehicle, other, ours, theirs = encounter(flight, elements, met_s, liftoff_s)
        miss, velocity = vehicle - other
        plane = np.linalg.svd(velocity[None])[2][1:]
        covariance = plane @ (ours @ ours.T + theirs @ theirs.T) @ plane.T
        squares, weights = np.polynomial.legendre.leggauss(6)
        ring = np.exp(2j * np.pi * np.arange(16) / 16) * np.sqrt((squares[:, None] + 1) / 2)
        gap = plane @ miss + RADIUS_KM * np.stack([ring.real, ring.imag], axis=-1)
        density = np.exp(-np.einsum("...i,ij,...j", gap, np.linalg.inv(covariance), gap) / 2)
        mean = density.mean(axis=1) @ weights / 2
        chances.append(mean * RADIUS_KM**2 / (2 * np.sqrt(np.linalg.det(covariance))))
    return np.array(chances or [0.0]), min(approaches)[0]


def scene(seed, flight=FLIGHT, turns=None):
    rng = np.random.default_rng(seed)
    turns = rng.uniform(0.3, 3.1, 3) * rng.choice([-1, 1], 3) if turns is None else turns
    objects = [
        object_meeting(
            flight, rng.uniform(100, 1400), rng.uniform(0, 120), turn, rng.normal(0, 0.1, 3)
        )
        for turn in turns
    ]
    return objects, [BruteForce(flight, elements, 120, (1, 1, 1), 3) for elements in objects]


def probes(analysis):
    edges = np.ravel([(row.start_s, row.end_s) for row in analysis.conjunctions])
    return np.clip([*np.arange(0, 120, 1.5), *(edges[:, None] + [-1e-3, 1e-3]).ravel()], 0, 120)


@pytest.mark.parametrize(("seed", "only"), [(0, True), (1, True), (2, False), (3, False)])
def test_blackouts_agree_with_dense_sampling(seed, only):
    objects, brutes = scene(seed)
    analysis = find_blackouts(BODY, catalog_of(*objects), WINDOW, rules(1e-7, only, 6))
    assert {row.criterion for row in analysis.conjunctions} == {"probability" if only else "both"}
    for number, (elements, brute) in enumerate(zip(objects, brutes, strict=True), 1):
        rows = [row for row in analysis.conjunctions if row.object_id == number]
        assert "encounter plane; vehicle: sigmas against MET; object: leo model" in rows[0].note
        highest = 0
        for liftoff_s in probes(analysis):
            chances, range_km = sampled(FLIGHT, brute, elements, liftoff_s)
            closed = chances.max() > 1e-7 and (only or range_km < 6)
            assert closed == any(row.start_s <= liftoff_s <= row.end_s for row in rows)
            highest = max(highest, chances.max())
        assert 1.001 * max(row.max_pc for row in rows) >= highest > 1e-7


def test_approaches_that_repeat_within_one_pass_are_added_up():
    flight = coast([7000.0, 0, 0], [0, 4.0, 6.4], (0, 9000))
    (elements,), (brute,) = scene(5, flight, [0.02])
    body, sky = replace(BODY, trajectory=flight), catalog_of(elements)
    analysis = find_blackouts(body, sky, WINDOW, rules(1e-9, radius_km=200))
    judged = [row for row in analysis.conjunctions if row.criterion == "probability"]
    assert judged and len(sampled(flight, brute, elements, judged[0].start_s)[0]) > 2
    for liftoff_s in probes(analysis):
        # At 150 m/s, the 2-D value of each is a fair guide.
        total = sampled(flight, brute, elements, liftoff_s)[0].sum()
        closed = any(r.start_s <= liftoff_s <= r.end_s for r in judged)
        assert total > 0.8e-9 if closed else total < 1.25e-9


def test_the_risk_curve_agrees_with_dense_sampling():
    objects, brutes = scene(4)
    analysis = find_blackouts(BODY, catalog_of(*objects), WINDOW, rules(1e-7))
    risk = analysis.risk
    telling = np.flatnonzero(np.array(risk.cumulative_pc) > 1e-9)
    for k in [*telling[:: len(telling) // 40], *range(0, len(risk.liftoff_s), 200)]:
        pairs = zip(brutes, objects, strict=True)
        each = np.hstack([sampled(FLIGHT, *pair, risk.liftoff_s[k])[0] for pair in pairs])
        assert risk.cumulative_pc[k] == pytest.approx(1 - np.prod(1 - each), rel=0.02, abs=3e-10)
        assert risk.largest_pc[k] == pytest.approx(each.max(), rel=0.02, abs=1e-10)
    assert dict(risk.open_share)[1e-7] == pytest.approx(1 - analysis.closed_share, abs=1e-3)
    assert len(risk.safest) == 10
    assert [pc for _, pc in risk.safest] == sorted(pc for _, pc in risk.safest)
    assert all(complement(analysis.blackouts, (at, at)) for at, _ in risk.safest)


def test_variants_of_one_part_are_not_added_up():
    sky = catalog_of(*scene(4)[0])

    def peak(*parts):
        bodies = [replace(BODY, name=str(k), part=part) for k, part in enumerate(parts)]
        return max(find_blackouts(bodies, sky, WINDOW, rules(1e-7)).risk.cumulative_pc)

    assert peak("stage", "stage") == pytest.approx(peak(""))
    assert peak("", "") == pytest.approx(2 * peak(""), rel=1e-2)


def test_one_launch_encounter_against_monte_carlo():
    elements = object_meeting(FLIGHT, 900, 60, 1.9, (0.1, 0.3, -0.2))
    instant, body = Window(OPEN + 60, 0), replace(BODY, radius_m=95)
    (row,) = find_blackouts(body, catalog_of(elements), instant, rules(1e-6)).conjunctions

    # Each trial's errors ride in the bodies' own axes while both fly their curved paths.
    trials, met = 400_000, row.min_range_met_s + np.linspace(-2.5, 2.5, 21)
    draws, gaps = np.random.default_rng(0).normal(size=(2, trials, 3)), []
    for met_s in met:
        vehicle, other, ours, theirs = encounter(FLIGHT, elements, met_s, 60)
        gaps.append(vehicle[0] - other[0] + draws[0] @ ours.T - draws[1] @ theirs.T)
    hit = np.zeros(trials, dtype=bool)
    for start, end in pairwise(gaps):
        move = end - start
        share = (-np.sum(start * move, axis=1) / np.sum(move**2, axis=1)).clip(0, 1)
        hit |= np.linalg.norm(start + share[:, None] * move, axis=1) < 0.1
    interval = binomtest(int(hit.sum()), trials).proportion_ci(0.95)
    assert interval.low < row.max_pc < interval.high < 1.1 * interval.low


def test_nothing_beyond_the_search_radius_reaches_the_limit():
    rng = np.random.default_rng(0)
    largest_km, radius_km = 10 ** rng.uniform(-2, 2, 5000), 10 ** rng.uniform(-3, -1, 5000)
    sigmas = largest_km[:, None] * 10 ** rng.uniform([-0.2, -4, -4], 0, (5000, 3))
    for limit in (1e-4, 1e-10):
        miss = search_radius_km(largest_km, radius_km, limit)[:, None] * [1, 0, 0]
        found = collision_probability(miss, [0, 0, 10], sigmas[:, None] ** 2 * np.eye(3), radius_km)
        assert limit / 10 < found.pc.max() <= limit


@pytest.mark.parametrize(
    ("body", "met_s", "turn", "reason"),
    [
        (replace(BODY, covariance=None), 700, 1.5, "the vehicle has no covariance"),
        (BODY, 1500, 1.5, "starts or ends"),
        (
            replace(BODY, covariance=CovarianceHistory.from_sigmas([0, 500], SIGMAS)),
            *(700, 1.5, "no covariance at this MET"),
        ),
        (
            replace(BODY, covariance=CovarianceHistory.from_sigmas(METS, [[900] * 3] * 2)),
            *(700, 1.5, "too large"),
        ),
    ],
)
def test_distance_decides_where_probability_cannot(body, met_s, turn, reason):
    elements = object_meeting(FLIGHT, met_s, 60, turn, (1, 0, 0))
    sky = catalog_of(elements)
    analysis = find_blackouts(body, sky, WINDOW, rules(0.5, only=False))
    assert reason in analysis.conjunctions[0].note
    ((start_s, end_s),) = find_blackouts(FLIGHT, sky, WINDOW, Sphere(5)).blackouts
    ((found_start_s, found_end_s),) = analysis.blackouts
    assert found_start_s == pytest.approx(start_s, abs=1e-5)
    if met_s < 1500:
        assert found_end_s == pytest.approx(end_s, abs=1e-5)
    else:  # Later lift-offs have their closest approach within the table, and are judged.
        brute = BruteForce(FLIGHT, elements, 120, (1, 1, 1))
        assert brute.closest(found_end_s - 0.01)[1] == pytest.approx(1500)
        assert brute.closest(found_end_s + 0.01)[1] < 1500


def test_a_jump_at_staging_leaves_its_narrow_band_to_distance():
    before, after = np.linspace(0, 700, 141), np.linspace(700, 1490, 159)
    leap = Segment(after, *FLIGHT.states(after + 0.1))
    staged = replace(FLIGHT, segments=(Segment(before, *FLIGHT.states(before)), leap))
    elements = object_meeting(FLIGHT, 700.2, 60, 1.5, (1, 0, 0))
    body, sky = replace(BODY, trajectory=staged), catalog_of(elements)
    (row,) = find_blackouts(body, sky, WINDOW, rules(0.5, only=False)).conjunctions
    assert "starts or ends" in row.note
    assert row.min_range_met_s == pytest.approx(700, abs=0.01)
    assert row.end_s - row.start_s < 0.5


def test_probability_reopens_what_distance_closes_in_either_frame():
    sky = catalog_of(object_meeting(FLIGHT, 700, 0, 1.5, (0.2, 0, 0)))
    instant = Window(OPEN, 0)
    inertial = replace(BODY, trajectory=FLIGHT.in_frame(Frame.GCRF), fixed_in="inertial")
    rows = [
        find_blackouts(b, sky, instant, rules(1e-9, False)).conjunctions for b in (BODY, inertial)
    ]
    assert rows[0][0].max_pc == pytest.approx(rows[1][0].max_pc, rel=1e-4)
    assert find_blackouts(BODY, sky, instant, rules(0.01, False)).blackouts == ()
    assert find_blackouts(BODY, catalog_of(orbit(42164)), WINDOW, rules(1e-7)).risk.safest[0] == (
        60,
        0,
    )


@pytest.mark.parametrize("only", [True, False])
def test_wide_errors_at_the_end_leave_the_rest_of_the_flight_to_probability(only):
    sigmas = [SIGMAS[0], [np.interp(1490, METS, column) for column in np.transpose(SIGMAS)]]
    history = CovarianceHistory.from_sigmas([0, 1490, 1491, 1500], [*sigmas, *[[1, 600, 1]] * 2])
    objects = [*scene(0)[0], object_meeting(FLIGHT, 1496, 100, 1.5, (1, 0, 0))]
    usual, wide = (
        find_blackouts(body, catalog_of(*objects), WINDOW, rules(1e-7, only))
        for body in (BODY, replace(BODY, covariance=history))
    )

    def early(analysis):
        rows = [row for row in analysis.conjunctions if row.object_id < 4]
        return np.array([(row.start_s, row.end_s, row.max_pc * 1e5) for row in rows])

    assert early(wide).shape == (3, 3)
    assert early(wide) == pytest.approx(early(usual), abs=1e-4)
    (row,) = [
        row for row in wide.conjunctions if row.object_id == 4 and row.start_s < 100 < row.end_s
    ]
    (by_distance,) = find_blackouts(FLIGHT, catalog_of(objects[3]), WINDOW, Sphere(5)).blackouts
    assert (row.start_s, row.end_s) == pytest.approx(by_distance, abs=1e-5)
    assert "too large" in row.note
    assert max(wide.risk.cumulative_pc) > 1e-6
    told = [f for f in wide.findings if f.code == "probability-unjudged" and "1,490.8 to" in f.text]
    assert [f.level for f in told] == ["caution"]


@pytest.mark.parametrize("only", [True, False])
def test_with_errors_of_a_millimetre_just_the_hits_are_closed(only):
    exact = replace(BODY, covariance=CovarianceHistory.from_sigmas(METS, [[1e-6] * 3] * 2))
    model = ErrorModel(leo=Growth((1e-6,) * 3, (0, 0, 0)))
    sky = catalog_of(object_meeting(FLIGHT, 700, 61.234, 1.5, (0.004, 0, 0)))
    analysis = find_blackouts(exact, sky, WINDOW, replace(rules(0.5, only), error_model=model))
    (touching,) = find_blackouts(FLIGHT, sky, WINDOW, Sphere(RADIUS_KM)).blackouts
    (row,) = analysis.conjunctions
    assert row.start_s < 61.234 < row.end_s
    assert (row.start_s, row.end_s) == pytest.approx(touching, abs=1e-5)
    assert row.max_pc == pytest.approx(1) == max(analysis.risk.largest_pc)


def test_an_approach_cut_off_by_the_end_of_an_objects_table_is_left_to_distance():
    position, velocity = vehicle_in_teme(FLIGHT, 700, 60)
    across = np.cross(unit(position), velocity)
    table = coast(position - 9 * unit(across), across, (759, 760), frame=Frame.TEME, step_s=0.5)
    sky = catalog_of(table)
    rows = find_blackouts(BODY, sky, WINDOW, rules(0.5, only=False)).conjunctions
    assert ["starts or ends" in row.note for row in rows] == [True]
