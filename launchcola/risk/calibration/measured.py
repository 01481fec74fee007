"""A fit of element-set errors by class and age, and its form in files and stored results."""

import json
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.resources import files
from typing import Any

from launchcola.risk.calibration.behaviour import Fleets

ByAxis = tuple[float, ...]

AXIS_TERMS = (
    "sigma_km",
    "per_day_km",
    "per_day2_km",
    "drag_share",
    "shape",
    "surprise_rate",
    "surprise_km",
    "surprise_power",
    "drag_power",
)
FORMAT_VERSION = 1
HEADING = """\
# Errors of element sets, fitted by `launchcola catalog calibrate`. To use them, name this file in a
# rule file: [uncertainty] model = "FILE". A list of four is radial, in-track, cross-track, and
# in-track about the error's centre.
"""


@dataclass(frozen=True)
class MeasuredClass:
    """The errors of the objects of one orbit class and behaviour, by axis.

    The sigma is that of a `Growth`, plus a part that grows as the effect of the set's own drag term
    does. At one day that part is `drag_share` × (the effect in km) ^ `drag_power`.

    `distribution.ErrorSizes` explains the rest. By one day of age, `surprise_rate` surprises are
    expected, each of about `surprise_km`. Their number grows as age ^ `surprise_power`: 1 if they
    come at random, and 0 if they were under way at the epoch.

    A satellite that holds its station undoes the drag that its set predicts, so its in-track error
    centres on -`drag_undone` times the drag term's effect. The first three axes are the error about
    the set's own prediction, and the fourth is the in-track error about that centre.

    A class is `borrowed` from the shipped fit when the catalogues had too little of it.
    """

    orbit: str
    behaviour: str
    sigma_km: ByAxis
    per_day_km: ByAxis
    per_day2_km: ByAxis
    drag_share: ByAxis
    shape: ByAxis
    surprise_rate: ByAxis
    surprise_km: ByAxis
    surprise_power: ByAxis
    drag_power: ByAxis
    drag_undone: float = 0.0
    borrowed: bool = False

    @property
    def name(self) -> str:
        return f"{self.orbit} {self.behaviour}"

    @property
    def terms(self) -> list[tuple[float, ...]]:
        """For each axis, the values of AXIS_TERMS."""
        return list(zip(*(getattr(self, term) for term in AXIS_TERMS), strict=True))


@dataclass(frozen=True)
class MeasuredErrors:
    """The classes that have been measured, and in `basis` a sentence on what from."""

    classes: tuple[MeasuredClass, ...] = ()
    fleets: Fleets = field(default_factory=Fleets)
    basis: str = ""

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "MeasuredErrors":
        """Return the fit that a file's tables, or `to_dict`, describe."""
        classes = (
            MeasuredClass(**(entry | {term: tuple(entry[term]) for term in AXIS_TERMS}))
            for entry in data["class"]
        )
        fleets = Fleets(tuple(map(str.upper, data["fleets"])), tuple(map(tuple, data["shells"])))
        return cls(tuple(classes), fleets, data["basis"])

    def to_dict(self) -> dict[str, Any]:
        """Return the fit as plain JSON, with the keys of its file."""
        return {
            "basis": self.basis,
            "fleets": list(self.fleets.names),
            "shells": list(map(list, self.fleets.shells)),
            "class": [
                vars(each) | {term: list(getattr(each, term)) for term in AXIS_TERMS}
                for each in self.classes
            ],
        }

    def to_toml(self) -> str:
        """Return the text of a model file."""

        def lines(table: Mapping[str, Any]) -> str:
            return "".join(f"{k} = {json.dumps(v, ensure_ascii=False)}\n" for k, v in table.items())

        data = {"format_version": FORMAT_VERSION, **self.to_dict()}
        shells = "".join(f"    {shell},\n" for shell in data.pop("shells"))
        classes = "".join(f"\n[[class]]\n{lines(entry)}" for entry in data.pop("class"))
        note = "# Inclination from and to in degrees, then mean height from and to in km."
        return f"{HEADING}{lines(data)}{note}\nshells = [\n{shells}]\n{classes}"

    def without(self, orbits: Collection[str]) -> "MeasuredErrors":
        """Return the fit with no class in these orbit classes."""
        return replace(self, classes=tuple(c for c in self.classes if c.orbit not in orbits))


@cache
def shipped_errors() -> MeasuredErrors:
    """Return the fit that comes with the package."""
    text = (files(__package__) / "shipped.toml").read_text("utf-8")
    return MeasuredErrors.from_dict(tomllib.loads(text))
