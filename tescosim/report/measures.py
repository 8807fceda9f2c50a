"""Figures with their units, as a page in SI or in US units shows them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from tescosim.model.declarations import Carrier
from tescosim.model.units import Unit, display_unit, label, parse_unit
from tescosim.report.us_units import us_unit

_ON_PAGES = {"mm": "in", "W/K": "Btu/h/delta_degF", "kJ/kWh": "Btu/kWh", "g/kg": "grain/lb"}
"""Beside those that a table's columns have too."""
_SPELLED = {"1": "", "degC": "°C", "degF": "°F", "delta_degF": "°F", "Btu/h/delta_degF": "Btu/h/°F", "m3": "m³",
            "m2": "m²", "ft2": "ft²", "m3/h": "m³/h", "grain/lb": "gr/lb"}  # fmt: skip


@dataclass(frozen=True)
class Shown:
    """The unit in which a page shows what a summary holds in another. Its text is that unit's."""

    held: Unit
    unit: Unit

    @classmethod
    def of(cls, held: str | Unit, is_us: bool, carrier: Carrier | None = None) -> Shown:
        unit = parse_unit(held) if isinstance(held, str) else held
        if not is_us:
            return cls(unit, unit)
        if unit.text in _ON_PAGES:
            return cls(unit, parse_unit(_ON_PAGES[unit.text]))
        return cls(unit, us_unit(label(display_unit(unit)), carrier) or unit)

    def __call__(self, value: Any) -> Any:
        return value if value is None or self.unit == self.held else self.unit.from_si(self.held.to_si(value))

    def __str__(self) -> str:
        return _SPELLED.get(self.unit.text, label(self.unit))


@dataclass(frozen=True)
class Measure:
    value: float
    """In SI units."""
    unit: Unit
    carrier: Carrier | None = None

    def text(self, is_us: bool) -> str:
        is_flow = self.unit.dimension == parse_unit("m3/h").dimension
        shown = Shown.of("m3/h" if is_flow else display_unit(self.unit), is_us, self.carrier)
        number = round(shown.unit.from_si(self.value), 9) + 0.0
        return f"{number:{',.0f' if abs(number) >= 1000 else '.4g'}} {shown}".strip()
