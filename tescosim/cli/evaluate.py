"""`tescosim evaluate`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from tescosim.cli.shared import Author, Client, Logo, NoReport, Project, Units, Workbook, writing
from tescosim.cli.studying import Engine, Out, carry_out, usual_folder


def evaluate(
    test: Annotated[Path, typer.Argument(metavar="TEST", help="A TOML file that names the method, fluid and logs.")],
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
    """Work out and judge the logs of a store's test."""
    from tescosim.studies.evaluation import evaluating

    carry_out(
        lambda _: evaluating.evaluate(test, engine=engine),
        out or usual_folder("evaluate", test),
        writing(no_report, units, workbook, project, client, author, logo),
    )
