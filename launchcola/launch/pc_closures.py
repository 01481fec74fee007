"""Probability limits, alone or as the alternative to a distance (14 CFR 450.169).

The criteria hold for an object over the whole flight. A lift-off that breaks the distance is
reopened only if every approach to that object can be judged by probability, and is under the
limit.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from launchcola.catalog.model import Catalog
from launchcola.launch.analysis import Conjunction
from launchcola.launch.approach import nearest_within
from launchcola.launch.cell import Cells
from launchcola.launch.conjunctions import cells_of, table_rows
from launchcola.launch.encounter_pc import DOUBTS, NEGLIGIBLE, Odds, PassOdds, search_radius_km
from launchcola.launch.flight import Flight
from launchcola.launch.pc_profiles import (
    Profiles,
    Spans,
    joined,
    sampled,
    spans_where,
    trace_profiles,
)
from launchcola.launch.regions import find_regions
from launchcola.launch.risk_curve import EncounterRisk, Risks
from launchcola.numerics.arrays import Floats
from launchcola.numerics.intervals import Interval, intersect
from launchcola.risk.object_errors import CatalogUncertainty
from launchcola.risk.probability import METHOD
from launchcola.risk.rules import Rule

_CURVE_STEPS = 32
# Errors that would need a wider search than this are no longer Gaussian along straight lines.
_MAX_SEARCH_KM = 2500.0


@dataclass(frozen=True)
class _Closure:
    """A row in the making. `searched` is the MET span in which to find its least range."""

    row: int
    met: Interval
    liftoffs: Interval
    searched: Interval
    criterion: str


class ProbabilityJudge:
    """`reach_km` is how far to search from each object so that nothing over the floor is lost."""

    def __init__(
        self, flight: Flight, objects: CatalogUncertainty, keep_out_km: Floats, floor: float
    ) -> None:
        assert flight.covariance is not None
        self._flight, self._objects, self._floor = flight, objects, floor
        own_km = flight.covariance.largest_sigma_km(flight.met)
        sigma_km = np.hypot(own_km, objects.largest_sigma_km(flight.span))
        needed_km = search_radius_km(sigma_km, (flight.radius_m + objects.radius_m) / 1000, floor)
        self._too_wide = ~(needed_km <= _MAX_SEARCH_KM)
        # A little past the keep-out, so that whatever breaks the distance is inside a pass.
        self.reach_km: Floats = np.maximum(
            np.where(self._too_wide, 0, needed_km), 1.01 * keep_out_km
        )

    def judge(
        self, cells: Cells, catalog: Catalog, rules: Sequence[Rule], by_distance: list[Conjunction]
    ) -> tuple[list[Conjunction], Risks]:
        """The flight's rows once probability has had its say, and its part of the risk curve."""
        passes = find_regions(cells, np.repeat(self.reach_km[:, None], 3, axis=1))
        measure = PassOdds(
            self._flight, cells, passes, self._objects, self.reach_km, self._too_wide
        )
        return _judge(measure, catalog, rules, by_distance, self._floor)


def _judge(
    measure: PassOdds,
    catalog: Catalog,
    rules: Sequence[Rule],
    by_distance: list[Conjunction],
    floor: float,
) -> tuple[list[Conjunction], Risks]:
    pass_row = measure.passes.row
    profiles = trace_profiles(measure, np.log(floor))
    log_limit = np.log([rules[row].pc_limit or 2.0 for row in pass_row.tolist()])
    over = spans_where(measure, profiles, lambda which, odds: odds.log_pc - log_limit[which])
    doubted = spans_where(measure, profiles, lambda _, odds: np.sign(odds.doubt) - 0.5)

    over_of, doubted_of = _by_object(measure, over), _by_object(measure, doubted)
    row_of = {number: row for row, number in enumerate(catalog.object_ids.tolist())}
    closures = list(_probability_closures(measure, over, rules))
    for found in by_distance:
        row = row_of[found.object_id]
        met, liftoffs = Interval(found.met_start_s, found.met_end_s), (found.start_s, found.end_s)
        spans = [Interval(*liftoffs)]
        if rules[row].pc_limit is not None:
            failing = doubted_of[row] + ([] if rules[row].pc_only else over_of[row])
            spans = list(intersect(spans, failing))
        searched = Interval(min(met[0], found.min_range_met_s), max(met[1], found.min_range_met_s))
        for span in spans:
            both = not rules[row].pc_only and intersect([span], over_of[row])
            closures.append(_Closure(row, met, span, searched, "both" if both else "distance"))
    rows = _rows(measure, catalog, rules, closures)
    rows = list(_annotated(measure, profiles, closures, rows))
    return rows, _risks(measure, profiles, floor, len(np.unique(doubted.which)))


def _by_object(measure: PassOdds, spans: Spans) -> dict[int, list[Interval]]:
    by_row = defaultdict(list)
    for which, start_s, end_s in zip(*(column.tolist() for column in spans), strict=True):
        by_row[int(measure.passes.row[which])].append(Interval(start_s, end_s))
    return by_row


def _probability_closures(
    measure: PassOdds, over: Spans, rules: Sequence[Rule]
) -> Iterator[_Closure]:
    passes = measure.passes
    alone = np.array([rules[row].pc_only for row in passes.row[over.which].tolist()], dtype=bool)
    for which, start_s, end_s in zip(*(column[alone].tolist() for column in over), strict=True):
        whole = Interval(passes.closures.met_start_s[which], passes.closures.met_end_s[which])
        yield _Closure(
            int(passes.row[which]), whole, Interval(start_s, end_s), whole, "probability"
        )


def _rows(
    measure: PassOdds, catalog: Catalog, rules: Sequence[Rule], closures: list[_Closure]
) -> list[Conjunction]:
    def table(name: str) -> Floats:
        return np.array([getattr(closure, name) for closure in closures], float).reshape(-1, 2)

    groups = cells_of(measure.cells, np.array([c.row for c in closures], dtype=np.int64))
    closest = nearest_within(measure.cells, groups, table("searched"), table("liftoffs"))
    extents = (*table("met").T, *table("liftoffs").T)
    return table_rows(catalog, rules, measure.flight.name, measure.cells, closest, extents)


def _annotated(
    measure: PassOdds, profiles: Profiles, closures: list[_Closure], rows: list[Conjunction]
) -> Iterator[Conjunction]:
    """Add each row's largest probability, and what made it or why there is none."""
    passes = measure.passes
    passes_of = defaultdict(list)
    for which, row in enumerate(passes.row.tolist()):
        passes_of[row].append(which)
    bounds = passes.closures
    pairs = [
        (
            place,
            which,
            max(c.liftoffs[0], bounds.start_s[which]),
            min(c.liftoffs[1], bounds.end_s[which]),
        )
        for place, c in enumerate(closures)
        for which in passes_of[c.row]
    ]
    place, which, start_s, end_s = np.array([p for p in pairs if p[2] <= p[3]]).reshape(-1, 4).T
    which = which.astype(np.int64)
    # The largest value over a span is at one of its ends or on a peak, and peaks are samples.
    ends = np.stack([measure.at(which, at) for at in (start_s, (start_s + end_s) / 2, end_s)], -1)
    first, last = (np.searchsorted(profiles.which, which, side) for side in ("left", "right"))
    table, seen = np.array(profiles.odds), defaultdict[int, list[Floats]](list)
    for k in range(len(which)):
        within = np.searchsorted(profiles.liftoff_s[first[k] : last[k]], [start_s[k], end_s[k]])
        seen[int(place[k])] += [ends[:, k], table[:, slice(*(first[k] + within))]]

    for number, (closure, row) in enumerate(zip(closures, rows, strict=True)):
        odds = Odds._make(np.hstack(seen[number]))
        yield _with_odds(measure, closure, row, odds)


def _with_odds(measure: PassOdds, closure: _Closure, row: Conjunction, odds: Odds) -> Conjunction:
    best, notes = int(np.argmax(odds.log_pc)), []
    row = replace(row, criterion=closure.criterion)
    if closure.criterion == "probability":
        met_s = np.append(odds.met_s[odds.log_pc > NEGLIGIBLE], row.min_range_met_s)
        row = replace(row, met_start_s=float(met_s.min()), met_end_s=float(met_s.max()))
    elif odds.doubt.any():
        notes.append(f"distance decides: {DOUBTS[int(odds.doubt.max())]}")
    if odds.log_pc[best] > NEGLIGIBLE:
        row = replace(row, max_pc=float(np.exp(odds.log_pc[best])))
        theirs = measure.objects.label(closure.row, row.min_range_met_s + row.min_range_liftoff_s)
        notes.append(f"{METHOD}; vehicle: {measure.flight.covariance}; object: {theirs}")
        notes += ["the combined covariance was repaired"] * bool(odds.repaired[best])
    return replace(row, note="; ".join(notes))


def _risks(measure: PassOdds, profiles: Profiles, floor: float, doubted: int) -> Risks:
    """Each stretch above the floor, sampled closely enough to interpolate its logarithm."""
    spans = spans_where(measure, profiles, lambda _, odds: odds.log_pc - np.log(floor))
    dense = joined(profiles, sampled(measure, spans, np.full(len(spans.which), _CURVE_STEPS)))
    first, last = (np.searchsorted(dense.which, spans.which, side) for side in ("left", "right"))
    encounters = []
    for a, b, start_s, end_s in zip(first, last, spans.start_s, spans.end_s, strict=True):
        at = dense.liftoff_s[a:b]
        own = a + np.flatnonzero((at >= start_s - 1e-6) & (at <= end_s + 1e-6))
        columns = dense.liftoff_s[own], dense.odds.log_pc[own], dense.odds.log_sum[own]
        encounters.append(EncounterRisk(measure.flight.name, *columns))
    return Risks(encounters, doubted)
