"""GO or NO-GO for a lift-off time, and the lift-offs to recommend for a target."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from datetime import datetime
from enum import StrEnum

from launchcola.earth.time import Epoch
from launchcola.errors import InputError
from launchcola.findings.codes import Level
from launchcola.findings.model import Finding, codes_of, notable
from launchcola.launch.analysis import Analysis, Conjunction
from launchcola.numerics.intervals import Interval, clip
from launchcola.results.consistency import conjunctions_closing
from launchcola.results.holding import likeliest_step
from launchcola.results.result import Result, as_results, check_resolution
from launchcola.units import takes_quantities

_FINEST_S = 0.001
_NOTHING_SCREENED = "No object of the catalogue was screened over the whole span."


class Verdict(StrEnum):
    """Only GO clears a lift-off. Each is equal to its text."""

    GO = "GO"
    NO_GO = "NO-GO"
    CANNOT_SAY = "CANNOT SAY"


@dataclass(frozen=True)
class Decision:
    """The answer for one lift-off. `result` is that of the window which holds it.

    `liftoff_s` and `closure`, the blackout that it lies in, are in seconds after that window opens.
    `causes` are the conjunctions that close that very time. `before_s` and `after_s` are the
    margins to the nearest other blackout on each side, or None where the window ends first.
    `next_opening` is the first to start later, in any window that can be cleared. `hold` is a
    GO's chance to hold, if its window has an outlook: no other verdict has one.
    """

    verdict: Verdict
    when: Epoch
    reason: str
    _: KW_ONLY
    result: Result | None = None
    liftoff_s: float | None = None
    closure: Interval | None = None
    causes: tuple[Conjunction, ...] = ()
    before_s: float | None = None
    after_s: float | None = None
    next_opening: tuple[Epoch, Epoch] | None = None
    hold: float | None = None

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The blocking findings and cautions of `result`, waived or not. Show them with it."""
        return notable(self.result.analysis.findings) if self.result else ()

    def __bool__(self) -> bool:
        """Return True for GO alone, so that `if decide(...)` clears no lift-off by mistake."""
        return self.verdict is Verdict.GO


@dataclass(frozen=True)
class Recommendation:
    """Open lift-offs, in seconds after the window opens: None if there is none.

    A margin is the time to the nearest blackout or end of the window, past which nothing is known.
    `likeliest_s` has the best chance to hold, `likeliest_hold`. It needs an outlook.
    """

    target_s: float
    target_open: bool
    nearest_s: float | None = None
    nearest_margin_s: float | None = None
    widest_s: float | None = None
    widest_margin_s: float | None = None
    likeliest_s: float | None = None
    likeliest_margin_s: float | None = None
    likeliest_hold: float | None = None


def decide(
    results: Result | Sequence[Result], when: Epoch | datetime | str, *, strict: bool = False
) -> Decision:
    """Return whether a lift-off is open. Where windows overlap, the most cautious answer stands.

    It cannot say outside every window, from a result that is damaged or screened nothing, or
    while a blocking finding is not waived. With `strict`, or a strict result, a caution counts as
    one. GO makes no allowance for the result's unscreened objects: show those with it.
    """
    results, when = as_results(results) if results else (), Epoch.of(when)
    results = made_strict(results) if strict else results
    for result in results:
        if damage := _why_damaged(result):
            return Decision(Verdict.CANNOT_SAY, when, damage)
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
    answer = min(answers, key=lambda answer: caution.index(answer.verdict))
    holds = [each.hold for each in answers if each.hold is not None]
    return replace(answer, hold=min(holds)) if answer and holds else answer


def made_strict(results: Sequence[Result]) -> tuple[Result, ...]:
    """Return the results as they would be from a strict mission."""
    return tuple(replace(result, strict=True) for result in results)


def why_not_cleared(result: Result) -> str | None:
    """Return why no lift-off in this result can be cleared, or None if one can."""
    return why_invalid(result) or _why_blocked(result)


def why_invalid(result: Result) -> str | None:
    """Return why this result's blackouts mean nothing, whatever is waived, or None."""
    return _why_damaged(result) or (_NOTHING_SCREENED if result.catalog.screened_nothing else None)


@takes_quantities
def recommend(
    result: Result, target_s: float, *, resolution_s: float | None = None
) -> Recommendation:
    """Return the open lift-offs nearest to a target, with the widest margin, and likeliest to hold.

    `target_s` is in seconds after the window opens, and an open one is its own nearest. The others
    fall on whole steps of `resolution_s` in UTC, by default the result's, or on finer ones if no
    opening holds such a step. There are none if `decide` could not say GO from this result.
    """
    if not isinstance(result, Result):
        raise InputError("a recommendation is made from the Result of one window.")
    if not math.isfinite(target_s):
        raise InputError(f"the target cannot be {target_s:g} s after the window opens.")
    analysis, step_s = (
        result.analysis,
        result.resolution_s if resolution_s is None else resolution_s,
    )
    check_resolution(step_s)
    if why_not_cleared(result):
        return Recommendation(target_s, False)
    target_open = _is_open(analysis, target_s)
    choices = [
        (target_s, min(target_s - start_s, end_s - target_s))
        for start_s, end_s in analysis.openings
        if target_open and start_s <= target_s <= end_s
    ]
    while (
        not (on_steps := list(_liftoffs_on_steps(analysis, target_s, step_s)))
        and step_s > _FINEST_S
    ):
        step_s = max(step_s / 10, _FINEST_S)
    choices += on_steps
    if not choices:
        return Recommendation(target_s, False)
    nearest = min(choices, key=lambda choice: (abs(choice[0] - target_s), -choice[1]))
    widest = min(choices, key=lambda choice: (-choice[1], abs(choice[0] - target_s)))
    likeliest = _likeliest(analysis, target_s, step_s) or (None, None, None)
    return Recommendation(target_s, target_open, *nearest, *widest, *likeliest)


def _why_damaged(result: Result) -> str | None:
    return result.contradiction and f"The result is damaged: {result.contradiction}."


def _why_blocked(result: Result) -> str | None:
    standing = [each for each in result.analysis.findings if each.blocks(result.strict)]
    if not standing:
        return None
    strictly = any(each.level is Level.CAUTION for each in standing)
    why = " In strict mode a caution blocks too." * strictly
    return f"No lift-off is cleared until this is mended or waived: {codes_of(standing)}.{why}"


def _liftoffs_on_steps(
    analysis: Analysis, target_s: float, step_s: float
) -> Iterator[tuple[float, float]]:
    """Yield the steps nearest to the target and to the middle of each opening, with margins."""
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


def _likeliest(
    analysis: Analysis, target_s: float, step_s: float
) -> tuple[float, float, float] | None:
    """Return the step with the best chance to hold, its margin and that chance.

    An opening that holds one step alone is printed as closed, so it counts only if all do.
    """
    if (outlook := analysis.outlook) is None:
        return None
    if analysis.window.duration_s == 0:
        return 0.0, 0.0, outlook.at(0.0)
    phase_s, ranked = analysis.window.open.utc()[1] % step_s, []
    for start_s, end_s in analysis.openings:
        ends = (round((edge_s + phase_s) / step_s) for edge_s in (start_s, end_s))
        near = (round((at + by) * step_s - phase_s, 9) + 0.0 for at in ends for by in (-1, 0, 1))
        if inside := [s for s in near if start_s <= s <= end_s and _is_open(analysis, s)]:
            best_s, hold = likeliest_step(outlook, min(inside), max(inside), step_s)
            margin_s = min(best_s - start_s, end_s - best_s)
            rank = min(inside) < max(inside), hold, margin_s, -abs(best_s - target_s)
            ranked.append((rank, (best_s, margin_s, hold)))
    return max(ranked)[1] if ranked else None


def _blackouts_started(analysis: Analysis, liftoff_s: float) -> int:
    """Return how many blackouts start at or before a lift-off."""
    return bisect_right(analysis.blackouts, (liftoff_s, math.inf))


def _is_open(analysis: Analysis, liftoff_s: float) -> bool:
    started = _blackouts_started(analysis, liftoff_s)
    closed = started > 0 and liftoff_s <= analysis.blackouts[started - 1].end_s
    return 0 <= liftoff_s <= analysis.window.duration_s and not closed


def _decide_within(result: Result, when: Epoch, opening: tuple[Epoch, Epoch] | None) -> Decision:
    analysis = result.analysis
    liftoff_s = min(when - analysis.window.open, analysis.window.duration_s)
    started = _blackouts_started(analysis, liftoff_s)
    earlier, later = analysis.blackouts[:started], analysis.blackouts[started:]
    closure = None
    causes: tuple[Conjunction, ...] = ()
    if not _is_open(analysis, liftoff_s):
        earlier, closure = earlier[:-1], earlier[-1]
        causes = conjunctions_closing(analysis, liftoff_s, result.valid)
        verdict, reason = Verdict.NO_GO, _why_closed(analysis, liftoff_s, causes)
    elif why := why_not_cleared(result):
        return Decision(
            Verdict.CANNOT_SAY, when, why, result=result, liftoff_s=liftoff_s, next_opening=opening
        )
    else:
        verdict, reason = Verdict.GO, "No screened object breaks its rule for this lift-off."
    before_s = liftoff_s - earlier[-1].end_s if earlier else None
    after_s = later[0].start_s - liftoff_s if later else None
    return Decision(
        verdict,
        when,
        reason,
        result=result,
        liftoff_s=liftoff_s,
        closure=closure,
        causes=causes,
        before_s=before_s,
        after_s=after_s,
        next_opening=opening,
        hold=analysis.outlook.at(liftoff_s) if analysis.outlook and closure is None else None,
    )


def _why_closed(analysis: Analysis, liftoff_s: float, causes: Sequence[Conjunction]) -> str:
    theirs = analysis.range_closures
    if not (theirs and clip(theirs.closed, (liftoff_s, liftoff_s))):
        return _why_closed_here(analysis, liftoff_s, causes)
    reason = "The range has closed this lift-off."
    if clip(theirs.own_blackouts, (liftoff_s, liftoff_s)):
        return f"{reason} {_why_closed_here(analysis, liftoff_s, causes)}"
    return f"{reason} Our own analysis does not close it."


def _why_closed_here(analysis: Analysis, liftoff_s: float, causes: Sequence[Conjunction]) -> str:
    if direct := [each for each in causes if each.start_s <= liftoff_s <= each.end_s]:
        if all(each.criterion == "gap" for each in direct):
            return "This lift-off can lead to a close approach in the COLA gap."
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
    for analysis in (result.analysis for result in results if not why_not_cleared(result)):
        opens, liftoff_s = analysis.window.open, when - analysis.window.open
        # From a blackout's last instant, the opening that starts there is still to come.
        closed = not _is_open(analysis, liftoff_s)
        for start_s, end_s in analysis.openings:
            if start_s > liftoff_s or (start_s == liftoff_s and closed):
                firsts.append((opens + start_s, opens + end_s))
                break
    return min(firsts, default=None)
