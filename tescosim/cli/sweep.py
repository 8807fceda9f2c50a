"""`tescosim sweep`."""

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


def sweep(
    plant: OnePlant,
    vary: Annotated[
        list[str], typer.Option(metavar="NAME=VALUES", help='As "tank.volume=20..40 m3:5" or "priority=chiller,store".')
    ],
    samples: Annotated[int | None, typer.Option(metavar="N", help="A Latin hypercube in place of the grid.")] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Of that sample.")] = 0,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on a Dask cluster.")] = None,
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
    """Run a plant over a grid or a sample of settings. Run it again to resume."""
    from tescosim.studies.sweeps import sweeping

    folder = out or usual_folder("sweep", plant)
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
        lambda progress: sweeping.sweep(
            plant, varied(vary), samples=samples, seed=seed, out=folder, engine=engine, jobs=jobs, scheduler=scheduler,
            progress=progress, **conditions,
        ),
        folder,
        writing(no_report, units, workbook, project, client, author, logo),
    )  # fmt: skip
    if result.summary["failed"] == len(result.summary["cases"]):
        raise SimulationError("Every case failed.")
