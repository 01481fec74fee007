"""The chance to hold, against the share of many drawn catalogues on which a lift-off is open."""

from collections import defaultdict
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm, qmc

import launchcola as lc
from launchcola.earth.frames import Frame
from launchcola.ephemeris.model import CovarianceTable
from launchcola.files.reading import InputRecord
from launchcola.launch.clouds import spanning
from launchcola.launch.outlook.planes import nears_plane
from launchcola.launch.stages.blackouts import close_liftoffs
from launchcola.numerics.intervals import Interval, merge
from launchcola.results.closures import ClosureList, with_closures
from launchcola.risk.calibration.behaviour import BEHAVIOURS, LOW_ORBITS
from launchcola.risk.calibration.measured import MeasuredClass, MeasuredErrors
from launchcola.risk.probability.object_errors import ErrorModel, Growth
from tests.launch import test_steered
from tests.launch.gap.gap_scenes import body_of, gap_rules, station_meeting, true_flight
from tests.launch.scenes import (
    MU,
    OPEN,
    OPEN_MJD,
    catalog_of,
    coast,
    object_meeting,
    orbit,
    orbit_through,
    satrec,
    teme_states,
    unit,
    vehicle_in_teme,
)
from tests.mission.small_files import BACKUP, MISSION, stored

FLIGHT = coast([6900, 0, 0], [0, 5.0, 5.725], (0, 600), step_s=10)
STAGE = lc.Body("stage", FLIGHT)
WINDOW = lc.Window(OPEN, 120)
DRAWS = 600
# Sets this old share next to none of their error with launch day's.
AGE_DAYS = 10
SPEED_KM_S = 7.6


def aged(*objects, days=AGE_DAYS):
    """The same orbits, which have no drag, from sets that are some days old."""
    older = []
    for elements in objects:
        s, minutes = satrec(elements), 1440 * days
        rates = {"node": s.nodedot, "arg_perigee": s.argpdot, "mean_anomaly": s.mdot}
        angles = {name: elements[name] - rate * minutes for name, rate in rates.items()}
        older.append({**elements, **angles, "epoch_mjd": OPEN_MJD - days})
    return catalog_of(*older)


def rules_of(keep_out=10.0, in_track_km=30.0, radial_km=0.001, **more):
    keep_out = lc.Sphere(keep_out) if isinstance(keep_out, float) else keep_out
    model = ErrorModel(*[Growth((radial_km, in_track_km, 0.001), (0, 0, 0))] * 6)
    return replace(lc.Rules.uniform(keep_out), error_model=model, **more)


def measured(sigma_km, rate=0.0, surprise_km=0.0, undone=0.0):
    """A model with one in-track distribution for every low orbit."""
    terms = [(0, value, 0, value) for value in (sigma_km, 0, 0, 0, 2.0, rate, surprise_km)]
    classes = (
        MeasuredClass(orbit, behaviour, *terms, (0,) * 4, (2,) * 4, drag_undone=undone)
        for orbit, behaviour in product(LOW_ORBITS, BEHAVIOURS)
    )
    return ErrorModel(measured=MeasuredErrors(tuple(classes)))


def meeting(liftoff_s, met_s=300.0, turn=1.5, above_km=0.0, flight=FLIGHT):
    up = unit(vehicle_in_teme(flight, met_s, liftoff_s)[0])
    return object_meeting(flight, met_s, liftoff_s, turn, above_km * up)


def moved(elements, ahead_km, up_km):
    """The orbit with the object further on and higher, as of the middle of the flight."""
    axis_km = np.cbrt(MU / (elements["mean_motion"] / 60) ** 2)
    motion = elements["mean_motion"] * (1 + up_km / axis_km) ** -1.5
    gain = ahead_km / axis_km + 6 * (elements["mean_motion"] - motion)
    return {**elements, "mean_motion": motion, "mean_anomaly": elements["mean_anomaly"] + gain}


def is_open(blackouts, liftoff_s):
    start_s, end_s = np.reshape(blackouts, (-1, 2)).T[..., None]
    return ~((start_s <= liftoff_s) & (liftoff_s <= end_s)).any(axis=0)


def monte_carlo(bodies, objects, window, rules, liftoff_s, in_track_km=None, closed=()):
    """The share of draws that leave each lift-off open. All are screened as one catalogue."""
    draws = qmc.LatinHypercube(2 * len(objects), seed=1).random(DRAWS).reshape(DRAWS, -1, 2)
    radial_km, sigma_km, _ = rules.error_model.leo.sigma_km
    ahead_km = in_track_km(draws[..., 0]) if in_track_km else sigma_km * norm.ppf(draws[..., 0])
    up_km = radial_km * norm.ppf(draws[..., 1])
    drawn = map(moved, objects * DRAWS, ahead_km.ravel(), up_km.ravel())
    found, by_draw = defaultdict(list), np.zeros(len(liftoff_s))
    for row in lc.find_blackouts(
        bodies, catalog_of(*drawn), window, rules, outlook=False
    ).conjunctions:
        found[(row.object_id - 1) // len(objects)].append(row)
    for draw in range(DRAWS):
        blackouts = close_liftoffs(found[draw], bodies, window, rules)
        by_draw += is_open(merge([*blackouts, *closed], rules.shortest_opening_s), liftoff_s)
    return by_draw / DRAWS


def assert_agrees(analysis, bodies, objects, rules, within=0.05, **more):
    """At every open lift-off, and the scene must put some of them in doubt."""
    window = analysis.window
    liftoff_s = np.arange(0, window.duration_s + 0.01, 0.3)
    hold = np.array([analysis.outlook.at(each) for each in liftoff_s])
    usable = is_open(analysis.blackouts, liftoff_s)
    assert not hold[~usable].any()
    truth = monte_carlo(bodies, objects, window, rules, liftoff_s[usable], **more)
    assert truth.min() < 0.9
    assert hold[usable] == pytest.approx(truth, abs=within)
    assert abs(np.mean(hold[usable] - truth)) < within / 3


def check(objects, rules, bodies=(STAGE,), window=WINDOW, **more):
    analysis = lc.find_blackouts(bodies, aged(*objects), window, rules)
    assert_agrees(analysis, bodies, objects, rules, **more)
    return analysis


CROSSING = [meeting(-6), meeting(30, 200, 2.5), meeting(44, 400, 0.7), meeting(127, turn=4.0)]


@pytest.mark.parametrize(
    "rules",
    [
        rules_of(),
        rules_of(pad_s=2.0),
        rules_of(shortest_opening_s=9.0, pad_s=0.5),
        rules_of(lc.Ellipsoid(5, 40, 5)),
    ],
    ids=["sphere", "pad", "shortest opening", "ellipsoid"],
)
def test_closures_slide_within_the_window_and_into_it(rules):
    check(CROSSING, rules)


def test_an_instantaneous_window_is_reached_by_closures_on_both_sides():
    analysis = check([meeting(-4), meeting(5, 200)], rules_of(), window=lc.Window(OPEN, 0))
    assert analysis.conjunctions == () and analysis.outlook.liftoff_s == (0.0,)


def test_a_heavy_tail_brings_closures_from_minutes_away():
    objects = [meeting(at_s, turn=1 + at_s / 900) for at_s in (-200, -130, -90, 110, 170, 140)]
    rules = replace(rules_of(100.0), error_model=measured(2.0, 1.5, 20.0))
    sizes = rules.uncertainty.for_catalog(aged(*objects), OPEN).error_sizes(0, 300.0)

    def in_track_km(share):
        return np.sign(share - 0.5) * sizes.exceeded_km(2 * np.minimum(share, 1 - share))

    check(objects, rules, window=lc.Window(OPEN, 10), in_track_km=in_track_km)


def test_a_near_miss_can_become_a_closure():
    rules = rules_of(in_track_km=3.0, radial_km=2.0)
    # The seven offsets give the chance of such a meeting in steps of 0.12 and more.
    assert check([meeting(60, above_km=11.0)], rules, within=0.08).conjunctions == ()


def test_a_steep_climb_meets_a_late_object_further_round_the_earth():
    climb = coast([6700, 0, 0], [2.8, 0.9, 0.3], (0, 200), step_s=5)
    objects = []
    for liftoff_s, turn in ((30, 0.3), (60, 1.4), (90, 2.2)):
        position = vehicle_in_teme(climb, 100.0, liftoff_s)[0]
        east = unit(np.cross([0, 0, 1], position))
        heading = np.cos(turn) * east + np.sin(turn) * np.cross(unit(position), east)
        objects.append(orbit_through(position, SPEED_KM_S * heading, 100.0 + liftoff_s))
    check(objects, rules_of(), [lc.Body("stage", climb)])


def higher(by):
    (own,) = FLIGHT.segments
    return replace(FLIGHT, segments=(replace(own, position_km=own.position_km * (1 + by)),))


@pytest.mark.parametrize("parent", ["", "stage"], ids=["bodies", "cloud"])
def test_an_object_that_meets_several_bodies_counts_once(parent):
    bodies = [lc.Body(f"payload {k}", higher(k / 5000), parent=parent) for k in range(3)]
    check(CROSSING, rules_of(), bodies)


def test_a_few_payloads_stand_for_a_wide_cloud():
    (own,) = FLIGHT.segments
    trailing = (replace(own, time_s=own.time_s + k / 8) for k in range(24))
    bodies = [lc.Body(str(s.span), replace(FLIGHT, segments=(s,)), parent="P") for s in trailing]
    assert 2 < len(spanning(bodies, 3.0)) < 12
    check(CROSSING[1:2], rules_of(), bodies)


def test_a_body_counts_only_while_it_is_valid():
    early = replace(STAGE, valid=Interval(0, 36), part="stage")
    late = lc.Body("late", higher(0.01), valid=Interval(36, 110), part="stage")
    analysis = check(CROSSING, rules_of(), [early, late])
    assert analysis.outlook.at(40) == 1 and analysis.outlook.at(115) == 0


def test_a_steered_flight_is_reached_from_beyond_its_last_liftoff():
    body = test_steered.steered(3, span=WINDOW.span)
    objects = [meeting(at_s, flight=test_steered.flight(at_s)) for at_s in (-5, 60, 124)]
    check(objects, rules_of(), [body])


def test_range_closures_leave_openings_that_may_become_too_short():
    rules, closed = rules_of(shortest_opening_s=9.0), [Interval(12, 16), Interval(60, 100)]
    analysis = lc.find_blackouts([STAGE], aged(*CROSSING), WINDOW, rules, _range_closures=closed)
    listed = ClosureList(InputRecord("range.csv", "", 0), WINDOW, tuple(closed))
    assert_agrees(with_closures(analysis, listed), [STAGE], CROSSING, rules, closed=closed)


def test_an_ephemeris_slides_by_its_own_covariance():
    elements, times = meeting(60), np.arange(-100.0, 900, 20)
    own = CovarianceTable(times[[0, -1]], np.array([np.diag([0.001, 20, 0.001]) ** 2] * 2))
    table = lc.Ephemeris(
        lc.Segment(times, *teme_states(elements, times)), Frame.TEME, OPEN, covariance=own
    )
    analysis = lc.find_blackouts([STAGE], catalog_of(table), WINDOW, rules_of(in_track_km=90.0))
    assert_agrees(analysis, [STAGE], [elements], rules_of(in_track_km=20.0))


def test_a_satellite_that_keeps_station_is_expected_where_it_would_be_without_drag():
    rules = replace(rules_of(), error_model=measured(1.0, undone=1.0))
    catalog = aged(meeting(80))
    catalog.objects["bstar"] = 1.5e-4
    analysis = lc.find_blackouts(FLIGHT, catalog, WINDOW, rules)
    ((_, end_s),) = analysis.blackouts
    assert end_s < 70
    assert analysis.outlook.at(80) < 0.05 and analysis.outlook.at(end_s + 0.5) > 0.95


def test_the_chance_tends_to_1_as_the_catalogue_nears_launch_day():
    rules = lc.Rules.uniform(lc.Sphere(10))
    rules = replace(rules, error_model=ErrorModel(*[Growth((0, 0, 0), (0, 10, 0))] * 6))
    holds = []
    for days in (4, 2, 1, 0):
        analysis = lc.find_blackouts(FLIGHT, aged(meeting(60), days=days), WINDOW, rules)
        holds.append(analysis.outlook.at(analysis.blackouts[0].end_s + 1.5))
    assert holds[1] < holds[2] < holds[3] == 1 and max(holds[:2]) < 0.8


def test_the_gap_s_closures_slide_too():
    body = body_of("round")
    station = station_meeting(true_flight(body.trajectory, 0.0, 15_000), 14_000, 300, 2.0)[0]
    rules = gap_rules(1, 15_000, lc.Sphere(20), error_model=rules_of().error_model)
    analysis = lc.find_blackouts(body, aged(station), lc.Window(OPEN, 600), rules)
    (row,) = (each for each in analysis.conjunctions if each.start_s < 300 < each.end_s)
    end_s = next(end_s for _, end_s in analysis.blackouts if end_s >= row.end_s)
    assert row.criterion == "gap" and "COLA gap" in analysis.outlook.notes[-1]
    assert analysis.outlook.at(end_s + 30 / 7.66) == pytest.approx(norm.cdf(1), abs=0.04)


def test_it_changes_nothing_else_and_can_be_turned_off():
    arguments = STAGE, aged(*CROSSING), WINDOW, rules_of(pad_s=1.0)
    analysis = lc.find_blackouts(*arguments)
    assert replace(analysis, outlook=None) == lc.find_blackouts(*arguments, outlook=False)
    assert analysis.outlook.hold[0] > 0 and len(analysis.outlook.hold) < 150


def test_there_is_none_where_probability_decides():
    rules = lc.Rules("either", lc.Rule("either", lc.Sphere(10), 1e-5))
    by_distance = lc.find_blackouts(STAGE, aged(*CROSSING), WINDOW, rules)
    assert "distance alone" in by_distance.outlook.notes[-1]
    errors = lc.CovarianceHistory.from_sigmas([0, 600], np.ones((2, 3)))
    judged = lc.find_blackouts(replace(STAGE, covariance=errors), aged(*CROSSING), WINDOW, rules)
    assert judged.outlook is None and "chance to hold" in " ".join(judged.risk.notes)


def test_a_mission_s_windows_slips_and_range_closures_all_have_theirs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("range.csv").write_text("start,end\n2025-06-01T14:03:00Z,2025-06-01T14:04:00Z\n")
    listed = MISSION.replace('target = "5m"', 'closures = "range.csv"')
    primary, backup = (result.analysis for result in stored(listed + BACKUP))
    slipped = lc.rerun("first", delay_s=61.7, window="primary").results[0].analysis
    assert primary.outlook.at(210) == slipped.outlook.at(210 - 61.7) == 0
    liftoff_s = np.arange(62.03, 600, 0.5)
    before, after = np.array(
        [(primary.outlook.at(s), slipped.outlook.at(s - 61.7)) for s in liftoff_s]
    ).T
    assert after == pytest.approx(before, abs=0.05) and before.max() > 0.9
    assert "1.6 days old" in backup.outlook.notes[0] and "0.6 days" in primary.outlook.notes[0]


def test_objects_set_aside_by_their_planes_make_no_difference(monkeypatch):
    climb = coast([6600, 0, 500], [3.5, 0.9, 0.3], (0, 200), step_s=5)
    rng, kept = np.random.default_rng(0), []
    sky = aged(*(orbit(6850, 0.002, *rng.uniform(0, [3, 6.3, 6.3, 6.3])) for _ in range(2000)))
    arguments = climb, sky, lc.Window(OPEN, 1800), rules_of(25.0, in_track_km=300.0)
    outlook = lc.find_blackouts(*arguments).outlook

    def keep_all(*given):
        kept.extend(near := nears_plane(*given))
        return np.ones_like(near)

    monkeypatch.setattr("launchcola.launch.outlook.search.nears_plane", keep_all)
    assert lc.find_blackouts(*arguments).outlook == outlook
    assert np.mean(kept) < 0.5 and len(set(outlook.hold)) > 5
