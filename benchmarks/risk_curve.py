"""The stored risk curve against brute force, at random lift-offs, on a real catalogue.

    python benchmarks/risk_curve.py [FLIGHT [SIGMAS [MINUTES...]]]

FLIGHT is a synthetic one from `trajectories`, and SIGMAS is tight, usual or long.
"""

import json
import sys
import time
from dataclasses import asdict
from pathlib import Path

import numpy as np
from yardstick import CATALOG

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

import launchcola as lc  # noqa: E402
from launchcola.numerics.intervals import total_s  # noqa: E402
from tests.launch.probability.brute_risk import curve_errors, every_encounter  # noqa: E402

LIFTOFFS = 300
# At lift-off, at 9 minutes and at the end.
SIGMAS_KM = {
    "tight": [[0.01, 0.01, 0.01], [0.05, 0.2, 0.05], [0.1, 2, 0.2]],
    "usual": [[0.05, 0.05, 0.05], [0.3, 1, 0.5], [1, 20, 2]],
    "long": [[0.05, 0.05, 0.05], [0.5, 2, 0.5], [2, 300, 2]],
}


def main(flight="sso", sigmas="usual", *minutes):
    table, catalog = (
        lc.read_trajectory(ROOT / f"trajectories/{flight}.csv"),
        lc.read_catalog(CATALOG),
    )
    errors = lc.CovarianceHistory.from_sigmas([0, 540, table.span[1]], SIGMAS_KM[sigmas])
    body, rules, worst = lc.Body("stage", table, covariance=errors), lc.read_rules("faa-450-pc"), 0
    for length in map(float, minutes or (5, 30, 120)):
        window, started = lc.Window("2025-05-25T00:00:00Z", 60 * length), time.process_time()
        risk = lc.find_blackouts(body, catalog, window, rules).risk
        spent_s = time.process_time() - started
        liftoff_s = np.random.default_rng(0).uniform(*window.span, LIFTOFFS)
        true_pc = every_encounter(body, catalog, window, rules, liftoff_s).cumulative_pc(LIFTOFFS)
        off = curve_errors(risk, liftoff_s, true_pc)
        worst = max(worst, np.abs(off).max(initial=0))
        print(
            f"{length:g} min: off by {off.min(initial=0):+.1%} to {off.max(initial=0):+.1%} at "
            f"{len(off)} lift-offs; {len(risk.liftoff_s):,} points, "
            f"{len(json.dumps(asdict(risk))) / 1000:,.0f} kB; "
            f"{total_s(risk.unjudged) / window.duration_s:.0%} unjudged; {spent_s:.1f} s of CPU",
            flush=True,
        )
    return bool(worst > 0.05)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
