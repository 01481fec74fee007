"""How near the objects that close a lift-off come at that very lift-off.

A conjunction's own range is the least over all the lift-offs that it closes, which can be a small
part of the miss at any one of them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from launchcola.catalog.model import Catalog
from launchcola.launch.analysis import Conjunction
from launchcola.launch.body import Body
from launchcola.launch.cells.approach import least_range_within
from launchcola.launch.clouds import clouds
from launchcola.launch.element_sets import sets_for_launch
from launchcola.launch.flight import Flight, prepare_flight
from launchcola.launch.stages.candidates import cells_within
from launchcola.launch.stages.conjunctions import AROUND_S
from launchcola.launch.window import Window
from launchcola.numerics.intervals import Interval, clip
from launchcola.orbits.propagator import Propagator
from launchcola.risk.rules.keepout import MAX_REACH_KM
from launchcola.risk.rules.model import Rules


def misses_at(
    liftoff_s: float,
    causes: Sequence[Conjunction],
    bodies: Sequence[Body],
    catalog: Catalog,
    window: Window,
    rules: Rules,
) -> tuple[Conjunction, ...]:
    """Return each of a lift-off's causes with the range, MET and body that this lift-off gives.

    One that closes it only by its pad gets the closest approach of the whole flight. Any that stays
    beyond the largest keep-out is left out. None may be the COLA gap's.
    """
    catalog = sets_for_launch(catalog, bodies, window, rules)
    catalog = catalog.take(np.isin(catalog.object_ids, [each.object_id for each in causes]))
    instant = Interval(float(liftoff_s), float(liftoff_s))
    flying = [body for body in bodies if clip([body.valid or instant], instant)]
    misses: list[Conjunction] = []
    for cloud in clouds(flying):
        names = {body.name for body in cloud}
        own = [each for each in causes if each.body in names]
        if own and (flight := prepare_flight(cloud, window.open, instant, rules.floor_km)):
            misses += _misses(flight, Propagator(catalog, window.open), own)
    return tuple(sorted(misses, key=lambda each: each.min_range_km))


def _misses(
    flight: Flight, propagator: Propagator, causes: Sequence[Conjunction]
) -> Iterator[Conjunction]:
    (cells,) = cells_within(propagator, [flight], MAX_REACH_KM)
    liftoff_s = flight.liftoffs.start_s
    for cause in causes:
        met = flight.met
        if cause.start_s <= liftoff_s <= cause.end_s:
            met = Interval(cause.met_start_s - AROUND_S, cause.met_end_s + AROUND_S)
        sets = propagator.catalog.indices_of(cause.object_id, cause.object_name)
        limits = (np.tile(span, (len(sets), 1)) for span in (met, flight.liftoffs))
        found = least_range_within(cells, cells.of_objects(sets), *limits)
        if found.range_km[nearest := found.range_km.argmin()] <= MAX_REACH_KM:
            yield replace(
                cause,
                body=flight.members[cells.member[found.cell[nearest]]],
                min_range_km=float(found.range_km[nearest]),
                min_range_met_s=float(found.met_s[nearest]),
                min_range_liftoff_s=liftoff_s,
            )
