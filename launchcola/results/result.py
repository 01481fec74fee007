"""One window's analysis with its audit record: what is stored, and what reports are made from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, cast, get_args

from launchcola.catalog.health.record import CatalogRecord
from launchcola.earth.time import Epoch
from launchcola.errors import InputError
from launchcola.files.reading import InputRecord
from launchcola.launch.analysis import Analysis, Conjunction
from launchcola.launch.window import Window
from launchcola.numerics.intervals import Interval
from launchcola.results.consistency import inconsistency
from launchcola.results.serialization import encode
from launchcola.version import __version__

if TYPE_CHECKING:
    from launchcola.catalog.model import Catalog
    from launchcola.launch.body import Body
    from launchcola.results.closures import ClosureList
    from launchcola.risk.rules.model import Rules

Paper = Literal["a4", "letter"]


@dataclass(frozen=True)
class FlightStart:
    """A table's first point, in geodetic coordinates. `near` is a known site within its range."""

    latitude_deg: float
    longitude_deg: float
    height_km: float
    met_s: float
    near: str = ""

    @property
    def on_the_ground(self) -> bool:
        """Whether it is no higher than a pad can be."""
        return self.height_km < 5.0

    @property
    def place(self) -> str:
        """The latitude and longitude as text, like `28.56 N, 80.58 W`."""
        north, east = self.latitude_deg, self.longitude_deg
        return f"{abs(north):.2f} {'NS'[north < 0]}, {abs(east):.2f} {'EW'[east < 0]}"


@dataclass(frozen=True, kw_only=True)
class AuditRecord:
    """What made a result, when and from what. A launch's result and a screening's both extend it.

    `notes` say how the `inputs` were read, and `settings` are all that the user asked for.
    """

    product_version: str = ""
    created: Epoch | None = None
    earth_orientation: str = ""
    inputs: tuple[InputRecord, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def audit_record(
    settings: object, inputs: Iterable[InputRecord | None], notes: Iterable[str]
) -> AuditRecord:
    """Return the audit record of a run that ends now, with each input file listed once."""
    from launchcola.earth.orientation import orientation_source

    return AuditRecord(
        product_version=__version__,
        created=Epoch.parse(Epoch.now().iso(0, "down")),
        earth_orientation=orientation_source(),
        inputs=tuple(dict.fromkeys(filter(None, inputs))),
        settings=encode(settings),
        notes=tuple(notes),
    )


@dataclass(frozen=True, kw_only=True)
class RevisionChanges:
    """What changed for one window since the revision before, which was `issued` then.

    `window` is what this window was, if it was there, `target` its T-0 and `verdict` the answer for
    that. The spans are in seconds after the present window opens, and lie within `compared`, which
    both revisions analysed. `differences` name the inputs and settings that differ, and `findings`
    those that are new or gone.
    """

    issued: Epoch | None = None
    window: Window | None = None
    target: Epoch | None = None
    verdict: str = ""
    compared: tuple[Interval, ...] = ()
    newly_closed: tuple[Interval, ...] = ()
    newly_open: tuple[Interval, ...] = ()
    no_longer_cleared: tuple[Interval, ...] = ()
    differences: tuple[str, ...] = ()
    findings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Result(AuditRecord):
    """One window's `analysis`, with the record of what it was made from.

    `mission`, `site`, `bodies` and `rules` are names. `rule_lines` describe the rule set, a line
    for each rule, and its `notice` goes on every report. Every warning is in `analysis.warnings`;
    `notes` say how the `inputs` were read, and `settings` are what a rerun repeats.

    `target_s` and `valid`, which has the bodies that stand for only part of the window, are in
    seconds after it opens. Reports round times to `resolution_s`, and add them in `timezone`.
    `met_spans` has the MET that each body's table covers: nothing outside it was screened.
    `starts` has where each table begins. If `strict`, a caution stands in the way of a GO.
    `parents` has the body that releases each payload.

    `target_misses` are the conjunctions that close T-0, each with the range, MET and body that T-0
    itself gives. `revision` counts reruns, and runs into one directory, from 1, and `changes` are
    those since the revision before. The director's sheet is set on `paper`.
    """

    analysis: Analysis
    catalog: CatalogRecord
    _: KW_ONLY
    mission: str = ""
    site: str = ""
    bodies: tuple[str, ...] = ()
    rules: str = ""
    rule_lines: tuple[str, ...] = ()
    notice: str = ""
    target_s: float | None = None
    timezone: str | None = None
    resolution_s: float = 1.0
    valid: Mapping[str, Interval] = field(default_factory=dict)
    met_spans: Mapping[str, Interval] = field(default_factory=dict)
    starts: Mapping[str, FlightStart] = field(default_factory=dict)
    strict: bool = False
    parents: Mapping[str, str] = field(default_factory=dict)
    target_misses: tuple[Conjunction, ...] = ()
    revision: int | None = None
    changes: RevisionChanges | None = None
    paper: Paper = "a4"

    @cached_property
    def contradiction(self) -> str | None:
        """How the analysis disagrees with itself, if it does. Every decision asks."""
        return inconsistency(self.analysis, self.valid)

    @property
    def t0_s(self) -> float | None:
        """The target, or else the one lift-off of an instantaneous window."""
        instantaneous = self.target_s is None and not self.analysis.window.duration_s
        return 0.0 if instantaneous else self.target_s


@dataclass(frozen=True, eq=False)
class Scenario:
    """The inputs as the engine saw them, kept beside a result for geometry and cross-checks.

    `sources` has, by a body's name, the records of its deployments and dispersions. `closures`
    has, by its path, each of the range's lists as it read for each window that names it.
    """

    bodies: tuple[Body, ...]
    catalog: Catalog
    rules: Rules
    _: KW_ONLY
    sources: Mapping[str, tuple[InputRecord, ...]] = field(default_factory=dict)
    closures: Mapping[str, tuple[ClosureList, ...]] = field(default_factory=dict)

    def in_window(self, window: Window) -> Scenario:
        """Return it with only the bodies that fly in a window. Raise if there is none."""
        bodies = tuple(body for body in self.bodies if body.flies_in(window))
        if not bodies:
            raise InputError(
                f"no body flies in the window that opens at {window.open}.",
                "Name the window, and list it in a body's windows.",
            )
        return self if len(bodies) == len(self.bodies) else replace(self, bodies=bodies)


def as_results(results: Result | Sequence[Result]) -> tuple[Result, ...]:
    """Return one window's result, or a campaign's, as a tuple. Raise if it is anything else."""
    several = tuple(results) if isinstance(results, Sequence) else (results,)
    if not several:
        raise InputError("there is no result.", "Give one for each window.")
    for result in several:
        if not isinstance(result, Result):
            raise InputError(
                f"a Result is needed, not {type(result).__name__}.",
                "Give what `run_mission` or `load_results` returns.",
            )
    return several


def parse_paper(text: str) -> Paper:
    """Return the size of paper that is named, in any case."""
    if (name := str(text).strip().lower()) not in get_args(Paper):
        raise InputError(f"the sheet cannot be set on {str(text)[:40]!r}.", "Choose a4 or letter.")
    return cast(Paper, name)


def check_resolution(resolution_s: float) -> None:
    """Raise if reports cannot round times to this step."""
    if not 0.001 <= resolution_s <= 3600:
        raise InputError(
            f"times cannot be rounded to {resolution_s:g} s.",
            "Give a resolution from 0.001s to 1h.",
        )
