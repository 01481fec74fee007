"""A mission with other windows after a slip or a scrub, or with another catalogue."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from launchcola.ephemeris.options import TrajectoryOptions, ephemeris_flag, options_given
from launchcola.errors import InputError
from launchcola.files.reading import StrPath
from launchcola.launch.window import Window
from launchcola.mission.bodies.steering import SAME_DAY_S
from launchcola.mission.plan import BodyPlan, CatalogPlan, LaunchAttempt, Mission, absolute, overlap
from launchcola.numerics.intervals import Interval

_TARGET_DROPPED = "The earlier target T-0 is outside the new window, so it was not kept."
_CARRIED_OVER = (
    "The window has moved clear of the one that the trajectories were given for. Each keeps its "
    "valid part or steering, counted from the new opening: check that this still holds."
)


def only_window(mission: Mission, name: str) -> Mission:
    """Return the mission with one of its windows, picked by name or by its number from 1."""
    names = [attempt.window.name for attempt in mission.attempts]
    numbers = [str(number) for number in range(1, len(names) + 1)]
    for keys in (names, numbers):
        if name in keys:
            attempts = (mission.attempts[keys.index(name)],)
            return replace(mission, attempts=attempts, attempts_as_given=mission.given)
    choices = ", ".join(named or number for named, number in zip(names, numbers, strict=True))
    raise InputError(f"there is no window {name[:60]!r}.", f"Choose from: {choices}.")


def delayed(mission: Mission, delay_s: float) -> Mission:
    """Return the mission with every window, and its target, that much later."""
    attempts = tuple(
        replace(a, window=Window(a.window.open + delay_s, a.window.duration_s, a.window.name))
        for a in mission.attempts
    )
    slipped = [a.window for a in attempts if abs(delay_s) <= a.window.duration_s]
    return _with_attempts(mission, attempts, slipped, delay_s)


def in_window(mission: Mission, window: Window) -> Mission:
    """Return the mission with one new window. A target is kept only if it falls inside.

    It takes the bodies of the window that it overlaps, or else those that all the windows share.
    """
    overlapped = [a for a in mission.attempts if overlap(a.window, window)]
    choices = overlapped or mission.attempts
    if len({tuple(body.name for body in mission.bodies_in(a.window)) for a in choices}) > 1:
        raise InputError(
            "the result's windows have different bodies, and the new one could take either's.",
            "Say whose with --window, or add the new window to the mission file.",
        )
    old = min(choices, key=lambda attempt: abs(attempt.window.open - window.open))
    if any(body.windows for body in mission.bodies):
        window = _named_for_its_bodies(window, old.window)
    elif overlapped:
        window = Window(window.open, window.duration_s, window.name or old.window.name)
    targets = [a.window.open + a.target_s for a in mission.attempts if a.target_s is not None]
    kept = [target - window.open for target in targets if window.open <= target <= window.close]
    if targets and not kept:
        mission = replace(mission, notes=(*mission.notes, _TARGET_DROPPED))
    attempt = LaunchAttempt(window, kept[0] if kept else None, old.closures)
    slipped = [window] if overlapped else []
    return _with_attempts(mission, (attempt,), slipped, window.open - old.window.open)


def _named_for_its_bodies(window: Window, old: Window) -> Window:
    if window.name not in ("", old.name):
        raise InputError(
            f"the bodies go by their window's name, {old.name!r}, and not by {window.name[:60]!r}.",
            "Give the new window that name, or none.",
        )
    return Window(window.open, window.duration_s, old.name)


def _with_attempts(
    mission: Mission, attempts: tuple[LaunchAttempt, ...], slipped: Sequence[Window], shift_s: float
) -> Mission:
    """Return the mission with new windows, and its bodies' lift-offs to suit.

    The `slipped` windows have moved by `shift_s` and still overlap their old selves. A valid part
    or a steered flight then stays with its UTC times, so that a lift-off never gets two answers.
    So do steered flights in any move within the day, as their plane stays where it was.
    """
    bodies, warnings = [], list(mission.warnings)
    for body in mission.bodies:
        own = [attempt.window for attempt in attempts if body.flies_in(attempt.window)]
        same_day = bool(body.steered) and abs(shift_s) < SAME_DAY_S
        slips = any(same_day or each in slipped for each in own)
        bodies.append(_moved(body, shift_s) if slips else _as_given(body))
        warnings += [_CARRIED_OVER] * bool(own and not slips and (body.valid or body.steered))
    for attempt in attempts:
        warnings += _other_days_bodies(mission, attempt.window)
    return replace(
        mission,
        attempts=attempts,
        attempts_as_given=mission.given,
        bodies=tuple(bodies),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _other_days_bodies(mission: Mission, window: Window) -> list[str]:
    """Return a warning if a window has left the time that its bodies are for.

    Raise if it has come to one for which the mission gave other bodies.
    """
    own = mission.bodies_in(window)
    there = [a.window for a in mission.given if overlap(a.window, window)]
    if not any(body.windows for body in mission.bodies) or own in map(mission.bodies_in, there):
        return []
    which = f"window {window.name!r}" if window.name else "window"
    if there:
        name = there[0].name or str([a.window for a in mission.given].index(there[0]) + 1)
        raise InputError(
            f"the {which} would move to the time of {name!r}, which has other bodies.",
            f"Run or rerun the whole mission with --window {shlex.quote(name)}.",
        )
    return [
        f"The {which} has moved clear of the time for which its bodies were given. They are "
        "flown as they were: check that they still hold."
    ]


def _moved(body: BodyPlan, shift_s: float) -> BodyPlan:
    """Return a body with its valid part and its steered flights moved by a slip."""
    return replace(
        body,
        valid=body.valid and Interval(*(end_s - shift_s for end_s in body.valid)),
        valid_as_given=body.valid_as_given or body.valid,
        steered=tuple(replace(each, liftoff_s=each.liftoff_s - shift_s) for each in body.steered),
        steered_as_given=body.steered_as_given or body.steered,
    )


def _as_given(body: BodyPlan) -> BodyPlan:
    """Return a body for a window that has moved clear, on which earlier slips have no bearing."""
    return replace(
        body,
        valid=body.valid_as_given or body.valid,
        valid_as_given=None,
        steered=body.steered_as_given or body.steered,
        steered_as_given=(),
    )


def with_catalog(
    mission: Mission,
    files: Sequence[StrPath],
    satcat: StrPath | None,
    ephemerides: Mapping[int, StrPath],
    ephemeris_options: Mapping[int, TrajectoryOptions],
    folders: Mapping[str, TrajectoryOptions],
) -> Mission:
    """Return the mission with those parts of its catalogue replaced that are given.

    Stored options stay with their file: its epoch or time scale would misplace another in silence.
    """
    old, warnings = mission.catalog, list(mission.warnings)
    if old.synthetic and not files and (satcat or ephemerides or folders):
        raise InputError("the result's catalogue is synthetic.", "Give a real one with --catalog.")
    paths = {**old.ephemerides, **{n: absolute(path) for n, path in ephemerides.items()}}
    options = {**old.ephemeris_options, **ephemeris_options}
    for number in sorted({*ephemerides, *ephemeris_options} & old.ephemeris_options.keys()):
        stored = old.ephemeris_options[number]
        options[number] = ephemeris_options.get(number, TrajectoryOptions())
        given = options_given(options[number])
        if paths[number] == old.ephemerides.get(number):
            options[number] = replace(stored, **given)
        elif dropped := [ephemeris_flag(key) for key in options_given(stored) if key not in given]:
            warnings.append(
                f"{Path(paths[number]).name} was read without the {', '.join(dropped)} of the "
                f"earlier ephemeris of {number}. Give again what still holds."
            )
    catalog = CatalogPlan(
        files=tuple(map(absolute, files)) or old.files,
        satcat=absolute(satcat) if satcat else old.satcat,
        ephemerides=paths,
        synthetic=None if files else old.synthetic,
        ephemeris_options=options,
        ephemeris_folders={
            path: replace(old.ephemeris_folders.get(path, given), **options_given(given))
            for path, given in (folders or old.ephemeris_folders).items()
        },
    )
    return replace(mission, catalog=catalog, warnings=tuple(warnings))
