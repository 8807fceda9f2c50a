"""`tescosim run`."""

from __future__ import annotations

import sys
from pathlib import Path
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
    progress_display,
    writing,
)
from tescosim.errors import Interrupted, SimulationError


def run(
    plant: Plant,
    assignments: Assignments = None,
    engine: Annotated[str, typer.Option(metavar="scipy|native", help="native is compiled, and much faster.")] = "scipy",
    tariff: Annotated[
        str | None, typer.Option(metavar="FILE", help="Price the run by this tariff, in TOML or OpenEI's JSON.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Folder for the results [default: results/PLANT].")
    ] = None,
    columns: Annotated[
        list[str] | None,
        typer.Option("--column", metavar="NAME", help='Write only such columns of the results, as "tank.*".'),
    ] = None,
    design_day: Annotated[
        bool, typer.Option("--design-day", help="Of a run of over a week, repeat only the day of the most load.")
    ] = False,
    no_report: NoReport = False,
    units: Units = "si",
    workbook: Workbook = False,
    project: Project = None,
    client: Client = None,
    author: Author = None,
    logo: Logo = None,
) -> None:
    """Simulate a plant, and write its results and report."""
    from tescosim.assembly.recent import kept_in
    from tescosim.engines.compiled import model_of, simulate, with_settings
    from tescosim.native.compiler import cache_folder
    from tescosim.report.output import check_writable
    from tescosim.report.results_table import chosen_names
    from tescosim.report.us_units import wants_us
    from tescosim.report.verdict import key_figures, verdict_of, warnings_of

    system, is_us = load_with(plant, assignments), wants_us(units)
    how = writing(no_report, units, workbook, project, client, author, logo)
    folder = out or Path("results", Path(plant).stem)
    check_writable(folder)
    assemblies = cache_folder() / "assemblies"
    with kept_in(assemblies):
        if design_day:
            day = model_of(system, engine).design_day
            system = with_settings(system, day.values)
            print(f"Design day: {day.description}.")
        if columns:  # before a long run
            chosen_names(model_of(system, engine), columns)
    with progress_display() as progress, kept_in(assemblies):
        try:
            if tariff is None:
                result = simulate(system, engine=engine, progress=progress)
            else:
                from tescosim.studies.pricing.billed_runs import simulate_and_bill

                result = simulate_and_bill(system, tariff, engine=engine, progress=progress)
        except (SimulationError, Interrupted) as error:
            if error.result is None:
                raise
            progress("Writing", None)
            error.result.write(folder, columns=columns or None, **how)
            message = f"{plant}: {error}\nThe results until then are in {folder}."
            if isinstance(error, Interrupted):
                print(message, file=sys.stderr)
                raise typer.Exit(130) from None
            raise SimulationError(message) from None
        progress("Writing", None)
        result.write(folder, columns=columns or None, **how)

    verdict = verdict_of(result, is_us)
    print(result.summary["title"], verdict.headline, *verdict.details, sep="\n")
    for warning in warnings_of(result, is_us):
        print(f"Warning: {warning}")
    print(*(f"{name}: {value}." for name, value in key_figures(result, is_us)))
    print(f"Results: {folder}" if no_report else f"Report: {folder / 'report.html'}")
