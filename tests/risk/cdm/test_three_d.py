"""The 3-D probability of a message, against NASA's Monte Carlo, our own, and its 2-D limit."""

import json

import numpy as np
import pytest
from scipy import stats

from launchcola.risk.cdm.assessment import assess_cdm
from launchcola.risk.cdm.model import Cdm, CdmObject
from launchcola.risk.cdm.reading import read_cdm
from launchcola.risk.cdm.three_d import HALL_METHOD
from launchcola.risk.cdm.writing import write_cdm
from launchcola.risk.probability import hall
from tests.risk.cdm.test_cdm import MESSAGE, TRUTH, expected, with_covariances
from tests.risk.probability.monte_carlo import MU, coast, hit_share, sampled, tracked

EASTWARD = np.array([7000, 0, 0, 0, np.sqrt(MU / 7000), 0])


def message(states, covariances, radius_km):
    objects = (
        CdmObject(str(n), "SYNTHETIC", state[:3], state[3:], covariance_rtn_km2=covariance)
        for n, (state, covariance) in enumerate(zip(states, covariances, strict=True))
    )
    return Cdm(MESSAGE.tca, tuple(objects), radius_m=1000 * radius_km)


def whole(position_km2, velocity_km2_s2=1e-14):
    matrix = velocity_km2_s2 * np.eye(6)
    matrix[:3, :3] = position_km2
    return matrix


def crossing(turn, late_s=0.0, higher_km=0.0, faster=1.0, climb=0.0):
    """The state, at its closest to EASTWARD, of an orbit that crosses that one's path."""
    velocity = faster * EASTWARD[4] * np.array([climb, np.cos(turn), np.sin(turn)])
    states = np.array([EASTWARD, coast(np.array([7000 + higher_km, 0, 0, *velocity]), -late_s)])
    for _ in range(5):
        gap, closing = np.split(states[1] - states[0], 2)
        states = coast(states, -(gap @ closing) / (closing @ closing))
    return states


def test_nasas_53_real_messages(shared):
    rows = expected(shared, "expected_53_cdms.csv")
    assert len(rows) == 53
    for row in rows:
        cdm = read_cdm(shared / f"data/pc/cara/PcTestCaseCDMs/{row['Conjunction_ID']}.cdm")
        found = assess_cdm(cdm, method="3d")
        assert found.hbr_m == float(row["HBR_m"])
        assert found.pc == pytest.approx(float(row["PcSDMC"]), rel=0.15, abs=0)
        assert found.pc == pytest.approx(float(row["Nc3D"]), rel=0.005, abs=0)
        assert found.pc_2d == pytest.approx(float(row["Pc2D"]), rel=1e-6, abs=0)
        assert found.pc_2d <= found.max_pc_same_shape <= found.max_pc * (1 + 1e-9)
        assert not {"unconverged", "extended", "repaired"} & set(found.flags)
        failed = bool({"slow", "curved"} & set(found.flags))
        assert failed == (row["ViolationsPc2D"] != "0")
        assert failed or found.pc_2d == pytest.approx(float(row["PcSDMC"]), rel=0.03)


# Slow ones, in which the 2-D value is too low by a third. The first has two peaks.
@pytest.mark.parametrize("case", [1, 4])
def test_alfanos_cases_against_monte_carlo(shared, case):
    cdm = read_cdm(shared / f"data/pc/cara/SampleCDMs/AlfanoTestCase{case:02}.cdm")
    found, rng = assess_cdm(cdm, method="3d"), np.random.default_rng(0)
    samples = (
        sampled(np.append(o.position_km, o.velocity_km_s), o.covariance_rtn_km2, 8000, rng)
        for o in cdm.objects
    )
    truth, error = hit_share(*samples, cdm.radius_m / 1000, found.span_3d_s, 30)
    assert found.pc_2d < truth - error < found.pc < truth + error


# Head on, the second orbit is retrograde and equatorial, where plain elements are singular.
# The second orbit, the sigma of its speed a day before, the radius, and the span and its steps.
ENCOUNTERS = {
    "head on": ((np.pi, 60, 0.0, 1.01, 0.01), 1e-3, 0.15, 100, 8),
    "very eccentric": ((0.1, 25, 0.0, 1.2, 0.1), 2e-4, 10.0, 150, 12),
    "side by side at 30 m/s": ((0.004, 8, 0.0, 1.002, 0.002), 2e-4, 2.5, 1400, 16),
}


@pytest.mark.parametrize("name", ENCOUNTERS)
def test_errors_that_grew_along_real_orbits_against_monte_carlo(name):
    orbit, speed_km_s, radius_km, half_s, steps = ENCOUNTERS[name]
    states, rng = crossing(*orbit), np.random.default_rng(0)
    samples, covariances = zip(
        tracked(states[0], [0.01, 0.01, 0.1, 1e-5, 1e-5, 1e-5], 86400, 20_000, rng),
        tracked(states[1], [0.05, 0.05, 0.3, 5e-5, speed_km_s, 5e-5], 86400, 20_000, rng),
        strict=True,
    )
    found = assess_cdm(message(states, covariances, radius_km), method="3d")
    truth, error = hit_share(*samples, radius_km, (-half_s, half_s), steps)
    assert found.pc == pytest.approx(truth, abs=error)
    assert "unconverged" not in found.flags
    assert name == "head on" or ("curved" in found.flags and found.pc_2d < truth - error)


def test_is_the_2d_value_in_a_fast_pass_however_thin_the_errors_are_against_the_sphere():
    rng = np.random.default_rng(0)
    for _ in range(8):
        root = np.linalg.qr(rng.normal(size=(3, 3)))[0] * 0.02 * 10 ** rng.uniform(-2, 1, 3)
        states = crossing(rng.uniform(0.3, 3))
        states[1, :3] += root @ rng.normal(size=3) + rng.uniform(-0.012, 0.012, 3)
        found = assess_cdm(message(states, [whole(root @ root.T), None], 0.02))
        assert (found.method_3d, found.pc_3d) == (HALL_METHOD, pytest.approx(found.pc, rel=0.01))
        assert not {"curved", "unconverged"} & set(found.flags)


def test_objects_that_never_part_are_not_taken_for_safe():
    tight = whole(1e-8 * np.eye(3), 1e-16)
    found = assess_cdm(message([EASTWARD, EASTWARD], [tight, tight], 0.02), method="3d")
    assert found.pc == pytest.approx(1, abs=0.01)
    assert {"slow", "extended"} <= set(found.flags)


def test_a_sphere_holds_the_mass_that_the_chi_square_says():
    state = hall.relative_state(
        np.array([[0.018, 0, 0.01, 0, 0, 0]]), 0.004 * np.eye(6)[None], 0.02
    )
    truth = stats.ncx2.cdf(5**2, 3, 4.5**2 + 2.5**2)
    assert np.exp(hall.log_mass_inside(state[0], 0.02, 24)) == pytest.approx(truth, rel=1e-3)


def spoilt(correlation):
    matrix = whole(0.01 * np.eye(3), 1e-8)
    matrix[1, 3] = matrix[3, 1] = correlation * 1e-5
    return matrix


@pytest.mark.parametrize(
    ("covariance", "by_hall", "repaired"),
    [
        (spoilt(0.9), True, False),
        (spoilt(1.001), True, True),
        (spoilt(30), False, False),
        (whole(0.01 * np.eye(3), -1e-8), False, False),
        (whole(0.01 * np.eye(3), 0), False, False),
        (0.01 * np.eye(3), False, False),
    ],
)
def test_faulty_velocity_terms_are_repaired_or_left_out(covariance, by_hall, repaired):
    found = assess_cdm(with_covariances(spoilt(0), covariance), method="3d")
    assert found.pc == pytest.approx(TRUTH, rel=0.005)
    assert (found.method == HALL_METHOD, "repaired" in found.flags) == (by_hall, repaired)
    assert by_hall or "OBJECT2 has no usable velocity terms" in found.warnings[0]


def test_an_object_that_escapes_has_a_probability():
    cdm = message([EASTWARD, np.array([7000.3, 0, 0, 0, 0, 11.5])], [spoilt(0)] * 2, 0.02)
    found = assess_cdm(cdm, method="3d")
    assert found.pc == pytest.approx(TRUTH, rel=0.005)
    assert "eccentricity" in found.warnings[0]


def test_a_calculated_covariance_is_read_as_it_stands_on_a_climbing_orbit():
    covariances = [np.diag([0.03, 0.5, 0.03]) ** 2, np.diag([0.08, 20, 0.03]) ** 2]
    found = assess_cdm(message(crossing(1, 0, 0.4, 1, 0.03), covariances, 0.01), method="3d")
    assert found.pc == pytest.approx(found.pc_2d, rel=0.02)


def test_what_did_not_converge_is_flagged_and_nan_is_no_probability(monkeypatch):
    cdm = with_covariances(spoilt(0), spoilt(0))
    monkeypatch.setattr(hall, "_HALVINGS", 1)
    assert "unconverged" in assess_cdm(cdm).flags
    monkeypatch.setattr(hall, "log_entry_rate", lambda state, *_: np.nan * state.miss_km[:, 0])
    found = assess_cdm(cdm, method="3d")
    assert (found.pc, found.log10_pc, "unconverged" in found.flags) == (None, None, True)


def test_the_command_points_from_a_failed_2d_value_to_the_3d_one(cli, tmp_path):
    states, path = crossing(0.004, 6, 0.1), tmp_path / "a.cdm"
    sigmas, rng = [0.01, 0.01, 0.03, 1e-5, 1e-4, 1e-5], np.random.default_rng(0)
    write_cdm(message(states, [tracked(s, sigmas, 86400, 1, rng)[1] for s in states], 0.02), path)
    flat, curved = (json.loads(cli("pc", path, "--json", "--method", m)[1]) for m in ("2d", "3D"))
    assert flat["curved"]
    assert flat["pc"] == curved["pc_2d"] != curved["pc"] == flat["pc_3d"]
    assert f"{curved['pc']:.4e} ({HALL_METHOD}): go by this one" in cli("pc", path)[1]
    assert cli("pc", path, "--method", "4d")[0] == 2
    write_cdm(with_covariances(None, None), path)
    assert json.loads(cli("pc", path, "--json", "--method", "3d")[1])["pc"] is None
