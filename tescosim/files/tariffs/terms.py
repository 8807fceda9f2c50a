"""What a tariff is, in whichever form it was written. Prices are of SI units."""

from __future__ import annotations

import calendar
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from tescosim.errors import InputError
from tescosim.files.clocks import Clock
from tescosim.files.periods import MINUTES, Mask, hours_text
from tescosim.files.tariffs.price_tables import PriceTable

WHEN = (12, 7, MINUTES)
"""The shape of a mask of times: month, day of the week from Monday, and minute."""
USUAL_WINDOW = 900.0


@dataclass(frozen=True)
class Limit:
    amount: float
    per_day: bool = False
    per_demand: bool = False
    """Then the amount is for each watt of the month's billing demand."""


@dataclass(frozen=True)
class Tier:
    price: float
    limits: tuple[Limit, ...] = ()
    """It ends at whichever is reached first."""

    def ends_within(self, other: Tier) -> bool:
        """Whether in every month it ends no later than `other`, and so is never reached after it."""
        return all(
            math.isinf(theirs.amount)
            or any(replace(own, amount=theirs.amount) == theirs and own.amount <= theirs.amount for own in self.limits)
            for theirs in other.limits
        )


@dataclass(frozen=True, eq=False)
class EnergyRate:
    """Its tiers count the month's whole energy."""

    name: str
    when: Mask
    tiers: tuple[Tier, ...]
    export: float | PriceTable = 0.0
    table: PriceTable | None = None
    """Its prices come on top of the tiers'."""


@dataclass(frozen=True, eq=False)
class DemandRate:
    name: str
    when: Mask
    tiers: tuple[Tier, ...]
    is_flat: bool
    """On the month's highest demand at any hour, to which a ratchet applies."""
    per_day: bool = False


@dataclass(frozen=True)
class Ratchet:
    share: float
    months_back: int
    counted: tuple[int, ...] = tuple(range(12))
    """The months whose peaks it remembers, from 0 for January."""


@dataclass(frozen=True)
class Omission:
    """A term that is left out, or priced on an assumption. It is a warning wherever it would change the bill."""

    message: str
    matters: Literal["always", "with export", "with generation", "as a ratchet"] = "always"
    share: float = 0.0


@dataclass(eq=False)
class Tariff:
    title: str
    currency: str
    energy: list[EnergyRate]
    demand: list[DemandRate]
    fixed: tuple[float, str] = (0.0, "month")
    minima: list[tuple[float, str]] = field(default_factory=list)
    adjustments: Sequence[float] = (0.0,) * 12
    """Added to the price of all energy, for each month."""
    ratchet: Ratchet | None = None
    window: float | None = None
    netting: Literal["", "hour", "month"] = ""
    """The time within which export is set against energy bought."""
    holidays: tuple[str, ...] = ()
    """As "12-25" or "2017-12-25". They are priced as Sundays."""
    for_peaks: tuple[float, float] = (0.0, math.inf)
    omissions: list[Omission] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    is_example: bool = False
    clock: Clock | None = None
    """That of its `timezone`. With none, its hours are those of the site's clock."""

    @property
    def tables(self) -> list[PriceTable]:
        prices = (price for rate in self.energy for price in (rate.table, rate.export))
        return list(dict.fromkeys(price for price in prices if isinstance(price, PriceTable)))

    @property
    def clocks_of_prices(self) -> list[Clock]:
        """They stand in for a site that names none. UTC does not, since it tells nothing of the place."""
        tables = (table.clock for table in self.tables)
        return [
            each.own for each in tables if each.own and each.first_date and not each.own.is_utc(each.first_date.year)
        ]

    @property
    def counts_demand(self) -> bool:
        limits = (limit for rate in self.energy for tier in rate.tiers for limit in tier.limits)
        return bool(self.demand) or any(limit.per_demand for limit in limits)


def first_of(times: Mask) -> str:
    """Such as "12:00-18:00 on Mondays in June"."""
    month, day, _ = map(int, np.argwhere(times)[0])
    return f"{hours_text(times[month, day])} on {calendar.day_name[day]}s in {calendar.month_name[month + 1]}"


def check_no_gap(rates: Sequence[EnergyRate], remedy: str) -> None:
    covered = np.any([np.zeros(WHEN, dtype=bool), *(rate.when for rate in rates)], axis=0)
    if not np.all(covered):
        raise InputError(f"The tariff has a gap: no price of energy covers {first_of(~np.asarray(covered))}. {remedy}")
