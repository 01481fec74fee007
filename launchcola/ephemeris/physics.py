"""Checks that a file's numbers can be a flight in the units and the frame that it was read in."""

from dataclasses import dataclass

import numpy as np

from launchcola.earth.constants import (
    EQUATORIAL_RADIUS_KM,
    J2,
    MU_KM3_S2,
    POLAR_RADIUS_KM,
    SPIN_RAD_S,
)
from launchcola.earth.frames import Frame
from launchcola.earth.geodesy import to_geodetic
from launchcola.ephemeris.accuracy import two_figures
from launchcola.ephemeris.draft import Draft, Rows
from launchcola.ephemeris.formats.units import LENGTHS
from launchcola.ephemeris.polynomials import derive_velocity
from launchcola.numerics.arrays import Floats, Mask

_LOWEST_KM = POLAR_RADIUS_KM - 30
# The Sun's pull rules beyond 1.5 million km.
_FARTHEST_KM = 2e6
# The fastest launch, New Horizons, left at 16.3 km/s.
_FASTEST_KM_S = 20.0
# A launch and a re-entry together come to under 20 km/s.
_MOST_THRUST_KM_S = 25.0
GROUND_KM = 5.0
# Above any launch site or carrier aircraft.
FLYING_KM = 20.0
_AIR_KM = 100.0
# Rows this far apart show gravity clear of rounding.
_PACE_S = 20.0
_MAX_STEPS = 2000
# Steps that turn through more than this many radians are too coarse to judge.
_MAX_TURN = 0.6
_SLIP_KM = 0.5
_JUMP_KM = 5.0
# Of the distance from the Earth's centre.
_WILD_SHARE = 0.005
_NAMES = {"km": "kilometres", "m": "metres", "ft": "feet", "nmi": "nautical miles"}
_USE_POSITIONS = "Correct it, or pass --ignore-velocity to use the positions alone."


def check_rows(draft: Draft, runs: list[Rows]) -> None:
    """Refuse what cannot be, with the likeliest cause. Warn of what is merely odd."""
    for rows in runs:
        _check_distance(draft, rows)
    for frame in dict.fromkeys(rows.frame or draft.frame for rows in runs):
        alike = [rows for rows in runs if (rows.frame or draft.frame) is frame]
        paced = [_paced(rows) for rows in alike]
        steps = _Steps.joined(paced)
        count = len(draft.warnings)
        if alike[0].velocity_km_s is not None:
            _check_velocity(draft, steps, frame)
        _check_pad(draft, paced[0], frame)
        _check_coasting(draft, steps, frame)
        for rows in alike:
            if len(draft.warnings) == count:
                _check_each_step(draft, rows, frame)
        if len(draft.warnings) == count:
            _check_thrust(draft, steps, frame)


def spin_velocity(position_km: Floats) -> Floats:
    """The velocity that the Earth's spin gives to points fixed on it."""
    return np.cross([0.0, 0.0, SPIN_RAD_S], position_km)


def height_km(position_km: Floats) -> Floats:
    """Height above the ellipsoid. An inertial frame's tilt moves it by under 0.2 km."""
    return to_geodetic(position_km)[2]


def _size(vectors: Floats) -> Floats:
    return np.asarray(np.linalg.norm(vectors, axis=-1))


def _free_fall(position: Floats, velocity: Floats, rotates: bool) -> Floats:
    """The acceleration of a coasting body, with J2."""
    radius = _size(position)[:, None]
    bulge = 1.5 * J2 * (EQUATORIAL_RADIUS_KM / radius) ** 2
    shape = np.array([1.0, 1.0, 3.0]) - 5 * (position[:, 2:] / radius) ** 2
    gravity = -MU_KM3_S2 * position / radius**3 * (1 + bulge * shape)
    return gravity - spin_velocity(2 * velocity + spin_velocity(position)) * rotates


@dataclass(frozen=True)
class _Steps:
    """Pairs of rows: durations (n, 1), and positions and velocities (2, n, 3) at their ends."""

    duration: Floats
    position: Floats
    velocity: Floats

    @classmethod
    def joined(cls, runs: list[Rows]) -> "_Steps":
        def ends(columns: list) -> Floats:
            return np.concatenate([np.stack([c[:-1], c[1:]]) for c in columns], axis=1)

        return cls(
            np.concatenate([np.diff(rows.time_s) for rows in runs])[:, None],
            ends([rows.position_km for rows in runs]),
            ends([rows.velocity_km_s for rows in runs]),
        )

    def scaled(self, factor: float) -> "_Steps":
        return _Steps(self.duration, self.position * factor, self.velocity * factor)

    @property
    def chord(self) -> Floats:
        return np.asarray((self.position[1] - self.position[0]) / self.duration)

    @property
    def fine(self) -> Mask:
        radius = _size(self.position).min(axis=0)
        rate = np.maximum(_size(self.chord) / radius, np.sqrt(MU_KM3_S2 / radius**3))
        return np.asarray(rate * self.duration[:, 0] < _MAX_TURN)

    def end_falls(self, rotates: bool) -> list[Floats]:
        return [_free_fall(self.position[end], self.velocity[end], rotates) for end in (0, 1)]

    def thrust(self, rotates: bool) -> Floats:
        """The mean acceleration that gravity does not explain, by Simpson's rule."""
        change = self.velocity[1] - self.velocity[0]
        position = self.position.mean(axis=0) - self.duration * change / 8
        velocity = 1.5 * self.chord - self.velocity.mean(axis=0) / 2
        fall = sum(self.end_falls(rotates)) + 4 * _free_fall(position, velocity, rotates)
        return _size(change / self.duration - fall / 6)

    def coasting(self, rotates: bool) -> int:
        gravity = MU_KM3_S2 / _size(self.position[0]) ** 2
        return int((self.fine & (self.thrust(rotates) < 0.01 * gravity)).sum())

    def slip(self, rotates: bool) -> tuple[Floats, Floats]:
        """How far the mean velocity is from the positions' own, and how far it fairly may be."""
        start, end = self.end_falls(rotates)
        mean = self.velocity.mean(axis=0) - self.duration * (end - start) / 12
        change = self.velocity[1] - self.velocity[0]
        burn = _size(change - self.duration * (start + end) / 2)
        return _size(mean - self.chord), 0.005 + 0.002 * _size(self.chord) + 0.15 * burn


def _paced(rows: Rows) -> Rows:
    """The first rows about _PACE_S apart, with velocities."""
    time_s = rows.time_s
    pace = min(_PACE_S, (time_s[-1] - time_s[0]) / 10)
    _, chosen = np.unique(np.floor((time_s - time_s[0]) / pace), return_index=True)
    paced = rows.take(chosen[:_MAX_STEPS])
    if paced.velocity_km_s is None:
        paced.velocity_km_s = derive_velocity(paced.time_s, paced.position_km)[0]
    return paced


def _other_units(draft: Draft) -> dict[str, float]:
    """Each unit that the positions might really be in, with the factor that would mend them."""
    if draft.length_km is None:
        return {}
    factors = {unit: LENGTHS[unit] / draft.length_km for unit in _NAMES}
    return {unit: factor for unit, factor in factors.items() if factor != 1}


def _units_remedy(draft: Draft, unit: str | None) -> str:
    if unit is None:
        return "Check the units, and that the positions count from the Earth's centre."
    return f"The positions look like {_NAMES[unit]}. {draft.units_remedy.format(unit=unit)}"


def _check_distance(draft: Draft, rows: Rows) -> None:
    radius = _size(rows.position_km)
    odd = np.flatnonzero((radius < _LOWEST_KM) | (radius > _FARTHEST_KM))
    if not odd.size:
        return
    row = int(odd[0])
    cause = (
        f"{'this' if row else 'the first'} point is {radius[row]:,.0f} km from the Earth's centre"
    )
    cause += ", under the ground." if radius[row] < _LOWEST_KM else "."
    if not row:
        mended = {unit: radius[0] * factor for unit, factor in _other_units(draft).items()}
        fitting = [unit for unit, km in mended.items() if _LOWEST_KM < km < _FARTHEST_KM]
        remedy = _units_remedy(draft, min(fitting, key=mended.__getitem__, default=None))
        raise draft.source.error(cause, remedy, rows.line(row))
    remedy = "Correct the row, or end the table before it."
    if radius.min() < _LOWEST_KM / 10:
        raise draft.source.error(cause, remedy, rows.line(row))
    draft.doubt(cause, remedy, rows.line(row))


def _check_velocity(draft: Draft, steps: _Steps, frame: Frame) -> None:
    def slipping(velocity: Floats) -> Mask:
        slip, allowed = _Steps(steps.duration, steps.position, velocity).slip(frame.rotates)
        return np.asarray(slip > allowed)[fine]

    fine = steps.fine
    wrong = slipping(steps.velocity)
    if not wrong.any() or wrong.mean() < 0.25:
        return
    spin = spin_velocity(steps.position)
    speed = _size(steps.velocity.mean(axis=0))[fine][wrong]
    ratio = float(np.median(speed / np.maximum(_size(steps.chord)[fine][wrong], 1e-9)))
    if slipping(steps.velocity + (-spin if frame.rotates else spin)).mean() < wrong.mean() / 4:
        kinds = ("inertial", "Earth-fixed") if frame.rotates else ("Earth-fixed", "inertial")
        cause = "the velocities are {}, but the positions are {}.".format(*kinds)
    elif abs(ratio - 1) > 0.1:
        cause = (
            f"the velocities are about {two_figures(ratio)} times what the positions imply, so "
            "the units of velocity, position or time are wrong."
        )
    else:
        slip = np.median(steps.slip(frame.rotates)[0][fine][wrong])
        cause = f"the velocities differ from the positions' own rate by about {slip:.2g} km/s."
    draft.doubt(cause, _USE_POSITIONS)


def _doubt_frame(draft: Draft, frame: Frame, evidence: str) -> None:
    kind, other = ("Earth-fixed", "inertial") if frame.rotates else ("inertial", "Earth-fixed")
    draft.doubt(
        f"the states look {other}, but were read as {kind} ({frame}): {evidence}.",
        draft.frame_remedy,
    )


def _check_pad(draft: Draft, rows: Rows, frame: Frame) -> None:
    """A vehicle on the pad is at the Earth's surface and turns with it."""
    assert rows.velocity_km_s is not None
    position, velocity = rows.position_km[0], rows.velocity_km_s[0]
    spin = spin_velocity(position)
    if abs(height_km(position)) < GROUND_KM:
        level = velocity - position * (velocity @ position) / (position @ position)
        if _size(spin) > 0.1 and _size(level - spin * frame.rotates) < 0.05 * _size(spin):
            how = "moves east at the speed of" if frame.rotates else "does not share in"
            _doubt_frame(draft, frame, f"on the ground the vehicle {how} the Earth's spin")
        return
    over_ground = _size(velocity - spin * (not frame.rotates))
    for unit, factor in _other_units(draft).items():
        if abs(height_km(position * factor)) < GROUND_KM and over_ground * factor < 0.3:
            draft.doubt(
                f"the flight starts nearly at rest {height_km(position):,.0f} km up.",
                _units_remedy(draft, unit),
                rows.line(0),
            )


def _check_coasting(draft: Draft, steps: _Steps, frame: Frame) -> None:
    """If the body coasts in another frame or unit, and hardly in this one, that one is right."""
    needed = max(3, 3 * steps.coasting(frame.rotates), 0.05 * len(steps.duration))
    if steps.coasting(not frame.rotates) >= needed:
        _doubt_frame(draft, frame, "only so does the motion follow gravity")
    for unit, factor in _other_units(draft).items():
        if max(steps.scaled(factor).coasting(rotates) for rotates in (True, False)) >= needed:
            draft.doubt("the motion does not follow gravity.", _units_remedy(draft, unit))


def _check_each_step(draft: Draft, rows: Rows, frame: Frame) -> None:
    duration = np.diff(rows.time_s)
    chord = np.diff(rows.position_km, axis=0) / duration[:, None]
    speed = _size(chord + spin_velocity(rows.position_km[1:]) * frame.rotates)
    limit = _FASTEST_KM_S + _JUMP_KM / duration
    if rows.velocity_km_s is not None:
        stated = rows.velocity_km_s + spin_velocity(rows.position_km) * frame.rotates
        if (fast := np.flatnonzero(_size(stated) > _FASTEST_KM_S)).size:
            return _doubt_speed(draft, _size(stated)[fast[0]], rows.line(fast[0]))
        _check_jumps(draft, rows, frame)
    elif (fast := np.flatnonzero((speed > limit) & (_size(chord) > limit))).size:
        _doubt_speed(draft, speed[fast[0]], rows.line(fast[0] + 1))


def _doubt_speed(draft: Draft, speed_km_s: float, line: int | None) -> None:
    draft.doubt(
        f"the speed is {speed_km_s:,.1f} km/s, faster than any launch.",
        "Check this row, and the units of length and time.",
        line,
    )


def _check_jumps(draft: Draft, rows: Rows, frame: Frame) -> None:
    """A row that stands apart is a mistake. A jump that stays may be a navigation update."""
    steps = _Steps.joined([rows])
    slip, allowed = steps.slip(frame.rotates)
    # An impulse late or early in a step slips by half its size, where `allowed` grants 0.15.
    excess_km = np.where(steps.fine, (slip - 4 * allowed) * steps.duration[:, 0], 0.0)
    far = np.pad(excess_km > _JUMP_KM, 1, constant_values=True)
    wild = excess_km > _WILD_SHARE * _size(steps.position).min(axis=0)
    # One wrong velocity looks like an impulse that the next step takes back.
    change = steps.velocity[1] - steps.velocity[0]
    kicked = steps.fine & ((slip - 2 * allowed) * steps.duration[:, 0] > _SLIP_KM)
    wild[:-1] |= kicked[:-1] & kicked[1:] & ((change[:-1] * change[1:]).sum(axis=1) < 0)
    wrong = np.flatnonzero(wild | (far[1:-1] & (far[:-2] | far[2:])))
    row = int(wrong[0] if wrong.size else excess_km.argmax())
    cause = (
        f"the position is {slip[row] * steps.duration[row, 0]:,.1f} km from where the row before "
        "and the velocities put it."
    )
    if wrong.size:
        remedy = "Correct the row. To mark a real jump, give the two states the same time."
        draft.doubt(cause, remedy, rows.line(row + 1))
    elif count := int((excess_km > _SLIP_KM).sum()):
        more = f" It is the largest of {count:,} such jumps." if count > 1 else ""
        draft.warn(cause + more, rows.line(row + 1))


def _check_thrust(draft: Draft, steps: _Steps, frame: Frame) -> None:
    thrust = steps.thrust(frame.rotates)
    gravity = MU_KM3_S2 / _size(steps.position[0]) ** 2
    powered = steps.fine & (height_km(steps.position[0]) > _AIR_KM) & (thrust > 0.05 * gravity)
    total = float((thrust * steps.duration[:, 0])[powered].sum())
    if total > _MOST_THRUST_KM_S:
        draft.warn(
            f"flying this path would take {total:,.0f} km/s of thrust or more. Check the units "
            "and the frame."
        )
