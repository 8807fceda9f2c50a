"""A tariff and an aim as a linear program takes them, on the steps of a plan."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from tescosim.assembly.view import PlantView
from tescosim.constants import KW, KWH
from tescosim.files.tariffs.terms import USUAL_WINDOW, Tariff
from tescosim.model.series import Floats, on_grid
from tescosim.studies.common.meters import Meter
from tescosim.studies.dispatch.aims import Aim
from tescosim.studies.pricing.charges import Charges, finest_step, tiered

type Line = tuple[float, float]
"""A slope and an intercept. A convex cost is the highest of its lines."""
_SHORTEST_STEP = 900.0
_OUTWEIGHS = 300.0
"""How much more than the bill a first aim counts."""
_AROUND = np.linspace(0.3, 1.7, 57)


@dataclass(frozen=True)
class DemandCost:
    """On the highest of some peaks, each times its share."""

    peaks: Any
    shares: Floats
    lines: list[Line]


@dataclass(frozen=True)
class Costs:
    buy: Floats
    """Of a joule, in each step."""
    sell: Floats
    demand: list[DemandCost]
    tiers: dict[int, list[Line]]
    """By month: what its whole energy costs beyond `buy`."""

    def of_peaks(self, peaks: Floats) -> float:
        demands = ((cost.lines, float((cost.shares * peaks[cost.peaks]).max())) for cost in self.demand)
        return sum(max(slope * demand + intercept for slope, intercept in lines) for lines, demand in demands)


class Terms:
    """A peak is the highest demand of one month in the hours of one charge. `peak_of` numbers those of each step."""

    def __init__(self, tariff: Tariff, plant: PlantView, aim: Aim) -> None:
        self.tariff, self.aim, self.run = tariff, aim, (run := plant.period)
        self._calendar = calendar = Charges(tariff, self.meter(np.array([0, run.duration]), np.zeros(1)))
        self.simplified: dict[str, None] = {}
        """Sentences on where the plan departs from the tariff, in their order."""
        step = self._step()
        step = _SHORTEST_STEP if tariff.counts_demand and _varies_within_hours(plant) else step
        steps, windows = calendar.cut(step), calendar.cut(float(np.gcd(int(step), int(tariff.window or USUAL_WINDOW))))
        self.edges, self.windows = (on_grid(np.append(0, np.cumsum(each.seconds))) for each in (steps, windows))
        self.first_window = self.windows.searchsorted(self.edges - 1e-3)
        self.seconds, self.month, self.months = np.diff(self.edges), steps.month, calendar.count
        self.month_of_year, self.weekday, self.minute = steps.slot
        self.count, self.per_hour = len(self.seconds), round(3600 / step)

        self._periods = [(rate.tiers, rate.when[steps.slot]) for rate in tariff.energy]
        self._buy, self._sell = np.array(tariff.adjustments)[steps.slot[0]], np.zeros(self.count)
        for rate, (_, applies) in zip(tariff.energy, self._periods, strict=True):
            self._buy = self._buy + applies * calendar.prices(rate.table or 0.0, steps)
            self._sell += applies * calendar.prices(rate.export, steps)
        self.emissions = aim.emissions_at(run, steps.middles)
        self.fuel_prices = aim.fuel_price.at(run.start, run.clock, self.edges) if aim.fuel_price else 0 * self.seconds
        masks = [np.ones(self.count, bool), *(rate.when[steps.slot] for rate in tariff.demand)]
        self.peak_of = np.array([np.where(m, kind * self.months + self.month, -1) for kind, m in enumerate(masks)])
        self.peak_count = len(masks) * self.months
        self._note_what_is_left_out()

    def meter(self, edges: Floats, power: Floats) -> Meter:
        return Meter(self.run.start, edges, power, self.run.clock)

    def _step(self) -> float:
        tariff = self.tariff
        finest = finest_step([rate.when for rate in tariff.energy] + [rate.when for rate in tariff.demand])
        lengths = np.concatenate([[finest], *(np.diff(table.edges) for table in tariff.tables)])
        step = float(np.gcd.reduce(lengths.round().astype(int)))
        if step < _SHORTEST_STEP:
            self.say("Prices or periods change within a quarter of an hour. The plan takes those of its middle.")
        return max(step, _SHORTEST_STEP)

    def say(self, sentence: str) -> None:
        self.simplified[sentence] = None

    def _note_what_is_left_out(self) -> None:
        tariff = self.tariff
        if any(amount for amount, _ in tariff.minima):
            self.say("The plan leaves out the minimum charge, so it may seek a saving that the minimum takes back.")
        if tariff.netting == "month":
            self.say("The plan values export at the price of buying, as net metering does until it leaves a surplus.")
        if tariff.counts_demand and (tariff.window or USUAL_WINDOW) > self.seconds.max():
            self.say("The demand window is longer than the plan's step, and the plan holds each step to the peak.")

    @property
    def is_flat(self) -> bool:
        """Whether the bill depends on nothing but each month's energy."""
        costs = self.costs(np.full(self.months, KWH), np.full(self.months, KW), money_alone=True)
        spreads = (np.ptp(costs.buy[self.month == month]) for month in np.unique(self.month))
        return bool(not costs.demand and max(spreads) <= 1e-9 * np.abs(costs.buy).max())

    def by_month(self, power: Floats) -> Floats:
        """The energy of each month, from the power in the first steps or in all."""
        done = slice(len(power))
        return np.bincount(self.month[done], power * self.seconds[done], self.months).astype(float)

    def peaks(self, power: Floats) -> Floats:
        """From the power in the first steps, or in all."""
        peaks, numbers = np.zeros(self.peak_count + 1), self.peak_of[:, : len(power)]
        np.maximum.at(peaks, numbers, np.broadcast_to(power, numbers.shape))
        return peaks[:-1]

    def costs(
        self, energy: Floats, demand: Floats, emissions: Floats | None = None, money_alone: bool = False
    ) -> Costs:
        """`energy` and `demand` are those expected of each month, about which tiers are made straight."""
        energy, demand, buy = np.maximum(energy, KWH), np.maximum(demand, KW), self._buy.copy()
        tiers, charges = {}, list(self._demand_costs(demand))
        for month in np.unique(self.month):
            within, days = self.month == month, float(self._calendar.days[month])
            periods = [(own, applies & within) for own, applies in self._periods if (applies & within).any()]
            whole, peak = energy[month : month + 1], float(demand[month])
            means = [float(tiered(whole, own, days, peak)[0] / whole[0]) for own, _ in periods]
            for mean, (_, steps) in zip(means, periods, strict=True):
                buy[steps] += mean
            if any(len(own) > 1 for own, _ in periods):
                shares = [steps.sum() / within.sum() for _, steps in periods]
                parts = list(zip((own for own, _ in periods), shares, means, strict=True))
                tiers[int(month)] = self._lines(partial(_beyond_means, parts, days, peak), float(whole[0]), "energy")
                if len(periods) > 1:
                    self.say("The plan shares each month's tiers of energy among its periods by their hours.")
                more, less = (_beyond_means(parts, days, peak * factor, whole)[0] for factor in (1.01, 0.99))
                if more != less:
                    self.say("Tiers that follow the demand are planned at the rate of the demand that is expected.")
                    charges.append(self._on_billing_demand(month, [(max(more - less, 0) / (0.02 * peak), 0.0)]))
        costs = Costs(buy, buy if self.tariff.netting == "month" else self._sell, charges, tiers)
        return costs if money_alone else self._with_aim(costs, self.emissions if emissions is None else emissions)

    def _demand_costs(self, demand: Floats) -> Iterator[DemandCost]:
        calendar = self._calendar
        for kind, rate in enumerate(self.tariff.demand, 1):
            for month in np.unique(self.month[self.peak_of[kind] >= 0]):
                if not any(tier.price for tier in rate.tiers):
                    continue
                days = float(calendar.days[month])
                cost = partial(tiered, tiers=rate.tiers, days=days, billing_demand=float(demand[month]))
                factor = days if rate.per_day else 1.0
                lines = [(factor * a, factor * b) for a, b in self._lines(cost, float(demand[month]), "demand")]
                own = DemandCost(np.array([kind * self.months + month]), np.ones(1), lines)
                yield self._on_billing_demand(month, lines) if rate.is_flat else own

    def _on_billing_demand(self, month: int, lines: list[Line]) -> DemandCost:
        """The month's own peak, or else the ratchet's share of an earlier one."""
        ratchet, shares = self.tariff.ratchet, {month: 1.0}
        for back in range(1, ratchet.months_back + 1) if ratchet else ():
            earlier = month - back if month >= back or self.months < 12 else (month - back) % 12
            if ratchet and earlier >= 0 and self._calendar.of_year[earlier] in ratchet.counted:
                shares.setdefault(earlier, ratchet.share)
        return DemandCost(np.array(list(shares)), np.array(list(shares.values())), lines)

    def _lines(self, cost: Callable[[Floats], Floats], expected: float, subject: str) -> list[Line]:
        """Exact where the price rises from tier to tier. Else the one line of the tier that is expected."""
        amounts = expected * _AROUND
        values = cost(amounts)
        slopes = (cost(amounts * (1 + 1e-5)) - values) / (1e-5 * amounts)
        noise = 1e-6 * max(np.abs(slopes).max(), 1e-12)
        if (np.diff(slopes) < -noise).any():
            self.say(f"The price of {subject} falls by tier. The plan takes the tier that each month is expected in.")
            kept = np.array([len(amounts) // 2])
        else:
            kept = np.flatnonzero(np.diff(slopes, prepend=-np.inf) > noise)
        return [(float(slopes[k]), float(values[k] - slopes[k] * amounts[k])) for k in kept]

    def _with_aim(self, costs: Costs, emissions: Floats) -> Costs:
        carbon, demand = self.co2_price * emissions, list(costs.demand)
        if self.aim.name == "peak":
            price = _OUTWEIGHS * self._usual_price * 30 * 24 * 3600
            demand.append(DemandCost(np.arange(self.months), np.ones(self.months), [(price, 0.0)]))
        return Costs(costs.buy + carbon, costs.sell + carbon, demand, costs.tiers)

    @property
    def _usual_price(self) -> float:
        first_tiers = (abs(rate.tiers[0].price) for rate in self.tariff.energy if rate.tiers)
        return max(first_tiers, default=0.0) + float(np.abs(self._buy[: 24 * self.per_hour]).mean()) or 0.1 / KWH

    @property
    def co2_price(self) -> float:
        """Of a kg, as the plan weighs it."""
        return _OUTWEIGHS * self._usual_price * KWH if self.aim.name == "co2" else self.aim.co2_price


def _varies_within_hours(plant: PlantView) -> bool:
    """Whether the load or the site's is given in shorter steps than hours, as from a meter."""
    loads = [plant.formula(each.name) for each in plant.with_role("load", kind="setting")]
    loads += [total.definition for total in plant.assembly.flat.of_kind("total") if total.role == "site_load"]
    for stops, values in filter(None, map(plant.schedule_of, loads)):
        changes = stops[1:-1][np.diff(values) != 0]
        if (np.diff(changes) < 3000).sum() > plant.period.duration / 3600 / 10:
            return True
    return False


def _beyond_means(parts: list[tuple[Any, float, float]], days: float, demand: float, energy: Floats) -> Floats:
    """Each part is a period's tiers, its share of the month, and the mean price that its steps already bear."""
    return np.asarray(sum(share * (tiered(energy, own, days, demand) - mean * energy) for own, share, mean in parts))
