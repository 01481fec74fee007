"""What the engine finds. Times are seconds after the window opens, or MET where named so."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import compress, pairwise
from operator import ne
from typing import TYPE_CHECKING

from launchcola.catalog.health.record import CatalogRecord
from launchcola.catalog.unscreened import Unscreened
from launchcola.errors import InputError
from launchcola.findings.model import Finding, gravest_first, texts_of
from launchcola.launch.way_forward import WayForward
from launchcola.launch.window import Window
from launchcola.numerics.intervals import Interval, complement, merge, total_s

if TYPE_CHECKING:
    from astropy.table import QTable


@dataclass(frozen=True)
class Conjunction:
    """One MET interval in which a body can break an object's rule, and the lift-offs that do.

    `start_s` and `end_s` have no pad. It may lie just outside the window when a rule's pad
    or shortest opening can carry its effect inside. `criterion` is "distance", "probability"
    or "both"; `max_pc` is set where probability was worked out, and `note` says by what method
    and covariance, or why distance had to decide. Where a cloud of payloads meets the object,
    `payloads` names all that do, and `body` is the one that comes closest. `source` is the kind
    of data that the object's place rests on.
    """

    object_id: int
    object_name: str
    body: str
    start_s: float
    end_s: float
    min_range_km: float
    min_range_liftoff_s: float
    min_range_met_s: float
    met_start_s: float
    met_end_s: float
    rule: str
    object_kind: str = "unknown"
    relative_speed_km_s: float = 0.0
    criterion: str = "distance"
    max_pc: float | None = None
    note: str = ""
    payloads: str = ""
    source: str = ""


@dataclass(frozen=True)
class Stage:
    """How many objects a stage of the engine removed, and how many it left."""

    name: str
    removed: int
    left: int


@dataclass(frozen=True)
class RiskCurve:
    """Collision probability against lift-off: over all objects and bodies, and the worst one.

    Read it linearly between its points. Risk under `floor` is given as 0. `notes` name the method
    and the covariances. At the `unjudged` lift-offs it leaves out encounters that probability
    cannot judge, so those are neither among the `safest` nor open in `open_share`.
    """

    liftoff_s: tuple[float, ...]
    cumulative_pc: tuple[float, ...]
    largest_pc: tuple[float, ...]
    floor: float
    safest: tuple[tuple[float, float], ...] = ()  # Open lift-offs and their risk, lowest first.
    open_share: tuple[tuple[float, float], ...] = ()  # Limits on one encounter, and what is left.
    notes: tuple[str, ...] = ()
    unjudged: tuple[Interval, ...] = ()
    uses_collision_rate: bool = False  # False in a stored result that had only the 2-D method.


@dataclass(frozen=True)
class Outlook:
    """The chance that an open lift-off is still open on the catalogue of launch day.

    `hold[k]` applies from `liftoff_s[k]`, which starts at 0, to the next. It closes nothing.
    """

    liftoff_s: tuple[float, ...]
    hold: tuple[float, ...]
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        times, chances = len(self.liftoff_s), len(self.hold)
        if times != chances:
            raise InputError(f"it has {times:,} in liftoff_s but {chances:,} in hold.")
        in_order = all(a <= b < math.inf for a, b in pairwise(self.liftoff_s))
        if not (times and self.liftoff_s[0] == 0 and in_order):
            raise InputError("its lift-offs do not run in order from 0.")
        if not all(0 <= chance <= 1 for chance in self.hold):
            raise InputError("it has a chance to hold that is not between 0 and 1.")

    def at(self, liftoff_s: float) -> float:
        """Return the chance for one lift-off in the window."""
        return self.hold[max(bisect_right(self.liftoff_s, liftoff_s) - 1, 0)]

    def without(self, blackouts: Iterable[Interval], window: Window) -> "Outlook":
        """Return the outlook with a chance of 0 in these blackouts, rounded outward to 1 ms."""
        closed = merge(
            (max(math.floor(1000 * start_s), 0) / 1000, (math.floor(1000 * end_s) + 1) / 1000)
            for start_s, end_s in blackouts
        )
        times: list[float] = []
        holds: list[float] = []
        first = 0
        for start_s, end_s in closed:
            last = bisect_left(self.liftoff_s, start_s)
            times += (*self.liftoff_s[first:last], start_s, end_s)
            holds += (*self.hold[first:last], 0.0, self.at(end_s))
            first = bisect_right(self.liftoff_s, end_s)
        times += self.liftoff_s[first:]
        holds += self.hold[first:]
        changes = [True, *map(ne, holds, holds[1:])][: bisect_right(times, window.duration_s)]
        return Outlook(tuple(compress(times, changes)), tuple(compress(holds, changes)), self.notes)


@dataclass(frozen=True)
class RangeClosures:
    """What someone else, usually the range, has closed, from the list named `source`.

    `closed` is merged but not cut to the window, as a closure just outside can shorten an opening.
    `own_blackouts` are the blackouts as they were without it.
    """

    source: str
    closed: tuple[Interval, ...]
    own_blackouts: tuple[Interval, ...]


@dataclass(frozen=True)
class Analysis:
    """The answer for one window.

    `blackouts` is everything closed, merged and cut to the window: the conjunctions with their
    pad, gaps too short to use, and `uncovered`, the lift-offs that have no trajectory. A
    blackout includes its ends. `findings` are the reasons to doubt an opening, gravest first, and
    `warnings` are their texts. `without_elements` is what a SATCAT has in orbit and the catalogue
    lacks: like `unscreened`, the openings take no account of it.
    """

    window: Window
    conjunctions: tuple[Conjunction, ...]
    blackouts: tuple[Interval, ...]
    unscreened: tuple[Unscreened, ...] = ()
    uncovered: tuple[Interval, ...] = ()
    pad_s: float = 0.0
    shortest_opening_s: float = 0.0
    stages: tuple[Stage, ...] = ()
    warnings: tuple[str, ...] = ()
    risk: RiskCurve | None = None
    findings: tuple[Finding, ...] = ()
    without_elements: tuple[Unscreened, ...] = ()
    range_closures: RangeClosures | None = None  # These are among the blackouts too.
    # A result stores this as its `catalog`.
    catalog_record: CatalogRecord | None = field(default=None, compare=False, repr=False)
    outlook: Outlook | None = None
    way_forward: WayForward | None = None  # A mission's run adds it.

    @property
    def openings(self) -> tuple[Interval, ...]:
        return complement(self.blackouts, self.window.span)

    @property
    def closed_share(self) -> float:
        if self.window.duration_s == 0:
            return float(bool(self.blackouts))
        return total_s(self.blackouts) / self.window.duration_s

    def conjunction_table(self) -> "QTable":
        """Return the conjunctions as an astropy table. Its `meta` says what they leave out."""
        from launchcola.earth.qtable import to_qtable

        return to_qtable(self.conjunctions, Conjunction, self.window.open, self)

    def blackout_table(self) -> "QTable":
        """Return the blackouts as an astropy table. Its `meta` says what they leave out."""
        from launchcola.earth.qtable import to_qtable

        return to_qtable(self.blackouts, Interval, self.window.open, self)


def with_findings(analysis: Analysis, findings: Iterable[Finding]) -> Analysis:
    """Return the analysis with more findings, and with its warnings to match."""
    every = gravest_first([*findings, *analysis.findings])
    return replace(analysis, findings=every, warnings=texts_of(every))
