"""Every encounter's probability added up, at lift-offs close enough to be read linearly."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from launchcola.launch.body import Body
from launchcola.launch.probability.parabolas import Parabolas, probabilities_at
from launchcola.launch.probability.risk_curve import FlightRisk
from launchcola.numerics.arrays import Floats, Mask
from launchcola.numerics.intervals import Interval, clip
from launchcola.numerics.polylines import covering_grid, refined, thinned

# The stored points give the risk to the second of these shares wherever it is over `_TELLING`, out
# of points that give it to the first. With the error of the parabolas and the encounters left
# out, that is under 5%.
_COMPUTED, _STORED = 0.008, 0.03
_TELLING = 1e-8
_FEWEST_STEPS = 4000
_STEP_SIGMAS = 0.7
# A peak this low is seen only with many others, and needs no points of its own.
_FAINT = 1e-11


class RiskSum:
    """The risk over a window. Of one part's variants, the worst counts."""

    def __init__(self, window: Interval, bodies: Sequence[Body], risks: Sequence[FlightRisk]):
        self._window, self._risks = window, risks
        self._valid = {body.name: body.valid or window for body in bodies}
        self._part = {body.name: (body.part, "" if body.part else body.name) for body in bodies}

    def sampled(self, liftoff_s: Floats) -> tuple[Floats, Floats]:
        """Return these lift-offs and enough others, with the cumulative and largest Pc (2, n)."""
        start_s, end_s = self._window
        spans = [np.array([[start_s], [end_s], [(end_s - start_s) / _FEWEST_STEPS]])]
        points, highest = [liftoff_s, np.array(self._window)], (-np.inf, start_s)
        for own in (each for risk in self._risks for each in (risk.alone, risk.summed)):
            spans.append(_steps_needed(own))
            peak_s, top = own.peaks()
            if len(top):
                highest = max(highest, (top.max(), peak_s[top.argmax()]))
        points += [covering_grid(*np.concatenate(spans, axis=1)), np.round(highest[1:], 6)]
        first_s = np.unique(np.concatenate(points).clip(start_s, end_s))
        return refined(self._at, first_s, lambda pc: _COMPUTED * _scale(pc))

    def spans_above(self, limit: float) -> Iterator[Interval]:
        """Yield the lift-offs at which some one encounter reaches a limit."""
        for risk in self._risks:
            for own in (risk.alone, risk.likeliest):
                yield from clip(_united(own.spans_above(np.log(limit))), self._valid[risk.body])

    def _at(self, liftoff_s: Floats) -> Floats:
        largest = np.zeros(len(liftoff_s))
        log_safe: dict[str, Floats] = defaultdict(lambda: np.zeros(len(liftoff_s)))
        for risk in self._risks:
            start_s, end_s = self._valid[risk.body]
            own = slice(np.searchsorted(liftoff_s, start_s), liftoff_s.searchsorted(end_s, "right"))
            alone, summed, likeliest = (
                probabilities_at(each, liftoff_s[own])
                for each in (risk.alone, risk.summed, risk.likeliest)
            )
            log_safe[risk.body][own] += alone[0] + summed[0]
            largest[own] = np.max([largest[own], alone[1], likeliest[1]], axis=0)
        parts: dict[tuple[str, str], Floats] = defaultdict(lambda: np.zeros(len(liftoff_s)))
        for name, each in log_safe.items():
            parts[self._part[name]] = np.minimum(parts[self._part[name]], each)
        cumulative = 0.0 - np.expm1(sum(parts.values(), np.zeros(len(liftoff_s))))
        return np.array([np.maximum(cumulative, largest), largest])


def points_to_store(liftoff_s: Floats, pc: Floats, needed: Mask) -> Mask:
    """Return which of a sum's samples to keep: the `needed`, the highest, and few others."""
    needed = needed.copy()
    needed[pc.argmax(axis=1)] = True
    return thinned(liftoff_s, pc, _STORED * _scale(pc), needed)


def _scale(pc: Floats) -> Floats:
    """Return what an error is a share of. Low risk is held less closely, but still to be drawn."""
    return np.maximum(pc, np.sqrt(_TELLING * np.maximum(pc, _FAINT)))


def _steps_needed(parabolas: Parabolas) -> Floats:
    """Return rows of start, end and step that let no parabola's peak fall between two points."""
    own = parabolas.take(parabolas.peaks()[1] >= np.log(_FAINT))
    length_s = own.end_s - own.start_s
    # A Gaussian's logarithm bulges by an eighth over one sigma.
    step_s = length_s * _STEP_SIGMAS / np.sqrt(np.maximum(8 * own.bulge, _STEP_SIGMAS**2))
    return np.vstack([own.spans_above(np.log(_FAINT)).T, step_s])


def _united(spans: Floats) -> list[tuple[float, float]]:
    """Return the union of spans (n, 2), which may be far too many to merge one by one."""
    start_s, end_s = np.sort(spans, axis=0).T
    gaps = np.flatnonzero(start_s[1:] > end_s[:-1])
    starts, ends = np.append(start_s[:1], start_s[gaps + 1]), np.append(end_s[gaps], end_s[-1:])
    return list(zip(starts.tolist(), ends.tolist(), strict=True))
