import pickle
from dataclasses import replace

import numpy as np
import pytest

from launchcola.catalog.model import Kind
from launchcola.earth.frames import Frame
from launchcola.ephemeris.model import CovarianceTable
from launchcola.errors import InputError
from launchcola.risk.calibration.measured import MeasuredErrors
from launchcola.risk.probability.covariance import CovarianceHistory
from launchcola.risk.probability.object_errors import ORBIT_CLASSES, ErrorModel, Uncertainty
from tests.launch.scenes import OPEN, catalog_of, coast, orbit

DAY_S = 86400.0


def sigmas(matrices):
    return np.sqrt(np.diagonal(matrices, axis1=1, axis2=2))


def test_sigmas_run_in_straight_lines_and_are_nan_outside_the_table():
    history = CovarianceHistory.from_sigmas([0, 100], [[0, 0, 0], [1, 20, 2]])
    assert sigmas(history.at([25, 100])) == pytest.approx(np.outer([0.25, 1], [1, 20, 2]), abs=1e-5)
    assert np.isnan(history.at([-1, 101, np.nan])).all()
    assert history.largest_sigma_km((-50, 50)) == pytest.approx(10)
    assert history.largest_sigma_km((200, 300)) == 0


def test_thin_turning_matrices_stay_positive_definite_and_under_the_bound():
    rng = np.random.default_rng(0)
    roots = rng.normal(size=(30, 3, 3)) * [30, 1e-3, 0]
    matrices, times = roots @ roots.transpose(0, 2, 1), np.arange(30.0)
    history = CovarianceHistory(times, matrices)
    assert history.at(times) == pytest.approx(matrices, abs=1e-9)
    for start, end in np.sort(rng.uniform(0, 29, (50, 2))):
        variances = np.linalg.eigvalsh(history.at(np.linspace(start, end, 200)))
        assert variances.min() > 0
        nearby = np.linalg.eigvalsh(matrices[int(start) : int(end) + 2]).max()
        bound = history.largest_sigma_km((start, end))
        assert np.sqrt(variances.max()) <= bound <= np.sqrt(nearby) * (1 + 1e-9)


def test_the_later_row_holds_at_a_jump():
    history = CovarianceHistory.from_sigmas([0, 5, 5, 9], np.outer([1, 1, 3, 3], [1, 1, 1]))
    assert sigmas(history.at([4.999, 5]))[:, 0] == pytest.approx([1, 3])


def test_rounding_is_repaired_and_flagged_but_nonsense_is_refused():
    assert "repaired" in str(CovarianceHistory([0], [np.diag([1, 1, -1e-6])]))
    for times, matrices in [
        ([0], [np.diag([1, 1, -0.5])]),
        ([1, 0], [np.eye(3)] * 2),
        ([0], [np.eye(3) * np.nan]),
        ([0, 1], [np.eye(3)]),
    ]:
        with pytest.raises(InputError):
            CovarianceHistory(times, matrices)
    with pytest.raises(InputError, match="negative"):
        CovarianceHistory.from_sigmas([0, 1], [[1, 1, 1], [1, -1, 1]])


def test_objects_fall_in_their_orbit_classes_and_grow_with_age_either_way():
    orbits = [(6778, 0), (7178, 0), (26560, 0), (42164, 0), (24400, 0.73), (70000, 0.8)]
    published = Uncertainty(ErrorModel(max_sigma_km=100, measured=MeasuredErrors()))
    errors = published.for_catalog(catalog_of(*(orbit(*each) for each in orbits)), OPEN)
    errors = pickle.loads(pickle.dumps(errors))
    assert tuple(errors.label(row).split()[0] for row in range(6)) == ORBIT_CLASSES
    assert sigmas(errors.covariance_rtn([1], [0.0]))[0] == pytest.approx([0.102, 0.471, 0.126])
    # Hejduk et al. (2013) give median errors of 19 and 2.9 km at three days.
    for days in (3, -3):
        in_track = sigmas(errors.covariance_rtn([0, 1], days * DAY_S))[:, 1]
        assert 0.6745 * in_track == pytest.approx([19, 2.9], rel=0.35)
    assert "capped at 100 km" in errors.label(0, 30 * DAY_S)
    bound = errors.largest_sigma_km((-2 * DAY_S, DAY_S))
    times_s = np.linspace(-2 * DAY_S, DAY_S, 13)
    seen = np.max([sigmas(errors.covariance_rtn(range(6), at_s)) for at_s in times_s], axis=(0, 2))
    assert (seen <= bound).all() and bound == pytest.approx(seen)


def test_an_ephemeris_covariance_takes_over_where_it_reaches():
    table = coast([7000.0, 0, 0], [0, 4.0, 6.4], (0, 600), frame=Frame.TEME)
    own = CovarianceTable(np.array([0.0, 300.0]), np.array([np.eye(3) * 0.01**2] * 2))
    catalog = catalog_of(orbit(7178), replace(table, covariance=own))
    errors = Uncertainty().for_catalog(catalog, OPEN + 100)
    found = sigmas(errors.covariance_rtn([1, 0, 1], [199.0, 199.0, 201.0]))[:, 0]
    assert found == pytest.approx([0.01, 0.102, 0.102])
    assert (errors.label(1), errors.label(1, 201)[:9]) == ("its ephemeris", "leo model")
    assert errors.largest_sigma_km((0, 150))[1] == pytest.approx(0.01)
    assert errors.largest_sigma_km((0, 250))[1] > 0.471


def test_radii_go_by_class_with_overrides():
    kinds = [Kind.PAYLOAD, Kind.ROCKET_BODY, Kind.DEBRIS, Kind.UNKNOWN, Kind.DEBRIS]
    objects = [*(orbit(7178, kind=kind) for kind in kinds), orbit(6790, object_id=25544)]
    errors = Uncertainty(radius_overrides=((5, 12.0),)).for_catalog(catalog_of(*objects), OPEN)
    assert errors.radius_m.tolist() == [5, 3, 1, 5, 12, 66.1]
