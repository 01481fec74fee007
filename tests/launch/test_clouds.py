"""A cloud's one search against the same payloads, each screened as a body of its own."""

from dataclasses import replace

import numpy as np
import pytest

from launchcola.ephemeris.model import Ephemeris, Segment
from launchcola.launch.bodies.coasting import coasted
from launchcola.launch.body import Body
from launchcola.launch.clouds import clouds
from launchcola.launch.engine import find_blackouts
from launchcola.launch.names import names_text
from launchcola.launch.window import Window
from launchcola.numerics.intervals import clip, intersect, merge, total_s
from launchcola.risk.probability.covariance import CovarianceHistory
from launchcola.risk.rules.keepout import Ellipsoid, Sphere
from launchcola.risk.rules.model import Rule, Rules
from tests.launch.planted import GEOMETRIES, likely_scene, lost_in_cloud, scene
from tests.launch.scenes import OPEN, catalog_of, coast, object_meeting, unit, vehicle_in_teme
from tests.launch.test_steered import steered

WINDOW = Window(OPEN, 600)
STAGE = coast([6950, 0, 0], [0, 4.5, 6.09], (0, 4000), step_s=20)
SIGMAS = CovarianceHistory.from_sigmas([0, 4000], [[0.1, 0.2, 0.1], [0.3, 3, 0.3]])
RULES = {
    "sphere": Rules.uniform(Sphere(3)),
    "ellipsoid": Rules.uniform(Ellipsoid(1, 12, 3)),
    "either": Rules("either", Rule("either", Sphere(25), 1e-6)),
    "probability": Rules("only", Rule("only", Sphere(4), 1e-6, pc_only=True)),
}


def rideshare(covariance=None, count=8):
    rng, bodies = np.random.default_rng(0), [Body("stage", STAGE, covariance=covariance)]
    for number in range(1, count + 1):
        met_s = 300.0 + 47 * number
        position, velocity = vehicle_in_teme(STAGE, met_s, 0.0)
        table = coast(position, velocity + rng.normal(0, 0.001, 3), (met_s, 4000), step_s=20)
        more = {"radius_m": rng.uniform(0.3, 9), "covariance": covariance, "parent": "stage"}
        bodies.append(Body(f"sat {number}", table, **more))
    return bodies


def crossing(bodies, count=40):
    rng = np.random.default_rng(1)
    return catalog_of(
        *(
            object_meeting(
                bodies[rng.integers(1, len(bodies))].trajectory,
                rng.uniform(800, 3990),
                rng.uniform(0, 600),
                rng.uniform(0.3, 6) if k % 10 else 0.003,
                10 ** rng.uniform(-1.5, 0.7) * unit(rng.normal(size=3)),
            )
            for k in range(count)
        )
    )


def by_object(analysis):
    numbers = {row.object_id for row in analysis.conjunctions}
    spans = {
        n: merge([(c.start_s, c.end_s) for c in analysis.conjunctions if c.object_id == n], 1e-4)
        for n in numbers
    }
    return {number: np.ravel(each) for number, each in spans.items()}


@pytest.mark.parametrize("name", RULES)
def test_a_cloud_closes_what_its_payloads_do_one_by_one(name):
    bodies = rideshare(SIGMAS if RULES[name].uses_probability else None)
    catalog = crossing(bodies)
    together = find_blackouts(bodies, catalog, WINDOW, RULES[name])
    apart = find_blackouts([replace(b, parent="") for b in bodies], catalog, WINDOW, RULES[name])
    ours, theirs = by_object(together), by_object(apart)
    assert ours.keys() == theirs.keys()
    assert len(ours) > 15
    for number, edges in theirs.items():
        if number % 10 == 1 and together.risk:
            # A slow encounter outlasts the flight, and where that cuts one payload's off, distance
            # decides for all.
            own, cloud = (merge(each.reshape(-1, 2).tolist()) for each in (edges, ours[number]))
            cut = [c for c in together.conjunctions if "starts or ends" in c.note]
            most = merge([*own, *((c.start_s, c.end_s) for c in cut if c.object_id == number)])
            slack_s = len(edges) * 1e-3  # The collision rate is integrated in other steps.
            assert total_s(intersect(own, cloud)) > total_s(own) - slack_s
            assert total_s(intersect(most, cloud)) > total_s(cloud) - slack_s
        else:
            assert ours[number] == pytest.approx(edges, abs=1e-4)
    assert len(together.conjunctions) < 0.7 * len(apart.conjunctions)
    for row in (c for c in together.conjunctions if c.body != "stage" and c.object_id % 10 != 1):
        own = [
            c
            for c in apart.conjunctions
            if c.object_id == row.object_id
            and c.body != "stage"
            and clip([(c.start_s, c.end_s)], (row.start_s, row.end_s))
        ]
        closing, met = {c.body for c in own}, (row.met_start_s, row.met_end_s)
        likeliest = max(c.max_pc or 0 for c in own if c.body in row.payloads.split("; "))
        own = [c for c in own if clip([(c.met_start_s, c.met_end_s)], met)]
        # Over its limit at one encounter, a payload may be named for the object's next one too.
        allowed = closing if name == "either" else {c.body for c in own}
        assert {c.body for c in own} <= set(row.payloads.split("; ")) <= allowed
        assert row.min_range_km <= min(c.min_range_km for c in own) + 1e-4
        assert (row.max_pc or 0) == pytest.approx(likeliest, rel=0.01)
    if together.risk:
        at_s = np.linspace(*WINDOW.span, 8001)
        ours, risk = (
            np.interp(at_s, a.risk.liftoff_s, a.risk.cumulative_pc) for a in (together, apart)
        )
        ratio = ours[risk > 1e-8] / risk[risk > 1e-8]
        assert len(ratio) > 300
        assert np.abs(ratio - 1).max() < 0.05


def test_a_rows_closest_payload_is_within_the_keep_out_though_another_is_over_the_limit():
    bodies, rules = rideshare(SIGMAS), Rules("tight", Rule("tight", Sphere(10), 1e-8))
    rows = find_blackouts(bodies, crossing(bodies, 100), WINDOW, rules).conjunctions
    assert len(rows) > 40
    assert max(row.min_range_km for row in rows) < 10.001
    assert all(row.body in row.payloads.split("; ") for row in rows if row.body != "stage")


@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_no_meeting_planted_on_one_payload_is_lost(geometry):
    assert lost_in_cloud(scene(geometry, 0, 10)) == []
    assert lost_in_cloud(*likely_scene(geometry, GEOMETRIES.index(geometry))) == []


@pytest.mark.parametrize("parent", ["stage", ""])
def test_an_encounter_at_separation_is_still_judged_by_probability(parent):
    bodies = [replace(body, parent=body.parent and parent) for body in rideshare(SIGMAS, 2)]
    catalog = catalog_of(
        object_meeting(STAGE, 346.0, 300.0, 1.5, 8 * unit(STAGE.states(346)[0][0]))
    )
    assert find_blackouts(bodies, catalog, WINDOW, Sphere(25)).blackouts
    analysis = find_blackouts(bodies, catalog, WINDOW, RULES["either"])
    assert not analysis.blackouts
    assert "probability-unjudged" not in {each.code for each in analysis.findings}
    # With no stage to have met the object, the payload's own table is cut off.
    assert find_blackouts(bodies[1:], catalog, WINDOW, RULES["either"]).blackouts


def test_a_limit_that_rests_on_assumed_velocity_errors_is_a_caution():
    body, catalog = Body("stage", STAGE, covariance=SIGMAS), crossing(rideshare(count=1), 1)
    for flown, rules, due in (
        (5000, "either", True),
        (5000, "sphere", False),
        (0, "either", False),
    ):
        analysis = find_blackouts(coasted(body, flown), catalog, WINDOW, RULES[rules])
        assert ("covariance-assumed" in {each.code for each in analysis.findings}) == due


def test_only_like_payloads_share_a_search():
    stage, *payloads = rideshare(SIGMAS, 5)
    (near,) = payloads[2].trajectory.segments
    far = Ephemeris((Segment(near.time_s, 1.1 * near.position_km, near.velocity_km_s),))
    payloads[2] = replace(payloads[2], trajectory=far)
    payloads[3] = replace(
        payloads[3], covariance=CovarianceHistory.from_sigmas([0, 4000], np.ones((2, 3)))
    )
    payloads[4] = replace(payloads[4], valid=(0, 100))
    groups = [[body.name for body in group] for group in clouds([stage, *payloads])]
    assert groups == [["stage"], ["sat 1", "sat 2"], ["sat 3"], ["sat 4"], ["sat 5"]]


def test_the_payloads_of_a_steered_stage_share_a_search():
    def raised(table, share):
        own = table.segments[0].within((700, 3000))
        return Ephemeris((Segment(own.time_s, own.position_km * share, own.velocity_km_s * share),))

    stage, window = steered(13, covariance=SIGMAS), Window(OPEN, 3600)
    payloads = []
    for number in range(3):
        flights = [(at_s, raised(table, 1 + number * 1e-4)) for at_s, table in stage.steered]
        payloads.append(
            Body(f"sat {number}", flights[0][1], steered=flights, parent="stage", covariance=SIGMAS)
        )
    catalog = catalog_of(
        *(
            object_meeting(payloads[k % 3].steered[k][1], 900 + 150 * k, 300 * k, 1 + k / 3)
            for k in range(12)
        )
    )
    for rules in (RULES["sphere"], RULES["either"]):
        together = by_object(find_blackouts(payloads, catalog, window, rules))
        apart = find_blackouts([replace(b, parent="") for b in payloads], catalog, window, rules)
        assert len(together) == 12
        for number, edges in by_object(apart).items():
            assert together[number] == pytest.approx(edges, abs=1e-4)


def test_long_lists_of_names_are_shortened_and_short_ones_are_not():
    names = [f"cube {number}" for number in (3, 1, 2, 7, 10, 9)] + ["Hope", "D-01", "D-02"]
    assert names_text(names) == "cube 1-3, 7, 9-10; Hope; D-01-02"
    assert names_text(names[:3]) == "cube 1; cube 2; cube 3"
