"""`tescosim rate`."""

from __future__ import annotations

from pathlib import Path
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
from tescosim.cli.studying import Column, Engine, Out, carry_out, conditions_of, usual_folder

Text = str | None


def rate(
    store: Annotated[str, typer.Argument(metavar="STORE", help="A datasheet or type of store, or a whole plant.")],
    assignments: Assignments = None,
    supply: Annotated[
        Text, typer.Option(metavar="T", help="The mixed temperature to hold [default: 5 degC for ice].")
    ] = None,
    back: Annotated[
        Text, typer.Option("--return", metavar="T", help="Under the highest load [default: 5 K more].")
    ] = None,
    load: Annotated[
        Text, typer.Option(metavar="FILE|POWER", help="A profile, which is scaled, or a steady load.")
    ] = None,
    column: Column = None,
    read: Read = None,
    discharge_time: Annotated[Text, typer.Option(metavar="TIME", help="Without --load [default: 8 h].")] = None,
    charge_time: Annotated[Text, typer.Option(metavar="TIME", help="[default: 10 h]")] = None,
    charge: Annotated[Text, typer.Option(metavar="T", help="The coldest fluid that the chiller makes.")] = None,
    full: Annotated[Text, typer.Option(metavar="T", help="Count it as full once the fluid leaves so cold.")] = None,
    melt: Annotated[Text, typer.Option(metavar="T", help="The melting point, if it has no T_melt.")] = None,
    fluid: Annotated[Text, typer.Option(metavar="NAME", help="[default: water, or a glycol for ice]")] = None,
    charge_fluid: Annotated[Text, typer.Option(metavar="NAME", help="Of a store with two fluids.")] = None,
    store_class: Annotated[Text, typer.Option("--class", metavar="NAME", help="[default: by its ports]")] = None,
    with_map: Annotated[bool, typer.Option("--map", help="Rate 100 points over the ranges of Table 2 too.")] = False,
    part: Annotated[Text, typer.Option("--store", metavar="NAME", help="In a plant with several stores.")] = None,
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
    """Rate a store by the method of AHRI 901, in simulation."""
    from tescosim.studies.rating import rating

    carry_out(
        lambda progress: rating.rate(
            store, settings=conditions_of(assignments)["settings"], T_supply=supply, T_return=back, load=load,
            column=column,
            reading=reading_with(read),
            discharge_time=discharge_time, charge_time=charge_time, T_charge=charge, T_full=full,
            T_melt=melt, fluid=fluid, charge_fluid=charge_fluid, store_class=store_class, with_map=with_map,
            part=part, engine=engine, progress=progress,
        ),
        out or usual_folder("rate", Path(store).name.rpartition(":")[2].replace(".", "_").removesuffix("_toml")),
        writing(no_report, units, workbook, project, client, author, logo),
    )  # fmt: skip
