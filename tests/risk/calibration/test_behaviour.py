from dataclasses import replace

import numpy as np
import pytest

from launchcola.catalog.model import Kind
from launchcola.earth.time import Epoch
from launchcola.risk.calibration.behaviour import crowd_sizes, drag_effect_km
from launchcola.risk.probability.object_errors import Uncertainty
from tests.risk.calibration.made_up import MJD, joined, satrec, sets


def classes(catalog):
    errors = Uncertainty().for_catalog(catalog, Epoch.from_utc(MJD))
    return [errors.label(row).partition(" at ")[0] for row in range(len(catalog))]


@pytest.mark.parametrize(
    ("about", "expected"),
    [
        ({"name": "STARLINK", "bstar": 2e-5}, "low_leo model (fleet_quiet)"),
        ({"name": "Starlink", "bstar": 6e-4, "first": 100_500}, "low_leo model (fleet_drag)"),
        ({"name": "STARLINK", "bstar": 3e-3}, "low_leo model (fleet_high_drag)"),
        ({"name": "KUIPER", "height_km": 630}, "leo model (fleet_quiet)"),
        ({"name": "STARLINK DEB", "kind": Kind.DEBRIS}, "low_leo model (debris)"),
        ({"name": "STARLINK", "bstar": -3e-3}, "low_leo model (fleet_high_drag)"),
        ({"name": "STARLINK", "bstar": -3e-3, "height_km": 469}, "low_leo model (raising)"),
        ({"name": "STARLINK", "bstar": 3e-3, "height_km": 469}, "low_leo model (fleet_lowering)"),
        ({"name": "STARLINK", "bstar": 6e-4, "inclination": 1.0}, "low_leo model (fleet_lowering)"),
        ({"name": "STARLINK", "bstar": 6e-4, "height_km": 420}, "low_leo model (fleet_adrift)"),
        ({"name": "ANY", "bstar": -3e-3}, "low_leo model (raising)"),
        ({"name": "ANY R/B", "bstar": -3e-3, "kind": Kind.ROCKET_BODY}, "low_leo model (debris)"),
        ({"name": "ANY", "year": 2026}, "low_leo model (new_payload)"),
        ({"name": "ANY", "year": 2026, "epoch_mjd": MJD + 180}, "low_leo model (new_payload)"),
        ({"name": "ANY", "year": 2026, "epoch_mjd": MJD + 300}, "low_leo model (payload)"),
        ({"name": "ANY", "year": "none"}, "low_leo model (payload)"),
        ({"name": "", "kind": Kind.UNKNOWN}, "low_leo model (fleet_quiet)"),
        ({"name": "", "kind": Kind.UNKNOWN, "inclination": 1.4}, "low_leo model (payload)"),
        ({"name": "STARLINK", "height_km": 35786}, "geo model (payload)"),
        ({"name": "ANY", "height_km": 35786, "kind": Kind.DEBRIS}, "geo model"),
    ],
)
def test_an_object_is_classed_by_its_set_its_name_and_whether_it_is_in_a_shell(about, expected):
    assert classes(joined(sets(1, **about), sets(100, "STARLINK", first=5)))[0] == expected


def test_a_small_crowd_is_parked():
    assert classes(sets(15, "STARLINK", bstar=6e-4))[0] == "low_leo model (fleet_parked)"


def test_a_shell_is_made_of_objects_and_not_of_one_objects_sets():
    assert (crowd_sizes(sets(15)) == 15).all()
    assert crowd_sizes(sets(30, object_id=7)).max() <= 1


@pytest.mark.parametrize(("height_km", "eccentricity"), [(350, 1e-3), (550, 1e-3), (900, 0.06)])
def test_the_effect_of_drag_is_what_sgp4_makes_of_it(height_km, eccentricity):
    catalog = sets(1, height_km=height_km, eccentricity=eccentricity, bstar=3e-4)
    dragged, free = (
        satrec(catalog.objects[0]),
        satrec(sets(1, "", height_km, eccentricity=eccentricity).objects[0]),
    )
    for each in (dragged, free):
        each.sgp4_tsince(2 * 1440.0)
    turn = (dragged.mm + dragged.om + dragged.Om) - (free.mm + free.om + free.Om)
    lead_km = 6378.135 * free.am * ((turn + np.pi) % (2 * np.pi) - np.pi)
    expected = [6378.135 * (free.am - dragged.am) / 2, lead_km / 4, 0]
    assert drag_effect_km(catalog)[0] == pytest.approx(expected, rel=0.15)


def test_nonsense_elements_and_an_empty_catalogue_are_classed_without_nan():
    odd = joined(sets(1, mean_motion=0.0, bstar=1.0), sets(1, height_km=78, first=2, bstar=1.0))
    errors = Uncertainty().for_catalog(replace(odd, designators=("", "é")), Epoch.from_utc(MJD))
    assert np.isfinite(errors.covariance_rtn([0, 1], 0.0)).all()
    assert np.isfinite(errors.in_track_survival([0, 1], 86400.0, 25.0)).all()
    assert classes(sets(0)) == []
