"""The launch engine's speed in yardsticks, and the cost of a first run."""

import compileall
import os
import subprocess
import sys
import tempfile
import time

import numpy as np
from yardstick import CATALOG, SHARED, best_of, case, yardstick_s

import launchcola as lc

OPEN = "2025-05-25T00:00:00Z"


def flight(name):
    return lc.read_trajectory(SHARED / "cases" / name / "trajectory.csv")


def dispersed(trajectory, count):
    """Like orbits: the same flight, each a little higher and later than the last."""
    (s,) = trajectory.segments
    scales = 1 + np.linspace(-5e-4, 5e-4, count)
    variants = (
        lc.Segment(s.time_s + k, s.position_km * x, s.velocity_km_s * x)
        for k, x in enumerate(scales)
    )
    return [lc.Body(f"body {k}", lc.Ephemeris((variant,))) for k, variant in enumerate(variants)]


def command(environment, *options):
    """Seconds for the whole leo700 command, seconds until its table appears, and peak MB."""
    with tempfile.TemporaryDirectory() as out:
        arguments = [sys.executable, "-m", "launchcola", *case("leo700")["args"]]
        started = time.perf_counter()
        process = subprocess.Popen(
            [*arguments, *options, "--out", out],
            cwd=SHARED / "cases/leo700",
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        with process.stdout as lines:
            next(line for line in lines if line.startswith(b"Longest opening"))
            table_s = time.perf_counter() - started
            lines.read()
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0
        return time.perf_counter() - started, table_s, usage.ru_maxrss / 1024


def main():
    # An installed package has its bytecode. A checkout under PYTHONDONTWRITEBYTECODE has none.
    compileall.compile_dir(lc.__path__[0], quiet=1)
    # A child starts with its parent's peak memory, so commands go before the yardstick.
    with tempfile.TemporaryDirectory() as cache:
        fresh = {**os.environ, "LAUNCHCOLA_CACHE": cache}
        first_s, *_ = command(fresh, "--formats", "json")
        commands = {
            name: min(command(fresh, *options) for _ in range(5))
            for name, options in (
                ("--formats json", ["--formats", "json"]),
                ("default reports", []),
            )
        }
    long_s, short_s = yardstick_s(), yardstick_s(10800)
    print(f"yardstick: {long_s:.2f} s for leo700, {short_s:.2f} s for sso550-long-window")
    print(f"first run, compiling: {first_s:.1f} s")
    for name, (command_s, table_s, peak_mb) in commands.items():
        print(
            f"leo700, whole command with {name}: {command_s / long_s:.3f} yardsticks, "
            f"its table at {table_s / long_s:.3f}, {peak_mb:.0f} MB"
        )

    catalog, leo, sso = lc.read_catalog(CATALOG), flight("leo700"), flight("sso550-long-window")

    def engine_s(bodies, window_s, rules, outlook=False):
        window = lc.Window(OPEN, window_s)
        return best_of(
            5, lambda: lc.find_blackouts(bodies, catalog, window, rules, outlook=outlook)
        )

    one_s = engine_s(leo, 1800, lc.Sphere(5))
    print(f"leo700, engine: {one_s / long_s:.3f} yardsticks")
    added_s = engine_s(leo, 1800, lc.Sphere(5), outlook=True) - one_s
    print(f"leo700, the outlook adds: {added_s / long_s:.3f} yardsticks")
    dense_s = engine_s(sso, 14400, lc.Sphere(5))
    print(f"sso550-long-window, engine: {dense_s / short_s:.3f} yardsticks")
    added_s = engine_s(sso, 14400, lc.Sphere(5), outlook=True) - dense_s
    print(f"sso550-long-window, the outlook adds: {added_s / short_s:.3f} yardsticks")
    many_s = engine_s(dispersed(leo, 20), 1800, lc.Sphere(5))
    print(f"leo700, 20 bodies: {many_s / one_s:.1f} times one")

    errors = lc.CovarianceHistory.from_sigmas([0, 21600], [[0.05, 0.05, 0.05], [1, 20, 2]])
    rules = lc.Rules("probability", lc.Rule("every object", lc.Sphere(5), 1e-7, pc_only=True))
    judged_s = engine_s(lc.Body("vehicle", leo, covariance=errors), 1800, rules)
    print(f"leo700, probability and risk curve: {judged_s / long_s:.3f} yardsticks")


if __name__ == "__main__":
    main()
