"""`tescosim optimize`."""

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
    OnePlant,
    OperationName,
    Out,
    PricesName,
    TariffName,
    WeatherFile,
    Year,
    carry_out,
    conditions_of,
    usual_folder,
    varied,
)
from tescosim.errors import SimulationError


def optimize(
    plant: OnePlant,
    vary: Annotated[
        list[str] | None, typer.Option(metavar="NAME=LOW..HIGH", help="[default: capacity and tank.volume]")
    ] = None,
    max_runs: Annotated[int | None, typer.Option(metavar="N", help="[default: 60 for each setting]")] = None,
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
    """Find the sizes and set points of the least life-cycle cost."""
    from tescosim.studies.sweeps import optimizing

    folder = out or usual_folder("optimize", plant)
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
        lambda progress: optimizing.optimize(
            plant,
            varied(vary),
            max_runs=max_runs,
            out=folder,
            engine=engine,
            jobs=jobs,
            progress=progress,
            **conditions,
        ),
        folder,
        writing(no_report, units, workbook, project, client, author, logo),
    )
    if result.summary["best"] is None:
        raise SimulationError("No plant that meets the load was found.")
