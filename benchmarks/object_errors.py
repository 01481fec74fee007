"""How well the fit of element-set errors holds, on its own days and on others."""

from dataclasses import replace

import numpy as np
from yardstick import SHARED

from launchcola.catalog.model import epochs_mjd, semi_major_km
from launchcola.catalog.reading import read_catalog
from launchcola.earth.constants import DAY_S, EQUATORIAL_RADIUS_KM
from launchcola.earth.time import Epoch
from launchcola.numerics.arrays import Floats, Ints
from launchcola.risk.calibration.distribution import ErrorSizes
from launchcola.risk.calibration.fitting import calibrate
from launchcola.risk.calibration.measured import MeasuredErrors
from launchcola.risk.calibration.samples import ErrorSamples, measure_errors
from launchcola.risk.probability.object_errors import CatalogUncertainty, ErrorModel

DATA = SHARED / "data"
MJD = 61250


def foreseen(model: ErrorModel, samples: ErrorSamples, chosen: Ints) -> ErrorSizes:
    """Return the in-track errors that a model expects of some samples."""
    sets, earlier = samples.sets, samples.earlier[chosen]
    errors = CatalogUncertainty(model, sets, Epoch.from_utc(MJD), np.empty(0), samples.crowd)
    time_s = (epochs_mjd(sets.objects)[earlier] - MJD + samples.age_days[chosen]) * DAY_S
    return errors.error_sizes(earlier, time_s)


def print_groups(samples: ErrorSamples) -> None:
    """Print measured and fitted errors at about 1.75 days, by groups that are not the fit's."""
    names = np.array(samples.sets.names)[samples.earlier]
    objects = samples.sets.objects[samples.earlier]
    starlink, kuiper = (np.char.startswith(names, word) for word in ("STARLINK", "KUIPER"))
    quiet, others = np.abs(objects["bstar"]) < 5e-4, ~starlink & ~kuiper
    band = np.digitize(semi_major_km(objects) - EQUATORIAL_RADIUS_KM, [450, 600, 2000])
    sizes_km: Floats = np.geomspace(0.01, 3e4, 120)
    for title, group in (
        ("Starlink, B* under 5e-4", starlink & quiet),
        ("Starlink, higher B*", starlink & ~quiet),
        ("Kuiper", kuiper),
        ("Others under 450 km", others & (band == 0)),
        ("450 to 600 km", others & (band == 1)),
        ("600 to 2,000 km", others & (band == 2)),
    ):
        chosen = np.flatnonzero(group & (np.abs(samples.age_days - 1.75) < 0.5))
        measured = np.quantile(np.abs(samples.error_km[chosen, 1]), [0.5, 0.9])
        beyond = foreseen(ErrorModel(), samples, chosen).survival(sizes_km[:, None]).mean(axis=1)
        fitted = np.interp([0.5, 0.9], 1 - beyond, sizes_km)
        print(f"{title:<26} measured {measured.round(1)}, fitted {fitted.round(1)}")


def print_coverage(title: str, model: ErrorModel, samples: ErrorSamples) -> None:
    """Print how often the errors exceed what the model gives a chance of 50%, 10% and 1%."""
    every = np.arange(len(samples.earlier))
    chances = foreseen(model, samples, every).survival(samples.error_km[:, 1])
    shares = ", ".join(f"{np.mean(chances < chance):.1%}" for chance in (0.5, 0.1, 0.01))
    print(f"{title}: {len(every):,} errors at {np.median(samples.age_days):.1f} days, {shares}")


def main() -> None:
    days = [read_catalog(path) for path in sorted((DATA / "history").iterdir())]
    print_groups(measure_errors(days))
    late, early = measure_errors(days[5:]), calibrate(days[:5], MeasuredErrors()).errors
    print_coverage("Days 1 to 5 on days 6 to 10", ErrorModel(measured=early), late)
    print_coverage("Published, on days 6 to 10", ErrorModel(measured=MeasuredErrors()), late)
    august = read_catalog(DATA / "catalogs/active_2026-08-19.omm.csv.gz")
    print_coverage("Shipped, to 19 August", ErrorModel(), measure_errors([days[-1], august]))
    march = read_catalog(DATA / "supplemental/active_2026-03-25.3le.gz")
    operator = read_catalog(DATA / "supplemental/starlink_supgp_2026-03-25.3le.gz")
    as_truth = replace(operator, objects=operator.objects.copy())
    as_truth.objects["supplemental"] = False
    print_coverage("Shipped, Starlink in March", ErrorModel(), measure_errors([march, as_truth]))


if __name__ == "__main__":
    main()
