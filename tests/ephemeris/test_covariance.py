from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from launchcola.earth.frames import Frame
from launchcola.ephemeris.covariance import position_covariance_rtn
from launchcola.ephemeris.model import CovarianceTable
from launchcola.errors import InputError
from tests.ephemeris.sample_flights import HEADER, covariance, orbit, read, table

TIMES = np.arange(0.0, 300, 10)
ROWS = orbit(TIMES, fixed=False)
MATRIX = covariance(size=3)
LOWER = MATRIX[np.tril_indices(3)]
DATED = {"frame": "GCRF", "liftoff": "2026-03-20T14:30:00Z"}
NUMBERED = "c11,c21,c22,c31,c32,c33"


def with_columns(titles, values):
    values = np.broadcast_to(values, (len(ROWS), np.shape(values)[-1]))
    return table(np.hstack([ROWS, values]), f"{HEADER},{titles}")


def in_gcrf():
    """On a circle, radial is along the position and in-track along the velocity."""
    radial, along = (v / np.linalg.norm(v, axis=1)[:, None] for v in (ROWS[:, 1:4], ROWS[:, 4:]))
    axes = np.stack([radial, along, np.cross(radial, along)], axis=-1)
    return axes @ MATRIX @ axes.transpose(0, 2, 1)


TNW = np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1]])


@pytest.mark.parametrize(
    ("titles", "values", "axes"),
    [
        ("CR_R,CT_R,CT_T,CN_R,CN_T,CN_N", LOWER, None),
        (
            ",".join(f"cov_{p} (m²)" for p in ["uu", "uv", "vv", "uw", "vw", "ww"]),
            LOWER * 1e6,
            None,
        ),
        ("cxx,cxy,cyy,cxz,cyz,czz", in_gcrf()[:, *np.tril_indices(3)], None),
        (NUMBERED, LOWER, "UVW"),
        (NUMBERED, (TNW @ MATRIX @ TNW.T)[np.tril_indices(3)], "TNW"),
    ],
)
def test_covariance_columns(tmp_path, titles, values, axes):
    flight = read(tmp_path, with_columns(titles, values), covariance_frame=axes, **DATED)
    for view in (flight, flight.in_frame(Frame.ITRF)):
        time_s, matrices = position_covariance_rtn(view)
        assert_allclose(time_s, TIMES)
        assert_allclose(matrices, np.broadcast_to(MATRIX, matrices.shape), atol=1e-6)


def test_sigma_columns(tmp_path):
    content = with_columns("sigma_intrack_m,Radial sigma (km),sigma_c", [20000, 1, 2])
    _, matrices = position_covariance_rtn(read(tmp_path, content, **DATED))
    assert_allclose(matrices[0], np.diag([1, 400, 4]))


@pytest.mark.parametrize(
    ("titles", "values", "message"),
    [
        (NUMBERED, LOWER, "--covariance-frame"),
        ("sigma_r,sigma_t", [1, 2], "not a whole covariance"),
        ("crr,ctt,cnn,crt", [1, 2, 3, 0], "not a whole covariance"),
        ("sigma_r,sigma_t,sigma_n", [1, -2, 3], "line 2: .*negative"),
    ],
)
def test_a_covariance_is_never_guessed(tmp_path, titles, values, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, with_columns(titles, values), **DATED)


def test_an_impossible_covariance_is_left_out_with_a_warning(tmp_path):
    flight = read(tmp_path, with_columns("crr,ctr,ctt,cnr,cnt,cnn", [1, 2, 3, 4, 5, 6]), **DATED)
    assert position_covariance_rtn(flight) is None
    assert "not positive" in flight.warnings[0]


def test_two_matrices_at_a_boundary_get_times_that_ascend(tmp_path):
    matrices = MATRIX * np.arange(1, 5)[:, None, None]
    given = CovarianceTable(np.array([0.0, 100, 100, 200]), matrices)
    flight = replace(read(tmp_path, table(ROWS), **DATED), covariance=given)
    time_s, found = position_covariance_rtn(flight)
    assert (np.diff(time_s) > 0).all()
    assert_allclose(found, matrices)
