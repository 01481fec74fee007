"""What closes a shut window, and what could open it, in words."""

import math
import shlex
from collections.abc import Iterator, Sequence

from launchcola.launch.way_forward import (
    USABLE_STEPS,
    ByProbability,
    Cause,
    Outside,
    ProbabilityTrial,
    WayForward,
)
from launchcola.launch.window import Window
from launchcola.numerics.intervals import Interval
from launchcola.report.clock import NS, Clock
from launchcola.report.plain import (
    counted,
    first_few,
    length_text,
    object_label,
    percent,
    printable,
)
from launchcola.results.decision import why_not_cleared
from launchcola.results.result import Result

_MOST_NAMED = 3
_NOT_CLEARED = "Deal first with what blocks this result. Until then no opening is given."
_HEADINGS = {
    "rule": "rule",
    "type": "type",
    "family": "constellation or family",
    "object": "object",
}
_SETTINGS = {
    "gap": "the COLA gap",
    "range closures": "range closures",
    "no trajectory": "no valid trajectory",
    "pad": "the pad",
    "shortest opening": "the shortest opening",
}


def way_forward_lines(result: Result) -> list[str]:
    """Return a sentence or two on each way forward, or nothing if the result has none.

    An open instantaneous window gets one line, on its margins. A result that can clear nothing
    gets only what closes it.
    """
    advice = result.analysis.way_forward
    if advice is None:
        return []
    times = _Times(result)
    if why_not_cleared(result):
        lines = [*_cause_lines(advice.causes, times.instantaneous, cleared=False)]
        lines[:0] = [_NOT_CLEARED] * bool(lines)
    elif not result.analysis.blackouts:
        lines = [*_margin_lines(advice, times), *advice.omissions]
    else:
        lines = [
            *_outside_lines(advice, result, times),
            *_cause_lines(advice.causes, times.instantaneous),
            *(_probability_lines(advice.probability, result, times) if advice.probability else ()),
            *advice.omissions,
        ]
    return [printable(line) for line in lines]


class _Times:
    """Openings in and about a window, rounded inward."""

    def __init__(self, result: Result) -> None:
        self.window = window = result.analysis.window
        self.instantaneous = not window.duration_s
        self.resolution_s = result.resolution_s
        # An instantaneous window's own clock does not round.
        self.clock = Clock(Window(window.open, 1.0), result.resolution_s)

    def steps(self, opening: Interval) -> tuple[int, int] | None:
        """Return the first and last step inside an opening, or None if it holds none."""
        first = self.clock.up(round(opening.start_s * NS) + 1)
        last = self.clock.down(round(opening.end_s * NS) - 1)
        return (first, last) if first <= last else None

    def text(self, steps: tuple[int, int]) -> str:
        """Return the times of day from one step to another."""
        return " to ".join(dict.fromkeys(map(self.clock.utc, steps)))

    def away(self, instant: int) -> str:
        """Return how far an instant outside the window is from it."""
        return length_text(max(-instant / NS, instant / NS - self.window.duration_s))


def _inward(seconds: float) -> str:
    return length_text(math.floor(seconds * 10 + 1e-6) / 10)


def _sides(advice: WayForward) -> list[tuple[str, Outside]]:
    both = (("before", advice.before), ("after", advice.after))
    return [(word, side) for word, side in both if side]


def _margin_lines(advice: WayForward, times: _Times) -> Iterator[str]:
    parts = []
    for word, side in _sides(advice):
        first = side.openings[0] if side.openings else None
        margin_s = first.duration_s if first and 0 in first else 0.0
        if not side.reach_s:
            parts.append(f"not known {word} ({side.limit})")
        elif margin_s >= side.reach_s:
            parts.append(f"none within {_inward(side.reach_s)} {word}")
        else:
            parts.append(f"{_inward(margin_s)} {word}")
    if parts:
        yield f"Nearest blackout: {'; '.join(parts)}. No other time is cleared until it is run."


def _outside_lines(advice: WayForward, result: Result, times: _Times) -> Iterator[str]:
    if advice.shut and result.analysis.openings:
        yield f"No opening in the window lasts {length_text(USABLE_STEPS * times.resolution_s)}."
    offered = []
    for word, side in _sides(advice):
        text, steps = _side_text(word, side, times)
        offered += [steps] if steps else []
        yield text
    if not offered:
        return
    first, last = min(offered, key=lambda s: max(-s[1], s[0] - times.window.duration_s * NS))
    if result.valid:  # A valid part keeps its UTC times only while the windows overlap.
        first, last = min(first, 0), max(last, round(times.window.duration_s * NS))
    rerun = "launchcola rerun DIR"
    if times.window.name and len(result.settings.get("attempts", ())) > 1:
        rerun += f" --window {shlex.quote(times.window.name)}"
    rerun += f" --open {times.clock.iso(first)} --duration {times.clock.length(first, last)}s"
    yield f"No time outside the window is cleared until it is run: {rerun}"
    if advice.flight_notes:
        yield " ".join(advice.flight_notes)


def _side_text(word: str, side: Outside, times: _Times) -> tuple[str, tuple[int, int] | None]:
    """Return the sentence on one side, and the opening in it that is most worth a rerun."""
    if not side.reach_s:
        return f"Not searched {word} the window: {side.limit}.", None
    usable_s, outer = USABLE_STEPS * times.resolution_s, word == "after"
    within = f"within {_inward(side.reach_s)}" + f" ({side.limit})" * bool(side.limit)
    if not side.openings:
        return f"No opening {word} the window {within}.", None
    held = [(each, steps) for each in side.openings if (steps := times.steps(each))]
    if not held:
        nearest, longest_s = side.openings[0], max(each.duration_s for each in side.openings)
        near = times.clock.utc(times.clock.nearest(nearest[not outer]))
        return (
            f"No usable opening {word} the window {within}: only "
            f"{counted(len(side.openings), 'sliver')} of up to {length_text(longest_s)}, "
            f"the nearest about {near}."
        ), None

    def described(opening: Interval, steps: tuple[int, int]) -> str:
        edge_s = times.window.duration_s + side.reach_s if outer else -side.reach_s
        more = " or longer" * math.isclose(opening[outer], edge_s, abs_tol=1e-6)
        away = f"{times.away(steps[not outer])} {'later' if outer else 'earlier'}"
        return f"{times.text(steps)} UTC ({away}, open {_inward(opening.duration_s)}{more})"

    text, (last, steps) = f"Nearest opening {word}: {described(*held[0])}.", held[-1]
    if nearer := side.openings.index(held[0][0]):
        text += f" Nearer: {counted(nearer, 'sliver')} too short to use."
    if last.duration_s < usable_s:
        text += f" None lasts {length_text(usable_s)} {within}."
        steps = held[0][1]
    elif len(held) > 1:
        text += f" The first to last {length_text(usable_s)}: {described(last, steps)}."
    if side.doubts:
        text += f" But {', and '.join(side.doubts)}."
    return text, steps


def _cause_lines(
    causes: Sequence[Cause], instantaneous: bool, cleared: bool = True
) -> Iterator[str]:
    def label(cause: Cause) -> str:
        if cause.object_id is not None:
            return object_label(cause.object_id, cause.name)
        return f"{cause.name} ({counted(cause.objects, 'object')})" if cause.objects else ""

    def figures(cause: Cause) -> str:
        if cause.kind == "no trajectory" or not cleared:
            return f" {percent(cause.closed_share, up=True)}" * (not instantaneous)
        if instantaneous:
            return " (open without it)" * bool(cause.open_without)
        closes, opens = percent(cause.closed_share, up=True), percent(cause.open_without, up=False)
        return f" {closes}" + f" ({opens} open without it)" * (opens != "0%")

    groups = {
        f"Closed by {heading}": [each for each in causes if each.kind == kind]
        for kind, heading in _HEADINGS.items()
    }
    rules, types = groups["Closed by rule"], groups["Closed by type"]
    if instantaneous:
        groups = {"Closed by": groups["Closed by object"]}
    elif len(types) == 1 and rules:
        del groups["Closed by type"]  # It would repeat the figures for all the rules together.
    others = [each for each in causes if each.kind in _SETTINGS]
    groups["Closed also by" if rules else "Closed by"] = others
    for heading, own in groups.items():
        shown = own if own is others or own is rules else own[:_MOST_NAMED]
        items = [(label(each) or _SETTINGS[each.kind]) + figures(each) for each in shown]
        total = sum(each.objects for each in rules) if own and own[0].kind == "object" else 0
        items += [f"{total - len(shown):,} more"] * (total > len(shown))
        if items:
            yield f"{heading}: {'; '.join(items)}."


def _probability_lines(advice: ByProbability, result: Result, times: _Times) -> Iterator[str]:
    own = [each for each in advice.trials if each.assumed_km is None]
    assumed = [each for each in advice.trials if each.assumed_km]
    for trial in own:
        steps = trial.longest and not times.instantaneous and times.steps(trial.longest)
        longest = f", the longest opening {times.text(steps)} UTC" if steps else ""
        yield (
            f"By probability, with the covariance given: {_share(trial, times)}{longest}. "
            f"That clears nothing: run again with {advice.setting}."
        )
    if not advice.without_covariance:
        if not advice.setting:
            yield "Probability limits are applied already, with the covariance given."
        elif not own:
            yield f"Probability may open more: run again with {advice.setting}."
        return
    end_s = math.ceil(max((span.end_s for span in result.met_spans.values()), default=10_800))
    end = f"{end_s // 3600}h" if end_s % 3600 == 0 else f"{end_s}s"
    how = f"--sigma 0s=R,I,C --sigma {end}=R,I,C"
    if result.settings.get("source"):
        how = "sigmas or dispersions in [[body]]"
    how += f", with {advice.setting}" * bool(advice.setting)
    yield (
        f"Probability may open more, but needs a covariance for "
        f"{first_few(advice.without_covariance, 2)}: 1-sigma radial, in-track and cross-track "
        f"errors in km, up to MET {end}. Give {how}."
    )
    if assumed:
        span, where = assumed[0].span, ""
        if span != times.window.span:
            where = f", in {times.text(times.clock.outward(*span))} UTC"
        results = "; ".join(
            f"{' x '.join(f'{km:g}' for km in each.assumed_km or ())} km, {_share(each, times)}"
            for each in assumed
        )
        yield (
            f"With ASSUMED errors at MET {end} (a tenth at lift-off){where}: {results}. "
            + "Larger errors dilute the probability. "
            * (assumed[-1].open_share > assumed[0].open_share)
            + "This clears nothing."
        )


def _share(trial: ProbabilityTrial, times: _Times) -> str:
    if times.instantaneous:
        return "it would be open" if trial.open_share else "it would stay closed"
    return f"{percent(trial.open_share, up=False)} would be open"
