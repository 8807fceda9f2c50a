"""What a tariff charges for a meter, month by month."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tescosim.constants import KW, KWH
from tescosim.errors import in_file
from tescosim.files.clocks import shifts_of, when_shown
from tescosim.files.periods import MINUTES, Mask
from tescosim.files.tariffs.price_tables import PriceTable
from tescosim.files.tariffs.terms import USUAL_WINDOW, Ratchet, Tariff, Tier
from tescosim.model.series import DAY, Floats, on_grid
from tescosim.studies.common.meters import Meter

PARTS = ("energy", "demand", "fixed", "minimum", "export")


@dataclass(frozen=True)
class Blocks:
    """A meter cut at the multiples of a step of the clock."""

    middles: Floats
    seconds: Floats
    energy: Floats
    month: Any
    """Of each block, counted from the meter's first."""
    slot: tuple[Any, Any, Any]
    """Its place in a tariff's mask of times."""


class Charges:
    def __init__(self, tariff: Tariff, meter: Meter) -> None:
        meter = meter.on(tariff.clock)
        self.tariff, self.meter, self._duration = tariff, meter, float(meter.edges[-1])
        self.warnings = list(meter.warnings)
        self.step = float(np.median(np.diff(meter.edges)))
        self._origin = np.datetime64(meter.start, "s")
        self._shifts = shifts_of(meter.clock, meter.start, self._duration)
        year_from = _year_near(self._origin, self._duration) if meter.clock else None
        self._folds = year_from is not None
        self._first_month = self._origin.astype("datetime64[M]") if year_from is None else year_from
        with in_file(tariff.title):
            self._markets = {table: table.series(meter.clock, meter.start, self._duration) for table in tariff.tables}
        changes = np.concatenate([meter.edges, *(prices.times for prices in self._markets.values())])
        self._pieces = self.cut(finest_step([rate.when for rate in tariff.energy]), also=changes)
        self.count = int(self._pieces.month.max()) + 1
        self.names = self._first_month + np.arange(self.count).astype("timedelta64[M]")
        self.days = self._by_month(self._pieces.seconds) / DAY
        lengths = ((self.names + np.timedelta64(1, "M")).astype("datetime64[D]") - self.names).astype(float)
        # A change of the clock takes an hour from a whole month.
        is_whole = np.abs(self.days - lengths) <= (0.05 if self._shifts.values.any() else 1e-6)
        self.days, self.covered = np.where(is_whole, lengths, self.days), np.where(is_whole, 1.0, self.days / lengths)
        self.of_year = self.names.astype(int) % 12
        self._windows = self.cut(tariff.window or USUAL_WINDOW)
        self.peaks = self._peaks(np.ones_like(self._windows.month, dtype=bool))
        self.billing_demand = self.peaks if tariff.ratchet is None else self._ratcheted(tariff.ratchet)
        self._bought, self._sold = self._split()

    def months(self) -> list[dict[str, Any]]:
        self._warn_of_omissions()
        self._warn()
        energy, export = self._energy()
        parts = {"energy": energy, "demand": self._demand(), "fixed": self._due(*self.tariff.fixed)}
        parts["minimum"] = self._up_to_minimum(energy + export + parts["demand"] + parts["fixed"])
        parts["export"] = export
        columns = parts | {
            "total": np.sum(list(parts.values()), axis=0),
            "import_kWh": self._by_month(self._bought) / KWH,
            "export_kWh": self._by_month(self._sold) / KWH,
            "peak_kW": self.peaks / KW,
            "billing_demand_kW": self.billing_demand / KW,
            "days": self.days,
        }
        return [
            {"year": name.item().year, "month": name.item().month}
            | {key: round(float(values[row]), 6) + 0.0 for key, values in columns.items()}
            for row, name in enumerate(self.names)
        ]

    def cut(self, step: float, also: Floats | None = None) -> Blocks:
        meter = self.meter
        since_midnight = (self._origin - self._origin.astype("datetime64[D]")).astype(float)
        marks = when_shown(np.arange(-DAY, self._duration + 2 * DAY, step) - since_midnight, self._shifts)[0]
        edges = np.unique(on_grid(np.append(marks, [] if also is None else also).clip(0, self._duration)))
        middles = (edges[:-1] + edges[1:]) / 2
        moments = self._origin + np.floor(middles + self._shifts.after(middles)[0]).astype("timedelta64[s]")
        dates, months = moments.astype("datetime64[D]"), moments.astype("datetime64[M]")
        weekdays = (dates.astype(int) + 3) % 7  # 1 January 1970 was a Thursday
        if holidays := self.tariff.holidays:
            weekdays[np.isin(dates, [day for day in np.unique(dates) if str(day).endswith(holidays)])] = 6
        slot = months.astype(int) % 12, weekdays, (moments - dates).astype(int) // 60
        month = (months - self._first_month).astype(int)
        month = month % 12 if self._folds else month
        return Blocks(middles, np.diff(edges), np.diff(meter.energy_until(edges)), month, slot)

    def _by_month(self, values: Floats) -> Floats:
        return np.bincount(self._pieces.month, values, self.count).astype(float)

    def _split(self) -> tuple[Floats, Floats]:
        """The energy bought and the energy sold in each piece."""
        energy, seconds = self._pieces.energy, self._pieces.seconds
        if self.tariff.netting == "hour":
            minutes = self._pieces.slot[2]
            hours = np.cumsum(np.append(0, (np.diff(minutes // 60) != 0) | (np.diff(minutes) < 0)))
            energy = (np.bincount(hours, energy) / np.bincount(hours, seconds))[hours] * seconds
        return np.maximum(energy, 0), np.where(energy < -1e-3 * seconds, -energy, 0.0)

    def _peaks(self, chosen: Mask) -> Floats:
        windows, peaks = self._windows, np.zeros(self.count)
        np.maximum.at(peaks, windows.month[chosen], (windows.energy / windows.seconds)[chosen])
        return peaks

    @property
    def _goes_round(self) -> bool:
        return self.count >= 12

    def _ratcheted(self, ratchet: Ratchet) -> Floats:
        remembered = np.where(np.isin(self.of_year, ratchet.counted), self.peaks, 0)
        # The year before the first is taken to have been like it.
        before = np.tile(remembered[:12] if self._goes_round else np.zeros(12), 10)
        history = np.append(before, remembered)
        highest = [history[month - ratchet.months_back : month].max() for month in range(len(before), len(history))]
        return np.asarray(np.maximum(self.peaks, ratchet.share * np.array(highest)))

    def _energy(self) -> tuple[Floats, Floats]:
        masks = [rate.when[self._pieces.slot] for rate in self.tariff.energy]
        bought, sold = self._net_metered(masks) if self.tariff.netting == "month" else (self._bought, self._sold)
        whole = self._by_month(bought)
        cost, credit = whole * np.array(self.tariff.adjustments)[self.of_year], np.zeros(self.count)
        for rate, applies in zip(self.tariff.energy, masks, strict=True):
            share = self._by_month(bought * applies) / np.maximum(whole, 1e-9)
            cost += share * self._tiered(whole, rate.tiers)
            cost += self._by_month(bought * applies * self.prices(rate.table or 0.0, self._pieces))
            credit -= self._by_month(sold * applies * self.prices(rate.export, self._pieces))
        return cost, credit

    def prices(self, price: float | PriceTable, blocks: Blocks) -> float | Floats:
        return self._markets[price].after(blocks.middles)[0] if isinstance(price, PriceTable) else price

    def _net_metered(self, masks: list[Mask]) -> tuple[Floats, Floats]:
        """What is left of the energy bought and sold, once they cancel within each period of each month."""
        group = self._pieces.month * len(masks) + np.argmax(masks, axis=0)
        bought, sold = (np.bincount(group, energy)[group] for energy in (self._bought, self._sold))
        cancelled = np.minimum(bought, sold)
        surplus = self._sold * (1 - cancelled / np.maximum(sold, 1e-9))
        if surplus.sum() > KWH:
            self.warnings.append(
                f"Net metering leaves {surplus.sum() / KWH:,.0f} kWh beyond the use of their month and period. They "
                "earn the tariff's sell rate, if any. Credit carried to later months is left out."
            )
        return self._bought * (1 - cancelled / np.maximum(bought, 1e-9)), surplus

    def _demand(self) -> Floats:
        cost = np.zeros(self.count)
        for rate in self.tariff.demand:
            if rate.is_flat:
                demand = self.billing_demand * rate.when[self.of_year, 0, 0]
            else:
                demand = self._peaks(rate.when[self._windows.slot])
            cost += self._tiered(demand, rate.tiers) * (self.days if rate.per_day else 1)
        return cost

    def _tiered(self, amounts: Floats, tiers: Sequence[Tier]) -> Floats:
        return tiered(amounts, tiers, self.days, self.billing_demand)

    def _due(self, amount: float, period: str) -> Floats:
        periods: dict[str, Floats] = {"day": self.days, "month": self.covered, "year": self.covered / 12}
        return amount * periods[period]

    def _up_to_minimum(self, bills: Floats) -> Floats:
        added = np.zeros(self.count)
        for amount, period in sorted(self.tariff.minima, key=lambda minimum: minimum[1] == "year"):
            lacking = self._due(amount, period) - bills - added if amount else np.zeros(self.count)
            if period != "year":
                added += np.maximum(lacking, 0)
                continue
            for first in range(0, self.count, 12):
                added[min(first + 12, self.count) - 1] += max(lacking[first : first + 12].sum(), 0)
        return added

    def _warn_of_omissions(self) -> None:
        exports = bool(self._sold.any())
        for term in self.tariff.omissions:
            matters = {
                "always": True,
                "with export": exports,
                "with generation": exports or self.meter.generates,
                "as a ratchet": term.share * self.peaks.max() > self.peaks.min() and self.tariff.counts_demand,
            }
            if matters[term.matters]:
                self.warnings.append(term.message)

    def _warn(self) -> None:
        tariff, say = self.tariff, self.warnings.append
        if tariff.counts_demand and tariff.window and tariff.window < self.step - 1e-6:
            say(
                f"The tariff's demand window is {tariff.window / 60:g} min and the data's step {self.step / 60:g} min. "
                "Demand is taken over that step, and so may be too low."
            )
        if tariff.counts_demand and not tariff.window and self.step < USUAL_WINDOW:
            say(f"The tariff gives no demand window. It is taken as {USUAL_WINDOW / 60:g} min.")
        partial = ((self.days[row], self.names[row]) for row in np.flatnonzero(self.covered < 1))
        if parts := [f"{days:.3g} {'day' if days == 1 else 'days'} of {month}" for days, month in partial]:
            say(
                f"The data cover only {' and '.join(parts)}. Fixed and minimum charges are in proportion, but demand "
                "and tiers count as for a whole month."
            )
        if tariff.ratchet is not None:
            before = "like the first year of the data" if self._goes_round else "without demand"
            say(f"The ratchet applies to flat demand. The months before the data are taken to have been {before}.")
        for table in tariff.tables:
            cautions = table.cautions(self.meter.clock, self.meter.start, self._duration)
            self.warnings += [caution for caution in cautions if caution not in self.warnings]
        if self._sold.any() and tariff.netting != "month" and not any(rate.export for rate in tariff.energy):
            say(f"{self._sold.sum() / KWH:,.0f} kWh are exported, and the tariff pays nothing for them.")
        if not tariff.for_peaks[0] <= self.peaks.max() <= tariff.for_peaks[1]:
            low, high = (limit / KW for limit in tariff.for_peaks)
            offered = f"from {low:g} kW up" if np.isinf(high) else f"from {low:g} to {high:g} kW"
            say(f"The tariff is offered for peaks {offered}, which this site's is not.")


def tiered(amounts: Floats, tiers: Sequence[Tier], days: Floats | float, billing_demand: Floats | float) -> Floats:
    """The cost of each amount, in a month of those days and that demand."""
    cost, below = np.zeros(len(amounts)), np.zeros(len(amounts))
    for tier in tiers:
        reached = amounts
        for limit in (limit for limit in tier.limits if np.isfinite(limit.amount)):
            scale = np.where(limit.per_day, days, 1) * np.where(limit.per_demand, billing_demand, 1)
            reached = np.minimum(reached, limit.amount * scale)
        reached = np.maximum(reached, below)
        cost, below = cost + tier.price * (reached - below), reached
    return cost


def _year_near(start: np.datetime64, duration: float) -> Any:
    """The first of twelve whole months that a meter covers but for its zone, or None.

    Its few hours in a thirteenth month fill those that the year lacks, and owe no demand charge of their own.
    """
    before, month = ((start + np.timedelta64(hours, "h")).astype("datetime64[M]") for hours in (-15, 15))
    days = ((month + np.timedelta64(12, "M")).astype("datetime64[D]") - month).astype(float)
    return month if before != month and duration == days * DAY else None


def finest_step(masks: Sequence[Mask]) -> float:
    """The longest step of the clock, up to an hour, within which none of these times begins or ends."""
    changes = [np.flatnonzero(np.diff(mask).any(axis=(0, 1))) + 1 for mask in masks]
    return 60.0 * float(np.gcd.reduce(np.concatenate([[60, MINUTES], *changes])))


def totals_of(months: list[dict[str, Any]]) -> dict[str, float]:
    totals = {key: round(sum(m[key] for m in months), 6) for key in (*PARTS, "total", "import_kWh", "export_kWh")}
    return totals | {"peak_kW": max(month["peak_kW"] for month in months)}
