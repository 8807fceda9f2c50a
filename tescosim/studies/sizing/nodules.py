"""The STL manual's nodules and tanks, as sizing needs them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tescosim.errors import InputError, in_file
from tescosim.files.datasheets import Sheet, find_datasheet, read_datasheet
from tescosim.files.quantities import read_quantity
from tescosim.files.shipped import shipped_files

_FIGURES = {"T_melt": "K", "latent_heat": "kWh/m3", "sensible_solid": "kWh/m3/K", "sensible_liquid": "kWh/m3/K",
            "kv_freezing": "kW/m3/K", "kv_melting": "kW/m3/K"}  # fmt: skip
# The manual's 2.3: volume in m3, diameter and length in m, flange, and empty weight in kg.
_TANKS = [(2, 0.95, 2.98, 40, 660), (5, 1.25, 4.28, 50, 1050), (10, 1.6, 5.24, 80, 1890), (15, 1.9, 5.61, 100, 2540),
          (20, 1.9, 7.4, 125, 3200), (30, 2.2, 8.285, 150, 4580), (50, 2.5, 10.64, 175, 6860),
          (70, 3.0, 10.425, 200, 8400), (100, 3.0, 14.77, 250, 11700)]  # fmt: skip


@dataclass(frozen=True)
class Nodule:
    name: str
    T_melt: float
    latent_heat: float
    sensible_solid: float
    sensible_liquid: float
    kv_freezing: float
    kv_melting: float
    sheet: Sheet


def _nodule(sheet: Sheet) -> Nodule:
    with in_file(str(sheet.path)):
        if missing := [name for name in _FIGURES if name not in sheet.parameters]:
            raise InputError(f"It has no {missing[0]}. Sizing needs a nodule with the catalogue's figures.")
        figures = {name: read_quantity(name, sheet.parameters[name], unit) for name, unit in _FIGURES.items()}
        if min(figures.values()) <= 0:
            raise InputError("A nodule's heats and coefficients must be above 0.")
    return Nodule(sheet.path.stem, **figures, sheet=sheet)


def find_nodule(name: str) -> Nodule:
    return _nodule(find_datasheet(name, Path()))


def catalogue() -> list[Nodule]:
    """The warmest first, and of equals the cheaper, which has the larger nodules (5.2)."""
    sheets = map(read_datasheet, shipped_files("components").values())
    nodules = [_nodule(sheet) for sheet in sheets if sheet.source.startswith("Cristopia") and sheet.type == "StlTank"]
    return sorted(nodules, key=lambda nodule: (-nodule.T_melt, nodule.kv_melting))


def standard_tanks(volume: float) -> dict[str, Any]:
    """The fewest equal ones that hold `volume`."""
    count = math.ceil(volume / _TANKS[-1][0])
    tank = next(tank for tank in _TANKS if tank[0] * count >= volume)
    keys = "volume_m3", "diameter_m", "length_m", "flange_DN", "empty_weight_kg"
    return {"count": count} | dict(zip(keys, tank, strict=True))
