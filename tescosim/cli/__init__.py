"""The command line. Each command imports what it needs when it runs, so that it starts quickly."""

from __future__ import annotations

import functools
import gc
import importlib
import inspect
import io
import os
import re
import sys
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import Annotated, Any

import typer

from tescosim.cli.plain_words import plain_arguments
from tescosim.errors import InputError, SimulationError
from tescosim.files.trust import no_code
from tescosim.version import __version__

_COMMANDS = ("run", "app", "plot", "check", "list", "describe", "new", "export", "library", "size", "pipework", "bill",
             "compare", "dispatch", "turbine", "sweep", "optimize", "rate", "evaluate", "calibrate")  # fmt: skip
_HOMES = {"app": ("serving", "app"), "list": ("listing", "list_shipped")}
"""The module and the function, where those are not named as the command is."""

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


def _command(name: str) -> Callable[..., None]:
    module, function = _HOMES.get(name, (name, name))
    return _with_no_code(getattr(importlib.import_module(f"tescosim.cli.{module}"), function))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"tescosim {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """Simulate cooling plants with thermal storage. Start with: tescosim run stl_parallel

    Exit status: 0 done, 1 the run failed, 2 bad input, 130 interrupted.
    """


def _app_of(names: Sequence[str]) -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_options)
    for name in names:
        app.command(name)(_command(name))
    return app


def __getattr__(name: str) -> typer.Typer:
    """`app` has all the commands."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _app_of(_COMMANDS)


def _carry_out(words: Sequence[str]) -> None:
    named = [name for name in _COMMANDS if name in words[:1]]
    # On Windows, typer does the shell's work on the words.
    if named != ["run"] or sys.platform == "win32" or not (given := plain_arguments(run := _command("run"), words[1:])):
        _app_of(named or _COMMANDS)(prog_name="tescosim")
        return
    try:
        run(**given)
    except typer.Exit as end:
        sys.exit(end.exit_code)
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)


def main() -> None:
    gc.set_threshold(200_000)  # imports and assembly make many objects, and little garbage
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # users' text may not fit the console's code page
    try:
        _carry_out(sys.argv[1:])
    except (InputError, SimulationError, OSError) as error:
        print(f"Error: {re.sub(r'^.Errno .+?. ', '', str(error))}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        gc.freeze()  # or the exit would search all of those objects for cycles
