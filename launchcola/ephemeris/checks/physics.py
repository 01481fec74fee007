"""Checks that a file's numbers can be a flight in the units and the frame that it was read in."""

from collections.abc import Callable

import numpy as np

from launchcola.earth.constants import MU_KM3_S2, POLAR_RADIUS_KM
from launchcola.earth.file_frames import FROM_ECLIPTIC
from launchcola.earth.frames import Frame
from launchcola.earth.geodesy import from_geodetic, to_geodetic
from launchcola.ephemeris.checks.accuracy import two_figures
from launchcola.ephemeris.checks.motion import StatePairs, thinned_rows
from launchcola.ephemeris.checks.thrust import AIRLESS_KM
from launchcola.ephemeris.draft import Draft, StateRows
from launchcola.ephemeris.formats.units import LENGTHS
from launchcola.ephemeris.geometry import ground_velocity, height_km, inertial_velocity, lengths
from launchcola.ephemeris.polynomials import derive_velocity
from launchcola.numerics.arrays import Floats, Mask

_LOWEST_KM = POLAR_RADIUS_KM - 30
# The Sun's pull rules beyond 1.5 million km.
_FARTHEST_KM = 2e6
# The fastest launch, New Horizons, left at 16.3 km/s.
FASTEST_KM_S = 20.0
# A launch and a re-entry together come to under 20 km/s.
_MOST_THRUST_KM_S = 25.0
GROUND_KM = 5.0
# Above any launch site or carrier aircraft.
FLYING_KM = 20.0
# Rows this far apart show gravity clear of rounding.
_SPACING_S = 20.0
# A table made without the bulge misfits both poles alike, to within a factor of 2.3.
_POLE_RATIO = 5.0
_POLE_STEPS = 10
# Further out, the pull of the Sun and Moon can mimic a tilted bulge.
_BULGE_RULES_KM = 15_000.0
_AT_REST_KM_S = 0.003
_SLIP_KM = 0.5
_JUMP_KM = 5.0
# Of the distance from the Earth's centre.
_WILD_SHARE = 0.005
_NAMES = {"km": "kilometres", "m": "metres", "ft": "feet", "nmi": "nautical miles"}
_USE_POSITIONS = "Correct it, or pass --ignore-velocity to use the positions alone."


def check_rows(draft: Draft, runs: list[StateRows]) -> None:
    """Refuse what cannot be, with the likeliest cause. Warn of what is merely odd."""
    for rows in runs:
        _check_distance(draft, rows)
    for frame in dict.fromkeys(rows.frame for rows in runs):
        alike = [rows for rows in runs if rows.frame is frame]
        thinned = [_thinned(rows) for rows in alike]
        steps = StatePairs.joined(thinned)
        count = len(draft.warnings)
        if alike[0].velocity_km_s is not None:
            _check_velocity(draft, steps, frame)
        _check_pad(draft, thinned[0])
        if draft.from_pad:
            _check_spin(draft, steps)
        else:
            _check_coasting(draft, steps, frame)
        if not frame.rotates:
            _check_pole(draft, steps, frame)
        if draft.height_unit_km:
            _check_geodetic(draft, thinned, steps, draft.height_unit_km)
        for rows in alike:
            if len(draft.warnings) == count:
                _check_each_step(draft, rows)
        if len(draft.warnings) == count:
            _check_thrust(draft, steps, frame)


def _thinned(rows: StateRows) -> StateRows:
    """Return the first rows about _SPACING_S apart, with velocities."""
    thinned = rows.take(thinned_rows(rows.time_s, _SPACING_S))
    if thinned.velocity_km_s is None:
        thinned.velocity_km_s = derive_velocity(thinned.time_s, thinned.position_km)[0]
    return thinned


def _other_units(draft: Draft) -> dict[str, float]:
    """Return each unit that the positions might be in, with the factor that would mend them."""
    if draft.length_km is None:
        return {}
    factors = {unit: LENGTHS[unit] / draft.length_km for unit in _NAMES}
    return {unit: factor for unit, factor in factors.items() if factor != 1}


def _units_remedy(draft: Draft, unit: str | None) -> str:
    if unit is None:
        return "Check the units, and that the positions count from the Earth's centre."
    return f"The positions look like {_NAMES[unit]}. {draft.units_remedy.format(unit=unit)}"


def _check_distance(draft: Draft, rows: StateRows) -> None:
    radius = lengths(rows.position_km)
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
        if not fitting and radius[0] < _LOWEST_KM / 10:
            remedy = (
                "The positions look like distances from the pad, which do not say where on the "
                "Earth it is. Give that with --pad-at, or give x, y, z from the centre."
            )
        raise draft.source.error(cause, remedy, rows.line(row))
    remedy = "Correct the row, or end the table before it."
    if radius.min() < _LOWEST_KM / 10:
        raise draft.source.error(cause, remedy, rows.line(row))
    draft.refuse_unless_lenient(cause, remedy, rows.line(row))


def _check_velocity(draft: Draft, steps: StatePairs, frame: Frame) -> None:
    def slipping(velocity: Floats) -> Mask:
        slip, allowed = StatePairs(steps.duration, steps.position, velocity).velocity_residual(
            frame.rotates
        )
        return np.asarray(slip > allowed)[resolved]

    resolved = steps.resolved
    wrong = slipping(steps.velocity)
    if not wrong.any() or wrong.mean() < 0.25:
        return
    spin = ground_velocity(steps.position)
    speed = lengths(steps.velocity.mean(axis=0))[resolved][wrong]
    ratio = float(np.median(speed / np.maximum(lengths(steps.chord)[resolved][wrong], 1e-9)))
    if slipping(steps.velocity + (-spin if frame.rotates else spin)).mean() < wrong.mean() / 4:
        kinds = ("inertial", "Earth-fixed") if frame.rotates else ("Earth-fixed", "inertial")
        cause = "the velocities are {}, but the positions are {}.".format(*kinds)
    elif abs(ratio - 1) > 0.1:
        cause = (
            f"the velocities are about {two_figures(ratio)} times what the positions imply, so "
            "the units of velocity, position or time are wrong."
        )
    else:
        slip = np.median(steps.velocity_residual(frame.rotates)[0][resolved][wrong])
        cause = f"the velocities differ from the positions' own rate by about {slip:.2g} km/s."
    draft.refuse_unless_lenient(cause, _USE_POSITIONS)


def _refuse_frame(draft: Draft, frame: Frame, evidence: str) -> None:
    kind, other = ("Earth-fixed", "inertial") if frame.rotates else ("inertial", "Earth-fixed")
    draft.refuse_unless_lenient(
        f"the states look {other}, but were read as {kind} ({frame}): {evidence}.",
        draft.frame_remedy,
    )


def _check_pad(draft: Draft, rows: StateRows) -> None:
    """Refuse a start that is almost that of a vehicle at rest on the turning Earth, but misread."""
    assert rows.velocity_km_s is not None
    position, velocity = rows.position_km[0], rows.velocity_km_s[0]
    spin = ground_velocity(position)
    if abs(height_km(position)) < GROUND_KM:
        level = _horizontal(velocity, position)
        if lengths(spin) > 0.1 and lengths(level - spin * rows.frame.rotates) < 0.05 * lengths(
            spin
        ):
            how = "moves east at the speed of" if rows.frame.rotates else "does not share in"
            _refuse_frame(draft, rows.frame, f"on the ground the vehicle {how} the Earth's spin")
        return
    over_ground = lengths(velocity - spin * (not rows.frame.rotates))
    for unit, factor in _other_units(draft).items():
        if abs(height_km(position * factor)) < GROUND_KM and over_ground * factor < 0.3:
            draft.refuse_unless_lenient(
                f"the flight starts nearly at rest {height_km(position):,.0f} km up.",
                _units_remedy(draft, unit),
                rows.line(0),
            )


def _check_coasting(draft: Draft, steps: StatePairs, frame: Frame) -> None:
    """Refuse a frame or unit in which the body hardly coasts, if it does in another."""
    if (needed := _convincing(steps, frame.rotates)) > len(steps.duration):
        return
    if steps.coast_count(not frame.rotates) >= needed:
        _refuse_frame(draft, frame, "only so does the motion follow gravity")
    for unit, factor in _other_units(draft).items():
        if max(steps.scaled(factor).coast_count(rotates) for rotates in (True, False)) >= needed:
            draft.refuse_unless_lenient(
                "the motion does not follow gravity.", _units_remedy(draft, unit)
            )


def _check_spin(draft: Draft, steps: StatePairs) -> None:
    """Warn if a coast above the air shows under half of the Coriolis force's eastward part."""
    position, change = steps.position.mean(axis=0), steps.velocity[1] - steps.velocity[0]
    gravity = MU_KM3_S2 / lengths(position) ** 2
    coasts = (height_km(position) > AIRLESS_KM) & (steps.thrust(True) < 0.2 * gravity)
    east = ground_velocity(position)
    seen = (change * east).sum(axis=1)[coasts]
    due = (-2 * ground_velocity(steps.chord * steps.duration) * east).sum(axis=1)[coasts]
    if seen @ due < due @ due / 2:
        swept = np.cumsum((position - steps.position[0, 0]) * steps.duration, axis=0)
        draft.warn(
            "the flight seems to be simulated without the Earth's spin, which may misplace it by "
            f"{two_figures(2 * lengths(ground_velocity(swept)).max())} km."
        )


def _horizontal(velocity: Floats, position: Floats) -> Floats:
    return np.asarray(velocity - position * (velocity @ position) / (position @ position))


def _check_pole(draft: Draft, steps: StatePairs, frame: Frame) -> None:
    """Refuse ecliptic states. The pad's motion and the bulge's pull both show the equator."""
    tilted = StatePairs(
        steps.duration, steps.position @ FROM_ECLIPTIC.T, steps.velocity @ FROM_ECLIPTIC.T
    )
    coasts = steps.coasts(False) & (lengths(steps.position[0]) < _BULGE_RULES_KM)

    def misfits(reading: StatePairs) -> tuple[Floats, float]:
        position, velocity = reading.position[0, 0], reading.velocity[0, 0]
        bulge = np.median(reading.thrust(False)[coasts]) if coasts.sum() >= _POLE_STEPS else 0.0
        return lengths(_horizontal(velocity, position) - ground_velocity(position)), float(bulge)

    (pad, bulge), (tilted_pad, tilted_bulge) = misfits(steps), misfits(tilted)
    on_pad = abs(height_km(tilted.position[0, 0])) < GROUND_KM and tilted_pad < _AT_REST_KM_S
    if (on_pad and pad > _POLE_RATIO * _AT_REST_KM_S) or bulge > _POLE_RATIO * tilted_bulge:
        draft.refuse_unless_lenient(
            f"the states look ecliptic, but were read as equatorial ({frame}).",
            "If they are, name the frame J2000_ECLIPTIC.",
        )


def _convincing(steps: StatePairs, rotates: bool) -> float:
    """Return how many steps must coast under another reading for that to be believed."""
    return max(3, 3 * steps.coast_count(rotates), 0.05 * len(steps.duration))


def _check_geodetic(
    draft: Draft, thinned: list[StateRows], steps: StatePairs, unit_km: float
) -> None:
    readings: dict[str, Callable[..., tuple[Floats, Floats, Floats]]] = {
        "latitude and longitude are swapped": lambda lat, lon, up: (lon, lat, up),
        "the longitudes count westward": lambda lat, lon, up: (lat, -lon, up),
        "the latitudes are in radians": lambda lat, lon, up: (np.degrees(lat), lon, up),
        "the longitudes are in radians": lambda lat, lon, up: (lat, np.degrees(lon), up),
    }
    for unit, name in _NAMES.items():
        if (factor := LENGTHS[unit] / unit_km) != 1:
            readings[f"the heights are in {name}"] = lambda lat, lon, up, k=factor: (
                lat,
                lon,
                up * k,
            )
    needed = _convincing(steps, True)
    for meaning, reread in readings.items() if needed <= len(steps.duration) else ():
        places = (reread(*to_geodetic(rows.position_km)) for rows in thinned)
        runs = [
            _thinned(StateRows(rows.time_s, from_geodetic(*place), None))
            for rows, place in zip(thinned, places, strict=True)
        ]
        if StatePairs.joined(runs).coast_count(True) >= needed:
            return draft.refuse_unless_lenient(
                f"the motion follows gravity only if {meaning}.",
                "Correct the columns or the unit that the file names.",
            )


def _check_each_step(draft: Draft, rows: StateRows) -> None:
    duration = np.diff(rows.time_s)
    chord = np.diff(rows.position_km, axis=0) / duration[:, None]
    speed = lengths(inertial_velocity(rows.position_km[1:], chord, rows.frame))
    limit = FASTEST_KM_S + _JUMP_KM / duration
    if rows.velocity_km_s is not None:
        stated = inertial_velocity(rows.position_km, rows.velocity_km_s, rows.frame)
        if (fast := np.flatnonzero(lengths(stated) > FASTEST_KM_S)).size:
            return _refuse_speed(draft, lengths(stated)[fast[0]], rows.line(fast[0]))
        _check_jumps(draft, rows)
    elif (fast := np.flatnonzero((speed > limit) & (lengths(chord) > limit))).size:
        _refuse_speed(draft, speed[fast[0]], rows.line(fast[0] + 1))


def _refuse_speed(draft: Draft, speed_km_s: float, line: int | None) -> None:
    draft.refuse_unless_lenient(
        f"the speed is {speed_km_s:,.1f} km/s, faster than any launch.",
        "Check this row, and the units of length and time.",
        line,
    )


def _check_jumps(draft: Draft, rows: StateRows) -> None:
    """Refuse a row that stands apart. Warn of a jump that stays, as a navigation update does."""
    steps = StatePairs.joined([rows])
    slip, allowed = steps.velocity_residual(rows.frame.rotates)
    # An impulse late or early in a step slips by half its size, where `allowed` grants 0.15.
    excess_km = np.where(steps.resolved, (slip - 4 * allowed) * steps.duration[:, 0], 0.0)
    far = np.pad(excess_km > _JUMP_KM, 1, constant_values=True)
    wild = excess_km > _WILD_SHARE * lengths(steps.position).min(axis=0)
    # One wrong velocity looks like an impulse that the next step takes back.
    change = steps.velocity[1] - steps.velocity[0]
    kicked = steps.resolved & ((slip - 2 * allowed) * steps.duration[:, 0] > _SLIP_KM)
    wild[:-1] |= kicked[:-1] & kicked[1:] & ((change[:-1] * change[1:]).sum(axis=1) < 0)
    wrong = np.flatnonzero(wild | (far[1:-1] & (far[:-2] | far[2:])))
    row = int(wrong[0] if wrong.size else excess_km.argmax())
    cause = (
        f"the position is {slip[row] * steps.duration[row, 0]:,.1f} km from where the row before "
        "and the velocities put it."
    )
    if wrong.size:
        remedy = "Correct the row. To mark a real jump, give the two states the same time."
        draft.refuse_unless_lenient(cause, remedy, rows.line(row + 1))
    elif count := int((excess_km > _SLIP_KM).sum()):
        more = f" It is the largest of {count:,} such jumps." if count > 1 else ""
        draft.warn(cause + more, rows.line(row + 1))


def _check_thrust(draft: Draft, steps: StatePairs, frame: Frame) -> None:
    thrust = steps.thrust(frame.rotates)
    gravity = MU_KM3_S2 / lengths(steps.position[0]) ** 2
    powered = (
        steps.resolved & (height_km(steps.position[0]) > AIRLESS_KM) & (thrust > 0.05 * gravity)
    )
    total = float((thrust * steps.duration[:, 0])[powered].sum())
    if total > _MOST_THRUST_KM_S:
        draft.warn(
            f"flying this path would take {total:,.0f} km/s of thrust or more. Check the units "
            "and the frame."
        )
