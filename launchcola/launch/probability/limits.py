"""Probability limits, alone or as the alternative to a distance (14 CFR 450.169).

A lift-off that breaks an object's keep-out is reopened only if every approach to that object can
be judged by probability, and is under the limit. Where a covariance is missing or too wide, only
an approach that itself comes within the keep-out counts against that.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from launchcola.catalog.model import Catalog
from launchcola.launch.analysis import Conjunction
from launchcola.launch.cells.cell import Cells
from launchcola.launch.probability.ceilings import bound_cells, cells_to_judge
from launchcola.launch.probability.conjunctions import (
    Blackout,
    blackout_conjunctions,
    with_probabilities,
)
from launchcola.launch.probability.jumps import find_jumps
from launchcola.launch.probability.passes import Passes
from launchcola.launch.probability.profiles import flight_risk, trace_profiles
from launchcola.launch.probability.reach import ProbabilityReach
from launchcola.launch.probability.risk_curve import FlightRisk, encounter_floor
from launchcola.launch.probability.search import JUDGED
from launchcola.launch.probability.violations import (
    TOUCH_S,
    Violation,
    searched_violations,
    unjudged_violations,
)
from launchcola.launch.stages.solver import Regions, find_regions
from launchcola.numerics.arrays import Floats, Mask
from launchcola.numerics.intervals import Interval, clip, merge
from launchcola.risk.rules.model import Rule


def judge_by_probability(
    reach: ProbabilityReach,
    cells: Cells,
    catalog: Catalog,
    rules: Sequence[Rule],
    by_distance: Sequence[tuple[int, Conjunction, frozenset[int]]],
    endless: Mask,
) -> tuple[list[Conjunction], FlightRisk]:
    """Return the flight's conjunctions under its probability limits, and its share of the risk.

    `rules` go by object, as does `endless`: whether its motion is known throughout. `by_distance`
    has each conjunction between its object's index and its members.
    """
    reach_km, unjudged = reach.in_cells(cells)
    spheres_km, usable = np.repeat(reach_km[:, None], 3, axis=1), unjudged == JUDGED
    bare = cells.take(~usable)
    bare_regions = find_regions(bare, spheres_km[~usable], by_member=True)
    passes, ceilings = _passes(reach, cells.take(usable), reach_km[usable], endless)
    spans = [(index, found.start_s, found.end_s) for index, found, _ in by_distance]
    violations = [
        *searched_violations(passes, ceilings, reach.floor, rules, spans),
        *unjudged_violations(bare, bare_regions, unjudged[~usable]),
    ]
    blackouts = list(_blackouts(passes.regions, violations, rules, by_distance))
    if reach.flight.is_cloud:
        blackouts = _one_for_each_encounter(blackouts)

    profiles = trace_profiles(passes, reach.floor)
    conjunctions = blackout_conjunctions(reach.flight, cells, catalog, rules, blackouts)
    unjudged_count = {f.pass_index for f in violations if f.unjudged != JUDGED}
    left_out = profiles.probability.log_unjudged >= np.log(reach.floor)
    unjudged_count.update(profiles.pass_index[left_out].tolist())
    unjudged_s = [each.liftoffs for each in blackouts if each.unjudged != JUDGED]
    # With no covariance to go by, anything as near as the search went might be a risk.
    near_km = np.repeat(reach.reach_km[bare.object_index, None], 3, axis=1)
    near = find_regions(bare, near_km)
    unjudged_s += map(Interval, near.start_s.tolist(), near.end_s.tolist())
    count = len(unjudged_count - {-1}) + len(bare_regions.cell)
    risk = flight_risk(passes, profiles, reach.floor, count, unjudged_s)
    return list(with_probabilities(passes, profiles, blackouts, conjunctions)), risk


def _passes(
    reach: ProbabilityReach, cells: Cells, reach_km: Floats, endless: Mask
) -> tuple[Passes, Floats]:
    """Return each member's passes, and a ceiling on the probability of each."""
    flight, jumps = reach.flight, find_jumps(cells, reach.flight.separation_s)
    ceilings, straight = np.ones(0), np.ones(0, bool)
    if len(reach_km):
        floor = encounter_floor(flight, reach.floor)
        bounds = bound_cells(reach, cells, reach_km, jumps, endless, floor)
        kept = cells_to_judge(cells, bounds, floor)
        cells, reach_km = cells.take(kept), reach_km[kept]
        ceilings, straight = bounds.ceiling[kept], bounds.straight[kept]
    spheres_km = np.repeat(reach_km[:, None], 3, axis=1)
    regions = find_regions(cells, spheres_km, by_member=True, rough=flight.is_cloud)
    region, cell, count = regions.parts.region, regions.parts.cell, len(regions.cell)
    straight = np.bincount(region, ~straight[cell], count) == 0
    passes = Passes(flight, cells, regions, reach.objects, reach_km, straight, jumps)
    return passes, np.bincount(region, ceilings[cell], count).astype(float)


def _blackouts(
    regions: Regions,
    violations: Sequence[Violation],
    rules: Sequence[Rule],
    by_distance: Sequence[tuple[int, Conjunction, frozenset[int]]],
) -> Iterator[Blackout]:
    violating = defaultdict(list)
    for violation in violations:
        index, member, own, unjudged, met, liftoffs = violation
        if unjudged == JUDGED and rules[index].pc_only:
            whole = Interval(regions.met_start_s[own], regions.met_end_s[own])
            yield Blackout(index, met, liftoffs, whole, "probability", frozenset([member]))
        else:
            violating[index].append(violation)
    over = {index: merge((f.liftoffs for f in own), TOUCH_S) for index, own in violating.items()}
    for index, found, members in by_distance:
        met, spans = Interval(found.met_start_s, found.met_end_s), [(found.start_s, found.end_s)]
        if rules[index].pc_limit is not None:
            spans = [*clip(over.get(index, ()), spans[0])]
        searched = Interval(min(met[0], found.min_range_met_s), max(met[1], found.min_range_met_s))
        for start_s, end_s in spans:
            causes = [
                f for f in violating[index] if f.liftoffs[0] <= end_s and f.liftoffs[1] >= start_s
            ]
            reasons = {f.unjudged for f in causes}
            over_limit = {f.member for f in causes if reasons == {JUDGED}}
            yield Blackout(
                index,
                met,
                Interval(start_s, end_s),
                searched,
                "both" if JUDGED in reasons else "distance",
                members & over_limit or members,
                min(reasons - {JUDGED}, default=JUDGED),
            )


def _one_for_each_encounter(blackouts: list[Blackout]) -> list[Blackout]:
    """Return the blackouts, with an object's joined where they overlap by probability alone."""
    found = [each for each in blackouts if each.criterion != "probability"]
    alone = (each for each in blackouts if each.criterion == "probability")
    for each in sorted(alone, key=lambda each: (each.object_index, each.liftoffs)):
        last = found[-1] if found else None
        if (
            last
            and (last.object_index, last.criterion) == (each.object_index, each.criterion)
            and each.liftoffs.start_s <= last.liftoffs.end_s + TOUCH_S
        ):
            spans = {
                name: Interval(*np.sort([*getattr(last, name), *getattr(each, name)])[::3].tolist())
                for name in ("met", "liftoffs", "searched")
            }
            found[-1] = replace(last, members=last.members | each.members, **spans)  # type: ignore[arg-type]
        else:
            found.append(each)
    return found
