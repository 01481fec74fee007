"""Runs the manual. In the output that a page shows, `...` stands for anything."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import typer.main

import launchcola
from launchcola.cli.main import build_app
from launchcola.findings.codes import CODES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("[rt]*/README.md"))]


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return "".join(re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL))


@pytest.fixture
def follow(cli, tmp_path, monkeypatch):
    """Run a page's commands, then its Python. Gives the commands' names and Python's."""
    shutil.copytree(ROOT / "trajectories", tmp_path / "trajectories")
    monkeypatch.chdir(tmp_path)

    def run(page):
        commands, names = set(), {}
        for step in re.split(r"(?m)^\$ launchcola ", blocks(page, "console"))[1:]:
            command, *shown = step.splitlines()
            arguments = shlex.split(command, comments=True)
            status, out, error = cli(*arguments)
            assert status == int(command.partition("# exits ")[2] or 0), (command, error)
            printed = iter(out.splitlines())
            for line in filter(None, shown):
                pattern = ".*".join(map(re.escape, line.split("...")))
                assert any(re.fullmatch(pattern, each) for each in printed), (command, line)
            commands.add(arguments[0])
        exec(blocks(page, "python"), names)
        return commands, names

    return run


def test_first_run_and_reports(follow):
    assert follow("../README.md")[0] == {"demo", "check"}
    assert follow("first-run.md")[0] >= {"blackout", "explain", "check", "report"}
    assert follow("reports.md")[1]["figures"]
    assert Path("reports/mail/sheet.pdf").is_file()


def test_campaign(follow):
    commands, names = follow("campaign.md")
    assert commands >= {"init", "run", "verify", "check", "rerun", "diff"}
    assert names["changes"].newly_closed


def test_findings(follow):
    assert follow("findings.md")[0] >= {"blackout", "check", "rerun"}
    text = (ROOT / "docs/findings.md").read_text(encoding="utf-8")
    listed = re.findall(r"(?m)^\| `([a-z-]+)` \| (blocking|caution|note)", text)
    assert dict(listed) == CODES


def test_api(follow):
    names = follow("api.md")[1]
    assert names["curve"].range_km.min() <= names["conjunction"].min_range_km + 1e-4
    assert names["region"].start_s.min() == pytest.approx(names["conjunction"].start_s, abs=1e-3)
    assert names["slipped"].changes.unchanged and names["checked"].liftoffs > 20


def test_shorter_examples(follow):
    assert follow("way-forward.md")[0] == {"catalog", "blackout"}
    assert follow("probability.md")[0] == {"run"}
    assert 0 < follow("circular-orbits.md")[1]["share"] < 1
    assert follow("planning-trajectories.md")[1]["longer"].span.end_s == 56 * 3600


def test_the_api_page_lists_exactly_the_public_names():
    table = (ROOT / "docs/api.md").read_text(encoding="utf-8").partition("## All the names")[2]
    assert set(re.findall(r"`(\w+)`", table)) == set(launchcola.__all__)
    assert all(getattr(launchcola, name) for name in launchcola.__all__)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere_and_examples_use_the_public_api(page):
    text = page.read_text(encoding="utf-8")
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
    assert "from launchcola." not in text


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_the_code_that_a_page_names_is_there(page):
    text = page.read_text(encoding="utf-8")
    sources = [
        path for top in ("launchcola", "tests", "benchmarks") for path in (ROOT / top).rglob("*.py")
    ]
    for name, file in re.findall(r"(?:`(\w+)`,?\s+in\s+)?`([\w/]+\.py)`", text):
        found = [path for path in sources if path.as_posix().endswith(f"/{file}")]
        assert any(name in path.read_text(encoding="utf-8") for path in found), (name, file)


def test_every_command_has_an_example():
    waiting = [typer.main.get_command(build_app())]
    while waiting:
        command = waiting.pop()
        assert re.search(r"Examples?:\s+launchcola", f"{command.help} {command.epilog}"), (
            command.name
        )
        waiting += getattr(command, "commands", {}).values()
