"""Stage 2: the cells in which flights may come within reach of objects."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from launchcola.catalog.unscreened import Unscreened
from launchcola.earth.frames import Frame
from launchcola.earth.time import Epoch
from launchcola.launch.cells.capsule_search import Reach, arcs_in_frame, capsule_search
from launchcola.launch.cells.cell import Cells
from launchcola.launch.flight import Flight
from launchcola.launch.stages.apogee_perigee import Reachable, apogee_perigee_filter
from launchcola.numerics.arrays import Floats
from launchcola.orbits.arc_errors import Arcs
from launchcola.orbits.arcs import sample_arcs, unscreened_entry
from launchcola.orbits.candidates import Candidates
from launchcola.orbits.propagator import Propagator
from launchcola.orbits.tracks import fit_tracks


@dataclass(frozen=True, eq=False)
class CandidateCells:
    """Each flight's cells. `left` counts the objects after stage 1, propagation and stage 2."""

    cells: list[Cells]
    unscreened: list[Unscreened]
    left: tuple[int, int, int]
    arcs: dict[Frame, Arcs]


def find_cells(
    propagator: Propagator, flights: Sequence[Flight], reachable: Reachable, reach_km: Floats
) -> CandidateCells:
    """Return the cells in which each flight may come within reach of the `reachable` objects.

    Each object is propagated once, however many flights there are.
    """
    ceiling_km = max(flight.highest_km for flight in flights)
    arcs, unscreened = sample_arcs(
        propagator, reachable.indices, reachable.start_s, reachable.end_s, ceiling_km
    )
    reach = Reach(reach_km, reachable.bands, np.zeros(len(reach_km)))
    turned = in_frames(arcs, flights, propagator.epoch)
    cells = cells_on_arcs(propagator, flights, turned, reach)

    seen, listed = np.zeros(len(reach_km), dtype=bool), {entry.object_id for entry in unscreened}
    for tracks in {f.frame: own.tracks for f, own in zip(flights, cells, strict=True)}.values():
        seen[tracks.object_index] = True
        for index in np.unique(tracks.object_index[tracks.failed]).tolist():
            entry = unscreened_entry(propagator, index, "it cannot be propagated near the flight")
            unscreened += [entry] * (entry.object_id not in listed)
            listed.add(entry.object_id)
    propagated = np.count_nonzero(np.bincount(arcs.object_index[arcs.error_km >= 0]))
    left = len(reachable.indices), int(propagated), int(seen.sum())
    return CandidateCells(cells, unscreened, left, turned)


def in_frames(arcs: Arcs, flights: Sequence[Flight], epoch: Epoch) -> dict[Frame, Arcs]:
    """Return TEME arcs in each of the flights' frames."""
    frames = dict.fromkeys(flight.frame for flight in flights)
    return {frame: arcs_in_frame(arcs, frame, epoch) for frame in frames}


def cells_on_arcs(
    propagator: Propagator,
    flights: Sequence[Flight],
    turned: dict[Frame, Arcs],
    reach: Reach,
    exact: bool = True,
) -> list[Cells]:
    """Return each flight's cells with these arcs. `exact` is as for `fit_tracks`."""
    cells: dict[Flight, Cells] = {}
    for frame, arcs in turned.items():
        found = {f: capsule_search(f, arcs, reach) for f in flights if f.frame is frame}
        cells |= _with_tracks(propagator, arcs, found, float(reach.beyond_s.max(initial=0)), exact)
    return [cells[flight] for flight in flights]


def cells_within(propagator: Propagator, flights: Sequence[Flight], range_km: float) -> list[Cells]:
    """Return each flight's cells for one range to every object: stages 1 and 2 together."""
    reach_km = np.full(len(propagator.catalog), float(range_km))
    reachable = apogee_perigee_filter(propagator, flights, reach_km)
    return find_cells(propagator, flights, reachable, reach_km).cells


def _with_tracks(
    propagator: Propagator,
    arcs: Arcs,
    found: dict[Flight, Candidates],
    beyond_s: float,
    exact: bool,
) -> dict[Flight, Cells]:
    """Return the candidates as cells, each with its object's track.

    Flights in one frame share the tracks that their cells need.
    """
    every = Candidates.joined(found.values())
    keys = every.second + 1j * every.start_s
    # A cloud's members come one after another with the same key, and need not all be sorted.
    fresh = np.diff(keys, prepend=np.nan) != 0
    _, first, track = np.unique(keys[fresh], return_index=True, return_inverse=True)
    first, track = np.flatnonzero(fresh)[first], track[np.cumsum(fresh) - 1]
    indices, frame = arcs.object_index[every.second[first]], next(iter(found)).frame
    tracks = fit_tracks(propagator, frame, indices, every.start_s[first], every.end_s[first], exact)
    shares = np.split(track, np.cumsum([own.size for own in found.values()])[:-1])
    failed, cells = tracks.failed, {}
    for (flight, own), share in zip(found.items(), shares, strict=True):
        sound = ~failed[share]
        liftoffs = flight.liftoffs.start_s - beyond_s, flight.liftoffs.end_s + beyond_s
        cells[flight] = Cells(
            flight.table, flight.legs, tracks, own.first[sound], share[sound], *liftoffs
        )
    return cells
