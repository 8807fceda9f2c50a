"""`tescosim plot`."""

from __future__ import annotations

import io
from pathlib import Path
from typing import Annotated

import typer

from tescosim.errors import refuse_other_word


def plot(
    runs: Annotated[list[Path], typer.Argument(metavar="RUN...", help="The folder of each run's results.")],
    variables: Annotated[
        list[str] | None, typer.Option("--variable", metavar="NAME", help="What to plot, as tank.top.T. Repeatable.")
    ] = None,
    out: Annotated[Path, typer.Option("--out", "-o", metavar="FILE", help="A PNG, SVG or PDF file.")] = Path(
        "plot.png"
    ),
) -> None:
    """Plot runs over each other."""
    import matplotlib

    from tescosim.files.writing import write_output
    from tescosim.studies.overlay.overlaying import overlay

    refuse_other_word("kind of picture", out.suffix.lower(), [".png", ".svg", ".pdf"])
    matplotlib.use("agg")
    overlay(runs, *variables or ()).savefig(picture := io.BytesIO(), format=out.suffix.lower()[1:], dpi=150)
    write_output(out, picture.getvalue())
    print(f"Wrote {out}.")
