"""`tescosim app`."""

from pathlib import Path
from typing import Annotated

import typer


def app(
    folder: Annotated[Path, typer.Argument(metavar="[FOLDER]", help="Where plants, data and runs are kept.")] = Path(),
    port: Annotated[int, typer.Option(metavar="N", help="[default: a free one]", show_default=False)] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Draw, run and compare plants in your browser."""
    from tescosim.app.server import serve

    serve(folder, port=port, browser=not no_browser)
