"""How far cubic Hermite interpolation may stray from the motion that a table samples."""

import numpy as np

from launchcola.earth.constants import MU_KM3_S2, SPIN_RAD_S
from launchcola.earth.frames import Frame
from launchcola.ephemeris.model import Ephemeris, Segment
from launchcola.numerics.arrays import Floats

# An error is worth a warning from this share of the keep-out.
_NOTABLE_SHARE = 0.01


def step_errors_km(segment: Segment, frame: Frame) -> Floats:
    """The estimated error in the middle of each step: h^4 / 384 of the fourth derivative.

    That derivative is the change of the third from step to step. Of a step's two neighbours
    the quieter is believed, since rounding in a very short step swamps its third derivative.
    Gravity and the Earth's spin set a floor, for rows too few or too sparse to show it.
    """
    step = np.diff(segment.time_s)
    position, velocity = segment.position_km, segment.velocity_km_s
    radius = np.maximum(np.linalg.norm(position, axis=1), 1.0)
    speed2 = (velocity**2).sum(axis=1)
    floor = speed2 * np.minimum(speed2, MU_KM3_S2 / radius) / radius**3
    if not frame.rotates:
        floor = np.maximum(floor, radius * SPIN_RAD_S**4)
    fourth = np.maximum(floor[:-1], floor[1:])
    if len(step) > 1:
        slope = np.diff(position, axis=0) / step[:, None]
        third = 6 * (velocity[:-1] + velocity[1:] - 2 * slope) / step[:, None] ** 2
        change = np.linalg.norm(np.diff(third, axis=0), axis=1) / ((step[:-1] + step[1:]) / 2)
        sides = np.pad(change, 1, mode="edge")
        fourth = np.maximum(fourth, np.minimum(sides[:-1], sides[1:]))
    return np.asarray(fourth * step**4 / 384)


def coarse_step_warning(ephemeris: Ephemeris, keep_out_km: float) -> str | None:
    """A warning if interpolation may be off by more than a hundredth of the keep-out."""
    error_km, start_s, step_s = max(_worst_step(s, ephemeris.frame) for s in ephemeris.segments)
    allowed_km = _NOTABLE_SHARE * keep_out_km
    if error_km <= allowed_km:
        return None
    name = ephemeris.source.name if ephemeris.source else ephemeris.name or "The trajectory"
    needed_s = 0.9 * step_s * (allowed_km / error_km) ** 0.25
    return (
        f"{name}: the steps are too coarse for a keep-out of {keep_out_km:g} km. Interpolation "
        f"may be off by about {_rounded(error_km)} km in the {step_s:g} s step from "
        f"{start_s:g} s. Supply steps of {_rounded(needed_s)} s or less there."
    )


def _worst_step(segment: Segment, frame: Frame) -> tuple[float, float, float]:
    errors = step_errors_km(segment, frame)
    row = int(errors.argmax())
    start, end = segment.time_s[row : row + 2]
    return float(errors[row]), float(start), float(end - start)


def _rounded(value: float) -> str:
    return f"{float(f'{value:.2g}'):g}"
