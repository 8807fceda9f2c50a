"""The classes of equipment in AHRI 901 (SI) 2014, and the conditions of their mapped ratings (Tables 1, 2 and 4)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tescosim.constants import ZERO_CELSIUS

Range = tuple[float, float]

INTENSITIES: Range = (0.08, 0.25)
DISCHARGE_HOURS: Range = (4, 12)
AMBIENTS = tuple(ZERO_CELSIUS + celsius for celsius in (13.0, 18.5, 24.0, 29.5, 35.0))
MELTED_ABOVE = 8.0
"""Kelvin above the melting point at which a store counts as wholly discharged, by every appendix."""


@dataclass(frozen=True)
class Conditions:
    T_supply: float
    T_return: float
    discharge_time: float


@dataclass(frozen=True)
class StoreClass:
    title: str
    appendix: str
    entering: Range
    leaving: Range
    """Both in degC, or in kelvin above the melting point."""
    charge_hours: Range
    usual: Range = (5, 10)
    """Supply and return, where none is given."""
    is_from_melt: bool = False

    def zero(self, T_melt: float | None) -> float:
        return T_melt if self.is_from_melt and T_melt is not None else ZERO_CELSIUS

    def outside(self, at: Conditions, intensity: float, charge_time: float, T_melt: float | None) -> list[str]:
        """Why a rating is an application rating, and no mapped one."""
        zero, unit = self.zero(T_melt), "K above melting" if self.is_from_melt else "degC"
        judged = [
            ("load intensity", intensity, INTENSITIES, "kW/kWh"),
            ("discharge", at.discharge_time / 3600, DISCHARGE_HOURS, "h"),
            ("entering fluid", at.T_return - zero, self.entering, unit),
            ("leaving fluid", at.T_supply - zero, self.leaving, unit),
            ("charge", charge_time / 3600, self.charge_hours, "h"),
        ]
        return [
            f"the {name} is {value:.3g} {unit}, outside {low:g} to {high:g}"
            for name, value, (low, high), unit in judged
            if not low <= float(f"{value:.3g}") <= high
        ]

    def grid(self, T_melt: float | None) -> list[Conditions]:
        """A hundred points that span the ranges, with each return 2 K or more above its supply."""
        zero = self.zero(T_melt)
        return [
            Conditions(zero + supply, zero + back, 3600 * hours)
            for supply in np.linspace(*self.leaving, 5).round(1).tolist()
            for back in np.linspace(max(self.entering[0], supply + 2), self.entering[1], 4).round(1).tolist()
            for hours in np.linspace(*DISCHARGE_HOURS, 5).tolist()
        ]


CLASSES = {
    "chilled_water": StoreClass("Chilled water", "E", (8, 18), (4, 10), (8, 12), usual=(7, 12)),
    "external_melt": StoreClass("Ice on coil, external melt", "F", (5, 15), (1.5, 10), (8, 12)),
    "internal_melt": StoreClass("Ice on coil, internal melt", "C", (5, 15), (3.5, 10), (8, 12)),
    "encapsulated_ice": StoreClass("Encapsulated ice", "C", (5, 15), (3.5, 10), (6, 12)),
    "pcm": StoreClass("Phase-change material", "C", (5, 15), (3.5, 10), (8, 12), is_from_melt=True),
    "unitary": StoreClass("Unitary", "D", (3.5, 15), (3.5, 10), (6, 14)),
}
