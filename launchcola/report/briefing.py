"""What the director's sheet puts beside the answer, and what it leaves to the end."""

from collections.abc import Sequence
from dataclasses import replace

from launchcola.mission.plan import overlap
from launchcola.report import findings_text, summary
from launchcola.report.plain import counted, first_few, printable
from launchcola.report.schedule import Schedule, schedules_of
from launchcola.report.way_forward import way_forward_lines
from launchcola.results.decision import why_not_cleared
from launchcola.results.result import Result

CHANCE_KEY = "Holds: the chance to hold of an opening's best lift-off."

_MOST_UNGRADED = 4
_MOST_WINDOWS = 4
_OF_ONE_WINDOW = ("Catalogue", "Sources", "Range's list")


def sheet_schedules(results: Sequence[Result], resolution_s: float) -> list[Schedule]:
    """Return each window's schedule. An instantaneous window is its own target."""
    aimed = [r if r.target_s == r.t0_s else replace(r, target_s=r.t0_s) for r in results]
    return schedules_of(aimed, resolution_s)


def reservations(results: Sequence[Result], *, merged: bool = False) -> list[str]:
    """Return all that limits trust in the answer: findings first, then what was not screened.

    If `merged`, what differs between windows only in its figures is said once.
    """
    if merged:
        return sorted(
            _merged(results, [reservations([result]) for result in results]),
            key=lambda line: [label not in line for label in ("BLOCKING ", "WAIVED ", "Caution ")],
        )
    texts = summary.by_window(results, _doubts)
    return summary.findings(results) + texts


def routine_notes(results: Sequence[Result], *, merged: bool = False) -> list[str]:
    """Return the notes and notices that `reservations` leaves out."""
    if merged:
        return _merged(results, [_notes(result) for result in results])
    return summary.by_window(results, _notes)


def record(results: Sequence[Result]) -> list[tuple[str, str]]:
    """Return the windows' audit records as one, with the time of the last analysis."""
    rows = list(dict.fromkeys(row for result in results for row in summary.audit(result)))
    last = max((row for row in rows if row[0] == "Analysed"), default=None)
    return list(dict.fromkeys(last if last and row[0] == "Analysed" else row for row in rows))


def brief_facts(results: Sequence[Result]) -> str:
    """Return what was analysed as one paragraph. What varies is given for the first window."""
    rows = (
        (label, text)
        for place, result in enumerate(results)
        for label, text in summary.facts(result, brief=True)[len(summary.window_rows(result)) :]
        if not place or label not in _OF_ONE_WINDOW
    )
    first = f", for {summary.window_name(results[0])}" * (len(results) > 1)
    return " ".join(
        f"{label}{first * (label in _OF_ONE_WINDOW)}{': ' * bool(label)}{text.rstrip('.')}."
        for label, text in dict.fromkeys(rows)
    )


def unscreened_count(result: Result) -> int:
    """Return how many objects the openings take no account of."""
    return len(result.analysis.unscreened) + len(result.analysis.without_elements)


def blackouts_caption(schedule: Schedule) -> str:
    """Return what a reader of the table of blackouts needs to know of it."""
    parts = [summary.rounding_text(schedule)]
    if schedule.analysis.conjunctions:
        parts.append("Each range is the object's least miss over all the lift-offs it closes.")
    if not schedule.several_sources and (sources := summary.sources_text(schedule.result)):
        parts.append(f"Source: {sources}.")
    return " ".join(parts)


def way_forward(schedule: Schedule, *, urgent: bool) -> tuple[str, list[str]]:
    """Return a title and the lines on the way forward, if they are as `urgent` as is asked.

    They are urgent, and belong with the answer, unless the window has openings to choose from.
    """
    analysis = schedule.analysis
    choice = bool(schedule.openings and analysis.window.duration_s)
    lines = way_forward_lines(schedule.result) if urgent != choice else []
    return summary.way_forward_title(schedule.result), lines


def outlook_meaning(results: Sequence[Result]) -> list[str]:
    """Return what the chance to hold means, once, saying which window any figures are for."""
    shown = [each for each in results if summary.outlook_notes(each) and not why_not_cleared(each)]
    return _merged(shown, [summary.outlook_notes(each)[:1] for each in shown])


def overlap_text(schedule: Schedule) -> str:
    """Return a sentence on the other windows that share lift-offs with this one, if any do."""
    names = [
        summary.window_name(other)
        for other in schedule.campaign
        if other is not schedule.result and overlap(other.analysis.window, schedule.analysis.window)
    ]
    shared = f"This window overlaps {first_few(names, _MOST_WINDOWS)}"
    return f"{shared}: a lift-off must be open in each." * bool(names)


def _ungraded(result: Result) -> list[str]:
    """Return the warnings of a result from before findings: none is known to be routine."""
    graded = {each.text for each in result.analysis.findings}
    return [printable(text) for text in result.analysis.warnings if text not in graded]


def _doubts(result: Result) -> list[str]:
    notes = _notes(result)
    texts = [text for text in summary.cautions([result]) if text not in notes]
    if absent := len(result.analysis.without_elements):
        texts.append(f"{counted(absent, 'object')} in orbit with no elements, and so unscreened.")
    if (more := len(_ungraded(result)) - _MOST_UNGRADED) > 0:
        texts.append(f"THERE ARE MORE WARNINGS: {more:,} among the notes at the end.")
    return texts


def _notes(result: Result) -> list[str]:
    analysis, kept = result.analysis, _ungraded(result)[:_MOST_UNGRADED]
    others = findings_text.other_warnings(analysis.warnings, analysis.findings)
    texts = [*(text for text in others if text not in kept), printable(result.notice)]
    return list(dict.fromkeys(filter(None, texts)))


def _merged(results: Sequence[Result], texts: Sequence[Sequence[str]]) -> list[str]:
    """Return each kind of text once, as the last window has it, after the windows' names."""
    kinds: dict[tuple[str, int], dict[int, str]] = {}
    for place, own in enumerate(texts):
        gists = [summary.without_figures(text) for text in own]
        for at, (gist, text) in enumerate(zip(gists, own, strict=True)):
            kinds.setdefault((gist, gists[:at].count(gist)), {})[place] = text
    lines = []
    for by_place in kinds.values():
        names = [summary.window_name(results[place]) for place in by_place]
        last, text = max(by_place.items())
        if len(set(by_place.values())) > 1:
            text += f" (Figures for {names[-1]}.)"
        in_a_row = len(names) > 2 and last - min(by_place) == len(names) - 1
        whose = f"{names[0]} to {names[-1]}" if in_a_row else first_few(names, _MOST_WINDOWS)
        lines.append(text if len(names) == len(results) else f"{whose}: {text}")
    return lines
