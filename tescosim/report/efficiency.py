"""A plant's COP and kW/ton, as a run's page and a comparison's show them."""

from __future__ import annotations

from typing import Any

from tescosim.engines.efficiency import USES
from tescosim.report.sections import Grid, Section
from tescosim.report.verdict import amount

_NOTABLE_SHARE = 0.05
_BASIS = "Electricity over the cooling delivered, for the whole run."


def _per_ton(figures: dict[str, Any]) -> str:
    return f"{figures['kW_per_ton']:.3f}"


def _cop(figures: dict[str, Any]) -> str:
    return "" if figures["cop"] is None else f"{figures['cop']:.2f}"


def efficiency_section(efficiency: dict[str, Any]) -> Section:
    """A row for each use."""
    parts = {use.capitalize(): efficiency[use] for use in USES if efficiency[use]["electricity_kWh"]}
    rows = [
        [name, amount(part["electricity_kWh"]), _per_ton(part), _cop(part)]
        for name, part in (parts | {"Plant": efficiency}).items()
    ]
    text, share = [_BASIS], efficiency["net_discharge_kWh"] / efficiency["cooling_kWh"]
    if share > _NOTABLE_SHARE:
        text.append(f"The stores gave {share:.0%} of that cooling without taking it back, which flatters the plant.")
    elif share < -_NOTABLE_SHARE:
        text.append(f"The stores took a further {-share:.0%}, which they lost or still hold.")
    return Section("Efficiency", [" ".join(text)], Grid(["", "Electricity, kWh", "kW/ton", "COP"], rows))


def compared_efficiencies(plants: list[dict[str, Any]]) -> list[Section]:
    """A row for each plant. Nothing where none has a chiller."""
    known = [(plant["title"], plant["efficiency"]) for plant in plants if plant.get("efficiency")]
    uses = [use for use in USES if any(each[use]["electricity_kWh"] for _, each in known)]
    header = ["Plant", *(f"{use.capitalize()}, kW/ton" for use in uses), "Plant, kW/ton", "Plant COP"]
    rows = [[title, *(_per_ton(each[use]) for use in uses), _per_ton(each), _cop(each)] for title, each in known]
    return [Section("Efficiency", [_BASIS], Grid(header, rows))] if known else []
