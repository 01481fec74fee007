"""Plant meetings in hard geometries by the thousand, and count those left open.

    python benchmarks/planted_meetings.py [BY_DISTANCE [BY_PROBABILITY]]

The scenes are synthetic, and use seeds that the tests do not. In one of four, the body is a
payload in a cloud. Those by probability are just over their limit by the method that the engine
must take: 2-D where the errors are straight, and otherwise the 3-D collision rate.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tests.launch.planted import GEOMETRIES, likely_scene, lost_in_cloud, lost_meetings, scene

FIRST_SEED = 10_000
IN_A_SCENE = 25


def judge(seed):
    return lost_in_cloud if seed % 4 == 3 else lost_meetings


def count_lost(geometry, scenes, likely):
    started, faults = time.perf_counter(), []
    for seed in range(FIRST_SEED, FIRST_SEED + scenes):
        faults += [f"seed {seed}"] * len(judge(seed)(scene(geometry, seed, IN_A_SCENE)))
    for seed in range(FIRST_SEED, FIRST_SEED + likely):
        faults += [f"likely seed {seed}"] * len(judge(seed)(*likely_scene(geometry, seed)))
    print(
        f"{geometry}: {scenes * IN_A_SCENE:,} by distance and {likely:,} by probability, "
        f"{len(faults)} lost, {time.perf_counter() - started:.0f} s",
        *faults,
        flush=True,
    )
    return len(faults)


def main(by_distance=100_000, by_probability=5_000):
    each = len(GEOMETRIES)
    trial = partial(
        count_lost, scenes=by_distance // each // IN_A_SCENE, likely=by_probability // each
    )
    with ProcessPoolExecutor() as workers:
        return any(list(workers.map(trial, GEOMETRIES)))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
