"""The probability of each close approach: in 2-D where that method holds, and else in 3-D."""

from typing import NamedTuple

import numpy as np

from launchcola.catalog.model import Catalog
from launchcola.earth.constants import MU_KM3_S2
from launchcola.earth.frames import orbit_axes
from launchcola.numerics.arrays import Floats, Ints, Mask
from launchcola.orbits.propagator import Propagator
from launchcola.risk.probability.collision import collision_probability
from launchcola.risk.probability.collision_rate import (
    Pair,
    Spans,
    integrate_collision_rate,
    is_straight,
)
from launchcola.risk.probability.curved_errors import LONG_SAG, Motions
from launchcola.risk.probability.duration import encounter_span_s, time_in_reach_s
from launchcola.risk.probability.object_errors import CatalogUncertainty
from launchcola.screening.refinement.encounters import Encounters

# This near to the closest approach, free fall from there is as good as the objects' own paths.
_FREE_FALL_S = 60.0
# States are taken this far inside a stay, whose end may be the very end of an ephemeris.
_INSIDE_S = 1e-3
_NEARLY_HALF = 0.49
# With short errors, a 2-D value stands if the 3-D one is this near to it, or neither counts.
_AGREEING, _NEGLIGIBLE_PC = 0.01, 1e-20


class ApproachRisks(NamedTuple):
    """Each approach's probability, or NaN. `diluted` and `repaired` are as in `Probability`."""

    pc: Floats
    three_d: Mask
    slow: Mask
    diluted: Mask
    repaired: Mask


def approach_risks(
    found: Encounters, wanted: Mask, propagator: Propagator, errors: CatalogUncertainty
) -> ApproachRisks:
    """Return the encounters' probabilities. Only the `wanted` ones get a 3-D value."""
    miss, closing = (each[:, 1] - each[:, 0] for each in (found.position_km, found.velocity_km_s))
    radius_km = errors.radius_m[found.indices].sum(axis=1) / 1000
    own = np.stack([errors.covariance_rtn(each, found.tca_s) for each in found.indices.T], axis=1)
    axes = orbit_axes(found.position_km, found.velocity_km_s)
    distance_km = np.linalg.norm(found.position_km[:, 0], axis=1)
    period_s = 2 * np.pi * np.sqrt(distance_km**3 / MU_KM3_S2)
    covariance = (axes.mT @ own @ axes).sum(axis=1)
    flat = collision_probability(miss, closing, covariance, radius_km, period_s=period_s)
    least_km, largest_km = _extreme_sigmas_km(own)
    speed_km_s = np.linalg.norm(closing, axis=1)
    sigmas_km = (least_km[:, 0], largest_km[:, 0]), (least_km[:, 1], largest_km[:, 1])
    three_d = wanted & (flat.slow | ~is_straight(sigmas_km, radius_km, speed_km_s, distance_km))
    if three_d.any():
        apart_km = np.linalg.norm(miss, axis=1) + radius_km
        reach_s = time_in_reach_s(apart_km, np.hypot(*largest_km.T), speed_km_s, period_s)
        chosen = found.take(three_d)
        spans = _spans(chosen, reach_s[three_d], period_s[three_d])
        bodies = _Bodies(chosen, own[three_d], propagator, errors)
        log_pc = integrate_collision_rate(bodies.at, spans, radius_km[three_d]).log_pc
        pc = flat.pc.copy()
        with np.errstate(under="ignore"):
            pc[three_d] = np.exp(log_pc)
        short = (largest_km**2 <= 2 * distance_km[:, None] * LONG_SAG * least_km).all(axis=1)
        three_d &= flat.slow | ~(short & np.isclose(flat.pc, pc, _AGREEING, _NEGLIGIBLE_PC))
        flat.pc[three_d] = pc[three_d]
    return ApproachRisks(flat.pc, three_d, flat.slow, flat.diluted, flat.repaired)


def has_covariance(
    catalog: Catalog, errors: CatalogUncertainty, indices: Ints, time_s: Floats
) -> Mask:
    """Return whether each object has a covariance at its time.

    An element set has the error model. An ephemeris has only what came with it.
    """
    tabulated = catalog.follows_ephemeris[indices]
    return ~tabulated | errors.from_ephemeris(indices, time_s)


def _extreme_sigmas_km(covariances: Floats) -> tuple[Floats, Floats]:
    """Return each covariance's least and largest sigma. Most are diagonal, which is quick."""
    variances = covariances.diagonal(0, -2, -1).copy()
    tilted = covariances[..., [0, 0, 1], [1, 2, 2]].any(axis=-1) & np.isfinite(variances).all(-1)
    variances[tilted] = np.linalg.eigvalsh(covariances[tilted]).clip(0)
    return np.sqrt(variances.min(axis=-1)), np.sqrt(variances.max(axis=-1))


def _spans(found: Encounters, reach_s: Floats, period_s: Floats) -> Spans:
    """Return the time in which a hit counts for each approach.

    That is while the pair is in reach of its errors, or if it is slow, from one greatest range to
    the next. Where the range still grows half an orbit away, the rest of the stay counts too. Two
    approaches that would count the same time share it out.
    """
    tca_s = found.tca_s
    start_s, end_s = tca_s - reach_s, tca_s + reach_s
    for k in np.flatnonzero(np.isinf(reach_s)):
        before_s, after_s = encounter_span_s(found.position_km[k], found.velocity_km_s[k])
        start_s[k], end_s[k] = tca_s[k] + before_s, tca_s[k] + after_s
        if -before_s > _NEARLY_HALF * period_s[k]:
            start_s[k] = min(start_s[k], found.entry_s[k])
        if after_s > _NEARLY_HALF * period_s[k]:
            end_s[k] = max(end_s[k], found.exit_s[k])
    order = np.lexsort((tca_s, *found.indices.T))
    same = ~np.diff(found.indices[order], axis=0).any(axis=1)
    earlier, later = order[:-1][same], order[1:][same]
    meet = end_s[earlier] > start_s[later]
    earlier, later = earlier[meet], later[meet]
    between_s = ((tca_s[earlier] + tca_s[later]) / 2).clip(start_s[later], end_s[earlier])
    end_s[earlier] = start_s[later] = between_s.clip(tca_s[earlier], tca_s[later])
    brief = reach_s <= _FREE_FALL_S
    first_s = np.where(brief, tca_s, (found.entry_s + _INSIDE_S).clip(start_s, tca_s))
    last_s = np.where(brief, tca_s, (found.exit_s - _INSIDE_S).clip(tca_s, end_s))
    return Spans(np.arange(len(tca_s)), first_s, last_s, first_s - start_s, end_s - last_s)


class _Bodies(NamedTuple):
    """Encounters, with both covariances (n, 2, 3, 3) at the closest approach."""

    found: Encounters
    covariance_km2: Floats
    propagator: Propagator
    errors: CatalogUncertainty

    def at(self, which: Ints, time_s: Floats) -> Pair:
        """Return both objects of encounter which[k] at time_s[k]."""
        return Pair(self._motions(0, which, time_s), self._motions(1, which, time_s))

    def _motions(self, side: int, which: Ints, time_s: Floats) -> Motions:
        columns = self.found.position_km, self.found.velocity_km_s, self.covariance_km2
        position, velocity, covariance = (column[which, side] for column in columns)
        moved = np.flatnonzero(time_s != self.found.tca_s[which])
        indices, time_s = self.found.indices[which[moved], side], time_s[moved]
        if len(moved):
            position[moved], velocity[moved] = self.propagator.states(indices, time_s)
            known = has_covariance(self.propagator.catalog, self.errors, indices, time_s)
            covariance[moved[known]] = self.errors.covariance_rtn(indices[known], time_s[known])
        return Motions(position, velocity, covariance)
