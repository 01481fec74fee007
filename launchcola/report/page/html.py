"""One self-contained page. It fetches nothing, and its own policy forbids it to."""

import base64
import hashlib
import json
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path, PureWindowsPath
from typing import Any

import jinja2

from launchcola.report import briefing, colours, findings_text, revision, summary, tables
from launchcola.report.lanes import LaneKind
from launchcola.report.page.data import page_data
from launchcola.report.plain import printable
from launchcola.report.schedule import Schedule, schedules_of
from launchcola.report.target import target_verdict
from launchcola.report.way_forward import way_forward_lines
from launchcola.report.writing import ReportRequest
from launchcola.results.result import Result

_SCRIPTS = (
    "clock.js",
    "decision.js",
    "strips.js",
    "outlook.js",
    "timeline.js",
    "table.js",
    "page.js",
)


def write_html(request: ReportRequest) -> list[Path]:
    """Write report.html."""
    page = report_html(request.results, request.resolution_s, request.lanes)
    return [request.write("report.html", page.encode())]


def report_html(
    results: Sequence[Result], resolution_s: float = 1.0, lanes: LaneKind = "auto"
) -> str:
    """Return the page. Only its timeline, tables and lift-off check need scripts."""
    schedules = schedules_of(results, resolution_s)
    script = '"use strict";\n' + "\n".join(map(_asset, _SCRIPTS))
    palette = "".join(
        f"--{name.lower().replace('_', '-')}:{value};"
        for name, value in vars(colours).items()
        if name.isupper() and isinstance(value, str)
    )
    notes = briefing.routine_notes(results)
    data = json.dumps(page_data(schedules, lanes), separators=(",", ":"), allow_nan=False)
    templates = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    return templates.from_string(_asset("report.html.j2")).render(
        mission=summary.mission_name(results[0]),
        issue=revision.issue_text(results),
        cautions=[text for text in summary.cautions(results) if text not in notes],
        notes=notes,
        campaign=tables.campaign_table(schedules) if len(results) > 1 else None,
        windows=[_window(schedule) for schedule in schedules],
        style=f":root{{{palette}}}\n{_asset('report.css')}",
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        # With no "<" in it, no name can end the element that holds the data.
        data=data.replace("<", "\\u003c"),
    )


def _asset(name: str) -> str:
    return files(__package__).joinpath(f"assets/{name}").read_text(encoding="utf-8")


def _window(schedule: Schedule) -> dict[str, Any]:
    result, longest = schedule.result, tables.opening_table(schedule, schedule.longest_openings(5))
    return {
        "name": summary.window_name(result),
        "headline": summary.headline(schedule),
        "findings": findings_text.labelled(result.analysis.findings),
        "why_not_cleared": schedule.why_not_cleared,
        "longest": summary.longest_opening_text(schedule),
        "likeliest": summary.likeliest_text(schedule),
        "lists": {
            summary.way_forward_title(result): way_forward_lines(result),
            revision.changes_title(result): [
                *revision.window_changes(result, schedule.campaign),
                *revision.input_changes([result]),
            ],
        },
        "outlook_notes": summary.outlook_notes(result) * schedule.has_outlook,
        "target": target_verdict(schedule),
        "facts": summary.facts(result, brief=True),
        "openings": longest.without("From open").without("To") if schedule.has_outlook else longest,
        "rounding": summary.rounding_text(schedule),
        "safest": tables.safest_table(result),
        "open_share": tables.open_share_table(result),
        "risk_notes": summary.risk_notes(result),
        "stages": tables.stage_table(result),
        "audit": [*summary.facts(result), *summary.audit(result)],
        "settings": _flatten(result.settings),
    }


def _flatten(value: Any, name: str = "") -> list[tuple[str, str]]:
    """Return every setting on a row of its own. Files are named without their folders."""
    if isinstance(value, list | tuple) and any(isinstance(item, dict) for item in value):
        value = dict(enumerate(value, 1))
    if hasattr(value, "items"):
        names = {key: f"{name}.{key}" if name else str(key) for key in value}
        return [row for key, item in value.items() for row in _flatten(item, names[key])]
    items = value if isinstance(value, list | tuple) else [value]
    text = ", ".join(_without_folder(str(item)) for item in items if item is not None)
    return [(printable(name), printable(text))] if text else []


def _without_folder(text: str) -> str:
    path = PureWindowsPath(text)  # It knows both kinds of separator.
    return path.name if path.root else text
