"""Each pass's probability against lift-off, for the risk curve and for each conjunction's peak.

A few samples bracket a pass, and more go wherever parabolas through their logarithms disagree, or
promise a peak. Samples decide no lift-off. That is left to the bounds of `search.py`.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from launchcola.launch.probability.parabolas import fit_parabolas, parabolas_above
from launchcola.launch.probability.passes import NEGLIGIBLE, Passes, PassProbability
from launchcola.launch.probability.risk_curve import FlightRisk, encounter_floor
from launchcola.numerics.arrays import Floats, Ints, Mask
from launchcola.numerics.columns import expand_ranges
from launchcola.numerics.intervals import merge

_FEWEST_STEPS = 4
_TANGLED_STEPS = 64
# A long pass changes no faster than the orbits turn.
_LONGEST_STEP_S = 60.0
_FASTEST_KM_S = 8.0
# In the logarithm: how far two parabolas may differ, and a peak may be above its nearest sample.
_TOLERANCE, _PEAK_TOLERANCE = 0.01, 5e-4
# A high peak, which a conjunction will report, is also found to within this probability.
_PEAK_PC = 3e-10
# A peak may be above its parabola's by so many times the error, and this share of the bulge.
_ERRORS, _BULGE_SHARE = 3.0, 0.1
# A jump is found to within the first of these, and a peak the second.
_JUMP_S, _SAME_S = 1e-4, 1e-7
_MOST_ROUNDS = 40
# A pass gets so many samples, and one more a second. One that asks for more is noise, as on a
# coarsely rounded table.
_MOST_SAMPLES = 400


class Profiles(NamedTuple):
    """Samples in order of pass, then of lift-off."""

    pass_index: Ints
    liftoff_s: Floats
    probability: PassProbability

    def take(self, chosen: Ints | Mask) -> "Profiles":
        """Return the chosen samples."""
        probability = PassProbability._make(column[chosen] for column in self.probability)
        return Profiles(self.pass_index[chosen], self.liftoff_s[chosen], probability)


def trace_profiles(passes: Passes, floor: float) -> Profiles:
    """Return samples of every pass, which hold each peak over `floor` and give its whole shape."""
    log_least = np.log(encounter_floor(passes.flight, floor))
    profiles, finished = _first_samples(passes), []
    allowed = _MOST_SAMPLES + passes.regions.end_s - passes.regions.start_s
    for _ in range(_MOST_ROUNDS):
        pass_index, liftoff_s = _samples_wanted(profiles, log_least, np.log(floor))
        counts = np.bincount(np.append(profiles.pass_index, pass_index), minlength=len(allowed))
        due = (counts <= allowed)[pass_index]
        pass_index, liftoff_s = pass_index[due], liftoff_s[due]
        if not len(pass_index):
            break
        going = np.isin(profiles.pass_index, pass_index)
        finished.append(profiles.take(~going))
        more = Profiles(pass_index, liftoff_s, passes.at(pass_index, liftoff_s))
        profiles = _joined(profiles.take(going), more)
    return _joined(profiles, *finished)


def flight_risk(
    passes: Passes,
    profiles: Profiles,
    floor: float,
    unjudged: int,
    unjudged_s: Iterable[tuple[float, float]],
) -> FlightRisk:
    """Return a flight's share of the risk curve, from its traced passes.

    `unjudged_s` are lift-offs known to have an encounter that cannot be judged. To them are added
    those at which such an approach, were it taken at its face value, would reach `floor`.
    """
    flight, (pass_index, liftoff_s, found) = passes.flight, profiles
    log_least, last_s = np.log(encounter_floor(flight, floor)), flight.liftoffs.end_s
    several = np.isin(pass_index, pass_index[found.log_sum > found.log_pc + _PEAK_TOLERANCE])
    alone, summed, likeliest, left_out = (
        parabolas_above(pass_index[own], liftoff_s[own], log_pc[own], log_least, last_s)
        for own, log_pc in (
            (~several, found.log_pc),
            (several, found.log_sum),
            (several, found.log_pc),
            (np.isin(pass_index, pass_index[found.unjudged > 0]), found.log_unjudged),
        )
    )
    spans = left_out.spans_above(np.log(floor)) + np.array([-_JUMP_S, _JUMP_S])
    spans_s = merge([*unjudged_s, *map(tuple, spans.tolist())])
    return FlightRisk(flight.members[0], alone, summed, likeliest, unjudged, spans_s)


def _first_samples(passes: Passes) -> Profiles:
    regions = passes.regions
    every, length_s = np.arange(len(regions.start_s)), regions.end_s - regions.start_s
    profiles = _sampled(passes, every, np.maximum(length_s / _LONGEST_STEP_S, _FEWEST_STEPS))

    # With several approaches at one lift-off, one's peak could hide under another's flank.
    # Those passes are sampled again, a sigma apart if that is not too many.
    tangled = np.unique(profiles.pass_index[profiles.probability.approaches > 1])
    sigma_km = np.full(len(every), np.inf)
    judged = profiles.probability.log_pc > NEGLIGIBLE
    np.fmin.at(sigma_km, profiles.pass_index[judged], profiles.probability.minor_sigma_km[judged])
    steps = length_s[tangled] * _FASTEST_KM_S / sigma_km[tangled]
    return _joined(profiles, _sampled(passes, tangled, np.fmin(steps, _TANGLED_STEPS)))


def _sampled(passes: Passes, which: Ints, steps: Floats) -> Profiles:
    """Return samples at so many even steps across each of these passes."""
    counts = np.ceil(steps).clip(1).astype(np.int64)
    own, step = expand_ranges(np.zeros_like(counts), counts + 1)
    pass_index, share = which[own], step / counts[own]
    start_s, end_s = passes.regions.start_s[pass_index], passes.regions.end_s[pass_index]
    liftoff_s = np.where(share < 1, start_s + (end_s - start_s) * share, end_s)
    return Profiles(pass_index, liftoff_s, passes.at(pass_index, liftoff_s))


def _joined(*parts: Profiles) -> Profiles:
    """Return the samples of several profiles in order, each once."""
    pass_index = np.concatenate([part.pass_index for part in parts])
    liftoff_s = np.concatenate([part.liftoff_s for part in parts])
    order = np.lexsort((liftoff_s, pass_index))
    # Of two that are all but the same the later stays, so that a pass keeps its last lift-off.
    fresh = np.ones(len(order), dtype=bool)
    fresh[:-1] = (np.diff(pass_index[order]) != 0) | (np.diff(liftoff_s[order]) > _SAME_S / 2)
    columns = zip(*(part.probability for part in parts), strict=True)
    probability = PassProbability._make(map(np.concatenate, columns))
    return Profiles(pass_index, liftoff_s, probability).take(order[fresh])


def _samples_wanted(profiles: Profiles, log_least: float, log_floor: float) -> tuple[Ints, Floats]:
    """Return the passes and lift-offs to sample next: at most one between any two samples."""
    pass_index, liftoff_s, found = profiles
    wanted_s = _splits_s(pass_index, liftoff_s, found.log_pc, log_least, log_floor)
    for log_pc, telling, level in (
        (found.log_sum, found.approaches > 1, log_least),
        (found.log_unjudged, found.unjudged > 0, log_floor),
    ):
        own = np.flatnonzero(np.isin(pass_index, pass_index[telling]))
        more_s = _splits_s(pass_index[own], liftoff_s[own], log_pc[own], level, np.inf)
        wanted_s[own[:-1]] = np.fmin(wanted_s[own[:-1]], more_s)
    due = np.flatnonzero(np.isfinite(wanted_s))
    return pass_index[due], wanted_s[due]


def _splits_s(
    pass_index: Ints, liftoff_s: Floats, log_pc: Floats, log_least: float, log_peaks: float
) -> Floats:
    """Return where to split the step from each sample to the next, or NaN.

    A step is halved if its error could matter. Otherwise it is split at any peak over `log_peaks`.
    """
    if len(liftoff_s) < 2:
        return np.zeros(0)
    fitted, error = fit_parabolas(pass_index, liftoff_s, log_pc)
    start_s, end_s, first, last, bulge = fitted
    (peak_s, top), higher = fitted.peaks(), np.maximum(first, last)
    ceiling = top + _ERRORS * error + _BULGE_SHARE * np.abs(bulge)
    unseen = (top < log_least) & (np.abs(bulge) > 1)
    halved = ((error > _TOLERANCE) | unseen) & (ceiling > log_least) | np.isnan(error)

    # Where values begin or end within a step, the chord beside it says how high they can get.
    same, step_s = np.diff(pass_index) == 0, end_s - start_s
    whole = same & (np.minimum(first, last) > NEGLIGIBLE)
    slope = np.pad((last - first) / np.where(whole, step_s, np.nan), 1, constant_values=np.nan)
    rise = np.where(first > last, slope[:-2], -slope[2:]) * step_s
    halved &= whole | ~(higher + _ERRORS * np.maximum(rise, 0) < log_least)
    halved &= same & (higher > NEGLIGIBLE) & (step_s > _JUMP_S)

    gain = np.minimum(_PEAK_TOLERANCE, _PEAK_PC * np.exp(-top.clip(log_least)))
    peaked = whole & (top > np.maximum(higher + gain, log_peaks))
    peaked &= np.minimum(peak_s - start_s, end_s - peak_s) > _SAME_S
    peaked &= (step_s > _JUMP_S) | (error < _BULGE_SHARE * bulge)
    return np.select([halved, peaked], [(start_s + end_s) / 2, peak_s], np.nan)
