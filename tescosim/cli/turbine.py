"""`tescosim turbine`: the ways to cool a merchant turbine's air, each over no cooling."""

from __future__ import annotations

from typing import Annotated

import typer

from tescosim.cli.shared import Author, Client, Logo, NoReport, Project, Units, Workbook, writing
from tescosim.cli.studying import Engine, Jobs, Out, TariffName, WeatherFile, Year, carry_out, usual_folder
from tescosim.errors import SimulationError


def turbine(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="As from: tescosim new merchant_turbine.")],
    weather: WeatherFile = None,
    tariff: TariffName = None,
    year: Year = None,
    options: Annotated[
        list[str] | None, typer.Option("--option", metavar="NAME", help="One to study, in place of the file's.")
    ] = None,
    engine: Engine = None,
    jobs: Jobs = None,
    out: Out = None,
    no_report: NoReport = False,
    units: Units = "si",
    workbook: Workbook = False,
    project: Project = None,
    client: Client = None,
    author: Author = None,
    logo: Logo = None,
) -> None:
    """Size and value the ways to cool a turbine's inlet air."""
    from tescosim.studies.merchant.study import turbine_study

    result = carry_out(
        lambda progress: turbine_study(
            study,
            weather=weather,
            tariff=tariff,
            year=year,
            options=options or None,
            engine=engine,
            jobs=jobs,
            progress=progress,
        ),
        out or usual_folder("turbine", study),
        writing(no_report, units, workbook, project, client, author, logo),
    )
    if failed := sum("error" in option for option in result.summary["options"]):
        raise SimulationError(f"{failed} of the options failed to run.")
