"""Which bodies share one search, and which start by leaving another."""

from collections.abc import Sequence

import numpy as np

from launchcola.ephemeris.geometry import lengths
from launchcola.launch.body import Body, vehicle_covariance
from launchcola.launch.flight import fixed_trajectory
from launchcola.numerics.arrays import Floats

# Members are this near to their cloud's first for half of their flight. Any would be safe, but
# capsules round distant ones would rule nothing out.
_NEAR_KM = 300.0
_SAMPLES = 9
_ATTACHED_KM = 0.1
_ROUNDING = 1e-9


def clouds(bodies: Sequence[Body]) -> list[list[Body]]:
    """Return the bodies in groups, each led by the one that separates first.

    A group's payloads have one parent, the same lift-offs and covariance, and keep near together.
    """
    groups: list[list[Body]] = [[body] for body in bodies if not body.parent]
    alike: dict[tuple[object, ...], list[list[Body]]] = {}
    for body in sorted((b for b in bodies if b.parent), key=lambda b: b.trajectory.span.start_s):
        table = fixed_trajectory(body)
        kind = body.parent, body.valid, table.frame, tuple(at_s for at_s, _ in body.steered)
        met_s = np.linspace(table.span.start_s, table.span.end_s, _SAMPLES)
        others = alike.setdefault(kind, [])
        for group in others:
            apart_km = lengths(fixed_trajectory(group[0]).states(met_s)[0] - table.states(met_s)[0])
            if np.median(apart_km) < _NEAR_KM and _same_covariance(body, group[0]):
                group.append(body)
                break
        else:
            others.append([body])
    return groups + [group for others in alike.values() for group in others]


def spanning(members: Sequence[Body], within_km: float) -> list[Body]:
    """Return a few of a cloud's members, the outermost first, that have all the rest near them.

    That is judged at a few METs only, so it is for estimates and never for screening.
    """
    tables = [fixed_trajectory(body) for body in members]
    met_s = np.linspace(tables[0].span.start_s, max(t.span.end_s for t in tables), _SAMPLES)
    position_km = np.array([table.states(met_s)[0] for table in tables])
    nearest_km, chosen = np.where(np.isnan(position_km[..., 0]), 0.0, np.inf).T, []
    apart_km, farthest = np.full(len(members), np.inf), 0
    while apart_km[farthest] > within_km:
        chosen.append(members[farthest])
        gap_km = np.linalg.norm(position_km - position_km[farthest], axis=2)
        nearest_km = np.fmin(nearest_km, gap_km.T)
        apart_km = nearest_km.max(axis=0)
        farthest = int(apart_km.argmax())
    return chosen


def _same_covariance(body: Body, first: Body) -> bool:
    """Return whether the first's covariance is the body's own throughout the body's flight."""
    own, other = vehicle_covariance(body), vehicle_covariance(first)
    if own is other or own is None or other is None:
        return own is other
    met_s = np.union1d(own.time_s, other.time_s).clip(*body.trajectory.span)
    ours, theirs = own.at(met_s), other.at(met_s)
    scale = np.nan_to_num(np.einsum("nii->ni", ours).min(axis=1))[:, None, None]
    return bool(np.isclose(ours, theirs, _ROUNDING, _ROUNDING * scale, equal_nan=True).all())


def released(bodies: Sequence[Body]) -> set[str]:
    """Return the names of the bodies whose tables start on another's, which is already in flight.

    An object that such a body is already leaving behind was met by the other.
    """
    found, tables = set(), [fixed_trajectory(body) for body in bodies]
    starts_s = np.array([table.span.start_s for table in tables])
    starts_km: Floats = np.array([table.segments[0].position_km[0] for table in tables])
    for carrier, table in zip(bodies, tables, strict=True):
        if not (later := starts_s > table.span.start_s).any():
            continue
        on_board = later & (lengths(table.states(starts_s)[0] - starts_km) < _ATTACHED_KM)
        found |= {
            bodies[k].name
            for k in np.flatnonzero(on_board).tolist()
            if tables[k].frame is table.frame and _flies_with(bodies[k], carrier)
        }
    return found


def _flies_with(body: Body, carrier: Body) -> bool:
    """Return whether the carrier is screened, and steered alike, whenever the body is."""
    if body.steered or carrier.steered:
        return body.parent == carrier.name and body.valid == carrier.valid
    return carrier.valid in (None, body.valid)
