"""Ends of the span, docked pairs, ephemerides, failures, probability and where the work runs."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from launchcola.catalog.synthetic import synthetic_catalog
from launchcola.catalog.unscreened import Unscreened
from launchcola.earth.frames import Frame
from launchcola.ephemeris.model import CovarianceTable, Segment
from launchcola.errors import InputError, LaunchColaError
from launchcola.screening import search
from launchcola.screening.engine import screen
from launchcola.screening.methods import METHODS
from launchcola.screening.primaries import coast_state
from launchcola.workers import open_executor
from tests.screening.orbits import (
    START,
    brute_force,
    catalog_of,
    crossing_pair,
    family,
    states,
    table_of,
    through,
)

CROSSING = catalog_of(crossing_pair())
(PASS,) = brute_force(CROSSING, 3600, 30)
every_method = pytest.mark.parametrize("method", METHODS)


def trailing(by_s, **changes):
    leader = crossing_pair()[0]
    return [leader, leader | {"epoch_fraction": leader["epoch_fraction"] + by_s / 86400} | changes]


def test_miss_is_given_in_the_primarys_axes():
    (row,) = screen(CROSSING, [2], START, 3600, 30).approaches
    (other, here), (other_velocity, velocity) = (c[:, 0] for c in states(CROSSING, [PASS.tca_s]))
    up, normal = (v / np.linalg.norm(v) for v in (here, np.cross(here, velocity)))
    expected = np.array([up, np.cross(normal, up), normal]) @ (other - here)
    assert (row.primary_id, row.secondary_id, row.secondary_name) == (2, 1, "SAT 1")
    assert [row.radial_km, row.in_track_km, row.cross_track_km] == pytest.approx(expected, abs=1e-4)
    assert row.relative_speed_km_s == pytest.approx(np.linalg.norm(other_velocity - velocity))


@every_method
def test_a_pair_still_closing_at_the_end_or_already_parting_at_the_start_is_reported(method):
    end_s = PASS.tca_s - 0.5
    (row,) = screen(CROSSING, [1], START, end_s, 30, method=method).approaches
    assert (row.kind, row.tca_s, row.exit_s, row.pc) == ("edge", end_s, end_s, None)
    assert row.entry_s == pytest.approx(PASS.entry_s, abs=1e-4)
    (row,) = screen(CROSSING, [1], START + PASS.tca_s + 0.5, 600, 30, method=method).approaches
    assert (row.kind, row.tca_s, row.entry_s) == ("edge", 0, 0)


@every_method
def test_an_approach_on_the_boundary_of_two_slabs_is_reported_once(method):
    start = START + (PASS.tca_s - 4 * 3600)
    found = screen(CROSSING, [1], start, 8 * 3600, 30, method=method)
    middle = screen(CROSSING, [1], start + 3600, 6 * 3600, 30, method=method)
    for result, tca_s in ((found, 4 * 3600), (middle, 3 * 3600)):
        (row,) = [row for row in result.approaches if abs(row.tca_s - tca_s) < 100]
        assert row.kind == "minimum"
        assert row.exit_s - row.entry_s == pytest.approx(PASS.exit_s - PASS.entry_s, abs=1e-3)


def test_a_pair_that_stays_in_range_has_a_row_for_each_minimum():
    catalog = catalog_of(trailing(1.0))
    found = screen(catalog, [1], START, 20_000, 30).approaches
    assert [row.tca_s for row in found if row.kind == "minimum"] == pytest.approx(
        [known.tca_s for known in brute_force(catalog, 20_000, 30)], abs=1.0
    )
    assert {(row.entry_s, row.exit_s) for row in found} == {(0, 20_000)}
    assert {(row.kind, row.pc_method) for row in found} == {("minimum", "3d"), ("edge", "")}


def test_a_brief_exit_between_samples_splits_the_stay():
    catalog = catalog_of(trailing(1.0, eccentricity=0.002))
    position = states(catalog, np.arange(12_000.0))[0]
    range_km = np.linalg.norm(position[0] - position[1], axis=1)[2000:8000].max() - 1e-4
    found = [
        row
        for row in screen(catalog, [1], START, 12_000, range_km).approaches
        if row.kind == "minimum"
    ]
    known = brute_force(catalog, 12_000, range_km, 1.0)
    assert len({p.exit_s for p in known}) > 1
    assert [row.exit_s for row in found] == pytest.approx([p.exit_s for p in known], abs=0.05)


@every_method
def test_objects_with_the_same_elements_are_co_located_once(method):
    (row,) = screen(catalog_of(trailing(0.0)), None, START, 30_000, 5, method=method).approaches
    assert (row.kind, row.miss_km, row.entry_s, row.exit_s) == ("co-located", 0, 0, 30_000)


def test_docked_objects_with_their_own_elements_are_co_located_unless_they_fly_past():
    found = screen(catalog_of(trailing(0.2, docked_to=1)), [1], START, 30_000, 5)
    assert [row.kind for row in found.approaches] == ["co-located"]
    first, second = crossing_pair()
    found = screen(catalog_of([first, second | {"docked_to": 1}]), [1], START, 3600, 30)
    assert [row.kind for row in found.approaches] == ["minimum"]


@every_method
@pytest.mark.parametrize("frame", [Frame.ITRF, Frame.EME2000])
def test_the_three_modes_of_claps_agree(method, frame):
    one, other = (table_of(CROSSING, row, 0, 3600).in_frame(frame) for row in (0, 1))
    for catalog, primaries in ((CROSSING.take([1]), [one]), (CROSSING.take([]), [one, other])):
        found = screen(catalog, primaries, START, 3600, 30, method=method)
        (row,) = found.approaches
        assert (row.primary_id, found.unscreened) == (-1, ())
        assert (row.tca_s, row.miss_km) == pytest.approx((PASS.tca_s, PASS.miss_km), abs=1e-3)


@pytest.mark.parametrize("epoch_s", [-60.0, 1790.0, 1900.0])
def test_a_state_vector_is_coasted_over_the_span_from_before_within_or_after_it(epoch_s):
    position, velocity = (column[0, 0] for column in states(CROSSING, [epoch_s]))
    table = coast_state(position, velocity, Frame.TEME, START + epoch_s, START, 1850)
    found = screen(CROSSING.take([1]), [table], START, 1850, 30)
    (row,) = found.approaches
    # SGP4 and the full gravity field part by some hundreds of metres in half an hour.
    assert row.miss_km == pytest.approx(PASS.miss_km, abs=0.5 if epoch_s < 0 else 0.02)
    assert not found.unscreened


@every_method
def test_an_ephemeris_that_stops_short_is_screened_to_its_end_and_flagged(method):
    table = table_of(CROSSING, 0, 0, PASS.tca_s - 1, object_id=1)
    found = screen(CROSSING, [table], START, 3600, 30, method=method)
    (row,) = found.approaches
    assert (row.kind, row.tca_s) == ("edge", pytest.approx(PASS.tca_s - 1, abs=1e-3))
    assert [entry.object_id for entry in found.unscreened] == [1]
    assert "NOT fully screened" in found.warnings[0]


@every_method
def test_a_jump_between_segments_hides_nothing(method):
    before = table_of(CROSSING, 0, 0, PASS.tca_s - 5).segments[0]
    elsewhere = Segment(before.time_s, -before.position_km, -before.velocity_km_s)
    after = table_of(CROSSING, 0, PASS.tca_s - 5, 3600)
    table = replace(after, segments=(elsewhere, *after.segments))
    (row,) = screen(CROSSING.take([1]), [table], START, 3600, 30, method=method).approaches
    assert (row.kind, row.miss_km) == ("minimum", pytest.approx(PASS.miss_km, abs=1e-3))


def test_a_jump_in_mid_encounter_gives_the_closest_approach_on_each_side():
    before = table_of(CROSSING, 0, 0, PASS.tca_s + 0.1)
    late = table_of(CROSSING, 0, PASS.tca_s - 0.9, 3600).segments[0]
    table = replace(before, segments=(*before.segments, replace(late, time_s=late.time_s + 1)))
    first, second = screen(CROSSING.take([1]), [table], START, 3600, 30).approaches
    assert (first.kind, second.kind) == ("minimum", "minimum")
    assert first.miss_km == pytest.approx(PASS.miss_km, abs=1e-3)
    assert second.tca_s == pytest.approx(PASS.tca_s + 0.5, abs=0.01)


def test_a_jolt_in_a_table_costs_the_index_no_more_than_its_own_step():
    time_s = np.sort(np.append(np.arange(0.0, 3601, 10), [1790.01, 1790.02]))
    position, velocity = (column[0] for column in states(CROSSING, time_s))
    velocity[time_s == 1790.01] += 0.2
    table = replace(table_of(CROSSING, 0, 0, 60), segments=(Segment(time_s, position, velocity),))
    found = screen(CROSSING.take([1]), [table], START, 3600, 30, method="index")
    assert [row.miss_km for row in found.approaches] == pytest.approx([PASS.miss_km], abs=1e-3)
    assert found.filters[1].duration_s < 20


def test_a_segment_boundary_at_closest_approach_adds_no_row():
    parts = [
        table_of(CROSSING, 0, *span) for span in ((0, PASS.tca_s - 0.3), (PASS.tca_s - 0.3, 3600))
    ]
    table = replace(parts[0], segments=(*parts[0].segments, *parts[1].segments))
    (row,) = screen(CROSSING.take([1]), [table], START, 3600, 30).approaches
    assert (row.entry_s, row.tca_s) == pytest.approx((PASS.entry_s, PASS.tca_s), abs=1e-3)


@every_method
def test_whatever_decays_or_was_not_read_is_listed(method):
    falling = through([6500.0, 0, 0], 1.0, 1e-3, 0, 0, bstar=0.05)
    unread = Unscreened(99, "a damaged line")
    catalog = replace(catalog_of([*crossing_pair(), falling]), rejected=(unread,))
    found = screen(catalog, [1], START, 86_400, 30, method=method)
    assert [entry.object_id for entry in found.unscreened] == [99, 3]
    assert "screened at other times" in found.unscreened[1].reason


def test_a_decayed_low_object_is_no_concern_of_a_geostationary_primary():
    falling = through([6500.0, 0, 0], 1.0, 1e-3, 0, 0, bstar=0.05)
    high = [through([42164.0, y, 0], 0.01, 1e-4, 0, 0) for y in (0, 5000)]
    assert screen(catalog_of([falling, *high]), [2], START, 86_400, 30).unscreened == ()


def test_primaries_meet_each_other_once_or_not_at_all():
    catalog = family("crossing", 0, 3600)
    pairs = [known.pair for known in brute_force(catalog, 3600, 30) if {2, 5} & set(known.pair)]
    for method in ("hoots", "index"):
        for among in (True, False):
            found = screen(catalog, [5, 2], START, 3600, 30, method=method, among_primaries=among)
            met = [(row.primary_id, row.secondary_id) for row in found.approaches]
            assert ((5, 2) in met) == among and {first for first, _ in met} == {2, 5}
            assert sorted(map(sorted, met)) == [list(p) for p in pairs if among or p != (2, 5)]


def test_probability_uses_an_ephemeriss_covariance_and_never_invents_one():
    one, other = (table_of(CROSSING, row, 0, 3600, name=f"T{row}") for row in (0, 1))
    (row,) = screen(CROSSING.take([1]), [one], START, 3600, 30).approaches
    assert row.pc is None and "T0 has no covariance" in row.pc_note
    assert row.max_pc == pytest.approx(0.48394 * 0.010 / row.miss_km, rel=1e-3)
    sphere = CovarianceTable(np.array([0.0, 3600]), np.tile(8 * np.eye(3), (2, 1, 1)))
    tables = [replace(table, covariance=sphere) for table in (one, other)]
    (row,) = screen(CROSSING.take([]), tables, START, 3600, 30).approaches
    assert row.pc == pytest.approx(0.010**2 / 32 * np.exp(-(row.miss_km**2) / 32), rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"duration_s": 0}, "span of 0 s"),
        ({"duration_s": np.nan}, "span of nan"),
        ({"range_km": np.nan}, "range of nan"),
        ({"range_km": -1}, "range of -1"),
        ({"primaries": []}, "no primary"),
        ({"primaries": [7]}, "not in the catalogue"),
        ({"primaries": [1, 1]}, "twice"),
        ({"catalog": CROSSING.take([0])}, "no object to screen against"),
        ({"primaries": [table_of(CROSSING, 0, 5000, 6000)]}, "no primary can be followed"),
    ],
)
def test_what_cannot_be_screened_is_refused(changes, words):
    terms = {"catalog": CROSSING, "primaries": [1], "duration_s": 3600, "range_km": 5}
    with pytest.raises(InputError, match=words):
        screen(start=START, **terms | changes)


@pytest.fixture(scope="module")
def crowd():
    catalog = synthetic_catalog(START, count=1500, seed=5)
    return lambda **how: screen(catalog, None, START, 9 * 3600, 25, **how)


def test_how_the_work_is_cut_and_run_changes_nothing(crowd, monkeypatch):
    with open_executor(1) as one:
        alone = crowd(executor=one)
    assert len(alone.approaches) > 100
    monkeypatch.setattr(search, "_STRETCHES_IN_TASK", 40)
    with open_executor(3) as three:
        assert crowd(executor=three) == alone


def test_a_cluster_gives_the_local_result(crowd):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            host="127.0.0.1",
            scheduler_port=0,
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            n_workers=1,
            threads_per_worker=2,
        ) as cluster,
        open_executor(scheduler=cluster.scheduler_address) as executor,
    ):
        assert crowd() == crowd(executor=executor)


@pytest.mark.parametrize("lost", [1, 3])
def test_a_lost_piece_is_an_error(crowd, lost):
    class Lossy(ThreadPoolExecutor):
        submitted = 0

        def submit(self, function, task):
            self.submitted += 1
            return (
                super().submit(int, "lost")
                if self.submitted - 1 == lost
                else super().submit(function, task)
            )

    with Lossy(1) as executor, pytest.raises(LaunchColaError, match="lost"):
        crowd(executor=executor)


@pytest.mark.parametrize("when_s", [1000.0, 1013.0, 1031.0])
def test_a_dip_of_a_few_seconds_between_samples_is_found(when_s):
    """Two tables run side by side and slowly part, but one swerves through the other."""
    time_s = np.arange(0.0, 2001)
    position, velocity = (column[0] for column in states(CROSSING, time_s))
    swerve = np.exp(-(((time_s - when_s) / 6) ** 2))
    side_km = (2 + time_s / 1e4) * (1 - swerve)
    beside = Segment(
        time_s,
        position + np.outer(side_km, [0, 0, 1]),
        velocity + np.outer(np.gradient(side_km), [0, 0, 1]),
    )
    plain = table_of(CROSSING, 0, 0, 2000)
    found = screen(CROSSING.take([]), [plain, replace(plain, segments=(beside,))], START, 2000, 3)
    (row,) = [row for row in found.approaches if row.kind == "minimum"]
    assert (row.tca_s, row.miss_km) == pytest.approx((when_s, 0), abs=0.2)
