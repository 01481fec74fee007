"""What a model file may hold, and how it is read."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from launchcola.errors import InputError
from launchcola.files.reading import Source
from launchcola.files.toml import TomlTable, key_error, read_toml, suggest
from launchcola.risk.calibration.behaviour import BEHAVIOURS, ORBIT_CLASSES
from launchcola.risk.calibration.measured import FORMAT_VERSION, MeasuredErrors

_FOUR = Field(min_length=4, max_length=4)
Sizes = Annotated[list[Annotated[float, Field(gt=0, le=1e6)]], _FOUR]
Terms = Annotated[list[Annotated[float, Field(ge=0, le=1e6)]], _FOUR]
Shapes = Annotated[list[Annotated[float, Field(ge=0.3, le=10)]], _FOUR]
Powers = Annotated[list[Annotated[float, Field(ge=0, le=2)]], _FOUR]
Shell = Annotated[list[Annotated[float, Field(ge=-1, le=1e6)]], _FOUR]


class MeasuredTable(TomlTable):
    """One `[[class]]` table."""

    orbit: str
    behaviour: str
    sigma_km: Sizes
    per_day_km: Terms
    per_day2_km: Terms
    drag_share: Terms
    shape: Shapes
    surprise_rate: Terms
    surprise_km: Sizes
    surprise_power: Powers
    drag_power: Powers
    drag_undone: float = Field(0.0, ge=0, le=2)
    borrowed: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        for word, what, known in (
            (self.orbit, "an orbit class", ORBIT_CLASSES),
            (self.behaviour, "a behaviour", BEHAVIOURS),
        ):
            if word not in known:
                raise InputError(f"{word[:40]!r} is not {what}.", suggest(word, known))
        return self


class ModelFile(TomlTable):
    """A whole model file."""

    format_version: int = Field(ge=1)
    basis: str = Field("", max_length=2000)
    fleets: list[Annotated[str, Field(min_length=1, max_length=200)]] = Field([])
    shells: list[Shell] = Field([])
    classes: list[MeasuredTable] = Field(alias="class", min_length=1)


def read_model_file(source: Source) -> MeasuredErrors:
    """Return the fit in a file that `launchcola catalog calibrate` wrote."""
    data = read_toml(source, ModelFile, FORMAT_VERSION).model_dump(by_alias=True)
    measured = MeasuredErrors.from_dict(data)
    names = [each.name for each in measured.classes]
    for place, name in enumerate(names):
        if name in names[:place]:
            cause = f"repeats {name}."
            raise key_error(source, ["class", place, "behaviour"], cause, "Give each class once.")
    return measured
