"""`tescosim compare`."""

from __future__ import annotations

from typing import Annotated

import typer

from tescosim.cli.shared import (
    Assignments,
    Author,
    Client,
    Logo,
    NoReport,
    Project,
    Read,
    Units,
    Workbook,
    reading_with,
    writing,
)
from tescosim.cli.studying import (
    Column,
    Engine,
    ForecastName,
    Jobs,
    Load,
    OperationName,
    Out,
    PricesName,
    TariffName,
    WeatherFile,
    Year,
    carry_out,
    conditions_of,
    usual_folder,
)
from tescosim.errors import SimulationError


def compare(
    plants: Annotated[list[str], typer.Argument(metavar="STUDY|PLANT...", help="A study, or plants, baseline first.")],
    load: Load = None,
    column: Column = None,
    read: Read = None,
    weather: WeatherFile = None,
    year: Year = None,
    tariff: TariffName = None,
    prices: PricesName = None,
    operation: OperationName = None,
    forecast: ForecastName = None,
    assignments: Assignments = None,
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
    """Compare plants under one load, weather and tariff."""
    from tescosim.studies.comparison import comparing

    conditions = conditions_of(
        assignments,
        load=load,
        column=column,
        reading=reading_with(read),
        weather=weather,
        year=year,
        tariff=tariff,
        prices=prices,
        operation=operation,
        forecast=forecast,
    )
    result = carry_out(
        lambda progress: comparing.compare(plants, engine=engine, jobs=jobs, progress=progress, **conditions),
        out or usual_folder("compare", plants[0]),
        writing(no_report, units, workbook, project, client, author, logo),
    )
    if failed := sum("error" in plant for plant in result.summary["plants"]):
        raise SimulationError(f"{failed} of the plants failed to run.")
