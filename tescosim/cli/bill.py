"""`tescosim bill`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from tescosim.cli.shared import Author, Client, Logo, NoReport, Project, Read, Units, Workbook, reading_with, writing
from tescosim.cli.studying import Column, Out, Year, carry_out, usual_folder


def bill(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table of power, or of the energy in each row.")],
    tariff: Annotated[str, typer.Option(metavar="FILE", help="A tariff, in TOML or OpenEI's JSON.")],
    column: Column = None,
    unit: Annotated[str | None, typer.Option("--unit", metavar="UNIT", help="Where its header has none.")] = None,
    point: Annotated[
        str | None, typer.Option(metavar="NAME", help="Its point, where a column names that of each row.")
    ] = None,
    year: Year = None,
    read: Read = None,
    out: Out = None,
    no_report: NoReport = False,
    units: Units = "si",
    workbook: Workbook = False,
    project: Project = None,
    client: Client = None,
    author: Author = None,
    logo: Logo = None,
) -> None:
    """Price a meter file by a tariff."""
    from tescosim.studies.pricing import billing

    folder = out or usual_folder("bill", file)
    read = [*(read or []), f"point={point}"] if point else read
    carry_out(
        lambda _: billing.bill(file, tariff=tariff, column=column, unit=unit, year=year, reading=reading_with(read)),
        folder,
        writing(no_report, units, workbook, project, client, author, logo),
    )
