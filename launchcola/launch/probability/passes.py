"""Collision probability at given lift-offs, for one flight against its objects."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from launchcola.earth.constants import MU_KM3_S2
from launchcola.earth.frames import orbit_axes
from launchcola.ephemeris.geometry import ground_velocity
from launchcola.launch.cells.approach import approaches_at, states_at
from launchcola.launch.cells.boxes import ROUNDING_S
from launchcola.launch.cells.cell import Cells
from launchcola.launch.flight import Flight
from launchcola.launch.probability.search import SQUARE_KM
from launchcola.launch.stages.solver import Regions
from launchcola.numerics.arrays import Floats, Ints
from launchcola.risk.probability.collision import collision_probability
from launchcola.risk.probability.object_errors import CatalogUncertainty

# The logarithm that stands for no approach at all. Root finders need it finite.
NEGLIGIBLE = -1e30
_BLOCK = 50_000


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

    `reach_km` is that radius, for each cell.
    """

    flight: Flight
    cells: Cells
    regions: Regions
    objects: CatalogUncertainty
    reach_km: Floats

    def at(self, pass_index: Ints, liftoff_s: Floats) -> PassProbability:
        """Return the probability of pass pass_index[k] for a lift-off at liftoff_s[k]."""
        starts = range(0, max(len(pass_index), 1), _BLOCK)
        blocks = [
            self._block(pass_index[k : k + _BLOCK], liftoff_s[k : k + _BLOCK]) for k in starts
        ]
        return PassProbability._make(np.concatenate(blocks, axis=1))

    def _block(self, pass_index: Ints, liftoff_s: Floats) -> Floats:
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
        period_s = 2 * np.pi * np.sqrt(np.linalg.norm(states.object_km, axis=1) ** 3 / MU_KM3_S2)
        radius_km = (self.flight.radius_m[member] + self.objects.radius_m[index]) / 1000
        found = collision_probability(miss, velocity, covariance, radius_km, period_s=period_s)

        closing = np.abs(np.einsum("ij,ij->i", miss, velocity))
        oblique = closing > SQUARE_KM * np.linalg.norm(velocity, axis=1)
        unjudged = found.slow | np.isnan(found.log_pc) | oblique
        log_pc = np.where(unjudged, NEGLIGIBLE, np.maximum(found.log_pc, NEGLIGIBLE))
        unjudged &= np.linalg.norm(miss, axis=1) <= self.reach_km[cell]

        table = np.zeros((len(PassProbability._fields), len(pass_index)))
        probability = PassProbability._make(table)
        probability.log_pc[:] = probability.log_sum[:] = probability.log_unjudged[:] = NEGLIGIBLE
        np.maximum.at(probability.log_pc, query, log_pc)
        np.logaddexp.at(probability.log_sum, query, log_pc)
        np.maximum.at(probability.unjudged, query, unjudged)
        face_value = np.where(found.slow, 0.0, np.nan_to_num(found.log_pc))
        np.maximum.at(probability.log_unjudged, query[unjudged], face_value[unjudged])
        probability.approaches[:] = np.bincount(query, minlength=len(pass_index))
        best = np.flatnonzero(log_pc == probability.log_pc[query])
        probability.met_s[query[best]] = met_s[best]
        probability.minor_sigma_km[query[best]] = found.minor_sigma_km[best]
        probability.repaired[query[best]] = found.repaired[best]
        return table


def _from_axes(covariance: Floats, axes: Floats) -> Floats:
    """Return covariances turned out of a body's own axes, into the flight's frame."""
    return axes.transpose(0, 2, 1) @ covariance @ axes
