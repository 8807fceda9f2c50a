"""`tescosim pipework`."""

from __future__ import annotations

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
    Units,
    Workbook,
    load_with,
    writing,
)
from tescosim.cli.studying import Engine, Out, carry_out, usual_folder
from tescosim.errors import InputError


def pipework(
    plant: Plant,
    flow: Annotated[
        list[str] | None, typer.Option(metavar="NAME=FLOW", help="The design flow of a valve or a pump. Repeatable.")
    ] = None,
    velocity: Annotated[str, typer.Option(metavar="VALUE", help="The most in a pipe.")] = "2.4 m/s",
    friction: Annotated[str, typer.Option(metavar="VALUE", help="The most for a length of pipe.")] = "300 Pa/m",
    authority: Annotated[float, typer.Option(metavar="SHARE", help="The least of a control valve.")] = 0.5,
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
    """Choose pipe sizes, Kv values and pump heads, and write the plant with them."""
    from tescosim.studies.pipework.choosing import size_pipework

    pairs = [each.partition("=") for each in flow or []]
    if not all(equals for _, equals, _ in pairs):
        raise InputError('Write --flow NAME=FLOW, as in --flow "valve=12 L/s".')
    system, flows = load_with(plant, assignments), {name.strip(): value.strip() for name, _, value in pairs}
    folder = out or usual_folder("pipework", plant)
    carry_out(
        lambda _: size_pipework(
            system, flows, velocity=velocity, friction=friction, authority=authority, engine=engine
        ),
        folder,
        writing(no_report, units, workbook, project, client, author, logo),
    )
    print(f"Plant: {folder / 'plant.toml'}")
