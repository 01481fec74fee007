"""Each object's path as a few cubic arcs with a known error, and the objects that have none."""

import math

import numpy as np

from launchcola.catalog.unscreened import Unscreened
from launchcola.numerics.arrays import Floats, Ints, Mask
from launchcola.numerics.columns import concatenated, expand_ranges
from launchcola.orbits.arc_errors import (
    BOUNDARY_S,
    FAILED,
    IMPOSSIBLE,
    SINGULAR,
    USABLE,
    Arcs,
    judge_arcs,
)
from launchcola.orbits.propagator import Propagator
from launchcola.orbits.retrograde import may_be_singular, widen_near_180
from launchcola.orbits.runaways import UNTRIED, give_up_on_runaways, may_run_away

# The turn about the Earth in one first step. It keeps a low orbit within the tolerance.
_STEP_RAD = 0.55
_LONGEST_STEP_S = 1800.0
_STEPS_PER_OCTAVE = 6
# Past this eccentricity it is cheaper to step by the mean rate and then refine near perigee.
_ECCENTRIC = 0.25
_FEWEST_ARCS = 3
_MOST_ROUNDS = 6


def sample_arcs(
    propagator: Propagator,
    indices: Ints,
    start_s: Floats | float,
    end_s: Floats | float,
    ceiling_km: float = math.inf,
) -> tuple[Arcs, list[Unscreened]]:
    """Return TEME arcs of the objects in `indices`, each over at least its own span of time.

    An object that fails for part of its span keeps the arcs that are sound, and is listed too. Arcs
    that stay above `ceiling_km` are not refined. An object's nodes are contiguous. A set that
    serves for a limited time has arcs for no other.
    """
    start_s = np.maximum(start_s, propagator.since_s[indices])
    end_s = np.minimum(end_s, propagator.until_s[indices])
    serving = start_s <= end_s
    indices, start_s, end_s = indices[serving], start_s[serving], end_s[serving]
    arcs = _first_nodes(propagator, indices, start_s, end_s)
    wanted = np.empty((2, len(propagator.catalog)))
    wanted[:, indices] = start_s, end_s
    singular, runaway = may_be_singular(propagator), may_run_away(propagator, arcs)
    misses_km = np.tile(UNTRIED, (len(arcs.object_index), 1))
    finished, unscreened = [], []
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        verdict, parts = np.empty((2, len(arcs.object_index)), dtype=np.int64)
        judge_arcs(arcs, ceiling_km, verdict, parts)
        widen_near_180(arcs, singular, verdict)
        give_up_on_runaways(propagator, arcs, runaway, verdict, parts, misses_km)
        again = np.zeros(len(propagator.catalog), dtype=bool)
        again[arcs.object_index[parts > 1]] = rounds_left > 0
        unscreened += _failures(propagator, arcs, verdict, again, wanted)
        if not again.any():
            finished.append(arcs)
            break
        redo = again[arcs.object_index]
        finished.append(_select(arcs, ~redo))
        arcs = _subdivided(propagator, _select(arcs, redo), parts[redo])
        misses_km[parts > 1] = UNTRIED
        misses_km = misses_km[redo].repeat(parts[redo], axis=0)
    return concatenated(finished), unscreened


def _first_nodes(propagator: Propagator, indices: Ints, start_s: Floats, end_s: Floats) -> Arcs:
    """Return arcs at even steps, drawn in to the time for which each set serves."""
    tabulated = propagator.tabulated[indices]
    plain = indices[~tabulated].astype(np.int64)
    step_s = _first_step_s(propagator, plain)
    first = np.floor(start_s[~tabulated] / step_s)
    steps = np.maximum(np.ceil(end_s[~tabulated] / step_s) - first, _FEWEST_ARCS)
    from_s = np.maximum(step_s * first, propagator.since_s[plain])
    to_s = np.minimum(step_s * (first + steps), propagator.until_s[plain])
    own, step = expand_ranges(np.zeros_like(plain), steps.astype(np.int64) + 1)
    owners, times = [plain[own]], [from_s[own] + step * ((to_s - from_s) / steps)[own]]
    for k in np.flatnonzero(tabulated):
        times.append(_table_times(propagator, indices[k], start_s[k], end_s[k]))
        owners.append(np.full(len(times[-1]), indices[k], np.int64))
    index, time_s = np.concatenate(owners), np.concatenate(times)
    return Arcs(index, time_s, *propagator.search_states(index, time_s), np.empty(len(index)))


def _first_step_s(propagator: Propagator, indices: Ints) -> Floats:
    objects = propagator.catalog.objects
    e = np.nan_to_num(objects["eccentricity"][indices]).clip(0, 1)
    rate = np.nan_to_num(objects["mean_motion"][indices] / 60).clip(1e-9, 2e-3)
    rate *= np.where(e < _ECCENTRIC, 1 + 3.5 * e, 1)
    octaves = np.log2(_LONGEST_STEP_S * rate / _STEP_RAD).clip(0, None)
    return np.asarray(
        _LONGEST_STEP_S / 2 ** (np.ceil(octaves * _STEPS_PER_OCTAVE) / _STEPS_PER_OCTAVE)
    )


def _table_times(propagator: Propagator, index: int, start_s: float, end_s: float) -> Floats:
    """Return an ephemeris's rows, between which it is smooth, and a cut at each segment's ends."""
    table = propagator.catalog.ephemerides[int(propagator.catalog.object_ids[index])]
    shift_s = table.epoch - propagator.epoch if table.epoch else 0.0
    edges = np.ravel([segment.span for segment in table.segments])
    inner = [segment.time_s[1:-1] for segment in table.segments]
    times = np.concatenate([edges - BOUNDARY_S, edges + BOUNDARY_S, *inner]) + shift_s
    return np.unique([start_s, *times[(times > start_s) & (times < end_s)], end_s])


def _select(arcs: Arcs, nodes: Mask) -> Arcs:
    return Arcs._make(column.compress(nodes, axis=0) for column in arcs)


def _subdivided(propagator: Propagator, arcs: Arcs, parts: Ints) -> Arcs:
    finer = Arcs._make(np.repeat(column, parts, axis=0) for column in arcs)
    arc, part = expand_ranges(np.zeros_like(parts), parts)
    finer.time_s[:] += part * (np.diff(arcs.time_s, append=0.0) / parts)[arc]
    new = np.flatnonzero(part)
    states = propagator.search_states(finer.object_index[new], finer.time_s[new])
    finer.position_km[new], finer.velocity_km_s[new] = states
    return finer


def _failures(
    propagator: Propagator, arcs: Arcs, verdict: Ints, skip: Mask, wanted: Floats
) -> list[Unscreened]:
    """Return an entry for each object with an unusable arc in its wanted span, saying when."""
    bad = np.flatnonzero((verdict >= FAILED) & ~skip[arcs.object_index])
    start_s, end_s = wanted[:, arcs.object_index[bad]]
    bad = bad[(arcs.time_s[bad] <= end_s) & (arcs.time_s[bad + 1] >= start_s)]
    partly = np.zeros(len(skip), dtype=bool)
    partly[arcs.object_index[verdict == USABLE]] = True
    found = []
    for nodes in (
        np.split(bad, np.flatnonzero(np.diff(arcs.object_index[bad])) + 1) if len(bad) else ()
    ):
        first, index = nodes[0], int(arcs.object_index[nodes[0]])
        if verdict[first] == IMPOSSIBLE:
            reason = "its positions are impossible: they do not follow from its velocity"
        elif verdict[first] == SINGULAR:
            reason = "its motion has no bound: SGP4 is singular so close to 180° of inclination"
        else:
            failed = first + math.isfinite(arcs.position_km[first, 0])
            reason = propagator.failure(index, arcs.time_s[failed])
        if partly[index]:
            since = (propagator.epoch + arcs.time_s[first]).iso(0, "down")
            until = (propagator.epoch + arcs.time_s[nodes[-1] + 1]).iso(0, "up")
            reason += f", between {since} and {until}; screened at other times"
        found.append(unscreened_entry(propagator, index, reason))
    return found


def unscreened_entry(propagator: Propagator, index: int, reason: str) -> Unscreened:
    """Return the entry that lists an object as unscreened."""
    catalog = propagator.catalog
    return Unscreened(int(catalog.object_ids[index]), reason, catalog.names[index])
