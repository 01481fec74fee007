"""A screening's probabilities, against collisions counted among element sets with errors."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from launchcola.ephemeris.model import CovarianceTable
from launchcola.risk.cdm.assessment import assess_cdm
from launchcola.risk.probability.object_errors import ErrorModel, Growth, Uncertainty
from launchcola.screening.engine import screen
from launchcola.screening.messages import conjunction_messages
from launchcola.screening.refinement import probability
from tests.screening.orbits import START, catalog_of, states, table_of, through

WHEN_S, AXIS_KM = 3000.0, 7100.0


def pair(turn, e, anomaly, late_s, higher_km):
    return catalog_of(
        [
            through([AXIS_KM, 0, 0], 0.9, 0.002, 1.0, WHEN_S),
            through([AXIS_KM + higher_km, 0, 0], 0.9 + turn, e, anomaly, WHEN_S + late_s),
        ]
    )


def screened(catalog, sigmas_km, radius_km, primary=1):
    model = ErrorModel(low_leo=Growth(sigmas_km, (0, 0, 0)), leo=Growth(sigmas_km, (0, 0, 0)))
    errors = Uncertainty(model, radius_overrides=((1, 500 * radius_km), (2, 500 * radius_km)))
    return screen(catalog, [primary], START, 2 * WHEN_S, 500, uncertainty=errors)


def with_errors(catalog, row, sigmas_km, trials, rng):
    """Copies of an element set whose errors of phase, eccentricity and plane give the sigmas."""
    copies = catalog.take(np.full(trials, row))
    own = copies.objects
    k, h, ahead, tilt, swing = (
        np.repeat(sigmas_km, [2, 1, 2])[:, None] / AXIS_KM * rng.normal(size=(5, trials))
    )
    vector = (own["eccentricity"] + k + 1j * h) * np.exp(1j * own["arg_perigee"])
    node = swing / np.sin(own["inclination"])
    own["mean_anomaly"] += ahead + own["arg_perigee"] - np.angle(vector)
    own["arg_perigee"] = np.angle(vector) - node * np.cos(own["inclination"])
    own["eccentricity"] = np.abs(vector)
    own["node"] += node
    own["inclination"] += tilt
    return copies


def hit_share(catalog, sigmas_km, radius_km, time_s, trials):
    rng, half_s = np.random.default_rng(0), (time_s[1] - time_s[0]) / 2
    ours, theirs = (states(with_errors(catalog, k, sigmas_km, trials, rng), time_s) for k in (0, 1))
    r, v = theirs[0] - ours[0], theirs[1] - ours[1]
    closest_s = (-(r * v).sum(axis=2) / (v * v).sum(axis=2)).clip(-half_s, half_s)
    hit = (np.linalg.norm(r + closest_s[..., None] * v, axis=2) < radius_km).any(axis=1)
    return hit.mean(), 4 * hit.std() / np.sqrt(trials)


# The pair, the sigmas, the radius, the half-span and steps of the count, and the row's reason.
ENCOUNTERS = {
    "climbing": ((0.5, 0.05, 1.5, -20, -2.0), (0.5, 100.0, 0.5), 4.0, 150, 16, "long errors"),
    "side by side": (
        (0.003, 0.002, 1.0, 5, 0.5),
        (0.5, 40.0, 1.0),
        1.5,
        1450,
        16,
        "slow encounter",
    ),
    "drifting": ((0.0001, 0.002, 1.0, 0.1, 0.1), (0.1, 1.0, 0.13), 0.1, 1400, 16, "slow encounter"),
}


@pytest.mark.parametrize("name", ENCOUNTERS)
def test_rows_and_their_messages_agree_with_monte_carlo(name):
    orbit, sigmas_km, radius_km, half_s, steps, reason = ENCOUNTERS[name]
    found = screened(pair(*orbit), sigmas_km, radius_km)
    row = min(found.approaches, key=lambda each: abs(each.tca_s - WHEN_S))
    time_s = row.tca_s + np.linspace(-half_s, half_s, steps)
    truth, error = hit_share(pair(*orbit), sigmas_km, radius_km, time_s, 15_000)
    (message,) = conjunction_messages(found, [row])
    again = assess_cdm(message, method="3d")
    assert row.pc == pytest.approx(truth, abs=error)
    assert again.pc == pytest.approx(row.pc, rel=0.02)
    assert again.pc_2d != pytest.approx(truth, abs=error)
    assert (row.pc_method, row.pc <= row.max_pc) == ("3d", True)
    assert row.pc_note.startswith(f"3-D collision rate ({reason})")
    assert (message.pc, message.pc_method) == (row.pc, "3D-COLLISION-RATE")


def test_a_slow_pass_beside_the_end_of_an_ephemeris_counts_in_full():
    catalog, rows = pair(0.003, 0.002, 1.0, 5, 0.5), []
    for start_s, end_s in [(0.0, 6000.0), (2900.0, 3000.0)]:
        sphere = CovarianceTable(np.array([start_s, end_s]), np.tile(np.eye(3), (2, 1, 1)))
        table = replace(table_of(catalog, 0, start_s, end_s), covariance=sphere, object_id=1)
        found = screened(catalog, (0.5, 60.0, 1.0), 0.02, table).approaches
        rows.append(min(found, key=lambda each: abs(each.tca_s - WHEN_S)))
    assert rows[1].exit_s - rows[1].entry_s == pytest.approx(100, abs=0.01)
    assert rows[1].pc == pytest.approx(rows[0].pc, rel=0.05)
    assert rows[1].pc > 1e-6


def test_a_brief_pass_with_small_errors_keeps_the_2d_value():
    found = screened(pair(1.2, 0.002, 1.0, 0, 0), (2.0, 2.0, 2.0), 0.02).approaches
    row = min(found, key=lambda each: abs(each.tca_s - WHEN_S))
    assert row.pc_method == "2d"
    assert row.pc == pytest.approx(stats.ncx2.cdf(0.02**2 / 8, 2, row.miss_km**2 / 8), rel=1e-6)


def test_a_3d_value_that_cannot_be_found_is_no_probability(monkeypatch):
    monkeypatch.setattr(
        probability._Bodies,
        "_motions",
        lambda _, side, which, time_s: probability.Motions(
            *np.full((2, len(which), 3), np.nan), np.ones((len(which), 3, 3))
        ),
    )
    found = screened(pair(1.2, 0.03, 1.5, 15, 0.0), (0.5, 100.0, 0.5), 0.02)
    row = min(found.approaches, key=lambda each: each.miss_km)
    assert (row.pc, row.pc_method) == (None, "")
    assert "found no value" in row.pc_note
    assert row.max_pc > 0
