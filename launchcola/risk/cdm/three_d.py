"""The 3-D probability of a message, by the best method that its covariances allow."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from launchcola.ephemeris.elements import period_s
from launchcola.numerics.arrays import Floats, Ints
from launchcola.risk.cdm.model import CdmObject
from launchcola.risk.probability.collision_rate import (
    METHOD_3D,
    Pair,
    Spans,
    integrate_collision_rate,
)
from launchcola.risk.probability.curved_errors import Motions
from launchcola.risk.probability.duration import encounter_span_s, time_in_reach_s
from launchcola.risk.probability.equinoctial import UncertainOrbit, is_closed
from launchcola.risk.probability.hall import AT_ENDS, hall_probability

HALL_METHOD = "3-D collision rate of Hall (2021)"

# A negative eigenvalue of the correlations is arithmetic's rounding up to the first of these, and
# a file's few digits up to the second. Past that the velocity's terms are not believed.
_ROUNDING, _REPAIRABLE = 1e-12, 1e-2


class ThreeD(NamedTuple):
    """The natural logarithm of a 3-D probability, or NaN, with its flags and warnings."""

    log_pc: float
    method: str
    span_s: tuple[float, float] | None = None
    flags: frozenset[str] = frozenset()
    warnings: tuple[str, ...] = ()


def three_d_probability(objects: Sequence[CdmObject], radius_km: float) -> ThreeD:
    """Return the probability for two objects in an inertial frame, not both without covariance."""
    covariances = [
        np.zeros((6, 6)) if entry.covariance_rtn_km2 is None else entry.covariance_rtn_km2
        for entry in objects
    ]
    span_s = encounter_span_s(
        np.array([entry.position_km for entry in objects]),
        np.array([entry.velocity_km_s for entry in objects]),
    )
    if lacking := [
        f"OBJECT{n}" for n, c in enumerate(covariances, 1) if not _has_velocity_terms(c)
    ]:
        cause = f"The covariance of {' and '.join(lacking)} has no usable velocity terms"
        return _from_positions(objects, covariances, radius_km, span_s, cause)
    if not all(is_closed(entry.position_km, entry.velocity_km_s) for entry in objects):
        cause = "An orbit has an eccentricity of 0.99 or more"
        return _from_positions(objects, covariances, radius_km, span_s, cause)
    first, second = (
        UncertainOrbit.of(entry.position_km, entry.velocity_km_s, _root(covariance))
        for entry, covariance in zip(objects, covariances, strict=True)
    )
    found = hall_probability(first, second, radius_km, span_s)
    flags = {
        "unconverged": not found.converged,
        "extended": found.extended,
        "repaired": min(map(_least_eigenvalue, covariances)) < -_ROUNDING,
    }
    return ThreeD(found.log_pc, HALL_METHOD, span_s, frozenset(filter(flags.get, flags)))


def _from_positions(
    objects: Sequence[CdmObject],
    covariances: list[Floats],
    radius_km: float,
    span_s: tuple[float, float],
    cause: str,
) -> ThreeD:
    """Return the probability from position covariances alone, in free fall from the states."""
    roots = [_clipped_root(covariance[:3, :3]) for covariance in covariances]
    matrices = [_as_stated(root @ root.T, o) for o, root in zip(objects, roots, strict=True)]
    first, second = (
        Motions(entry.position_km[None], entry.velocity_km_s[None], matrix[None])
        for entry, matrix in zip(objects, matrices, strict=True)
    )

    def pair_at(span: Ints, _: Floats) -> Pair:
        ours, theirs = (Motions._make(c.repeat(len(span), 0) for c in m) for m in (first, second))
        return Pair(ours, theirs)

    orbit_s = period_s(float(np.linalg.norm(first.position_km)))
    reach_s = time_in_reach_s(
        np.linalg.norm(second.position_km - first.position_km, axis=1) + radius_km,
        np.linalg.norm(roots, axis=(1, 2), keepdims=True).sum(axis=(0, 1)),
        np.linalg.norm(second.velocity_km_s - first.velocity_km_s, axis=1),
        np.array([orbit_s]),
    )
    start_s, end_s = span_s if np.isinf(reach_s[0]) else (-float(reach_s[0]), float(reach_s[0]))
    # The second and third spans are the outer hundredths of the first.
    edge_s = (end_s - start_s) / 100
    before_s = -np.array([start_s, start_s, end_s - edge_s])
    after_s = np.array([end_s, start_s + edge_s, end_s])
    spans = Spans(np.array([0, 1, 1]), np.zeros(3), np.zeros(3), before_s, after_s)
    log_pc, log_ends = integrate_collision_rate(pair_at, spans, np.full(2, radius_km)).log_pc
    flags = {
        "unconverged": np.isnan(log_pc),
        "extended": np.isinf(reach_s[0]) and log_ends > log_pc + np.log(AT_ENDS),
    }
    warning = (
        f"{cause}, so the 3-D value takes in-track error as a shift along the orbit. "
        "In a slow or head-on pass that can be over ten times off."
    )
    found = frozenset(filter(flags.get, flags))
    return ThreeD(float(log_pc), METHOD_3D, (start_s, end_s), found, (warning,))


def _as_stated(covariance: Floats, entry: CdmObject) -> Floats:
    """Return a calculated position covariance with at least a trace of radial-in-track correlation.

    With none it would be taken for a model's plain sigmas, and turned to lie along the velocity.
    """
    trace_km2 = 1e-5 * np.sqrt(covariance[0, 0] * covariance[1, 1])
    if entry.calculated and abs(covariance[0, 1]) < trace_km2:
        covariance[0, 1] = covariance[1, 0] = trace_km2
    return covariance


def _has_velocity_terms(covariance: Floats) -> bool:
    """Return whether a covariance is a usable 6 x 6. Writers put zeros for terms that they lack."""
    if len(covariance) < 6 or covariance[3:].any() != covariance.any():
        return False
    return _least_eigenvalue(covariance) > -_REPAIRABLE


def _correlations(covariance: Floats) -> tuple[Floats, Floats]:
    sigmas = np.sqrt(np.abs(covariance.diagonal()))
    sigmas[sigmas == 0] = 1e-12
    return covariance / np.outer(sigmas, sigmas), sigmas


def _least_eigenvalue(covariance: Floats) -> float:
    return float(np.linalg.eigvalsh(_correlations(covariance)[0])[0])


def _root(covariance: Floats) -> Floats:
    """Return a square root of a 6 x 6 covariance, with any negative variance taken as zero.

    The position's part is factored first, so that a fault in the velocity's leaves it as it is.
    """
    correlations, sigmas = _correlations(covariance)
    root = np.zeros((6, 6))
    root[:3, :3] = _clipped_root(correlations[:3, :3])
    root[3:, :3] = correlations[3:, :3] @ np.linalg.pinv(root[:3, :3], rcond=1e-7).T
    root[3:, 3:] = _clipped_root(correlations[3:, 3:] - root[3:, :3] @ root[3:, :3].T)
    return sigmas[:, None] * root


def _clipped_root(matrix: Floats) -> Floats:
    variances, axes = np.linalg.eigh(matrix)
    return np.asarray(axes * np.sqrt(variances.clip(0)))
