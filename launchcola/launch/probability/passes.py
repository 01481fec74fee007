"""Collision probability at given lift-offs, for one flight against its objects."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from launchcola.earth.frames import orbit_axes
from launchcola.ephemeris.geometry import ground_velocity
from launchcola.launch.cells.approach import approaches_at, states_at
from launchcola.launch.cells.boxes import ROUNDING_S
from launchcola.launch.cells.cell import STATE_COLUMNS, Cells
from launchcola.launch.flight import Flight
from launchcola.launch.probability.jumps import Jumps
from launchcola.launch.probability.search import SQUARE_KM
from launchcola.launch.probability.stretches import find_stretches, leg_thrusts
from launchcola.launch.stages.solver import Regions
from launchcola.numerics.arrays import Floats, Ints, Mask
from launchcola.risk.probability.collision import collision_probability
from launchcola.risk.probability.collision_rate import (
    Pair,
    RateIntegral,
    Spans,
    integrate_collision_rate,
)
from launchcola.risk.probability.curved_errors import Motions
from launchcola.risk.probability.object_errors import CatalogUncertainty

# The logarithm that stands for no approach at all. Root finders need it finite.
NEGLIGIBLE = -1e30
_BLOCK = 20_000
# A body that is early or late can be hit after its table ends, or before it starts.
_BEYOND_S = 120.0
_FEW_STEPS, _STEPS_LOSE = 4, 0.02


class PassProbability(NamedTuple):
    """For each query: its likeliest approach, the sum over all, and if any cannot be judged.

    `log_unjudged` is the likeliest of those: as if it ran on where it is cut off, and otherwise 0.
    """

    log_pc: Floats
    log_sum: Floats
    met_s: Floats
    minor_sigma_km: Floats
    repaired: Floats
    approaches: Floats
    unjudged: Floats
    log_unjudged: Floats


@dataclass(frozen=True, eq=False)
class Passes:
    """A pass is a region in which the flight is within an object's search radius.

    `reach_km` is that radius, for each cell. The 2-D method holds throughout a `straight` pass,
    and any other is judged by its 3-D collision rate.
    """

    flight: Flight
    cells: Cells
    regions: Regions
    objects: CatalogUncertainty
    reach_km: Floats
    straight: Mask
    jumps: Jumps

    def at(self, pass_index: Ints, liftoff_s: Floats) -> PassProbability:
        """Return the probability of pass pass_index[k] for a lift-off at liftoff_s[k]."""
        return PassProbability._make(_in_blocks(self._block, pass_index, liftoff_s))

    def rate_ceilings(self, pass_index: Ints, liftoff_s: Floats) -> RateIntegral:
        """Return the 3-D probability as it is held against a limit, with the paths' own errors.

        The hard body grows by any jump in SGP4, and the miss shrinks by a steered flight's error.
        An integral of many steps is raised by what they may lose.
        """
        tracks_km, legs_km = self._errors_km[:, pass_index]
        found = RateIntegral._make(_in_blocks(self._rate, pass_index, liftoff_s, tracks_km))
        with np.errstate(all="ignore"):
            nearer = np.fmin(legs_km / found.minor_sigma_km, found.miss_sigmas)
        found.log_pc[:] += nearer * (found.miss_sigmas - nearer / 2)
        found.log_pc[:] += _STEPS_LOSE * (found.steps > _FEW_STEPS)
        return found

    @cached_property
    def _errors_km(self) -> Floats:
        """For each pass, the largest error of its tracks and of its legs."""
        cells, parts = self.cells, self.regions.parts
        errors_km = np.zeros((2, len(self.straight)))
        np.maximum.at(errors_km[0], parts.region, cells.tracks.error_km[cells.track[parts.cell]])
        np.maximum.at(errors_km[1], parts.region, cells.legs.error_km[cells.leg[parts.cell]])
        return errors_km

    @cached_property
    def _thrusts(self) -> Floats:
        return leg_thrusts(self.cells, self.flight.frame)

    def _block(self, pass_index: Ints, liftoff_s: Floats) -> Floats:
        table, straight = (
            np.empty((len(PassProbability._fields), len(pass_index))),
            self.straight[pass_index],
        )
        for own, method in ((straight, self._in_plane), (~straight, self._along_orbits)):
            if own.any():
                table[:, own] = method(pass_index[own], liftoff_s[own])
        return table

    def _along_orbits(self, pass_index: Ints, liftoff_s: Floats) -> PassProbability:
        # The rate runs on past the end of a table, so an approach that is cut off has a value too.
        found = self._rate(pass_index, liftoff_s, 0.0)
        unjudged = np.isnan(found.log_pc)
        log_pc = np.fmax(found.log_pc, NEGLIGIBLE)
        # However many steps it took, a pass that was not cut up finely has one peak.
        approaches = np.where(found.steps > _FEW_STEPS, found.steps, found.steps > 0)
        met_s, sigma_km = np.nan_to_num([found.likeliest_s, found.minor_sigma_km])
        repaired = np.zeros(len(log_pc))
        log_unjudged = np.where(unjudged, 0.0, NEGLIGIBLE)
        return PassProbability(
            log_pc, log_pc, met_s, sigma_km, repaired, approaches, unjudged, log_unjudged
        )

    def _rate(self, pass_index: Ints, liftoff_s: Floats, growth_km: Floats | float) -> RateIntegral:
        stretches = find_stretches(
            self.cells, self.regions, self.jumps, self._thrusts, pass_index, liftoff_s
        )
        index = self.regions.object_index[pass_index]
        member = self.cells.legs.member[self.cells.leg[self.regions.cell[pass_index]]]
        radius_km = (self.flight.radius_m[member] + self.objects.radius_m[index]) / 1000

        def pair_at(stretch: Ints, met_s: Floats) -> Pair:
            query = stretches.query[stretch]
            cell = stretches.cell_at(stretch, met_s)
            return self._pair(cell, index[query], met_s, liftoff_s[query])

        (start_s, end_s), (before_s, after_s) = stretches.met_s.T, _BEYOND_S * stretches.cut.T
        spans = Spans(stretches.query, start_s, end_s, before_s, after_s, stretches.thrust_km_s2)
        return integrate_collision_rate(pair_at, spans, radius_km + growth_km)

    def _pair(self, cell: Ints, index: Ints, met_s: Floats, liftoff_s: Floats) -> Pair:
        """Return both bodies with inertial velocities, and how lift-off moves the flight."""
        assert self.flight.covariance is not None
        states, rotates = states_at(self.cells, cell, met_s, liftoff_s), self.flight.frame.rotates
        ours, theirs = (rotates * ground_velocity(r) for r in (states.vehicle_km, states.object_km))
        drift_km_s = ours
        if self.cells.table.shape[1] > STATE_COLUMNS:
            later = states_at(self.cells, cell, met_s, liftoff_s + 1.0)
            drift_km_s = ours + later.vehicle_km - states.vehicle_km
        own_km2 = self.flight.covariance.at(met_s.clip(*self.flight.covariance.span))
        other_km2 = self.objects.covariance_rtn(index, met_s + liftoff_s)
        return Pair(
            Motions(states.vehicle_km, states.vehicle_km_s + ours, own_km2),
            Motions(states.object_km, states.object_km_s + theirs, other_km2),
            drift_km_s,
        )

    def _in_plane(self, pass_index: Ints, liftoff_s: Floats) -> PassProbability:
        query, cell, met_s = approaches_at(self.cells, self.regions.groups(pass_index), liftoff_s)
        member = self.cells.legs.member[self.cells.leg[cell]]
        # A payload that is already leaving an object has no approach of its own.
        own = ~(met_s <= self.flight.separation_s[member] + ROUNDING_S)
        query, cell, met_s, member = query[own], cell[own], met_s[own], member[own]
        index, liftoff = self.regions.object_index[pass_index[query]], liftoff_s[query]
        states = states_at(self.cells, cell, met_s, liftoff)
        miss, velocity = states.relative(self.flight.frame)

        assert self.flight.covariance is not None
        ours = self.flight.covariance.at(met_s)
        spin = self.flight.frame.rotates * ground_velocity(states.vehicle_km)
        covariance = _from_axes(ours, orbit_axes(states.vehicle_km, states.vehicle_km_s + spin))
        theirs = self.objects.covariance_rtn(index, met_s + liftoff)
        covariance += _from_axes(theirs, states.object_axes)
        radius_km = (self.flight.radius_m[member] + self.objects.radius_m[index]) / 1000
        found = collision_probability(miss, velocity, covariance, radius_km)

        closing = np.abs(np.einsum("ij,ij->i", miss, velocity))
        oblique = closing > SQUARE_KM * np.linalg.norm(velocity, axis=1)
        unjudged = np.isnan(found.log_pc) | oblique
        log_pc = np.where(unjudged, NEGLIGIBLE, np.maximum(found.log_pc, NEGLIGIBLE))
        unjudged &= np.linalg.norm(miss, axis=1) <= self.reach_km[cell]

        probability = PassProbability._make(
            np.zeros((len(PassProbability._fields), len(pass_index)))
        )
        probability.log_pc[:] = probability.log_sum[:] = probability.log_unjudged[:] = NEGLIGIBLE
        np.maximum.at(probability.log_pc, query, log_pc)
        np.logaddexp.at(probability.log_sum, query, log_pc)
        np.maximum.at(probability.unjudged, query, unjudged)
        face_value = np.nan_to_num(found.log_pc)
        np.maximum.at(probability.log_unjudged, query[unjudged], face_value[unjudged])
        probability.approaches[:] = np.bincount(query, minlength=len(pass_index))
        best = np.flatnonzero(log_pc == probability.log_pc[query])
        probability.met_s[query[best]] = met_s[best]
        probability.minor_sigma_km[query[best]] = found.minor_sigma_km[best]
        probability.repaired[query[best]] = found.repaired[best]
        return probability


def _in_blocks(function: Callable[..., ArrayLike], *columns: NDArray[Any]) -> Floats:
    """Return a table's columns for many queries, a block at a time so as to bound the memory."""
    starts = range(0, max(len(columns[0]), 1), _BLOCK)
    return np.hstack([function(*(each[k : k + _BLOCK] for each in columns)) for k in starts])


def _from_axes(covariance: Floats, axes: Floats) -> Floats:
    """Return covariances turned out of a body's own axes, into the flight's frame."""
    return axes.transpose(0, 2, 1) @ covariance @ axes
