"""A price that follows a table, as a market's does: `price = { file = "spot.csv", unit = "EUR/MWh" }`."""

from __future__ import annotations

import calendar
import math
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from tescosim import limits
from tescosim.errors import InputError, in_file, refuse_unknown
from tescosim.files.clocks import Clock
from tescosim.files.money import price_unit_in, scale_of_price
from tescosim.files.quantities import read_quantity
from tescosim.files.site_clock import series_at_the_site
from tescosim.files.table_clocks import TableClock, read_timed
from tescosim.files.tables import READING_KEYS, Column, Table, reading_of
from tescosim.files.tables.headings import plain
from tescosim.files.tables.reading import word_in
from tescosim.files.text import flag_in, text_in
from tescosim.model.series import DAY, Floats, Series, on_grid

_DEAR = 5 / 3.6e6
"""Of dollars, euros and their like. No market has had a median of 5 for a kWh."""


@dataclass(frozen=True, eq=False)
class PriceTable:
    """It holds its rows, and no path, since a tariff travels to other machines."""

    clock: TableClock
    edges: Floats
    """Seconds from the first date, or else from 1 January. There is one more than there are prices."""
    prices: Floats
    of_reading: tuple[str, ...]
    subject: str = "prices"

    def series(self, site: Clock | None, start: datetime, duration: float) -> Series:
        return series_at_the_site(self._on_its_own_clock, self.clock, site, start, duration)

    def _on_its_own_clock(self, start: datetime, duration: float) -> Series:
        name, first_date = self.clock.file, self.clock.first_date
        edges = on_grid(self.edges + ((first_date or datetime(start.year, 1, 1)) - start).total_seconds())
        if self.clock.repeats:
            period = edges[-1] - edges[0]
            rounds = np.arange(math.floor(-edges[0] / period), math.ceil((duration - edges[0]) / period))
            limits.STOPS.check(len(rounds) * len(edges), f"Repeating {name}")
            times = on_grid((edges[:-1] + period * rounds[:, None]).ravel())
            return Series(times, np.tile(self.prices, len(rounds)), interpolate=False)
        if edges[0] > 1e-6 or edges[-1] < duration - 1e-6:
            covered, needed = (
                " to ".join(f"{start + timedelta(seconds=float(t)):%Y-%m-%d %H:%M}" for t in ends)
                for ends in (edges[[0, -1]], (0, duration))
            )
            undated = " They have no dates, and so count from 1 January." * (first_date is None)
            raise InputError(
                f"The {self.subject} of {name} cover {covered}, but the meter runs from {needed}.{undated} "
                f"Give {self.subject} and a load of the same period."
            )
        return Series(edges[:-1], self.prices, interpolate=False)

    def cautions(self, site: Clock | None, start: datetime, duration: float) -> list[str]:
        name, found = self.clock.file, list(self.of_reading)
        if site is None and self.clock.own:
            found.append(
                f"The {self.subject} of {name} are in {self.clock.own.name}, and the meter names no time zone, so it "
                "is taken to be in that too. If it is in local time, give the tariff its zone: "
                'timezone = "Europe/Berlin".'
            )
        elif self.clock.own is None:
            found += self.clock.cautions(site, start)
        lacks_a_day = self.clock.first_date is None and 365 * DAY <= self.edges[-1] < 366 * DAY
        end = start + timedelta(seconds=duration)
        if lacks_a_day and calendar.isleap(start.year) and end > datetime(start.year, 2, 29):
            found.append(f"{name} has 365 days and no dates, so from 29 February it is a day ahead.")
        return found


def read_price_table(form: dict[str, Any], folder: Path, currency: str, zone: Clock | None) -> PriceTable:
    refuse_unknown(form, ("file", "column", "unit", "scale", "repeat", *READING_KEYS), "A table of prices")
    if not text_in(form, "file"):
        raise InputError('Name its table, as in { file = "prices.csv", unit = "/MWh" }.')
    path = folder / form["file"]
    wanted = word_in(form, "column")
    timed = read_timed(path, replace(reading_of(form), purpose="prices"), zone)
    table = timed.table
    table.refuse_gaps()
    column = _column_of(table, wanted)
    with in_file(str(path)):
        prices = column.unit.from_si(column.values) * _scale(column.name, text_in(form, "unit"), currency)
        prices *= read_quantity("scale", form.get("scale", 1), "1")
        if not np.abs(table.edges).max() < 100 * 366 * DAY:
            raise InputError("Its times span more than a century. Check their unit.")
    clock, column = timed.clock(column, flag_in(form, "repeat", False))
    cautions = list(column.cautions)
    if currency in ("USD", "EUR", "GBP", "CHF", "CAD", "AUD", "$", "€", "£") and np.median(prices) > _DEAR:
        cautions.append(
            f"{path.name}: The median price is {3.6e6 * np.median(prices):.4g} {currency}/kWh. Check its unit, which "
            "may be for a MWh or in cents."
        )
    return PriceTable(clock, _with_a_whole_last_month(table.edges, clock.first_date), prices, tuple(cautions))


def _with_a_whole_last_month(edges: Floats, first_date: datetime | None) -> Floats:
    """A last row lasts as long as the one before it, but months differ."""
    if first_date is None or np.diff(edges).min() < 27 * DAY:
        return edges
    starts = np.datetime64(first_date, "s") + edges[:-1].astype("timedelta64[s]")
    months = (starts + np.timedelta64(1, "h")).astype("datetime64[M]")  # summer time may have moved them by an hour
    if (np.diff(months).astype(int) != 1).any() or (np.abs(starts - months) > np.timedelta64(1, "h")).any():
        return edges
    return np.append(
        edges[:-1],
        edges[-2] + ((months[-1] + np.timedelta64(1, "M")).astype("datetime64[s]") - months[-1]).astype(float),
    )


def _column_of(table: Table, wanted: str) -> Column:
    """It may be named without its unit."""
    alike = [name for name in table.names if wanted and plain(name.partition("(")[0]) == plain(wanted)]
    try:
        return table.only_column(alike[0] if len(alike) == 1 else wanted, "", 'column = "..."')
    except InputError as error:
        if "is not a unit" not in error.message:
            raise
        advice = 'Write the unit in the heading itself, in round brackets, as in "Price (EUR/MWh)".'
        raise InputError(f"The unit of its prices cannot be read. {advice}", str(table.path)) from None


def _scale(heading: str, given: str, currency: str) -> float:
    """From the column's numbers to the price of a joule."""
    stated = price_unit_in(heading)
    if not given and not stated:
        raise InputError(
            f'The column "{heading}" does not say what it is the price of. Give it the unit that its source names, '
            'as unit = "/kWh" or "/MWh".'
        )
    scales = [scale_of_price(unit, currency) for unit in (stated, given) if unit]
    # A heading such as price_per_kWh may still be in cents.
    if len(scales) > 1 and stated.startswith("/"):
        scales[0] = scale_of_price(given.partition("/")[0] + stated, currency)
    if not math.isclose(scales[0], scales[-1]):
        raise InputError(f'The column "{heading}" says "{stated}", not "{given}". Remove the one that is wrong.')
    return scales[0]
