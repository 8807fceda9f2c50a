"""What the commands of studies have in common."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tescosim.cli.shared import Writing, print_table, progress_display
from tescosim.errors import InputError

if TYPE_CHECKING:
    from tescosim.engines.trace import Progress
    from tescosim.studies.cases.conditions import Conditions
    from tescosim.studies.common.outcome import StudyResult

Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Folder for the results [default: in results].")]
Load = Annotated[Path | None, typer.Option(metavar="FILE", help="A table of the cooling load.")]
Column = Annotated[str | None, typer.Option(metavar="NAME", help="Its column, where it has several.")]
WeatherFile = Annotated[Path | None, typer.Option(metavar="FILE", help="A year of weather, such as an EPW file.")]
Year = Annotated[int | None, typer.Option("--year", metavar="YEAR", help="For data with no dates [default: 2017].")]
TariffName = Annotated[str | None, typer.Option(metavar="FILE", help="A tariff, in TOML or OpenEI's JSON.")]
PricesName = Annotated[str | None, typer.Option(metavar="FILE", help="A price list for equipment, fuel and money.")]
OperationName = Annotated[
    str | None,
    typer.Option(
        metavar="own|tuned|optimal", help="By its own rule, its best tuned rule or the optimiser [default: own]."
    ),
]
ForecastName = Annotated[
    str | None, typer.Option(metavar="perfect|history", help="What the optimiser knows [default: perfect].")
]
Engine = Annotated[str | None, typer.Option(metavar="scipy|native", help="[default: native, unless it has an FMU]")]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Processes to use [default: all cores].")]
OnePlant = Annotated[str, typer.Argument(metavar="PLANT", help="A plant, or one of a study as STUDY#NAME.")]


def conditions_of(assignments: list[str] | None, **given: Any) -> Conditions:
    from tescosim.files.plants import read_assignment

    conditions: Any = given | {"settings": dict(read_assignment(each, Path()) for each in assignments or [])}
    return conditions  # type: ignore[no-any-return]


def varied(assignments: list[str] | None) -> dict[str, str]:
    pairs = [tuple(part.strip() for part in assignment.split("=", 1)) for assignment in assignments or []]
    if any(len(pair) != 2 for pair in pairs) or len({pair[0] for pair in pairs}) < len(pairs):
        raise InputError('Write --vary NAME=VALUES once for each name, as in --vary "tank.volume=20..40 m3".')
    return {pair[0]: pair[1] for pair in pairs}


def carry_out(study: Callable[[Progress], StudyResult], folder: Path, how: Writing) -> StudyResult:
    from tescosim.report.output import check_writable
    from tescosim.report.us_units import wants_us

    check_writable(folder)
    with progress_display() as progress:
        result = study(progress)
        progress("Writing", None)
        result.write(folder, **how)
    page = result._document(wants_us(how["units"]))
    print(page.title, page.verdict.headline, *page.verdict.details, sep="\n")
    if page.brief is not None:
        print_table(page.brief.header, page.brief.rows, page.brief.numeric)
    elif page.figures:
        print(*(f"{name}: {value}." for name, value in page.figures))
    for warning in page.warnings:
        print(f"Warning: {warning}")
    print(f"Report: {folder / 'report.html'}" if how["report"] else f"Results: {folder}")
    return result


def usual_folder(command: str, name: str | Path) -> Path:
    return Path("results", f"{command}_{Path(str(name).replace('#', '_')).stem}")
