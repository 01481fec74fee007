"""A catalogue's element sets as OMM CSV, with each object's type, size and status."""

import csv
import io

import numpy as np

from launchcola.catalog.formats.entries import DAY_US, TO_SGP4_UNITS, UNIX_MJD, Elements
from launchcola.catalog.formats.omm_values import NUMBERS
from launchcola.catalog.model import Catalog, Kind, Size, Status
from launchcola.errors import InputError
from launchcola.files.reading import StrPath
from launchcola.files.writing import write_text

_STATUS_CODES = {Status.UNKNOWN: "", Status.ACTIVE: "+", Status.INACTIVE: "-", Status.DECAYED: "D"}


def write_omm_csv(catalog: Catalog, path: StrPath) -> None:
    """Write a catalogue as OMM CSV, with epochs to the microsecond and elements to 14 figures."""
    if catalog.ephemerides:
        raise InputError("an object that follows an ephemeris has no element set to write.")
    objects = catalog.objects
    microseconds = np.round(objects["epoch_fraction"] * DAY_US).astype(np.int64)
    epochs = ((objects["epoch_mjd"] - UNIX_MJD) * DAY_US + microseconds).astype("datetime64[us]")
    columns = {
        "OBJECT_NAME": catalog.names,
        "OBJECT_ID": catalog.designators,
        "NORAD_CAT_ID": objects["object_id"].tolist(),
        "EPOCH": np.datetime_as_string(epochs).tolist(),
    }
    for key, name in zip(NUMBERS, Elements._fields[3:], strict=True):
        values = objects[name] / TO_SGP4_UNITS.get(name, 1.0)
        columns[key] = [f"{value:.14g}" for value in values.tolist()]
    for key, name, words in (
        ("OBJECT_TYPE", "kind", [kind.name.replace("_", " ") for kind in Kind]),
        ("RCS_SIZE", "size", [size.name if size else "" for size in Size]),
        ("OPS_STATUS_CODE", "status", [_STATUS_CODES[status] for status in Status]),
    ):
        columns[key] = [words[code] for code in objects[name].tolist()]
    if objects["supplemental"].any():
        columns["CLASSIFICATION_TYPE"] = np.where(objects["supplemental"], "C", "U").tolist()
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*columns.values(), strict=True))
    write_text(path, text.getvalue())
