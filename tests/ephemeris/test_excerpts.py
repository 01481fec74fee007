"""An excerpt has the same motion and covariance as the whole file, in the hours asked for."""

import numpy as np
import pytest

from launchcola.earth.frames import Frame
from launchcola.ephemeris.covariance import position_covariance_rtn
from launchcola.ephemeris.excerpts import read_excerpt
from launchcola.ephemeris.model import Segment
from launchcola.ephemeris.reading import read_ephemeris
from launchcola.errors import InputError
from launchcola.files.reading import read_source, source_from_bytes
from tests.catalog.folders.operator_files import HOUR, itc, oem, stamp
from tests.launch.scenes import OPEN, orbit

ANY = orbit(7000)
ITC, OEM = itc(ANY), oem(ANY, cuts=(-1, 0.5))
TEXTS = {
    "ITC": ITC,
    "ITC with no covariance": "\n".join(ITC.split("\n")[:4] + ITC.split("\n")[4::4]),
    "ITC with blank lines": ITC.replace("\n", "\r\n\r\n"),
    "OEM": OEM,
    "OEM on TT": OEM.replace("= UTC", "= TT"),
    "OEM in lower case": OEM.replace("META_", "meta_"),
}


def source(text):
    return source_from_bytes(text.encode(), "MEME_1_A_0_Operational_0_UNCLASSIFIED.txt")


def assert_same(part, whole, span):
    assert not part.warnings
    time_s = np.linspace(*(when - whole.epoch for when in span), 50)
    shift_s = whole.epoch - part.epoch
    ours, theirs = part.states(time_s + shift_s)[0], whole.in_frame(Frame.TEME).states(time_s)[0]
    np.testing.assert_allclose(ours, theirs, atol=1e-5)
    assert part.span.start_s - part.cut_s - shift_s == pytest.approx(whole.span.start_s, abs=70)
    assert part.span.duration_s <= span[1] - span[0] + 2 * 240
    if whole.covariance:
        ours, theirs = (
            np.interp(time_s + by_s, each.covariance.time_s, each.covariance.matrices[:, 1, 1])
            for each, by_s in ((part, shift_s), (whole, 0))
        )
        np.testing.assert_allclose(ours, theirs, rtol=1e-6)


@pytest.mark.parametrize("kind", TEXTS)
def test_an_excerpt_is_the_whole_files_own(kind):
    file = source(TEXTS[kind])
    whole = read_ephemeris(file)
    for hours in ((-4, -2.5), (-1.3, 0.71), (1, 1), (2.9, 9)):
        span = OPEN + hours[0] * HOUR, OPEN + hours[1] * HOUR
        assert_same(read_excerpt(file, span).table, whole, span)
    assert read_excerpt(file, (OPEN + 3.01 * HOUR, OPEN + 9 * HOUR)).table is None


def test_a_warning_about_hours_far_down_a_file_does_not_lose_them():
    file = source_from_bytes(itc(ANY, (-10, 1)).encode(), "40001.txt")
    table = read_excerpt(file, (OPEN, OPEN + HOUR)).table
    assert table.warnings == read_ephemeris(file).warnings != ()
    assert table.span.duration_s >= HOUR


@pytest.mark.parametrize("hours", [(-3, 3), (-3,), (3,), (-3, 0.5)])
def test_sparse_covariances_in_inertial_axes_are_the_whole_files_own(hours):
    states, *matrices = oem(ANY).replace("COVARIANCE_STOP\n", "").split("EPOCH = ")
    kept = [each.replace("RTN", "EME2000") for each in matrices]
    kept = [kept[round(60 * (each + 3))] for each in hours]
    file = source("EPOCH = ".join([states, *kept]) + "COVARIANCE_STOP\n")
    part, whole = read_excerpt(file, (OPEN, OPEN + HOUR)).table, read_ephemeris(file)
    assert not part.warnings
    ours, theirs = map(position_covariance_rtn, (part, whole))
    np.testing.assert_allclose(ours[1], theirs[1], atol=1e-8)


@pytest.mark.parametrize(("text", "layout"), [(ITC, "%Y%j%H%M%S.000"), (OEM, "%Y-%m-%dT%H:%M:%S")])
def test_damage_counts_only_in_the_hours_read_and_has_its_own_line(text, layout):
    row = f"\n{stamp(2 * HOUR, layout)} "
    damaged = source(text.replace(row, f"{row}x"))
    assert read_excerpt(damaged, (OPEN, OPEN + HOUR)).table
    with pytest.raises(InputError) as refusal:
        read_excerpt(damaged, (OPEN + 1.9 * HOUR, OPEN + 3 * HOUR))
    assert refusal.value.line == text[: text.index(row)].count("\n") + 2


@pytest.mark.parametrize(
    "text", [f"{ITC}\n{ITC}", OEM.replace("= 40001", "= 7", 1)], ids=["ITC", "OEM"]
)
def test_two_objects_in_one_file_are_refused(text):
    with pytest.raises(InputError):
        read_excerpt(source(text), (OPEN, OPEN + HOUR))


@pytest.mark.parametrize("name", ["modified_itc/*", "oem/ISS*"])
def test_real_files(shared, name):
    file = read_source(min((shared / "data/ephemerides").glob(name)))
    whole = read_ephemeris(file)
    span = tuple(whole.epoch + (whole.span.start_s + hours * HOUR) for hours in (9, 10.5))
    assert_same(read_excerpt(file, span).table, whole, span)


def test_the_radii_of_a_segment_hold_between_its_rows():
    rng = np.random.default_rng(0)
    for _ in range(50):
        states = rng.normal(0, 500, (4, 3)) + rng.normal(0, 5000, 3), rng.normal(0, 5, (4, 3))
        segment = Segment(np.arange(4) * 600.0, *states)
        radii = np.linalg.norm(segment.states(np.arange(1801.0))[0], axis=1)
        low, high = segment.radii_km()
        assert low <= radii.min() + 1e-9 and radii.max() <= high + 1e-9
