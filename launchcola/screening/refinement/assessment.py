"""From states at closest approach to what is reported: the miss by axis, and the probability."""

import math
import sys

import numpy as np

from launchcola.earth.frames import orbit_axes
from launchcola.orbits.propagator import Propagator
from launchcola.risk.probability.collision import maximum_probability
from launchcola.risk.probability.object_errors import CatalogUncertainty
from launchcola.screening.outcome import Approach, ApproachKind
from launchcola.screening.refinement.encounters import Encounters
from launchcola.screening.refinement.probability import (
    ApproachRisks,
    approach_risks,
    has_covariance,
)

_NOT_A_PASS = {
    "co-located": "no probability: the objects are docked or fly as one",
    "edge": "no probability: the closest approach is beyond the times screened",
}


def describe_approaches(
    found: Encounters, propagator: Propagator, errors: CatalogUncertainty
) -> tuple[Approach, ...]:
    """Return each encounter as an approach, with its miss by axis and its probability."""
    catalog = propagator.catalog
    miss = found.position_km[:, 1] - found.position_km[:, 0]
    closing = found.velocity_km_s[:, 1] - found.velocity_km_s[:, 0]
    axes = orbit_axes(found.position_km[:, 0], found.velocity_km_s[:, 0])
    miss_km, radius_m = np.linalg.norm(miss, axis=1), errors.radius_m[found.indices].sum(axis=1)
    known = np.column_stack(
        [has_covariance(catalog, errors, r, found.tca_s) for r in found.indices.T]
    )
    both_known = known[:, 0] & known[:, 1]
    wanted = both_known & ~(found.co_located | found.at_edge)
    risks = approach_risks(found, wanted, propagator, errors)
    numbers = np.column_stack(
        [
            *(found.tca_s, miss_km, found.entry_s, found.exit_s),
            np.einsum("nij,nj->ni", axes, miss),
            np.linalg.norm(closing, axis=1),
        ]
    )
    # The maximum is for a straight pass, which one that bends can exceed.
    max_pc = np.fmax(maximum_probability(miss_km, radius_m / 1000), risks.pc * risks.three_d)
    labels = [errors.labels(indices, found.tca_s) for indices in found.indices.T]
    ids = catalog.object_ids[found.indices].tolist()
    approaches = []
    for k, indices in enumerate(found.indices.tolist()):
        kind: ApproachKind = (
            "co-located" if found.co_located[k] else "edge" if found.at_edge[k] else "minimum"
        )
        names = [catalog.names[index] for index in indices]
        pc, method = None, ""
        if kind in _NOT_A_PASS:
            note = _NOT_A_PASS[kind]
        elif not both_known[k]:
            note = f"no probability: the ephemeris of {names[known[k].argmin()]} has no covariance"
        elif math.isnan(risks.pc[k]):
            note = "no probability: the 2-D method does not hold, and the 3-D one found no value"
        else:
            pc, method = float(risks.pc[k]), "3d" if risks.three_d[k] else "2d"
            note = _note([side[k] for side in labels], risks, k)
        risk = float(radius_m[k]), float(max_pc[k]), pc, sys.intern(note), method
        approaches.append(Approach(*ids[k], *numbers[k].tolist(), kind, *names, *risk))  # type: ignore[call-arg]
    return tuple(approaches)


def _note(labels: list[str], risks: ApproachRisks, k: int) -> str:
    method = "2-D integral"
    if risks.three_d[k]:
        method = f"3-D collision rate ({'slow encounter' if risks.slow[k] else 'long errors'})"
    flags = ["diluted"] * bool(risks.diluted[k]) + ["repaired"] * bool(risks.repaired[k])
    return "; ".join([f"{method}, with {' and '.join(labels)}", *flags])
