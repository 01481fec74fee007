"""The two generic methods of Woodburn (1998): a function's minimum, and where it crosses zero.

A compiled function cannot be cached if it takes another as an argument, so a search is a value
that says where to look next, and the caller does the looking:

    search = start_minimum(low, high, tolerance)
    while not search.done:
        search = step_minimum(search, f(search.trial))
"""

import math
from typing import NamedTuple

from launchcola.numerics.compiled import kernel

_GOLDEN = (3 - math.sqrt(5)) / 2


class Point(NamedTuple):
    x: float
    f: float


class MinimumSearch(NamedTuple):
    """Brent's (1973) search, begun from both ends and the middle so that an end can win."""

    trial: float
    done: bool
    best: Point
    second: Point
    third: Point
    low: float
    high: float
    last_step: float
    older_step: float
    tolerance: float
    trials: int


class CrossingSearch(NamedTuple):
    """Chandrupatla's (1997) search. `outside` is the nearest point yet at which f > 0."""

    trial: float
    done: bool
    outside: float
    newest: Point
    opposite: Point
    tolerance: float


@kernel
def start_minimum(low: float, high: float, tolerance: float) -> MinimumSearch:
    """Search a closed interval, over which f should have one dip at most."""
    unseen = Point(low, math.inf)
    width = high - low
    return MinimumSearch(low, False, unseen, unseen, unseen, low, high, width, width, tolerance, 0)


@kernel
def step_minimum(search: MinimumSearch, value: float) -> MinimumSearch:
    _, _, best, second, third, low, high, last_step, older_step, tolerance, trials = search
    seen = Point(search.trial, value)
    if value < best.f:
        best, second, third = seen, best, second
    elif value < second.f:
        second, third = seen, second
    elif value < third.f:
        third = seen
    if trials >= 2:
        for point in (seen, second, third):
            if point.x < best.x:
                low = max(low, point.x)
            elif point.x > best.x:
                high = min(high, point.x)
        step, older_step = _next_step(best, second, third, low, high, older_step, tolerance)
        trial, last_step, older_step = best.x + step, step, max(older_step, abs(last_step))
        done = max(best.x - low, high - best.x) <= 2 * tolerance
    else:
        trial = high if trials == 0 else (low + high) / 2
        done = high <= low
    return MinimumSearch(
        trial, done, best, second, third, low, high, last_step, older_step, tolerance, trials + 1
    )


@kernel
def _next_step(
    best: Point, second: Point, third: Point, low: float, high: float, limit: float, least: float
) -> tuple[float, float]:
    """To the parabola's vertex while steps keep halving, or else into the wider side."""
    wider = high - best.x if high - best.x > best.x - low else low - best.x
    slope = (second.f - best.f) / (second.x - best.x)
    bend = ((third.f - best.f) / (third.x - best.x) - slope) / (third.x - second.x)
    step = (second.x - best.x - slope / bend) / 2
    if bend > 0 and abs(step) < least:
        return math.copysign(least, wider), 0.0
    if bend > 0 and abs(step) < limit / 2 and low + least < best.x + step < high - least:
        return step, 0.0
    if best.x == low or best.x == high:
        return math.copysign(least, wider), abs(wider)
    return math.copysign(max(_GOLDEN * abs(wider), least), wider), abs(wider)


@kernel
def start_crossing(inside: Point, outside: Point, tolerance: float) -> CrossingSearch:
    """Search between a point where f <= 0 and one where f > 0."""
    done = abs(outside.x - inside.x) <= 2 * tolerance
    return CrossingSearch((inside.x + outside.x) / 2, done, outside.x, inside, outside, tolerance)


@kernel
def step_crossing(search: CrossingSearch, value: float) -> CrossingSearch:
    a = Point(search.trial, value)
    if (value > 0) == (search.newest.f > 0):
        b, c = search.opposite, search.newest
    else:
        b, c = search.newest, search.opposite
    place, height = (a.x - b.x) / (c.x - b.x), (a.f - b.f) / (c.f - b.f)
    share = 0.5
    if height**2 < place and (1 - height) ** 2 < 1 - place:  # The inverse quadratic is monotone.
        share = a.f / (b.f - a.f) * c.f / (b.f - c.f)
        share += (c.x - a.x) / (b.x - a.x) * a.f / (c.f - a.f) * b.f / (c.f - b.f)
    least = search.tolerance / abs(b.x - a.x)
    trial = a.x + min(max(share, least), 1 - least) * (b.x - a.x)
    return CrossingSearch(trial, least >= 0.5, a.x if value > 0 else b.x, a, b, search.tolerance)
