"""The unit of speed: what conventional screening pays to propagate for one lift-off time."""

import gzip
import json
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from sgp4.api import Satrec, SatrecArray, jday

SHARED = Path(__file__).resolve().parents[2] / "shared"
CATALOG = SHARED / "data/catalogs/full_2025-05-24.3le.gz"
LEO700_FLIGHT_S = 21600.0


def case(name: str) -> dict:
    return json.loads((SHARED / "cases" / name / "case.json").read_text(encoding="utf-8"))


def best_of(
    runs: int, work: Callable[[], object], clock: Callable[[], float] = time.perf_counter
) -> float:
    """The shortest of several timings, in seconds."""
    timings = []
    for _ in range(runs):
        started = clock()
        work()
        timings.append(clock() - started)
    return min(timings)


def yardstick_s(
    flight_s: float = LEO700_FLIGHT_S, clock: Callable[[], float] = time.perf_counter
) -> float:
    """Seconds to propagate the whole 2025 catalogue at 60 s steps over the flight."""
    lines = gzip.decompress(CATALOG.read_bytes()).decode("ascii").splitlines()
    satellites = SatrecArray(list(map(Satrec.twoline2rv, lines[1::3], lines[2::3])))
    days = np.arange(0.0, flight_s + 1, 60.0) / 86400
    start = np.full(len(days), jday(2025, 5, 25, 0, 0, 0)[0])
    return best_of(2, lambda: satellites.sgp4(start, days), clock)
