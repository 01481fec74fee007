"""CPU time of `screen` beside `astroz.screen`, with the same events. Needs `pip install astroz`.

With --week, the time and peak memory of the whole catalogue against itself for 7 days instead.
"""

import gzip
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import psutil
from yardstick import CATALOG, best_of

from launchcola.catalog.reading import read_catalog
from launchcola.screening.engine import screen
from launchcola.screening.methods import METHODS
from launchcola.screening.outcome import Approach

START = datetime(2025, 5, 25, tzinfo=UTC)
# Each job's primary, seconds and range, and the steps in minutes at which astroz is tried.
JOBS = {
    "screen-leo": (39634, 86400, 20.0, (1.0,)),
    "all against all, 1 h": (None, 3600, 5.0, (1.0, 0.5, 0.25)),
}


def run_week(catalog: Path, start: str) -> str:
    """Run the command on a week at 5 km, print what it cost, and give its result.json."""
    with tempfile.TemporaryDirectory() as out:
        arguments = ["--catalog", catalog, "--all", "--start", start, "--duration", "7d"]
        command = [sys.executable, "-m", "launchcola", "screen", *arguments, "--range", "5"]
        process = psutil.Popen([*command, "--out", out], stdout=subprocess.PIPE, text=True)
        peak = cpu_s = 0.0
        while process.poll() is None:
            peak, cpu_s = max(peak, process.memory_info().rss), sum(process.cpu_times()[:2])
            time.sleep(0.05)
        print(*process.stdout.readlines()[-3:], sep="", end="")
        print(f"{cpu_s:.0f} s of CPU, {peak / 2**20:,.0f} MB at the peak", flush=True)
        return Path(out, "result.json").read_text(encoding="utf-8")


def differences(ours: Sequence[Approach], theirs: list[tuple[set[int], float]]) -> tuple[int, int]:
    """How many events only they have, and how many only we have. Slow ones are timed loosely."""

    def same(row: Approach, pair: set[int], time_s: float) -> bool:
        slack_s = max(1.0, 0.05 / max(row.relative_speed_km_s, 1e-6) ** 2)
        return {row.primary_id, row.secondary_id} == pair and abs(row.tca_s - time_s) < slack_s

    rows = [row for row in ours if row.kind != "edge"]
    return (
        sum(not any(same(row, *event) for row in rows) for event in theirs),
        sum(
            not any(same(row, *event) for event in theirs) for row in rows if row.kind == "minimum"
        ),
    )


def compare() -> int:
    import astroz

    catalog = read_catalog(CATALOG)
    constellation = astroz.Constellation(gzip.decompress(CATALOG.read_bytes()).decode("ascii"))
    numbers = list(map(int, constellation.satnums))
    faults = 0
    for name, (primary, duration_s, range_km, steps) in JOBS.items():
        ours = partial(screen, catalog, primary and [primary], START, duration_s, range_km)
        rows = ours().approaches
        our_s = best_of(3, ours, time.process_time)
        passes = [row for row in rows if row.kind == "minimum"]
        print(f"{name}: {our_s:.2f} s for {len(passes):,} approaches", end="")
        print(f" and {len(rows) - len(passes)} rows for ends of the span and co-located pairs")
        for method in METHODS if primary else ():
            cpu_s = best_of(1, partial(ours, method=method), time.process_time)
            print(f"  --method {method}: {cpu_s:.2f} s")
        for step in steps:
            started = time.process_time()
            found = astroz.screen(
                constellation,
                duration_s / 60,
                threshold=range_km,
                step=step,
                target=primary and numbers.index(primary),
                start_time=START,
            )
            their_s = time.process_time() - started
            theirs = [
                ({numbers[i], numbers[j]}, 60 * minutes)
                for i, j, minutes in zip(found.i, found.j, found.time, strict=True)
            ]
            lacking, extra = differences(rows, theirs)
            faults += lacking + extra
            print(
                f"  astroz, {step:g} min steps: {their_s:.2f} s, {their_s / our_s:.1f} times ours;"
                f" {lacking} events only there, {extra} only here"
            )
    return int(faults > 0)


if __name__ == "__main__":
    if "--week" in sys.argv:
        run_week(CATALOG, START.isoformat())
    else:
        sys.exit(compare())
