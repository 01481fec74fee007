"""Whose each blackout is, and where the range's list and our own analysis disagree."""

from bisect import bisect_left
from collections.abc import Sequence

from launchcola.launch.analysis import Analysis, Conjunction
from launchcola.numerics.intervals import Interval, clip, complement, intersect, total_s
from launchcola.report.plain import counted, length_text, printable

OURS, GAP, RANGE = "Ours", "COLA gap", "Range"
RANGE_ONLY, OURS_ONLY = "Range only", "Ours only"

# A list typed to the second passes each end of the same closure of ours by up to this.
_ROUNDING_S = 1.0


def in_gap(conjunction: Conjunction) -> bool:
    """Return whether a conjunction is the COLA gap's."""
    return conjunction.criterion == "gap"


def has_several_owners(analysis: Analysis) -> bool:
    """Return whether a report has to say whose each blackout is."""
    return bool(analysis.range_closures) or any(map(in_gap, analysis.conjunctions))


def owners(
    analysis: Analysis, span: tuple[float, float], causes: Sequence[Conjunction]
) -> list[str]:
    """Return who closes a blackout, or a part of one, given its conjunctions.

    An opening that is closed only for being too short is ours, since that rule is.
    """
    theirs = analysis.range_closures
    by_range = bool(theirs and touches(theirs.closed, span))
    by_gap = any(map(in_gap, causes))
    by_us = not all(map(in_gap, causes)) or touches(analysis.uncovered, span)
    if not (by_us or by_gap):
        by_us = not (theirs and by_range) or touches(theirs.own_blackouts, span)
    return [OURS] * by_us + [GAP] * by_gap + [RANGE] * by_range


def touches(merged: Sequence[Interval], span: tuple[float, float]) -> bool:
    """Return whether any of some intervals, merged and in order, has a point in a span."""
    first = bisect_left(merged, span[0], key=lambda each: each.end_s)
    return first < len(merged) and merged[first].start_s <= span[1]


def disagreements(analysis: Analysis) -> dict[str, tuple[Interval, ...]]:
    """Return the lift-offs that only the range closes, and only we do; nothing without a list.

    The second or less by which the range's rounding passes a blackout of ours is left out.
    """
    if (theirs := analysis.range_closures) is None:
        return {}
    span, ours = analysis.window.span, theirs.own_blackouts
    edges = {edge for blackout in ours for edge in blackout}
    range_only = _without(clip(theirs.closed, span), ours, span)
    return {
        RANGE_ONLY: tuple(
            s for s in range_only if s.duration_s > _ROUNDING_S or edges.isdisjoint(s)
        ),
        OURS_ONLY: _without(ours, theirs.closed, span),
    }


def _without(
    closed: Sequence[Interval], other: Sequence[Interval], span: Interval
) -> tuple[Interval, ...]:
    left = intersect(closed, complement(other, span))
    return tuple(each for each in left if each.duration_s or not touches(other, each))


def comparison_text(analysis: Analysis) -> str:
    """Return the list's name, and how far it agrees with our analysis; nothing without a list."""
    if (theirs := analysis.range_closures) is None:
        return ""
    count = len(clip(theirs.closed, analysis.window.span))
    text = f"{printable(theirs.source)}, {counted(count, 'range closure')} in this window. "
    range_only, ours_only = disagreements(analysis).values()
    if not (range_only or ours_only):
        return f"{text}It agrees with our analysis."
    return (
        f"{text}Closed by the range only: {_amount(range_only)}; by us only: {_amount(ours_only)}."
    )


def _amount(spans: Sequence[Interval]) -> str:
    if not (seconds := total_s(spans)):
        return "an instant" if spans else "nothing"
    return f"{length_text(max(round(seconds, 1), 0.1))} in {counted(len(spans), 'span')}"


def gap_text(conjunction: Conjunction) -> str:
    """Return the words that mark a conjunction as the gap's."""
    return f"COLA gap at MET {conjunction.min_range_met_s / 3600:.1f} h"
