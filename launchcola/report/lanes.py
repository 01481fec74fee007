"""A window's conjunctions sorted into the timeline's lanes."""

from collections import defaultdict
from typing import Literal

from launchcola.errors import InputError
from launchcola.launch.analysis import Conjunction
from launchcola.mission.result import Result
from launchcola.numerics.intervals import Interval, clip, merge, total_s

LaneKind = Literal["auto", "body", "class", "rule"]


def class_name(object_kind: str) -> str:
    name = object_kind.replace("_", " ").capitalize()
    return "Unknown class" if name in ("", "Unknown") else name


def lane_of(row: Conjunction, kind: LaneKind) -> str:
    return {"body": row.body, "rule": row.rule}.get(kind) or class_name(row.object_kind)


def lanes_of(result: Result, kind: LaneKind, most: int) -> dict[str, tuple[Interval, ...]]:
    """Each lane's closed lift-offs, pad included. Past `most`, the quietest lanes share one.

    "auto" goes by body if there are several, by rule if several closed the window, and by
    object class otherwise.
    """
    analysis = result.analysis
    if kind == "auto":
        rules = {row.rule for row in analysis.conjunctions}
        kind = "body" if len(result.bodies) > 1 else "rule" if len(rules) > 1 else "class"
    if kind not in ("body", "class", "rule"):
        raise InputError(f"lanes cannot go by {kind!r}.", "Choose auto, body, class or rule.")
    spans: dict[str, list[tuple[float, float]]] = defaultdict(list)
    spans.update({name: [] for name in result.bodies if kind == "body"})
    for row in analysis.conjunctions:
        spans[lane_of(row, kind)].append((row.start_s - analysis.pad_s, row.end_s + analysis.pad_s))
    names = list(spans) if kind == "body" else sorted(spans)
    if len(names) > most:
        names.sort(key=lambda name: -total_s(spans[name]))
        names, rest = names[: most - 1], names[most - 1 :]
        names.append(f"{len(rest)} others")
        spans[names[-1]] = [span for name in rest for span in spans[name]]
    return {name: merge(clip(spans[name], analysis.window.span)) for name in names}
