"""No lift-off is ranked, or counted as open, on risk that leaves an encounter out."""

from dataclasses import replace

import numpy as np
import pytest

from launchcola.launch.engine import find_blackouts
from launchcola.numerics.intervals import Interval, clip, total_s
from launchcola.risk.probability.covariance import CovarianceHistory
from launchcola.risk.rules.keepout import Sphere
from launchcola.risk.rules.model import Rule, Rules
from tests.launch.probability.test_probability import BODY, FLIGHT, MODEL, SIGMAS, WINDOW
from tests.launch.scenes import catalog_of, object_meeting, orbit, unit, vehicle_in_teme

# Nothing below comes so near, so that every lift-off is open.
RULES = Rules("near", Rule("near", Sphere(0.05)), error_model=MODEL)
SHORT = replace(BODY, covariance=CovarianceHistory.from_sigmas([0, 500], SIGMAS))


def passing_above(met_s, height_km):
    up = unit(vehicle_in_teme(FLIGHT, met_s, 60)[0])
    return object_meeting(FLIGHT, met_s, 60, 1.5, height_km * up)


def risk_of(bodies, *objects):
    analysis = find_blackouts(bodies, catalog_of(*objects or [orbit(42164)]), WINDOW, RULES)
    assert not analysis.blackouts
    return analysis.risk


@pytest.mark.parametrize(("body", "met_s"), [(BODY, 1500), (SHORT, 700)], ids=["cut", "bare"])
def test_an_unjudged_encounter_is_not_the_safest(body, met_s):
    risk = risk_of(body, passing_above(met_s, 0.6))
    ((start_s, end_s),) = risk.unjudged
    assert 50 < start_s < 59.9 < end_s < 70
    assert len(risk.safest) == 10
    assert not any(start_s <= at_s <= end_s for at_s, _ in risk.safest)
    assert dict(risk.open_share)[1e-4] == pytest.approx(1 - (end_s - start_s) / 120, abs=1e-3)
    assert "none of those lift-offs is ranked" in risk.notes[-1]


def test_a_cut_off_approach_that_could_never_hit_leaves_nothing_out():
    risk = risk_of(BODY, passing_above(1500, 10))
    assert risk.unjudged == ()
    assert dict(risk.open_share)[1e-8] == 1


@pytest.mark.parametrize("valid", [None, Interval(30, 90)])
def test_nothing_is_ranked_while_a_body_has_no_covariance(valid):
    risk = risk_of([BODY, replace(BODY, name="bare", covariance=None, valid=valid)])
    assert risk.unjudged == (valid or WINDOW.span,)
    assert bool(risk.safest) == bool(valid)
    assert not any(clip(risk.unjudged, (at_s, at_s)) for at_s, _ in risk.safest)
    assert np.allclose([share for _, share in risk.open_share], 1 - total_s(risk.unjudged) / 120)
