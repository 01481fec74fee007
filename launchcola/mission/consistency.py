"""Whether an analysis agrees with itself. One that does not is never the ground for a GO."""

import math
from bisect import bisect_right
from itertools import pairwise

from launchcola.launch.analysis import Analysis

# Far below anything printed, and far above the rounding of a sum.
_SLACK_S = 1e-6


def inconsistency(analysis: Analysis) -> str | None:
    """The first contradiction found, in words, or None."""
    blackouts, duration_s, pad_s = analysis.blackouts, analysis.window.duration_s, analysis.pad_s
    if not 0 <= pad_s < math.inf:
        return "its time pad is not a possible number"
    edges = [-_SLACK_S, *(edge for blackout in blackouts for edge in blackout)]
    if not all(a <= b for a, b in pairwise([*edges, duration_s + _SLACK_S])):
        return "its blackouts are not in order inside the window"
    starts = [blackout[0] for blackout in blackouts]

    def closed(start_s: float, end_s: float) -> bool:
        if not start_s <= end_s:
            return False
        if end_s < 0 or start_s > duration_s:
            return True
        at = bisect_right(starts, max(start_s, 0.0) + _SLACK_S) - 1
        return at >= 0 and blackouts[at][1] >= min(end_s, duration_s) - _SLACK_S

    for row in analysis.conjunctions:
        if not closed(row.start_s - pad_s, row.end_s + pad_s):
            return f"its blackouts leave open a conjunction with object {row.object_id}"
    if not all(closed(*span) for span in analysis.uncovered):
        return "its blackouts leave open lift-offs that no trajectory covers"
    return None
