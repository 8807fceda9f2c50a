"""What several commands have in common."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypedDict

import typer

from tescosim.errors import InputError

if TYPE_CHECKING:
    from tescosim.engines.trace import Progress
    from tescosim.fmi.definition import Definition
    from tescosim.model.system import System
    from tescosim.report.cover import CoverEntries

Plant = Annotated[str, typer.Argument(metavar="PLANT", help="A plant file, or the name of a shipped plant.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help='Change a value, as in --set "tank.volume=30 m3". Repeatable.'),
]
Read = Annotated[
    list[str] | None,
    typer.Option(metavar="OPTION=VALUE", help='How to read the table, as in --read "dates=day first". Repeatable.'),
]
NoReport = Annotated[bool, typer.Option("--no-report", help="Do not write report.html.")]
Units = Annotated[str, typer.Option(metavar="si|us", help="The units of the results.")]
Workbook = Annotated[bool, typer.Option("--workbook", help="Also write the results as an Excel workbook.")]
Project = Annotated[str | None, typer.Option(metavar="TEXT", help="The project's name, at the head of the report.")]
Client = Annotated[str | None, typer.Option(metavar="TEXT", help="Whom the report is for.")]
Author = Annotated[str | None, typer.Option(metavar="TEXT", help="Who prepared the report.")]
Logo = Annotated[Path | None, typer.Option(metavar="FILE", help="A PNG, JPEG or SVG picture for the report.")]


class Writing(TypedDict):
    report: bool
    units: str
    workbook: bool
    cover: CoverEntries


def writing(
    no_report: bool,
    units: str,
    workbook: bool,
    project: str | None,
    client: str | None,
    author: str | None,
    logo: Path | None,
) -> Writing:
    from tescosim.report.cover import cover_of
    from tescosim.report.us_units import wants_us

    cover: CoverEntries = {"project": project, "client": client, "author": author, "logo": logo}
    # Both are refused before the run, not after it.
    wants_us(units)
    cover_of(cover)
    return Writing(report=not no_report, units=units, workbook=workbook, cover=cover)


def reading_with(options: list[str] | None) -> dict[str, str]:
    pairs = [option.partition("=") for option in options or []]
    if not all(equals for _, equals, _ in pairs):
        raise InputError('Write --read OPTION=VALUE, such as --read "dates=day first".')
    return {key.strip(): value.strip(" \"'") for key, _, value in pairs}


def load_with(plant: str, assignments: list[str] | None) -> System:
    from tescosim.files.plants import load, read_assignment

    system = load(plant)
    for assignment in assignments or []:
        system.set(*read_assignment(assignment, system.folder))
    return system


def definition_with(name: str, assignments: list[str] | None) -> Definition:
    from tescosim.files.plants import read_assignment
    from tescosim.fmi.definition import definition_of

    definition = definition_of(name)
    for assignment in assignments or []:
        definition.set(*read_assignment(assignment, definition.system.folder))
    return definition


@contextmanager
def progress_display() -> Iterator[Progress]:
    """A bar on a terminal. Elsewhere, as in a log, a line now and then once the work proves long."""
    import time

    if sys.stderr.isatty():
        from rich import progress
        from rich.console import Console

        columns = progress.TextColumn("{task.description}"), progress.BarColumn(), progress.TimeElapsedColumn()
        with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("Assembling", total=1)
            yield lambda stage, fraction: bar.update(task, description=stage, completed=min(fraction or 0, 0.999))
        return
    last_line = time.monotonic()

    def log(stage: str, fraction: float | None) -> None:
        nonlocal last_line
        if time.monotonic() - last_line > 5:
            last_line = time.monotonic()
            print(stage if fraction is None else f"{stage}: {fraction:.0%}", file=sys.stderr)

    yield log


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]], numeric: Sequence[bool] = ()) -> None:
    from rich.console import Console
    from rich.table import Table

    table = Table(box=None, show_header=any(header), pad_edge=False)
    for number, title in enumerate(header):
        is_numeric = number < len(numeric) and numeric[number]
        table.add_column(title, overflow="fold", no_wrap=number == 0, justify="right" if is_numeric else "left")
    for row in rows:
        table.add_row(*row)
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 160
    console.print(table)
