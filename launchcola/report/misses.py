"""What closes one lift-off, in words that never pass another lift-off's miss off as its own."""

from launchcola.launch.analysis import Conjunction
from launchcola.report import whose
from launchcola.report.payloads import body_text
from launchcola.report.plain import counted, object_label, printable
from launchcola.results.decision import Decision
from launchcola.results.result import Result

_SAME_S = 1e-6


def causes_at(decision: Decision) -> list[Conjunction]:
    """Return a decision's causes, with the range and MET of its own lift-off where they are stored.

    Those that need no pad to close it come first, and of those the closest.
    """
    if decision.result is None or (liftoff_s := decision.liftoff_s) is None:
        return []
    misses = decision.result.target_misses
    stored = {_identity(each): each for each in misses if is_miss_at(each, liftoff_s)}
    causes = (stored.get(_identity(each), each) for each in decision.causes)
    return sorted(causes, key=lambda each: (_by_pad(each, liftoff_s), each.min_range_km))


def is_miss_at(cause: Conjunction, liftoff_s: float) -> bool:
    """Return whether a cause's range and MET are those of this lift-off."""
    return abs(cause.min_range_liftoff_s - liftoff_s) <= _SAME_S and not whose.in_gap(cause)


def cause_lines(decision: Decision) -> list[str]:
    """Return a sentence on the closest cause under each rule, with a count of the other objects.

    So a crewed station, whose keep-out is large, is not hidden behind nearer debris.
    """
    causes, result, liftoff_s = causes_at(decision), decision.result, decision.liftoff_s
    if not causes or result is None or liftoff_s is None:
        return []
    named: dict[tuple[str, bool], Conjunction] = {}
    for cause in causes:
        named.setdefault((cause.rule, whose.in_gap(cause)), cause)
    lines = [f"Cause: {_cause_text(each, liftoff_s, result)}." for each in named.values()]
    if others := {each.object_id for each in causes} - {each.object_id for each in named.values()}:
        lines[-1] += f" Also closed by {counted(len(others), 'other object')}."
    return lines


def _identity(cause: Conjunction) -> tuple[object, ...]:
    """Return what tells a conjunction from the others. A cloud's closest payload may vary."""
    return cause.object_id, cause.payloads or cause.body, cause.start_s, cause.met_start_s


def _by_pad(cause: Conjunction, liftoff_s: float) -> bool:
    return not cause.start_s <= liftoff_s <= cause.end_s


def _cause_text(cause: Conjunction, liftoff_s: float, result: Result) -> str:
    parts = [object_label(cause.object_id, cause.object_name)]
    range_km = f"{cause.min_range_km:.{2 if cause.min_range_km >= 0.1 else 3}f} km"
    if whose.in_gap(cause):
        parts.append(f"{whose.gap_text(cause)}, if injected high or low")
    elif is_miss_at(cause, liftoff_s):
        parts.append(f"miss at T-0 {range_km} at MET {cause.min_range_met_s:.1f} s")
    else:
        parts.append(f"least miss {range_km} over all the lift-offs that it closes")
    parts += [f"body: {body_text(cause)}"] * (len(result.bodies) > 1)
    if _by_pad(cause, liftoff_s):
        parts.append("by its pad alone")
    elif cause.criterion == "probability":
        parts.append("by probability alone")
    elif cause.criterion == "both":
        parts.append("over its probability limit")
    about = [cause.rule] * (cause.rule != result.rules) + [cause.source] * bool(cause.source)
    return ", ".join(parts) + f" [{printable('; '.join(about))}]" * bool(about)
