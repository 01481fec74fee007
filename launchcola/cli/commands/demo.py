"""`launchcola demo`: a whole analysis with no input."""

from launchcola.cli.analysing import (
    Formats,
    Out,
    destination,
    run_and_deliver,
    with_formats,
)
from launchcola.cli.options.common import PaperSize, Workers

_NEXT = """
The catalogue was synthetic: its objects are made up. Ask about one lift-off with

  launchcola check {directory} {target}

For real data, download a catalogue (see `launchcola catalog fetch --help`) and run

  launchcola blackout trajectory.csv --catalog FILE --open UTC --duration 30m --range 5"""


def demo(
    formats: Formats = None, paper: PaperSize = None, out: Out = None, workers: Workers = None
) -> None:
    """Screen Woodburn's flight against a synthetic catalogue, offline.

    The flight lasts 6 hours, the window 30 minutes, and the keep-out is 5 km.

    Example: launchcola demo --formats all
    """
    from launchcola.mission.demonstration import demo_mission

    mission, scenario = demo_mission()
    mission = with_formats(mission, formats, paper)
    directory = destination(out, "demo")
    run_and_deliver(mission, directory, workers, scenario=scenario)
    attempt = mission.attempts[0]
    target = attempt.window.open + (attempt.target_s or 0.0)
    print(_NEXT.format(directory=directory, target=target))
