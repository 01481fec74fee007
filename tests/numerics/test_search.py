import math

import numpy as np
import pytest
from scipy.optimize import lsq_linear

from launchcola.numerics.search import (
    Point,
    start_crossing,
    start_minimum,
    step_crossing,
    step_minimum,
)
from launchcola.numerics.vectors import chord_distance


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda x: (x - 0.3) ** 2, 0.3),
        (lambda x: (x - 1e-3) ** 2, 1e-3),
        (lambda x: abs(x - 1.7), 1.7),
        (lambda x: math.hypot(1e-3, x - 1.234), 1.234),
        (lambda x: max(x - 0.6, 50 * (0.6 - x)), 0.6),
        (lambda x: x * math.log(x + 1e-300), 1 / math.e),
        (math.exp, 0.0),
        (lambda x: -((x - 0.9) ** 2), 2.0),
    ],
)
def test_minimum(function, expected):
    search = start_minimum(0.0, 2.0, 1e-6)
    while not search.done:
        assert 0 <= search.trial <= 2
        assert search.trials < 80
        search = step_minimum(search, function(search.trial))
    assert search.best.x == pytest.approx(expected, abs=2e-6)


@pytest.mark.parametrize("value", [1.0, math.nan])
def test_minimum_ends_on_a_function_with_no_dip(value):
    search = start_minimum(0.0, 2.0, 1e-6)
    for _ in range(60):
        search = search if search.done else step_minimum(search, value)
    assert search.done


@pytest.mark.parametrize("outside", [-3.0, 3.0])
@pytest.mark.parametrize("function", [lambda x: x * x - 2, lambda x: math.copysign(1, x * x - 2)])
def test_a_crossing_errs_outward(function, outside):
    search = start_crossing(Point(0.0, function(0.0)), Point(outside, function(outside)), 1e-9)
    while not search.done:
        search = step_crossing(search, function(search.trial))
    assert 0 <= abs(search.outside) - math.sqrt(2) <= 2e-9


def test_chord_distance_against_bounded_least_squares():
    rng = np.random.default_rng(1)
    for trial in range(200):
        a0, a1, b0, b1 = rng.normal(size=(4, 3))
        b1 = [b1, b0, b0 + 2 * (a1 - a0), b0 - (a1 - a0) + 1e-6 * b1][trial % 4]
        fit = lsq_linear(np.column_stack([a1 - a0, b0 - b1]), b0 - a0, (0, 1), method="bvls")
        found = chord_distance(*(tuple(point) for point in (a0, a1, b0, b1)))
        assert found == pytest.approx(np.linalg.norm(fit.fun), abs=1e-7)
