import json

import pytest

ORBITS = ("--heights", "500,800", "--inclination", "90")


def test_figures_as_text_and_json(cli):
    asked = ("circular", *ORBITS, "--range", 400, "--cell", 1, "--at", "0s")
    status, out, _ = cli(*asked)
    assert status == 0 and "300.000 km" in out and "can pass out of range" in out
    figures = json.loads(cli(*asked, "--json")[1])
    assert figures["range_km"] == pytest.approx((6878.137**2 + 7178.137**2) ** 0.5)
    assert figures["search_time_s"] is None


def test_plots_figures_2_to_5(cli, tmp_path):
    assert cli("circular", "--plot", tmp_path, "--svg")[0] == 0
    for number in range(2, 6):
        drawing = (tmp_path / f"seay-figure-{number}.svg").read_text(encoding="utf-8")
        assert f"After Seay, Figure {number}" in drawing


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "--heights"),
        (("--heights", "500", "--inclination", 9), "two heights"),
        (("--heights", "500,500", "--inclination", 9), "same size"),
        ((*ORBITS, "--range", "nan"), "range"),
        ((*ORBITS, "--cell", 1), "--range"),
        ((*ORBITS, "--cell", 1, "--range", 900, "--miss", 0), "miss"),
    ],
)
def test_bad_input(cli, arguments, words):
    status, _, error = cli("circular", *arguments)
    assert status == 2 and words in error
