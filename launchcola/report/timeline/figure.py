"""When lift-off is closed (Woodburn 1998, Figure 8), and each lift-off's outlook and risk."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator

from launchcola.launch.analysis import RiskCurve
from launchcola.numerics.intervals import Interval
from launchcola.report import colours, summary
from launchcola.report.clock import NS
from launchcola.report.lanes import LaneKind, lanes_of
from launchcola.report.plain import chance_text, length_text, moment
from launchcola.report.plots import fonts, style
from launchcola.report.schedule import Schedule, schedules_of
from launchcola.report.timeline import outlook, strips
from launchcola.report.timeline.folding import draw_folded, fold
from launchcola.report.way_forward import way_forward_lines
from launchcola.results.result import Result, as_results
from launchcola.units import takes_quantities

NUMBERED_OPENINGS = 5

_LANE_IN = 0.27
_MAIN_ROWS = 2.4
_OUTLOOK_IN = 0.9
_OUTLOOK_KEY_IN = 0.35
_RISK_IN = 1.6
_LIST_IN = 0.36
_FOLD_IN = 0.22
_ADVICE_LINE_IN = 0.18


@takes_quantities
def timeline_figure(
    results: Result | Sequence[Result],
    *,
    lanes: LaneKind | None = "auto",
    resolution_s: float | None = None,
    width_in: float = 10.0,
    bare: bool = False,
) -> Figure:
    """Return the timeline of one window with its lanes, or of a campaign with a row a window.

    `lanes` is "body", "class", "rule", "auto" or None. Openings are rounded inward to
    `resolution_s`, by default the result's. `bare` leaves out the heading and the cautions, for a
    page that has its own.
    """
    results = as_results(results)
    if len(results) > 1:
        return _campaign(results, width_in, bare)
    result = results[0]
    analysis, window = result.analysis, result.analysis.window
    schedule = Schedule(result, result.resolution_s if resolution_s is None else resolution_s)
    by_lane = lanes_of(result, lanes, most=6 if bare else 24) if lanes else {}
    strips_in = _LANE_IN * (_MAIN_ROWS + len(by_lane) + 1.0)
    risk = analysis.risk if analysis.risk and analysis.risk.liftoff_s else None
    risk = replace(risk, safest=()) if risk and schedule.why_not_cleared else risk
    hopeful = schedule.has_outlook and window.duration_s > 0
    heights_in = [strips_in, *[_OUTLOOK_IN * (0.5 if bare else 1)] * hopeful]
    heights_in += [_RISK_IN * (0.7 if bare else 1)] * bool(risk)
    crowded = strips.is_crowded(analysis.blackouts, window.duration_s)
    folds = fold(window) if crowded and not bare else []
    heights_in += [_FOLD_IN * len(folds) + 0.75] * bool(folds)
    listed = bool(schedule.openings and analysis.blackouts and not bare)
    heights_in += [_LIST_IN * (1.9 if hopeful else 1)] * listed
    advice = [] if bare or schedule.openings else _advice_lines(result, width_in)
    heights_in += [_ADVICE_LINE_IN * (len(advice) + 1)] * bool(advice)
    subtitle = (
        f"{summary.window_text(result)}. Rules: {result.rules}.{summary.flight_sentence(result)}\n"
        f"{summary.headline(schedule)}"
    )
    height_in = sum(heights_in) + 0.85 + _OUTLOOK_KEY_IN * hopeful
    figure = _figure(results, width_in, height_in, subtitle, bare)
    axes, *below = figure.subplots(len(heights_in), squeeze=False, height_ratios=heights_in)[:, 0]
    if advice:
        _write_advice(below.pop(), summary.way_forward_title(result), advice)
    if listed:
        _list_openings(below.pop(), schedule)
    if folds:
        draw_folded(below.pop(), schedule, folds)
    crowded_span_s = window.duration_s if crowded else None
    strips.draw_window(axes, schedule, (0.15, _MAIN_ROWS), crowded_span_s, 1.0)
    for place, spans in enumerate(by_lane.values()):
        heights = (-place - 0.9, -place - 0.1)
        strips.draw_box(
            axes, strips.drawn_extent(window.span, 1.0), heights, facecolor=colours.PANEL
        )
        wide = (
            [strips.drawn_extent(span, 1.0) for span in spans] if not window.duration_s else spans
        )
        strips.draw_closures(axes, wide, heights, crowded_span_s)
    if not window.duration_s and not schedule.why_not_cleared:
        _name_instant(axes, schedule)
    numbered = _number_openings(axes, schedule)
    names = [style.label(name, 110, style.SMALL_PT) for name in by_lane]
    strips.name_rows(axes, [_MAIN_ROWS / 2, *(-0.5 - np.arange(len(names)))], ["Window", *names])
    axes.get_yticklabels()[0].set(weight="bold", size=style.TEXT_PT)
    axes.set_ylim(-len(by_lane) - 0.1, _MAIN_ROWS + 0.9)
    for upper, lower in pairwise([axes, *below]):
        lower.sharex(axes)
        upper.tick_params(labelbottom=False)
    if hopeful:
        outlook.draw_outlook(below[0], schedule)
    if risk:
        _draw_risk(below[-1], risk, analysis.uncovered)
    strips.utc_axis([axes, *below][-1], window)
    _legend(axes, [schedule], crowded, numbered)
    return figure


def _figure(
    results: Sequence[Result], width_in: float, height_in: float, subtitle: str, bare: bool
) -> Figure:
    if bare:
        return style.new_figure(width_in, height_in)
    title, notes = summary.mission_name(results[0]), summary.cautions(results)
    return style.new_figure(
        width_in,
        height_in,
        title=title,
        subtitle=subtitle,
        notes=notes,
        findings=summary.findings(results),
    )


def _campaign(results: Sequence[Result], width_in: float, bare: bool) -> Figure:
    span_s = max(result.analysis.window.duration_s for result in results) or 1.0
    row_in = min(0.55, (3.2 if bare else 30) / len(results))
    subtitle = (
        f"{len(results)} windows. Rules: {results[0].rules}.{summary.flight_sentence(results[0])}"
    )
    figure = _figure(results, width_in, row_in * len(results) + 0.9, subtitle, bare)
    axes = figure.subplots()
    schedules = schedules_of(results)
    crowded = any(strips.is_crowded(result.analysis.blackouts, span_s) for result in results)
    names = []
    for place, schedule in enumerate(schedules):
        result, window = schedule.result, schedule.analysis.window
        heights = (-place - 0.85, -place - 0.22)
        strips.draw_window(axes, schedule, heights, span_s if crowded else None, span_s)
        closed = (
            "unknown" if schedule.why_not_cleared else f"{summary.closed_percent(result)} closed"
        )
        if not window.duration_s and not schedule.why_not_cleared:
            closed = f"instantaneous,\n{'closed' if result.analysis.blackouts else 'open'}"
        if schedule.likeliest and row_in > 0.3:
            best = (
                f"{'best ' * bool(window.duration_s)}chance {chance_text(schedule.likeliest.hold)}"
            )
            closed = closed.replace("\n", " ") + f"\n{best}"
        where = axes.get_yaxis_transform()
        size_pt = min(style.SMALL_PT, 60 * row_in)
        axes.text(1.01, sum(heights) / 2, closed, transform=where, size=size_pt, va="center")
        name = style.label(window.name, 130, style.SMALL_PT)
        opens = f"{moment(window.open)} UTC"
        names.append(f"{name}\n{opens}" if name and row_in > 0.3 else opens)
    strips.name_rows(axes, -0.53 - np.arange(len(names)), names)
    axes.tick_params(axis="y", labelsize=min(style.SMALL_PT, 60 * row_in))
    strips.elapsed_axis(axes, span_s, "Lift-off time after each window opens")
    axes.set(xlim=(-0.012 * span_s, span_s), ylim=(-len(names), 0.05))
    _legend(axes, schedules, crowded, numbered=False)
    return figure


def _name_instant(axes: Axes, schedule: Schedule) -> None:
    """Write the word for an instantaneous window, on a ground that hides the target's line."""
    closed = bool(schedule.analysis.blackouts)
    word, ink = ("CLOSED", "white") if closed else ("OPEN", colours.OPEN_INK)
    ground = {"facecolor": colours.CLOSED if closed else colours.OPEN, "lw": 0, "pad": 2}
    text = axes.text(0, (0.15 + _MAIN_ROWS) / 2, word, ha="center", va="center", bbox=ground)
    text.set(color=ink, weight="bold", zorder=6)
    if schedule.likeliest:
        words = f"Chance to hold: {chance_text(schedule.likeliest.hold)}"
        axes.text(0.012, (0.15 + _MAIN_ROWS) / 2, words, va="center", color=colours.OPEN_INK)


def _number_openings(axes: Axes, schedule: Schedule) -> bool:
    """Bracket the longest openings, and number those whose numbers do not collide."""
    if not schedule.analysis.blackouts:
        return False
    taken_s: list[float] = []
    room_s = schedule.analysis.window.duration_s / 45
    for rank, (start, end) in enumerate(schedule.longest_openings(NUMBERED_OPENINGS), 1):
        middle_s = (start + end) / 2 / NS
        axes.plot(
            [start / NS, end / NS],
            [_MAIN_ROWS + 0.14] * 2,
            color=colours.OPEN_INK,
            lw=2.5,
            solid_capstyle="projecting" if (end - start) / NS < room_s / 8 else "butt",
        )
        if all(abs(middle_s - other_s) > room_s / 1.5 for other_s in taken_s):
            taken_s.append(middle_s)
            axes.text(
                middle_s,
                _MAIN_ROWS + 0.38,
                str(rank),
                ha="center",
                size=style.SMALL_PT,
                weight="bold",
                color=colours.OPEN_INK,
            )
    return bool(taken_s)


def _list_openings(axes: Axes, schedule: Schedule) -> None:
    axes.set_axis_off()
    clock = schedule.clock
    for rank, opening in enumerate(schedule.longest_openings(NUMBERED_OPENINGS), 1):
        start, end = opening
        left = (rank - 1) / NUMBERED_OPENINGS
        words = f"{clock.utc(start)} UTC\nopen for {length_text((end - start) / NS)}"
        if best := schedule.best_liftoff(opening):
            words += f"\nbest at {clock.utc(best.instant)}\nchance to hold {chance_text(best.hold)}"
        axes.text(
            left, 0.45, str(rank), size=13, weight="bold", color=colours.OPEN_INK, va="center"
        )
        text = axes.text(
            left + 0.022, 0.5, words, size=style.SMALL_PT, color=colours.INK, va="center"
        )
        text.set_in_layout(False)


def _advice_lines(result: Result, width_in: float) -> list[str]:
    """Return the way forward in lines that fit under the strips, whatever the lanes' names."""
    room_pt = 70 * (width_in - 2 * style.MARGIN_IN) - 130
    return [
        f"{'   ' if at else '• '}{line}"
        for text in way_forward_lines(result)
        for at, line in enumerate(fonts.wrap(fonts.drawable(text), room_pt, style.SMALL_PT))
    ]


def _write_advice(axes: Axes, title: str, lines: Sequence[str]) -> None:
    axes.set_axis_off()
    axes.set_ylim(len(lines) + 0.5, -0.5)
    for row, line in enumerate([title, *lines]):
        text = axes.text(0, row, line, size=style.SMALL_PT, color=colours.INK, va="center")
        text.set(weight="normal" if row else "bold", in_layout=False)


def _draw_risk(axes: Axes, risk: RiskCurve, uncovered: Sequence[Interval]) -> None:
    liftoff_s, pc = np.array(risk.liftoff_s), np.maximum(risk.cumulative_pc, risk.floor)
    highest = max(pc.max() * 3, risk.floor * 100)
    liftoff_s, pc = strips.envelope(liftoff_s, strips.blank_within(liftoff_s, pc, uncovered))
    axes.plot(liftoff_s, pc, color=colours.ACCENT, lw=0.7, marker="o" if len(pc) == 1 else "")
    if unjudged := [(start_s, end_s - start_s) for start_s, end_s in risk.unjudged]:
        axes.broken_barh(unjudged, (0, 1), transform=axes.get_xaxis_transform(), color=colours.GRID)
    if risk.safest:
        safest_s, safest_pc = np.array(risk.safest[:5]).T
        axes.plot(safest_s, np.maximum(safest_pc, risk.floor), **style.POINT, clip_on=False)
    axes.set_yscale("log")
    axes.set_ylim(risk.floor, highest)
    axes.yaxis.set_major_locator(LogLocator(numticks=6))
    axes.minorticks_off()
    axes.set_ylabel("Cumulative\nprobability")


def _legend(axes: Axes, schedules: Sequence[Schedule], crowded: bool, numbered: bool) -> None:
    results = [schedule.result for schedule in schedules]
    closed: dict[str, Artist] = {"Closed (at least a hairline wide)": Patch(color=colours.CLOSED)}
    if crowded:
        closed = {
            "Has blackouts": Patch(color=colours.PARTLY_CLOSED),
            "Share closed": Patch(color=colours.CLOSED),
        }
    keys: dict[str, Artist] = {}
    if not all(schedule.why_not_cleared for schedule in schedules):
        keys["Open"] = Patch(**strips.OPEN, linewidth=0.5)
    if any(schedule.why_not_cleared for schedule in schedules):
        keys["Not cleared"] = Patch(**strips.UNKNOWN, linewidth=0.5)
    keys |= closed
    if any(result.analysis.uncovered for result in results):
        keys["No trajectory"] = Patch(**strips.UNCOVERED, linewidth=0.5)
    if numbered:
        keys["Longest openings"] = Line2D([], [], color=colours.OPEN_INK, lw=2.5)
    if any(result.target_s is not None for result in results):
        keys["Target T-0"] = Line2D([], [], marker="v", ls="", color=colours.INK)
    risk = results[0].analysis.risk
    if len(results) == 1 and risk and risk.safest and not schedules[0].why_not_cleared:
        keys["Lowest risk"] = Line2D([], [], **style.POINT)
    if len(results) == 1 and risk and risk.unjudged:
        keys["Risk may be higher"] = Patch(color=colours.GRID)
    columns = len(keys) if len(keys) <= 5 or axes.figure.bbox.width >= 10 * axes.figure.dpi else 4
    style.add_legend(axes, columns, handles=keys.values(), labels=keys.keys())
