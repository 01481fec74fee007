"""A catalogue as plain arrays, to keep in an .npz beside a result. Lossless, with no pickles.

Each column is stored under its own name, so that a later column leaves old files readable.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict

import numpy as np

from launchcola.catalog.model import OBJECT, Catalog
from launchcola.catalog.unscreened import Unscreened
from launchcola.ephemeris import snapshot as tables
from launchcola.errors import InputError
from launchcola.files.reading import InputRecord

FORMAT_VERSION = 1


def to_arrays(catalog: Catalog) -> dict[str, np.ndarray]:
    about = {
        "format_version": FORMAT_VERSION,
        "names": catalog.names,
        "designators": catalog.designators,
        "ephemerides": [int(number) for number in catalog.ephemerides],
        "rejected": [(int(r.object_id), r.reason, r.object_name) for r in catalog.rejected],
        "sources": [asdict(source) for source in catalog.sources],
        "warnings": catalog.warnings,
        "synthetic": bool(catalog.synthetic),
    }
    arrays = {name: np.ascontiguousarray(catalog.objects[name]) for name in OBJECT.names or ()}
    arrays["about"] = np.frombuffer(json.dumps(about).encode("ascii"), dtype=np.uint8)
    for number, table in catalog.ephemerides.items():
        arrays |= {f"ephemeris.{number}.{k}": v for k, v in tables.to_arrays(table).items()}
    return arrays


def from_arrays(arrays: Mapping[str, np.ndarray]) -> Catalog:
    try:
        about = json.loads(arrays["about"].tobytes())
        if about["format_version"] <= FORMAT_VERSION:
            return _restored(arrays, about)
    except (KeyError, TypeError, ValueError):
        raise InputError("the stored catalogue is damaged.", "Run the analysis again.") from None
    raise InputError("the stored catalogue is from a later launchcola.", "Upgrade to read it.")


def _restored(arrays: Mapping[str, np.ndarray], about: dict) -> Catalog:
    objects = np.zeros(len(about["names"]), OBJECT)
    for name in OBJECT.names or ():
        column = arrays[name]
        if not column.shape == objects.shape == (len(about["designators"]),):
            raise ValueError(name)
        objects[name] = column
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
    )
