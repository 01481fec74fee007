"""Conjunction data messages for a screening's approaches."""

from collections.abc import Iterator, Sequence

import numpy as np

from launchcola.catalog.model import Kind
from launchcola.earth.frames import Frame
from launchcola.orbits.propagator import Propagator
from launchcola.risk.cdm.model import Cdm, CdmObject
from launchcola.risk.probability.collision import MAXIMUM_METHOD
from launchcola.screening.outcome import Approach, Screening
from launchcola.screening.primaries import indices_behind
from launchcola.screening.refinement.probability import has_covariance


def conjunction_messages(
    screening: Screening, approaches: Sequence[Approach], comments: Sequence[str] = ()
) -> Iterator[Cdm]:
    """Yield a message for each approach, with the states and covariances behind its figures."""
    ids = [number for each in approaches for number in (each.primary_id, each.secondary_id)]
    indices = np.flatnonzero(np.isin(screening.catalog.object_ids, ids))
    catalog = screening.catalog.take(indices)
    propagator = Propagator(catalog, screening.start)
    errors = screening.uncertainty.for_catalog(screening.catalog, screening.start)

    def described(index: int, tca_s: float) -> CdmObject:
        object_id, time_s = int(catalog.object_ids[index]), np.array([tca_s])
        (position,), (velocity,) = propagator.states(np.array([index]), time_s)
        whole, table = indices[index : index + 1], catalog.ephemerides.get(object_id)
        known = has_covariance(screening.catalog, errors, whole, time_s)[0]
        origin = [f"Covariance: {errors.label(whole[0], tca_s)}."] if known else []
        return CdmObject(
            str(object_id) if object_id > 0 else "UNKNOWN",
            catalog.names[index],
            position,
            velocity,
            Frame.TEME,
            errors.covariance_rtn(whole, time_s)[0] if known else None,
            international_designator=catalog.designators[index],
            kind=Kind(catalog.objects["kind"][index]),
            ephemeris_name="" if table is None else (table.source or table).name,
            calculated=bool(errors.from_ephemeris(whole, time_s)[0]),
            radius_m=float(errors.radius_m[whole[0]]),
            comments=(*origin, *["State from SGP4."] * (table is None)),
        )

    for approach in approaches:
        tca = screening.start + approach.tca_s
        primary, secondary = indices_behind(approach, propagator)
        yield Cdm(
            tca,
            (described(primary, approach.tca_s), described(secondary, approach.tca_s)),
            message_id=message_id(screening, approach),
            radius_m=approach.hard_body_radius_m,
            pc=approach.pc,
            pc_method="3D-COLLISION-RATE" if approach.pc_method == "3d" else "",
            comments=(
                *comments,
                f"{MAXIMUM_METHOD}: {approach.max_pc:.3e}.",
                f"Pc: {approach.pc_note}.",
            ),
        )


def message_id(screening: Screening, approach: Approach) -> str:
    """Return an id like `25544_48274_20260301T143000.123Z`, which is safe as a file's name."""
    names = (str(n) if n > 0 else f"body{-n}" for n in (approach.primary_id, approach.secondary_id))
    when = (screening.start + approach.tca_s).iso(3).replace("-", "").replace(":", "")
    return "_".join([*names, when])
