"""Users' text made safe to show, and names and numbers as every report words them."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from launchcola.earth.time import Epoch
    from launchcola.results.result import FlightStart

_MOST_PLACES = 4
# Control codes, the marks that reorder a line, and what XML or UTF-8 cannot hold.
_UNPRINTABLE = re.compile(
    "[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: str) -> str:
    """Return the text as one line that cannot move a cursor or turn its neighbours round."""
    if text.isprintable():
        return text
    return _UNPRINTABLE.sub(lambda found: " " if found[0].isspace() else "\ufffd", text)


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, as `1 object` or `1,200 objects`."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def first_few(names: Sequence[str], most: int) -> str:
    """Return a list, as `a, b and 3 more`."""
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


def object_label(object_id: int, name: str) -> str:
    """Return an object's name and number, as `ISS (25544)`."""
    return f"{printable(name)} ({object_id})" if name.strip() else f"Object {object_id}"


def unscreened_label(object_id: int, name: str) -> str:
    """Return `object_label`, or what can be said of an entry whose number is unreadable."""
    return object_label(object_id, name) if object_id else printable(name) or "Unreadable entry"


def moment(epoch: Epoch, digits: int | None = None) -> str:
    """Return a UTC date and time, as `2026-03-01 14:00:05`."""
    return epoch.iso(digits).replace("T", " ").removesuffix("Z")


def length_text(seconds: float) -> str:
    """Return a length of time to the millisecond, as `0.25 s`, `4 min 5 s` or `2 h 30 min`."""
    minutes, milliseconds = divmod(round(seconds * 1000), 60_000)
    hours, minutes = divmod(minutes, 60)
    parts = ((hours, "h"), (minutes, "min"), (milliseconds / 1000, "s"))
    return " ".join(f"{count:g} {unit}" for count, unit in parts if count) or "0 s"


def met_spans_text(spans: Mapping[str, tuple[float, float]], most: int = 1000) -> str:
    """Return the MET that the bodies cover, rounded inward. Past `most`, those that end first."""
    bodies: dict[str, list[str]] = {}
    for name, (start_s, end_s) in sorted(spans.items(), key=lambda item: item[1][1]):
        first, last = math.ceil(round(max(start_s, 0) * 10, 6)), math.floor(round(end_s * 10, 6))
        text = f"MET {length_text(first / 10)} to {length_text(last / 10)}"
        bodies.setdefault(text, []).append(printable(name))
    if len(bodies) == 1:
        return next(iter(bodies))
    parts = [f"{text} ({first_few(names, most)})" for text, names in bodies.items()]
    return "; ".join(parts[:most]) + "; the rest end no sooner" * (len(parts) > most)


def start_rows(starts: Mapping[str, FlightStart]) -> list[tuple[str, str]]:
    """Return a labelled row for each place where tables start, earliest first."""
    bodies: dict[tuple[str, str], list[str]] = {}
    for name, start in sorted(starts.items(), key=lambda item: item[1].met_s):
        row = "Leaves ground", start.place + f", near {start.near}" * bool(start.near)
        if not start.on_the_ground:
            row = "Starts aloft", f"{start.height_km:,.0f} km over {start.place}"
        bodies.setdefault(row, []).append(name)
    rows = [
        (label, printable(text + f" ({first_few(names, 2)})" * (len(bodies) > 1)))
        for (label, text), names in bodies.items()
    ]
    more = len(rows) - _MOST_PLACES
    return rows[:_MOST_PLACES] + [("", f"and {more:,} more places")] * (more > 0)


def percent(share: float, *, up: bool) -> str:
    """Return a percentage to a tenth. A closed share is rounded up, and an open one down."""
    tenths = round(share * 1000, 9)
    return f"{(math.ceil(tenths) if up else math.floor(tenths)) / 10:g}%"


def chance_percent(hold: float) -> int:
    """Return a chance to hold as a whole percentage, rounded down. 100 stands for any over 99."""
    return 100 if hold > 0.99 else math.floor(round(hold * 100, 9))


def chance_text(hold: float) -> str:
    """Return a chance to hold in words, rounded down. No forecast is called certain."""
    whole = chance_percent(hold)
    return {0: "under 1%", 100: "over 99%"}.get(whole, f"{whole}%")


def probability_text(probability: float) -> str:
    """Return a probability to two figures, as `3.2e-7`."""
    if probability == 0 or not math.isfinite(probability):
        return f"{probability:g}"
    figures, exponent = f"{probability:.1e}".split("e")
    return f"{figures.removesuffix('.0')}e{int(exponent)}".removesuffix("e0")


def floored_probability(pc: float, floor: float) -> str:
    """Return a probability as text, or say that it is under the floor."""
    return probability_text(pc) if pc >= floor else f"under {probability_text(floor)}"
