"""Whether an analysis agrees with itself. One that does not is never the ground for a GO."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from itertools import pairwise

from launchcola.launch.analysis import Analysis, Conjunction
from launchcola.numerics.intervals import Interval

# Far below anything printed, and far above the rounding of a sum.
_SLACK_S = 1e-6


def liftoffs_closed_by(
    conjunction: Conjunction, pad_s: float, valid: Mapping[str, Interval]
) -> Interval | None:
    """Return the lift-offs that a conjunction closes, with the pad, while its body is valid."""
    first_s, last_s = valid.get(conjunction.body, (-math.inf, math.inf))
    start_s = max(conjunction.start_s - pad_s, first_s)
    end_s = min(conjunction.end_s + pad_s, last_s)
    return Interval(start_s, end_s) if start_s <= end_s else None


def conjunctions_closing(
    analysis: Analysis, liftoff_s: float, valid: Mapping[str, Interval]
) -> tuple[Conjunction, ...]:
    """Return the conjunctions that close one lift-off, by themselves or by their pad."""
    return tuple(
        conjunction
        for conjunction in analysis.conjunctions
        if (closes := liftoffs_closed_by(conjunction, analysis.pad_s, valid))
        and closes.start_s <= liftoff_s <= closes.end_s
    )


def inconsistency(analysis: Analysis, valid: Mapping[str, Interval] | None = None) -> str | None:
    """Return the first contradiction found, in words, or None.

    With a pad, conjunctions are found beyond their body's validity, so they can be checked only
    if `valid` is given.
    """
    blackouts, duration_s, pad_s = analysis.blackouts, analysis.window.duration_s, analysis.pad_s
    if not 0 <= pad_s < math.inf:
        return "its time pad is not a possible number"
    edges = [-_SLACK_S, *(edge for blackout in blackouts for edge in blackout)]
    if not all(a <= b for a, b in pairwise([*edges, duration_s + _SLACK_S])):
        return "its blackouts are not in order inside the window"
    starts = [blackout[0] for blackout in blackouts]

    def is_closed(start_s: float, end_s: float) -> bool:
        if not start_s <= end_s:
            return False
        if end_s < 0 or start_s > duration_s:
            return True
        at = bisect_right(starts, max(start_s, 0.0) + _SLACK_S) - 1
        return at >= 0 and blackouts[at][1] >= min(end_s, duration_s) - _SLACK_S

    for conjunction in analysis.conjunctions if valid is not None or not pad_s else ():
        closes = liftoffs_closed_by(conjunction, pad_s, valid or {})
        if not conjunction.start_s <= conjunction.end_s or (closes and not is_closed(*closes)):
            return f"its blackouts leave open a conjunction with object {conjunction.object_id}"
    if not all(is_closed(*span) for span in analysis.uncovered):
        return "its blackouts leave open lift-offs that no trajectory covers"
    theirs = analysis.range_closures
    if theirs and not all(is_closed(*span) for span in (*theirs.closed, *theirs.own_blackouts)):
        return "its blackouts are not the union of its own and the range's closures"
    return None
