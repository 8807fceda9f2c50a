"""`tescosim dispatch`."""

from __future__ import annotations

import sys
from typing import Annotated

import typer

from tescosim.cli.shared import (
    Assignments,
    Author,
    Client,
    Logo,
    NoReport,
    Plant,
    Project,
    Read,
    Units,
    Workbook,
    load_with,
    reading_with,
    writing,
)
from tescosim.cli.studying import Column, Engine, Out, PricesName, carry_out, usual_folder
from tescosim.errors import InputError, Interrupted, SimulationError


def dispatch(
    plant: Plant,
    tariff: Annotated[str, typer.Option(metavar="FILE", help="A tariff, in TOML or OpenEI's JSON.")],
    prices: PricesName = None,
    forecast: Annotated[str, typer.Option(metavar="perfect|history", help="What the plan knows.")] = "perfect",
    aim: Annotated[str, typer.Option(metavar="bill|peak|co2", help="What it makes least.")] = "bill",
    co2: Annotated[
        str | None, typer.Option(metavar="FILE", help='A table of the CO2 of electricity, or "0.4 kg/kWh".')
    ] = None,
    column: Column = None,
    read: Read = None,
    co2_price: Annotated[str | None, typer.Option(metavar="PRICE", help='Added to the bill, as in "100 /t".')] = None,
    no_rules: Annotated[bool, typer.Option("--no-rules", help="Do not tune the rules that a site can run.")] = False,
    assignments: Assignments = None,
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
    """Operate a plant's store at its best, and tune rules that a site can run."""
    from tescosim.studies.dispatch import dispatching

    form = reading_with(read) | ({"column": column} if column else {})
    if form and co2 is None:
        raise InputError("--column and --read are for the table of --co2. Give that too.")
    system = load_with(plant, assignments)
    how = writing(no_report, units, workbook, project, client, author, logo)
    folder = out or usual_folder("dispatch", plant)
    try:
        carry_out(
            lambda progress: dispatching.dispatch(
                system,
                tariff=tariff,
                prices=prices,
                forecast=forecast,
                aim=aim,
                co2=form | {"file": co2} if form else co2,
                co2_price=co2_price,
                rules=not no_rules,
                engine=engine,
                progress=progress,
            ),
            folder,
            how,
        )
    except (SimulationError, Interrupted) as error:
        if error.result is None:
            raise
        error.result.write(folder, **how)
        message = f"{plant}: {error}\nThe results until then are in {folder}."
        if isinstance(error, SimulationError):
            raise SimulationError(message) from None
        print(message, file=sys.stderr)
        raise typer.Exit(130) from None
