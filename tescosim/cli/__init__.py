"""The command line. Each command imports what it needs when it runs, so that `--help` is quick."""

from __future__ import annotations

import copy
import functools
import gc
import inspect
import io
import re
import sys
from collections.abc import Callable
from contextlib import nullcontext
from typing import Annotated, Any

import typer

from tescosim.cli.bill import bill
from tescosim.cli.calibrate import calibrate
from tescosim.cli.check import check
from tescosim.cli.compare import compare
from tescosim.cli.describe import describe
from tescosim.cli.dispatch import dispatch
from tescosim.cli.evaluate import evaluate
from tescosim.cli.export import export
from tescosim.cli.library import library
from tescosim.cli.listing import list_shipped
from tescosim.cli.new import new
from tescosim.cli.optimize import optimize
from tescosim.cli.pipework import pipework
from tescosim.cli.plot import plot
from tescosim.cli.rate import rate
from tescosim.cli.run import run
from tescosim.cli.serving import app as serve
from tescosim.cli.size import size
from tescosim.cli.sweep import sweep
from tescosim.cli.turbine import turbine
from tescosim.errors import InputError, SimulationError
from tescosim.files.trust import no_code
from tescosim.version import __version__

NoCode = Annotated[bool, typer.Option("--no-code", help="Refuse a file that names Python code or an FMU.")]


def _with_no_code(command: Callable[..., None]) -> Callable[..., None]:
    """Every command takes --no-code, so that none can be missed."""

    @functools.wraps(command)
    def guarded(*, refuses_code: bool, **options: Any) -> None:
        with no_code() if refuses_code else nullcontext():
            command(**options)

    own = inspect.signature(command, eval_str=True)
    added = inspect.Parameter("refuses_code", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=NoCode)
    vars(guarded)["__signature__"] = own.replace(parameters=[*own.parameters.values(), added])
    guarded.__annotations__ = {each.name: each.annotation for each in (*own.parameters.values(), added)}
    return guarded


app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    run,
    serve,
    plot,
    check,
    list_shipped,
    describe,
    new,
    export,
    library,
    size,
    pipework,
    bill,
    compare,
    dispatch,
    turbine,
    sweep,
    optimize,
    rate,
    evaluate,
    calibrate,
):
    app.command(command.__name__.removesuffix("_shipped"))(_with_no_code(command))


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


def _narrowed(first_word: list[str]) -> typer.Typer:
    """With only the command that is named, since typer would work out the options of all."""
    narrow = copy.copy(app)
    named = [each for each in app.registered_commands if [each.name] == first_word]
    narrow.registered_commands = named or app.registered_commands
    return narrow


def main() -> None:
    gc.set_threshold(200_000)  # imports and assembly make many objects, and little garbage
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # users' text may not fit the console's code page
    try:
        _narrowed(sys.argv[1:2])(prog_name="tescosim")
    except (InputError, SimulationError, OSError) as error:
        print(f"Error: {re.sub(r'^.Errno .+?. ', '', str(error))}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        gc.freeze()  # or the exit would search all of those objects for cycles
