from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from launchcola.catalog.model import Kind
from launchcola.earth.frames import Frame
from launchcola.earth.time import Epoch
from launchcola.ephemeris.model import CovarianceTable
from launchcola.risk.calibration.distribution import REMAINDER, ErrorSizes, error_sizes
from launchcola.risk.calibration.measured import shipped_errors
from launchcola.risk.probability.object_errors import ErrorModel, Growth, Uncertainty
from tests.launch.scenes import OPEN, catalog_of, coast
from tests.risk.calibration.made_up import MJD, joined, sets

DAY_S = 86400.0
EPOCH = Epoch.from_utc(MJD)
SHELL = sets(100, "STARLINK", first=100)
SIZES_KM = np.geomspace(0.01, 1e4, 25)


def test_the_chances_are_those_of_the_named_distributions():
    sizes = ErrorSizes(*map(np.array, (10.0, 1.3, 0.05, 400.0)))
    usual = stats.burr12(1.3, 4, scale=10 / stats.burr12(1.3, 4).ppf(0.682689492))
    expected = 0.95 * usual.sf(SIZES_KM) + 0.05 * stats.fisk(1.2, scale=400).sf(SIZES_KM)
    assert sizes.survival(-SIZES_KM) == pytest.approx(expected)
    assert sizes.exceeded_km(expected) == pytest.approx(SIZES_KM, rel=1e-3)


@pytest.mark.parametrize("fitted", shipped_errors().classes, ids=lambda each: each.name)
def test_shipped_errors_grow_with_age_for_a_month(fitted):
    ages = np.array([0, 0.5, 1, 2, 4, 7, 14, 30])[:, None]
    for axis, terms in enumerate(fitted.terms):
        sizes = error_sizes(np.array(terms), np.array(1.0), ages, axis)
        chances = sizes.survival(SIZES_KM)
        assert ((chances >= 0) & (chances <= 1)).all()
        assert (np.diff(chances, axis=0) >= -1e-3).all() and (np.diff(chances) <= 0).all()
        # No faster than a steady thrust would have it.
        assert sizes.sigma_km[6] <= 4 * sizes.sigma_km[5]


def test_a_covariance_has_the_measured_sigma_between_the_published_one_and_the_cap():
    catalog = joined(sets(1, "STARLINK", bstar=6e-4), sets(1, "A DEB", 900, 2, Kind.DEBRIS), SHELL)
    errors = Uncertainty().for_catalog(catalog, EPOCH)
    two_days, month = (errors.covariance_rtn([0, 1], days * DAY_S) for days in (2, 30))
    sigma_km = np.sqrt(two_days[0, 1, 1])
    assert errors.in_track_survival(0, 2 * DAY_S, sigma_km) == pytest.approx(0.317, abs=0.02)
    assert errors.in_track_survival(0, 2 * DAY_S, 6 * sigma_km) > 0.005
    assert np.sqrt(two_days[1].diagonal()) == pytest.approx([0.102, 0.471, 0.126])
    assert month[0, 1, 1] == 400**2 and "capped at 400 km" in errors.label(0, 30 * DAY_S)
    assert errors.in_track_survival(0, 30 * DAY_S, 2000) > 0.5
    assert errors.largest_sigma_km((-DAY_S, 2 * DAY_S))[0] == pytest.approx(sigma_km)


def test_a_growth_of_ones_own_governs_its_whole_orbit_class_as_a_gaussian():
    catalog = joined(sets(1, "STARLINK", bstar=3e-3), sets(1, "STARLINK", 550, 2), SHELL)
    model = replace(ErrorModel(), low_leo=Growth((1, 2, 3), (0, 4, 0)))
    own, shipped = (Uncertainty(m).for_catalog(catalog, EPOCH) for m in (model, ErrorModel()))
    sizes_km = np.array([0, 3, 10, 25, 60])
    expected = pytest.approx(2 * stats.norm.sf(sizes_km / 10), rel=1e-3)
    assert own.in_track_survival(0, 2 * DAY_S, sizes_km) == expected
    assert own.error_sizes(0, 2 * DAY_S, REMAINDER).survival(sizes_km) == expected
    assert own.drag_undone[0] == 0 and shipped.drag_undone[0] > 0.5
    assert (own.covariance_rtn(1, DAY_S) == shipped.covariance_rtn(1, DAY_S)).all()


def test_an_ephemeris_has_the_gaussian_of_its_own_covariance():
    table = coast([7000.0, 0, 0], [0, 4.0, 6.4], (0, 600), frame=Frame.TEME)
    own = CovarianceTable(np.array([0.0, 300.0]), np.array([np.eye(3) * 4.0] * 2))
    catalog = replace(catalog_of(replace(table, covariance=own)), names=("STARLINK-1",))
    errors = Uncertainty().for_catalog(catalog, OPEN)
    assert errors.in_track_survival(0, 100.0, 4.0) == pytest.approx(0.0455, rel=1e-3)
    assert errors.label(0, 500.0).startswith("leo model at")
