"""The whole `leo700` command with a folder of synthetic Starlink-sized ephemerides.

Each file has three days at 60 s with covariance, 2 MB, for a Starlink of the 2025 catalogue: all at
heights that the flight reaches. They follow SGP4, so the blackouts must be those of the elements.
Needs 4 GB of temporary disk. Exits 1 over a minute or 1 GB, or if the blackouts differ.

Usage: operator_files.py [FILES] [--gzip]
"""

import gzip
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from yardstick import CATALOG, SHARED, case, yardstick_s

import launchcola as lc
from launchcola.catalog.health.summary import heights_km
from launchcola.earth.frames import rotate, rotation
from launchcola.orbits.propagator import Propagator

START = lc.Epoch.parse("2025-05-24T12:00:42Z")
TIME_S = np.arange(4321) * 60.0
MOST_S, MOST_MB, EDGE_S = 60.0, 1000.0, 0.01


def layout():
    """A file's text, with a place for each number of its states."""
    lines = [
        "created:2025-05-24 12:30:00 UTC",
        "ephemeris_start:2025-05-24 12:00:42 UTC ephemeris_stop:2025-05-27 12:00:42 UTC "
        "step_size:60",
        "ephemeris_source:synthetic",
        "UVW",
    ]
    for time_s in TIME_S:
        sigmas = np.array([0.02, 1.0, 0.01, 1e-3, 2e-5, 1e-5]) * (0.05 + time_s / 86400)
        terms = (np.outer(sigmas, sigmas) * (1.1 * np.eye(6) - 0.1))[np.tril_indices(6)]
        stamp = time.strftime("%Y%j%H%M%S.000", time.gmtime(1748088042 + time_s))
        lines.append(stamp + " %.10f" * 6)
        lines += (" ".join(f"{term:.10e}" for term in row) for row in terms.reshape(3, 7))
    return "\n".join(lines)


def write_files(folder, count, zipped):
    catalog = lc.read_catalog(CATALOG)
    starlink = np.array([name.startswith("STARLINK") for name in catalog.names])
    calm = (heights_km(catalog.objects)[0] > 450) & (np.abs(catalog.objects["bstar"]) < 2e-3)
    rows = np.flatnonzero(starlink & calm)[:count]
    propagator, text = Propagator(catalog, START), layout()
    turn = rotation(lc.Frame.TEME, lc.Frame.EME2000, START, TIME_S)
    for row in rows:
        states = propagator.states(np.full(len(TIME_S), row), TIME_S)
        data = (text % tuple(np.hstack([rotate(turn, each) for each in states]).ravel())).encode()
        name = f"MEME_{catalog.object_ids[row]}_SYNTHETIC-{row}_1441200_Operational_0_UNCLASSIFIED"
        path = folder / f"{name}.txt{'.gz' * zipped}"
        path.write_bytes(gzip.compress(data, 1) if zipped else data)
    return len(rows)


def run(out, *more):
    """The command's result, and its wall and CPU seconds and peak MB."""
    command = [sys.executable, "-m", "launchcola", *case("leo700")["args"], "--out", out, *more]
    started = time.perf_counter()
    with subprocess.Popen(command, cwd=SHARED / "cases/leo700", stdout=subprocess.DEVNULL) as child:
        usage = os.wait4(child.pid, 0)[2]
    costs = time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3
    return lc.load_results(out)[0], costs


def main():
    count = next((int(word) for word in sys.argv[1:] if word.isdigit()), 2000)
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name) / "operator").mkdir()
        count = write_files(folder, count, "--gzip" in sys.argv)
        plain, _ = run(Path(name) / "elements")
        result, (wall_s, cpu_s, peak_mb) = run(Path(name) / "tables", "--ephemeris", folder)
    ours, theirs = (np.array(each.analysis.blackouts) for each in (result, plain))
    apart_s = np.abs(ours - theirs).max() if ours.shape == theirs.shape else np.inf
    print(f"{count:,} files: {result.catalog.sources}")
    print(f"{wall_s:.1f} s, {cpu_s:.1f} s of CPU, {peak_mb:,.0f} MB at the peak")
    print(f"{cpu_s / yardstick_s(clock=time.process_time):.1f} yardsticks of CPU")
    print(f"{len(ours)} blackouts, with edges within {apart_s:.4f} s of those from the elements")
    return 0 if wall_s < MOST_S and peak_mb < MOST_MB and apart_s < EDGE_S else 1


if __name__ == "__main__":
    sys.exit(main())
