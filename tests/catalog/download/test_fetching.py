import os
from pathlib import Path

import pytest

from launchcola.catalog.download.ledger import Ledger, Visit
from launchcola.catalog.reading import read_catalog
from tests.catalog.samples import as_csv, message

HOUR = 3600
FIRST = as_csv([message(n) for n in range(1, 4)])
SECOND = as_csv([message(n) for n in range(1, 5)])
SATCAT = "NORAD_CAT_ID,OBJECT_TYPE\n1,DEB\n2,PAY\n3,R/B\n"
UNCHANGED = (
    "GP data has not updated since your last successful\ndownload of GROUP=active at "
    "2026-03-27 08:11:36 UTC.\nData is updated once every 2 hours.\n"
)


@pytest.fixture
def cached(fetch, server, clock):
    """A good file that is due to be fetched again."""
    server.replies = [(200, FIRST)]
    path = Path(fetch("celestrak")[1].strip())
    clock.ahead_s += 2 * HOUR + 1
    server.seen.clear()
    return path


def test_celestrak(fetch, server):
    server.replies = [(200, FIRST), (200, SECOND), (200, SATCAT)]
    status, out, err = fetch("celestrak", "--group", "active", "--group", "Stations", "--satcat")
    *sets, satcat = out.splitlines()
    assert status == 0 and "lack most debris" in err
    assert read_catalog(*sets, satcat=satcat).objects["kind"].tolist() == [3, 1, 2, 1]
    assert [path for path, _ in server.seen] == [
        "/NORAD/elements/gp.php?GROUP=active&FORMAT=csv",
        "/NORAD/elements/gp.php?GROUP=stations&FORMAT=csv",
        "/pub/satcat.csv",
    ]


def test_supplemental_sets_take_the_place_of_general_ones(fetch, server, clock):
    own = as_csv([message(2, EPOCH="2026-03-01T06:00:00", CLASSIFICATION_TYPE="C")])
    server.replies = [(200, FIRST), (200, own)]
    status, out, _ = fetch("celestrak", "--group", "active", "--supplemental", "Starlink")
    assert status == 0
    assert read_catalog(*out.split()).objects["supplemental"].tolist() == [False, True, False]
    assert server.seen[1][0] == "/NORAD/elements/supplemental/sup-gp.php?FILE=starlink&FORMAT=csv"
    assert fetch("celestrak", "--supplemental", "starlink")[:2] == (0, out.split()[1] + "\n")
    assert len(server.seen) == 2
    clock.ahead_s += 2 * HOUR + 1
    server.replies = [(200, "No SupGP data found")]
    status, _, err = fetch("celestrak", "--supplemental", "starlink")
    assert status == 2 and "No SupGP data found" in err
    assert Path(out.split()[1]).read_text(encoding="utf-8") == own


@pytest.mark.parametrize(("service", "name"), [("space-track", "iss"), ("celestrak", "../iss")])
def test_supplemental_sets_that_cannot_be_had_send_nothing(fetch, server, service, name):
    assert fetch(service, "--supplemental", name)[0] == 2 and not server.seen


def test_space_track_logs_in_and_out(fetch, server):
    server.replies = [(200, FIRST)]
    assert fetch("space-track")[0] == 0
    login, query, logout = server.seen
    assert login == ("/ajaxauth/login", "identity=analyst%40example.org&password=open+sesame%261")
    assert query[0].startswith("/basicspacedata/query/class/gp/decay_date/null-val/epoch/%3Enow")
    assert (query[1], logout) == ("session=yes", ("/ajaxauth/logout", "session=yes"))


@pytest.mark.parametrize(("service", "hours"), [("celestrak", 2), ("space-track", 1)])
def test_one_download_for_each_update(fetch, server, clock, service, hours):
    server.replies = [(200, FIRST), (200, SECOND)]
    path = fetch(service)[1]
    clock.ahead_s += hours * HOUR - 90
    status, out, err = fetch(service)
    assert (status, out, len(server.replies)) == (0, path, 1) and "again in 2 min" in err
    clock.ahead_s += 91
    assert len(read_catalog(fetch(service)[1].strip())) == 4


def test_a_lost_ledger_does_not_lift_the_limit(fetch, server, tmp_path):
    server.replies = [(200, FIRST)]
    fetch("celestrak")
    (tmp_path / "celestrak/requests.json").write_text("[{", encoding="utf-8")
    assert fetch("celestrak")[0] == 0 and len(server.seen) == 1


def test_nothing_newer_is_no_error_when_there_is_a_file(fetch, server, cached):
    server.replies = [(403, UNCHANGED)]
    status, out, err = fetch("celestrak")
    assert (status, out.strip()) == (0, str(cached)) and "nothing newer" in err


def test_nothing_newer_than_another_programs_download_is_an_error(fetch, server, cached):
    os.utime(cached, (1.7e9, 1.7e9))
    server.replies = [(403, UNCHANGED)]
    status, _, err = fetch("celestrak")
    assert status == 2 and "has not updated" in err


def test_nothing_newer_is_an_error_when_there_is_none(fetch, server):
    server.replies = [(403, UNCHANGED)]
    status, out, err = fetch("celestrak")
    assert (status, out) == (2, "") and "has not updated" in err


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        ((403, "<html><h1>Blocked</h1></html>"), "HTTP status 403, 'Blocked'"),
        ((301, ""), "HTTP status 301"),
        ((500, SECOND), "HTTP status 500"),
        ((200, "<html>Down for maintenance</html>"), "Down for maintenance"),
        ((200, 'Invalid query: "GROUP=active" not found'), "Invalid query"),
        ((200, '[{"error": "You have violated your query rate limit."}]'), "rate limit"),
        ((200, ""), "not the table"),
        ((200, SECOND.partition("\n")[0]), "no element set"),
        ((200, SECOND, "more"), "cut off after"),
        ((200, SECOND[:-30], None), "cut off in its last row"),
        ((200, SECOND.replace("2026-03", "2025-03")), "older than the earlier"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_reply_never_replaces_a_good_file(fetch, server, cached, reply, words):
    server.replies = [reply]
    for _ in range(2):
        status, out, err = fetch("celestrak", "--satcat")
        assert (status, out) == (2, "") and words in err and str(cached) in err
    assert cached.read_text(encoding="utf-8") == FIRST
    assert len(server.seen) == 1


SLOW_DOWN = "You've violated your query rate limit."


@pytest.mark.parametrize("at_login", [False, True])
@pytest.mark.parametrize(
    "reply",
    [
        (500, SLOW_DOWN),
        (500, f"<html><style>{'p {}' * 5000}</style><p>{SLOW_DOWN.upper()}</p></html>"),
        (200, f'[{{"error": "{SLOW_DOWN}"}}]'),
        (429, ""),
    ],
    ids=["text", "page", "json", "429"],
)
def test_space_tracks_rate_limit_stops_every_request_for_an_hour(
    fetch, server, clock, reply, at_login
):
    welcome = server.login
    server.login, server.replies = (reply, []) if at_login else (welcome, [reply])
    status, out, err = fetch("space-track", "--satcat")
    assert (status, out) == (2, "") and "over its rate limit" in err and "wait an hour" in err
    server.login, server.replies = welcome, [(200, FIRST), (200, SATCAT)]
    clock.ahead_s += HOUR - 90
    status, _, err = fetch("space-track")
    assert status == 2 and "over its rate limit" in err and "again in 2 min" in err
    assert len(server.seen) == (1 if at_login else 2)
    clock.ahead_s += 91
    assert fetch("space-track", "--satcat")[0] == 0


def test_a_rate_limit_on_one_file_holds_back_the_other(fetch, server, clock):
    server.replies = [(200, FIRST)]
    path = fetch("space-track")[1].strip()
    clock.ahead_s += HOUR - 60
    server.replies = [(500, SLOW_DOWN)]
    assert fetch("space-track", "--satcat")[0] == 2
    clock.ahead_s += HOUR - 60
    server.seen.clear()
    status, _, err = fetch("space-track")
    assert status == 2 and "over its rate limit" in err and path in err and not server.seen
    clock.ahead_s += 61
    server.replies = [(200, FIRST), (200, SATCAT)]
    assert fetch("space-track", "--satcat")[0] == 0


def test_an_outage_or_a_satellites_name_is_not_a_rate_limit(fetch, server, clock):
    server.replies = [
        (500, "Database error"),
        (200, as_csv([message(1, OBJECT_NAME="RATE LIMIT")])),
    ]
    status, _, err = fetch("space-track")
    assert status == 2 and "Database error" in err and "wait 10 min" in err
    clock.ahead_s += 601
    assert read_catalog(fetch("space-track")[1].strip()).names == ("RATE LIMIT",)


def test_a_catalogue_that_has_shrunk_is_set_aside(fetch, server, clock):
    rows = [message(n) for n in range(1, 1201)]
    server.replies = [(200, as_csv(rows)), (200, as_csv(rows[:900]), None)]
    path = Path(fetch("space-track")[1].strip())
    clock.ahead_s += 2 * HOUR
    assert fetch("space-track")[0] == 2
    assert len(read_catalog(path)) == 1200
    assert len(read_catalog(path.with_suffix(".doubtful.csv"))) == 900


def test_an_unreachable_service_may_be_tried_again_at_once(fetch, server):
    server.listening, server.replies = False, [(200, FIRST)]
    status, _, err = fetch("celestrak")
    assert status == 2 and "cannot be reached" in err
    server.listening = True
    assert fetch("celestrak")[0] == 0


@pytest.mark.parametrize("status", [200, 401])
def test_a_refused_login(fetch, server, status):
    server.login = (status, '{"Login":"Failed"}')
    code, _, err = fetch("space-track")
    assert code == 2 and "login was refused" in err and len(server.seen) == 1


def test_credentials_are_neither_shown_nor_stored(fetch, server, tmp_path):
    server.replies = [(500, "no open sesame&1 (open+sesame%261) for analyst@example.org")]
    shown = "".join(fetch("space-track")[1:])
    stored = "".join(path.read_text(encoding="utf-8") for path in tmp_path.rglob("*.*"))
    assert "no *** (***) for ***" in shown
    assert "sesame" not in shown + stored and "analyst@" not in shown + stored


def test_missing_credentials_send_nothing(fetch, server, monkeypatch):
    monkeypatch.delenv("SPACETRACK_PASSWORD")
    status, _, err = fetch("space-track")
    assert status == 2 and "SPACETRACK_PASSWORD" in err and not server.seen


@pytest.mark.parametrize(
    ("service", "spent", "words"),
    [
        ("celestrak", {"errors": 10}, "many errors"),
        ("celestrak", {"bytes": 90_000_000}, "100 MB a day"),
        ("space-track", {"requests": 27}, "30 requests a minute"),
    ],
)
def test_allowances_hold_across_runs(fetch, server, clock, tmp_path, service, spent, words):
    ledger = Ledger(tmp_path / service)
    ledger.record(Visit("other", ledger.now_s, 0.0, **spent))
    status, _, err = fetch(service)
    assert status == 2 and words in err and not server.seen
    clock.ahead_s += 25 * HOUR
    server.replies = [(200, FIRST)]
    assert fetch(service)[0] == 0


@pytest.mark.parametrize(
    "arguments", [["nasa"], ["celestrak", "--group", "../a"], ["space-track", "--group", "active"]]
)
def test_bad_arguments_send_nothing(fetch, server, arguments):
    assert fetch(*arguments)[0] == 2 and not server.seen


@pytest.mark.parametrize("start", ["ftp://", "http://name:word@"])
def test_a_bad_address_sends_nothing(fetch, server, start):
    status, _, err = fetch("space-track", url=server.url.replace("http://", start))
    assert status == 2 and "--base-url" in err and not server.seen
