"""What a mission file may hold."""

from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from launchcola.catalog.model import MAX_OBJECTS
from launchcola.errors import InputError
from launchcola.files.toml import TomlTable
from launchcola.mission.plan import BodyPlan, SyntheticPlan
from launchcola.risk.rules.keepout import MAX_REACH_KM


def _with_unit(value: object) -> object:
    if type(value) in (int, float):
        remedy = f'Write a duration in quotes, like "{value}s", "{value}m" or "{value}h".'
        raise InputError(f"{value} has no unit.", remedy)
    return value


def _with_time_of_day(value: object) -> object:
    if type(value) is date:
        raise InputError(f"{value} has no time of day.", f"Write it like {value}T14:30:00Z.")
    return value


def _folders_as_table(value: object) -> object:
    if isinstance(value, str | list):
        folders = value if isinstance(value, list) else [value]
        return {f"folder{f'-{n}' * (n > 1)}": each for n, each in enumerate(folders, 1)}
    return value


def _as_table(value: object) -> object:
    if not isinstance(value, str | dict):
        raise InputError(
            "this is neither a file's name nor a table.",
            'Write it like "iss.oem", or like { file = "iss.csv", frame = "TEME" }.',
        )
    return {"file": value} if isinstance(value, str) else value


Duration = Annotated[str, BeforeValidator(_with_unit)]
Time = Annotated[str | datetime, BeforeValidator(_with_time_of_day)]
TimeOrDuration = Annotated[Time, BeforeValidator(_with_unit)]
Name = Annotated[str, Field(min_length=1)]
Reach = Annotated[float, Field(gt=0, le=MAX_REACH_KM)]
Sigma = Annotated[float, Field(ge=0)]


class SyntheticTable(TomlTable):
    """`synthetic` in `[catalog]`."""

    epoch: Time | None = None
    count: Annotated[int, Field(ge=2, le=MAX_OBJECTS)] = SyntheticPlan.count
    seed: Annotated[int, Field(ge=0)] = SyntheticPlan.seed


class ReadingTable(TomlTable):
    """The fields of TrajectoryOptions, but for the date of time zero."""

    frame: str | None = None
    units: str | None = None
    columns: str | None = None
    time_scale: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    covariance_frame: str | None = None
    sheet: str | None = None
    pad: str | None = None
    ignore_velocity: bool = False
    lenient: bool = False


class EphemerisTable(ReadingTable):
    """An entry of `[catalog.ephemerides]`."""

    file: str
    epoch: Time | None = None


class CatalogTable(TomlTable):
    """The `[catalog]` table."""

    files: list[str] = Field(default_factory=list)
    satcat: str | None = None
    ephemerides: Annotated[
        dict[str, Annotated[EphemerisTable, BeforeValidator(_as_table)]],
        BeforeValidator(_folders_as_table),
    ] = Field(default_factory=dict)
    synthetic: SyntheticTable | None = None


class RulesTable(TomlTable):
    """The `[rules]` table."""

    use: str | None = None
    range_km: Reach | None = None
    ellipsoid_km: Annotated[list[Reach], Field(min_length=3, max_length=3)] | None = None
    pc_limit: Annotated[float, Field(gt=0, lt=1)] | None = None
    pc_only: bool = False
    pad: Duration | None = None
    shortest_opening: Duration | None = None


class WindowTable(TomlTable):
    """A `[[window]]` table."""

    name: str = ""
    open: Time
    close: Time | None = None
    duration: Duration | None = None
    target: TimeOrDuration | None = None
    closures: str | None = None


class GapTable(TomlTable):
    """The `[gap]` table."""

    until: Duration


class SigmasTable(TomlTable):
    """An entry of a body's `sigmas`."""

    met: Duration
    radial_km: Sigma
    in_track_km: Sigma
    cross_track_km: Sigma


class SteeredTable(TomlTable):
    """An entry of a body's `steered`."""

    liftoff: TimeOrDuration
    trajectory: str


class BodyTable(ReadingTable):
    """A `[[body]]` table."""

    name: Name
    trajectory: str | None = None
    steered: Annotated[list[SteeredTable], Field(min_length=2)] | None = None
    windows: Annotated[list[Name], Field(min_length=1)] | None = None
    radius_m: Annotated[float, Field(gt=0, lt=1e4)] = BodyPlan.radius_m
    part: str = ""
    valid: Annotated[list[TimeOrDuration], Field(min_length=2, max_length=2)] | None = None
    fixed_in: Literal["earth", "inertial"] = "earth"
    sigmas: Annotated[list[SigmasTable], Field(min_length=2)] | None = None
    liftoff: Time | None = None
    dispersions: Name | None = None
    coast_until: Duration | None = None
    deployments: str | None = None
    semi_major_axis_sigma_km: Annotated[float, Field(ge=0, lt=1e5)] | None = None


class MissionFile(TomlTable):
    """The top level of a mission file."""

    format_version: Annotated[int, Field(ge=1)]
    name: Name
    site: str = ""
    timezone: str | None = None
    resolution: Duration = "1s"
    merge_rows: bool = False
    strict: bool = False
    way_forward: bool = True
    formats: list[str] = Field(default_factory=list)
    paper: str = "a4"
    catalog: CatalogTable
    rules: RulesTable
    gap: GapTable | None = None
    waivers: dict[str, str] = Field(default_factory=dict)
    window: Annotated[list[WindowTable], Field(min_length=1)]
    body: Annotated[list[BodyTable], Field(min_length=1)]
