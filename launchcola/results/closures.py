"""The closures that someone else, usually the range, has set, joined to an analysis."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from launchcola.files.reading import InputRecord
from launchcola.findings.model import Finding
from launchcola.launch.analysis import Analysis, RangeClosures, with_findings
from launchcola.launch.window import Window
from launchcola.numerics.intervals import Interval, clip, complement, merge


@dataclass(frozen=True)
class ClosureList:
    """A list's closures, merged, in seconds after `window` opens, with any doubts about them."""

    source: InputRecord
    window: Window
    closed: tuple[Interval, ...]
    findings: tuple[Finding, ...] = ()

    def closed_in(self, window: Window) -> list[Interval]:
        """Return the closures in seconds after another window opens."""
        shift_s = self.window.open - window.open
        return [Interval(start_s + shift_s, end_s + shift_s) for start_s, end_s in self.closed]


def with_closures(analysis: Analysis, closure_list: ClosureList) -> Analysis:
    """Return the analysis with a list's closures among its blackouts, and with its findings.

    They get no pad, as their author has allowed for one. An opening that they leave too short to
    use is closed. Call it before waivers are applied.
    """
    window, shortest_s = analysis.window, analysis.shortest_opening_s
    listed = closure_list.closed_in(window)
    earlier = analysis.range_closures or RangeClosures("", (), analysis.blackouts)
    reach = Interval(-shortest_s, window.duration_s + shortest_s)
    theirs = tuple(span for span in merge([*earlier.closed, *listed]) if clip([span], reach))
    closed = [*analysis.blackouts, *theirs]
    blackouts = merge(clip([*closed, *_short_openings(analysis, theirs, reach)], window.span))
    risk = analysis.risk
    if risk:
        still_open = tuple(each for each in risk.safest if not clip(blackouts, (each[0], each[0])))
        risk = replace(risk, safest=still_open)
    names = ", ".join(dict.fromkeys(filter(None, (earlier.source, closure_list.source.name))))
    joined = replace(
        analysis,
        blackouts=blackouts,
        risk=risk,
        outlook=analysis.outlook and analysis.outlook.without(blackouts, window),
        range_closures=RangeClosures(names, theirs, earlier.own_blackouts),
    )
    return with_findings(joined, closure_list.findings) if closure_list.findings else joined


def _short_openings(
    analysis: Analysis, theirs: Sequence[Interval], reach: Interval
) -> Iterator[Interval]:
    """Yield the openings beside the range's closures that are too short to use."""
    padded = [(c.start_s - analysis.pad_s, c.end_s + analysis.pad_s) for c in analysis.conjunctions]
    outside = [span for span in padded if span[1] < 0 or span[0] > analysis.window.duration_s]
    edges = {edge for span in theirs for edge in span}
    for gap in complement([*analysis.blackouts, *theirs, *outside], reach):
        between = reach.start_s < gap.start_s and gap.end_s < reach.end_s
        if between and gap.duration_s < analysis.shortest_opening_s and not edges.isdisjoint(gap):
            yield gap
