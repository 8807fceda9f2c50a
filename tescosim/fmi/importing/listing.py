"""An FMU in words, from its description alone. None of its code is run."""

from __future__ import annotations

from pathlib import Path

from tescosim.errors import listing
from tescosim.fmi.importing.package import KIND_NAMES, read_package
from tescosim.fmi.importing.ports import FluidSides
from tescosim.fmi.importing.scalars import scalars_of, stated

_ORDER = ("input", "output", "parameter")
_WIDEST = 44


def listing_of(path: Path) -> list[str]:
    package = read_package(path)
    description = package.description
    kinds = listing(f'{KIND_NAMES[kind]} ("{kind}")' for kind in package.kinds) or "Scheduled Execution alone"
    runs_here = any(package.binary_folder(kind) for kind in package.kinds)
    lines = [
        ": ".join(filter(None, [description.modelName, description.description])),
        f"FMI {description.fmiVersion} for {kinds}, from {description.generationTool or 'an unnamed tool'}.",
        f"Binaries: {listing(package.platforms) or 'none'}.{'' if runs_here else ' It cannot run on this machine.'}",
    ]
    if ports := FluidSides(scalars_of(package)).ports:
        lines.append(f"Fluid ports: {listing(port.name for port in ports)}.")
    lines += [f"Warning: {finding}" for finding in package.findings[:5]]
    rows = [("Variable", "Causality", "Type", "Unit", "Start", "Meaning")]
    for one in sorted(description.modelVariables, key=lambda v: (*_ORDER, v.causality).index(v.causality)):
        name = one.name + (f"[{','.join(map(str, one.shape))}]" if one.shape else "")
        rows.append((name, one.causality, one.type, stated(one, "unit") or "", one.start or "", one.description or ""))
    # Not a rich table, which takes many seconds for an FMU of ten thousand variables.
    widths = [min(_WIDEST, max(map(len, column))) for column in zip(*rows, strict=True)]
    lines += ["", *("  ".join(map(str.ljust, row, widths, strict=False)).rstrip() for row in rows)]
    return ["".join(character if character.isprintable() else " " for character in line) for line in lines]
