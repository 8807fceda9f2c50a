"""When an item is bought within a study's years, and what is left of it at their end."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from tescosim.files.prices import Prices


@dataclass(frozen=True)
class Purchases:
    years: tuple[int, ...]
    """Counted from the start, which is 0."""
    residual: float
    """The share of the last one's life that is left at the end. Its value falls in a straight line."""

    @classmethod
    def of(cls, first: int | None, life: int | None, period: int) -> Purchases:
        """With no `first` it is never bought. With no `life` it lasts to the end, and is then worth nothing."""
        if first is None or first >= period:
            return cls((), 0.0)
        if life is None:
            return cls((first,), 0.0)
        years = tuple(range(first, period, life))
        return cls(years, (years[-1] + life - period) / life)

    def figures(self, price: float, prices: Prices) -> dict[str, Any]:
        later = [year for year in self.years if year]
        return {
            "replaced_in_years": later,
            "residual_value": price * self.residual,
            "present_replacement": price * sum(map(prices.discount, later)),
        }
