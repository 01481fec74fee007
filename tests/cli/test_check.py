import json
import subprocess
import sys
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from launchcola.catalog.health.record import CatalogRecord
from launchcola.catalog.unscreened import Unscreened
from launchcola.results.decision import decide
from launchcola.results.result_json import is_sealed
from launchcola.results.store import load_results_for
from tests.results.hand_made import OPENS, result, row, stored

OPEN_TIME, CLOSED_TIME = "2026-03-01T14:30:20Z", "2026-03-01T14:30:11Z"


@pytest.fixture
def folder(tmp_path):
    made = result(
        [(10.2504, 12.5004, 7), (40.0, 41.0, 8)],
        unscreened=(Unscreened(99, "SGP4 fails"),),
        warnings=("The elements are stale.",),
        catalog=CatalogRecord(1000, 0.5, 3.0, "whole", synthetic=True, unscreened=1),
    )
    return stored(tmp_path / "result", made)


@pytest.mark.parametrize(
    ("time", "status", "verdict"),
    [(OPEN_TIME, 0, "GO"), (CLOSED_TIME, 1, "NO-GO"), ("2026-03-01T15:00Z", 2, "CANNOT SAY")],
)
def test_every_answer_has_its_status_and_the_cautions(cli, folder, time, status, verdict):
    found, out, _ = cli("check", folder, time)
    assert (found, out.split("  ")[0]) == (status, verdict)
    for words in ("not covered by this answer: 99", "The elements are stale.", "SYNTHETIC"):
        assert words in out
    found, out, _ = cli("check", folder / "result.json", time, "--json")
    record = json.loads(out)
    assert (found, record["verdict"]) == (status, verdict)
    assert (record["unscreened"][0]["object_id"], len(record["warnings"])) == (99, 1)


def test_blackouts_round_outward_and_openings_and_margins_inward(cli, folder):
    out = cli("check", folder, CLOSED_TIME)[1]
    assert "Blackout      2026-03-01T14:30:10.250Z to 2026-03-01T14:30:12.501Z" in out
    assert "Next opening  2026-03-01T14:30:12.501Z to 2026-03-01T14:30:39.999Z" in out
    assert "7 SAT 7 with stage: 1.250 km at MET 900.0 s (5 km sphere)" in out
    out = cli("check", folder, OPEN_TIME)[1]
    assert "7.499 s since the last blackout" in out
    assert "20 s until the next blackout" in out


def test_a_time_with_a_zone_is_turned_into_utc(cli, folder):
    status, out, _ = cli("check", folder, "2026-03-01T09:30:11-05:00")
    assert (status, out.splitlines()[0]) == (1, f"NO-GO  {CLOSED_TIME}")


@given(st.lists(st.tuples(st.floats(-3, 103), st.floats(0, 9)), max_size=9), st.floats(-1, 251))
def test_reading_only_the_rows_needed_gives_the_same_answer(tmp_path, spans, liftoff_s):
    name = '"conjunctions": [\n}\n "start_s": 1, "end_s": 99,'
    rows = [row(start, start + length, n, name=name) for n, (start, length) in enumerate(spans)]
    campaign = (result(rows, pad_s=1.5), result(opens=OPENS + 90), result(rows, opens=OPENS + 150))
    folder, when = stored(tmp_path / "r", *campaign), OPENS + liftoff_s
    assert is_sealed((folder / "result.json").read_bytes())
    quick, whole = decide(load_results_for(folder, when), when), decide(campaign, when)
    assert replace(quick, result=None) == replace(whole, result=None)


def test_a_result_that_another_tool_has_reformatted_still_answers(cli, folder):
    answer = cli("check", folder, CLOSED_TIME)
    path = folder / "result.json"
    path.write_text(json.dumps(json.loads(path.read_bytes()), indent=4, sort_keys=True), "utf-16")
    assert cli("check", folder, CLOSED_TIME) == answer


def test_a_result_that_was_stored_with_a_blackout_missing_cannot_say(cli, tmp_path):
    made = result([(10, 12), (40, 41)])
    wrong = replace(made, analysis=replace(made.analysis, blackouts=made.analysis.blackouts[:1]))
    assert cli("check", stored(tmp_path / "r", wrong), OPEN_TIME)[0] == 2


def test_a_name_cannot_rewrite_the_screen(cli, tmp_path):
    folder = stored(tmp_path / "r", result([row(10, 12, name="\x1b[2J\nGO [bold]")]))
    out = cli("check", folder, CLOSED_TIME)[1]
    assert "\x1b" not in out
    assert "\nGO" not in out
    assert "[bold]" in out


def edited(**changes):
    return lambda text: json.dumps({**json.loads(text), **changes})


def without(key):
    return lambda text: json.dumps({k: v for k, v in json.loads(text).items() if k != key})


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: "", "cut off"),
        (lambda text: text[: len(text) // 2], "cut off"),
        (lambda text: "[]", "format_version"),
        (lambda text: "[" * 100_000, "damaged"),
        (lambda text: text.replace("40.0", "NaN"), "NaN"),
        (lambda text: text.replace("41.0", "1e999"), "finite"),
        (lambda text: text.replace("40.0", '"40.0"'), "start_s"),
        (lambda text: text.replace("40.0", "true"), "start_s"),
        (edited(format_version=2), "Upgrade"),
        (edited(blackouts=[]), "leave open a conjunction with object 7"),
        (edited(blackouts=None), "blackouts is not a list"),
        (edited(window={"open": "soon", "duration_s": 100}), "window.open"),
        (edited(window={"open": str(OPENS), "duration_s": -1}), "window"),
        (lambda text: text.replace("14:30:00Z", "14:30:09Z"), "window.close"),
        (lambda text: text.replace("12.5004}", "10.5004}"), "leave open"),
        (edited(further_windows=[{}]), "is missing"),
        (edited(approaches=[]), "satellite screening"),
        *(
            (without(key), f"{key} is missing")
            for key in ("blackouts", "conjunctions", "unscreened", "warnings", "catalog", "window")
        ),
    ],
)
def test_a_damaged_result_cannot_say(cli, folder, damage, words):
    path = folder / "result.json"
    path.write_text(damage(path.read_text("utf-8")), "utf-8")
    status, out, error = cli("check", folder, OPEN_TIME)
    assert (status, out) == (2, "CANNOT SAY\n")
    assert words in error


@given(st.data())
def test_no_single_slip_in_the_file_opens_a_closed_time(cli, folder, tmp_path, data):
    text = (folder / "result.json").read_text("utf-8")
    at = data.draw(st.integers(0, text.index('"catalog"')))
    slip = data.draw(st.sampled_from(["", "9", "-", "}", ",", "e9"]))
    text = text[:at] + slip + text[at + 1 :]
    (tmp_path / "result.json").write_text(text, "utf-8")
    assert cli("check", tmp_path, CLOSED_TIME)[0] in (1, 2)


@pytest.mark.parametrize("arguments", [("absent", OPEN_TIME), (".", OPEN_TIME), ("result", "noon")])
def test_a_missing_result_or_a_bad_time_cannot_say(cli, folder, arguments):
    status, out, error = cli("check", folder.parent / arguments[0], arguments[1])
    assert (status, out) == (2, "CANNOT SAY\n")
    assert error.startswith("error: ")


@pytest.mark.parametrize("fault", [RuntimeError, MemoryError, KeyboardInterrupt, SystemExit])
def test_an_unexpected_failure_cannot_say(cli, folder, monkeypatch, fault):
    def fail(*_):
        raise fault

    monkeypatch.setattr("launchcola.results.decision.decide", fail)
    status, out, _ = cli("check", folder, OPEN_TIME, "--json")
    assert (status, json.loads(out)["verdict"]) == (2, "CANNOT SAY")


def test_check_loads_nothing_heavy(folder):
    command = [sys.executable, "-X", "importtime", "-m", "launchcola", "check", folder, OPEN_TIME]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "launchcola.results.decision" in loaded
    assert not loaded & {"numpy", "numba", "matplotlib", "astropy", "scipy", "pydantic"}
