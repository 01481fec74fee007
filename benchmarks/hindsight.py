"""The outlook against what happened: a run on one day's catalogue, and a rerun on a later one's.

The errors are fitted to one half of the history, and the outlook is scored on the other half.
"""

import sys
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from yardstick import SHARED

import launchcola as lc
from launchcola.catalog.model import epochs_mjd
from launchcola.risk.calibration.fitting import calibrate
from launchcola.risk.calibration.measured import MeasuredErrors
from launchcola.risk.probability.object_errors import ErrorModel

HISTORY = sorted((SHARED / "data/history").glob("*.3le.gz"))
HALVES = range(5), range(5, 10)
EXAMPLES = Path(__file__).parents[1] / "trajectories"
# Windows open after the last catalogue of any day was taken.
OPEN, DURATION_S = "T10:00:00Z", 3 * 3600.0
STEP_S, BINS = 0.1, 10
FAA, SPHERE = lc.read_rules("faa-450"), lc.Rules.uniform(lc.Sphere(5))
LEO, GTO, SUBORBITAL, SSO = (
    lc.read_trajectory(EXAMPLES / f"{name}.csv") for name in ("leo", "gto", "suborbital", "sso")
)
LEO700 = lc.read_trajectory(SHARED / "cases/leo700/trajectory.csv")


def first_hours(flight, hours):
    (own,) = flight.segments
    return replace(flight, segments=(own.within((own.span.start_s, 3600.0 * hours)),))


CASES = {
    "leo": (LEO, FAA),
    "leo, to 3 h": (first_hours(LEO, 3), FAA),
    "gto": (GTO, FAA),
    "suborbital": (SUBORBITAL, FAA),
    "leo700": (LEO700, FAA),
    "leo700, 5 km": (LEO700, SPHERE),
    "sso, 5 km": (SSO, SPHERE),
    "gto, padded": (GTO, replace(FAA, pad_s=1.0, shortest_opening_s=5.0)),
}


def window_on(day):
    return lc.Window(HISTORY[day].name[:10] + OPEN, DURATION_S)


def is_open(blackouts, liftoff_s):
    return np.searchsorted(np.ravel(blackouts), liftoff_s) % 2 == 0


def outcomes(analysis, later_blackouts):
    """The chance to hold of evenly spaced open lift-offs, and whether each held."""
    liftoff_s = np.arange(STEP_S / 2, analysis.window.duration_s, STEP_S)
    liftoff_s = liftoff_s[is_open(analysis.blackouts, liftoff_s)]
    step = np.searchsorted(analysis.outlook.liftoff_s, liftoff_s, "right") - 1
    return np.array([np.take(analysis.outlook.hold, step), is_open(later_blackouts, liftoff_s)])


def calibration_error(chance, held):
    """The mean gap between forecast and outcome, over tenths of open time in order of chance."""
    parts = np.array_split(np.argsort(chance, kind="stable"), BINS)
    return np.mean([abs(chance[part].mean() - held[part].mean()) for part in parts])


def best_tenth(chance, held):
    return held[np.argsort(-chance, kind="stable")[: len(chance) // 10]]


def scores(runs):
    """A row of the table, from each run's outcomes. The best tenth is taken run by run."""
    chance, held = np.hstack(runs)
    failed, best = 1 - held.mean(), 1 - np.hstack([best_tenth(*run) for run in runs]).mean()
    worst = max(calibration_error(*run) for run in runs)
    return (
        f"{len(held) * STEP_S / DURATION_S / len(runs):5.0%} "
        f"{1 - chance.mean():9.1%} {failed:7.1%} "
        f"{calibration_error(chance, held):7.3f} {worst:10.3f} {best / failed:11.2f}"
    )


def main(names):
    catalogs = [lc.read_catalog(path) for path in HISTORY]
    dates = [np.median(epochs_mjd(catalog.objects)) for catalog in catalogs]
    models = [
        ErrorModel(measured=calibrate([catalogs[day] for day in other], MeasuredErrors()).errors)
        for other in reversed(HALVES)
    ]
    print("flight        lead   open  forecast  failed   error  worst run  best tenth")
    for name in names or CASES:
        flight, rules = CASES[name]
        runs = {1: [], 2: []}
        for (half, model), day in product(zip(HALVES, models, strict=True), range(1, 5)):
            window, unseen = window_on(half[day]), replace(rules, error_model=model)
            later = lc.find_blackouts(flight, catalogs[half[day]], window, rules, outlook=False)
            for lead in (lead for lead in runs if lead <= day):
                # Two files are little more than copies of the day before's, and would test nothing.
                if dates[half[day]] - dates[half[day - lead]] > lead / 2:
                    earlier = lc.find_blackouts(flight, catalogs[half[day - lead]], window, unseen)
                    runs[lead].append(outcomes(earlier, later.blackouts))
        for lead, own in runs.items():
            print(f"{name:13} {lead} day {scores(own)}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
