"""Frames held still as they stood at one epoch, such as TrueOfEpoch, turned into GCRF."""

from dataclasses import replace

import numpy as np

from launchcola.earth.frames import Frame, rotation
from launchcola.earth.time import Epoch
from launchcola.ephemeris.draft import Draft, Rows
from launchcola.ephemeris.model import CovarianceTable


def thaw_rows(draft: Draft, rows: Rows, frame: Frame, epoch: Epoch) -> Rows:
    draft.notes.append(f"States in {frame} as it stood at {epoch} were turned into GCRF.")
    turn = rotation(frame, Frame.GCRF, epoch, np.zeros(1))[0].T
    velocity = None if rows.velocity_km_s is None else rows.velocity_km_s @ turn
    return replace(
        rows, position_km=rows.position_km @ turn, velocity_km_s=velocity, frame=Frame.GCRF
    )


def thaw_covariance(table: CovarianceTable, epoch: Epoch) -> CovarianceTable:
    assert table.frame is not None
    turn = rotation(table.frame, Frame.GCRF, epoch, np.zeros(1))[0]
    turn = np.kron(np.eye(table.matrices.shape[1] // 3), turn)
    return CovarianceTable(table.time_s, turn @ table.matrices @ turn.T, Frame.GCRF)
