"""What one conjunction data message implies: its probability, its maximum, and the cautions."""

import math
from dataclasses import dataclass

import numpy as np

from launchcola.earth.frames import Frame, orbit_axes
from launchcola.ephemeris.elements import period_s
from launchcola.errors import InputError
from launchcola.numerics.arrays import Floats
from launchcola.risk.cdm.model import Cdm, CdmObject
from launchcola.risk.cdm.three_d import HALL_METHOD, ThreeD, three_d_probability
from launchcola.risk.probability.collision import (
    MAXIMUM_METHOD,
    METHOD,
    collision_probability,
    maximum_probability,
)
from launchcola.risk.probability.object_errors import Radii
from launchcola.units import takes_quantities

# The 2-D method has failed if the 3-D value is this many times more or less, and either counts.
_CURVED_RATIO, _NEGLIGIBLE_PC = 1.1, 1e-20
# How far the orbits' bending may move the probability's logarithm before it is flagged.
_CURVED_LOG = 0.5
_EXCEEDED = "the 3-D value, which is over the maximum for a straight pass"

FLAGS = {
    "slow": "The encounter is too slow for the 2-D method, whose value may be far off either way.",
    "curved": "The errors or the paths bend with the orbits, which the 2-D method ignores: "
    "its value may be much too high or too low.",
    "repaired": "The covariance was not positive definite: it was repaired.",
    "diluted": "In the dilution region: better tracking could raise the probability.",
    "unconverged": "The 3-D method did not converge, so no probability here can be relied on.",
    "extended": "The objects stay close for longer than the 3-D value covers, which is at most "
    "half an orbit either way. It may also count one collision twice.",
}


@dataclass(frozen=True)
class Assessment:
    """A message's probability of collision and its maximum, with what they rest on.

    `pc` is None if neither object has a covariance. `flags` are keys of FLAGS.

    `max_pc` holds for any covariance, and `max_pc_same_shape` for any size and direction of an
    ellipse with this one's aspect ratio. The closest approach is solved again from the states, and
    falls `tca_offset_s` after the message's.

    `pc` is `pc_2d` or `pc_3d`, as was asked. The latter is None if it could not be found, and
    counts hits within `span_3d_s`, in seconds from the message's closest approach.
    """

    pc: float | None
    max_pc: float
    max_pc_same_shape: float | None
    log10_pc: float | None
    method: str
    max_pc_method: str
    covariance: str
    hbr_m: float
    hbr_source: str
    miss_km: float
    relative_speed_km_s: float
    tca_offset_s: float
    sigmas_km: tuple[float, float] | None
    flags: tuple[str, ...]
    warnings: tuple[str, ...]
    pc_2d: float | None = None
    pc_3d: float | None = None
    method_3d: str = ""
    span_3d_s: tuple[float, float] | None = None


@takes_quantities
def assess_cdm(cdm: Cdm, *, hbr_m: float | None = None, method: str = "2d") -> Assessment:
    """Return a message's probability and its maximum, worked out afresh from the states.

    `hbr_m` is the two hard-body radii together: by default the message's, or else by object type.
    `method`, "2d" or "3d", chooses which probability is `pc`. Read the `flags` and `warnings`
    before trusting a low one: with "slow" or "curved", go by `pc_3d`.
    """
    if method not in ("2d", "3d"):
        raise InputError(f"{str(method)[:40]!r} is not a method.", "Give 2d or 3d.")
    hbr_m, hbr_source, warnings = _radius(cdm, hbr_m)
    objects = [entry.in_frame(Frame.EME2000, cdm.tca) for entry in cdm.objects]
    miss = objects[1].position_km - objects[0].position_km
    velocity = objects[1].velocity_km_s - objects[0].velocity_km_s
    warnings += _check_miss(cdm, float(np.linalg.norm(miss)))
    speed = float(np.linalg.norm(velocity))
    offset_s = float(-(miss @ velocity) / speed**2) if speed else 0.0
    miss = miss + offset_s * velocity
    miss_km, radius_km = float(np.linalg.norm(miss)), hbr_m / 1000
    covariances = [_inertial_covariance(entry, cdm) for entry in objects]
    lacking = [f"OBJECT{n}" for n, c in enumerate(covariances, 1) if not c.any()]
    # A circular orbit at the lower object's height sets how quickly the paths bend.
    orbit_s = period_s(min(float(np.linalg.norm(entry.position_km)) for entry in objects))
    found = collision_probability(miss, velocity, sum(covariances), radius_km, period_s=orbit_s)
    known = len(lacking) < 2
    if lacking:
        outcome = "the probability takes its position as exact" if known else "so no probability"
        warnings.append(f"No covariance for {' and '.join(lacking)}: {outcome}. Go by the maximum.")
    major, minor = float(found.major_sigma_km[0]), float(found.minor_sigma_km[0])
    log_2d = float(found.log_pc[0]) if known else math.nan
    three_d = three_d_probability(objects, radius_km) if known else ThreeD(math.nan, "")
    log_pc = three_d.log_pc if method == "3d" else log_2d
    curved = _disagree(log_2d, three_d.log_pc)
    if three_d.method != HALL_METHOD or "unconverged" in three_d.flags:  # Agreement is no proof.
        curved |= _bending(objects, covariances, miss, velocity, radius_km) > _CURVED_LOG
    flags = dict.fromkeys(three_d.flags, True) | {
        "slow": found.slow[0],
        "curved": curved,
        "repaired": found.repaired[0] or (method == "3d" and "repaired" in three_d.flags),
        "diluted": found.diluted[0],
    }
    largest = float(maximum_probability(miss_km, radius_km))
    failed = flags["slow"] or flags["curved"]
    exceeded = failed and math.exp(three_d.log_pc) > largest
    same_shape = float(maximum_probability(miss_km, radius_km, aspect_ratio=major / minor))
    return Assessment(
        pc=_probability(log_pc),
        max_pc=math.exp(three_d.log_pc) if exceeded else largest,
        max_pc_same_shape=same_shape if known else None,
        log10_pc=log_pc / math.log(10) if math.isfinite(log_pc) else None,
        method=three_d.method if known and method == "3d" else METHOD,
        max_pc_method=_EXCEEDED if exceeded else MAXIMUM_METHOD,
        covariance="; ".join(f"OBJECT{n}: {_origin(o)}" for n, o in enumerate(objects, 1)),
        hbr_m=hbr_m,
        hbr_source=hbr_source,
        miss_km=miss_km,
        relative_speed_km_s=speed,
        tca_offset_s=offset_s,
        sigmas_km=(major, minor) if known else None,
        flags=tuple(name for name in FLAGS if flags.get(name) and (known or name == "slow")),
        warnings=(*warnings, *(three_d.warnings if method == "3d" or failed else ())),
        pc_2d=_probability(log_2d),
        pc_3d=_probability(three_d.log_pc),
        method_3d=three_d.method,
        span_3d_s=three_d.span_s,
    )


def _probability(log_pc: float) -> float | None:
    return None if math.isnan(log_pc) else math.exp(log_pc)


def _disagree(log_2d: float, log_3d: float) -> bool:
    counts = max(log_2d, log_3d) > math.log(_NEGLIGIBLE_PC)
    return counts and abs(log_2d - log_3d) > math.log(_CURVED_RATIO)


def _radius(cdm: Cdm, given_m: float | None) -> tuple[float, str, list[str]]:
    """Return the combined hard-body radius in metres, where it is from, and any warning."""
    if given_m is not None:
        if not 1e-3 <= given_m <= 1e5:
            raise InputError(
                f"a hard-body radius of {given_m:g} m is not possible.",
                "Give the two objects' radii added together, in metres.",
            )
        return given_m, "as given", []
    if cdm.radius_m:
        return cdm.radius_m, "from the message", []
    total = sum(o.radius_m or Radii().of_kind(o.kind) for o in cdm.objects)
    if all(entry.radius_m for entry in cdm.objects):
        return total, "the message's two radii", []
    advice = "Probability goes as its square: give the true one with --hbr-m."
    return total, "by object type", [f"The hard-body radius is assumed. {advice}"]


def _check_miss(cdm: Cdm, apart_km: float) -> list[str]:
    """Return a warning if the states differ from the stated miss, or raise if by much.

    A message whose states belie its own miss distance must not pass as a safe one.
    """
    stated_km = apart_km if cdm.miss_km is None else cdm.miss_km
    apart_m, stated_m = 1000 * apart_km, 1000 * stated_km
    text = f"states are {apart_m:,.0f} m apart, but MISS_DISTANCE is {stated_m:,.0f} m."
    if abs(apart_km - stated_km) > 1 + 0.1 * stated_km:
        raise InputError(
            f"the message contradicts itself: its {text}",
            "Ask its originator for states at the time of closest approach.",
            source=cdm.source,
        )
    close = abs(apart_km - stated_km) <= 0.002 + 0.01 * stated_km
    return [] if close else [f"The {text} The states were used."]


def _origin(entry: CdmObject) -> str:
    if entry.covariance_rtn_km2 is None:
        return "none"
    return f"the message's, {'calculated' if entry.calculated else 'a default'}"


def _inertial_covariance(entry: CdmObject, cdm: Cdm) -> Floats:
    if not np.cross(entry.position_km, entry.velocity_km_s).any():
        raise InputError(
            f"the state of {entry.name[:60]} has no orbital plane, so no RTN axes.",
            "Check its velocity.",
            source=cdm.source,
        )
    if entry.covariance_rtn_km2 is None:
        return np.zeros((3, 3))
    axes = orbit_axes(entry.position_km, entry.velocity_km_s)
    return np.asarray(axes.T @ entry.covariance_rtn_km2[:3, :3] @ axes)


def _bending(
    objects: list[CdmObject], covariances: list[Floats], miss: Floats, velocity: Floats, size: float
) -> float:
    """Estimate how much the logarithm of the probability changes when errors follow the orbits.

    For a hit each object must be some way s along its track, where the orbit has sagged s²/2r from
    the straight line. That counts against the narrowest sigma, times the miss in sigmas.
    """
    plane = np.linalg.svd(velocity[None])[2][1:]
    variances, axes = np.linalg.eigh(plane @ sum(covariances) @ plane.T)
    sigmas = np.sqrt(np.maximum(variances, 0.0) + size**2 / 4)
    whiten = (axes / sigmas).T @ plane
    sag_km = 0.0
    for entry, covariance in zip(objects, covariances, strict=True):
        track = orbit_axes(entry.position_km, entry.velocity_km_s)[1]
        pull = whiten @ covariance @ track
        mean_square = (pull @ whiten @ miss) ** 2 + abs(track @ covariance @ track - pull @ pull)
        sag_km += mean_square / (2 * float(np.linalg.norm(entry.position_km)))
    return float(sag_km / sigmas[0] * (1 + np.linalg.norm(whiten @ miss)))
