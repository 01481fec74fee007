"""The outlook's work on one slice of the catalogue, and the flights that it is done for."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from launchcola.catalog.model import Catalog
from launchcola.earth.time import Epoch
from launchcola.launch.analysis import Conjunction
from launchcola.launch.body import Body
from launchcola.launch.clouds import spanning
from launchcola.launch.flight import Flight, fixed_trajectory, prepare_flight
from launchcola.launch.outlook.forecast import Forecast, ForecastBasis
from launchcola.launch.outlook.hazard import Grid, hazards
from launchcola.launch.outlook.passes import OFFSETS, Passes
from launchcola.launch.outlook.search import Searched, search_passes
from launchcola.launch.window import Window
from launchcola.numerics.arrays import Floats, Ints
from launchcola.numerics.columns import concatenated
from launchcola.numerics.intervals import Interval
from launchcola.risk.rules.model import Rules

_ALWAYS = Interval(-math.inf, math.inf)
# A payload stands for those that keep within this share of the default keep-out of it.
_THINNING = 0.3


@dataclass(frozen=True, eq=False)
class OutlookInputs:
    """What every batch needs. `flights` have the lift-offs at which each is valid."""

    basis: ForecastBasis
    grid: Grid
    flights: dict[Flight, Interval]

    def take(self, rows: Ints) -> "OutlookInputs":
        """Return the inputs for some of the objects."""
        return replace(self, basis=self.basis.take(rows))


def outlook_inputs(
    flights: Sequence[Flight],
    bodies: Sequence[Body],
    catalog: Catalog,
    window: Window,
    rules: Rules,
) -> OutlookInputs | None:
    """Return the outlook's inputs, or None where probability decides.

    Such a closure changes with launch day's covariance, which no slide of today's can stand for.
    """
    if rules.uses_probability and any(flight.covariance for flight in flights):
        return None
    return OutlookInputs(
        ForecastBasis.of(rules.error_model, catalog, window.open),
        Grid.over(window.duration_s, rules.shortest_opening_s, rules.pad_s),
        _valid_flights(flights, bodies, window, rules),
    )


def _valid_flights(
    flights: Sequence[Flight], bodies: Sequence[Body], window: Window, rules: Rules
) -> dict[Flight, Interval]:
    """Return the flights to search, each with the lift-offs at which it is valid.

    It is the object that slides, not the lift-off. So beyond a steered flight's lift-offs, the
    closures that count are those of its first and its last path.
    """
    named = {body.name: body for body in bodies}
    valid: dict[Flight, Interval] = {}
    for flight in flights:
        members = [named[name] for name in flight.members]
        if flight.is_cloud:
            members = spanning(members, _THINNING * min(rules.default.keep_out.semi_axes_km))
            flight = prepare_flight(members, window.open, flight.liftoffs, rules.floor_km) or flight
        ends = _held_at_ends(flight, members, window, rules) if members[0].steered else ()
        valid |= dict.fromkeys([flight, *ends], Interval(*members[0].valid or _ALWAYS))
    return valid


def _held_at_ends(
    flight: Flight, members: Sequence[Body], window: Window, rules: Rules
) -> Iterator[Flight]:
    first_s, last_s = flight.liftoffs
    for at_s, side in ((first_s, (-math.inf, first_s)), (last_s, (last_s, math.inf))):
        held = [replace(b, trajectory=fixed_trajectory(b, at_s), steered=()) for b in members]
        if end := prepare_flight(held, window.open, Interval(at_s, at_s), rules.floor_km):
            since_s, until_s = (np.full(len(end.legs.left), limit_s) for limit_s in side)
            legs = end.legs._replace(first_liftoff_s=since_s, last_liftoff_s=until_s)
            yield replace(end, legs=legs)


def gap_hazards(
    conjunctions: Sequence[Conjunction], catalog: Catalog, epoch: Epoch, inputs: OutlookInputs
) -> Floats:
    """Return the hazards of the COLA gap's conjunctions, which slide and keep their widths."""
    if not conjunctions:
        return inputs.grid.no_hazards()
    numbers, index = np.unique([each.object_id for each in conjunctions], return_inverse=True)
    newest = np.array([catalog.indices_of(number)[-1] for number in numbers.tolist()])
    forecast = Forecast(inputs.basis.take(newest), catalog.take(newest), epoch)
    times_s = np.array([(c.start_s, c.end_s, c.start_s + c.met_start_s) for c in conjunctions]).T
    start_s, end_s, time_s, gain = *times_s, np.ones(len(index))
    passes = [
        Passes(index, np.full_like(index, k), start_s, end_s, time_s, gain) for k in range(OFFSETS)
    ]
    return hazards(concatenated(passes), forecast, inputs.grid, 0, inputs.grid.points)


def batch_hazards(searched: Searched, inputs: OutlookInputs) -> Floats:
    """Return the hazards of a batch's objects at every point of the grid."""
    flights, grid = list(inputs.flights), inputs.grid
    passes, forecast = search_passes(searched, flights, inputs.basis)
    # An object that closes a lift-off for two bodies counts once, so they are taken together.
    middle_s = grid.liftoff_s + grid.shortest * grid.step_s / 2
    points = {
        flight: range(*np.searchsorted(middle_s, [start_s - grid.step_s, end_s + grid.step_s]))
        for flight, (start_s, end_s) in inputs.flights.items()
    }
    found = grid.no_hazards()
    cuts = sorted({cut for own in points.values() for cut in (own.start, own.stop)})
    for first, last in pairwise(cuts):
        if valid := [passes[flight] for flight in flights if first in points[flight]]:
            found[:, first:last] = hazards(concatenated(valid), forecast, grid, first, last)
    return found
