"""The primaries, as catalogue numbers, ephemerides or state vectors."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike

from launchcola.catalog.ephemerides import with_ephemerides
from launchcola.catalog.model import Catalog
from launchcola.catalog.succession import sets_for_span
from launchcola.earth.frames import Frame
from launchcola.earth.time import Epoch
from launchcola.ephemeris.model import Ephemeris
from launchcola.ephemeris.planning.extension import (
    extend,
    forces_for,
    is_single_state,
    join_segments,
)
from launchcola.ephemeris.planning.forces import DEFAULT_FORCES, Forces
from launchcola.ephemeris.planning.propagation import propagate
from launchcola.errors import InputError
from launchcola.orbits.propagator import Propagator
from launchcola.screening.outcome import Approach
from launchcola.units import takes_quantities

# A coast runs this far past each end of the span, so that rounding leaves no gap there.
_OVERRUN_S = 1.0


def primaries_first(
    catalog: Catalog, primaries: Sequence[int | Ephemeris] | None, span: tuple[Epoch, Epoch]
) -> tuple[Catalog, int]:
    """Return the catalogue with the primaries first and the rest by number, and their count.

    An ephemeris takes the place of its object's elements. One with no number gets -1, -2, ... Every
    row with a primary's number is a primary, and counts: one for each set that serves.
    """
    if primaries is None:
        catalog = sets_for_span(catalog, *span)
        return catalog.take(np.argsort(catalog.object_ids, kind="stable")), len(catalog)
    if not len(primaries):
        raise InputError("there is no primary.", "Give a catalogue number or an ephemeris.")
    ids = primary_ids(primaries)
    tables = {
        object_id: replace(_over(table, span), name=table.name or _file_name(table) or "ephemeris")
        for object_id, table in zip(ids, primaries, strict=True)
        if isinstance(table, Ephemeris)
    }
    for entry in catalog.rejected:
        known = entry.object_id in catalog.object_ids or entry.object_id in tables
        if entry.object_id in ids and not known:
            raise InputError(f"the primary {entry.object_id} could not be read: {entry.reason}")
    if tables:
        catalog = with_ephemerides(catalog, tables)
    catalog = sets_for_span(catalog, *span)
    indices = np.concatenate([catalog.indices_of(object_id) for object_id in ids])
    others = np.argsort(catalog.object_ids, kind="stable")
    return catalog.take(np.append(indices, others[~np.isin(others, indices)])), len(indices)


def primary_ids(primaries: Sequence[int | Ephemeris]) -> list[int]:
    """Return the primaries' numbers. Ephemerides that have none get -1, -2, ..."""
    ids: dict[int, None] = {}
    unnumbered = 0
    for primary in primaries:
        object_id = primary.object_id if isinstance(primary, Ephemeris) else int(primary)
        if object_id is None:
            object_id = unnumbered = unnumbered - 1
        if object_id in ids:
            raise InputError(
                f"object {object_id} is given as a primary twice.",
                "Give each once. Compare two ephemerides of one object in separate runs.",
            )
        ids[object_id] = None
    return list(ids)


def indices_behind(approach: Approach, propagator: Propagator) -> tuple[int, int]:
    """Return the primary's index and the secondary's: of several sets, those with this miss."""
    catalog, tca_s = propagator.catalog, approach.tca_s
    first = catalog.indices_of(approach.primary_id, approach.primary_name)
    second = catalog.indices_of(approach.secondary_id, approach.secondary_name)
    ours, theirs = (propagator.grid_states(r, np.array([tca_s]))[0] for r in (first, second))
    error_km = np.abs(np.linalg.norm(ours - theirs[:, 0], axis=2) - approach.miss_km)
    one, other = divmod(int(np.nan_to_num(error_km, nan=np.inf).argmin()), len(second))
    return int(first[one]), int(second[other])


@takes_quantities
def coast_state(
    position_km: ArrayLike,
    velocity_km_s: ArrayLike,
    frame: Frame,
    epoch: Epoch | datetime | str,
    start: Epoch | datetime | str,
    duration_s: float,
    forces: Forces = DEFAULT_FORCES,
) -> Ephemeris:
    """Return the ephemeris over a span of a state at `epoch`, which may be outside the span."""
    epoch, start = Epoch.of(epoch), Epoch.of(start)
    ends_s = start - epoch - _OVERRUN_S, start - epoch + duration_s + _OVERRUN_S
    coasts = [
        propagate(position_km, velocity_km_s, frame, epoch, end_s, forces=forces)
        for end_s, way in zip(ends_s, (-1, 1), strict=True)
        if end_s * way > 0
    ]
    return replace(
        coasts[0],
        segments=(join_segments(*(coast.segments[0] for coast in coasts)),),
        warnings=tuple(warning for coast in coasts for warning in coast.warnings),
    )


def _over(table: Ephemeris, span: tuple[Epoch, Epoch]) -> Ephemeris:
    """Return a single state coasted both ways over a span, and any other table as it is."""
    if (epoch := table.epoch) is None or not is_single_state(table):
        return table
    (first_s, last_s), (start, end) = table.span, span
    table = extend(table, max(end - epoch, last_s) + _OVERRUN_S)
    if (back_s := start - epoch - _OVERRUN_S - first_s) >= 0:
        return table
    first, *rest = table.segments
    state = first.position_km[0], first.velocity_km_s[0], table.frame, epoch
    before = propagate(*state, back_s, start_s=first_s, forces=forces_for(table))
    segments = join_segments(*before.segments, first), *rest
    return replace(table, segments=segments, warnings=table.warnings + before.warnings)


def _file_name(table: Ephemeris) -> str:
    return table.source.name if table.source else ""
