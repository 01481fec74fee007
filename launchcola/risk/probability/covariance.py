"""Position covariance against time, in a body's radial, in-track and cross-track axes."""

import numpy as np
from numpy.typing import ArrayLike

from launchcola.errors import InputError
from launchcola.numerics.arrays import Floats
from launchcola.numerics.intervals import Interval, merge
from launchcola.units import takes_quantities

# Sigmas are kept above 1 mm, and above this share of the largest, so that rounding cannot
# make a matrix singular.
LEAST_SIGMA_KM = 1e-6
_LEAST_SHARE = 1e-7
# Errors larger than this reach so far round the orbit that position sigmas cannot describe them.
WIDEST_SIGMA_KM = 500.0
# A negative eigenvalue is put down to a file's few digits up to the first share of the largest,
# and is no covariance at all past the second.
_ROUNDING_SHARE = 1e-12
_REPAIRABLE_SHARE = 1e-2


@takes_quantities
class CovarianceHistory:
    """Matrices (n, 3, 3) in km² at times that do not descend, and a label for their origin.

    The axes are the body's own radial, in-track and cross-track. A launched body's times are MET.
    Between rows the matrices' symmetric square roots are interpolated linearly. That keeps the
    covariance positive definite, and makes uncorrelated sigmas run in straight lines. At a
    repeated time the later row holds. `repaired` says that a row had a negative eigenvalue.
    """

    def __init__(self, time_s: ArrayLike, matrices_km2: ArrayLike, *, label: str = "table") -> None:
        self.time_s: Floats = np.array(time_s, dtype=np.float64)
        self.matrices_km2: Floats = np.array(matrices_km2, dtype=np.float64)
        self.label = label
        self._check_table()
        symmetric = (self.matrices_km2 + self.matrices_km2.transpose(0, 2, 1)) / 2
        variances, axes = np.linalg.eigh(symmetric)
        lowest, largest = variances[:, 0], variances[:, 2]
        if (broken := lowest < -_REPAIRABLE_SHARE * largest).any():
            raise InputError(
                f"the covariance at {self.time_s[broken][0]:g} s ({label}) has a negative "
                "variance that is too large to be rounding.",
                "Check the order of its terms: lower and upper triangles are easily confused.",
            )
        self.repaired = bool((lowest < -_ROUNDING_SHARE * largest).any())
        sigmas = np.sqrt(np.maximum(variances, LEAST_SIGMA_KM**2))
        sigmas = np.maximum(sigmas, _LEAST_SHARE * sigmas[:, 2:])
        self._least_km, self._largest_km = sigmas[:, 0], sigmas[:, 2]
        self._roots_km = (axes * sigmas[:, None, :]) @ axes.transpose(0, 2, 1)

    @classmethod
    def from_sigmas(
        cls, met_s: ArrayLike, sigmas_km: ArrayLike, *, label: str = "sigmas against MET"
    ) -> "CovarianceHistory":
        """Return the history of uncorrelated radial, in-track and cross-track sigmas (n, 3)."""
        sigmas = np.asarray(sigmas_km, dtype=np.float64)
        if sigmas.shape != (np.size(met_s), 3) or len(sigmas) < 2:
            raise InputError(
                "sigmas need two or more times, with three values at each.",
                "Give the radial, in-track and cross-track sigmas in km at each MET.",
            )
        if (sigmas < 0).any():
            raise InputError("a sigma cannot be negative.", "Give one standard deviation, in km.")
        return cls(met_s, sigmas[:, :, None] ** 2 * np.eye(3), label=label)

    @property
    def span(self) -> tuple[float, float]:
        return float(self.time_s[0]), float(self.time_s[-1])

    def at(self, time_s: ArrayLike) -> Floats:
        """Return matrices (n, 3, 3) in km² at these times, NaN outside the table."""
        times = np.atleast_1d(np.asarray(time_s, dtype=np.float64))
        before = np.maximum(np.searchsorted(self.time_s, times, side="right") - 1, 0)
        after = np.minimum(before + 1, len(self.time_s) - 1)
        step = self.time_s[after] - self.time_s[before]
        share = (times - self.time_s[before]) / np.where(step > 0, step, 1.0)
        share[(times < self.time_s[0]) | (times > self.time_s[-1])] = np.nan
        roots = self._roots_km[before]
        roots += share[..., None, None] * (self._roots_km[after] - roots)
        return np.asarray(roots @ roots)

    def largest_sigma_km(self, span: tuple[float, float] | None = None) -> float:
        """Return a value that no sigma exceeds within `span`: 0 if that is outside the table.

        Safe because the largest eigenvalue is convex, so between two rows it lies on or below the
        straight line through theirs.
        """
        start, end = span or self.span
        start, end = max(start, self.span[0]), min(end, self.span[1])
        if start > end:
            return 0.0
        inside = self._largest_km[(self.time_s >= start) & (self.time_s <= end)]
        ends = np.interp([start, end], self.time_s, self._largest_km)
        return float(inside.max(initial=ends.max())) * (1 + 1e-12)

    def largest_sigmas_km(self, start_s: Floats, end_s: Floats) -> Floats:
        """Return a value that no sigma exceeds in each span, which must be within the table."""
        return self._most(self._largest_km, start_s, end_s)

    def sigma_bounds_km(self, start_s: Floats, end_s: Floats) -> tuple[Floats, ...]:
        """Return for each span bounds on the least, radial, cross-track and largest sigmas."""
        radial_km, _, cross_km = np.linalg.norm(self._roots_km, axis=2).T
        sigmas_km = -self._least_km, radial_km, cross_km, self._largest_km
        least, *most = (self._most(each, start_s, end_s) for each in sigmas_km)
        return -least, *most

    def _most(self, sigmas_km: Floats, start_s: Floats, end_s: Floats) -> Floats:
        """Return the most in each span of a quantity that is convex between rows."""
        first = np.searchsorted(self.time_s, start_s, side="right")
        last = np.searchsorted(self.time_s, end_s)
        inner = np.maximum.reduceat(np.append(sigmas_km, -np.inf), np.ravel([first, last], "F"))
        ends = np.maximum(
            np.interp(start_s, self.time_s, sigmas_km),
            np.interp(-end_s, -self.time_s[::-1], sigmas_km[::-1]),  # Before any jump.
        )
        return np.maximum(ends, np.where(first < last, inner[::2], ends)) * (1 + 1e-12)

    @property
    def usable(self) -> tuple[Interval, ...]:
        """The stretches of the table in which no sigma is too wide for a probability."""
        time_s, excess = self.time_s, self._largest_km - WIDEST_SIGMA_KM
        with np.errstate(all="ignore"):
            crossing_s = time_s[:-1] - np.diff(time_s) * excess[:-1] / np.diff(excess)
        start_s = np.where(excess[:-1] <= 0, time_s[:-1], crossing_s)
        end_s = np.where(excess[1:] <= 0, time_s[1:], crossing_s)
        kept = ((excess[:-1] <= 0) | (excess[1:] <= 0)) & (start_s < end_s)
        return merge(zip(start_s[kept].tolist(), end_s[kept].tolist(), strict=True))

    @property
    def root_table(self) -> Floats:
        """Rows (n, 10) of a time and the symmetric square root that is interpolated."""
        return np.column_stack([self.time_s, self._roots_km.reshape(-1, 9)])

    def __str__(self) -> str:
        return f"{self.label}, repaired" if self.repaired else self.label

    def _check_table(self) -> None:
        times, matrices = self.time_s, self.matrices_km2
        if times.ndim != 1 or not len(times) or matrices.shape != (len(times), 3, 3):
            raise InputError(f"the covariance ({self.label}) needs a 3 x 3 matrix at each time.")
        if not (np.isfinite(times).all() and np.isfinite(matrices).all()):
            raise InputError(f"the covariance ({self.label}) holds a value that is not finite.")
        if (np.diff(times) < 0).any():
            raise InputError(
                f"the times of the covariance ({self.label}) do not ascend.", "Put them in order."
            )
