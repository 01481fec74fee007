"""What the ceilings and the radial reach drop, against the same analysis without them."""

import numpy as np
import pytest

from launchcola.launch.body import Body
from launchcola.launch.engine import find_blackouts
from launchcola.launch.probability import limits, reach
from launchcola.launch.window import Window
from launchcola.risk.probability.covariance import CovarianceHistory
from launchcola.risk.probability.object_errors import ErrorModel, Growth
from launchcola.risk.rules.keepout import Sphere
from launchcola.risk.rules.model import Rule, Rules
from tests.launch.scenes import OPEN, catalog_of, coast, object_meeting, unit, vehicle_in_teme

SHORT, LONG = (0.3, 1.0, 0.5), (0.5, 250.0, 2.0)


@pytest.mark.parametrize(("ours", "theirs"), [(SHORT, LONG), (LONG, SHORT), (SHORT, SHORT)])
@pytest.mark.parametrize("speed_km_s", [6.41, 6.7])
def test_no_lift_off_is_opened_by_them(ours, theirs, speed_km_s, monkeypatch):
    rng, flight = np.random.default_rng(0), coast([7000.0, 0, 0], [0, 4.0, speed_km_s], (0, 2400))
    objects = []
    for met_s in rng.uniform(300, 2100, 24):
        # Each meets the flight outside the window, or above or below it, or both.
        liftoff_s = 10 + rng.normal() * max(ours[1], theirs[1]) / 3
        above_km = rng.normal(0, 1.5) * unit(vehicle_in_teme(flight, met_s, liftoff_s)[0])
        turn, faster = rng.uniform(0.05, 3.1), rng.uniform(0.99, 1.03)
        objects.append(object_meeting(flight, met_s, liftoff_s, turn, above_km, faster))
    body = Body("vehicle", flight, covariance=CovarianceHistory.from_sigmas([0, 2400], [ours] * 2))
    model = ErrorModel(**dict.fromkeys(("low_leo", "leo", "gto"), Growth(theirs, (0, 0, 0))))
    rules = Rules("test", Rule("test", Sphere(1), 1e-9, pc_only=True), error_model=model)
    kept, judge = [], limits.cells_to_judge

    def rows():
        found = find_blackouts(body, catalog_of(*objects), Window(OPEN, 20), rules).conjunctions
        return np.array(sorted((row.object_id, row.start_s, row.end_s) for row in found))

    monkeypatch.setattr(limits, "cells_to_judge", lambda *a: kept.append(judge(*a)) or kept[-1])
    filtered = rows()
    monkeypatch.setattr(limits, "cells_to_judge", lambda cells, *_: np.ones(len(cells.leg), bool))
    monkeypatch.setattr(limits, "bound_cells", _unbounded(limits.bound_cells))
    monkeypatch.setattr(reach, "_SHORT_SIGMA_KM", np.inf)
    assert len(filtered) > 5
    assert filtered == pytest.approx(rows(), abs=0.02)
    assert ours == theirs or np.concatenate(kept).mean() < 0.5


def _unbounded(bound_cells):
    def unbounded(*arguments):
        bounds = bound_cells(*arguments)
        return bounds._replace(ceiling=np.ones_like(bounds.ceiling))

    return unbounded
