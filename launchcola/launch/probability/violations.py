"""The lift-offs at which each object is not shown to be under its probability limit."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from launchcola.launch.cells.boxes import EVERYWHERE
from launchcola.launch.cells.cell import Cells
from launchcola.launch.probability.passes import Passes
from launchcola.launch.probability.rate_search import search_collision_rate
from launchcola.launch.probability.search import JUDGED, ProbabilityQueries, search_probability
from launchcola.launch.stages.solver import Regions
from launchcola.numerics.arrays import Floats, Ints
from launchcola.numerics.columns import expand_ranges
from launchcola.numerics.intervals import Interval, merge
from launchcola.risk.rules.model import Rule

# Cells that share a side can disagree about it by the search's tolerance.
TOUCH_S = 1e-5


class Violation(NamedTuple):
    """Lift-offs at which a pass is over its limit, if `unjudged` is JUDGED, or cannot be judged.

    `pass_index` is -1 where the object is within the keep-out with no usable covariance.
    """

    object_index: int
    member: int
    pass_index: int
    unjudged: int
    met: Interval
    liftoffs: Interval


class _Wanted(NamedTuple):
    """Spans of lift-off (n, 2) in which a pass must be held against its limit."""

    pass_index: Ints
    liftoff_s: Floats
    limit: Floats
    keep_out_km: Floats


def searched_violations(
    passes: Passes,
    ceilings: Floats,
    floor: float,
    rules: Sequence[Rule],
    by_distance: Sequence[tuple[int, float, float]],
) -> list[Violation]:
    """Return the violations of each pass, at the lift-offs where probability decides something.

    No pass is over its `ceilings`. `by_distance` has an object's index before each span of
    lift-offs that breaks its keep-out.
    """
    regions, closed = passes.regions, defaultdict(list)
    for index, start_s, end_s in by_distance:
        closed[index].append((start_s, end_s))
    spans = [
        (index, *span, limit, max(rules[index].keep_out.semi_axes_km))
        for index in np.unique(regions.object_index).tolist()
        if (limit := rules[index].pc_limit)
        for span in ([EVERYWHERE] if rules[index].pc_only else merge(closed.get(index, ())))
    ]
    table = np.array(spans, float).reshape(-1, 5)
    first, last = (np.searchsorted(table[:, 0], regions.object_index, s) for s in ("left", "right"))
    pass_index, span = expand_ranges(first, last)
    due = ceilings[pass_index] >= table[span, 3]
    wanted = _Wanted(pass_index[due], table[span[due], 1:3], *table[span[due], 3:].T)
    found = np.hstack([_in_plane(passes, wanted), _along_orbits(passes, wanted, floor)])
    pass_index = found[0].astype(np.int64)
    who = regions.object_index[pass_index], passes.cells.member[regions.cell[pass_index]]
    return _merged(np.column_stack([*who, *found]))


def _in_plane(passes: Passes, wanted: _Wanted) -> Floats:
    """Return the last six numbers of each `Violation` of a straight pass, or of one cut off."""
    cells, regions, parts = passes.cells, passes.regions, passes.regions.parts
    own, part = expand_ranges(*regions.groups(wanted.pass_index)[1:])
    start_s = np.maximum(parts.liftoff_s[part, 0], wanted.liftoff_s[own, 0])
    end_s = np.minimum(parts.liftoff_s[part, 1], wanted.liftoff_s[own, 1])
    own, part, start_s, end_s = (each[start_s <= end_s] for each in (own, part, start_s, end_s))
    cell, pass_index = parts.cell[part], parts.region[part]
    track, indices = cells.track[cell], regions.object_index[pass_index]
    radius_m = passes.flight.radius_m[cells.member[cell]] + passes.objects.radius_m[indices]
    # The collision rate runs on past a table's end, so there a cut-off counts only in the keep-out.
    straight = passes.straight[pass_index]
    reach_km = np.where(straight, passes.reach_km[cell], wanted.keep_out_km[own])
    queries = ProbabilityQueries(
        cell,
        pass_index,
        parts.met_s[part],
        np.column_stack([start_s, end_s]),
        reach_km + cells.legs.error_km[cells.leg[cell]],
        # The hard body grows by any jump in SGP4, as a keep-out does.
        radius_m / 1000 + cells.tracks.error_km[track],
        ndtri(wanted.limit[own]),
        np.isinf(wanted.liftoff_s[own, 0]),
        straight,
        passes.objects.roots(indices, cells.tracks.start_s[track], cells.tracks.end_s[track]),
    )
    query, *columns = search_probability(passes.flight, cells, passes.jumps, queries)
    return np.array([pass_index[query], *columns])


def _along_orbits(passes: Passes, wanted: _Wanted, floor: float) -> Floats:
    """Return the same for the other passes, where they are over their limits."""
    regions, own = passes.regions, wanted.pass_index
    start_s = np.maximum(regions.start_s[own], wanted.liftoff_s[:, 0])
    end_s = np.minimum(regions.end_s[own], wanted.liftoff_s[:, 1])
    due = (start_s <= end_s) & ~passes.straight[own]
    if not due.any():
        return np.empty((6, 0))
    liftoffs_s = np.column_stack([start_s, end_s])[due]
    query, *columns = search_collision_rate(passes, own[due], liftoffs_s, wanted.limit[due], floor)
    return np.array([own[due][query], np.full(len(query), JUDGED), *columns])


def unjudged_violations(cells: Cells, regions: Regions, unjudged: Ints) -> list[Violation]:
    """Return as violations the regions of the cells that have no usable covariance."""
    who = regions.object_index, cells.member[regions.cell], np.full(len(regions.cell), -1)
    return _merged(np.column_stack([*who, unjudged[regions.cell], *regions.extents]))


def _merged(pieces: Floats) -> list[Violation]:
    """Return rows of eight numbers as violations, joined where their lift-offs touch."""
    merged: list[Violation] = []
    for piece in pieces[np.lexsort(pieces.T[[6, 3, 2, 1, 0]])].tolist():
        kind, met, liftoffs = tuple(map(int, piece[:4])), piece[4:6], piece[6:]
        if merged and merged[-1][:4] == kind and liftoffs[0] <= merged[-1].liftoffs[1] + TOUCH_S:
            last = merged.pop()
            met = min(met[0], last.met[0]), max(met[1], last.met[1])
            liftoffs = last.liftoffs[0], max(liftoffs[1], last.liftoffs[1])
        merged.append(Violation(*kind, Interval(*met), Interval(*liftoffs)))  # type: ignore[arg-type, call-arg]
    return merged
