"""What a catalogue holds, as plain data for `catalog show`."""

from dataclasses import asdict
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from launchcola.catalog.folders.record import Needs
from launchcola.catalog.folders.serving import tables_for_span
from launchcola.catalog.formats.entries import TO_SGP4_UNITS
from launchcola.catalog.health.assessment import assess_health, count_sources, element_epochs_mjd
from launchcola.catalog.health.coverage import judge_coverage
from launchcola.catalog.model import Catalog, Kind, Size, Status, semi_major_km
from launchcola.catalog.succession import sets_for_span
from launchcola.earth.constants import DAY_S, EQUATORIAL_RADIUS_KM
from launchcola.earth.time import Epoch
from launchcola.findings.model import texts_of
from launchcola.numerics.arrays import Floats

REGIMES = ("low", "medium", "geosynchronous", "eccentric", "high")


def summarise(catalog: Catalog, when: Epoch | None = None) -> dict[str, Any]:
    """Return counts, dates and warnings. With `when`, add the elements' ages at that time."""
    notes = list(catalog.folders.notes) if catalog.folders else []
    catalog = tables_for_span(catalog, Needs(((when, when),))) if when else catalog
    objects, epochs = catalog.objects, element_epochs_mjd(catalog)
    health = assess_health(catalog, when, when) if when else None
    coverage, findings = (health.coverage, health.findings) if health else judge_coverage(catalog)
    dates = map(_date, np.percentile(epochs, (0, 50, 100))) if len(epochs) else [None] * 3
    return {
        "objects": len(catalog),
        "synthetic": catalog.synthetic,
        "coverage": coverage,
        "sources": dict(health.sources) if health else count_sources(catalog),
        "epochs": dict(zip(("oldest", "median", "newest"), dates, strict=True)),
        "age_at": when.iso(0) if when else None,
        "median_age_days": health.median_age_days if health else None,
        "oldest_age_days": health.oldest_age_days if health else None,
        "types": _counts(objects["kind"], Kind),
        "sizes": _counts(objects["size"], Size),
        "statuses": _counts(objects["status"], Status),
        "orbits": dict(
            zip(REGIMES, np.bincount(regimes(objects), minlength=5).tolist(), strict=True)
        ),
        "ephemerides": [_described(catalog, catalog.row_of(n)) for n in catalog.ephemerides],
        "inputs": [asdict(source) for source in catalog.sources],
        "unscreened": [asdict(entry) for entry in catalog.rejected],
        "without_elements": [asdict(entry) for entry in catalog.without_elements],
        "notes": notes,
        "warnings": [*catalog.warnings, *texts_of(findings)],
    }


def describe_number(catalog: Catalog, object_id: int, when: Epoch) -> list[dict[str, Any]]:
    """Return each set screened under a number at `when`, as published, or its ephemeris."""
    serving = sets_for_span(catalog.take(catalog.indices_of(object_id)), when, when)
    return [_described(serving, index) for index in range(len(serving))]


def _described(catalog: Catalog, index: int) -> dict[str, Any]:
    entry = catalog.objects[index]
    object_id = int(entry["object_id"])
    about = {
        "object_id": object_id,
        "name": catalog.names[index],
        "designator": catalog.designators[index],
        "type": _word(Kind(entry["kind"])),
        "size": _word(Size(entry["size"])),
        "status": _word(Status(entry["status"])),
        "docked_to": int(entry["docked_to"]) or None,
        "source": catalog.source_of(index),
    }
    if (table := catalog.ephemerides.get(object_id)) and table.epoch:
        return about | {
            "ephemeris": table.source.name if table.source else "",
            "start": (table.epoch + table.span.start_s).iso(0, "up"),
            "end": (table.epoch + table.span.end_s).iso(0, "down"),
        }

    def published(name: str) -> float:
        return float(f"{entry[name] / TO_SGP4_UNITS.get(name, 1.0):.12g}")

    perigee, apogee = heights_km(catalog.objects[index : index + 1])
    epoch = Epoch.from_utc(int(entry["epoch_mjd"]), float(entry["epoch_fraction"]) * DAY_S)
    return about | {
        "epoch": epoch.iso(6),
        "perigee_km": round(float(perigee[0]), 1),
        "apogee_km": round(float(apogee[0]), 1),
        "mean_motion_rev_day": published("mean_motion"),
        "eccentricity": published("eccentricity"),
        **{
            f"{n}_deg": published(n) for n in ("inclination", "node", "arg_perigee", "mean_anomaly")
        },
        "bstar": published("bstar"),
    }


def heights_km(objects: NDArray[Any]) -> tuple[Floats, Floats]:
    """Return mean perigee and apogee above the equator. They are for show, not for filters."""
    axis = semi_major_km(objects)
    swing = axis * objects["eccentricity"]
    return axis - swing - EQUATORIAL_RADIUS_KM, axis + swing - EQUATORIAL_RADIUS_KM


def regimes(objects: NDArray[Any]) -> NDArray[np.int64]:
    """Return each object's index in REGIMES."""
    height = np.mean(heights_km(objects), axis=0)
    tests = [objects["eccentricity"] >= 0.25, height < 2000, height < 33_000, height < 39_000]
    return np.select(tests, [3, 0, 1, 2], 4)


def _counts(column: NDArray[np.uint8], codes: type[IntEnum]) -> dict[str, int]:
    known, unknown = list(codes)[1:], codes(0)
    return {_word(code): int((column == code).sum()) for code in (*known, unknown)}


def _word(code: IntEnum) -> str:
    return code.name.lower().replace("_", " ")


def _date(mjd: float) -> str:
    return Epoch.from_utc(int(mjd), float(mjd) % 1 * DAY_S).iso(0)
