"""The prices that a day or a week meets, where it stands for all the year."""

from __future__ import annotations

import calendar
from dataclasses import replace
from datetime import datetime

import numpy as np

from tescosim.assembly.timeline import RunSettings
from tescosim.files.periods import MINUTES, Mask
from tescosim.files.tariffs.terms import WHEN, DemandRate, EnergyRate, Tariff, Tier
from tescosim.model.series import DAY
from tescosim.studies.common.meters import Meter
from tescosim.studies.pricing.charges import Charges
from tescosim.studies.pricing.costs import metering_step


def tariff_for_period(tariff: Tariff, run: RunSettings) -> Tariff:
    """Its bill for the period is that period's share of the year's, but for fixed charges, holidays and energy tiers.

    By the tariff itself, a day would know only its own season, and would bear a whole month's demand charge.
    """
    if (days := round(run.duration / DAY)) not in (1, 7):
        return tariff
    in_year = 365 + calendar.isleap(run.start.year)
    year = Meter(datetime(run.start.year, 1, 1), np.array([0, in_year * DAY]), np.zeros(1), run.clock)
    demand = [each for rate in tariff.demand for each in _demand_rates(rate, days, days / in_year, run.start.year)]
    energy = _energy_rates(Charges(replace(tariff, holidays=()), year), days)
    return Tariff(
        tariff.title, tariff.currency, energy, demand, window=tariff.window, netting=tariff.netting, clock=tariff.clock
    )


def _energy_rates(year: Charges, days: int) -> list[EnergyRate]:
    """For each time of the period, the year's mean prices."""
    tariff, step = year.tariff, metering_step(year.tariff)
    blocks = year.cut(step)
    month, weekday, minute = blocks.slot
    buy, sell = np.array(tariff.adjustments)[month], np.zeros(len(month))
    for rate in tariff.energy:
        applies, tiers = rate.when[blocks.slot], float(np.mean([tier.price for tier in rate.tiers] or [0.0]))
        buy += applies * (tiers + year.prices(rate.table or 0.0, blocks))
        sell += applies * year.prices(rate.export, blocks)
    places = ((weekday % days * MINUTES + minute) * 60 // step).astype(int)
    means = np.array([np.bincount(places, prices) / np.bincount(places) for prices in (buy, sell)]).T
    # Means of equal prices differ by rounding, and would make a period of each.
    _, firsts, kinds = np.unique(means.astype(np.float32), axis=0, return_index=True, return_inverse=True)
    by_minute = kinds.ravel()[(np.arange(days * MINUTES) * 60 // step).astype(int)].reshape(days, MINUTES)
    return [
        EnergyRate("the year's mean", np.broadcast_to(by_minute == kind, WHEN), (Tier(price),), export)
        for kind, (price, export) in enumerate(means[firsts].tolist())
    ]


def _demand_rates(rate: DemandRate, days: int, share: float, year: int) -> list[DemandRate]:
    """One for each set of hours in which it is charged, for all the months that have those."""
    found: dict[bytes, tuple[Mask, float]] = {}
    for month, week in enumerate(rate.when):
        hours = week.any(axis=0) if days == 1 else week
        weight = share * (calendar.monthrange(year, month + 1)[1] if rate.per_day else 1)
        found[hours.tobytes()] = hours, weight + found.get(hours.tobytes(), (hours, 0.0))[1]
    return [
        DemandRate(
            rate.name,
            np.broadcast_to(hours, WHEN),
            tuple(replace(tier, price=weight * tier.price) for tier in rate.tiers),
            rate.is_flat,
        )
        for hours, weight in found.values()
        if hours.any()
    ]
