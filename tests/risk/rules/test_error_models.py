import json

import pytest

from launchcola.earth.time import Epoch
from launchcola.errors import InputError
from launchcola.risk.calibration.measured import shipped_errors
from launchcola.risk.probability.object_errors import ErrorModel
from launchcola.risk.rules.files import PRESETS, read_rules, rules_from_dict, rules_to_dict
from tests.risk.calibration.made_up import MJD, joined, sets

SKY = joined(sets(1, "STARLINK", bstar=6e-4), sets(1, "STARLINK", 550, 2))
MODEL = """\
format_version = 1
basis = "made-up errors."
fleets = ["starlink"]

[[class]]
orbit = "leo"
behaviour = "fleet_quiet"
sigma_km = [1, 7, 1, 7]
per_day_km = [0, 0, 0, 0]
per_day2_km = [0, 0, 0, 0]
drag_share = [0, 0, 0, 0]
shape = [1, 1, 1, 1]
surprise_rate = [0, 0, 0, 0]
surprise_km = [1, 1, 1, 1]
surprise_power = [1, 1, 1, 1]
drag_power = [1, 1, 1, 1]
"""
PUBLISHED_KM = [0.471 + 3 + 1.9, 0.471 + 0.5 + 0.1]


@pytest.fixture
def rules_with(tmp_path):
    def read(text, model=MODEL):
        (tmp_path / "models").mkdir(exist_ok=True)
        (tmp_path / "models/ours.toml").write_text(model, encoding="utf-8")
        path = tmp_path / "rules.toml"
        path.write_text(f"format_version = 1\n[default]\nsphere_km = 25\n{text}", encoding="utf-8")
        return read_rules(path)

    return read


def sigmas_at_a_day(rules):
    errors = rules.uncertainty.for_catalog(SKY, Epoch.from_utc(MJD))
    return (errors.covariance_rtn([0, 1], 86400.0)[:, 1, 1] ** 0.5).tolist()


@pytest.mark.parametrize("preset", PRESETS)
def test_presets_have_the_shipped_fit(preset):
    model = read_rules(preset).error_model
    assert model == ErrorModel() and model.measured == shipped_errors()


@pytest.mark.parametrize("setting", ["per_day_km = [0, 3, 0]", "sigma_km = [0.102, 0.471, 0.126]"])
def test_a_files_own_class_wins_even_with_the_published_values(rules_with, setting):
    shipped = sigmas_at_a_day(rules_with(""))
    rules = rules_with(f"[uncertainty.low_leo]\n{setting}")
    assert sigmas_at_a_day(rules) == pytest.approx([PUBLISHED_KM[0], shipped[1]])
    assert shipped[0] > 2 * PUBLISHED_KM[0]
    assert rules_from_dict(json.loads(json.dumps(rules_to_dict(rules)))) == rules


def test_a_named_model_is_read_beside_the_rules_and_stored_as_figures(rules_with):
    named = '[uncertainty]\nmodel = "models/ours.toml"\n'
    rules = rules_with(named)
    assert sigmas_at_a_day(rules) == pytest.approx([PUBLISHED_KM[0], 7])
    assert [source.name for source in rules.sources] == ["rules.toml", "ours.toml"]
    assert rules.describe()[-1] == "element sets' errors are fitted to made-up errors"
    stored = json.dumps(rules_to_dict(rules))
    assert (
        rules_with(named, MODEL.replace("7", "8")) != rules == rules_from_dict(json.loads(stored))
    )
    own = rules_with(f"{named}[uncertainty.leo]\nsigma_km = [1, 2, 1]")
    assert sigmas_at_a_day(own)[1] == pytest.approx(2.6)


def test_the_published_figures_can_be_named(rules_with):
    rules = rules_with('[uncertainty]\nmodel = "published"')
    assert sigmas_at_a_day(rules) == pytest.approx(PUBLISHED_KM)


@pytest.mark.parametrize(
    ("name", "model", "message"),
    [
        ("lost.toml", MODEL, r"rules.toml, line 5.*names lost.toml"),
        ("rules.toml", MODEL, "rules.toml"),
        ("models/ours.toml", "", "ours.toml"),
        ("models/ours.toml", MODEL.replace("= 1\n", "= 2\n"), "ours.toml.*version"),
        ("models/ours.toml", MODEL.replace("fleet_quiet", "fleet_quite"), "fleet_quiet"),
        ("models/ours.toml", MODEL.replace("1, 7, 1, 7", "1, nan, 1, 7"), "line 8.*sigma_km"),
        ("models/ours.toml", MODEL.replace("1, 7, 1, 7", "1, 7, 1"), "line 8.*sigma_km"),
        ("models/ours.toml", MODEL + MODEL[MODEL.index("[[") :], "repeats leo fleet_quiet"),
    ],
)
def test_a_bad_model_is_refused_with_its_place(rules_with, name, model, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        rules_with(f'[uncertainty]\nmodel = "{name}"', model)
