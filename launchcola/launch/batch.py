"""The engine's work on one slice of the catalogue: the piece that is handed to a worker."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from launchcola.catalog.model import Catalog
from launchcola.catalog.unscreened import Unscreened
from launchcola.earth.constants import POLAR_RADIUS_KM
from launchcola.earth.time import Epoch
from launchcola.launch.analysis import Conjunction
from launchcola.launch.flight import Flight
from launchcola.launch.names import names_texts
from launchcola.launch.outlook.batch import OutlookInputs, batch_hazards
from launchcola.launch.outlook.search import Searched
from launchcola.launch.probability.risk_curve import FlightRisk
from launchcola.launch.stages.apogee_perigee import apogee_perigee_filter
from launchcola.launch.stages.candidates import find_cells
from launchcola.launch.stages.conjunctions import (
    closest_approaches,
    make_conjunctions,
)
from launchcola.launch.stages.solver import find_regions, members_within
from launchcola.numerics.arrays import Floats, Ints
from launchcola.orbits.propagator import Propagator
from launchcola.risk.probability.object_errors import CatalogUncertainty, ErrorModel
from launchcola.risk.rules.model import Rule

if TYPE_CHECKING:
    from launchcola.launch.probability.reach import ProbabilityReach


@dataclass(frozen=True, eq=False)
class ProbabilityInputs:
    """Each object's hard-body radius and crowd size, and the least probability of interest."""

    model: ErrorModel
    radius_m: Floats
    crowd: Ints
    floor: float


@dataclass(frozen=True, eq=False)
class Batch:
    """A slice of the catalogue with its rules, and the flights to screen it against."""

    catalog: Catalog
    rules: tuple[Rule, ...]
    rule_of: Ints
    flights: tuple[Flight, ...]
    epoch: Epoch
    probability: ProbabilityInputs | None
    outlook: OutlookInputs | None = None


@dataclass(frozen=True, eq=False)
class BatchResult:
    """What a batch found.

    `left` counts the objects that passed the apogee/perigee filter, propagation and the search.
    `hazards` are the outlook's.
    """

    conjunctions: list[Conjunction]
    unscreened: list[Unscreened]
    left: tuple[int, int, int]
    risks: list[FlightRisk]
    hazards: Floats | None = None


def screen_batch(batch: Batch) -> BatchResult:
    """Return the conjunctions with a batch's objects, by the stages of Woodburn (1998)."""
    axes_km = np.array([rule.keep_out.semi_axes_km for rule in batch.rules], float)[batch.rule_of]
    rules = list(map(batch.rules.__getitem__, batch.rule_of.tolist()))
    reaches = _probability_reaches(batch, axes_km.max(axis=1))
    reach_km, radial_reach_km = axes_km.max(axis=1), _radial_reach_km(axes_km)
    for reach in reaches.values():
        reach_km = np.maximum(reach_km, reach.reach_km)
        radial_reach_km = np.maximum(radial_reach_km, reach.radial_reach_km)
    flights = [reaches[flight].widened if flight in reaches else flight for flight in batch.flights]
    propagator = Propagator(batch.catalog, batch.epoch)

    reachable = apogee_perigee_filter(propagator, flights, radial_reach_km)
    candidates = find_cells(propagator, flights, reachable, reach_km)
    failed = np.isin(batch.catalog.object_ids, [e.object_id for e in candidates.unscreened])
    endless = ~(propagator.tabulated | propagator.limited | failed)
    conjunctions, risks = [], []
    for flight, cells in zip(batch.flights, candidates.cells, strict=True):
        regions = find_regions(cells, axes_km[cells.object_index])
        closest = closest_approaches(cells, regions, axes_km)
        count, payloads = len(regions.cell), []
        region, member = np.arange(count), np.zeros(count, np.int64)
        if flight.is_cloud:
            region, member = members_within(cells, axes_km[cells.object_index], regions)
            payloads = names_texts(flight.members, count, region, member)
        found = make_conjunctions(
            batch.catalog, rules, flight, cells, closest, regions.extents, payloads
        )
        if flight in reaches:
            # Imported late, as it loads SciPy.
            from launchcola.launch.probability.limits import judge_by_probability

            ends, every = np.searchsorted(region, np.arange(count + 1)).tolist(), member.tolist()
            members = (frozenset(every[first:last]) for first, last in pairwise(ends))
            by_distance = list(zip(regions.object_index.tolist(), found, members, strict=True))
            found, risk = judge_by_probability(
                reaches[flight], cells, batch.catalog, rules, by_distance, endless
            )
            risks.append(risk)
        else:
            found = _without_covariance(found, batch.rules)
        conjunctions += found
    searched = Searched(propagator, axes_km, reachable.bands, candidates.arcs, failed)
    hazards = batch_hazards(searched, batch.outlook) if batch.outlook else None
    return BatchResult(conjunctions, candidates.unscreened, candidates.left, risks, hazards)


def _without_covariance(found: list[Conjunction], rules: Sequence[Rule]) -> list[Conjunction]:
    """Return the conjunctions, with a note on each whose rule has a probability limit."""
    limited = {rule.name for rule in rules if rule.pc_limit is not None}
    note = "distance decides: the vehicle has no covariance"
    return [replace(each, note=note) if each.rule in limited else each for each in found]


def _probability_reaches(batch: Batch, keep_out_km: Floats) -> "dict[Flight, ProbabilityReach]":
    """Return how far to search for probability, for each flight that has a covariance."""
    if batch.probability is None:
        return {}
    from launchcola.launch.probability.reach import ProbabilityReach  # Late: it loads many kernels.

    inputs = batch.probability
    objects = CatalogUncertainty(
        inputs.model, batch.catalog, batch.epoch, inputs.radius_m, inputs.crowd
    )
    return {
        flight: ProbabilityReach(flight, objects, keep_out_km, inputs.floor)
        for flight in batch.flights
        if flight.covariance
    }


def _radial_reach_km(axes_km: Floats) -> Floats:
    """Return how far above or below each object its keep-out can reach.

    A level offset d raises the radius by at most d² / 2r.
    """
    reach_km = axes_km.max(axis=1)
    return np.asarray(np.minimum(reach_km, axes_km[:, 0] + reach_km**2 / POLAR_RADIUS_KM))
