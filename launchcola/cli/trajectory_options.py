"""The options of every command that reads a trajectory or ephemeris.

Each type goes on the parameter that has the name of its TrajectoryOptions field.
"""

from typing import Annotated

import typer

from launchcola.ephemeris.options import TrajectoryOptions

FrameOption = Annotated[
    str | None,
    typer.Option(
        "--frame",
        metavar="NAME",
        help="Frame of a table that names none: ITRF (default), EFG, TEME, GCRF, EME2000, MOD "
        "or TOD.",
    ),
]
LiftoffOption = Annotated[
    str | None,
    typer.Option(
        "--liftoff",
        metavar="UTC",
        help="Nominal lift-off that the file was made for. By default, its first epoch.",
    ),
]
UnitsOption = Annotated[
    str | None,
    typer.Option("--units", metavar="LIST", help="Units of a table, such as m or ft,rad,min."),
]
ColumnsOption = Annotated[
    str | None,
    typer.Option(
        "--columns",
        metavar="LIST",
        help="A table's columns in order (met,x,y,z,-,vx,vy,vz) or by header (x=Pos1,y=Pos2).",
    ),
]
TimeScaleOption = Annotated[
    str | None,
    typer.Option(
        "--time-scale",
        metavar="NAME",
        help="Scale of a table's dates: UTC (default), TAI, GPS, TT, TDB, TCG, TCB or UT1.",
    ),
]
DateOrderOption = Annotated[
    str | None,
    typer.Option("--date-order", metavar="dmy|mdy", help="How to read dates such as 01/02/2026."),
]
CovarianceFrameOption = Annotated[
    str | None,
    typer.Option(
        "--covariance-frame",
        metavar="NAME",
        help="Axes of a table's covariance columns: RTN (also UVW, RIC), TNW or a frame.",
    ),
]
SheetOption = Annotated[
    str | None, typer.Option("--sheet", metavar="NAME", help="Worksheet of an .xlsx workbook.")
]
IgnoreVelocityOption = Annotated[
    bool, typer.Option("--ignore-velocity", help="Derive velocities from the positions.")
]
LenientOption = Annotated[
    bool,
    typer.Option("--lenient", help="Warn of a failed physics check instead of refusing the file."),
]


def trajectory_options(
    frame: str | None = None,
    liftoff: str | None = None,
    units: str | None = None,
    columns: str | None = None,
    time_scale: str | None = None,
    date_order: str | None = None,
    covariance_frame: str | None = None,
    sheet: str | None = None,
    ignore_velocity: bool = False,
    lenient: bool = False,
) -> TrajectoryOptions:
    return TrajectoryOptions(
        frame=frame,
        liftoff=liftoff,
        units=units,
        columns=columns,
        time_scale=time_scale,
        date_order=date_order.lower() if date_order else None,
        covariance_frame=covariance_frame,
        sheet=sheet,
        ignore_velocity=ignore_velocity,
        lenient=lenient,
    )
