import csv
import gzip
import json
import math
from dataclasses import replace

import ccsds_ndm
import numpy as np
import pytest
from scipy import integrate, stats

from launchcola.catalog.model import Kind
from launchcola.earth.frames import Frame
from launchcola.earth.time import Epoch
from launchcola.errors import InputError
from launchcola.risk.cdm.assessment import assess_cdm
from launchcola.risk.cdm.model import Cdm, CdmObject
from launchcola.risk.cdm.reading import read_cdm
from launchcola.risk.cdm.writing import cdm_text, write_cdm

ROUND = 0.1**2 * np.eye(3)
FIRST = CdmObject(
    "1", "SYNTHETIC A", np.array([7e3, 0, 0]), np.array([0, 7.5, 0]), Frame.EME2000, ROUND
)
SECOND = CdmObject(
    *("270001", "SYNTHÉTIC <B> [DTC]\nX = 1", np.array([7000.3, 0, 0]), np.array([0, 0, 7.5])),
    covariance_rtn_km2=ROUND,
    kind=Kind.ROCKET_BODY,
)
MESSAGE = Cdm(Epoch.parse("2026-03-01T14:30:00.25Z"), (FIRST, SECOND), radius_m=20)
TRUTH = stats.ncx2.cdf(0.02**2 / 0.02, 2, 0.3**2 / 0.02)


def with_covariances(*matrices):
    pairs = zip(MESSAGE.objects, matrices, strict=True)
    return replace(MESSAGE, objects=tuple(replace(o, covariance_rtn_km2=m) for o, m in pairs))


def expected(shared, name):
    with (shared / "data/pc/cara" / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_alfanos_11_cases(shared):
    rows = expected(shared, "expected_alfano.csv")
    assert len(rows) == 11
    for row in rows:
        cdm = read_cdm(shared / f"data/pc/cara/SampleCDMs/AlfanoTestCase{row['case']:0>2}.cdm")
        assert assess_cdm(cdm, hbr_m=float(row["hbr_m"])).pc == pytest.approx(
            float(row["pc2d"]), rel=1e-3
        )


REFUSED = {
    "CDM-covariance-wrong-entry-format.txt": "line 65: CRDOT_T of OBJECT2",
    "CDM-missing-TCA.txt": "has no TCA",
    "CDM-missing-object1-covariance-block.xml": "OBJECT1 has no CR_R",
    "CDM-missing-object2-state-vector.txt": "OBJECT2 has no X",
    "CDMExample1InvalidTca.txt": "line 5: TCA",
    "CDMExample_issue1319_mandatory_empty_value.xml": "X of OBJECT1 is empty",
}
# These have made-up states that are nothing like their own miss distance.
CONTRADICTORY = {
    *("CDM-wrong-key-word.txt", "CDMExample3.txt"),
    *("CDMExample_issue1319.xml", "CDMExample_issue1458.xml"),
}


def test_orekits_files_are_read_or_refused_for_their_true_fault(shared):
    paths = sorted((shared / "data/formats/orekit/cdm").iterdir())
    assert len(paths) == 39
    for path in paths:
        if path.name in REFUSED:
            with pytest.raises(InputError, match=REFUSED[path.name]):
                read_cdm(path)
        elif path.name in CONTRADICTORY:
            cdm = read_cdm(path)
            with pytest.raises(InputError, match="contradicts itself"):
                assess_cdm(cdm)
        else:
            cdm = read_cdm(path)
            apart_km = math.dist(*(entry.position_km for entry in cdm.objects))
            assert apart_km == pytest.approx(cdm.miss_km, abs=1e-3)
            assert 0 < assess_cdm(cdm).pc < 1


def test_kvn_and_xml_give_what_another_parser_reads(shared):
    folder = shared / "data/formats/orekit/cdm"
    theirs = ccsds_ndm.from_file(str(folder / "CDMExample1.txt")).body.segments
    for name in ("CDMExample1.txt", "CDMExample1.xml"):
        for entry, segment in zip(read_cdm(folder / name).objects, theirs, strict=True):
            state = np.ravel(segment.data.state_vector_numpy)
            assert [*entry.position_km, *entry.velocity_km_s] == pytest.approx(state, rel=1e-15)
            matrix = segment.data.covariance_matrix_numpy[:3, :3]
            assert entry.covariance_rtn_km2[:3, :3] * 1e6 == pytest.approx(matrix)


@pytest.mark.parametrize("name", ["a.cdm", "a.xml"])
@pytest.mark.parametrize("frame", [Frame.TEME, Frame.ITRF])
def test_written_messages_are_accepted_by_another_parser_and_read_back(tmp_path, name, frame):
    root = np.random.default_rng(0).normal(0, 0.1, (6, 6))
    original = with_covariances(root @ root.T, ROUND)
    objects = tuple(entry.in_frame(frame, MESSAGE.tca) for entry in original.objects)
    write_cdm(replace(original, objects=objects, pc=1e-4, comments=("a\nb",)), tmp_path / name)

    theirs = ccsds_ndm.from_file(str(tmp_path / name))
    theirs.validate()
    first, second = theirs.body.segments
    assert first.data.covariance_matrix_numpy[:6, :6] == pytest.approx(1e6 * root @ root.T)
    assert np.ravel(second.data.state_vector_numpy) == pytest.approx(
        [7000.3, 0, 0, 0, 0, 7.5], abs=1e-8
    )

    ours = read_cdm(tmp_path / name)
    assert (ours.tca, ours.pc, ours.radius_m) == (MESSAGE.tca, 1e-4, 20)
    assert (ours.objects[1].name, ours.objects[1].kind) == (
        "SYNTHETIC <B> (DTC) X = 1",
        Kind.ROCKET_BODY,
    )
    assert 0 < assess_cdm(ours).pc == pytest.approx(assess_cdm(original).pc, rel=1e-8)


def test_an_earth_fixed_message_uses_inertial_velocity_for_its_axes():
    inertial = with_covariances(np.diag([0.1, 3, 0.1]) ** 2, np.diag([0.1, 2, 0.1]) ** 2)
    fixed = tuple(entry.in_frame(Frame.ITRF, MESSAGE.tca) for entry in inertial.objects)
    assert np.linalg.norm(fixed[0].velocity_km_s) == pytest.approx(7.5 - 7000 * 7.292e-5, abs=1e-3)
    # The encounter plane holds the radial, and the direction halfway between the two tracks.
    radial, across = stats.norm(0.3, 0.02**0.5), stats.norm(0, ((9.01 + 4.01) / 2) ** 0.5)
    truth = integrate.quad(
        lambda x: radial.pdf(x) * (2 * across.cdf(math.sqrt(0.02**2 - x**2)) - 1),
        *(-0.02, 0.02),
        epsabs=0,
        epsrel=1e-10,
    )[0]
    for message in (inertial, replace(inertial, objects=fixed)):
        assert assess_cdm(message).pc == pytest.approx(truth, rel=1e-8, abs=0)


def test_the_command_prints_json_and_text(cli, tmp_path):
    path = tmp_path / "a.cdm.gz"
    path.write_bytes(gzip.compress(cdm_text(MESSAGE).encode()))
    status, out, _ = cli("pc", path, "--json")
    found = json.loads(out)
    assert (status, found["pc"]) == (0, pytest.approx(TRUTH, rel=1e-9))
    assert found["max_pc"] == pytest.approx(0.48394 * 20 / 300, rel=1e-3)
    assert json.loads(cli("pc", path, "--json", "--hbr-m", 2)[1])["pc"] < TRUTH / 99
    assert f"{TRUTH:.4e} (2-D Gaussian" in cli("pc", path)[1]
    for radius in ("0", "-1", "nan"):
        assert cli("pc", path, "--hbr-m", radius)[0] == 2


def test_no_covariance_gives_the_maximum_and_no_probability(cli, tmp_path):
    placeholder = 63781.37**2 * np.eye(3)
    write_cdm(replace(with_covariances(None, placeholder), radius_m=None), tmp_path / "a.cdm")
    found = json.loads(cli("pc", tmp_path / "a.cdm", "--json")[1])
    assert (found["pc"], found["hbr_m"], len(found["warnings"])) == (None, 8, 2)
    assert found["max_pc"] > 0.01
    assert "not known" in cli("pc", tmp_path / "a.cdm")[1]
    half = assess_cdm(with_covariances(2 * ROUND, None))
    assert (half.pc, "OBJECT2" in half.warnings[0]) == (pytest.approx(TRUTH), True)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[: text.rindex("CN_N") + 34], "OBJECT2 has no CRDOT_R"),
        (lambda text: text + text, "OBJECT1, OBJECT2, OBJECT1"),
        (lambda text: text + "X = 7100\n", "given twice"),
        (lambda text: text.replace("[km/s]", "[ft/s]"), "is in 'ft/s'"),
        (lambda text: text.replace("[km]", "[m]"), "7 km from the Earth's centre"),
        (lambda text: text.replace("EME2000", "LUNAR"), "REF_FRAME of OBJECT1"),
        (lambda text: text.replace("= 1.0000000000", "= -1.0000000000"), "cannot be negative"),
        (lambda text: text.replace("7.500000000000000E+00", "0"), "no orbital plane"),
        (lambda text: "", "not a CCSDS conjunction data message"),
    ],
)
def test_a_spoilt_message_is_refused(cli, tmp_path, spoil, message):
    (tmp_path / "a.cdm").write_text(spoil(cdm_text(MESSAGE)), encoding="utf-8")
    status, _, err = cli("pc", tmp_path / "a.cdm")
    assert status == 2
    assert message in err
