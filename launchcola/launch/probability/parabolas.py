"""The logarithm of probability between its samples, as a parabola from each one to the next.

A brief pass is all but one parabola in lift-off, so few samples serve however narrow its peak. Any
other smooth shape just takes more of them.
"""

from typing import NamedTuple

import numpy as np

from launchcola.launch.probability.passes import NEGLIGIBLE
from launchcola.numerics.arrays import Floats, Ints, Mask
from launchcola.numerics.compiled import kernel

# Bends that differ by more than this are either side of a jump or a corner.
_ROUGH = 0.1


class Parabolas(NamedTuple):
    """Logarithms from `first` to `last`, which are `bulge` above their chord in the middle.

    Each holds from `start_s` up to, but not at, `end_s`.
    """

    start_s: Floats
    end_s: Floats
    first: Floats
    last: Floats
    bulge: Floats

    def take(self, chosen: Ints | Mask) -> "Parabolas":
        """Return the chosen ones."""
        return Parabolas._make(column[chosen] for column in self)

    def peaks(self) -> tuple[Floats, Floats]:
        """Return each one's highest lift-off, and its logarithm there."""
        rise = self.last - self.first
        with np.errstate(all="ignore"):
            share = np.where(self.bulge > 0, (0.5 + rise / (8 * self.bulge)).clip(0, 1), rise > 0)
        inside = self.first + share * (rise + 4 * self.bulge * (1 - share))
        return self._at(share), np.where(share < 1, inside, self.last).clip(max=0)

    def spans_above(self, log_pc: float) -> Floats:
        """Return a span (n, 2) for each that reaches a level, around all of it that does."""
        own = self.take(self.peaks()[1] >= log_pc)
        ends = []
        for near, far in ((own.first, own.last), (own.last, own.first)):
            under, slope = log_pc - near, far - near + 4 * own.bulge
            with np.errstate(all="ignore"):
                root = 2 * under / (slope + np.sqrt((slope**2 - 16 * own.bulge * under).clip(0)))
            ends.append(np.where(under > 0, np.nan_to_num(root).clip(0, 1), 0.0))
        return np.column_stack([own._at(ends[0]), own._at(1 - ends[1])])

    def _at(self, share: Floats) -> Floats:
        return np.where(share < 1, self.start_s + share * (self.end_s - self.start_s), self.end_s)


def fit_parabolas(pass_index: Ints, liftoff_s: Floats, log_pc: Floats) -> tuple[Parabolas, Floats]:
    """Return a parabola from each sample to the next, and how far its logarithm may be off.

    Three samples give a bend. A step takes the mean of those at its two ends, or of the two nearest
    on one side, and their difference is its error. That is NaN without four values in a row.
    """
    step_s = np.diff(liftoff_s)
    known = log_pc > NEGLIGIBLE
    step_s[(np.diff(pass_index) != 0) | ~known[:-1] | ~known[1:]] = np.nan
    bends = np.full(len(liftoff_s) + 2, np.nan)
    bends[2:-2] = np.diff(np.diff(log_pc) / step_s) / (step_s[:-1] + step_s[1:])
    earlier, start, end, later = bends[:-3], bends[1:-2], bends[2:-1], bends[3:]
    start, end = np.where(np.isnan(start), later, start), np.where(np.isnan(end), earlier, end)
    error = np.abs(start - end) * step_s**2 / 4
    bulge = np.nan_to_num(-(start + end) * step_s**2 / 8)
    return Parabolas(liftoff_s[:-1], liftoff_s[1:], log_pc[:-1], log_pc[1:], bulge), error


def parabolas_above(
    pass_index: Ints, liftoff_s: Floats, log_pc: Floats, log_floor: float, last_s: float
) -> Parabolas:
    """Return the parabolas that reach a floor, through samples close enough to trust them.

    They include `last_s`, the last lift-off, which may be the only one.
    """
    fitted, error = fit_parabolas(pass_index, liftoff_s, log_pc)
    fitted = fitted._replace(bulge=np.where(error < _ROUGH, fitted.bulge, 0.0))
    linked = (np.diff(pass_index) == 0) & (np.minimum(fitted.first, fitted.last) > NEGLIGIBLE)
    kept = fitted.take(linked & (fitted.peaks()[1] >= log_floor))
    final = (liftoff_s >= last_s) & (log_pc >= log_floor)
    at_s, value = liftoff_s[final], log_pc[final]
    closing = at_s, np.nextafter(at_s, np.inf), value, value, np.zeros(len(at_s))
    return Parabolas._make(map(np.concatenate, zip(kept, closing, strict=True)))


def probabilities_at(parabolas: Parabolas, liftoff_s: Floats) -> tuple[Floats, Floats]:
    """Return at ordered lift-offs the logarithm of escaping every one, and the likeliest's Pc."""
    log_safe, largest = np.zeros((2, len(liftoff_s)))
    first, last = (np.searchsorted(liftoff_s, at_s) for at_s in parabolas[:2])
    _accumulate(parabolas, first, last, liftoff_s, log_safe, largest)
    return log_safe, largest


@kernel
def _accumulate(
    own: Parabolas, first: Ints, last: Ints, liftoff_s: Floats, log_safe: Floats, largest: Floats
) -> None:
    for k in range(len(first)):
        for j in range(first[k], last[k]):
            share = (liftoff_s[j] - own.start_s[k]) / (own.end_s[k] - own.start_s[k])
            rise = own.last[k] - own.first[k] + 4 * own.bulge[k] * (1 - share)
            pc = min(np.exp(own.first[k] + share * rise), 1 - 1e-16)
            log_safe[j] += np.log1p(-pc) if pc > 1e-6 else -pc
            largest[j] = max(largest[j], pc)
