"""Users' text made safe to show, and numbers as every report words them."""

import math
import re
from collections.abc import Mapping, Sequence

# Control codes, the marks that reorder a line, and what XML or UTF-8 cannot hold.
_UNPRINTABLE = re.compile(
    "[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: str) -> str:
    """One line that cannot move a cursor or turn its neighbours round."""
    if text.isprintable():
        return text
    return _UNPRINTABLE.sub(lambda found: " " if found[0].isspace() else "\ufffd", text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def first_few(names: Sequence[str], most: int) -> str:
    """A list, as `a, b and 3 more`."""
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


def length_text(seconds: float) -> str:
    """A length of time to the millisecond, as `0.25 s`, `4 min 5 s` or `2 h 30 min`."""
    minutes, milliseconds = divmod(round(seconds * 1000), 60_000)
    hours, minutes = divmod(minutes, 60)
    parts = ((hours, "h"), (minutes, "min"), (milliseconds / 1000, "s"))
    return " ".join(f"{count:g} {unit}" for count, unit in parts if count) or "0 s"


def met_spans_text(spans: Mapping[str, tuple[float, float]], most: int = 1000) -> str:
    """The MET that the bodies cover, rounded inward. Past `most`, those that end first."""
    bodies: dict[str, list[str]] = {}
    for name, (start_s, end_s) in sorted(spans.items(), key=lambda item: item[1][1]):
        first, last = math.ceil(round(max(start_s, 0) * 10, 6)), math.floor(round(end_s * 10, 6))
        text = f"MET {length_text(first / 10)} to {length_text(last / 10)}"
        bodies.setdefault(text, []).append(printable(name))
    if len(bodies) == 1:
        return next(iter(bodies))
    parts = [f"{text} ({first_few(names, most)})" for text, names in bodies.items()]
    return "; ".join(parts[:most]) + "; the rest end no sooner" * (len(parts) > most)


def percent(share: float, *, up: bool) -> str:
    """To a tenth, with a closed share rounded up and an open one down."""
    tenths = round(share * 1000, 9)
    return f"{(math.ceil(tenths) if up else math.floor(tenths)) / 10:g}%"


def probability_text(probability: float) -> str:
    """Two figures, as `3.2e-7`."""
    if probability == 0 or not math.isfinite(probability):
        return f"{probability:g}"
    figures, exponent = f"{probability:.1e}".split("e")
    return f"{figures.removesuffix('.0')}e{int(exponent)}".removesuffix("e0")
