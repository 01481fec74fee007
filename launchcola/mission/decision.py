"""GO or NO-GO for a lift-off time, and the lift-offs to recommend for a target."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from launchcola.earth.time import Epoch
from launchcola.launch.analysis import Analysis, Conjunction
from launchcola.mission.consistency import closed_by, inconsistency
from launchcola.mission.result import Result
from launchcola.numerics.intervals import Interval

_FINEST_S = 0.001


class Verdict(StrEnum):
    GO = "GO"
    NO_GO = "NO-GO"
    CANNOT_SAY = "CANNOT SAY"


@dataclass(frozen=True)
class Decision:
    """The answer for one lift-off. `result` is that of the window which holds it.

    `closure` is the blackout that it lies in, and `causes` the conjunctions that close that very
    time. `before_s` and `after_s` are the margins to the nearest other closure on each side, or
    None where the window ends first. `next_opening` is the first to start later, in any window.
    """

    verdict: Verdict
    when: Epoch
    reason: str
    result: Result | None = None
    liftoff_s: float | None = None
    closure: Interval | None = None
    causes: tuple[Conjunction, ...] = ()
    before_s: float | None = None
    after_s: float | None = None
    next_opening: tuple[Epoch, Epoch] | None = None

    def __bool__(self) -> bool:
        """True for GO alone, so that `if decide(...)` cannot clear a lift-off by mistake."""
        return self.verdict is Verdict.GO


@dataclass(frozen=True)
class Recommendation:
    """Open lift-offs, in seconds after the window opens: None if there is none.

    A margin is the time to the nearest closure or end of the window, past which nothing is known.
    """

    target_s: float
    target_open: bool
    nearest_s: float | None = None
    nearest_margin_s: float | None = None
    widest_s: float | None = None
    widest_margin_s: float | None = None


def decide(results: Sequence[Result], when: Epoch | datetime | str) -> Decision:
    """Whether a lift-off is open. Where windows overlap, the most cautious answer stands."""
    when = Epoch.of(when)
    for result in results:
        if fault := inconsistency(result.analysis, result.valid):
            return Decision(Verdict.CANNOT_SAY, when, f"The result is damaged: {fault}.")
    opening = _next_opening(results, when)
    answers = [
        _decide_within(result, when, opening)
        for result in results
        if result.analysis.window.open <= when <= result.analysis.window.close
    ]
    if not answers:
        reason = f"This time is outside {'every' if len(results) > 1 else 'the'} analysed window."
        return Decision(Verdict.CANNOT_SAY, when, reason, next_opening=opening)
    caution = (Verdict.NO_GO, Verdict.CANNOT_SAY, Verdict.GO)
    return min(answers, key=lambda answer: caution.index(answer.verdict))


def recommend(analysis: Analysis, target_s: float, resolution_s: float = 1.0) -> Recommendation:
    """The open lift-off nearest to a target, and the one with the widest margin.

    They fall on whole steps of `resolution_s` in UTC, or on finer ones if no opening holds such a
    step. An open target is its own nearest.
    """
    if inconsistency(analysis) or not math.isfinite(target_s):
        return Recommendation(target_s, False)
    target_open = _is_open(analysis, target_s)
    choices = [
        (target_s, min(target_s - start_s, end_s - target_s))
        for start_s, end_s in analysis.openings
        if target_open and start_s <= target_s <= end_s
    ]
    step_s = resolution_s
    while not (on_steps := list(_liftoffs(analysis, target_s, step_s))) and step_s > _FINEST_S:
        step_s = max(step_s / 10, _FINEST_S)
    choices += on_steps
    if not choices:
        return Recommendation(target_s, False)
    nearest = min(choices, key=lambda choice: (abs(choice[0] - target_s), -choice[1]))
    widest = min(choices, key=lambda choice: (-choice[1], abs(choice[0] - target_s)))
    return Recommendation(target_s, target_open, *nearest, *widest)


def _liftoffs(analysis: Analysis, target_s: float, step_s: float) -> Iterator[tuple[float, float]]:
    """In each opening, the steps nearest to the target and to the middle, with their margins."""
    phase_s = analysis.window.open.utc()[1] % step_s
    if analysis.window.duration_s == 0 and not analysis.blackouts:
        yield 0.0, 0.0
    for start_s, end_s in analysis.openings:
        for wanted_s in (min(max(target_s, start_s), end_s), (start_s + end_s) / 2):
            step = round((wanted_s + phase_s) / step_s)
            for near in (step - 1, step, step + 1):
                liftoff_s = round(near * step_s - phase_s, 9) + 0.0
                if start_s <= liftoff_s <= end_s and _is_open(analysis, liftoff_s):
                    yield liftoff_s, min(liftoff_s - start_s, end_s - liftoff_s)


def _started(analysis: Analysis, liftoff_s: float) -> int:
    """How many blackouts start at or before a lift-off."""
    return bisect_right(analysis.blackouts, (liftoff_s, math.inf))


def _is_open(analysis: Analysis, liftoff_s: float) -> bool:
    started = _started(analysis, liftoff_s)
    closed = started > 0 and liftoff_s <= analysis.blackouts[started - 1].end_s
    return 0 <= liftoff_s <= analysis.window.duration_s and not closed


def _decide_within(result: Result, when: Epoch, opening: tuple[Epoch, Epoch] | None) -> Decision:
    analysis = result.analysis
    liftoff_s = min(when - analysis.window.open, analysis.window.duration_s)
    started = _started(analysis, liftoff_s)
    earlier, later = analysis.blackouts[:started], analysis.blackouts[started:]
    closure = None
    causes: tuple[Conjunction, ...] = ()
    if not _is_open(analysis, liftoff_s):
        earlier, closure = earlier[:-1], earlier[-1]
        causes = tuple(
            row
            for row in analysis.conjunctions
            if (reach := closed_by(row, analysis.pad_s, result.valid))
            and reach.start_s <= liftoff_s <= reach.end_s
        )
        verdict, reason = Verdict.NO_GO, _why_closed(analysis, liftoff_s, causes)
    elif result.catalog.screened_nothing:
        reason = "No object of the catalogue was screened over the whole span."
        return Decision(Verdict.CANNOT_SAY, when, reason, result, liftoff_s)
    else:
        verdict, reason = Verdict.GO, "No screened object breaks its rule for this lift-off."
    before_s = liftoff_s - earlier[-1].end_s if earlier else None
    after_s = later[0].start_s - liftoff_s if later else None
    return Decision(
        verdict, when, reason, result, liftoff_s, closure, causes, before_s, after_s, opening
    )


def _why_closed(analysis: Analysis, liftoff_s: float, causes: Sequence[Conjunction]) -> str:
    if any(row.start_s <= liftoff_s <= row.end_s for row in causes):
        return "This lift-off leads to a close approach."
    if causes:
        return f"This lift-off is within the {analysis.pad_s:g} s pad of a close approach."
    if any(start_s <= liftoff_s <= end_s for start_s, end_s in analysis.uncovered):
        return "No trajectory is valid for this lift-off."
    if analysis.shortest_opening_s:
        shortest = f"{analysis.shortest_opening_s:g} s"
        return f"This lift-off is in a gap shorter than the shortest usable opening, {shortest}."
    return "This lift-off is in a blackout."


def _next_opening(results: Sequence[Result], when: Epoch) -> tuple[Epoch, Epoch] | None:
    firsts = []
    for analysis in (result.analysis for result in results if not result.catalog.screened_nothing):
        opens, liftoff_s = analysis.window.open, when - analysis.window.open
        # From a blackout's last instant, the opening that starts there is still to come.
        closed = not _is_open(analysis, liftoff_s)
        for start_s, end_s in analysis.openings:
            if start_s > liftoff_s or (start_s == liftoff_s and closed):
                firsts.append((opens + start_s, opens + end_s))
                break
    return min(firsts, default=None)
