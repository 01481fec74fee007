"""From OMM keywords and their text, in any encoding, to checked element sets."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from launchcola.catalog.formats.entries import (
    DAY_US,
    MAX_NAME,
    MAX_OBJECT_ID,
    UNIX_MJD,
    Elements,
    Entries,
    set_faults_apart,
)
from launchcola.catalog.formats.tle_lines import model_fault
from launchcola.catalog.model import Kind, Size, Status
from launchcola.earth.constants import DAY_S
from launchcola.earth.dates import date_order, parse_date
from launchcola.errors import InputError
from launchcola.files.delimited import parse_number
from launchcola.files.reading import Source
from launchcola.numerics.arrays import Floats, Ints

KeywordColumns = Mapping[str, Sequence[str]]

# In the order of `Elements`. SGP4 makes no use of the last two, so they may be left out.
NUMBERS = (
    *("MEAN_MOTION", "ECCENTRICITY", "INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER"),
    *("MEAN_ANOMALY", "BSTAR", "MEAN_MOTION_DOT", "MEAN_MOTION_DDOT"),
)
_OPTIONAL = NUMBERS[-2:]
_FOR_SGP4 = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4", "SGP4/SDP4", "TLE"),
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
}
# What an object is, which a SATCAT says in the same words.
CLASS_KEYWORDS = ("OBJECT_TYPE", "RCS_SIZE", "RCS", "OPS_STATUS_CODE", "DECAY_DATE", "DECAY")
# CelesTrak's supplemental sets have the classification C, and a source such as SpaceX-E or CPF.
_SUPPLEMENTAL = {
    "CLASSIFICATION_TYPE": re.compile("C"),
    "DATA_SOURCE": re.compile(r"CPF|\w+-(?:A|E|RE|SV|TLE|11P)"),
}
KEYWORDS = frozenset(
    ("NORAD_CAT_ID", "OBJECT_NAME", "OBJECT_ID", "EPOCH", "EPHEMERIS_TYPE", *NUMBERS, *_FOR_SGP4)
) | frozenset((*CLASS_KEYWORDS, *_SUPPLEMENTAL))

_KINDS = {
    **dict.fromkeys(("PAY", "PAYLOAD"), Kind.PAYLOAD),
    **dict.fromkeys(("R/B", "ROCKET BODY", "ROCKET_BODY"), Kind.ROCKET_BODY),
    **dict.fromkeys(("DEB", "DEBRIS"), Kind.DEBRIS),
}
_STATUSES = {**dict.fromkeys("+PBSX", Status.ACTIVE), "-": Status.INACTIVE, "D": Status.DECAYED}
_WHOLE = re.compile(r"\+?(?:(\d{1,12})(?:[.,]0{1,2})?|(\d{1,3}(?:[,.'\s]\d{3}){1,2}))")
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,9})?Z?", re.ASCII)
_SECONDS = re.compile(r"\d:\d\d:\d|\d{6}")
_MICROSECONDS = re.compile(r":\d\d\.\d{6}")
# The years 1957 to 2199.
_EPOCHS_MJD = (35839, 124593)
_ENOUGH_TO_JUDGE = 10


def to_entries(
    source: Source, cells: KeywordColumns, faults: dict[int, str], place_of: Callable[[int], str]
) -> Entries:
    """Return the checked element sets that columns of text give.

    `cells` holds columns of equal length, and `faults` the rows already known to be bad.
    """
    blank = [""] * max(map(len, cells.values()))
    _check_theory(cells, faults)
    object_id = object_ids(cells.get("NORAD_CAT_ID", blank))
    for row in np.flatnonzero(object_id == 0).tolist():
        text = cells.get("NORAD_CAT_ID", blank)[row]
        if parse_number(text) != 0:
            faults.setdefault(row, _unreadable("NORAD_CAT_ID", text, "a catalogue number"))
    day, fraction = _epochs(cells.get("EPOCH", blank), faults)
    numbers = [_numbers(key, cells.get(key, blank), faults) for key in NUMBERS]
    elements = Elements(object_id, day, fraction, *numbers)
    objects = elements.as_objects()
    fill_stated(objects, cells)
    for key, pattern in _SUPPLEMENTAL.items():
        if marks := {text for text in set(cells.get(key, ())) if pattern.fullmatch(_plain(text))}:
            objects["supplemental"] |= np.array([text in marks for text in cells[key]])
    names = list(map(str.strip, cells.get("OBJECT_NAME", blank)))
    designators = [text.strip()[:MAX_NAME] for text in cells.get("OBJECT_ID", blank)]
    entries = set_faults_apart(
        source, objects, names, designators, elements.impossible() | faults, place_of
    )
    # A supplemental set's epoch is that of a row of an ephemeris, and often a whole second.
    as_issued = objects["supplemental"].all() and all(
        map(_MICROSECONDS.search, cells.get("EPOCH", ()))
    )
    rounding = [] if as_issued else _rounding(source, entries.objects["epoch_fraction"])
    return replace(entries, warnings=[*entries.warnings, *rounding])


def object_ids(column: Sequence[str]) -> Ints:
    """Return the catalogue numbers in a column, with 0 for a cell that is not one."""
    with suppress(ValueError, OverflowError):
        numbers = np.fromiter(map(int, column), np.int64, len(column))
        if ((numbers >= 0) & (numbers <= MAX_OBJECT_ID)).all() and "_" not in "".join(column):
            return numbers
    return np.fromiter(map(_object_id, column), np.int64, len(column))


def fill_stated(objects: NDArray[Any], cells: KeywordColumns) -> None:
    """Set kind, size and status from whichever of CLASS_KEYWORDS the cells have."""

    def coded(key: str, code: Callable[[str], int]) -> NDArray[np.uint8]:
        if key not in cells:
            return np.zeros(len(objects), np.uint8)
        codes = {text: int(code(_plain(text))) for text in set(cells[key])}
        return np.fromiter(map(codes.__getitem__, cells[key]), np.uint8, len(objects))

    objects["kind"] = coded("OBJECT_TYPE", lambda text: _KINDS.get(text, Kind.UNKNOWN))
    objects["size"] = np.maximum(
        coded("RCS_SIZE", lambda text: Size.__members__.get(text, Size.UNKNOWN)),
        coded("RCS", _size_of_area),
    )
    objects["status"] = coded("OPS_STATUS_CODE", lambda text: _STATUSES.get(text, Status.UNKNOWN))
    for key in ("DECAY_DATE", "DECAY"):
        objects["status"][coded(key, lambda text: text[:1].isdigit()) > 0] = Status.DECAYED


def _plain(text: str) -> str:
    return text.strip().upper()


def _check_theory(cells: KeywordColumns, faults: dict[int, str]) -> None:
    for key in (*_FOR_SGP4, "EPHEMERIS_TYPE"):
        column = cells.get(key, ())
        causes = {text: cause for text in set(column) if (cause := _theory_fault(key, text))}
        for row, text in enumerate(column if causes else ()):
            if text in causes:
                faults.setdefault(row, causes[text])


def _theory_fault(key: str, text: str) -> str | None:
    value = _plain(text)
    if key == "EPHEMERIS_TYPE":
        number = parse_number(value, decimal_comma=True)
        return model_fault(value if number is None else f"{abs(number):g}")
    if not value or value in _FOR_SGP4[key]:
        return None
    return f"its {key} is {value[:30]}, and only {_FOR_SGP4[key][0]} elements can be propagated"


def _numbers(key: str, column: Sequence[str], faults: dict[int, str]) -> Floats:
    with suppress(ValueError):
        values = np.fromiter(map(float, column), np.float64, len(column))
        if np.isfinite(values).all() and "_" not in "".join(column):
            return values
    values = np.zeros(len(column))
    for row, text in enumerate(column):
        if (value := parse_number(text, decimal_comma=True)) is not None:
            values[row] = value
        elif text.strip() or key not in _OPTIONAL:
            faults.setdefault(row, _unreadable(key, text, "a number"))
    return values


def _epochs(column: Sequence[str], faults: dict[int, str]) -> tuple[Ints, Floats]:
    """Return UTC days and their fractions. The day is 0 where the epoch cannot be read."""
    plain = [text.removesuffix("Z") if _ISO.fullmatch(text) else "NaT" for text in column]
    try:
        stamps = np.array(plain, "datetime64[us]")
    except ValueError:
        stamps = np.full(len(column), "NaT", "datetime64[us]")
    day, microseconds = np.divmod(stamps.astype(np.int64), DAY_US)
    day += UNIX_MJD
    odd = np.flatnonzero(np.isnat(stamps)).tolist()
    order = date_order(column[row] for row in odd)
    for row in odd:
        try:
            day[row], microseconds[row] = _spelled_epoch(column[row], order)
        except InputError as error:
            faults.setdefault(row, error.cause.removesuffix("."))
    for row in np.flatnonzero((day < _EPOCHS_MJD[0]) | (day >= _EPOCHS_MJD[1])).tolist():
        faults.setdefault(row, f"the epoch cannot be {column[row][:40]}")
        day[row] = 0
    return day, microseconds / DAY_US


def _spelled_epoch(text: str, order: str | None) -> tuple[int, int]:
    if not text.strip():
        raise InputError("it has no EPOCH")
    day, seconds = parse_date(text, order).utc()
    if not _SECONDS.search(text):
        raise InputError(
            f"the epoch {text[:40]!r} has no seconds, which a spreadsheet may have dropped"
        )
    return day, round(seconds * 1e6)


def _unreadable(key: str, text: str, wanted: str) -> str:
    return (
        f"its {key}, {text.strip()[:30]!r}, is not {wanted}" if text.strip() else f"it has no {key}"
    )


def _rounding(source: Source, fractions: Floats) -> list[str]:
    """Return a warning if every epoch is a whole second.

    Published epochs fall anywhere in a second, and an object in low orbit moves 7 km in one.
    """
    seconds = fractions * DAY_S
    if len(np.unique(seconds)) < _ENOUGH_TO_JUDGE or np.abs(seconds - seconds.round()).max() > 1e-6:
        return []
    return [
        f"{source.name}: every epoch is a whole second. If a spreadsheet rounded them, objects "
        "are up to 8 km from where they should be: use the file as it was downloaded."
    ]


def _size_of_area(text: str) -> Size:
    """Return the class of a cross-section in m². Tables write 0 for one never measured."""
    area_m2 = parse_number(text, decimal_comma=True)
    if area_m2 is None or area_m2 <= 0:
        return Size.UNKNOWN
    return Size.SMALL if area_m2 < 0.1 else Size.MEDIUM if area_m2 <= 1 else Size.LARGE


def _object_id(text: str) -> int:
    """Return a cell's number or 0, taking a spreadsheet's `25544.0` and `25,544` too."""
    found = _WHOLE.fullmatch(text.strip())
    number = int(found[1] or re.sub(r"\D", "", found[2])) if found else 0
    return number if number <= MAX_OBJECT_ID else 0
