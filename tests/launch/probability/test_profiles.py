"""A pass of any smooth shape, with jumps or without, is traced to within the curve's share."""

from types import SimpleNamespace

import numpy as np
import pytest

from launchcola.launch.probability.passes import NEGLIGIBLE, PassProbability
from launchcola.launch.probability.profiles import flight_risk, trace_profiles
from launchcola.launch.probability.risk_sum import RiskSum, points_to_store
from launchcola.numerics.intervals import Interval

WINDOW = Interval(0.0, 40.0)
SHAPES = {
    "bell": lambda s: -12 - 3 * (s - 15.5) ** 2,
    "needle": lambda s: -9 - 2e5 * (s - 7.123) ** 2,
    "flat top": lambda s: -12 - 10 * (s - 25.5) ** 4,
    "heavy tails": lambda s: -10 - 6 * np.log1p((s - 13.3) ** 2),
    "corner": lambda s: -12 - 3 * abs(s - 15.5),
    "two peaks": lambda s: -13 - 0.05 * ((s - 21) ** 2 - 30) ** 2,
    "skewed": lambda s: -11 - (s - 33) ** 2 / (0.2 + 0.02 * s) ** 2,
    "jump": lambda s: -14 - 0.1 * (s - 20) ** 2 + 0.3 * (s > 18.77),
    "cut short": lambda s: np.where(s > 11.1, -12 - (s - 12) ** 2, NEGLIGIBLE),
    "at the close": lambda s: -12 - (s - 41) ** 2,
}


def stored_curve(shapes):
    """The curve of passes that each last the whole window, and how many samples they took."""

    def at(pass_index, liftoff_s):
        found = PassProbability._make(np.zeros((len(PassProbability._fields), len(liftoff_s))))
        for k in np.unique(pass_index):
            found.log_pc[pass_index == k] = shapes[k](liftoff_s[pass_index == k])
        found.log_sum[:], found.approaches[:], found.log_unjudged[:] = found.log_pc, 1, NEGLIGIBLE
        return found

    start_s, end_s = np.tile(WINDOW, (len(shapes), 1)).T
    passes = SimpleNamespace(
        regions=SimpleNamespace(start_s=start_s, end_s=end_s),
        flight=SimpleNamespace(members=("body",), liftoffs=WINDOW),
        at=at,
    )
    profiles, body = (
        trace_profiles(passes, 1e-10),
        SimpleNamespace(name="body", valid=None, part=""),
    )
    total = RiskSum(WINDOW, [body], [flight_risk(passes, profiles, 1e-10, 0, ())])
    liftoff_s, pc = total.sampled(np.zeros(0))
    kept = points_to_store(liftoff_s, pc, np.zeros(len(liftoff_s), bool))
    return liftoff_s[kept], pc[:, kept], len(profiles.liftoff_s)


def assert_follows(shapes, liftoff_s, pc):
    dense_s = np.linspace(*WINDOW, 40_001)
    dense_s = dense_s[(abs(dense_s - 18.77) > 2e-4) & (abs(dense_s - 11.1) > 2e-4)]  # The jumps.
    each = np.exp([shape(dense_s) for shape in shapes])
    for truth, stored in zip((each.sum(axis=0), each.max(axis=0)), pc, strict=True):
        error = np.interp(dense_s, liftoff_s, stored) - truth
        assert (abs(error) < 0.04 * np.maximum(truth, 1e-8)).all()


@pytest.mark.parametrize("name", SHAPES)
def test_a_pass_is_read_linearly_from_few_samples(name):
    liftoff_s, pc, samples = stored_curve([SHAPES[name]])
    assert_follows([SHAPES[name]], liftoff_s, pc)
    assert pc.max() > 1e-6
    assert samples < (8 if name in ("bell", "needle") else 150)
    assert len(liftoff_s) < 120


def test_passes_add_up():
    shapes = list(SHAPES.values())
    assert_follows(shapes, *stored_curve(shapes)[:2])


def test_many_encounters_under_the_floor_add_up():
    shapes = [lambda s, k=k: np.log(5e-11) - 0.02 * (s - 15 - k / 30) ** 2 for k in range(300)]
    liftoff_s, pc, _ = stored_curve(shapes)
    assert pc[0].max() > 1e-8
    assert_follows(shapes, liftoff_s, pc)
