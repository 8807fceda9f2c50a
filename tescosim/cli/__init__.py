"""The command line. Each command imports what it needs when it runs, so that `--help` is quick."""

from __future__ import annotations

import io
import re
import sys
from typing import Annotated

import typer

from tescosim.cli.bill import bill
from tescosim.cli.calibrate import calibrate
from tescosim.cli.check import check
from tescosim.cli.compare import compare
from tescosim.cli.describe import describe
from tescosim.cli.evaluate import evaluate
from tescosim.cli.export import export
from tescosim.cli.listing import list_shipped
from tescosim.cli.new import new
from tescosim.cli.optimize import optimize
from tescosim.cli.rate import rate
from tescosim.cli.run import run
from tescosim.cli.size import size
from tescosim.cli.sweep import sweep
from tescosim.errors import InputError, SimulationError
from tescosim.version import __version__

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    run,
    check,
    list_shipped,
    describe,
    new,
    export,
    size,
    bill,
    compare,
    sweep,
    optimize,
    rate,
    evaluate,
    calibrate,
):
    app.command(command.__name__.removesuffix("_shipped"))(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"tescosim {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """Simulate cooling plants with thermal storage. Start with: tescosim run stl_parallel

    Exit status: 0 done, 1 the run failed, 2 bad input, 130 interrupted.
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # users' text may not fit the console's code page
    try:
        app(prog_name="tescosim")
    except (InputError, SimulationError, OSError) as error:
        print(f"Error: {re.sub(r'^.Errno .+?. ', '', str(error))}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
