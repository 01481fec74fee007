"""Time and memory to read a trajectory of a million rows, against numpy.loadtxt on the table.

python benchmarks/large_trajectory.py [ROWS]
"""

import multiprocessing
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from launchcola.earth.constants import MU_KM3_S2
from launchcola.earth.frames import Frame
from launchcola.earth.time import Epoch
from launchcola.ephemeris.model import Ephemeris, Segment
from launchcola.ephemeris.options import TrajectoryOptions
from launchcola.ephemeris.reading import read_trajectory
from launchcola.ephemeris.writing import write_ephemeris

RADIUS_KM = 7000.0
FILES = ("flight.csv", "flight.oem", "flight.xml")


def write_files(folder: Path, rows: int) -> None:
    """A synthetic circular orbit at 0.02 s steps, to the millimetre."""
    time_s = np.arange(rows, dtype=np.float64) / 50
    rate = np.sqrt(MU_KM3_S2 / RADIUS_KM**3)
    plane = RADIUS_KM * np.array([[1, 0, 0], [0, 0.6, 0.8]])
    cos, sin = np.cos(rate * time_s), np.sin(rate * time_s)
    position = (np.column_stack([cos, sin]) @ plane).round(6)
    velocity = (np.column_stack([-sin, cos]) @ plane * rate).round(9)
    flight = Ephemeris(
        (Segment(time_s, position, velocity),), Frame.GCRF, Epoch.parse("2026-03-01")
    )
    for name in FILES:
        write_ephemeris(flight, folder / name)


def measure(job: Callable[[], object]) -> tuple[float, float]:
    """CPU seconds, and the process's peak memory in MB where the system reports it."""
    start = time.process_time()
    job()
    seconds = time.process_time() - start
    if sys.platform == "win32":
        return seconds, float("nan")
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)


def main(rows: int) -> None:
    fresh = multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1)
    with tempfile.TemporaryDirectory() as name, fresh:
        folder = Path(name)
        fresh.apply(write_files, (folder, rows))
        table = folder / FILES[0]
        jobs: dict[str, Callable[[], object]] = {
            "numpy.loadtxt": partial(np.loadtxt, table, delimiter=",", skiprows=3),
            **{file: partial(read_trajectory, folder / file) for file in FILES},
            "positions only": partial(
                read_trajectory, table, TrajectoryOptions(ignore_velocity=True)
            ),
        }
        results = {label: fresh.apply(measure, (job,)) for label, job in jobs.items()}
    for label, (seconds, peak_mb) in results.items():
        ratio = seconds / results["numpy.loadtxt"][0]
        print(f"{label:<16}{seconds:6.1f} s CPU {ratio:6.1f} x loadtxt {peak_mb:7.0f} MB")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
