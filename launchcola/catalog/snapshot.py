"""A catalogue as plain arrays, to keep in an .npz beside a result. Lossless, with no pickles.

Each column is stored under its own name, so that a later column leaves old files readable.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict

import numpy as np

from launchcola.catalog.folders.record import FolderRecord
from launchcola.catalog.model import NO_SETS, OBJECT, Catalog
from launchcola.catalog.unscreened import Unscreened
from launchcola.ephemeris import snapshot as tables
from launchcola.errors import InputError
from launchcola.files.reading import InputRecord

FORMAT_VERSION = 2
_SINCE_FORMAT_2 = ("namesake", "serves_from_mjd", "serves_until_mjd")
_OPTIONAL = ("supplemental",)
_TIMED, _DISPLACED = "timed.", "displaced."


def to_arrays(catalog: Catalog) -> dict[str, np.ndarray]:
    """Return a catalogue as named arrays, from which `from_arrays` restores it exactly."""
    about = {
        "format_version": FORMAT_VERSION,
        "names": catalog.names,
        "designators": catalog.designators,
        "ephemerides": [int(number) for number in catalog.ephemerides],
        "rejected": _listed(catalog.rejected),
        "without_elements": _listed(catalog.without_elements),
        "sources": [asdict(source) for source in catalog.sources],
        "warnings": catalog.warnings,
        "synthetic": bool(catalog.synthetic),
    }
    about |= {"folders": catalog.folders.to_dict()} if catalog.folders else {}
    kinds = {"": catalog.objects, _TIMED: catalog.timed_sets}
    kinds |= {_DISPLACED: catalog.displaced_sets} if len(catalog.displaced_sets) else {}
    arrays = {
        prefix + name: np.ascontiguousarray(sets[name])
        for prefix, sets in kinds.items()
        for name in OBJECT.names or ()
    }
    arrays["about"] = np.frombuffer(json.dumps(about).encode("ascii"), dtype=np.uint8)
    for number, table in catalog.ephemerides.items():
        arrays |= {f"ephemeris.{number}.{k}": v for k, v in tables.to_arrays(table).items()}
    return arrays


def from_arrays(arrays: Mapping[str, np.ndarray]) -> Catalog:
    """Return the catalogue that `to_arrays` stored, in this release or an earlier one."""
    try:
        about = json.loads(arrays["about"].tobytes())
        if about["format_version"] <= FORMAT_VERSION:
            return _restored(arrays, about)
    except (KeyError, TypeError, ValueError):
        raise InputError("the stored catalogue is damaged.", "Run the analysis again.") from None
    raise InputError("the stored catalogue is from a later launchcola.", "Upgrade to read it.")


def _restored(arrays: Mapping[str, np.ndarray], about: dict) -> Catalog:
    first_format = about["format_version"] == 1
    objects = _sets(arrays, "", _SINCE_FORMAT_2 if first_format else ())
    if not len(objects) == len(about["names"]) == len(about["designators"]):
        raise ValueError("names")
    parts: dict[int, dict[str, np.ndarray]] = {number: {} for number in about["ephemerides"]}
    for key in arrays:
        if key.startswith("ephemeris."):
            _, number, name = key.split(".", 2)
            parts[int(number)][name] = arrays[key]
    return Catalog(
        objects,
        tuple(about["names"]),
        tuple(about["designators"]),
        {number: tables.from_arrays(part) for number, part in parts.items()},
        rejected=tuple(Unscreened(*entry) for entry in about["rejected"]),
        sources=tuple(InputRecord(**source) for source in about["sources"]),
        warnings=tuple(about["warnings"]),
        synthetic=about["synthetic"],
        timed_sets=NO_SETS if first_format else _sets(arrays, _TIMED),
        without_elements=tuple(Unscreened(*entry) for entry in about.get("without_elements", ())),
        displaced_sets=_sets(arrays, _DISPLACED) if f"{_DISPLACED}object_id" in arrays else NO_SETS,
        folders=FolderRecord.from_dict(about["folders"]) if "folders" in about else None,
    )


def _sets(arrays: Mapping[str, np.ndarray], prefix: str, lacking: Sequence[str] = ()) -> np.ndarray:
    sets = np.zeros(len(arrays[f"{prefix}object_id"]), OBJECT)
    lacking = [*lacking, *(name for name in _OPTIONAL if prefix + name not in arrays)]
    for name in set(OBJECT.names or ()).difference(lacking):
        if arrays[prefix + name].shape != sets.shape:
            raise ValueError(name)
        sets[name] = arrays[prefix + name]
    return sets


def _listed(entries: Sequence[Unscreened]) -> list[tuple[int, str, str]]:
    return [(int(entry.object_id), entry.reason, entry.object_name) for entry in entries]
