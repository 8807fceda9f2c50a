"""`tescosim calibrate`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from tescosim.cli.shared import Author, Client, Logo, NoReport, Project, Units, Workbook, writing
from tescosim.cli.studying import Engine, Out, carry_out, usual_folder


def calibrate(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A TOML file that names the model, parameters and logs.")
    ],
    engine: Engine = None,
    out: Out = None,
    no_report: NoReport = False,
    units: Units = "si",
    workbook: Workbook = False,
    project: Project = None,
    client: Client = None,
    author: Author = None,
    logo: Logo = None,
) -> None:
    """Fit the parameters of a component or a plant to logs."""
    from tescosim.studies.calibration import calibrating

    folder = out or usual_folder("calibrate", file)
    result = carry_out(
        lambda progress: calibrating.calibrate(file, engine=engine, progress=progress),
        folder,
        writing(no_report, units, workbook, project, client, author, logo),
    )
    for name in result.summary["datasheets"]:
        print(f"Datasheet: {folder / name}")
