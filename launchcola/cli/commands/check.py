"""`launchcola check`: GO or NO-GO for one lift-off time."""

import json
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from launchcola.cli.options.common import AsJson, ResultDir
from launchcola.cli.options.window import time_or_now
from launchcola.errors import LaunchColaError

_EXIT_STATUS = {"GO": 0, "NO-GO": 1}
_CANNOT_SAY = 2


def check(
    result_dir: ResultDir,
    time: Annotated[str, typer.Argument(metavar="UTC", help="The lift-off time, or `now`.")],
    as_json: AsJson = False,
    strict: Annotated[
        bool, typer.Option("--strict", help="Give no GO while a caution is not waived.")
    ] = False,
) -> None:
    """Say GO or NO-GO for a lift-off time, from a stored result.

    Exits 0 for GO, 1 for NO-GO, and 2 when it cannot say: outside the analysed window, while a
    blocking finding is not waived, or on a result that is missing or damaged. A GO comes with its
    chance to hold, which changes no answer.

    Example: launchcola check reports/first 2026-03-01T14:42:00Z
    """
    # Scripts act on the status, and Python itself exits 1 on a crash, which would read as NO-GO.
    try:
        status = _answer(result_dir, time, as_json, strict)
    except BaseException as error:
        status = _CANNOT_SAY
        with suppress(Exception):
            _refuse(error, as_json)
    raise typer.Exit(status)


def _answer(result_dir: Path, time: str, as_json: bool, strict: bool) -> int:
    from launchcola.report.text.decision import decision_lines, decision_record
    from launchcola.results.decision import decide, made_strict
    from launchcola.results.store import load_results_for

    when = time_or_now(time)
    results = load_results_for(result_dir, when)
    results = made_strict(results) if strict else results
    decision = decide(results, when)
    if as_json:
        answer = json.dumps(decision_record(decision, results), indent=1)
    else:
        answer = "\n".join(decision_lines(decision, results))
    # In one write, so that a reader who stops at the first line does not break the pipe.
    print(f"{answer}\n", end="", flush=True)
    return _EXIT_STATUS.get(decision.verdict, _CANNOT_SAY)


def _refuse(error: BaseException, as_json: bool) -> None:
    expected = isinstance(error, LaunchColaError)
    reason = str(error) if expected else f"the check did not finish: {error!r}."
    print(f"error: {reason}", file=sys.stderr)
    print(json.dumps({"verdict": "CANNOT SAY", "reason": reason}) if as_json else "CANNOT SAY")
