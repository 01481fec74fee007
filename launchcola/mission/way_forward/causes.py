"""How much of a window each class of object, each object and each setting closes."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from launchcola.launch.analysis import Analysis, Conjunction
from launchcola.launch.body import Body
from launchcola.launch.stages.blackouts import uncovered_liftoffs
from launchcola.launch.way_forward import Cause
from launchcola.numerics.arrays import Ints
from launchcola.numerics.intervals import Interval, clip, merge, total_s

_MOST_OF_A_KIND = 10
_FEWEST_IN_A_FAMILY = 3
_FIRST_WORD = re.compile(r"[A-Z]{3,}")
_PLACEHOLDERS = ("OBJECT", "TBA", "UNKNOWN")
# Lift-offs with no trajectory, just outside the window, do not close the instant that they touch.
_APART_S = 1e-9


def find_causes(analysis: Analysis, bodies: Sequence[Body]) -> tuple[Cause, ...]:
    """Return what closes the window, kind by kind, and within a kind what closes most first."""
    closing = _Closing(analysis, bodies)
    causes = []
    for kind in ("rule", "type", "family", "object"):
        groups = defaultdict(list)
        for row, conjunction in enumerate(closing.conjunctions):
            groups[_group_of(conjunction, kind)].append(row)
        groups.pop(("", None), None)
        causes += closing.largest(kind, groups)
    return (*causes, *closing.others())


def family_name(name: str) -> str:
    """Return the constellation, series or break-up that a name suggests, or an empty text.

    STARLINK-4624 gives STARLINK, and COSMOS 2251 DEB gives itself.
    """
    name = name.strip().upper()
    if " DEB" in name:
        return name[: name.index(" DEB") + 4]
    word = _FIRST_WORD.match(name)
    return "" if not word or word[0] in _PLACEHOLDERS or "R/B" in name else word[0]


def _group_of(conjunction: Conjunction, kind: str) -> tuple[str, int | None]:
    if kind == "object":
        return conjunction.object_name, conjunction.object_id
    if kind == "family":
        return family_name(conjunction.object_name), None
    return conjunction.rule if kind == "rule" else conjunction.object_kind, None


class _Closing:
    """All that closes a window, to be put together again with one thing left out."""

    def __init__(self, analysis: Analysis, bodies: Sequence[Body]) -> None:
        self._analysis, self._span = analysis, analysis.window.span
        self.conjunctions = sorted(analysis.conjunctions, key=lambda each: each.start_s)
        shortest_s = analysis.shortest_opening_s
        around = Interval(-shortest_s, self._span.end_s + shortest_s)
        valid = {body.name: body.valid or around for body in bodies}
        self._limits_s = np.array([valid[each.body] for each in self.conjunctions]).reshape(-1, 2)
        self._spans_s = np.array([(c.start_s, c.end_s) for c in self.conjunctions]).reshape(-1, 2)
        self._every = np.arange(len(self.conjunctions))
        self._theirs = analysis.range_closures.closed if analysis.range_closures else ()
        nudges_s = (_APART_S, -_APART_S)
        self._uncovered = [
            *analysis.uncovered,
            *(Interval(*np.add(gap, nudges_s)) for gap in uncovered_liftoffs(bodies, around)),
        ]

    def largest(self, kind: str, groups: dict[tuple[str, int | None], list[int]]) -> list[Cause]:
        """Return the groups of conjunctions that close most; of equals, the one that is closest."""
        ranked = []
        for (name, object_id), rows in groups.items():
            own = [self.conjunctions[row] for row in rows]
            count = len({(each.object_id, each.object_name) for each in own})
            if kind == "family" and count < _FEWEST_IN_A_FAMILY:
                continue
            share = self._share(self._closed_by(np.array(rows)))
            closest_km = min(each.min_range_km for each in own)
            ranked.append((share, -closest_km, name, count, object_id, rows))
        ranked.sort(key=lambda each: each[:2], reverse=True)
        causes = [
            Cause(kind, name, share, self._open(np.delete(self._every, rows)), count, object_id)
            for share, _, name, count, object_id, rows in ranked[:_MOST_OF_A_KIND]
        ]
        now = self._open(self._every)
        return [each for each in causes if each.closed_share or each.open_without > now]

    def others(self) -> Iterator[Cause]:
        """Yield the settings, and the closures that are no object's, that close some of it."""
        every, now = self._every, self._open(self._every)
        in_gap = np.array([each.criterion == "gap" for each in self.conjunctions], bool)
        padding = self._share(self._closed_by(every)) - self._share(self._closed_by(every, 0.0))
        any_length = self._open(every, shortest_s=0.0)
        for kind, share, without in (
            ("gap", self._share(self._closed_by(every[in_gap])), self._open(every[~in_gap])),
            ("range closures", self._share(self._theirs), self._open(every, theirs=False)),
            # Those lift-offs were not screened, so none of them can be said to open.
            ("no trajectory", self._share(self._uncovered), now),
            ("pad", padding, self._open(every, pad_s=0.0)),
            ("shortest opening", any_length - now, any_length),
        ):
            if share > 0 or without > now:
                yield Cause(kind, kind, share, without)

    def _closed_by(self, rows: Ints, pad_s: float | None = None) -> list[Interval]:
        """Return the union of some conjunctions, each padded and cut to its body's valid part."""
        pad_s = self._analysis.pad_s if pad_s is None else pad_s
        starts = np.maximum(self._spans_s[rows, 0] - pad_s, self._limits_s[rows, 0])
        ends = np.minimum(self._spans_s[rows, 1] + pad_s, self._limits_s[rows, 1])
        kept = np.flatnonzero(starts <= ends)
        if not len(kept):
            return []
        kept = kept[np.argsort(starts[kept], kind="stable")]
        starts, ends = starts[kept], np.maximum.accumulate(ends[kept])
        first = np.append(True, starts[1:] > ends[:-1])
        return list(map(Interval, starts[first].tolist(), ends[np.roll(first, -1)].tolist()))

    def _open(
        self,
        rows: Ints,
        *,
        pad_s: float | None = None,
        shortest_s: float | None = None,
        theirs: bool = True,
    ) -> float:
        """Return the share that these conjunctions leave open, with whatever else is kept."""
        closed = [*self._closed_by(rows, pad_s), *self._theirs * theirs, *self._uncovered]
        shortest_s = self._analysis.shortest_opening_s if shortest_s is None else shortest_s
        return max(1 - self._share(merge(closed, shortest_s)), 0.0)

    def _share(self, closed: Sequence[Interval]) -> float:
        inside, duration_s = clip(closed, self._span), self._span.duration_s
        return float(total_s(inside) / duration_s if duration_s else bool(inside))
