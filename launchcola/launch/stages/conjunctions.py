"""The conjunctions, as the blackout table lists them (Woodburn 1998, table 2)."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from operator import attrgetter

import numpy as np

from launchcola.catalog.health.record import BOTH_ELEMENTS
from launchcola.catalog.model import Catalog, Kind
from launchcola.launch.analysis import Conjunction
from launchcola.launch.cells.approach import LeastRanges, least_range_within, states_at
from launchcola.launch.cells.cell import Cells
from launchcola.launch.flight import Flight
from launchcola.launch.stages.solver import Regions
from launchcola.numerics.arrays import Floats
from launchcola.risk.rules.model import Rule

# An ellipsoid's closest approach can come a little before or after its surface is crossed.
AROUND_S = 120.0


def closest_approaches(cells: Cells, regions: Regions, axes_km: Floats) -> LeastRanges:
    """Return each region's least true range. For a sphere that is simply its deepest point."""
    axes = axes_km[regions.object_index]
    growth_km = cells.error_km[regions.cell]
    closest = LeastRanges(
        regions.separation * (axes[:, 0] + growth_km),
        regions.closest_met_s.copy(),
        regions.closest_liftoff_s.copy(),
        regions.cell.copy(),
    )
    oval = np.flatnonzero(np.ptp(axes, axis=1) > 0)
    if len(oval):
        met = np.column_stack([regions.met_start_s - AROUND_S, regions.met_end_s + AROUND_S])
        liftoff = np.column_stack([regions.start_s, regions.end_s])
        found = least_range_within(
            cells, cells.of_objects(regions.object_index[oval]), met[oval], liftoff[oval]
        )
        for column, values in zip(closest, found, strict=True):
            column[oval] = values
    return closest


def make_conjunctions(
    catalog: Catalog,
    rules: Sequence[Rule],
    flight: Flight,
    cells: Cells,
    closest: LeastRanges,
    extents: Sequence[Floats],
    payloads: Sequence[str] = (),
) -> list[Conjunction]:
    """Return a conjunction for each closest approach.

    `rules` go by object; `extents` are the first and last MET, then the first and last lift-off.
    `payloads` are a cloud's, for each.
    """
    states = states_at(cells, closest.cell, closest.met_s, closest.liftoff_s)
    speeds = np.linalg.norm(states.vehicle_km_s - states.object_km_s, axis=1)
    indices = cells.object_index[closest.cell]
    kinds = {kind.value: kind.name.lower().replace("_", " ") for kind in Kind}
    columns = (indices, catalog.object_ids[indices], catalog.objects["kind"][indices], speeds)
    bodies = map(flight.members.__getitem__, cells.member[closest.cell].tolist())
    return [
        Conjunction(
            object_id=object_id,
            object_name=catalog.names[index],
            body=body,
            start_s=start_s,
            end_s=end_s,
            min_range_km=range_km,
            min_range_liftoff_s=liftoff_s,
            min_range_met_s=met_s,
            met_start_s=met_start_s,
            met_end_s=met_end_s,
            rule=rules[index].name,
            object_kind=kinds.get(kind, "unknown"),
            relative_speed_km_s=speed,
            payloads=named,
            source=catalog.source_of(index),
        )
        for body, named, (
            index, object_id, kind, speed, range_km, met_s, liftoff_s,
            met_start_s, met_end_s, start_s, end_s,
        ) in zip(
            bodies,
            payloads or [""] * len(indices),
            zip(*(c.tolist() for c in (*columns, *closest[:3], *extents)), strict=True),
            strict=True,
        )
    ]  # fmt: skip


def merge_overlapping(conjunctions: Iterable[Conjunction]) -> list[Conjunction]:
    """Return one conjunction for each run of an object's overlapping ones.

    This is Woodburn's post filter.
    """
    merged: list[Conjunction] = []
    pair = attrgetter("object_id", "object_name", "body")
    for each in sorted(conjunctions, key=lambda each: (pair(each), each.start_s)):
        if merged and pair(merged[-1]) == pair(each) and each.start_s <= merged[-1].end_s:
            merged[-1] = _joined(merged[-1], each)
        else:
            merged.append(each)
    return merged


def _joined(first: Conjunction, second: Conjunction) -> Conjunction:
    known_pc = [each.max_pc for each in (first, second) if each.max_pc is not None]
    return replace(
        min(first, second, key=lambda each: each.min_range_km),
        start_s=first.start_s,
        end_s=max(first.end_s, second.end_s),
        met_start_s=min(first.met_start_s, second.met_start_s),
        met_end_s=max(first.met_end_s, second.met_end_s),
        max_pc=max(known_pc, default=None),
        payloads="; ".join(dict.fromkeys(filter(None, [first.payloads, second.payloads]))),
        source=first.source if first.source == second.source else BOTH_ELEMENTS,
    )
