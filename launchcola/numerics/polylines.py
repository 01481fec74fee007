"""Curves as points to be read linearly: enough of them for a tolerance, and no more."""

from collections.abc import Callable

import numpy as np

from launchcola.numerics.arrays import Floats, Mask
from launchcola.numerics.columns import expand_ranges
from launchcola.numerics.compiled import kernel

# Times are whole microseconds, and where they can be milliseconds, so that they print shortly.
_DECIMALS, _UNIT_S = 6, 1e-3
_SHORTEST_S = 1e-5


def covering_grid(start_s: Floats, end_s: Floats, step_s: Floats) -> Floats:
    """Return ordered times that cover each span in steps no longer than its own.

    Steps are a millisecond times a power of two, so that spans which overlap share their times.
    """
    powers = np.floor(np.log2(np.maximum(step_s, _SHORTEST_S) / _UNIT_S))
    grids = [np.zeros(0)]
    for power in np.unique(powers):
        own, unit_s = np.flatnonzero(powers == power), _UNIT_S * 2**power
        own = own[np.argsort(start_s[own])]
        first = np.floor(start_s[own] / unit_s).astype(np.int64)
        last = np.maximum.accumulate(np.ceil(end_s[own] / unit_s).astype(np.int64)) + 1
        first[1:] = np.maximum(first[1:], last[:-1])
        grids.append(expand_ranges(first, last)[1] * unit_s)
    return np.unique(np.concatenate(grids).round(_DECIMALS))


def refined(
    curves: Callable[[Floats], Floats], time_s: Floats, tolerance: Callable[[Floats], Floats]
) -> tuple[Floats, Floats]:
    """Return ordered times and the curves' values (k, n), with steps halved until straight.

    The first `time_s` must be close enough that no feature lies unseen between two of them.
    """
    values = curves(time_s)
    found = [(time_s, values)]
    start_s, end_s, first, last = time_s[:-1], time_s[1:], values[:, :-1], values[:, 1:]
    bent = end_s - start_s > _SHORTEST_S
    while bent.any():
        start_s, end_s, first, last = start_s[bent], end_s[bent], first[:, bent], last[:, bent]
        step_s, middle_s = end_s - start_s, (start_s + end_s) / 2
        middle_s = np.where(step_s > 1.9 * _UNIT_S, middle_s.round(3), middle_s.round(_DECIMALS))
        middle = curves(middle_s)
        found.append((middle_s, middle))
        chord = first + (last - first) * (middle_s - start_s) / step_s
        bent = (np.abs(chord - middle) > tolerance(middle)).any(axis=0) & (step_s > 2 * _SHORTEST_S)
        start_s, end_s = _in_turn(start_s, middle_s), _in_turn(middle_s, end_s)
        first, last, bent = _in_turn(first, middle), _in_turn(middle, last), bent.repeat(2)
    time_s, values = (np.concatenate(part, axis=-1) for part in zip(*found, strict=True))
    order = np.argsort(time_s)
    return time_s[order], values[:, order]


def _in_turn(a: Floats, b: Floats) -> Floats:
    return np.stack([a, b], axis=-1).reshape(*a.shape[:-1], -1)


def thinned(time_s: Floats, values: Floats, tolerances: Floats, needed: Mask) -> Mask:
    """Return which points to keep, the `needed` among them, for chords to pass all the others.

    Each chord is as long as stays within the `tolerances` of the `values` (k, n) of every curve.
    """
    kept = needed.copy()
    kept[[0, -1]] = True
    _thin(time_s, np.ascontiguousarray(values.T), np.ascontiguousarray(tolerances.T), kept)
    return kept


@kernel
def _thin(time_s: Floats, values: Floats, tolerances: Floats, kept: Mask) -> None:
    start, low, high = 0, np.empty(values.shape[1]), np.empty(values.shape[1])
    while start < len(time_s) - 1:
        # The slopes from the start that pass every point so far.
        for k in range(len(low)):
            low[k], high[k] = -np.inf, np.inf
        furthest = start + 1
        for end in range(start + 1, len(time_s)):
            step_s, passes, hopeless = time_s[end] - time_s[start], True, False
            for k in range(len(low)):
                slope = (values[end, k] - values[start, k]) / step_s
                passes &= low[k] <= slope <= high[k]
                low[k] = max(low[k], slope - tolerances[end, k] / step_s)
                high[k] = min(high[k], slope + tolerances[end, k] / step_s)
                hopeless |= low[k] > high[k]
            if passes:
                furthest = end
            if hopeless or kept[end]:
                break
        kept[furthest], start = True, furthest
