"""The tiers of one period of a record of the Utility Rate Database, in each of its units."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from tescosim.constants import KW, KWH
from tescosim.errors import InputError
from tescosim.files.tariffs.terms import Limit, Tier
from tescosim.files.tariffs.urdb_records import Fields, number_in

_WATTS = {"kw": KW, "kva": KW, "hp": 745.7}
_ENDLESS = 1e20
"""SAM writes 1e38 for a tier with no end."""


@dataclass(frozen=True)
class _Entry:
    price: float
    limit: Limit


@dataclass(frozen=True)
class TierReader:
    name: str
    tiers: list[Fields]
    warn: Callable[[str], None]

    def of_energy(self) -> tuple[Tier, ...]:
        entries = []
        for number, tier in enumerate(self.tiers, 1):
            unit = str(tier.get("unit") or "kWh")
            if not (match := re.fullmatch(r"kwh(?: ?/ ?(kw|kva|hp))?( daily)?", unit.lower())):
                raise InputError(
                    f'{self.name} has a tier in "{unit}", which is no unit of the database. It has kWh, kWh/kW, '
                    'kWh/kVA and kWh/hp, each also with " daily".'
                )
            end = self._end(tier, number)
            if math.isfinite(end) and match[1]:
                self._note_unit(match[1])
            limit = Limit(end * KWH / _WATTS.get(match[1], 1), bool(match[2]), bool(match[1]))
            entries.append(_Entry(self._price(tier) / KWH, limit))
        if not any(tier.get(key) is not None for tier in self.tiers for key in ("rate", "adj", "sell")):
            self.warn(f"The tariff gives no rate for {self.name}, so that energy is left out.")
        tiers = self._nested(entries)
        kinds = {replace(entry.limit, amount=0) for entry in entries if math.isfinite(entry.limit.amount)}
        if len(kinds) > 1 and len(tiers) == len(entries):
            self.warn(
                f"The tiers of {self.name} have different units. Each limit is taken in its own, or else in kWh, and "
                "counts from the month's first kWh: check them against the utility's sheet."
            )
        return self._reached(tiers) or (Tier(0.0),)

    def of_demand(self, usual_unit: str) -> tuple[tuple[Tier, ...], bool]:
        """Also whether the price is for each day. There are no tiers where it costs nothing or is left out."""
        if not any(self._price(tier) for tier in self.tiers):
            return (), False
        # A tier's own "kW" is often only the default of the form in which it was entered.
        units = {str(tier.get("unit") or "kW").lower() for tier in self.tiers} - {"kw"} or {usual_unit.lower()}
        if len(units) > 1 or not (match := re.fullmatch(r"(kw|kva|hp)( daily)?", min(units))):
            self.warn(f'The tariff\'s {self.name} is in "{" and ".join(sorted(units))}", and is left out.')
            return (), False
        self._note_unit(match[1])
        if match[2]:
            self.warn(
                "The tariff's demand is in \"kW daily\". It is priced on the month's peak, for each day of the month. "
                "If the utility takes each day's own peak, the bill is lower."
            )
        watts = _WATTS[match[1]]
        tiers = [
            Tier(self._price(tier) / watts, (Limit(self._end(tier, number) * watts),))
            for number, tier in enumerate(self.tiers, 1)
        ]
        return self._reached(tiers), bool(match[2])

    def _price(self, tier: Fields) -> float:
        return sum(number_in(f"{key} of {self.name}", tier.get(key) or 0) for key in ("rate", "adj"))

    def _end(self, tier: Fields, number: int) -> float:
        """The last tier has no end, whatever its max says."""
        if number == len(self.tiers) or tier.get("max") in (None, ""):
            return math.inf
        if (end := number_in(f"max of {self.name}", tier["max"])) < 0:
            raise InputError(f"max of {self.name} is {end:g}. The end of a tier cannot be negative.")
        if not end and self._price(tier):
            self.warn(f"Tier {number} of {self.name} has a max of 0, and so is left out.")
        return end if end < _ENDLESS else math.inf

    def _note_unit(self, unit: str) -> None:
        if unit == "kva":
            self.warn(
                "The tariff counts demand in kVA, and reactive power is left out: a kVA is taken as a kW. At a power "
                "factor of 0.9, the demand is 11 % higher."
            )
        elif unit == "hp":
            self.warn("The tariff counts demand in hp. That is taken from the meter's peak, at 0.746 kW each.")

    def _nested(self, entries: list[_Entry]) -> list[Tier]:
        """As SAM reads the database: a tier in kWh per kW heads a block, which the tiers in kWh after it divide."""
        tiers, block = list[Tier](), None
        for number, entry in enumerate(entries):
            if entry.limit.per_demand and self._heads_a_block(entry, entries[number + 1 :]):
                block = entry.limit
                if entry.price not in (0, entries[number + 1].price):
                    self.warn(
                        f"Tier {number + 1} of {self.name} is in kWh/kW, and is divided by the tiers in kWh that "
                        "follow it. Its own rate is left out."
                    )
                continue
            block = None if entry.limit.per_demand else block
            tiers.append(Tier(entry.price, (entry.limit, block) if block else (entry.limit,)))
        return tiers

    @staticmethod
    def _heads_a_block(entry: _Entry, later: list[_Entry]) -> bool:
        if len(later) < 2 or later[0].limit.per_demand:
            return False
        is_closed = any(each.limit.per_demand for each in later) or any(
            math.isinf(each.limit.amount) for each in later[:-1]
        )
        return is_closed or not entry.price

    def _reached(self, tiers: list[Tier]) -> tuple[Tier, ...]:
        """Without the tiers that end no later than the one before."""
        kept = list[Tier]()
        for tier in tiers:
            if kept and tier.ends_within(kept[-1]):
                if tier.price != kept[-1].price:
                    self.warn(
                        f"The limits of the tiers of {self.name} do not rise. A tier that is never reached is left "
                        "out: check them against the utility's sheet."
                    )
            else:
                kept.append(tier)
        return (*kept[:-1], replace(kept[-1], limits=())) if kept else ()
