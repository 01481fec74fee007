"""The engine's work on one slice of the catalogue: the piece that is handed to a worker."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from launchcola.catalog.model import Catalog
from launchcola.catalog.sampling import Propagator
from launchcola.catalog.unscreened import Unscreened
from launchcola.earth.constants import POLAR_RADIUS_KM
from launchcola.earth.time import Epoch
from launchcola.launch.analysis import Conjunction
from launchcola.launch.conjunctions import closest_approaches, table_rows
from launchcola.launch.flight import Flight
from launchcola.launch.regions import find_regions
from launchcola.launch.search import search_catalog
from launchcola.numerics.arrays import Floats, Ints
from launchcola.risk.rules import Rule

_FASTEST_KM_S = 11.0


@dataclass(frozen=True, eq=False)
class Batch:
    catalog: Catalog
    rules: tuple[Rule, ...]
    rule_of: Ints
    flights: tuple[Flight, ...]
    epoch: Epoch


@dataclass(frozen=True, eq=False)
class Findings:
    """`left` counts the objects that passed the altitude filter, propagation and the search."""

    conjunctions: list[Conjunction]
    unscreened: list[Unscreened]
    left: tuple[int, int, int]


def screen_batch(batch: Batch) -> Findings:
    propagator = Propagator(batch.catalog, batch.epoch)
    axes_km = np.array([rule.keep_out.semi_axes_km for rule in batch.rules], float)[batch.rule_of]
    rules = [batch.rules[place] for place in batch.rule_of.tolist()]
    search = search_catalog(
        propagator,
        batch.flights,
        axes_km.max(axis=1),
        _radial_reach_km(axes_km),
        longest_cell_s(batch.rules),
    )
    conjunctions = []
    for flight, cells in zip(batch.flights, search.cells, strict=True):
        regions = find_regions(cells, axes_km)
        closest = closest_approaches(cells, regions, axes_km)
        extents = regions.closures[3:]
        conjunctions += table_rows(batch.catalog, rules, flight.name, cells, closest, extents)
    left = search.reachable, search.propagated, search.candidates
    return Findings(conjunctions, search.unscreened, left)


def _radial_reach_km(axes_km: Floats) -> Floats:
    """A level offset d raises the radius by at most d² / 2r."""
    reach_km = axes_km.max(axis=1)
    return np.asarray(np.minimum(reach_km, axes_km[:, 0] + reach_km**2 / POLAR_RADIUS_KM))


def longest_cell_s(rules: Iterable[Rule]) -> float:
    """A curved path can cut a very flat ellipsoid twice. Shorter cells keep the two cuts apart."""
    longest_s = math.inf
    for rule in rules:
        axes_km = rule.keep_out.semi_axes_km
        bow_km = math.sqrt(POLAR_RADIUS_KM * min(axes_km) / 2)
        if max(axes_km) > bow_km:
            longest_s = min(longest_s, max(bow_km / _FASTEST_KM_S, 0.25))
    return longest_s
