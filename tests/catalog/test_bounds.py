"""The two bounds that let objects be dropped, tried on every object of the real catalogues."""

import numpy as np
import pytest
from sgp4.api import Satrec, jday

from launchcola.catalog.arcs import sample_arcs
from launchcola.catalog.bands import radial_bands
from launchcola.catalog.reading import read_catalog
from launchcola.catalog.sampling import Propagator
from launchcola.catalog.synthetic import synthetic_catalog
from launchcola.earth.frames import Frame, rotate, rotation
from launchcola.earth.time import Epoch
from launchcola.launch.candidates import arcs_in_frame

REAL = [
    "full_2000-03.3le.gz",
    "full_2018-10-03.tle.gz",
    "full_2023-10-09.3le.gz",
    "full_2024-11-01.omm.csv.gz",
    "full_2025-05-24.3le.gz",
    "active_2026-08-19.omm.csv.gz",
]


@pytest.fixture(scope="module", params=["synthetic", *REAL])
def propagator(request):
    """Two days after the typical element set."""
    if request.param == "synthetic":
        catalog = synthetic_catalog(Epoch.parse("2026-01-01"), count=3000)
    else:
        catalog = read_catalog(request.getfixturevalue("shared") / "data/catalogs" / request.param)
    return Propagator(catalog, Epoch.from_utc(int(np.median(catalog.objects["epoch_mjd"])) + 2))


def test_no_object_leaves_its_band(propagator):
    rows, rng = np.arange(len(propagator.catalog)), np.random.default_rng(0)
    for span in ((0.0, 7000.0), (5e4, 5e4 + 16 * 3600)):
        bands = radial_bands(propagator, span)
        bounded = rows[np.isfinite(bands.high_km)]
        assert len(bounded) > 0.9 * len(rows)
        times = np.linspace(*span, 36) + rng.uniform(-1, 1, 36) * np.ptp(span) / 72
        radius = np.linalg.norm(propagator.grid_states(bounded, times.clip(*span))[0], axis=2)
        assert (radius.min(axis=1) > bands.low_km[bounded]).all()
        assert (radius.max(axis=1) < bands.high_km[bounded]).all()


def test_no_object_strays_further_from_its_arcs_than_their_error(propagator):
    teme, _ = sample_arcs(propagator, np.arange(len(propagator.catalog)), 0.0, 6000.0)
    arcs = arcs_in_frame(teme, Frame.ITRF, propagator.epoch)
    k = np.flatnonzero(np.isfinite(arcs.error_km))
    step = (arcs.time_s[k + 1] - arcs.time_s[k])[:, None]
    s = np.random.default_rng(0).choice([0.25, 0.5, 0.75], (len(k), 1))
    cubic = (1 - s) ** 2 * ((1 + 2 * s) * arcs.position_km[k] + s * step * arcs.velocity_km_s[k])
    cubic += s**2 * (
        (3 - 2 * s) * arcs.position_km[k + 1] + (s - 1) * step * arcs.velocity_km_s[k + 1]
    )
    times = arcs.time_s[k] + (s * step)[:, 0]
    distinct, place = np.unique(times, return_inverse=True)
    turn = rotation(Frame.TEME, Frame.ITRF, propagator.epoch, distinct)[place]
    true = rotate(turn, propagator.states(arcs.row[k], times)[0])
    assert not (np.linalg.norm(true - cubic, axis=1) > arcs.error_km[k]).any()
    assert np.median(arcs.error_km[k]) < 3


def test_states_are_those_of_sgp4s_own_reader(shared):
    path = shared / "data/conjunctions/iridium33_cosmos2251_2009-02-09.3le"
    lines = path.read_text(encoding="utf-8").splitlines()
    satellite = Satrec.twoline2rv(lines[1], lines[2])
    catalog = read_catalog(path)
    propagator = Propagator(catalog, Epoch.parse("2009-02-10T16:00:00"))
    found = propagator.states(np.array([catalog.row_of(satellite.satnum)]), np.array([3359.796]))
    expected = satellite.sgp4(*jday(2009, 2, 10, 16, 55, 59.796))[1:]
    assert np.ravel(found) == pytest.approx(np.ravel(expected), abs=1e-6)
