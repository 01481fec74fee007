"""Which encounters are over their probability limit at a fixed lift-off."""

import numpy as np

from launchcola.numerics.arrays import Floats, Ints, Mask
from launchcola.numerics.columns import expand_ranges
from launchcola.risk.probability.covariance import WIDEST_SIGMA_KM
from launchcola.verify.approaches import (
    TOLERANCE_KM,
    LiftoffProbes,
    RelativeGeometry,
    Violations,
    joined,
    pair_keys,
)
from launchcola.verify.encounters import Encounters, gather_encounters
from launchcola.verify.motion import MARGIN_AXES
from launchcola.verify.progress import Phase
from launchcola.verify.rate import CollisionRates
from launchcola.verify.sweep import ChordPairs

TOLERANCE_PC = 0.01

# The integral of a slow encounter, which takes more steps than this, depends on where they fall.
_FEW_STEPS, _SLOW_TOLERANCE_PC = 4, 0.05
# The engine's edges err outward by this much.
_EDGE_S = 1e-4
# Shares of the limit: what is too little to tip a sum, and a peak that is worth screening.
_TELLING_SHARE, _RISKY_SHARE = 0.005, 0.2
# Where the 2-D value is under the limit, a result that had no other stands up to so many times it.
_IN_PLANE_FACTOR = 2.0
_CHUNK = 20_000


class LimitCheck:
    """The encounters of these pairs, held against their objects' limits.

    The `risky` ones come near to it, and `suspects` are their objects and the lift-offs of their
    peaks. A result `in_plane` had only the 2-D method.
    """

    def __init__(
        self, geometry: RelativeGeometry, pairs: ChordPairs, limit: Floats, in_plane: bool
    ) -> None:
        flight, self._log_limit, self._in_plane = geometry.flight, np.log(limit), in_plane
        self._flight = flight
        self._rates = CollisionRates(
            geometry, (flight.body.radius_m + geometry.errors.radius_m) / 1000
        )
        largest_km = geometry.errors.largest_sigma_km(flight.span)
        self._usable = largest_km < (1 - TOLERANCE_PC) * WIDEST_SIGMA_KM
        log_least = self._log_limit + np.log(_TELLING_SHARE)
        pairs = pairs.take(np.full(len(pairs.leg), self._rates.has_covariance))
        every, place, start_s = gather_encounters(geometry, pairs, np.sqrt(-2 * log_least))
        index = every.object_index[place]
        peak_s, top = self._rates.peaks(every.take(place), start_s, log_least[index])
        # A steered flight's margin may raise any peak.
        telling = (top > log_least[index]) | flight.margin_km.any()
        self._telling = every.take(np.unique(place[telling]))
        risky = top > self._log_limit[index] + np.log(_RISKY_SHARE)
        self.risky = every.take(np.unique(place[risky]))
        self.suspects = index[risky], peak_s[risky]

    def violations(self, probes: LiftoffProbes, objects: Mask | None, phase: Phase) -> Violations:
        """Return the encounters over their limit at the probes, of the chosen objects or of all."""
        own = self._telling
        own = own if objects is None else own.take(objects[own.object_index])
        every_s, *ranges = probes.ranges(own.object_index, *own.liftoff_s.T)
        place, probe = expand_ranges(*ranges)
        # An object's encounters stay together, since they may be added up.
        starts = np.searchsorted(own.object_index[place], own.object_index[place[_CHUNK::_CHUNK]])
        chunks = [k for k in np.split(np.arange(len(place)), starts) if len(k)]
        found = [self._judged(own.take(place[k]), every_s[probe[k]]) for k in phase.over(chunks)]
        phase.reach()
        return joined(found)

    def _judged(self, own: Encounters, liftoff_s: Floats) -> Violations:
        """Return the encounters that may be over their limit, and which of them must be.

        The engine may take a straight one by either method, and may add up several of one object
        that some other lift-off joins. One that has no value counts as over, but not for certain.
        """
        rate, log_limit = self._rates.at(own, liftoff_s), self._log_limit[own.object_index]
        margin_km = self._flight.margin_km[self._flight.leg_at(rate.likeliest_s, liftoff_s)]
        with np.errstate(all="ignore"):
            per_km = np.nan_to_num((rate.miss_sigmas + 1) / rate.minor_sigma_km, posinf=0.0)
        slack = np.where(rate.steps > _FEW_STEPS, _SLOW_TOLERANCE_PC, TOLERANCE_PC)
        slack += per_km * TOLERANCE_KM
        slack += (rate.miss_sigmas**2 + 1) * self._rates.sigma_change(rate.likeliest_s)
        leeway = per_km * MARGIN_AXES * margin_km + rate.miss_sigmas * rate.sigmas_per_s * _EDGE_S
        most = np.nan_to_num(rate.log_pc + slack + leeway, nan=0.0) - log_limit

        k = np.flatnonzero(most > np.log(_TELLING_SHARE))
        own, liftoff_s, met_s, log_pc = (
            own.take(k),
            liftoff_s[k],
            rate.likeliest_s[k],
            rate.log_pc[k],
        )
        log_limit, slack, most, least = log_limit[k], slack[k], most[k], log_pc.copy()
        ending = self._rates.meets_an_end(own, liftoff_s)
        least[ending] = self._rates.at(own.take(ending), liftoff_s[ending], beyond=False).log_pc
        flat = self._rates.in_plane(own, met_s, liftoff_s)
        most = np.where(flat.straight, np.fmax(most, most + flat.log_pc - log_pc), most)
        flat_over = flat.log_pc - slack > log_limit
        certain = (least - slack > log_limit) & (flat_over | ~flat.straight)
        if self._in_plane:
            certain &= flat_over | (least - slack > log_limit + np.log(_IN_PLANE_FACTOR))
        certain &= self._usable[own.object_index]
        found = Violations(
            own.object_index, liftoff_s, met_s, flat.range_km, np.exp(log_pc), certain
        )
        return found.where(_summed(own.object_index, liftoff_s, np.exp(most.clip(max=1))) > 1)


def _summed(indices: Ints, liftoff_s: Floats, values: Floats) -> Floats:
    """Return beside each value the sum of all those of its object and lift-off."""
    group = np.unique(pair_keys(indices, liftoff_s), return_inverse=True)[1]
    return np.asarray(np.bincount(group, values)[group], float)
