"""What a dispatch makes least."""

from __future__ import annotations

from dataclasses import dataclass

from tescosim.files.tariffs.price_tables import PriceTable

AIMS = ("bill", "peak", "co2")


@dataclass(frozen=True)
class Aim:
    name: str = "bill"
    """Under "peak" and "co2", the bill only decides what those leave open."""
    emissions: PriceTable | float | None = None
    """Of electricity, in kg/J."""
    co2_price: float = 0.0
    """Of a kg."""
    fuel_price: float = 0.0
    water_price: float = 0.0
    fuel_emissions: float = 0.0
