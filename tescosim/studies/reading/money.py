"""A tariff and a price list, as they are read."""

import calendar
from pathlib import Path
from typing import Any

import numpy as np

from tescosim.constants import KW, KWH
from tescosim.files.periods import MINUTES
from tescosim.files.prices import read_prices
from tescosim.files.tariffs import read_tariff
from tescosim.files.tariffs.price_tables import PriceTable, read_price_table
from tescosim.files.tariffs.terms import WHEN, Tariff
from tescosim.model.series import DEFAULT_START, Floats
from tescosim.studies.reading.found import FileReading, Plot

_EXAMPLE = "Its figures are marked as examples."


def tariff(path: Path) -> FileReading:
    terms = read_tariff(path)
    found = FileReading("tariff", [f"It is the tariff {terms.title}.", *terms.notes])
    money = terms.currency or "money"
    energy, demand = np.zeros(WHEN), np.zeros(WHEN)
    for rate in reversed(terms.energy):
        energy[rate.when] = KWH * rate.tiers[0].price
    energy += KWH * np.array(terms.adjustments)[:, None, None]
    for charge in terms.demand:
        demand[charge.when] += KW * charge.tiers[0].price * (365 / 12 if charge.per_day else 1)
    if terms.fixed[0]:
        found.notes.append(f"Its fixed charge is {terms.fixed[0]:,g} {money} a {terms.fixed[1]}.")
    if _has_tiers(terms):
        found.notes.append("It has tiers. The plots show the first of each.")
    if energy.any():
        found.plots.append(_over_the_week("Price of energy", f"{money}/kWh", energy))
    if terms.demand:
        found.plots.append(_over_the_week("Monthly demand charges in force", f"{money}/kW", demand))
    for table in terms.tables:
        found.plots.append(_over_time(table, f"{money}/kWh"))
        found.warnings += table.of_reading
    found.warnings += [omission.message for omission in terms.omissions] + [_EXAMPLE] * terms.is_example
    return found


def price_table(path: Path, form: dict[str, Any]) -> FileReading:
    table = read_price_table(form | {"file": path.name}, path.parent, "", None)
    low, high = KWH * table.prices.min(), KWH * table.prices.max()
    note = f"It is read as {len(table.prices):,} prices, from {low:.4g} to {high:.4g} for a kWh."
    return FileReading("table", [note], list(table.of_reading), plots=[_over_time(table, "for a kWh")])


def _over_time(table: PriceTable, unit: str) -> Plot:
    curves, start = {table.clock.file: KWH * table.prices}, table.clock.first_date or DEFAULT_START
    return Plot(table.clock.file, unit, table.edges[:-1], curves, start=start, is_held=True)


def _has_tiers(terms: Tariff) -> bool:
    return any(len(rate.tiers) > 1 for rate in terms.energy) or any(len(rate.tiers) > 1 for rate in terms.demand)


def _over_the_week(title: str, unit: str, prices: Floats) -> Plot:
    """A curve for each set of months that are priced alike."""
    weeks = prices.reshape(12, -1)
    weeks = np.column_stack([weeks, weeks[:, -1]])
    changes = np.flatnonzero(np.diff(weeks, axis=1).any(axis=0)) + 1
    minutes = np.concatenate([[0], changes, [7 * MINUTES]])
    alike: dict[tuple[float, ...], list[str]] = {}
    for month, week in enumerate(weeks[:, minutes].tolist(), 1):
        alike.setdefault(tuple(week), []).append(calendar.month_abbr[month])
    curves = {", ".join(months) if len(alike) > 1 else "All year": np.array(week) for week, months in alike.items()}
    return Plot(title, unit, minutes / 60, curves, "Hours from Monday 00:00", is_held=True)


def price_list(path: Path) -> FileReading:
    prices = read_prices(path)
    rate, priced = 100 * prices.discount_rate, ", ".join(dict.fromkeys(cost.subject for cost in prices.capital))
    notes = [f"It is the price list {prices.title}, over {prices.years} years at {rate:g} %."]
    return FileReading("prices", [*notes, f"It prices {priced or 'no equipment'}."], [_EXAMPLE] * prices.is_example)
