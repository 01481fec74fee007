from dataclasses import replace

import pytest

from launchcola.report.misses import cause_lines
from launchcola.results.decision import decide
from tests.report.made_up import beside_the_range, result, row

CAUSE = row(100.0, 110.0, 7, "SAT", min_range_km=1.2)


def at(liftoff_s, range_km, cause=CAUSE):
    return replace(cause, min_range_liftoff_s=liftoff_s, min_range_km=range_km, min_range_met_s=77)


def words(found, liftoff_s):
    decision = decide(found, found.analysis.window.open + liftoff_s)
    return " ".join([decision.reason, *cause_lines(decision)])


def test_the_stored_miss_is_given_for_its_own_lift_off_alone():
    found = result([CAUSE], target_s=101.0, target_misses=(at(101.0, 21.0),))
    assert words(found, 101).endswith("Cause: SAT (7), miss at T-0 21.00 km at MET 77.0 s.")
    assert "least miss 1.20 km over all the lift-offs" in words(found, 102)
    assert "T-0" not in words(found, 102)


def test_the_object_named_is_the_closest_at_the_target_and_no_station_is_hidden():
    other, station = row(90.0, 102.0, 8, "NEAR"), row(0.0, 200.0, 9, "ISS", rule="crew")
    misses = (at(101.0, 21.0), at(101.0, 4.0, other), at(101.0, 150.0, station))
    text = words(result([CAUSE, other, station], target_misses=misses), 101)
    assert "NEAR (8), miss at T-0 4.00 km" in text and "ISS (9), miss at T-0 150.00 km" in text
    assert "SAT" not in text and text.endswith("Also closed by 1 other object.")


@pytest.mark.parametrize(
    ("found", "liftoff_s", "wanted"),
    [
        (result([CAUSE], pad_s=2, target_misses=(at(99.0, 31.0),)), 99, "77.0 s, by its pad alone"),
        (result([replace(CAUSE, criterion="probability")]), 101, "by probability alone"),
        (result([CAUSE, row(112.0, 113.0)], shortest_opening_s=5), 111, "usable opening, 5 s."),
        (beside_the_range(), 410, "Our own analysis does not close it."),
        (beside_the_range(), 650, "COLA gap at MET 53.0 h, if injected high or low."),
    ],
)
def test_it_says_when_no_keep_out_is_broken(found, liftoff_s, wanted):
    assert wanted in words(found, liftoff_s)
