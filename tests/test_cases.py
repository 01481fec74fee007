"""The launch cases with independently computed answers, through the real command."""

import runpy
import sys

import pytest

COMMAND = [sys.executable, "-m", "launchcola"]
CASES = ["leo700", "sso550-long-window", "gto", "chaser", "ellipsoid", "inertial", "faa-450"]
FORMS = ["eme2000_utc.oem", "fixed_metres.e", "geodetic_feet.csv", "spreadsheet_semicolons.csv"]


@pytest.fixture(scope="module")
def check_case(shared):
    run = runpy.run_path(str(shared / "check_case.py"))["run"]
    listed_faults = run.__globals__["faults"]

    def faults(case, result):
        """The cases do not judge objects that SGP4 fails on, but those must not close at random."""
        wild = [row for row in result["conjunctions"] if not row["min_range_km"] <= 200]
        return listed_faults(case, result) + wild

    run.__globals__["faults"] = faults
    return run


@pytest.mark.parametrize("case", CASES)
def test_case(check_case, shared, case):
    assert check_case(COMMAND, shared / "cases" / case)[0] == []


@pytest.mark.parametrize("form", FORMS)
def test_leo700_as_other_tools_write_it(check_case, shared, form):
    instead = {"trajectory.csv": [str(shared / "cases/leo700-other-forms" / form)]}
    assert check_case(COMMAND, shared / "cases/leo700", instead)[0] == []
