"""Every close approach of some or all objects to the rest, over a span of time."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from datetime import datetime

import numpy as np

from launchcola.catalog.folders.record import Needs
from launchcola.catalog.folders.serving import tables_for_span
from launchcola.catalog.health.assessment import absent_from, assess_health
from launchcola.catalog.model import Catalog, object_keys, semi_major_km
from launchcola.catalog.unscreened import Unscreened
from launchcola.earth.time import Epoch
from launchcola.ephemeris.model import Ephemeris
from launchcola.errors import InputError
from launchcola.findings.model import gravest_first, texts_of
from launchcola.numerics.compiled import is_cached
from launchcola.numerics.intervals import Interval
from launchcola.orbits.arcs import sample_arcs
from launchcola.orbits.propagator import Propagator
from launchcola.risk.probability.object_errors import Uncertainty
from launchcola.risk.rules.age_limits import catalog_age_limits
from launchcola.risk.rules.inhabitable import shipped_list
from launchcola.screening.filters.stepping import step_along
from launchcola.screening.filters.time_slice import TimeSlice
from launchcola.screening.findings import object_named, screening_findings
from launchcola.screening.limits import MOST_APPROACHES, check_approach_count, check_terms
from launchcola.screening.methods import chain_for
from launchcola.screening.outcome import FilterCount, Screening
from launchcola.screening.primaries import primaries_first
from launchcola.screening.refinement.assessment import describe_approaches
from launchcola.screening.refinement.encounters import with_stations_docked
from launchcola.screening.search import search_index, search_pairs
from launchcola.screening.tasks import Terms
from launchcola.units import takes_quantities
from launchcola.workers import Progress

# SGP4 leaves the Sun and Moon out of orbits smaller than this, so only drag changes their size.
_NEAR_EARTH_KM = 12_000.0
# Room above such an orbit's apogee, as a factor: 1,600 km at the least.
_HEADROOM = 1.25


@takes_quantities
def screen(
    catalog: Catalog,
    primaries: Sequence[int | Ephemeris] | None,
    start: Epoch | datetime | str,
    duration_s: float,
    range_km: float,
    *,
    method: str = "auto",
    among_primaries: bool = True,
    uncertainty: Uncertainty | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Screening:
    """Find each local minimum of range under `range_km`, for every pair that has a primary.

    A primary is a catalogue number or an ephemeris; None screens the catalogue against itself.
    Every `method` gives the same approaches. Without `among_primaries`, as for the bodies of one
    launch, two primaries are not compared.
    """
    check_terms(duration_s, range_km)
    start, span = Epoch.of(start), Interval(0.0, float(duration_s))
    damaged = set(catalog.folders.unread if catalog.folders else ())
    catalog = tables_for_span(catalog, Needs(((start, start + span.end_s),)))
    ordered, count = primaries_first(catalog, primaries, (start, start + span.end_s))
    absent, ordered = absent_from(ordered), replace(ordered, without_elements=())
    first_secondary = 1 if among_primaries else count
    if len(ordered) <= first_secondary or not np.ptp(object_keys(ordered.objects)):
        raise InputError(
            "there is no object to screen against.", "Give a catalogue, or a second primary."
        )
    pairs = count * (len(ordered) - count) + among_primaries * math.comb(count, 2)
    lowest_km, gaps = (0.0, []) if primaries is None else _lowest(ordered, count, start, span)
    ordered = _within_reach(ordered, count, lowest_km - range_km)
    tabulated = set(ordered.object_ids[:count].tolist()) <= set(ordered.ephemerides)
    chain = chain_for(method, count, lowest_km, tabulated)
    terms = Terms(start, float(range_km), chain, count, first_secondary)
    search = search_index if terms.chain[0] == "index" else search_pairs
    uncertainty = uncertainty or Uncertainty()
    census = (uncertainty.inhabitable or shipped_list()).census(ordered)
    docked = with_stations_docked(ordered, census)
    encounters, failures, counts, settled = search(docked, terms, span, executor, progress)
    check_approach_count(len(encounters.indices), MOST_APPROACHES)
    errors = uncertainty.for_catalog(ordered, start, census)
    unscreened = _once_each(gaps + failures, settled, ordered, start, span)
    if primaries is None and {e.object_id for e in unscreened} == set(ordered.object_ids.tolist()):
        raise _no_position(unscreened[0], start, span)
    numbers = tuple(dict.fromkeys(ordered.object_ids[:count].tolist()))
    primary_ids = None if primaries is None else numbers
    unread = [e for e in catalog.rejected if e in damaged or e.object_id not in ordered.ephemerides]
    limits = catalog_age_limits(terms.range_km, uncertainty.model)
    health = assess_health(catalog, start, start + span.end_s, limits)
    found = Screening(
        start,
        span.duration_s,
        terms.range_km,
        primary_ids,
        describe_approaches(encounters, Propagator(ordered, start), errors),
        (*unread, *unscreened),
        (FilterCount("none", pairs, pairs, pairs * span.duration_s), *counts),
        (),
        ordered,
        uncertainty,
        without_elements=absent,
        catalog_record=health.record(catalog, (*unread, *unscreened)),
    )
    findings = gravest_first(screening_findings(found, catalog, health, unscreened))
    return replace(found, findings=findings, warnings=texts_of(findings))


def needs_compiling() -> bool:
    """Return whether this is a first run, which will spend a while compiling."""
    return not is_cached(step_along)


def _lowest(
    catalog: Catalog, primaries: int, start: Epoch, span: Interval
) -> tuple[float, list[Unscreened]]:
    """Return the primaries' least distance from the Earth's centre, and where they have gaps."""
    time_slice = TimeSlice(Propagator(catalog.take(np.arange(primaries)), start), span, 0.0)
    lowest_km = float(time_slice.bands().low_km.min())
    if math.isinf(lowest_km):
        raise _no_position(time_slice.unscreened[0], start, span)
    return lowest_km, time_slice.unscreened


def _within_reach(catalog: Catalog, primaries: int, floor_km: float) -> Catalog:
    """Return the catalogue less the near-Earth objects that are far below a radius.

    This goes by the elements alone, and so also clears objects that SGP4 fails on: whatever has
    become of a decaying low orbit, drag has not raised it to the geostationary ring.
    """
    objects = catalog.objects
    axis_km = semi_major_km(objects)
    ceiling_km = _HEADROOM * axis_km * (1 + objects["eccentricity"])
    below = (axis_km < _NEAR_EARTH_KM) & (ceiling_km < floor_km)
    below &= ~catalog.follows_ephemeris
    below[:primaries] = False
    return catalog.take(~below) if below.any() else catalog


def _no_position(example: Unscreened, start: Epoch, span: Interval) -> InputError:
    """Return the error for a screening in which no primary has a position.

    With no primary to screen, an empty list of approaches would read as all clear.
    """
    return InputError(
        f"no primary can be followed from {start} to {start + span.end_s} "
        f"({object_named(example)}: {example.reason}).",
        "Check the start time against the dates of the elements or the ephemeris.",
    )


def _once_each(
    failures: list[Unscreened],
    settled: list[Unscreened],
    catalog: Catalog,
    start: Epoch,
    span: Interval,
) -> list[Unscreened]:
    """Return one entry for each object that failed in any piece, worded for the whole span.

    The `settled` ones are so worded already. Where a table merely has no data, a failure of any
    other kind keeps an entry of its own.
    """
    entries = {entry.object_id: entry for entry in reversed(failures)}
    # An object with several element sets may be settled for only some.
    numbers = np.sort(catalog.object_ids)
    several = set(numbers[1:][np.diff(numbers) == 0].tolist())
    whole = [entry for entry in settled if entry.object_id not in several]
    if left := entries.keys() - {entry.object_id for entry in whole}:
        failed = catalog.take(np.isin(catalog.object_ids, list(left)))
        whole += sample_arcs(Propagator(failed, start), np.arange(len(failed)), *span)[1]
    entries |= {entry.object_id: entry for entry in whole}
    others = {e.object_id: e for e in reversed(failures) if not lacks_data(e)}
    hidden = [entry for number, entry in others.items() if lacks_data(entries[number])]
    return sorted([*entries.values(), *hidden], key=lambda entry: entry.object_id)


def lacks_data(entry: Unscreened) -> bool:
    """Return whether an entry's first trouble is a time that the object's table does not cover."""
    return entry.reason.startswith("its ephemeris has no data")
