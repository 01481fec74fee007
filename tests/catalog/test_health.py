from dataclasses import replace

import numpy as np
import pytest

from launchcola.catalog.health import assess, judge_coverage
from launchcola.catalog.model import Kind
from launchcola.catalog.reading import read_catalog
from launchcola.catalog.synthetic import synthetic_catalog
from launchcola.earth.time import Epoch
from tests.catalog.samples import read, tle

DAY = 86400
WHEN = Epoch.parse("2026-03-01")


@pytest.fixture(scope="module")
def whole():
    return replace(synthetic_catalog(WHEN), synthetic=False)


def test_ages_are_taken_at_the_start(tmp_path):
    sets = [line for n in (1, 2, 9) for line in tle(f"0000{n}", f"26{60 - n:03d}.25000000")]
    health = assess(read(tmp_path, sets), WHEN, WHEN + DAY)
    assert (health.median_age_days, health.oldest_age_days) == (1.75, 8.75)


@pytest.mark.parametrize(
    ("start", "end", "words"),
    [(0, 1, None), (5, 5.1, "days old"), (0, 7, "days old"), (-9, -8, "after it")],
)
def test_stale_elements(whole, start, end, words):
    warnings = assess(whole, WHEN + start * DAY, WHEN + end * DAY).warnings
    assert [words in text and "stale" in text for text in warnings] == [True] * bool(words)


def test_a_stale_minority(whole):
    objects = whole.objects.copy()
    objects["epoch_mjd"][::10] -= 30
    (warning,) = assess(replace(whole, objects=objects), WHEN, WHEN).warnings
    assert warning.startswith("3,000 of the 30,000 element sets are stale")


def test_one_set_from_the_far_future(whole):
    objects = whole.objects.copy()
    objects["epoch_mjd"][7] += 3650
    (warning,) = assess(replace(whole, objects=objects), WHEN, WHEN).warnings
    assert warning.startswith(f"The elements of {whole.object_ids[7]} date from over 14 days after")


def test_coverage(whole):
    assert judge_coverage(whole) == ("looks whole", ())
    assert "debris" in judge_coverage(whole.take(whole.objects["kind"] == Kind.PAYLOAD))[0]
    assert "too few" in judge_coverage(whole.take(np.arange(50)))[0]
    assert assess(whole.take(np.arange(0)), WHEN, WHEN).warnings
    assert judge_coverage(replace(whole, synthetic=True)) == ("synthetic", ())


def test_a_recent_catalogue_without_six_digit_numbers_is_partial(whole):
    objects = whole.objects.copy()
    objects["epoch_mjd"] += 250
    objects["object_id"] = np.arange(1, len(objects) + 1)
    assert "six-digit" in judge_coverage(replace(whole, objects=objects))[0]
    objects["object_id"][-1] = 100_400
    assert judge_coverage(replace(whole, objects=objects))[0] == "looks whole"


def test_real_catalogues(shared):
    folder = shared / "data/catalogs"
    verdicts = [judge_coverage(read_catalog(path))[0] for path in folder.glob("full_*")]
    assert verdicts == ["looks whole"] * 5
    assert "debris" in judge_coverage(read_catalog(folder / "active_2026-08-19.omm.csv.gz"))[0]
