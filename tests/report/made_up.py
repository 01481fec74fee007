"""Results made by hand, so that reports can be tested without the engine."""

import random
from dataclasses import replace

from launchcola.catalog.health.record import CatalogRecord
from launchcola.catalog.unscreened import Unscreened
from launchcola.earth.time import Epoch
from launchcola.files.reading import InputRecord
from launchcola.findings.model import Finding
from launchcola.launch.analysis import Analysis, Conjunction, Outlook, RiskCurve, Stage
from launchcola.launch.window import Window
from launchcola.numerics.intervals import Interval, clip, merge
from launchcola.results.closures import ClosureList, with_closures
from launchcola.results.result import Result

OPEN = "2026-03-01T14:00:00Z"
RULE = "5 km sphere"
AWKWARD_NAMES = (
    "<b>[red]bold[/red]</b> &amp;",
    "</script><img src=x onerror=alert(1)>",
    r"$\frac{1}{$ cost $5",
    '=HYPERLINK("x")',
    "Союз-2 Ωμέγα",
    "天宫 きぼう 누리",
)
# One of each thing that every output has to show.
CAUTIOUS = {
    "unscreened": (Unscreened(777, "SGP4 error 6: decayed", "LOST SAT"),),
    "warnings": ("The elements are stale.",),
    "notice": "For planning only.",
    "synthetic": True,
}
CAUTION_WORDS = ("SYNTHETIC", "1 object unscreened", "elements are stale", "For planning only")
REASON = "=1+1 </script><img src=x onerror=alert(1)> [red] $x_{$"
STALE = Finding("catalog-stale", "blocking", "Far too old.")
WAIVED = Finding("catalog-stale", "blocking", "Far too old.", REASON)
PARTIAL = Finding("catalog-partial", "caution", "Only ten objects.")


def row(start_s, end_s, object_id=1001, name="DEBRIS", **more):
    fields = {"body": "stage", "min_range_km": 2.5, "rule": RULE, "object_kind": "debris", **more}
    return Conjunction(
        object_id=object_id,
        object_name=name,
        start_s=start_s,
        end_s=end_s,
        min_range_liftoff_s=(start_s + end_s) / 2,
        min_range_met_s=900.5,
        met_start_s=900.0,
        met_end_s=901.0,
        relative_speed_km_s=10.0,
        **fields,
    )


def many_rows(count, duration_s, longest_s=2.0, seed=1):
    chance = random.Random(seed)
    return [
        row(
            start_s := chance.uniform(0, duration_s - longest_s),
            start_s + chance.uniform(0.05, longest_s),
            10_000 + number,
            f"SAT-{number}",
            min_range_km=chance.uniform(0.01, 5),
            object_kind=chance.choice(["debris", "payload", "rocket_body"]),
        )
        for number in range(count)
    ]


def risk_curve(duration_s=1800):
    times = tuple(float(second) for second in range(duration_s + 1))
    pcs = tuple(10 ** (-11 + 5 * (second * 37 % 101 / 100) ** 4) for second in times)
    safest, shares = ((505.0, 1.5e-11), (707.0, 2.5e-11)), ((1e-6, 0.987), (1e-7, 0.654))
    return RiskCurve(times, pcs, pcs, 1e-12, safest, shares, ("2-D method, made-up covariance.",))


def outlook(*pieces):
    """An outlook from pairs of a lift-off and the chance from there on."""
    return Outlook(*zip(*pieces, strict=True), ("Made-up errors.",))


def result(
    rows=(),
    *,
    open=OPEN,
    duration_s=1800.0,
    window_name="",
    pad_s=0.0,
    shortest_opening_s=0.0,
    uncovered=(),
    unscreened=(),
    warnings=(),
    risk=None,
    outlook=None,
    findings=(),
    synthetic=False,
    screened_nothing=False,
    **record,
):
    window = Window(open, duration_s, window_name)
    closed = [*((r.start_s - pad_s, r.end_s + pad_s) for r in rows), *uncovered]
    analysis = Analysis(
        window,
        tuple(rows),
        clip(merge(closed, shortest_opening_s), window.span),
        unscreened=unscreened,
        uncovered=tuple(Interval(*span) for span in uncovered),
        pad_s=pad_s,
        shortest_opening_s=shortest_opening_s,
        stages=(Stage("apogee/perigee filter", 20_000, 7_000), Stage("candidates", 6_900, 100)),
        warnings=warnings,
        risk=risk,
        outlook=outlook,
        findings=findings,
    )
    left_out = 27_000 if screened_nothing else len(unscreened)
    fields = {
        "mission": "Test flight",
        "bodies": ("stage",),
        "rules": RULE,
        "product_version": "0.1.0",
        "created": Epoch.parse("2026-02-28T09:00:00Z"),
        "inputs": (InputRecord("flight.csv", "/private/folder/flight.csv", "ab" * 32),),
        **record,
    }
    return Result(analysis, CatalogRecord(27_000, 0.8, 9.5, "full", synthetic, left_out), **fields)


# The widest opening of `hopeful`, after 110 s, is not the likeliest to hold.
OUTLOOK = outlook((0.0, 0.5), (40.0, 0.879), (45.0, 0.6), (100.0, 1.0), (110.0, 0.3))


def hopeful(**more):
    return result([row(100.0, 110.0)], **{"outlook": OUTLOOK, **more})


def sourced(**more):
    """A blackout that rests on two sources, and one that rests on one."""
    rows = [
        row(10.0, 20.0, 1, source="general elements"),
        row(15.0, 25.0, 2, min_range_km=1.0, source="operator ephemeris"),
        row(50.0, 60.0, 3, source="general elements"),
    ]
    return result(rows, **more)


def missed_at_target():
    """A conjunction whose least miss is 2.5 km, and 21 km for the target."""
    cause = row(50.0, 60.0)
    at_target = replace(cause, min_range_km=21.0, min_range_liftoff_s=51.0)
    return result([cause], target_s=51.0, target_misses=(at_target,))


def with_range(found, closed):
    spans = tuple(Interval(*span) for span in closed)
    listed = ClosureList(InputRecord("range.csv", "", "cd" * 32), found.analysis.window, spans)
    return replace(found, analysis=with_closures(found.analysis, listed))


def beside_the_range():
    """Closures that are ours, shared with the range, the range's, the gap's, and ours with it."""
    gap = [
        replace(row(*span, 25544, "ISS", criterion="gap"), min_range_met_s=53 * 3600.0)
        for span in ((600.0, 700.0), (900.0, 950.0))
    ]
    own = [row(100.0, 110.0), row(200.4, 210.5), row(910.0, 911.0, 25544, "ISS", min_range_km=1.0)]
    return with_range(result([*own, *gap]), [(200, 230), (400, 420)])


def rideshare(count):
    """A stage and 100 payloads, with so many conjunctions of their cloud in the first 90 s."""
    chance = random.Random(2)
    names = [f"Rideshare {n} of a long name" for n in range(100)]
    rows = [
        replace(each, body=some[0], payloads="; ".join(some), max_pc=chance.random() * 1e-4)
        for each in many_rows(count, 90)
        for some in [chance.sample(names, 12)]
    ]
    return result(rows, bodies=("stage", *names), parents=dict.fromkeys(names, "stage"))


def awkward_result(**more):
    rows = [
        row(100.0 * at + 50.2, 100.0 * at + 50.3, 2000 + at, name)
        for at, name in enumerate(AWKWARD_NAMES)
    ]
    return result(rows, mission=" ".join(AWKWARD_NAMES[::2]), **more)


def unusual_results():
    """The shapes of result that every report has to cope with."""
    return {
        "no closure": result(),
        "all closed": result([row(-5.0, 1900.0)], target_s=10.0),
        "instant open": result(duration_s=0.0, open="2026-03-01T14:00:00.25Z", target_s=0.0),
        "instant closed": result([row(0.0, 0.0)], duration_s=0.0, target_s=0.0),
        "uncovered": result([row(10.0, 11.0)], uncovered=[(900.0, 1800.0)], pad_s=2.0),
        "leap second": result(
            [row(59.5, 60.5)], open="2016-12-31T23:59:00Z", duration_s=120.0, timezone="Asia/Tokyo"
        ),
        "nothing screened": result(screened_nothing=True, target_s=5.0),
        "blocked": result([row(10.0, 11.0)], findings=(STALE, PARTIAL), target_s=5.0),
        "beside the range": beside_the_range(),
        "instant closed by the range": with_range(result(duration_s=0.0), [(-1, 1)]),
        "target outside": result([row(10.0, 11.0)], target_s=-500.0, duration_s=48 * 3600.0),
    }
