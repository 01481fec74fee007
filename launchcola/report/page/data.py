"""What the page's scripts read. Rounding is done here, so that they only spell times out.

Names that end in `_s` are unrounded seconds after the window opens, on which GO and NO-GO are
decided. Other times are instants of `Clock`. TAI nanoseconds are too long for JSON's numbers and
go as text.

A conjunction's row is short, as there may be tens of thousands: its words are places in `texts`,
its instants are in milliseconds, and its payloads are a bit for each body, in hexadecimal.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from launchcola.earth.time import leap_seconds
from launchcola.launch.analysis import Conjunction, RiskCurve
from launchcola.report import summary, tables
from launchcola.report.findings_text import qualifier
from launchcola.report.lanes import LaneKind, class_name, lane_names, range_lanes
from launchcola.report.misses import cause_lines
from launchcola.report.payloads import PayloadFinder
from launchcola.report.plain import chance_percent, printable
from launchcola.report.schedule import Schedule
from launchcola.results.consistency import inconsistency, liftoffs_closed_by
from launchcola.results.decision import decide
from launchcola.results.result import Result

_CONJUNCTION_FIELDS = (
    *("id", "name", "kind", "body", "rule", "lane", "start_s", "end_s", "start", "end", "closest"),
    *("range", "met", "metStart", "metEnd", "speed", "criterion", "pc", "note", "reach_s"),
    *("cloud", "source"),
)
_MOST_LANES = 12


def page_data(schedules: Sequence[Schedule], lanes: LaneKind) -> dict[str, Any]:
    """Return what the scripts read, ready to be written as JSON."""
    return {
        "leapSeconds": list(zip(*leap_seconds(), strict=True)),
        "fields": _CONJUNCTION_FIELDS,
        "windows": [_window(schedule, lanes) for schedule in schedules],
    }


def _window(schedule: Schedule, lanes: LaneKind) -> dict[str, Any]:
    result, analysis = schedule.result, schedule.analysis
    exact = Schedule(result)
    names, lane_of = lane_names(result, lanes, _MOST_LANES)
    closures = tables.closure_table(schedule, most_causes=3)
    if "Source" not in closures.header and any(each.source for each in analysis.conjunctions):
        sources = ["; ".join(schedule.sources(each)) for each in schedule.closures]
        closures = closures.with_column("Source", sources)
    openings = tables.opening_table(schedule, schedule.openings)
    in_order = sorted(
        zip(analysis.conjunctions, lane_of, strict=True), key=lambda at: at[0].start_s
    )
    texts: defaultdict[str, int] = defaultdict(lambda: len(texts))
    finder, theirs = PayloadFinder(result.bodies), analysis.range_closures
    rows = [_conjunction(exact, each, lane, texts, finder) for each, lane in in_order]
    given = range_lanes(result)
    return {
        "name": summary.window_name(result),
        "openTai": str(analysis.window.open.tai_ns),
        "closeTai": str(analysis.window.close.tai_ns),
        "duration_s": analysis.window.duration_s,
        "pad_s": analysis.pad_s,
        "shortest_s": analysis.shortest_opening_s,
        "target_s": result.target_s,
        "t0_s": result.t0_s,
        "t0Causes": _t0_causes(result),
        "doubt": schedule.why_not_cleared,
        "damaged": bool(inconsistency(analysis, result.valid)),
        "cautions": len(summary.cautions([result])),
        "qualifier": qualifier(analysis.findings),
        "findings": summary.findings([result]),
        "blackouts_s": analysis.blackouts,
        "uncovered_s": analysis.uncovered,
        "exactOpenings": exact.openings,
        "lanes": [printable(name) for name in (*names, *given)],
        "rangeLanes_s": list(given.values()),
        "range": theirs
        and {
            "closed_s": theirs.closed,
            "own_s": theirs.own_blackouts,
            "disagreements": _timed(
                tables.disagreement_table(schedule)[1], [s for s, _ in schedule.disagreements()]
            ),
        },
        "bodies": [printable(name) for name in result.bodies],
        "texts": [printable(text) for text in texts],
        "conjunctions": rows,
        "closures": {
            **_timed(closures, [c.span for c in schedule.closures]),
            "objects": [
                sorted({each.object_id for each in c.conjunctions}) for c in schedule.closures
            ],
        },
        "openings": {
            **_timed(openings, schedule.openings),
            "holds": [best.hold for best in map(schedule.best_liftoff, schedule.openings) if best],
        },
        "outlook": _outlook(schedule),
        "unscreened": tables.unscreened_rows(*analysis.unscreened, *analysis.without_elements),
        "risk": _risk(analysis.risk, bool(schedule.why_not_cleared)),
    }


def _timed(table: tables.TextTable, spans: Sequence[tuple[int, int]]) -> dict[str, Any]:
    return {"header": table.header, "sides": table.sides, "rows": table.rows, "spans": spans}


def _conjunction(
    exact: Schedule, each: Conjunction, lane: int, texts: dict[str, int], finder: PayloadFinder
) -> tuple[Any, ...]:
    pad_s = exact.analysis.pad_s
    reach = liftoffs_closed_by(each, pad_s, exact.result.valid)
    return (
        each.object_id,
        *(texts[t] for t in (each.object_name, class_name(each.object_kind), each.body, each.rule)),
        lane,
        each.start_s,
        each.end_s,
        *(ns / 10**6 if ns % 10**6 else ns // 10**6 for ns in exact.clock.instants(each)),
        *(
            round(value, 3)
            for value in (each.min_range_km, each.min_range_met_s, each.met_start_s, each.met_end_s)
        ),
        round(each.relative_speed_km_s, 3),
        texts[each.criterion],
        each.max_pc and float(f"{each.max_pc:.4g}"),
        texts[each.note],
        # 1 stands for its own lift-offs with the pad, which the script works out to the same bits.
        1 if reach == (each.start_s - pad_s, each.end_s + pad_s) else reach,
        f"{finder.mask(each):x}" if each.payloads else 0,
        texts[each.source],
    )


def _t0_causes(result: Result) -> list[str]:
    """Return the words on what closes T-0, if the misses of that very lift-off are stored."""
    if result.t0_s is None or not result.target_misses:
        return []
    return cause_lines(decide(result, result.analysis.window.open + result.t0_s))


def _outlook(schedule: Schedule) -> dict[str, Any] | None:
    """Return the lift-offs at which the printed chance to hold changes, and the likeliest."""
    if not (schedule.has_outlook and (outlook := schedule.analysis.outlook)):
        return None
    pieces = zip(outlook.liftoff_s, map(chance_percent, outlook.hold), strict=True)
    firsts = [next(alike) for _, alike in groupby(pieces, key=lambda piece: piece[1])]
    liftoff_s, percent = zip(*firsts, strict=True)
    best = schedule.likeliest
    return {"liftoff_s": liftoff_s, "percent": percent, "likeliest": best and best.instant}


def _risk(risk: RiskCurve | None, not_cleared: bool) -> dict[str, Any] | None:
    if not (risk and risk.liftoff_s):
        return None
    return {
        "liftoff_s": [round(liftoff_s, 3) for liftoff_s in risk.liftoff_s],
        "pc": [float(f"{pc:.3g}") for pc in risk.cumulative_pc],
        "floor": risk.floor,
        "unjudged_s": risk.unjudged,
        "safest": () if not_cleared else risk.safest[:5],
    }
