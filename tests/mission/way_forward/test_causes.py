from dataclasses import replace

import numpy as np
import pytest

import launchcola as lc
from launchcola.mission.way_forward.causes import family_name, find_causes
from launchcola.report.way_forward import way_forward_lines
from tests.launch.scenes import OPEN, catalog_of
from tests.mission.way_forward.planted_sky import FLIGHT, RULES, crossing, run, wall
from tests.report.made_up import STALE


def figures(result):
    causes = result.analysis.way_forward.causes
    return {each.name: (each.closed_share, each.open_without) for each in causes}


def test_each_cause_has_its_planted_share(tmp_path):
    """Of 100 s: a constellation closes 0 to 50, another object 45 to 65, the range 70 to 100."""
    path = tmp_path / "range.csv"
    path.write_text("start,end\n2025-05-25T00:01:10.000Z,2025-05-25T00:01:40.000Z\n")
    names = ("SWARM-1", "SWARM-2", "SWARM-3", "LONER")
    rules = replace(RULES, pad_s=1, shortest_opening_s=4.5)
    objects = [*wall(0, 50), crossing(55)]
    result = run(objects, 100, rules=rules, names=names, closures=str(path), way_forward=False)
    planted = {
        "SWARM": (0.51, 0.44),
        "LONER": (0.22, 0.19),
        "SWARM-2": (0.22, 0.08),
        "range closures": (0.3, 0.34),
        "pad": (0.01, 0.05),
        "shortest opening": (0.04, 0.04),
    }
    for name, shares in planted.items():
        assert figures(result)[name] == pytest.approx(shares, abs=2e-4), name
    assert "Closed by constellation or family: SWARM (3 objects) 51" in " ".join(
        way_forward_lines(result)
    )


def test_a_blocked_result_says_what_closes_it_and_calls_nothing_open():
    result = run(wall(0, 50), 30, names=("SWARM-1", "SWARM-2", "SWARM-3"))
    assert "Nearest opening after" in " ".join(way_forward_lines(result))
    blocked = replace(result, analysis=replace(result.analysis, findings=(STALE,)))
    first, *rest = way_forward_lines(blocked)
    assert "what blocks" in first
    assert "Closed by constellation or family: SWARM (" in " ".join(rest)
    assert all(line.startswith("Closed ") and "open" not in line for line in rest)


@pytest.mark.parametrize("seed", range(2))
def test_what_opens_without_a_cause_is_what_the_engine_finds_without_it(seed):
    objects = [crossing(at_s) for at_s in np.random.default_rng(seed).uniform(-20, 140, 14)]
    names = tuple(f"{'ABC' if k % 3 else 'XYZ'}-{k}" for k in range(14))
    rules, window = replace(RULES, pad_s=3, shortest_opening_s=8), lc.Window(OPEN, 120)
    bodies = [lc.Body("stage", FLIGHT, valid=lc.Interval(10, 120))]
    result = run(objects, 120, bodies, rules, names, way_forward=False)

    def direct(left_out="?", **changes):
        kept = [o for o, n in zip(objects, names, strict=True) if left_out not in (n, n[:3])]
        found = lc.find_blackouts(bodies, catalog_of(*kept), window, replace(rules, **changes))
        return 1 - found.closed_share

    truth = {name: direct(name) for name in (*names[::2], "ABC", "XYZ")}
    truth |= {"pad": direct(pad_s=0), "shortest opening": direct(shortest_opening_s=0)}
    causes = find_causes(result.analysis, bodies)
    found = {each.name: each.open_without for each in causes if each.name in truth}
    assert len(found) > 6 and max(found.values()) > 0.1
    assert found == pytest.approx({name: truth[name] for name in found}, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "family"),
    [
        ("STARLINK-11111 [DTC]", "STARLINK"),
        ("Flock 4Y-3", "FLOCK"),
        ("COSMOS 2251 DEB", "COSMOS 2251 DEB"),
        ("FALCON 9 R/B", ""),
        ("OBJECT AB", ""),
        ("2026-101A", ""),
        ("", ""),
    ],
)
def test_a_family_goes_by_the_name(name, family):
    assert family_name(name) == family
