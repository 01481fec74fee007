"""What `catalog calibrate` prints: measured errors beside their fit."""

import textwrap
from collections.abc import Iterator

import numpy as np

from launchcola.report.plain import counted, printable
from launchcola.report.tables import TextTable
from launchcola.report.text.columns import lay_out
from launchcola.risk.calibration.comparison import AgeBand, compare
from launchcola.risk.calibration.distribution import CROSS_TRACK, IN_TRACK, RADIAL
from launchcola.risk.calibration.fitting import LEAST_OBJECTS, LEAST_SAMPLES, Calibration

_WIDTH = 100
_SHOWN_AGES_DAYS = (2.0, 6.0)
_HALF_ORBIT_KM = 20_000
# With nothing older, the growth with age is more the fit's first guess than the data's.
_SHORT_RUN_DAYS = 3.0


def calibration_lines(calibration: Calibration) -> Iterator[str]:
    """Yield the tables of medians and 90th percentiles, and what could not be measured."""
    in_track, others = [], []
    for fit in calibration.fits:
        if fit.fitted:
            bands = compare(fit, fit.fitted, (0.5, 0.9))
            usual, old = (_nearest(bands, age_days) for age_days in _SHOWN_AGES_DAYS)
            in_track.append([fit.name, f"{fit.objects:,}", *_cells(usual, IN_TRACK)])
            if old is not usual:
                in_track.append(["", "", *_cells(old, IN_TRACK)])
            others.append([fit.name, *_cells(usual, RADIAL, CROSS_TRACK)])
    fleets = ", ".join(map(printable, calibration.errors.fleets.names)) or "none"
    yield from textwrap.wrap(calibration.errors.basis, _WIDTH)
    yield from textwrap.wrap(f"Fleets, which manoeuvre all the time: {fleets}.", _WIDTH)
    yield from ("", "In-track error in km, median / 90th percentile")
    header = "Class", "Objects", "Age, days", "Errors", "Measured", "Fitted"
    yield from lay_out(TextTable(header, "<>>>>>", in_track), _WIDTH)
    yield from ("", "Radial and cross-track error in km, median / 90th percentile")
    wider = "Class", "Age, days", "Errors", "Radial", "Fitted", "Cross-track", "Fitted"
    yield from lay_out(TextTable(wider, "<>>>>>>", others), _WIDTH)
    for note in _notes(calibration):
        yield from ("", *textwrap.wrap(note, _WIDTH))


def _notes(calibration: Calibration) -> Iterator[str]:
    if calibration.borrowed:
        yield (
            f"A class needs {LEAST_SAMPLES} errors from {LEAST_OBJECTS} objects. These have fewer, "
            f"and keep the shipped figures: {', '.join(calibration.borrowed)}."
        )
    if unknown := [
        f"{fit.name} ({counted(fit.objects, 'object')})"
        for fit in calibration.fits
        if not fit.fitted and fit.name not in calibration.borrowed
    ]:
        yield f"Too few to fit, and left to the published figures: {', '.join(unknown)}."
    oldest_days = np.quantile(np.concatenate([fit.age_days for fit in calibration.fits]), 0.9)
    if oldest_days < _SHORT_RUN_DAYS:
        yield (
            f"Warning: few errors are older than {oldest_days:.1f} days, so their growth beyond "
            "that is assumed. A week or more of daily catalogues would measure it."
        )


def _nearest(bands: list[AgeBand], age_days: float) -> AgeBand:
    return min(bands, key=lambda band: abs(band.age_days - age_days))


def _cells(band: AgeBand, *axes: int) -> list[str]:
    pairs = (
        " / ".join(map(_size, sizes[axis]))
        for axis in axes
        for sizes in (band.measured_km, band.fitted_km)
    )
    return [f"{band.age_days:.1f}", f"{band.errors:,}", *pairs]


def _size(km: float) -> str:
    if km > _HALF_ORBIT_KM:
        return f">{_HALF_ORBIT_KM:,}"
    return f"{km:,.0f}" if km >= 9.95 else f"{km:.{1 + (km < 0.995)}f}"
