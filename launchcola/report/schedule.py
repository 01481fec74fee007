"""A window as it is printed: blackouts rounded outward with their causes, and openings inward."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from launchcola.launch.analysis import Conjunction
from launchcola.numerics.intervals import clip
from launchcola.report import whose
from launchcola.report.clock import MILLISECOND_S, NS, Clock
from launchcola.report.payloads import body_text
from launchcola.report.plain import object_label, printable, probability_text
from launchcola.results.consistency import liftoffs_closed_by
from launchcola.results.decision import decide, recommend, why_not_cleared
from launchcola.results.holding import likeliest_step
from launchcola.results.result import Result

NO_TRAJECTORY = "No valid trajectory"
BY_THE_RANGE = "Closed by the range"


class Opening(NamedTuple):
    """An opening as printed, in instants of `Clock`. Both ends are open lift-offs."""

    start: int
    end: int


class BestLiftoff(NamedTuple):
    """An open lift-off as printed, in instants of `Clock`, and its chance to hold."""

    instant: int
    hold: float


@dataclass
class Closure:
    """A blackout as printed, in instants of `Clock`, and its conjunctions, the closest first."""

    start: int
    end: int
    conjunctions: list[Conjunction] = field(default_factory=list)
    uncovered: bool = False
    # From the start of its first blackout to the end of its last, in unrounded seconds.
    exact: tuple[float, float] | None = None

    @property
    def span(self) -> tuple[int, int]:
        return self.start, self.end


def closest_first(conjunctions: Iterable[Conjunction]) -> list[Conjunction]:
    """Return the conjunctions in order of their least range."""
    return sorted(conjunctions, key=lambda each: each.min_range_km)


def _rule_of(conjunction: Conjunction) -> tuple[str, bool]:
    """Return what a cause is named under. The COLA gap counts as a rule of its own."""
    return conjunction.rule, whose.in_gap(conjunction)


class Schedule:
    """A result at one resolution. Blackouts that meet once they are rounded become one."""

    def __init__(
        self, result: Result, resolution_s: float = MILLISECOND_S, campaign: Sequence[Result] = ()
    ) -> None:
        self.result = result
        self.campaign = campaign or [result]
        self.analysis = result.analysis
        self.resolution_s = resolution_s
        self.clock = Clock(result.analysis.window, resolution_s)
        self.why_not_cleared = why_not_cleared(result)
        self._count_by_rule = Counter(map(_rule_of, self.analysis.conjunctions))
        # Whether a conjunction has to name its rule, and its body.
        self.several_rules = any(rule != result.rules for rule, _ in self._count_by_rule)
        self.several_owners = whose.has_several_owners(self.analysis)
        bodies = {*result.bodies, *(each.body for each in self.analysis.conjunctions)}
        self.several_bodies = len(bodies) > 1
        self.several_sources = len({each.source for each in self.analysis.conjunctions} - {""}) > 1

    @cached_property
    def closures(self) -> tuple[Closure, ...]:
        """The blackouts rounded outward, in order, each with its causes."""
        analysis = self.analysis
        closures: list[Closure] = []
        holders = []
        for blackout in analysis.blackouts:
            start, end = self.clock.outward(*blackout)
            if closures and start <= closures[-1].end:
                last = closures[-1]
                last.end, last.exact = end, ((last.exact or blackout)[0], blackout.end_s)
            else:
                closures.append(Closure(start, end, exact=blackout))
            holders.append(closures[-1])
        if not closures:
            return ()
        starts = [blackout.start_s for blackout in analysis.blackouts]

        def holder(start_s: float, end_s: float) -> Closure:
            return holders[max(bisect_right(starts, (start_s + end_s) / 2) - 1, 0)]

        # A conjunction outside the window can still close its end, by the gap that it leaves.
        first_s = starts[0] - analysis.shortest_opening_s
        last_s = analysis.blackouts[-1].end_s + analysis.shortest_opening_s
        for conjunction in closest_first(analysis.conjunctions):
            reach = liftoffs_closed_by(conjunction, analysis.pad_s, self.result.valid)
            if reach and reach.end_s >= first_s and reach.start_s <= last_s:
                holder(*reach).conjunctions.append(conjunction)
        for span in analysis.uncovered:
            holder(*span).uncovered = True
        return tuple(closures)

    @cached_property
    def openings(self) -> tuple[Opening, ...]:
        """The openings that rounding leaves some length. They avoid the ends of a blackout."""
        if self.why_not_cleared:
            return ()
        edges = {edge for blackout in self.analysis.blackouts for edge in blackout}
        rounded = (
            Opening(
                self.clock.up(round(start_s * NS) + (start_s in edges)),
                self.clock.down(round(end_s * NS) - (end_s in edges)),
            )
            for start_s, end_s in self.analysis.openings
        )
        instantaneous = self.analysis.window.duration_s == 0
        return tuple(opening for opening in rounded if opening.end > opening.start or instantaneous)

    @property
    def lost_openings(self) -> int:
        """How many openings are too short to list at this resolution."""
        return 0 if self.why_not_cleared else len(self.analysis.openings) - len(self.openings)

    def longest_openings(self, count: int) -> list[Opening]:
        """Return up to `count` openings, the longest first."""
        return sorted(self.openings, key=lambda opening: opening.start - opening.end)[:count]

    @property
    def has_outlook(self) -> bool:
        """Whether there is a chance to hold to show: an outlook, and a lift-off that is cleared."""
        return bool(self.analysis.outlook and not self.why_not_cleared and self.analysis.openings)

    def best_liftoff(self, opening: Opening) -> BestLiftoff | None:
        """Return the step of an opening that is most likely to hold, if there is an outlook."""
        if (outlook := self.analysis.outlook) is None:
            return None
        best = likeliest_step(outlook, opening.start / NS, opening.end / NS, self.resolution_s)
        return BestLiftoff(round(best.liftoff_s * NS), best.hold)

    @cached_property
    def likeliest(self) -> BestLiftoff | None:
        """The recommended lift-off that is most likely to hold, unless another window bars it."""
        if not self.has_outlook:
            return None
        advice = recommend(self.result, self.result.target_s or 0.0, resolution_s=self.resolution_s)
        if advice.likeliest_s is None:
            return None
        hold = decide(self.campaign, self.analysis.window.open + advice.likeliest_s).hold
        return None if hold is None else BestLiftoff(round(advice.likeliest_s * NS), hold)

    def sources(self, closure: Closure) -> list[str]:
        """Return the kinds of data that a blackout rests on, the closest object's first."""
        return list(dict.fromkeys(printable(c.source) for c in closure.conjunctions if c.source))

    def open_instant_near(self, liftoff_s: float) -> tuple[int, Opening] | None:
        """Return the printable open lift-off within a step of an open one, and its opening."""
        instant = self.clock.nearest(liftoff_s)
        after = bisect_right(self.openings, instant, key=lambda opening: opening.start)
        for opening in self.openings[max(after - 1, 0) : after + 1]:
            inside = min(max(instant, opening.start), opening.end)
            if abs(inside - instant) <= self.resolution_s * NS:
                return inside, opening
        return None

    def owners(self, closure: Closure) -> list[str]:
        """Return whose a closure is: ours, the COLA gap's, the range's, or several."""
        if not (self.several_owners and closure.exact):
            return [whose.OURS]
        return whose.owners(self.analysis, closure.exact, closure.conjunctions)

    def disagreements(self, most: int | None = None) -> list[tuple[tuple[int, int], str]]:
        """Return, rounded outward, the `most` longest spans that each side alone closes."""
        return sorted(
            (self.clock.outward(*span), side)
            for side, spans in whose.disagreements(self.analysis).items()
            for span in sorted(spans, key=lambda span: -span.duration_s)[:most]
        )

    def cause(self, closure: Closure, most: int = 1) -> str:
        """Return words that name a closure's closest objects, and the closest under each rule.

        So a crewed station, whose keep-out is large, is not hidden behind nearer debris.
        """
        objects: dict[tuple[int, bool], Conjunction] = {}
        for conjunction in closure.conjunctions:
            objects.setdefault((conjunction.object_id, whose.in_gap(conjunction)), conjunction)
        named = self.closest_by_rule(objects.values(), most)
        phrases = [BY_THE_RANGE] * (whose.RANGE in self.owners(closure))
        phrases += [NO_TRAJECTORY] * closure.uncovered + [self._phrase(each) for each in named]
        phrases += [f"{len(objects) - len(named):,} more"] * (len(objects) > len(named))
        otherwise = "Gap too short to use" if self.analysis.shortest_opening_s else "Blackout"
        return "; ".join(phrases) or otherwise

    def closest_by_rule(self, conjunctions: Iterable[Conjunction], most: int) -> list[Conjunction]:
        """Return the closest under each rule, rarest rule first, then the next up to `most`."""
        ranked = closest_first(conjunctions)
        firsts = {_rule_of(each): each for each in reversed(ranked)}
        chosen = sorted(firsts.values(), key=lambda each: self._count_by_rule[_rule_of(each)])
        others = (each for each in ranked if firsts[_rule_of(each)] is not each)
        return [*chosen, *islice(others, max(most - len(chosen), 0))]

    def _phrase(self, conjunction: Conjunction) -> str:
        range_km = f"{conjunction.min_range_km:.{2 if conjunction.min_range_km >= 0.1 else 3}f}"
        text = f"{object_label(conjunction.object_id, conjunction.object_name)}, {range_km} km"
        text += f", body: {body_text(conjunction)}" * self.several_bodies
        if self.several_sources and conjunction.source:
            text += f", {printable(conjunction.source)}"
        if whose.in_gap(conjunction):
            text += f", {whose.gap_text(conjunction)}"
        elif conjunction.max_pc is not None:
            text += f", Pc {probability_text(conjunction.max_pc)}"
        elif conjunction.note:
            text += ", by distance alone"
        if not self._closes_window(conjunction, 0.0):
            padded = self._closes_window(conjunction, self.analysis.pad_s)
            text += ", by its pad alone" if padded else ", by the short gap that it leaves"
        return text + f" [{printable(conjunction.rule)}]" * self.several_rules

    def _closes_window(self, conjunction: Conjunction, pad_s: float) -> bool:
        reach = liftoffs_closed_by(conjunction, pad_s, self.result.valid)
        return bool(reach and clip([reach], self.analysis.window.span))


def schedules_of(results: Sequence[Result], resolution_s: float | None = None) -> list[Schedule]:
    """Return a schedule for each window of a campaign, by default at its own resolution."""
    return [Schedule(each, resolution_s or each.resolution_s, results) for each in results]
