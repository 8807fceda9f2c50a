"""The hours that are worth trying for a month's charge and discharge, and those of its demand charges."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from tescosim.files.periods import MINUTES, Mask
from tescosim.files.tariffs.terms import Tariff
from tescosim.model.series import Floats
from tescosim.studies.rules.readings import Readings
from tescosim.studies.rules.rule import WEEK, Hours

_MOST_PERIODS = 5
"""With more prices than this in a week, they are taken for a curve, and not for periods."""
_CHARGE_HOURS, _PEAK_HOURS = (10, 6), (5, 9)


@dataclass(frozen=True)
class MonthHours:
    charges: list[Hours]
    """The likeliest first, as with the peaks."""
    peaks: list[Hours]
    own_charge: Hours
    """The times of day at which the plant's own rule ever charges."""
    demand_prices: dict[Hours, float]
    """For a watt of the highest demand in those hours."""
    energy_prices: Floats
    """Of a joule, in each minute of the week."""


def hours_of(month: int, tariff: Tariff, readings: Readings) -> MonthHours:
    energy, demand = _energy_prices(month, tariff, readings), _demand_prices(month, tariff, readings)
    # A demand charge makes its hours dearer, as if it were spread over them for four weeks.
    price = energy + sum(each * hours.mask / (4 * 60.0 * hours.mask.sum()) for hours, each in demand.items())
    levels = np.unique(np.round(price / (np.abs(price).max() or 1), 9), return_inverse=True)[1].reshape(WEEK)
    in_week = _by_hour(readings.load, month, readings)
    if not levels.any() or levels.max() >= _MOST_PERIODS:
        curve = price.mean(axis=0) if levels.any() else _by_hour(readings.meter.power, month, readings) + in_week
        peaks = [_window(curve, length) for length in _PEAK_HOURS]
        charges = [_window(-curve, length) & ~peaks[0] for length in _CHARGE_HOURS]
    else:
        peaks, dearest = [levels == levels.max(), levels > 0], levels.max(axis=0)
        # The same charge hours on every day are easier to run, unless the days differ and not the hours.
        cheapest = dearest == dearest.min() if np.ptp(dearest) else _window(-in_week, _CHARGE_HOURS[0])
        charges = [cheapest, ~peaks[0]]
    if any(not hours.mask.all() for hours in demand):
        peaks = [Hours.of(peak).with_lead().mask for peak in peaks]
    return MonthHours(_distinct(charges), _distinct(peaks), _own_charge(readings), demand, energy)


def _own_charge(readings: Readings) -> Hours:
    """In whole half hours, since a charge first cools the pipes, and only then the store."""
    is_charge = readings.duty < min(readings.duty.min() / 10, 0)
    return Hours.of(np.isin(np.arange(MINUTES) // 30, readings.minute[is_charge] // 30))


def _distinct(masks: list[Mask]) -> list[Hours]:
    return list(dict.fromkeys(map(Hours.of, masks)))


def _window(curve: Floats, length: int) -> Mask:
    """The `length` whole hours in a row in which `curve` is highest."""
    windows = [np.roll(np.arange(MINUTES) < 60 * length, 60 * first) for first in range(24)]
    return max(windows, key=lambda window: float(curve[window].sum()))


def _by_hour(values: Floats, month: int, readings: Readings) -> Floats:
    """For each minute of the day, the month's mean in its hour."""
    rows = readings.month == month
    hour, values = readings.minute[rows] // 60, values[rows]
    counts = np.bincount(hour, minlength=24)
    means = np.where(counts, np.bincount(hour, values, 24) / np.maximum(counts, 1), values.mean())
    return np.repeat(means, 60)


def _energy_prices(month: int, tariff: Tariff, readings: Readings) -> Floats:
    meter, prices = readings.meter.on(tariff.clock), np.zeros(WEEK)
    for rate in tariff.energy:
        price = np.full(MINUTES, np.mean([tier.price for tier in rate.tiers] or [0.0]) + tariff.adjustments[month])
        if rate.table is not None:
            series = rate.table.series(meter.clock, meter.start, float(meter.edges[-1]))
            price += _by_hour(series.after(meter.edges[:-1] + readings.seconds / 2)[0], month, readings)
        prices += price * _on_site(rate.when[month], month, tariff, readings)
    return prices


def _demand_prices(month: int, tariff: Tariff, readings: Readings) -> dict[Hours, float]:
    rows, prices = readings.month == month, dict[Hours, float]()
    for rate in tariff.demand:
        mask = _on_site(rate.when[month], month, tariff, readings)
        price = float(np.mean([tier.price for tier in rate.tiers])) * (30 if rate.per_day else 1)
        if price > 0 and mask[readings.weekday[rows], readings.minute[rows]].any():
            prices[Hours.of(mask)] = prices.get(Hours.of(mask), 0.0) + price
    return prices


def _on_site(week: Mask, month: int, tariff: Tariff, readings: Readings) -> Mask:
    """A tariff's hours on the site's clock, which its schedules follow."""
    site, middle = readings.meter.clock, datetime(readings.meter.start.year, month + 1, 15)
    if site is None or tariff.clock is None:
        return week
    return np.roll(week, round((site.offset(middle) - tariff.clock.offset(middle)) / 60))
