"""What a rule file and a list of inhabitable objects may hold, and how they are read."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from launchcola.errors import InputError
from launchcola.files.reading import Source, read_source
from launchcola.files.toml import TomlTable, key_error, read_toml
from launchcola.risk.calibration.behaviour import ORBIT_CLASSES
from launchcola.risk.calibration.measured import MeasuredErrors, shipped_errors
from launchcola.risk.rules.inhabitable import shipped_list
from launchcola.risk.rules.keepout import MAX_REACH_KM
from launchcola.risk.rules.model import LONGEST_GAP_S

Distance = Annotated[float, Field(gt=0, le=MAX_REACH_KM)]
Seconds = Annotated[float, Field(ge=0, le=86400)]
Radius = Annotated[float, Field(gt=0, le=10_000)]
Number = Annotated[int, Field(gt=0, lt=2**63)]
Text = Annotated[str, Field(min_length=1, max_length=200)]
Sigmas = Annotated[list[Distance], Field(min_length=3, max_length=3)]
Rates = Annotated[list[Annotated[float, Field(ge=0, le=1e6)]], Field(min_length=3, max_length=3)]

_WRITES_LIST = "`launchcola rules inhabitable --out FILE` writes a list to edit."
_WRITES_MODEL = (
    '`launchcola catalog calibrate` writes a model. "shipped" and "published" need no file.'
)


class AxesTable(TomlTable):
    """The semi-axes in `ellipsoid_km`."""

    radial: Distance
    in_track: Distance
    cross_track: Distance


class CriterionTable(TomlTable):
    """The keys of a keep-out and a probability limit, which three tables share."""

    sphere_km: Distance | None = None
    ellipsoid_km: AxesTable | None = None
    pc_limit: float | None = Field(None, gt=0, lt=1)
    pc_only: bool = False

    def check_criterion(self, exempt: bool = False, optional: bool = False) -> None:
        """Raise InputError unless the keys make one criterion, or rightly make none."""
        shapes = (self.sphere_km is not None) + (self.ellipsoid_km is not None)
        if shapes > 1:
            raise InputError("it has both sphere_km and ellipsoid_km.", "Keep one of them.")
        if exempt and (shapes or self.pc_limit):
            raise InputError("it is exempt and has a criterion too.", "Keep one or the other.")
        if self.pc_only and not self.pc_limit:
            raise InputError("pc_only needs a probability limit.", "Add pc_limit, or drop pc_only.")
        if self.pc_limit and not shapes:
            raise InputError(
                "pc_limit needs a distance, which decides where probability cannot be worked out.",
                "Add sphere_km or ellipsoid_km.",
            )
        if not (shapes or exempt or optional):
            raise InputError("it has no keep-out.", "Add sphere_km or ellipsoid_km.")


class DefaultTable(CriterionTable):
    """The `[default]` table."""

    name: Text = "default"

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check_criterion()
        return self


class ClassTable(CriterionTable):
    """One `[[class]]` table."""

    name: Text
    exempt: bool = False
    inhabitable: bool | None = None
    kinds: list[Literal["payload", "rocket_body", "debris", "unknown"]] = Field([], min_length=1)
    sizes: list[Literal["small", "medium", "large", "unknown"]] = Field([], min_length=1)
    statuses: list[Literal["active", "inactive", "decayed", "unknown"]] = Field([], min_length=1)
    names: list[Text] = Field([], min_length=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check_criterion(self.exempt)
        if self.inhabitable is None and not (self.kinds + self.sizes + self.statuses + self.names):
            raise InputError(
                "it does not say which objects it is for.",
                "Add inhabitable, kinds, sizes, statuses or names. All the rest get [default].",
            )
        return self


class ObjectTable(CriterionTable):
    """One `[[object]]` table."""

    id: Number
    name: Text | None = None
    exempt: bool = False
    radius_m: Radius | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check_criterion(self.exempt, optional=self.radius_m is not None)
        return self


class GrowthTable(TomlTable):
    """One orbit class under `[uncertainty]`."""

    sigma_km: Sigmas | None = None
    per_day_km: Rates | None = None
    per_day2_km: Rates | None = None


class UncertaintyTable(TomlTable):
    """The `[uncertainty]` table."""

    model: Annotated[str, Field(min_length=1)] = "shipped"
    low_leo: GrowthTable | None = None
    leo: GrowthTable | None = None
    meo: GrowthTable | None = None
    geo: GrowthTable | None = None
    gto: GrowthTable | None = None
    heo: GrowthTable | None = None
    max_sigma_km: Distance | None = None


class RadiusTable(TomlTable):
    """The `[radius_m]` table."""

    payload: Radius | None = None
    rocket_body: Radius | None = None
    debris: Radius | None = None
    unknown: Radius | None = None
    inhabitable: Radius | None = None


class RuleFile(TomlTable):
    """A whole rule file."""

    format_version: int = Field(ge=1)
    name: Text | None = None
    notice: str = Field("", max_length=2000)
    pad_s: Seconds = 0.0
    shortest_opening_s: Seconds = 0.0
    floor_km: float | None = Field(None, ge=0, le=MAX_REACH_KM)
    orbital_coverage_s: float = Field(0.0, ge=0)
    gap_until_s: float = Field(0.0, ge=0, le=LONGEST_GAP_S)
    inhabitable_list: str | None = Field(None, min_length=1)
    default: DefaultTable
    classes: list[ClassTable] = Field([], alias="class")
    objects: list[ObjectTable] = Field([], alias="object")
    uncertainty: UncertaintyTable = UncertaintyTable()
    radius_m: RadiusTable = RadiusTable()


class StationTable(TomlTable):
    """One `[[station]]` table."""

    name: Text
    ids: list[Number] = Field(min_length=1)


class InhabitableFile(TomlTable):
    """A whole list of inhabitable objects."""

    format_version: int = Field(ge=1)
    crew_ships: list[Text] = Field([])
    not_crew_ships: list[Text] = Field([])
    station: list[StationTable] = Field([])


def read_rule_file(source: Source, format_version: int) -> dict[str, Any]:
    """Return a rule file's content, checked, in the form that `files.rules_to_dict` gives."""
    data = read_toml(source, RuleFile, format_version).model_dump(by_alias=True, exclude_none=True)
    _check_repeats(data, source)
    sources, inhabitable = [source], shipped_list().to_dict()
    if "inhabitable_list" in data:
        sources.append(
            _beside(source, ["inhabitable_list"], data["inhabitable_list"], _WRITES_LIST)
        )
        inhabitable = read_toml(sources[1], InhabitableFile, format_version).model_dump()
    uncertainty = data["uncertainty"]
    measured, model_files = _measured_errors(source, uncertainty.pop("model"))
    # A class that the file sets is its own, even if it sets the published values.
    own = [name for name in ORBIT_CLASSES if uncertainty.get(name)]
    uncertainty["measured"] = measured.without(own).to_dict()
    sources += model_files
    return {
        "name": source.name.removesuffix(".gz").removesuffix(".toml"),
        "floor_km": None,
        **data,
        "classes": [entry | {"rule": entry} for entry in data["class"]],
        "overrides": [
            {"id": entry["id"], "rule": {"name": f"object {entry['id']}"} | entry}
            for entry in data["object"]
            if entry["exempt"] or "sphere_km" in entry or "ellipsoid_km" in entry
        ],
        "inhabitable": inhabitable,
        "radius_overrides": [(o["id"], o["radius_m"]) for o in data["object"] if "radius_m" in o],
        "sources": [asdict(read.record) for read in sources if read.record.path],
    }


def _check_repeats(data: dict[str, Any], source: Source) -> None:
    for table, key in (("object", "id"), ("class", "name")):
        seen = set()
        for place, entry in enumerate(data[table]):
            if entry[key] in seen:
                cause = f"repeats {entry[key]!r}."
                raise key_error(source, [table, place, key], cause, f"Give each {table} once.")
            seen.add(entry[key])


def _measured_errors(source: Source, name: str) -> tuple[MeasuredErrors, list[Source]]:
    """Return the measured errors that a rule file names, and their file if they have one."""
    if name in ("shipped", "published"):
        return shipped_errors() if name == "shipped" else MeasuredErrors(), []
    from launchcola.risk.calibration.schema import read_model_file

    model_file = _beside(source, ["uncertainty", "model"], name, _WRITES_MODEL)
    return read_model_file(model_file), [model_file]


def _beside(source: Source, key: list[str | int], name: str, hint: str) -> Source:
    try:
        return read_source(Path(source.record.path).parent / name)
    except InputError as error:
        remedy = f"Its path starts from the rule file's folder. {hint}"
        raise key_error(source, key, f"names {name}, which {error.cause}", remedy) from None
