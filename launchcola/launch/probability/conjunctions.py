"""Conjunctions from the lift-offs that a probability limit leaves closed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from launchcola.catalog.model import Catalog
from launchcola.launch.analysis import Conjunction
from launchcola.launch.cells.approach import LeastRanges, least_range_within
from launchcola.launch.cells.cell import CellGroups, Cells
from launchcola.launch.flight import Flight
from launchcola.launch.names import names_texts
from launchcola.launch.probability.passes import NEGLIGIBLE, Passes, PassProbability
from launchcola.launch.probability.profiles import (
    Profiles,
)
from launchcola.launch.probability.search import JUDGED, UNJUDGED_BECAUSE
from launchcola.launch.stages.conjunctions import make_conjunctions
from launchcola.numerics.arrays import Floats, Ints
from launchcola.numerics.columns import expand_ranges
from launchcola.numerics.intervals import Interval
from launchcola.risk.probability.collision import METHOD
from launchcola.risk.probability.collision_rate import METHOD_3D
from launchcola.risk.rules.model import Rule


@dataclass(frozen=True)
class Blackout:
    """A conjunction in the making. `searched` is the MET span that holds its least range.

    `members` are those of the flight that close it.
    """

    object_index: int
    met: Interval
    liftoffs: Interval
    searched: Interval
    criterion: str
    members: frozenset[int]
    unjudged: int = JUDGED


def blackout_conjunctions(
    flight: Flight,
    cells: Cells,
    catalog: Catalog,
    rules: Sequence[Rule],
    blackouts: list[Blackout],
) -> list[Conjunction]:
    """Return a conjunction for each blackout, at the closest approach of its own members."""

    def table(name: str) -> Floats:
        return np.array([getattr(blackout, name) for blackout in blackouts], float).reshape(-1, 2)

    groups = cells.of_objects(np.array([c.object_index for c in blackouts], dtype=np.int64))
    extents, limits = (
        (*table("met").T, *table("liftoffs").T),
        (table("searched"), table("liftoffs")),
    )
    closest = least_range_within(cells, groups, *limits)
    if not flight.is_cloud:
        return make_conjunctions(catalog, rules, flight, cells, closest, extents)
    named = np.zeros((len(blackouts), len(flight.members)), bool)
    for own, blackout in zip(named, blackouts, strict=True):
        own[list(blackout.members)] = True
    owner, place = expand_ranges(groups.first, groups.last)
    kept = named[owner, cells.member[groups.members[place]]]
    ends = np.searchsorted(owner[kept], np.arange(len(blackouts) + 1))
    theirs = CellGroups(groups.members[place[kept]], ends[:-1], ends[1:])
    nearest = least_range_within(cells, theirs, *limits)
    # Where those over the limit are outside the keep-out, it is another payload that breaks it.
    inside_km = [
        np.inf
        if each.criterion == "probability"
        else min(rules[each.object_index].keep_out.semi_axes_km)
        for each in blackouts
    ]
    closest = LeastRanges._make(
        np.where(nearest.range_km < inside_km, *pair) for pair in zip(nearest, closest, strict=True)
    )
    named[np.arange(len(blackouts)), cells.member[closest.cell]] = True
    payloads = names_texts(flight.members, len(blackouts), *np.nonzero(named))
    return make_conjunctions(catalog, rules, flight, cells, closest, extents, payloads)


def with_probabilities(
    passes: Passes, profiles: Profiles, blackouts: list[Blackout], conjunctions: list[Conjunction]
) -> Iterator[Conjunction]:
    """Yield each conjunction with its largest probability, and how that was found or why not."""
    regions = passes.regions
    passes_of = defaultdict(list)
    owners = regions.object_index.tolist(), passes.cells.member[regions.cell].tolist()
    for number, pair_of in enumerate(zip(*owners, strict=True)):
        passes_of[pair_of].append(number)
    pairs = [
        (
            place,
            own,
            max(c.liftoffs[0], regions.start_s[own]),
            min(c.liftoffs[1], regions.end_s[own]),
        )
        for place, c in enumerate(blackouts)
        for member in sorted(c.members)
        for own in passes_of[c.object_index, member]
    ]
    kept = np.array([p for p in pairs if p[2] <= p[3]]).reshape(-1, 4).T
    place, start_s, end_s = kept[0], kept[2], kept[3]
    pass_index: Ints = kept[1].astype(np.int64)
    # The largest value over a span is at one of its ends or on a peak, and peaks are samples.
    ends = np.stack(
        [passes.at(pass_index, at) for at in (start_s, (start_s + end_s) / 2, end_s)], -1
    )
    first, last = (
        np.searchsorted(profiles.pass_index, pass_index, side) for side in ("left", "right")
    )
    table, seen = np.array(profiles.probability), np.zeros((len(ends), len(blackouts)))
    seen[:] = NEGLIGIBLE
    pair, sample = expand_ranges(first, last)
    inside = (profiles.liftoff_s[sample] >= start_s[pair]) & (
        profiles.liftoff_s[sample] < end_s[pair]
    )
    owner = np.concatenate([place.repeat(3), place[pair[inside]]]).astype(np.int64)
    table = np.hstack([ends.reshape(len(ends), -1), table[:, sample[inside]]])
    order = np.argsort(table[0], kind="stable")
    seen[:, owner[order]] = table[:, order]  # The last, and so the likeliest, stays.
    straight = np.ones(len(blackouts), bool)
    straight[owner[order]] = passes.straight[
        np.append(pass_index.repeat(3), pass_index[pair[inside]])[order]
    ]
    for blackout, conjunction, best, flat in zip(
        blackouts, conjunctions, seen.T, straight, strict=True
    ):
        method = METHOD if flat else METHOD_3D
        yield _with_probability(passes, blackout, conjunction, PassProbability._make(best), method)


def _with_probability(
    passes: Passes,
    blackout: Blackout,
    conjunction: Conjunction,
    probability: PassProbability,
    method: str,
) -> Conjunction:
    notes = []
    conjunction = replace(conjunction, criterion=blackout.criterion)
    if blackout.unjudged != JUDGED:
        notes.append(f"distance decides: {UNJUDGED_BECAUSE[blackout.unjudged]}")
    if probability.log_pc > NEGLIGIBLE:
        conjunction = replace(conjunction, max_pc=float(np.exp(probability.log_pc)))
        theirs = passes.objects.label(
            blackout.object_index, conjunction.min_range_met_s + conjunction.min_range_liftoff_s
        )
        notes.append(f"{method}; vehicle: {passes.flight.covariance}; object: {theirs}")
        notes += ["the combined covariance was repaired"] * bool(probability.repaired)
    return replace(conjunction, note="; ".join(notes))
