"""The verdict on a window's target lift-off, its grounds, and the lift-offs to take instead."""

import math
from bisect import bisect_left
from dataclasses import dataclass

from launchcola.report.clock import NS, Clock
from launchcola.report.findings_text import qualifier
from launchcola.report.misses import cause_lines
from launchcola.report.plain import chance_text, floored_probability, length_text, moment
from launchcola.report.schedule import Schedule
from launchcola.results.decision import Verdict, decide, recommend, why_not_cleared
from launchcola.results.result import Result


@dataclass(frozen=True)
class TargetVerdict:
    """The target lift-off's verdict, the findings that qualify it, and its sentences.

    `lines` are its `grounds`, and then the `alternatives`, which recommend other lift-offs.
    """

    verdict: Verdict
    when: str
    grounds: tuple[str, ...]
    qualifier: str
    alternatives: tuple[str, ...] = ()

    @property
    def lines(self) -> tuple[str, ...]:
        return self.grounds + self.alternatives

    @property
    def heading(self) -> str:
        return f"Target T-0 {self.when}: {self.verdict} {self.qualifier}".rstrip()

    @property
    def brief(self) -> str:
        """The verdict for a narrow column. A GO says if it rests on a waiver or has a caution."""
        marks = [word for word in ("waived", "caution") if f"{word}: " in self.qualifier]
        return f"GO, {marks[0]}" if marks and self.verdict is Verdict.GO else self.verdict.value


def target_verdict(schedule: Schedule) -> TargetVerdict | None:
    """Return the verdict on the window's target lift-off, or None if it has no target."""
    result, clock = schedule.result, Clock(schedule.analysis.window, 1.0)
    if result.target_s is None:
        return None
    decision = decide(schedule.campaign, result.analysis.window.open + result.target_s)
    lines = [decision.reason, *cause_lines(decision)]
    if decision.verdict is Verdict.GO and result.analysis.window.duration_s:
        before, after = (
            "none in the window" if margin_s is None else _margin(margin_s)
            for margin_s in (decision.before_s, decision.after_s)
        )
        lines.append(f"Nearest blackout before: {before}; after: {after}.")
        instant = round(result.target_s * NS)
        if any(closure.start < instant < closure.end for closure in schedule.closures):
            step = f"{schedule.resolution_s:g} s"
            lines.append(f"The blackout table, rounded to {step}, shows this time as closed.")
    if decision.hold is not None:
        lines.append(f"Chance to hold: {chance_text(decision.hold)}.")
    if decision.result and (risk := _risk_at(result, result.target_s)):
        lines.append(f"At the target: {risk}.")
    alternatives = []
    advice = recommend(result, result.target_s, resolution_s=schedule.resolution_s)
    choices = [("Nearest open lift-off", advice.nearest_s, advice.nearest_margin_s)]
    choices = choices * (not advice.target_open)
    choices.append(("Widest margin", advice.widest_s, advice.widest_margin_s))
    choices.append(("Most likely to hold", advice.likeliest_s, advice.likeliest_margin_s))
    for title, liftoff_s, margin_s in choices if result.analysis.window.duration_s else ():
        if liftoff_s is None or margin_s is None:
            continue
        # Another window that overlaps this one may close it, or be blocked.
        if go := decide(schedule.campaign, result.analysis.window.open + liftoff_s):
            chance = "" if go.hold is None else f", chance to hold {chance_text(go.hold)}"
            shift_s, risk = liftoff_s - result.target_s, _risk_at(result, liftoff_s)
            alternatives.append(
                f"{title}: {clock.utc(round(liftoff_s * NS))} UTC"
                f" (target {'-' if shift_s < 0 else '+'}{length_text(abs(shift_s))},"
                f" margin {_margin(margin_s)}{chance}{', ' * bool(risk)}{risk})."
            )
    return TargetVerdict(
        decision.verdict,
        f"{moment(decision.when)} UTC",
        tuple(lines),
        qualifier(decision.findings),
        tuple(alternatives),
    )


def _risk_at(result: Result, liftoff_s: float) -> str:
    """Return the curve's value in words: a wide margin in time can still sit on a peak."""
    risk, uncovered = result.analysis.risk, result.analysis.uncovered
    if not (risk and risk.liftoff_s and risk.liftoff_s[0] <= liftoff_s <= risk.liftoff_s[-1]):
        return ""
    if why_not_cleared(result) or any(
        start_s <= liftoff_s <= end_s for start_s, end_s in uncovered
    ):
        return ""
    after = bisect_left(risk.liftoff_s, liftoff_s)
    pc = risk.cumulative_pc[after]
    if (early_s := risk.liftoff_s[after] - liftoff_s) > 0:
        step_s = risk.liftoff_s[after] - risk.liftoff_s[after - 1]
        pc += (risk.cumulative_pc[after - 1] - pc) * early_s / step_s
    unjudged = any(start_s <= liftoff_s <= end_s for start_s, end_s in risk.unjudged)
    return (
        f"cumulative Pc {floored_probability(pc, risk.floor)}"
        + " but for unjudged encounters" * unjudged
    )


def _margin(margin_s: float) -> str:
    unit = 10 if margin_s >= 1 else 1000
    return length_text(math.floor(round(margin_s * unit, 6)) / unit)
