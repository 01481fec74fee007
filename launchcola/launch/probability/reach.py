"""How far from each object probability must be searched, and where it cannot be applied at all."""

from dataclasses import replace

import numpy as np

from launchcola.launch.cells.cell import Cells
from launchcola.launch.cells.legs import widened
from launchcola.launch.flight import Flight
from launchcola.launch.probability.search import JUDGED, NO_COVARIANCE, TOO_WIDE
from launchcola.numerics.arrays import Floats, Ints
from launchcola.risk.probability.covariance import LEAST_SIGMA_KM, WIDEST_SIGMA_KM
from launchcola.risk.probability.object_errors import CatalogUncertainty

# A pass with errors as short as this may be straight, and is then searched in every direction.
_SHORT_SIGMA_KM = 10.0


def search_radius_km(sigma_km: Floats | float, radius_km: Floats, least_pc: float) -> Floats:
    """Return the miss beyond which probability is under `least_pc`, for sigmas up to these.

    Safe because a hit needs the error along the miss vector to fall in a strip 2R wide, at d - R or
    more. That has at most 2R / (√(2π) σ) exp(-(d - R)² / 2σ²), which grows with σ while σ < d - R.
    """
    peak = 2 * radius_km / (np.sqrt(2 * np.pi) * sigma_km)
    return np.asarray(radius_km + sigma_km * np.sqrt(np.maximum(2 * np.log(peak / least_pc), 1)))


def _unjudged_legs(flight: Flight) -> Ints:
    """Return for each leg why the vehicle's covariance cannot be used there, or JUDGED."""
    assert flight.covariance is not None
    legs, (start_s, end_s) = flight.legs, flight.covariance.span
    met_s = (legs.met_start_s + legs.met_end_s)[: legs.leaves] / 2
    usable = np.searchsorted(np.ravel(flight.covariance.usable), met_s) % 2 == 1
    return np.select(
        [usable, (met_s < start_s) | (met_s > end_s)], [JUDGED, NO_COVARIANCE], TOO_WIDE
    )


class ProbabilityReach:
    """The search for one flight, so that nothing over the floor is lost.

    `reach_km` serves each object against a leg with the flight's median sigma. Legs with a larger
    one reach further in `widened`, so that a few seconds of wide errors do not slow the rest.
    `radial_reach_km` is how much of that can be up or down.
    """

    def __init__(
        self, flight: Flight, objects: CatalogUncertainty, keep_out_km: Floats, floor: float
    ) -> None:
        assert flight.covariance is not None
        self.flight, self.objects, self.floor = flight, objects, floor
        self._radius_km: Floats = (flight.radius_m.max() + objects.radius_m) / 1000
        # A little past the keep-out, so that whatever breaks the distance is inside a pass.
        self._least_km = 1.01 * keep_out_km
        self._object_km = objects.largest_sigma_km(flight.span)
        self._leg_unjudged, legs = _unjudged_legs(flight), flight.legs
        judged = np.flatnonzero(self._leg_unjudged == JUDGED)
        self._leg_km = np.zeros(legs.leaves)
        self._leg_km[judged] = flight.covariance.largest_sigmas_km(
            legs.met_start_s[judged], legs.met_end_s[judged]
        )
        usual_km = max(np.median(self._leg_km), LEAST_SIGMA_KM)
        every = np.arange(len(keep_out_km))
        self.reach_km = self._reach_km(every, usual_km, self._object_km)
        height_km = np.maximum(objects.height_sigma_km(flight.span), _SHORT_SIGMA_KM)
        self.radial_reach_km = self._reach_km(every, usual_km, np.fmin(height_km, self._object_km))
        # The search radius is a number of sigmas that falls as sigma grows.
        largest_km = self._radius_km.max()
        sigmas = (search_radius_km(usual_km, largest_km, floor) - largest_km) / usual_km
        further_km = sigmas * np.maximum(self._leg_km - usual_km, 0)
        self.widened = replace(flight, legs=widened(legs, further_km))

    def in_cells(self, cells: Cells) -> tuple[Floats, Ints]:
        """Return each cell's reach, and why probability cannot be applied in it, or JUDGED."""
        indices, unjudged = cells.object_index, self._leg_unjudged[cells.leg]
        wide = np.flatnonzero(~(self._object_km[indices] <= WIDEST_SIGMA_KM) & (unjudged == JUDGED))
        tracks, own = cells.tracks, cells.track[wide]
        roots = self.objects.roots(indices[wide], tracks.start_s[own], tracks.end_s[own])
        unjudged[wide[~(roots.largest_km <= WIDEST_SIGMA_KM)]] = TOO_WIDE
        reach_km = self._reach_km(indices, self._leg_km[cells.leg], self._object_km[indices])
        return np.where(unjudged == JUDGED, reach_km, self._least_km[indices]), unjudged

    def _reach_km(self, indices: Ints, vehicle_km: Floats | float, object_km: Floats) -> Floats:
        sigma_km = np.hypot(vehicle_km, np.fmin(object_km, WIDEST_SIGMA_KM))
        needed_km = search_radius_km(
            sigma_km.clip(LEAST_SIGMA_KM), self._radius_km[indices], self.floor
        )
        # The collision rate spreads the time of a hit over the hard body, and needs room for that.
        return np.maximum(
            np.maximum(needed_km, 4 * self._radius_km[indices]), self._least_km[indices]
        )
