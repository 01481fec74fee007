"""A window as it is printed: closures rounded outward with their causes, and openings inward."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from launchcola.launch.analysis import Conjunction
from launchcola.mission.consistency import closed_by, inconsistency
from launchcola.mission.result import Result
from launchcola.report.clock import MILLISECOND_S, NS, Clock
from launchcola.report.plain import printable

NO_TRAJECTORY = "No valid trajectory"


class Opening(NamedTuple):
    """Both ends are open lift-offs. Instants are those of `Clock`."""

    start: int
    end: int


@dataclass
class Closure:
    start: int
    end: int
    conjunctions: list[Conjunction] = field(default_factory=list)
    uncovered: bool = False


def doubt(result: Result) -> str | None:
    """Why no lift-off in this result can be called open, if that is so."""
    if fault := inconsistency(result.analysis, result.valid):
        return f"The result is damaged: {fault}."
    if result.catalog.unscreened >= result.catalog.objects:
        return "No object of the catalogue was screened over the whole span."
    return None


def object_label(object_id: int, name: str) -> str:
    return f"{printable(name)} ({object_id})" if name.strip() else f"Object {object_id}"


class Schedule:
    """A result at one resolution. Closures that meet once they are rounded become one."""

    def __init__(
        self, result: Result, resolution_s: float = MILLISECOND_S, campaign: Sequence[Result] = ()
    ) -> None:
        self.result = result
        self.campaign = campaign or [result]
        self.analysis = result.analysis
        self.resolution_s = resolution_s
        self.clock = Clock(result.analysis.window, resolution_s)
        self.doubt = doubt(result)

    @cached_property
    def closures(self) -> tuple[Closure, ...]:
        analysis = self.analysis
        closures: list[Closure] = []
        holders = []
        for blackout in analysis.blackouts:
            start, end = self.clock.outward(*blackout)
            if closures and start <= closures[-1].end:
                closures[-1].end = end
            else:
                closures.append(Closure(start, end))
            holders.append(closures[-1])
        if not closures:
            return ()
        starts = [blackout.start_s for blackout in analysis.blackouts]

        def holder(start_s: float, end_s: float) -> Closure:
            return holders[max(bisect_right(starts, (start_s + end_s) / 2) - 1, 0)]

        # A row outside the window can still close the end of it, by the gap that it leaves.
        first_s = starts[0] - analysis.shortest_opening_s
        last_s = analysis.blackouts[-1].end_s + analysis.shortest_opening_s
        for row in sorted(analysis.conjunctions, key=lambda row: row.min_range_km):
            reach = closed_by(row, analysis.pad_s, self.result.valid)
            if reach and reach.end_s >= first_s and reach.start_s <= last_s:
                holder(*reach).conjunctions.append(row)
        for span in analysis.uncovered:
            holder(*span).uncovered = True
        return tuple(closures)

    @cached_property
    def openings(self) -> tuple[Opening, ...]:
        """Those that still have some length. A blackout includes its ends, so they avoid them."""
        if self.doubt:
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
        return 0 if self.doubt else len(self.analysis.openings) - len(self.openings)

    def longest_openings(self, count: int) -> list[Opening]:
        return sorted(self.openings, key=lambda opening: opening.start - opening.end)[:count]

    def open_instant_near(self, liftoff_s: float) -> int | None:
        """The printable open lift-off within a step of an open one."""
        instant = self.clock.nearest(liftoff_s)
        after = bisect_right(self.openings, instant, key=lambda opening: opening.start)
        for start, end in self.openings[max(after - 1, 0) : after + 1]:
            inside = min(max(instant, start), end)
            if abs(inside - instant) <= self.resolution_s * NS:
                return inside
        return None

    def causes(self, closure: Closure) -> list[str]:
        """A phrase for each object, the closest first."""
        several_rules, several_bodies = self.varied
        phrases = {-1: NO_TRAJECTORY} if closure.uncovered else {}
        for row in closure.conjunctions:
            if row.object_id not in phrases:
                parts = [object_label(row.object_id, row.object_name), f"{row.min_range_km:.2f} km"]
                parts += [printable(row.rule)] * several_rules
                parts += [printable(row.body)] * several_bodies
                phrases[row.object_id] = ", ".join(parts)
        if phrases:
            return list(phrases.values())
        return ["Gap too short to use" if self.analysis.shortest_opening_s else "Blackout"]

    def cause(self, closure: Closure, most: int = 1) -> str:
        causes = self.causes(closure)
        rest = len(causes) - most
        return "; ".join(causes[:most]) + (f"; {rest:,} more" if rest > 0 else "")

    @cached_property
    def varied(self) -> tuple[bool, bool]:
        """Whether a row has to name its rule, and its body."""
        rows = self.analysis.conjunctions
        return (
            any(row.rule != self.result.rules for row in rows),
            len({*self.result.bodies, *(row.body for row in rows)}) > 1,
        )
