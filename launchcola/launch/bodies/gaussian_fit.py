"""How well a Gaussian about the nominal flight fits the offsets of dispersed ones.

Offsets are (flights, times, 3) in km: radial, in-track and cross-track, NaN where there are none.
"""

import numpy as np
from scipy.special import ndtr

from launchcola.ephemeris.geometry import height_km, lengths
from launchcola.numerics.arrays import Floats

_JUDGED_TIMES = 40
_SPACE_KM = 100.0
# An element set's own error hides any finer shape.
_BLUR_KM = 0.1
# A Gaussian sample's Kolmogorov-Smirnov distance stays under _CHANCE_MISFIT / √n, its mean under
# _CHANCE_OFFSET / √n sigmas, and its flights within _FARTHEST sigmas, 99 times in 100 or more.
_CHANCE_MISFIT, _CHANCE_OFFSET, _FARTHEST = 1.5, 6.0, 5.5
_POOR_MISFIT = 0.05
_NOTABLE_OFFSET, _WRONG_OFFSET = 1.0, 3.0


def second_moments(offsets: Floats) -> Floats:
    """Return the mean outer product at each time, of the offsets that are known."""
    known = np.nan_to_num(offsets).transpose(1, 0, 2)
    counts = np.isfinite(offsets[..., 0]).sum(axis=0)
    return np.asarray(known.transpose(0, 2, 1) @ known / counts[:, None, None])


def describe_fit(
    time_s: Floats, nominal_km: Floats, offsets: Floats
) -> tuple[list[str], list[str]]:
    """Return notes and warnings on the fit, at its worst over the part of the flight in space."""
    rows = np.flatnonzero(height_km(nominal_km) > _SPACE_KM)
    rows = rows if rows.size else np.arange(len(time_s))
    rows = np.unique(rows[np.linspace(0, len(rows) - 1, _JUDGED_TIMES).round().astype(int)])
    misfit, farthest, offset = np.transpose([_measures(offsets[:, row]) for row in rows])
    root_count, worst_s = np.sqrt(len(offsets)), time_s[rows[misfit.argmax()]]
    fit = (
        f"it misplaces up to {misfit.max():.1%} of them (at MET {worst_s:,.0f} s), and the "
        f"farthest is {farthest.max():.1f} sigmas out."
    )
    notes, warnings = [_spread_note(time_s[-1], offsets[:, -1])], []
    if misfit.max() > max(_POOR_MISFIT, _CHANCE_MISFIT / root_count) or farthest.max() > _FARTHEST:
        warnings.append(
            f"a Gaussian fits the dispersed flights poorly: {fit} Probabilities may be too low. "
            "Give each group of flights, or each stray one, a body of its own."
        )
    else:
        notes.append(f"A Gaussian fits the dispersed flights: {fit}")
    row = rows[offset.argmax()]
    where = (
        f"{lengths(np.nanmean(offsets[:, row], axis=0)):,.2f} km, or {offset.max():,.1f} sigmas, "
        f"from the trajectory at MET {time_s[row]:,.0f} s."
    )
    if offset.max() > _WRONG_OFFSET + _CHANCE_OFFSET / root_count:
        warnings.append(
            f"the dispersed flights are not centred on its trajectory: their mean is {where} "
            "Check that they are of the same flight, frame and lift-off."
        )
    elif offset.max() > max(_NOTABLE_OFFSET, _CHANCE_OFFSET / root_count):
        warnings.append(
            f"the mean of the dispersed flights is {where} The covariance was widened to take "
            "that in."
        )
    else:
        notes.append(f"The mean of the dispersed flights is at most {where}")
    return notes, warnings


def _measures(offsets: Floats) -> tuple[float, float, float]:
    """Return how one time's offsets lie along their principal axes.

    These are the greatest Kolmogorov-Smirnov distance from a Gaussian, the farthest flight in
    sigmas, and the Mahalanobis distance of the mean from the nominal.
    """
    offsets = offsets[np.isfinite(offsets[:, 0])]
    mean = offsets.mean(axis=0)
    variances, axes = np.linalg.eigh(np.cov(offsets.T))
    sigmas = np.sqrt(np.maximum(variances, _BLUR_KM**2))
    scores = np.sort((offsets - mean) @ axes / sigmas, axis=0)
    below = (np.arange(len(scores))[:, None] + 0.5) / len(scores)
    distance = np.abs(ndtr(scores) - below)[:, sigmas > _BLUR_KM] + 0.5 / len(scores)
    return distance.max(initial=0.0), np.abs(scores).max(), float(lengths(mean @ axes / sigmas))


def _spread_note(time_s: float, offsets: Floats) -> str:
    radial, in_track, cross_track = np.sqrt(np.nanmean(offsets**2, axis=0))
    return (
        f"At MET {time_s:,.0f} s their sigmas are {radial:,.2f} km radial, {in_track:,.2f} km "
        f"in-track and {cross_track:,.2f} km cross-track."
    )
