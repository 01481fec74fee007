"""What the lines above a table's header say, such as `# frame: GCRF`."""

import re

from launchcola.earth.dates import parse_date
from launchcola.earth.frames import Frame
from launchcola.ephemeris.draft import Draft
from launchcola.errors import InputError

_TITLE = re.compile(
    r"[#%/!\s\"]*(?:(?P<frame>frame)|(?P<liftoff>lift-?off)|(?P<name>name)|(?P<number>object_id)"
    r"|(?P<axes>(?:ref|reference|coordinate)[ _]?(?:frame|system))"
    r"|(?P<scale>time[ _]?(?:scale|system|zone)))\s*[:=]\s*(?P<value>.*)",
    re.IGNORECASE,
)
_INERTIAL = re.compile(r"\b(?:eci|inertial|j2000|j2k|eme2000|[gi]cr[fs]|teme)\b", re.IGNORECASE)


def read_titles(draft: Draft, titles: list[str]) -> Frame | None:
    """Put what they say in the draft. Gives the frame, if they name one."""
    frame = None
    for number, line in enumerate(titles, 1):
        if not (title := _TITLE.fullmatch(line)):
            continue
        value = title["value"].strip(" \t,;")
        if line.startswith('"'):
            value = value.removesuffix('"').replace('""', '"')
        # A coordinate system may be no frame at all, but "Cartesian" or "geodetic".
        if title["frame"] or (title["axes"] and _frame_in(value)):
            frame = draft.stated_frame(_frame_in(value) or value, number)
        elif title["name"]:
            draft.name = value
        elif title["number"]:
            draft.object_id = int(value) if value.isdecimal() and len(value) < 10 else None
        elif title["scale"] and value and value.upper() not in ("MET", "MRT"):
            draft.stated_scale = value.split()[0], number
        elif title["liftoff"] and ":" in value:  # A day with no time is not a lift-off.
            try:
                draft.origin, draft.elapsed = parse_date(value, draft.options.date_order), True
            except InputError:
                draft.notes.append(f"The lift-off on line {number} is not a date and was not used.")
    return frame


def inertial_mention(titles: list[str]) -> tuple[str, int] | None:
    """A word in any title that names an inertial frame, with its line."""
    found = ((_INERTIAL.search(line[:500]), number) for number, line in enumerate(titles, 1))
    return next(((match[0], number) for match, number in found if match), None)


def known_frame(name: str) -> Frame | None:
    try:
        return Frame.named(name)
    except InputError:
        return None


def _frame_in(text: str) -> Frame | None:
    """The frame in a phrase such as `Earth-fixed (ECEF)`, if it names only one."""
    named = set(filter(None, map(known_frame, re.findall(r"\w+", text[:200]))))
    return known_frame(text) or (named.pop() if len(named) == 1 else None)
