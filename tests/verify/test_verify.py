"""The cross-check agrees with the engine, and notices every way of spoiling a result."""

import json
import subprocess
import sys
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest

from launchcola.catalog.health.record import CatalogRecord
from launchcola.earth.frames import Frame
from launchcola.launch.body import Body
from launchcola.launch.engine import find_blackouts
from launchcola.launch.window import Window
from launchcola.numerics.intervals import Interval, merge
from launchcola.results.result import Result, Scenario
from launchcola.results.store import save_results
from launchcola.risk.probability.covariance import CovarianceHistory
from launchcola.risk.probability.object_errors import ErrorModel, Growth
from launchcola.risk.rules.keepout import Ellipsoid, Sphere
from launchcola.risk.rules.model import Override, Rule, Rules
from launchcola.verify.cross_check import cross_check
from tests.launch.scenes import OPEN, catalog_of, coast, object_meeting, vehicle_in_teme

FLIGHT = coast([7000.0, 0, 0], [0, 4.0, 6.4], (0, 1500))
BODY = Body("stage", FLIGHT)
SIGMAS = CovarianceHistory.from_sigmas([0, 1200], [[0.1, 0.5, 0.1], [1, 20, 2]])
UNCERTAIN = replace(BODY, covariance=SIGMAS)
WINDOW = Window(OPEN, 300)
SPHERE = Rules.uniform(Sphere(5))


def sky(flight=FLIGHT):
    """Five crossings, one in the flight's last instant, and one with an ephemeris that stops."""
    meetings = [(200, 0.1, 1.0), (500, 55, -2.0), (900, 120, 2.9), (1100, 170, 0.3), (1500, 280, 2)]
    objects = [object_meeting(flight, *meeting, (0.2, -0.1, 0.1)) for meeting in meetings]
    position, velocity = vehicle_in_teme(flight, 700, 230)
    across = np.cross(position, velocity) / np.linalg.norm(position)
    table = coast(position + 0.2, across, (930, 1030), frame=Frame.TEME)
    return catalog_of(*objects, table)


def solved(bodies, rules, catalog=None, window=WINDOW):
    scenario = Scenario(tuple(bodies), catalog or sky(), rules)
    return find_blackouts(scenario.bodies, scenario.catalog, window, rules), scenario


def without(analysis, gone):
    """As if the engine had never found it: its rows go too."""
    pad_s = analysis.pad_s
    rows = [
        r for r in analysis.conjunctions if r.end_s + pad_s < gone[0] or r.start_s - pad_s > gone[1]
    ]
    return replace(
        analysis,
        blackouts=tuple(b for b in analysis.blackouts if b != gone),
        conjunctions=tuple(rows),
        uncovered=(),
    )


def limited(limit, only):
    return Rules("test", Rule("limited", Sphere(5), limit, pc_only=only))


SCENES = {
    "sphere": ([BODY], SPHERE),
    "ellipsoid": ([BODY], Rules.uniform(Ellipsoid(2, 40, 8))),
    "inertial": ([replace(BODY, fixed_in="inertial")], Rules.uniform(Sphere(60))),
    "floor": ([BODY], replace(SPHERE, floor_km=630.0)),
    "pad": ([BODY], replace(SPHERE, pad_s=7.0)),
    "short openings": ([BODY], replace(SPHERE, pad_s=1.0, shortest_opening_s=50.0)),
    "valid to the window's ends": (
        [replace(BODY, valid=WINDOW.span)],
        replace(SPHERE, shortest_opening_s=25.0),
    ),
    "exemption": ([BODY], replace(SPHERE, overrides=(Override(2, None),))),
    "valid spans": (
        [
            replace(BODY, name="early", valid=Interval(0, 54), part="stage"),
            replace(BODY, name="late", valid=Interval(100, 300), part="stage"),
            Body("payload", coast([7100.0, 0, 0], [0, 4.0, 6.4], (0, 300))),
        ],
        replace(SPHERE, pad_s=3.0),
    ),
    "probability alone": ([UNCERTAIN], limited(1e-7, True)),
    "either criterion": ([UNCERTAIN], limited(3e-6, False)),
    "no covariance": ([BODY], limited(1e-3, False)),
}


@pytest.mark.parametrize("name", SCENES)
def test_agrees_and_catches_each_blackout_removed_with_its_rows(name):
    analysis, scenario = solved(*SCENES[name])
    assert len(analysis.blackouts) >= 2
    agreed = cross_check(analysis, scenario, samples=20)
    assert (agreed.disagreements, agreed.objects) == ((), 5 if name == "exemption" else 6)
    # The check lets an unscreened object go either way. Only the ephemeris that stops may be one.
    assert {entry.object_id for entry in analysis.unscreened} <= {6}
    for gone in analysis.blackouts:
        found = cross_check(without(analysis, gone), scenario, samples=0).disagreements
        assert any(d.unsafe and gone[0] <= d.liftoff_s <= gone[1] for d in found), gone


@pytest.mark.parametrize("name", ["sphere", "valid spans", "probability alone", "either criterion"])
def test_progress_moves_on_through_every_phase_to_the_end(name):
    shares = [0.0]
    cross_check(*solved(*SCENES[name]), progress=lambda done, total: shares.append(done / total))
    assert shares == sorted(shares) and shares[-1] == 1
    assert len(set(shares)) > 4


def test_catches_a_grazing_blackout_that_sampling_would_miss():
    position = vehicle_in_teme(FLIGHT, 700, 100)[0]
    catalog = catalog_of(object_meeting(FLIGHT, 700, 100, 1.5, position / 1400))
    least_km = solved([BODY], Rules.uniform(Sphere(9)), catalog)[0].conjunctions[0].min_range_km
    analysis, scenario = solved([BODY], Rules.uniform(Sphere(least_km + 0.002)), catalog)
    (gone,) = analysis.blackouts
    assert gone.duration_s < 0.1
    assert cross_check(analysis, scenario).disagreements == ()
    (found,) = cross_check(without(analysis, gone), scenario, samples=0).disagreements
    assert "SYNTHETIC 1" in found.reason


@pytest.mark.parametrize("pad_s", [0.0, 4.0])
@pytest.mark.parametrize(("moved_s", "unsafe"), [(0.01, True), (-0.01, False)])
def test_catches_an_edge_moved_by_ten_milliseconds(pad_s, moved_s, unsafe):
    analysis, scenario = solved([BODY], replace(SPHERE, pad_s=pad_s))
    first, second, *rest = analysis.blackouts
    blackouts = (first, Interval(second.start_s + moved_s, second.end_s), *rest)
    spoilt = replace(analysis, blackouts=blackouts, conjunctions=())
    assert {d.unsafe for d in cross_check(spoilt, scenario).disagreements} == {unsafe}


def test_catches_an_invented_blackout_and_an_opening_too_short_to_use():
    analysis, scenario = solved([BODY], SPHERE)
    invented = replace(analysis, blackouts=merge([*analysis.blackouts, (80, 81)]))
    assert {d.unsafe for d in cross_check(invented, scenario).disagreements} == {False}
    stricter = replace(scenario, rules=replace(SPHERE, shortest_opening_s=52.0))
    assert {"shortest" in d.reason for d in cross_check(analysis, stricter).disagreements} == {True}


def test_stale_elements_whose_error_stretches_far_along_their_track():
    stale = Growth((0.1, 60, 0.1), (0, 0, 0))
    rules = replace(limited(1e-7, True), error_model=ErrorModel(leo=stale))
    for above_km in (-0.4, 0.0, 0.3, 0.6):
        up = vehicle_in_teme(FLIGHT, 703, 150)[0] / 7000
        catalog = catalog_of(object_meeting(FLIGHT, 703, 150, 1.4, 2 * above_km * up))
        analysis, scenario = solved([UNCERTAIN], rules, catalog)
        assert analysis.blackouts and not analysis.unscreened
        assert cross_check(analysis, scenario, samples=20).disagreements == ()
        for gone in analysis.blackouts:
            assert cross_check(without(analysis, gone), scenario, samples=0).disagreements


def test_an_encounter_cut_off_by_the_floor_is_decided_by_distance():
    rising = coast([6450.0, 0, 0], [1.0, 4.0, 6.4], (0, 300))
    catalog = catalog_of(object_meeting(rising, 80, 60, 1.5, (0.5, 0, 0)))
    rules = replace(limited(0.5, True), floor_km=150.0)
    analysis, scenario = solved([replace(UNCERTAIN, trajectory=rising)], rules, catalog)
    assert "starts or ends" in analysis.conjunctions[0].note
    assert cross_check(analysis, scenario, samples=20).disagreements == ()
    assert cross_check(without(analysis, analysis.blackouts[0]), scenario, samples=0).disagreements


def test_a_sigma_that_flares_for_some_seconds_is_followed_there():
    sigmas = [[0.5, km, 0.5] for km in (0.5, 9, 900, 900, 9, 20)]
    flaring = CovarianceHistory.from_sigmas([0, 890, 891, 909, 910, 1500], sigmas)
    analysis, scenario = solved([replace(BODY, covariance=flaring)], limited(1e-7, True))
    assert cross_check(analysis, scenario, samples=20).disagreements == ()
    (gone,) = [b for b in analysis.blackouts if b.start_s < 120 < b.end_s]
    assert cross_check(without(analysis, gone), scenario, samples=0).disagreements


def test_a_slow_encounter_that_outlasts_the_covariance_is_decided_by_distance():
    catalog = catalog_of(object_meeting(FLIGHT, 700, 60, 1e-4, (1, 0, 0)))
    analysis, scenario = solved([UNCERTAIN], limited(0.5, False), catalog)
    assert cross_check(analysis, scenario, samples=20).disagreements == ()
    assert cross_check(without(analysis, analysis.blackouts[0]), scenario, samples=0).disagreements


@pytest.mark.parametrize(("liftoff_s", "closed"), [(55, True), (80, False)])
def test_an_instantaneous_window(liftoff_s, closed):
    analysis, scenario = solved([BODY], SPHERE, window=Window(OPEN + liftoff_s, 0))
    assert bool(analysis.blackouts) == closed
    assert cross_check(analysis, scenario).disagreements == ()
    flipped = replace(analysis, blackouts=() if closed else (Interval(0, 0),), conjunctions=())
    assert [d.unsafe for d in cross_check(flipped, scenario).disagreements] == [closed]


def test_the_command_checks_every_window_and_exits_1_on_a_removed_blackout(cli, tmp_path):
    first, scenario = solved([BODY], SPHERE, window=Window(OPEN, 100, "primary"))
    second = solved([BODY], SPHERE, window=Window(OPEN + 100, 100, "backup"))[0]
    record = CatalogRecord(6, 0.0, 0.0, "synthetic", True)
    save_results([Result(first, record), Result(second, record)], scenario, tmp_path)
    status, out, _ = cli("verify", tmp_path)
    assert (status, out.count("AGREES"), "synthetic" in out) == (0, 2, True)

    spoilt = without(second, second.blackouts[0])
    save_results([Result(first, record), Result(spoilt, record)], scenario, tmp_path)
    status, out, _ = cli("verify", tmp_path)
    assert (status, out.count("DISAGREES"), "SYNTHETIC 3 (3)" in out) == (1, 1, True)

    save_results([Result(first, record)], scenario, tmp_path)
    stored = json.loads((tmp_path / "result.json").read_text(encoding="utf-8"))
    del stored["blackouts"][1]
    (tmp_path / "result.json").write_text(json.dumps(stored), encoding="utf-8")
    assert cli("verify", tmp_path)[0] == 1
    assert cli("verify", tmp_path / "nowhere")[0] == 2


def test_nothing_of_the_search_is_loaded():
    code = "import sys, launchcola.verify.cross_check; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    ours = {name.removeprefix("launchcola.") for name in loaded.split()}
    assert {name for name in ours if name.startswith("launch.")} == {
        *("launch.analysis", "launch.body", "launch.element_sets", "launch.window"),
        "launch.way_forward",  # The records that an analysis holds, and no search.
    }
    for name in ("orbits.bands", "orbits.arcs", "numerics.enclosures"):
        assert find_spec(f"launchcola.{name}") and name not in ours
