"""The nearest openings before and after a window, found by running the engine further out."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import reduce

from launchcola.findings.model import codes_of, notable
from launchcola.launch.analysis import Analysis
from launchcola.launch.body import Body, vehicle_covariance
from launchcola.launch.clouds import clouds
from launchcola.launch.engine import find_blackouts
from launchcola.launch.stages.blackouts import uncovered_liftoffs
from launchcola.launch.way_forward import USABLE_STEPS, Outside
from launchcola.launch.window import Window
from launchcola.mission.closures import lists_for, unlisted_findings
from launchcola.mission.plan import LaunchAttempt, Mission
from launchcola.numerics.intervals import Interval, clip, complement, merge
from launchcola.results.closures import with_closures
from launchcola.results.result import Scenario

# How far out each step ends. A step costs a fixed part, so there are few.
_STEPS_S = (60.0, 900.0, 3600.0, 10_800.0)
# No further step is taken that would bring a side past this many conjunctions, or past this many
# hours of lift-off times hours of flight. Both depend on the inputs alone, as a result must.
_MOST_CONJUNCTIONS = 20_000
_MOST_WORK_H2 = 40.0
_CHEAP_WORK_H = 24.0
# The work of a payload that shares a search, and of judging by probability, beside a plain body's.
PAYLOAD_WORK, _PROBABILITY_WORK = 0.1, 20.0
_EPHEMERIS_WORK = 0.01  # That of one tabulated object, beside a whole catalogue of elements.
_ROUNDING_S = 1e-9
_FOR_COST = "a longer search would be slow"


class OutwardSearch:
    """Searches each side of an analysed window, with the same bodies, catalogue and rules."""

    def __init__(
        self,
        analysis: Analysis,
        attempt: LaunchAttempt,
        mission: Mission,
        scenario: Scenario,
        executor: Executor | None,
    ) -> None:
        self._analysis, self._attempt, self._mission = analysis, attempt, mission
        self._scenario, self._executor = scenario, executor
        self._usable_s = USABLE_STEPS * mission.resolution_s
        self._bodies = scenario.bodies
        if not scenario.rules.uses_probability:  # A covariance would only add the risk curve.
            self._bodies = tuple(map(_without_covariance, scenario.bodies))

    def is_cheap(self) -> bool:
        """Return whether a first step costs so little that an open window can afford one."""
        return not self._scenario.rules.gap_until_s and self._work_h() <= _CHEAP_WORK_H

    def side(self, sign: int) -> Outside:
        """Return what lies before the window (-1) or after it (+1), as far as a usable opening.

        An open window is only given its margins, so it takes the first step alone.
        """
        furthest_s, limit = min(self._limits(sign), key=lambda each: each[0])
        steps_s = _STEPS_S if self._analysis.blackouts else _STEPS_S[:1]
        reach_s, count, openings, doubts = 0.0, 0, list[Interval](), list[str]()
        for step_s in steps_s:
            if reach_s >= furthest_s:
                break
            step_s = min(step_s, furthest_s)
            if count * step_s > _MOST_CONJUNCTIONS * reach_s:
                furthest_s, limit = reach_s, _FOR_COST
                break
            span = self._span(sign, reach_s, step_s)
            found = self._analyse(span)
            if (covered_s := self._ephemerides_reach_s(found, sign)) < step_s:
                furthest_s = step_s = max(covered_s, reach_s)
                limit = "operator ephemerides cover no more"
            own = [Interval(a + span.start_s, b + span.start_s) for a, b in found.openings]
            own = [*clip(own, self._span(sign, reach_s, step_s))]
            own = [each for each in own if each.duration_s]
            doubts += self._doubts(found) if own else ()
            openings = [*merge([*openings, *own], _ROUNDING_S)][::sign]
            reach_s, count = step_s, count + len(found.conjunctions)
            if usable := [
                k for k, each in enumerate(openings) if each.duration_s >= self._usable_s
            ]:
                openings = openings[: usable[0] + 1]
                break
        doubts += self._range_doubts(openings)
        limit = limit if reach_s == furthest_s else ""
        return Outside(reach_s, tuple(openings), limit, tuple(dict.fromkeys(doubts)))

    def _span(self, sign: int, near_s: float, far_s: float) -> Interval:
        """Return the lift-offs between two distances from the window, on one side of it."""
        edge_s = self._analysis.window.duration_s * (sign > 0)
        return Interval(*sorted([edge_s + sign * near_s, edge_s + sign * far_s]))

    def _limits(self, sign: int) -> Iterator[tuple[float, str]]:
        """Yield each distance from the window at which the search must stop, and why."""
        window, whole = self._analysis.window, self._span(sign, 0.0, _STEPS_S[-1])
        edge_s = whole[sign < 0]
        yield _STEPS_S[-1], ""
        covered = complement(uncovered_liftoffs(self._bodies, whole), whole)
        steered = any(body.steered for body in self._bodies)
        why = "no steered flight" if steered else "no valid trajectory"
        reach_s = max((abs(end_s - edge_s) for span in covered for end_s in span), default=0.0)
        yield reach_s, f"there is {why} for other lift-offs"
        for other in (attempt.window for attempt in self._mission.given):
            if self._mission.bodies_in(other) != self._mission.bodies_in(window):
                start_s = other.open - window.open
                for inside in clip([(start_s, start_s + other.duration_s)], whole):
                    yield abs(inside[sign < 0] - edge_s), "a window with other bodies comes next"
        yield max(_MOST_WORK_H2 / self._work_h() * 60 // 1 * 60, _STEPS_S[0]), _FOR_COST

    def _work_h(self) -> float:
        """Return the hours of a plain body's flight that would cost as much as these bodies."""
        work_h = 0.0
        for first, *payloads in clouds(self._bodies):
            hours = first.trajectory.span.duration_s / 3600 * (1 + PAYLOAD_WORK * len(payloads))
            work_h += hours * (_PROBABILITY_WORK if vehicle_covariance(first) else 1)
        return work_h * (1 + _EPHEMERIS_WORK * len(self._scenario.catalog.ephemerides))

    def _analyse(self, span: Interval) -> Analysis:
        """Return the analysis of other lift-offs, with the range's closures.

        The COLA gap is slow and only closes more, so it is left until something is open. It takes
        the bodies as given, since their covariance may be what spreads them.
        """
        window = window_of(span, self._analysis.window)
        scenario, attempt = self._scenario, replace(self._attempt, window=window, target_s=None)
        lists = lists_for(attempt, self._mission, scenario.closures)
        for gap_s in dict.fromkeys([0.0, scenario.rules.gap_until_s]):
            rules = replace(scenario.rules, gap_until_s=gap_s)
            bodies = shifted(scenario.bodies if gap_s else self._bodies, span.start_s)
            found = find_blackouts(
                bodies, scenario.catalog, window, rules, outlook=False, executor=self._executor
            )
            found = reduce(with_closures, lists, found)
            if not found.openings:
                break
        return found

    def _newly_unscreened(self, found: Analysis) -> set[int]:
        known = {each.object_id for each in self._analysis.unscreened}
        return {each.object_id for each in found.unscreened} - known

    def _ephemerides_reach_s(self, found: Analysis, sign: int) -> float:
        """Return how far out the ephemerides hold that `found` ran off, or else infinity.

        Beyond that their objects close nothing, so an opening there would be no opening.
        """
        window, rules = self._analysis.window, self._scenario.rules
        spans = [table.span for body in self._scenario.bodies for table in body.tables]
        first_s = min(span.start_s for span in spans)
        last_s = max(rules.gap_until_s, *(span.end_s for span in spans))
        reach_s, tables = float("inf"), self._scenario.catalog.ephemerides
        for number in self._newly_unscreened(found) & tables.keys():
            table = tables[number]
            assert table.epoch
            shift_s = table.epoch - window.open
            held = merge((s.span.start_s + shift_s, s.span.end_s + shift_s) for s in table.segments)
            edge_s = window.duration_s + last_s if sign > 0 else first_s
            room_s = [sign * (s[sign > 0] - edge_s) for s in held if s[0] <= edge_s <= s[1]]
            reach_s = min(reach_s, max(room_s, default=0) - rules.pad_s - rules.shortest_opening_s)
        return reach_s

    def _doubts(self, found: Analysis) -> Iterator[str]:
        """Yield what makes the openings of a step less sure than the window's own would be."""
        tabulated = self._scenario.catalog.ephemerides.keys()
        new_ids = self._newly_unscreened(found)
        if new_ids - tabulated:
            yield "more objects are unscreened there"
        if ({each.object_id for each in found.unscreened} - new_ids) & tabulated:
            yield "some operator ephemerides do not cover it"
        known = {(each.code, each.level) for each in self._analysis.findings}
        new = [each for each in notable(found.findings) if (each.code, each.level) not in known]
        # The search stops short of the end of any other ephemeris.
        if new := [each for each in new if each.code != "ephemeris-incomplete"]:
            yield f"a run there also finds {codes_of(new)}"

    def _range_doubts(self, openings: Sequence[Interval]) -> Iterator[str]:
        if openings:
            window = window_of(openings[-1], self._analysis.window)
            attempt = replace(self._attempt, window=window, target_s=None)
            lists = lists_for(attempt, self._mission, self._scenario.closures)
            if any(unlisted_findings(attempt, self._mission, lists)):
                yield "the range's list of closures does not cover it"


def window_of(span: Interval, window: Window) -> Window:
    """Return the window of other lift-offs, which count from this one's opening."""
    return Window(window.open + span.start_s, span.duration_s, window.name)


def shifted(bodies: Sequence[Body], by_s: float) -> list[Body]:
    """Return the bodies for a window that opens this much later, with their UTC times kept."""
    return [
        replace(
            body,
            valid=Interval(body.valid.start_s - by_s, body.valid.end_s - by_s),
            steered=tuple((liftoff_s - by_s, table) for liftoff_s, table in body.steered),
        )
        if body.valid
        else body
        for body in bodies
    ]


def flight_notes(bodies: Sequence[Body]) -> tuple[str, ...]:
    """Return what a lift-off outside the window takes for granted of these flights."""
    notes = []
    unsteered = {body.fixed_in for body in bodies if not body.steered}
    if "earth" in unsteered:
        notes.append(
            "The flight is unchanged, so its plane turns 0.25 degrees for each minute moved: one "
            "aimed at a plane or a local time is not valid there."
        )
    if "inertial" in unsteered:
        notes.append("The inertial table is held as it is, though the pad turns away from it.")
    if any(body.windows for body in bodies):
        notes.append("The bodies were given for this window only.")
    return tuple(notes)


def _without_covariance(body: Body) -> Body:
    return replace(body, covariance=None, trajectory=replace(body.trajectory, covariance=None))
