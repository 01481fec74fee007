"""A week of `screen --all` against the 76,627 pairs that SOCRATES flagged, with its peak memory.

Each pair that is not found is then followed by brute force, with `sgp4` alone, to say why.
"""

import csv
import gzip
import json
import sys
from collections import Counter

import numpy as np
from screening import run_week
from sgp4 import omm
from sgp4.api import Satrec, jday
from yardstick import SHARED

FOLDER = SHARED / "data/conjunctions/socrates_2026-03-10_pairs"
START = (2026, 3, 10, 4, 0, 0)
WEEK_S = 7 * 86400
RANGE_KM = 5.0
STEP_S = 20.0
# The published span is inferred, so a day on either side is looked at too.
BEYOND_S = 86400


def rows_of(name: str) -> list[dict[str, str]]:
    with gzip.open(FOLDER / name, "rt", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def least_ranges(pair: list[Satrec]) -> tuple[float, float]:
    """The least range in the week, and in the days on either side, along chords between steps."""
    time_s = np.arange(-BEYOND_S, WEEK_S + BEYOND_S + 1, STEP_S)
    day, fraction = jday(*START)
    one, other = (
        s.sgp4_array(np.full(len(time_s), day), fraction + time_s / 86400)[1] for s in pair
    )
    start, chord = (other - one)[:-1], np.diff(other - one, axis=0)
    share = np.clip(-(start * chord).sum(axis=1) / (chord**2).sum(axis=1), 0, 1)
    miss_km = np.nan_to_num(np.linalg.norm(start + share[:, None] * chord, axis=1), nan=np.inf)
    within = (time_s[:-1] >= 0) & (time_s[:-1] < WEEK_S)
    return miss_km[within].min(), miss_km[~within].min()


def why_missed(pair: frozenset[int], elements: dict[int, dict], unscreened: set[int]) -> str:
    if not pair <= elements.keys():
        return "an object has no elements in the file"
    satellites = [Satrec(), Satrec()]
    for satellite, number in zip(satellites, pair, strict=True):
        omm.initialize(satellite, elements[number] | {"NORAD_CAT_ID": "1"})
    within_km, beyond_km = least_ranges(satellites)
    if within_km < RANGE_KM - 0.002:
        listed = pair & unscreened
        return "an object is listed as unscreened" if listed else "FAULT: brute force finds it"
    if beyond_km < RANGE_KM:
        return "within 5 km only in the day before or after the span"
    if within_km < RANGE_KM + 0.01:
        return "within 10 m of the threshold"
    return "these elements never come within 5 km"


def main() -> int:
    when = "{}-{:02}-{:02}T{:02}:{:02}:{:02}Z".format(*START)
    result = json.loads(run_week(FOLDER / "elements.omm.csv.gz", when))
    found = {frozenset((a["primary_id"], a["secondary_id"])) for a in result["approaches"]}
    flagged = {frozenset(map(int, row.values())) for row in rows_of("pairs.csv.gz")}
    print(f"{len(result['approaches']):,} approaches of {len(found):,} pairs")
    print(f"{len(flagged & found):,} of {len(flagged):,} SOCRATES pairs found", end=" ")
    print(f"({len(flagged & found) / len(flagged):.3%})", flush=True)
    elements = {int(row["NORAD_CAT_ID"]): row for row in rows_of("elements.omm.csv.gz")}
    unscreened = {entry["object_id"] for entry in result["unscreened"]}
    reasons = {pair: why_missed(pair, elements, unscreened) for pair in flagged - found}
    for reason, count in Counter(reasons.values()).most_common():
        examples = [sorted(pair) for pair, why in reasons.items() if why == reason][:3]
        print(f"{count:7,}  {reason}, such as {examples}")
    return int(any(reason.startswith("FAULT") for reason in reasons.values()))


if __name__ == "__main__":
    sys.exit(main())
