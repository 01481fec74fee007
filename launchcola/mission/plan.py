"""What is to be analysed, as the user asked for it. It is stored whole as a result's settings."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal
from zoneinfo import ZoneInfo, available_timezones

from launchcola.earth.time import Epoch, parse_duration
from launchcola.ephemeris.options import TrajectoryOptions
from launchcola.errors import InputError
from launchcola.files.reading import InputRecord, StrPath
from launchcola.findings.waivers import check_waiver
from launchcola.launch.window import Window
from launchcola.numerics.intervals import Interval
from launchcola.results.result import Paper, check_resolution


@dataclass(frozen=True)
class Sigmas:
    """One standard deviation of a body's position, at one MET."""

    met_s: float
    radial_km: float
    in_track_km: float
    cross_track_km: float


@dataclass(frozen=True)
class SteeredFlight:
    """The file of the flight for one lift-off, which is in seconds after the window opens."""

    liftoff_s: float
    trajectory: str


@dataclass(frozen=True)
class BodyPlan:
    """The makings of a `Body` and of the payloads that it releases.

    `trajectory` is a path, or empty for a `steered` body and for one that no file holds.
    `deployments` is a path, and `dispersions` a pattern of paths. Once a slip has moved `valid` and
    `steered`, `valid_as_given` and `steered_as_given` keep what the mission said.
    """

    name: str
    trajectory: str
    options: TrajectoryOptions = field(default_factory=TrajectoryOptions)
    radius_m: float = 5.0
    valid: Interval | None = None
    part: str = ""
    fixed_in: Literal["earth", "inertial"] = "earth"
    sigmas: tuple[Sigmas, ...] = ()
    valid_as_given: Interval | None = None
    windows: tuple[str, ...] = ()
    steered: tuple[SteeredFlight, ...] = ()
    steered_as_given: tuple[SteeredFlight, ...] = ()
    dispersions: str | None = None
    coast_until_s: float | None = None
    deployments: str | None = None
    semi_major_axis_sigma_km: float | None = None

    @property
    def paths(self) -> tuple[str, ...]:
        """Every file, and pattern of files, that it is read from."""
        flights = (flight.trajectory for flight in self.steered)
        return tuple(filter(None, [self.trajectory, *flights, self.dispersions, self.deployments]))

    def flies_in(self, window: Window) -> bool:
        """Return whether it flies in this window, going by the window's name."""
        return not self.windows or window.name in self.windows


@dataclass(frozen=True)
class SyntheticPlan:
    """The arguments of `synthetic_catalog`."""

    epoch: Epoch
    count: int = 30_000
    seed: int = 1998


@dataclass(frozen=True)
class CatalogPlan:
    """Element files, a SATCAT and ephemerides by object number; or else a synthetic catalogue.

    `ephemeris_options` says how to read those of the ephemerides that need it.
    `ephemeris_folders` has folders of operators' files, each with how to read them.
    """

    files: tuple[str, ...] = ()
    satcat: str | None = None
    ephemerides: Mapping[int, str] = field(default_factory=dict)
    synthetic: SyntheticPlan | None = None
    ephemeris_options: Mapping[int, TrajectoryOptions] = field(default_factory=dict)
    ephemeris_folders: Mapping[str, TrajectoryOptions] = field(default_factory=dict)

    @property
    def paths(self) -> tuple[str, ...]:
        """Every file that the catalogue is read from, but for those in folders."""
        return (*self.files, *filter(None, [self.satcat]), *self.ephemerides.values())


@dataclass(frozen=True)
class RulesPlan:
    """The makings of `Rules`: one of `use` (a preset or a file), `range_km` and `ellipsoid_km`.

    `pad_s`, `shortest_opening_s` and `gap_until_s`, where given, replace the rule set's own.
    """

    use: str | None = None
    range_km: float | None = None
    ellipsoid_km: tuple[float, float, float] | None = None
    pc_limit: float | None = None
    pc_only: bool = False
    pad_s: float | None = None
    shortest_opening_s: float | None = None
    gap_until_s: float | None = None

    def __post_init__(self) -> None:
        if [self.use, self.range_km, self.ellipsoid_km].count(None) != 2:
            raise InputError("exactly one of a range, an ellipsoid and a rule set is needed.")
        if self.pc_limit is not None and self.use is not None:
            raise InputError(
                "a probability limit goes with a range or an ellipsoid: a rule set has its own.",
                "Use the preset faa-450-pc, or put pc_limit in a copy of the rule file.",
            )
        if self.pc_limit is not None and not 0 < self.pc_limit < 1:
            raise InputError(
                f"{self.pc_limit:g} is not a probability limit.", "Give one like 1e-6."
            )
        if self.pc_only and self.pc_limit is None:
            raise InputError("probability cannot decide without a limit.", "Give one like 1e-6.")
        for name, seconds in (("pad", self.pad_s), ("shortest opening", self.shortest_opening_s)):
            if seconds is not None and not 0 <= seconds <= 3600:
                raise InputError(f"a {name} of {seconds:g} s is not between 0 and 1 h.")


@dataclass(frozen=True)
class LaunchAttempt:
    """A window, the target T-0 in seconds after it opens, and the file of the range's closures."""

    window: Window
    target_s: float | None = None
    closures: str | None = None

    def __post_init__(self) -> None:
        window = self.window
        if self.target_s is not None and not 0 <= self.target_s <= window.duration_s:
            raise InputError(
                f"the target {window.open + self.target_s} is outside the window, "
                f"{window.open} to {window.close}.",
                "Give a time inside it, or widen the window.",
            )


@dataclass(frozen=True)
class Mission:
    """Bodies, catalogue, rules and windows. `source` is the mission file, if there was one.

    `formats` are the reports for the commands to write, or empty for the usual ones. `notes` and
    `warnings` are passed on to every window's result. `waivers` are reasons by the code of the
    findings that they accept. If `strict`, a caution stands in the way of a GO. Once windows have
    been moved or left out, `attempts_as_given` keeps what the mission said. Without `way_forward`,
    a window that is shut or instantaneous costs no further runs of the engine.
    `paper` is the size of the director's sheet.
    """

    name: str
    bodies: tuple[BodyPlan, ...]
    catalog: CatalogPlan
    rules: RulesPlan
    attempts: tuple[LaunchAttempt, ...]
    site: str = ""
    timezone: str | None = None
    resolution_s: float = 1.0
    merge_rows: bool = False
    formats: tuple[str, ...] = ()
    source: InputRecord | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    waivers: Mapping[str, str] = field(default_factory=dict)
    strict: bool = False
    attempts_as_given: tuple[LaunchAttempt, ...] = ()
    way_forward: bool = True
    paper: Paper = "a4"

    def __post_init__(self) -> None:
        for code, reason in self.waivers.items():
            check_waiver(code, reason)
        if not self.bodies or not self.attempts:
            raise InputError("a mission needs at least one body and one window.")
        name, count = Counter(body.name for body in self.bodies).most_common(1)[0]
        if count > 1:
            raise InputError(f"{count} bodies are named {name!r}.", "Give each its own name.")
        for attempt in self.attempts:
            if not self.bodies_in(attempt.window):
                raise InputError(
                    f"no body flies in the window that opens at {attempt.window.open}.",
                    "Name the window, and list it in a body's windows.",
                )

    @property
    def given(self) -> tuple[LaunchAttempt, ...]:
        """The attempts as the mission gave them, before any was moved or left out."""
        return self.attempts_as_given or self.attempts

    @property
    def flown(self) -> tuple[BodyPlan, ...]:
        """The bodies that fly in at least one of its windows."""
        return tuple(b for b in self.bodies if any(b.flies_in(a.window) for a in self.attempts))

    def bodies_in(self, window: Window) -> tuple[BodyPlan, ...]:
        """Return the bodies that fly in a window."""
        return tuple(body for body in self.bodies if body.flies_in(window))


def absolute(path: StrPath) -> str:
    """Return a path by which a rerun can find a file from anywhere.

    A link is not followed: it may come to name a newer file.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a {type(path).__name__} is not a file's path.", "Give a str or a Path.")
    return str(Path(path).absolute())


def body_names(paths: Sequence[Path]) -> list[str]:
    """Return the files' names without their endings, numbered if any two are the same."""
    names = [Path(path.name.removesuffix(".gz")).stem for path in paths]
    if len(set(names)) == len(names):
        return names
    return [f"{name} {number}" for number, name in enumerate(names, 1)]


def overlap(one: Window, other: Window) -> bool:
    """Return whether two windows have a lift-off in common."""
    return one.open <= other.close and other.open <= one.close


def time_in(window: Window, text: str) -> float:
    """Return seconds after the window opens, from a UTC time or a duration such as `10m`."""
    if text.strip()[4:5] == "-" or ":" in text:
        return Epoch.parse(text) - window.open
    try:
        return parse_duration(text)
    except InputError:
        raise InputError(
            f"{text[:60]!r} is neither a UTC time nor a time after the window opens.",
            "Write it like 2026-03-01T14:40:00Z, or like 10m.",
        ) from None


def optional_duration(text: str | None) -> float | None:
    """Return the seconds in a duration, or None if none is given."""
    return None if text is None else parse_duration(text)


def met_of(text: str) -> float:
    """Return the seconds in a MET to which a flight is followed."""
    seconds = parse_duration(text)
    if not 0 < seconds <= 30 * 86400:
        raise InputError(
            f"{text[:60]!r} is not within 30 days after lift-off.", 'Give one like "3h".'
        )
    return seconds


def parse_resolution(text: str) -> float:
    """Return the seconds in `0.1s`, `1m` or a bare number, if reports can round to them."""
    try:
        seconds = float(text)
    except ValueError:
        seconds = parse_duration(text)
    check_resolution(seconds)
    return seconds


def time_zone(name: str) -> ZoneInfo:
    """Return the zone with this IANA name. Raise, with the likeliest name, if there is none."""
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        from difflib import get_close_matches

        zones = sorted(available_timezones())
        city = name.lower().replace(" ", "_").rpartition("/")[2]
        near = [zone for zone in zones if zone.lower().rpartition("/")[2] == city]
        near += get_close_matches(name[:60], zones, n=1)
        raise InputError(
            f"{name[:60]!r} is not a time zone.",
            f"Did you mean {near[0]}?" if near else "Give an IANA name, like America/New_York.",
        ) from None
