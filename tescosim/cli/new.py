"""`tescosim new`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer


def new(
    plant: Annotated[str, typer.Argument(metavar="PLANT", help='A shipped plant (see tescosim list), or "empty".')],
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="The copy [default: PLANT.toml].")] = None,
) -> None:
    """Copy a shipped plant, study, tariff or price list to edit."""
    from tescosim.files.text import read_document
    from tescosim.files.turbine_studies import is_turbine_study
    from tescosim.saving import new as copying

    target, source = copying.new(plant, file or Path()), copying.originals().get(plant)
    use = {"systems": "run", "studies": "compare", "fmus": "export"}.get(source.parent.name) if source else "run"
    use = "turbine" if use == "compare" and is_turbine_study(read_document(target)) else use
    print(f'Wrote {target}. Edit it, then: tescosim {use} "{target}"' if use else f"Wrote {target}.")
