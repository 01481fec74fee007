"""`launchcola pc`: the collision probability of one conjunction data message."""

from __future__ import annotations

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from launchcola.risk.cdm.assessment import Assessment
    from launchcola.risk.cdm.model import Cdm


def pc(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A CDM, in KVN, XML or Space-Track's JSON.")
    ],
    hbr_m: Annotated[
        float | None,
        typer.Option(
            metavar="METRES",
            help="Both hard-body radii together. By default the message's, or by object type.",
        ),
    ] = None,
    method: Annotated[
        str,
        typer.Option(
            metavar="2d|3d", help="3d follows the orbits: it holds for long errors and slow passes."
        ),
    ] = "2d",
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Work out the collision probability of a conjunction data message.

    Example: launchcola pc conjunction.cdm --hbr-m 20 --method 3d --json
    """
    from launchcola.report.plain import printable
    from launchcola.risk.cdm.assessment import FLAGS, assess_cdm
    from launchcola.risk.cdm.reading import read_cdm

    cdm = read_cdm(file)
    found = assess_cdm(cdm, hbr_m=hbr_m, method=method.lower())
    if as_json:
        objects = [{"designator": entry.designator, "name": entry.name} for entry in cdm.objects]
        flags = {name: name in found.flags for name in FLAGS}
        stated = {"tca": cdm.tca.iso(), "objects": objects, "stated_pc": cdm.pc}
        print(json.dumps(asdict(found) | flags | stated, indent=2, allow_nan=False))
        return
    for label, text in _rows(cdm, found):
        print(f"{label:<18}{printable(text)}")
    for caution in (*(FLAGS[name] for name in found.flags), *found.warnings):
        print(f"warning: {caution}")


def _rows(cdm: Cdm, found: Assessment) -> list[tuple[str, str]]:
    rows = [
        ("Objects", " and ".join(f"{entry.name} ({entry.designator})" for entry in cdm.objects)),
        ("Closest approach", cdm.tca.iso(3)),
        ("Miss", f"{found.miss_km * 1000:,.1f} m at {found.relative_speed_km_s * 1000:,.6g} m/s"),
        ("Hard-body radius", f"{found.hbr_m:g} m ({found.hbr_source})"),
        ("Covariance", found.covariance),
    ]
    if found.sigmas_km is None:
        rows.append(("Probability", "not known"))
    else:
        major, minor = (1000 * sigma for sigma in found.sigmas_km)
        rows.append(("Sigmas in plane", f"{major:,.1f} x {minor:,.1f} m"))
        rows.append(("Probability", f"{_value(found.pc)} ({found.method})"))
        if {"slow", "curved"} & set(found.flags):
            rows.append(_other_method(found))
    rows.append(("Maximum", f"{found.max_pc:.4e} ({found.max_pc_method})"))
    if found.max_pc_same_shape is not None:
        rows.append(("", f"{found.max_pc_same_shape:.4e} (over those of this aspect ratio)"))
    if cdm.pc is not None:
        rows.append(("The message says", f"{cdm.pc:.4e} {cdm.pc_method}".rstrip()))
    return rows


def _other_method(found: Assessment) -> tuple[str, str]:
    """Return the row of the method that was not asked for, where the 2-D one fails."""
    if found.method == found.method_3d:
        return "In 2-D", f"{_value(found.pc_2d)}, which cannot be relied on here"
    advice = "" if found.pc_3d is None or "unconverged" in found.flags else ": go by this one"
    return "In 3-D", f"{_value(found.pc_3d)} ({found.method_3d}){advice}"


def _value(pc: float | None) -> str:
    return "not known" if pc is None else f"{pc:.4e}" if pc else "under 1e-300"
