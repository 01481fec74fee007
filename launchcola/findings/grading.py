"""Findings from the warnings that come with a table, a catalogue or a rule set.

Those are plain text, in stored inputs too, so they are graded by their words. A warning that is
not known here is a caution: nothing passes for routine by being overlooked.
"""

import re
from collections.abc import Iterable, Iterator

from launchcola.findings.model import Finding, finding

_WORDS = {
    "catalog-unreadable": ("has too many unreadable entries",),
    "liftoff-doubtful": (
        "was taken as lift-off, but the body is then",
        "km up before lift-off",
        "still on the ground",
        "not count from lift-off",
        "changed every MET",
        "was taken as MET",
        "the dates were not used",
    ),
    "motion-implausible": (
        "km from the Earth's centre",
        "the velocities (are|differ)",
        "the states look",
        "look like radians",
        "starts nearly at rest",
        "follows? gravity",
        "faster than any launch",
        r"is [\d,]{2,}\.\d km from where the row before",
        "km/s of thrust or more",
        "--(ephemeris-)?lenient",
    ),
    "flight-incomplete": ("a single state, not a flight", "so the flight may go on"),
    "site-mismatch": ("its place may be the default one",),
    "manoeuvre-unscreened": ("states do not follow", "no coast from there would follow"),
    "ephemeris-mismatch": ("in a different orbit from that object's elements",),
    "ephemeris-incomplete": ("No usable ephemeris for", "read for other hours"),
    "ephemeris-unused": ("cover none of this span",),
    "dispersions-offset": ("dispersed flights are not centred",),
    "dispersions-doubtful": ("dispersed flights",),
    "routine": (
        "heights above sea level were taken",
        "is not known and was not used",
        "covariance was left out",
        "on re-entry",
        "ends in re-entry",
        "classed without it",
        "share a number",
        "older than their general ones",
        "screened under both numbers",
        "under the placeholder number",
        "so each counts as unknown",
        "Exempt by the rules",
        "Named like crew ships",
        # These have findings of their own, which weigh them against the rules.
        "s uncovered, first from",
        "the steps are coarse",
    ),
}
_PATTERNS = {code: re.compile("|".join(words)) for code, words in _WORDS.items()}


def graded(warnings: Iterable[str]) -> Iterator[Finding]:
    """Yield a finding for each warning."""
    for text in warnings:
        codes = (code for code, pattern in _PATTERNS.items() if pattern.search(text))
        yield finding(next(codes, "input-doubtful"), text)
