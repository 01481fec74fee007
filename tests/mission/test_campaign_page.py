"""Runs docs/campaign.md. In the output that it shows, `...` stands for anything."""

import re
import shlex
import shutil
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "campaign.md").read_text(encoding="utf-8")


def blocks(language):
    return "".join(re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL))


def test_the_page_does_what_it_says(cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "trajectories", tmp_path / "trajectories")
    monkeypatch.chdir(tmp_path)
    commands = set()
    for step in re.split(r"(?m)^\$ launchcola ", blocks("console"))[1:]:
        command, *shown = step.splitlines()
        arguments = shlex.split(command, comments=True)
        status, out, error = cli(*arguments)
        assert status == int(command.partition("# exits ")[2] or 0), (command, error)
        printed = iter(out.splitlines())
        for line in shown:
            pattern = ".*".join(map(re.escape, line.split("...")))
            assert any(re.fullmatch(pattern, each) for each in printed), (command, line)
        commands.add(arguments[0])
    assert commands >= {"init", "run", "verify", "check", "rerun", "diff"}

    names = {}
    exec(blocks("python"), names)
    assert names["changes"].newly_closed
