"""`tescosim size`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from tescosim.cli.shared import Author, Client, Logo, NoReport, Project, Read, Units, Workbook, reading_with, writing
from tescosim.cli.studying import Column, Load, Out, carry_out


def size(
    supply: Annotated[str, typer.Option(metavar="T", help='Temperature of the supply, such as "5 degC".')],
    back: Annotated[str, typer.Option("--return", metavar="T", help="Of the return.")],
    charge: Annotated[str, typer.Option(metavar="T", help="Of the fluid that the chiller makes in a charge.")],
    load: Load = None,
    column: Column = None,
    read: Read = None,
    peak: Annotated[str | None, typer.Option(metavar="POWER", help='With no table: the peak, as "400 kW".')] = None,
    building: Annotated[
        str | None, typer.Option(metavar="KIND", help="And office, school, shop, theatre, hotel or hospital.")
    ] = None,
    nodule: Annotated[str | None, typer.Option(metavar="NAME", help="[default: the warmest that suits]")] = None,
    charge_hours: Annotated[
        str | None, typer.Option(metavar="HOURS", help='Such as "17:00-08:00", or a number [default: with no load].')
    ] = None,
    strategy: Annotated[str, typer.Option(metavar="NAME", help="partial, total, time_of_day or backup.")] = "partial",
    peak_hours: Annotated[
        str | None, typer.Option(metavar="HOURS", help="For time_of_day: the chiller is off.")
    ] = None,
    outage: Annotated[str | None, typer.Option(metavar="TIME", help='For backup: how long, as "2 h".')] = None,
    engine: Annotated[str, typer.Option(metavar="scipy|native")] = "native",
    out: Out = None,
    no_report: NoReport = False,
    units: Units = "si",
    workbook: Workbook = False,
    project: Project = None,
    client: Client = None,
    author: Author = None,
    logo: Logo = None,
) -> None:
    """Size a nodule store and its chiller for a load."""
    from tescosim.studies.sizing import sizing

    folder = out or Path("results", "size")
    carry_out(
        lambda progress: sizing.size(
            load, T_supply=supply, T_return=back, T_charge=charge, column=column,
            reading=reading_with(read), peak=peak, building=building,
            nodule=nodule, charge_hours=charge_hours, strategy=strategy, peak_hours=peak_hours, outage=outage,
            engine=engine, progress=progress,
        ),
        folder,
        writing(no_report, units, workbook, project, client, author, logo),
    )  # fmt: skip
    print(f"Plant: {folder / 'plant.toml'}")
