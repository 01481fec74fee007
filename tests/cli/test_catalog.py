import json

import pytest

from launchcola.catalog.reading import read_catalog
from tests.catalog.samples import saved, tle


def test_show(cli, tmp_path):
    path = saved(tmp_path, ["[red]\x1b[2J DEB", *tle(), "XP", *tle("50002", model="4")])
    status, out, _ = cli("catalog", "show", path, "--at", "2026-03-11", "--object", 40001)
    assert status == 0 and "\x1b" not in out
    for words in ("1 debris", "50002 XP: sets.txt, line 5", "[red]", "97.6416", "stale", "partial"):
        assert words in out


def test_show_as_json(cli, tmp_path):
    path = saved(tmp_path, tle(epoch="26060.50000000"))
    summary = json.loads(cli("catalog", "show", path, "--at", "2026-03-03", "--json")[1])
    assert (summary["objects"], summary["median_age_days"]) == (1, 1.5)
    assert summary["epochs"]["newest"] == "2026-03-01T12:00:00Z"
    assert summary["orbits"]["low"] == 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--object", 9], "not in the catalogue"),
        (["--ephemeris", "iss.oem"], "25544=iss.oem"),
        (["--ephemeris", "1=a", "--ephemeris", "1=b"], "two files"),
        (["--at", "soon"], "not a valid UTC time"),
    ],
)
def test_show_refuses_bad_options(cli, tmp_path, options, words):
    status, _, err = cli("catalog", "show", saved(tmp_path, tle()), *options)
    assert status == 2 and words in err


def test_synthetic_replaces_only_its_own_kind(cli, tmp_path):
    path = saved(tmp_path, tle())
    command = ("catalog", "synthetic", "--epoch", "2027-03-01", "--out", path, "--count")
    assert cli(*command, 40)[0] == 2
    assert cli(*command, 40, "--force")[0] == cli(*command, 50)[0] == 0
    assert len(read_catalog(path)) == 50
    assert "SYNTHETIC" in cli("catalog", "show", path)[1]
