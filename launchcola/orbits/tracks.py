"""An object's motion through one cell, as a polynomial through fresh SGP4 positions.

Six nodes over a cell's short turn reproduce SGP4 to well under a millimetre, so the solver's
numbers are SGP4's own. Velocities serve only to give the orbit's normal.
"""

from typing import NamedTuple

import numpy as np

from launchcola.earth.frames import Frame, rotate, rotation
from launchcola.numerics.arrays import Floats, Ints, Mask
from launchcola.orbits.arc_errors import IMPOSSIBLE_KM_S
from launchcola.orbits.propagator import Propagator

NODES = 6
LOBATTO = -np.cos(np.pi * np.arange(NODES) / (NODES - 1))
TO_POWERS = np.linalg.inv(np.vander(LOBATTO, increasing=True))
# A jump of J between nodes puts 1.6 J in the top power, and the fit is then off by about J.
_ERROR_PER_TOP_POWER = 0.75


class Tracks(NamedTuple):
    """Objects' motion through short stretches, as polynomials.

    `powers` (n, NODES, 6) give position and orbit normal, in a time that runs from -1 to 1.

    `error_km` is next to nothing unless SGP4 jumps there, and NaN if it failed or went further than
    its speed allows.
    """

    object_index: Ints
    start_s: Floats
    end_s: Floats
    powers: Floats
    error_km: Floats

    @property
    def failed(self) -> Mask:
        return np.isnan(self.error_km)


def fit_tracks(
    propagator: Propagator,
    frame: Frame,
    indices: Ints,
    start_s: Floats,
    end_s: Floats,
    exact: bool = True,
) -> Tracks:
    """Return each object's track in a frame, over its own stretch of time.

    Unless `exact`, it is of the search's states, which are quicker and are not for reporting.
    """
    times = ((start_s + end_s)[:, None] + (end_s - start_s)[:, None] * LOBATTO).ravel() / 2
    states = propagator.states if exact else propagator.search_states
    position, velocity = states(np.repeat(indices, NODES), times)
    normal = np.cross(position, velocity)
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    turn = rotation(Frame.TEME, frame, propagator.epoch, times)
    values = np.stack([rotate(turn, position), rotate(turn, normal)], axis=1)
    powers = TO_POWERS @ values.reshape(len(indices), NODES, 6)
    error_km = _ERROR_PER_TOP_POWER * np.linalg.norm(powers[:, -1, :3], axis=1)
    speed = np.linalg.norm(velocity, axis=1).reshape(-1, NODES).max(axis=1) + IMPOSSIBLE_KM_S
    hops = np.linalg.norm(np.diff(position.reshape(-1, NODES, 3), axis=1), axis=2).sum(axis=1)
    error_km[np.isnan(powers).any(axis=(1, 2)) | (hops > speed * (end_s - start_s))] = np.nan
    return Tracks(indices, start_s, end_s, np.ascontiguousarray(powers), error_km)
