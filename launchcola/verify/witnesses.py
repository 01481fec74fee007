"""A batch of objects, stepped once, and the violations that each flight then gives."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from launchcola.launch.analysis import Analysis
from launchcola.numerics.arrays import Floats, Ints, Mask
from launchcola.numerics.intervals import Interval
from launchcola.orbits.propagator import Propagator
from launchcola.results.result import Scenario
from launchcola.risk.probability.object_errors import CatalogUncertainty
from launchcola.risk.rules.model import EXEMPT, Rule
from launchcola.verify.approaches import LiftoffProbes, RelativeGeometry, Violations, joined
from launchcola.verify.motion import SteppedFlight
from launchcola.verify.progress import Phase
from launchcola.verify.screening import FixedLiftoffScreener
from launchcola.verify.sweep import Sweep, step_objects


class Witness(NamedTuple):
    """A violation found at one lift-off, and the lift-offs that it closes with the pad."""

    closes: Interval
    liftoff_s: float
    certain: bool
    body: str
    object_index: int
    rule: Rule
    met_s: float
    range_km: float
    pc: float


class Sky:
    """The catalogue under the rules. `ruled` are the objects that are not exempt."""

    def __init__(self, analysis: Analysis, scenario: Scenario) -> None:
        self.catalog, self.rules = catalog, rules = scenario.catalog, scenario.rules
        self.epoch, self.assignment = analysis.window.open, rules.assign(catalog)
        self.ruled = np.flatnonzero(self.assignment.rule_of != EXEMPT)
        errors = rules.uncertainty.for_catalog(catalog, self.epoch)
        self.radius_m, self.crowd = errors.radius_m, errors.crowd
        # Where `sgp4` is failing its positions mean little, and the result has said so.
        listed = np.isin(catalog.object_ids, [entry.object_id for entry in analysis.unscreened])
        self.excused = listed & ~catalog.follows_ephemeris
        # An earlier release judged by the 2-D method alone, and left slow encounters to distance.
        self.in_plane: Mask | None = None
        if analysis.risk and not analysis.risk.uses_collision_rate:
            named = [each.object_id for each in analysis.conjunctions]
            self.in_plane = np.isin(catalog.object_ids, named)


class SteppedObjects:
    """Some of the sky's objects, through a span of time. `suspects` counts those tried so far."""

    def __init__(self, sky: Sky, indices: Ints, span: Interval, phase: Phase) -> None:
        self._sky, self._indices, self.suspects = sky, indices, 0
        self._rules = [sky.assignment.rules[place] for place in sky.assignment.rule_of[indices]]
        self.axes_km = np.array([rule.keep_out.semi_axes_km for rule in self._rules], dtype=float)
        self._in_plane = None if sky.in_plane is None else sky.in_plane[indices]
        propagator = Propagator(sky.catalog.take(indices), sky.epoch)
        self._errors = CatalogUncertainty(
            sky.rules.error_model,
            propagator.catalog,
            sky.epoch,
            sky.radius_m[indices],
            sky.crowd[indices],
        )
        self.sweep = Sweep(propagator, step_objects(propagator, span, phase))

    def witnesses(
        self, flight: SteppedFlight, sweep: Sweep, probes: Floats, phases: list[Phase]
    ) -> Iterator[Witness]:
        """Yield the violations at the probes and at suspects.

        The phases are the sweep's, the probes' and the suspects'. With two, no suspect is tried.
        """
        screener = FixedLiftoffScreener(
            self._geometry(flight), sweep, self._rules, phases[0], self._in_plane
        )
        yield from self._nearest(screener.violations(LiftoffProbes(probes), phases[1]), flight)
        for phase in phases[2:]:
            worst, tried = screener.worst_violations(phase)
            self.suspects += tried
            yield from self._nearest(worst, flight)

    def joint_witnesses(self, cloud: Sequence[SteppedFlight], probes: Floats) -> Iterator[Witness]:
        """Yield where one payload breaks a keep-out, and any is not under that object's limit.

        The engine joins the two criteria over a whole cloud, so it may close those lift-offs.
        """
        rules = [replace(rule, pc_only=bool(rule.pc_limit)) for rule in self._rules]
        screeners = (
            FixedLiftoffScreener(self._geometry(flight), self.sweep, rules, Phase(), self._in_plane)
            for flight in cloud
        )
        broken = [screener.criteria_broken(LiftoffProbes(probes)) for screener in screeners]
        failing = joined([found for _, found in broken]).keys
        for flight, (close, _) in zip(cloud, broken, strict=True):
            both = close._replace(certain=np.zeros_like(close.certain))
            yield from self._nearest(both.where(np.isin(both.keys, failing)), flight)

    def _geometry(self, flight: SteppedFlight) -> RelativeGeometry:
        return RelativeGeometry(flight, self.sweep.propagator, self.axes_km, self._errors)

    def _nearest(self, found: Violations, flight: SteppedFlight) -> Iterator[Witness]:
        """Yield a witness for each lift-off: a certain violation if any, and the nearest."""
        excused = self._sky.excused[self._indices[found.object_index]]
        found = found._replace(certain=found.certain & ~excused)
        order = np.lexsort((found.range_km, ~found.certain, found.liftoff_s))
        first = order[np.unique(found.liftoff_s[order], return_index=True)[1]]
        first_s, last_s = flight.body.valid or (-math.inf, math.inf)
        pad_s, name, indices = self._sky.rules.pad_s, flight.body.name, self._indices.tolist()
        for index, at_s, *values, certain in zip(
            *(column[first].tolist() for column in found), strict=True
        ):
            start_s = min(max(at_s - pad_s, first_s), last_s)
            closes = Interval(start_s, max(min(at_s + pad_s, last_s), start_s))
            yield Witness(closes, at_s, certain, name, indices[index], self._rules[index], *values)
