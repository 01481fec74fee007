"""Supplemental sets take the place of general ones, and every row says what it rests on."""

import io
from dataclasses import replace

import numpy as np
import pytest

import launchcola as lc
from launchcola.catalog import snapshot
from launchcola.catalog.health.assessment import assess_health
from launchcola.catalog.model import Kind, epochs_mjd
from launchcola.catalog.succession import sets_for_span
from launchcola.findings.grading import graded
from launchcola.risk.rules.inhabitable import shipped_list
from tests.catalog.health.whole_sky import whole_sky
from tests.catalog.samples import ENCODINGS, as_csv, message, read, saved, signed, tle
from tests.catalog.test_succession import (
    ANY,
    BODY,
    DAY,
    EARLY,
    FLIGHT,
    HOUR,
    WINDOW,
    brute_force_agrees,
    dated,
    segments,
)
from tests.launch.scenes import OPEN, OPEN_MJD, object_meeting

OWN = {"CLASSIFICATION_TYPE": "C"}
BEHIND = object_meeting(FLIGHT, 300, 60, 1.0, (0.2, 0, 0.1))


def merged(folder, *files):
    return lc.read_catalog(*(saved(folder, as_csv(f), f"{n}.csv") for n, f in enumerate(files)))


def at_days(*days, **keys):
    return [dated(ANY, each * DAY) | keys for each in days]


def serving(catalog, day):
    """The epochs in days after OPEN of the general sets that serve, and of the supplemental."""
    sets = sets_for_span(catalog, OPEN + day * DAY, OPEN + day * DAY).objects
    days = (epochs_mjd(sets) - OPEN_MJD).round(3)
    return days[~sets["supplemental"]].tolist(), days[sets["supplemental"]].tolist()


@pytest.mark.parametrize("encoding", ENCODINGS.values())
def test_an_omm_is_supplemental_by_its_classification_or_its_source(tmp_path, encoding):
    marks = [("U", ""), ("C", ""), ("U", "SpaceX-E"), ("U", "18 SDS")]
    sets = [message(n, CLASSIFICATION_TYPE=c, DATA_SOURCE=d) for n, (c, d) in enumerate(marks, 1)]
    assert read(tmp_path, encoding(sets)).objects["supplemental"].tolist() == [0, 1, 1, 0]


@pytest.mark.parametrize("spelled", [str, str.lower, lambda line: " ".join(line.split())])
def test_a_tle_is_supplemental_by_its_classification(tmp_path, spelled):
    first, second = tle("40002")
    lines = [*tle(), spelled(signed(first[:-1].replace("U", "C"))), second]
    assert read(tmp_path, lines).objects["supplemental"].tolist() == [False, True]


@pytest.mark.parametrize("later_days", [-1, 0, 0.01, 2.9])
def test_the_supplemental_set_alone_is_screened_in_any_order(tmp_path, later_days):
    own, general = [dated(EARLY, -3 * DAY) | OWN], [dated(BEHIND, (later_days - 3) * DAY)]
    for files in ((own, general), (general, own), (own + general,)):
        analysis = lc.find_blackouts(BODY, merged(tmp_path, *files), WINDOW, lc.Sphere(5))
        assert [row.source for row in analysis.conjunctions] == ["supplemental elements"]
        assert analysis.catalog_record.sources == {"supplemental elements": 1}
    brute_force_agrees(analysis.conjunctions, EARLY)


def test_an_outdated_supplemental_set_hides_no_meeting(tmp_path):
    catalog = merged(tmp_path, [dated(BEHIND, -HOUR)], [dated(EARLY, -4 * DAY) | OWN])
    analysis = lc.find_blackouts(BODY, catalog, WINDOW, lc.Sphere(5))
    brute_force_agrees(analysis.conjunctions, EARLY, BEHIND)
    sources = [row.source for row in analysis.conjunctions]
    assert sources == ["supplemental elements", "general elements"]
    assert [each.level for each in graded(catalog.warnings)] == ["note"]
    wide = lc.find_blackouts(BODY, catalog, WINDOW, lc.Sphere(90), merge_rows=True)
    assert [row.source for row in wide.conjunctions] == list(wide.catalog_record.sources)
    assert wide.conjunctions[0].source == "general and supplemental elements"


def test_which_kind_serves_when(tmp_path):
    assert serving(merged(tmp_path, at_days(0), at_days(-15, **OWN)), 1) == ([0], [])
    ahead = merged(tmp_path, at_days(0), at_days(20, **OWN))
    assert [serving(ahead, day) for day in (1, 19, 21)] == [([0], []), ([0], [20]), ([], [20])]
    daily = merged(tmp_path, at_days(1, 7.5), at_days(0, 10, **OWN))
    assert [serving(daily, day)[0] for day in (-9, 11)] == [[1], []]
    assert 7.5 in serving(daily, 8)[0]


def test_segments_are_as_old_as_their_first(tmp_path):
    series = [each | OWN for each in segments(*((ANY, day * DAY) for day in range(9)))]
    assert serving(merged(tmp_path, series, at_days(2)), 6.5) == ([], [6])
    assert serving(merged(tmp_path, series, at_days(4)), 6.5) == ([4], [6])


def test_a_set_that_is_not_far_staler_than_the_newest_always_serves(tmp_path):
    rng = np.random.default_rng(0)
    for _ in range(25):
        series = rng.integers(-20, 20) + np.arange(rng.integers(1, 8))
        general, single = (rng.integers(-120, 120, rng.integers(1, 4)) / 4 for _ in "ab")
        files = at_days(*general), at_days(*series.tolist(), **OWN), at_days(*single, **OWN)
        catalog, epochs = merged(tmp_path, *files), np.concatenate([general, series, single])
        for day in (*(epochs + 0.1), *(epochs - 0.1)):
            found = [epoch for kind in serving(catalog, day) for epoch in kind]
            assert found and max(found) >= max(epochs[epochs <= day], default=-np.inf) - 3


def test_labels_and_types_are_the_general_sets(tmp_path):
    general = [message(1, OBJECT_TYPE="ROCKET BODY"), message(2, OBJECT_NAME="TBA", OBJECT_TYPE="")]
    own = [message(n, OBJECT_NAME=f"OWN {n}", OBJECT_ID="2014-033C") | OWN for n in (1, 2)]
    for each in own:
        each |= {"EPOCH": "2026-03-01T12:17:50"}
    catalog = merged(tmp_path, general, own)
    assert catalog.names == ("TESTSAT 1", "OWN 2") and set(catalog.designators) == {"2014-033AB"}
    assert catalog.objects["kind"].tolist() == [Kind.ROCKET_BODY, Kind.PAYLOAD]
    assert catalog.objects["supplemental"].all()


def test_what_is_docked_stays_inhabitable_and_is_stored_so(tmp_path):
    general = [dated(ANY, -DAY, "ISS (ZARYA)", 25544), dated(ANY, -DAY, "CARGO", 60001)]
    boosted = ANY | {"mean_anomaly": ANY["mean_anomaly"] + 0.01}
    catalog = merged(tmp_path, general, [dated(boosted, -HOUR, "ISS", 25544) | OWN])
    np.savez(archive := io.BytesIO(), **snapshot.to_arrays(catalog))
    restored = snapshot.from_arrays(dict(np.load(io.BytesIO(archive.getvalue()))))
    found = sets_for_span(restored, OPEN, OPEN + HOUR)
    assert found.objects["supplemental"].tolist() == [True, False]
    assert shipped_list().census(found).inhabitable.all()


def test_a_temporary_number_and_the_catalogued_object_are_both_kept(tmp_path):
    catalog = merged(tmp_path, [message(1)], [message(70001, OBJECT_NAME="TESTSAT 1") | OWN])
    assert catalog.object_ids.tolist() == [1, 70001] and "both numbers" in catalog.warnings[0]


def test_fresh_supplemental_sets_hide_neither_a_cut_nor_staleness():
    sky, day = whole_sky(), lc.Epoch.parse("2025-06-01")

    def codes(general, later_days=0):
        objects = sky.objects.copy()
        objects["supplemental"] = ~general
        objects["epoch_mjd"][~general] += later_days
        when = day + later_days * DAY
        return {
            each.code for each in assess_health(replace(sky, objects=objects), when, when).findings
        }

    assert codes(sky.object_ids < 58_000) == {"catalog-cut-off"}
    assert codes(sky.object_ids % 50 > 0) == set()
    assert "catalog-stale" in codes(sky.object_ids % 3 == 0, later_days=5)
    assert "catalog-stale" not in codes(sky.object_ids % 3 == 0)


def test_real_starlink_sets_with_the_active_group(shared):
    folder, when = shared / "data/supplemental", lc.Epoch.parse("2026-03-25T18:00:00Z")
    paths = folder / "starlink_supgp_2026-03-25.3le.gz", folder / "active_2026-03-25.3le.gz"
    own = lc.read_catalog(paths[0])
    for order in (paths, paths[::-1]):
        found = sets_for_span(lc.read_catalog(*order), when, when + DAY)
        assert len(found) == 14_874 + 31 and not found.warnings
        rows = np.searchsorted(found.object_ids, own.object_ids)
        assert (found.objects["mean_anomaly"][rows] == own.objects["mean_anomaly"]).all()
    health = assess_health(found, when, when)
    assert health.sources == {"general elements": 4_792, "supplemental elements": 10_113}
    assert [each.code for each in health.findings] == ["catalog-partial"]
    assert found.designators[found.row_of(46338)] == "2020-062P"


def test_real_sets_before_launch_are_ten_objects(shared):
    path = shared / "data/supplemental/starlink_prelaunch_2025-09.3le"
    catalog = lc.read_catalog(path, path)
    assert len(set(catalog.names)) == len(catalog) == 10
    assert catalog.objects["supplemental"].all()


def test_a_newer_general_set_does_not_make_up_for_a_bad_supplemental_one(tmp_path):
    sets = [dated(ANY, -HOUR, number=number) | OWN for number in (40001, 40002)]
    sets[0]["MEAN_MOTION"] = "x"
    (entry,) = merged(tmp_path, [dated(ANY, 0, number=40001)], sets).rejected
    assert entry.object_id == 40001
    assert entry.reason.endswith("its general set was screened in its place")
