"""The open lift-offs that are most likely to hold, among those that a report can print."""

import math
from bisect import bisect_right
from itertools import groupby
from typing import NamedTuple

from launchcola.launch.analysis import Outlook


class Prospect(NamedTuple):
    """An open lift-off, in seconds after the window opens, and its chance to hold."""

    liftoff_s: float
    hold: float


def likeliest_step(outlook: Outlook, first_s: float, last_s: float, step_s: float) -> Prospect:
    """Return the best of the lift-offs that lie `step_s` apart from `first_s` up to `last_s`.

    Of those with the same chance it is the one nearest the middle, which has the widest margin.
    """
    starts_s, middle = outlook.liftoff_s, (last_s - first_s) / step_s / 2
    last = math.floor(round(2 * middle, 6))

    def time_s(step: int) -> float:
        return round(first_s + step * step_s, 9) + 0.0

    def first_step_of(piece: int) -> int:
        if piece == len(starts_s):
            return last + 1
        step = max(math.floor((starts_s[piece] - first_s) / step_s), 0)
        return min(step + (time_s(step) < starts_s[piece]), last + 1)

    pieces = range(max(bisect_right(starts_s, first_s) - 1, 0), bisect_right(starts_s, last_s))
    chance = outlook.hold.__getitem__
    for _, equals in groupby(sorted(pieces, key=chance, reverse=True), chance):
        runs = ((first_step_of(piece), first_step_of(piece + 1) - 1) for piece in equals)
        if steps := [min(max(round(middle), low), high) for low, high in runs if low <= high]:
            best_s = time_s(min(steps, key=lambda step: abs(step - middle)))
            return Prospect(best_s, outlook.at(best_s))
    return Prospect(first_s, outlook.at(first_s))
