from dataclasses import replace

import numpy as np
import pytest

from launchcola.catalog.model import Kind, epochs_mjd, semi_major_km
from launchcola.catalog.reading import read_catalog
from launchcola.earth.time import Epoch
from launchcola.errors import InputError
from launchcola.risk.calibration.fitting import calibrate
from launchcola.risk.calibration.measured import MeasuredErrors, shipped_errors
from launchcola.risk.calibration.samples import measure_errors
from launchcola.risk.probability.object_errors import CatalogUncertainty, ErrorModel, Uncertainty
from tests.risk.calibration.made_up import MJD, days_later, drifting_run, joined, sets

DAY_S = 86400.0
EPOCH = Epoch.from_utc(MJD)


def errors_of(catalog, measured):
    return Uncertainty(ErrorModel(measured=measured)).for_catalog(catalog, EPOCH)


def test_a_planted_shift_is_measured_along_the_curve_whatever_the_order_and_repeats():
    first = sets(3)
    later = days_later(first, 2, [5.0, -40.0, 3000.0])
    reissued = replace(later, objects=later.objects.copy())
    reissued.objects["epoch_fraction"] += 1e-7
    samples = measure_errors([later, first, reissued, first, days_later(first, 40)])
    assert samples.age_days == pytest.approx([2, 2, 2], abs=0.02)
    assert samples.error_km[:, 1] == pytest.approx([5, -40, 3000], rel=0.01)
    assert np.abs(samples.error_km[:2, [0, 2]]).max() < 0.2
    assert abs(samples.error_km[2, 0]) < 10


def test_a_planted_drift_is_recovered_and_carried_on_past_the_run():
    debris = sets(400, "A DEB", 800, kind=Kind.DEBRIS)
    fit = calibrate(drifting_run(debris, 5, km_a_day=2.0), MeasuredErrors()).errors
    assert [each.name for each in fit.classes] == ["leo debris"]
    for days, within in ((1, 0.2), (3, 0.2), (8, 0.35)):
        sizes = errors_of(debris, fit).error_sizes(0, days * DAY_S)
        expected = 2.0 * days * np.array([0.6745, 1.645])
        assert sizes.exceeded_km(np.array([0.5, 0.1])) == pytest.approx(expected, rel=within)


def test_one_object_in_ten_that_manoeuvres_makes_a_tail_and_leaves_the_middle():
    payloads = sets(400, height_km=800)
    rates = np.where(np.arange(400) % 10, 0.2, 200.0)
    errors = errors_of(payloads, calibrate(drifting_run(payloads, 4, rates)).errors)
    assert errors.error_sizes(0, 2 * DAY_S).exceeded_km(0.5) == pytest.approx(0.3, rel=0.3)
    assert errors.in_track_survival(0, 2 * DAY_S, 25.0) == pytest.approx(0.095, rel=0.35)


def test_a_new_fleet_is_found_with_its_shell_and_the_drag_that_it_undoes():
    fleet = sets(100, "NEWSAT", 450, inclination=np.radians(65), bstar=np.linspace(3e-4, 8e-4, 100))
    idle = sets(100, "KUIPER", 900, first=500)
    run = drifting_run(joined(fleet, idle), 3, km_a_day=0.1)
    calibration = calibrate(run)
    fit = calibration.errors
    assert fit.fleets.names == ("NEWSAT", "STARLINK")
    nameless = sets(100, "", 450, kind=Kind.UNKNOWN, inclination=np.radians(65), bstar=5e-4)
    assert "(fleet_drag)" in errors_of(nameless, fit).label(0)
    assert errors_of(nameless, fit).drag_undone[0] == pytest.approx(1, abs=0.1)
    own = {each.name for each in fit.classes} - set(calibration.borrowed)
    assert own == {"low_leo fleet_drag", "leo payload"}
    assert replace(fit.classes[0], borrowed=False) == shipped_errors().classes[0]


@pytest.mark.parametrize(
    ("run", "cause"),
    [
        ([], "no catalogue"),
        ([sets(200)] * 2, "no object has two element sets"),
        ([sets(200), days_later(sets(200), 30)], "no object has two element sets"),
        (drifting_run(sets(5), 10, 1.0), "too few to fit any class"),
    ],
)
def test_a_run_that_shows_too_little_is_refused(run, cause):
    with pytest.raises(InputError, match=cause):
        calibrate(run)


def test_real_errors_and_the_shipped_fit_agree_with_figures_measured_by_other_code(shared):
    """Those are the in-track median and 90th percentile, in km, after about 1.75 days."""
    paths = sorted((shared / "data/history").iterdir())
    samples = measure_errors([read_catalog(path) for path in paths[::2]])
    near = np.flatnonzero(np.abs(samples.age_days - 1.75) < 0.5)
    earlier, measured_km = samples.earlier[near], np.abs(samples.error_km[near, 1])
    names, objects = np.array(samples.sets.names)[earlier], samples.sets.objects[earlier]
    starlink, kuiper = (np.char.startswith(names, word) for word in ("STARLINK", "KUIPER"))
    quiet, others = np.abs(objects["bstar"]) < 5e-4, ~starlink & ~kuiper
    height_km = semi_major_km(objects) - 6378
    errors = CatalogUncertainty(ErrorModel(), samples.sets, EPOCH, np.empty(0), samples.crowd)
    sizes_km = np.geomspace(0.1, 3000, 50)
    time_s = (epochs_mjd(objects) - MJD + samples.age_days[near]) * DAY_S
    for group, expected in (
        (starlink & quiet, (8, 31)),
        (starlink & ~quiet, (49, 300)),
        (kuiper, (13, 583)),
        (others & (height_km < 450), (2.4, 19)),
        (others & (height_km > 450) & (height_km < 600), (0.7, 2.7)),
        (others & (height_km > 600) & (height_km < 2000), (0.3, 1.5)),
    ):
        own_km = np.quantile(measured_km[group], [0.5, 0.9])
        chances = errors.in_track_survival(earlier[group], time_s[group], sizes_km[:, None])
        fitted_km = np.interp([0.5, 0.9], 1 - chances.mean(axis=1), sizes_km)
        assert own_km == pytest.approx(expected, rel=0.4)
        assert fitted_km == pytest.approx(own_km, rel=0.4)
