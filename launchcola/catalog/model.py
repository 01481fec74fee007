"""The catalogue, held as columns so that 500,000 objects load and travel cheaply."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from launchcola.catalog.folders.record import FolderRecord
from launchcola.catalog.health.record import EPHEMERIS, GENERAL, SUPPLEMENTAL
from launchcola.catalog.unscreened import Unscreened
from launchcola.earth.constants import MU_KM3_S2
from launchcola.ephemeris.model import Ephemeris
from launchcola.errors import InputError
from launchcola.files.reading import InputRecord
from launchcola.numerics.arrays import Floats, Ints, Mask

MAX_OBJECTS = 2_000_000


class Kind(IntEnum):
    """An object's type."""

    UNKNOWN = 0
    PAYLOAD = 1
    ROCKET_BODY = 2
    DEBRIS = 3


class Size(IntEnum):
    """Radar cross-section class: under 0.1 m², up to 1 m², and above."""

    UNKNOWN = 0
    SMALL = 1
    MEDIUM = 2
    LARGE = 3


class Status(IntEnum):
    """Whether a payload still works, or an object has left orbit."""

    UNKNOWN = 0
    ACTIVE = 1
    INACTIVE = 2
    DECAYED = 3


# SGP4 mean elements in the units of `Satrec.sgp4init`: radians and minutes.
OBJECT = np.dtype(
    [
        ("object_id", "i8"),
        ("epoch_mjd", "i8"),  # The UTC day ...
        ("epoch_fraction", "f8"),  # ... and the share of it gone.
        ("mean_motion", "f8"),
        ("eccentricity", "f8"),
        ("inclination", "f8"),
        ("node", "f8"),
        ("arg_perigee", "f8"),
        ("mean_anomaly", "f8"),
        ("bstar", "f8"),
        ("ndot", "f8"),
        ("nddot", "f8"),
        ("kind", "u1"),
        ("size", "u1"),
        ("status", "u1"),
        ("docked_to", "i8"),  # The host's number, or 0.
        ("namesake", "i4"),  # Which of the objects that share this number, from 0.
        ("serves_from_mjd", "f8"),  # The UTC from which the set stands for its object ...
        ("serves_until_mjd", "f8"),  # ... and until which. 0 is no limit.
        ("supplemental", "?"),  # Fitted to an operator's data, and not to tracking.
    ]
)
NO_SETS = np.zeros(0, OBJECT)
# The columns that are true of an object, whichever of its sets serves.
FACTS = ("kind", "size", "status", "docked_to")


def object_keys(objects: NDArray[Any]) -> Ints:
    """Return a key for each set that only its own object's sets have, in order of number."""
    return np.asarray((objects["object_id"] << 32) + objects["namesake"])


def semi_major_km(objects: NDArray[Any]) -> Floats:
    """Return each set's semi-major axis by Kepler's third law: within a few km of SGP4's."""
    with np.errstate(all="ignore"):
        return np.asarray(np.cbrt(MU_KM3_S2 / (objects["mean_motion"] / 60) ** 2))


@dataclass(frozen=True, eq=False)
class Catalog:
    """Orbiting objects: each has one index into `objects` (dtype OBJECT), names and designators.

    An object in `ephemerides` follows that table, which has an epoch, and its elements are
    ignored. `rejected` is whatever was in the files but could not be read, `sources` are the
    files, and `synthetic` says that some object is made up. `read_catalog` and
    `synthetic_catalog` make one.

    Objects may share a placeholder number. `objects` has each one's newest set. For an object
    with several, `timed_sets` has them all, and an analysis takes those that serve in its span.
    `without_elements` is what a SATCAT has in Earth orbit and the files do not have at all.
    `displaced_sets` has the newest general set of each object that has supplemental ones too.
    `folders` says what was read from folders of ephemerides.
    """

    objects: NDArray[Any]
    names: tuple[str, ...]
    designators: tuple[str, ...]
    ephemerides: Mapping[int, Ephemeris] = field(default_factory=dict)
    _: KW_ONLY
    rejected: tuple[Unscreened, ...] = ()
    sources: tuple[InputRecord, ...] = ()
    warnings: tuple[str, ...] = ()
    synthetic: bool = False
    timed_sets: NDArray[Any] = field(default_factory=lambda: NO_SETS)
    without_elements: tuple[Unscreened, ...] = ()
    displaced_sets: NDArray[Any] = field(default_factory=lambda: NO_SETS)
    folders: FolderRecord | None = None

    def __post_init__(self) -> None:
        if not len(self.objects) == len(self.names) == len(self.designators):
            raise InputError("a catalogue needs a name and a designator for each object.")

    def __len__(self) -> int:
        return len(self.objects)

    @property
    def object_ids(self) -> Ints:
        """The catalogue number of each object."""
        return np.asarray(self.objects["object_id"])

    @property
    def follows_ephemeris(self) -> Mask:
        """Whether each object has an ephemeris, which displaces its elements."""
        return np.isin(self.object_ids, list(self.ephemerides))

    @property
    def given_ephemerides(self) -> dict[int, Ephemeris]:
        """The ephemerides that were given one by one, and not in a folder."""
        found = set(self.folders.tabulated if self.folders else ())
        return {number: table for number, table in self.ephemerides.items() if number not in found}

    def source_of(self, index: int) -> str:
        """Return in words what the place of the object at an index rests on."""
        if int(self.objects["object_id"][index]) in self.ephemerides:
            return EPHEMERIS
        return SUPPLEMENTAL if self.objects["supplemental"][index] else GENERAL

    def row_of(self, object_id: int, name: str | None = None) -> int:
        """Return an object's index in `objects`, `names` and `designators`: the first of any."""
        return int(self.indices_of(object_id, name)[0])

    def indices_of(self, object_id: int, name: str | None = None) -> Ints:
        """Return every index with this number, or only those that have `name` if any does."""
        indices = np.flatnonzero(self.object_ids == object_id)
        if not len(indices):
            remedy = "Check its catalogue number."
            if any(entry.object_id == object_id for entry in self.without_elements):
                remedy = "The SATCAT has it in Earth orbit: add its elements or its ephemeris."
            raise InputError(f"object {object_id} is not in the catalogue.", remedy)
        named = indices[[self.names[index] == name for index in indices.tolist()]]
        return named if len(named) else indices

    def take(self, rows: Ints | Mask) -> "Catalog":
        """Return the objects in `rows`, by index or by mask. What was rejected stays on record."""
        indices = np.arange(len(self))[rows]
        picked, objects = indices.tolist(), self.objects.take(indices)
        numbers = objects["object_id"]
        present = set(numbers.tolist()) if self.ephemerides else ()
        return replace(
            self,
            objects=objects,
            names=tuple([self.names[index] for index in picked]),
            designators=tuple([self.designators[index] for index in picked]),
            ephemerides={n: e for n, e in self.ephemerides.items() if n in present},
            timed_sets=self.timed_sets[np.isin(self.timed_sets["object_id"], numbers)],
            displaced_sets=self.displaced_sets[np.isin(self.displaced_sets["object_id"], numbers)],
        )

    def on_general_sets(self) -> "Catalog":
        """Return the same rows, each with a general set if its object has one."""
        if not len(displaced := self.displaced_sets):
            return self
        objects, keys = self.objects.copy(), object_keys(displaced)
        rows = np.flatnonzero(objects["supplemental"] & np.isin(object_keys(objects), keys))
        general = displaced[np.searchsorted(keys, object_keys(objects)[rows])]
        for column in FACTS:
            general[column] = objects[column][rows]
        objects[rows] = general
        return replace(self, objects=objects, timed_sets=NO_SETS, displaced_sets=NO_SETS)


def epochs_mjd(objects: NDArray[Any]) -> Floats:
    """Return the epochs of sets (dtype OBJECT) as UTC modified Julian dates."""
    return np.asarray(objects["epoch_mjd"] + objects["epoch_fraction"])
