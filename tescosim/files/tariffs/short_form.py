"""Tariffs in TOML."""

from __future__ import annotations

import itertools
import re
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from tescosim.errors import InputError, about, refuse_unknown
from tescosim.files.clocks import Clock
from tescosim.files.money import read_price, read_recurring
from tescosim.files.periods import Mask, minutes_in, months_in, weekdays_in
from tescosim.files.quantities import read_quantity
from tescosim.files.tariffs.price_tables import PriceTable, read_price_table
from tescosim.files.tariffs.terms import (
    WHEN,
    DemandRate,
    EnergyRate,
    Limit,
    Ratchet,
    Tariff,
    Tier,
    check_no_gap,
    first_of,
)
from tescosim.files.text import as_written, flag_in, read_document, table_in, tables_in, text_in

_KEYS = ("title", "source", "example", "currency", "energy", "demand", "fixed", "minimum", "adjustment", "export",
         "ratchet", "demand_window", "holidays", "timezone")  # fmt: skip
_TIMES = ("months", "days", "hours")
_RATE_KEYS = ("name", *_TIMES, "price", "tiers", "adjustment")
_PERIODS = ("month", "day", "year")


def read_short_form(path: Path) -> Tariff:
    return tariff_in(read_document(path), path.stem, path.parent)


def tariff_in(document: dict[str, Any], title: str, folder: Path) -> Tariff:
    refuse_unknown(document, _KEYS, "A tariff")
    currency = text_in(document, "currency")
    clock = Clock.named(text_in(document, "timezone")) if "timezone" in document else None
    tariff = Tariff(
        text_in(document, "title") or title,
        currency,
        _energy_rates(document, currency, folder, clock),
        [_demand_rate(entry, number, currency) for number, entry in enumerate(tables_in(document, "demand"), 1)],
        holidays=_holidays(document.get("holidays", [])),
        is_example=flag_in(document, "example", False),
        clock=clock,
    )
    if "fixed" in document:
        tariff.fixed = read_recurring("fixed", document["fixed"], currency, _PERIODS)
    if "minimum" in document:
        tariff.minima.append(read_recurring("minimum", document["minimum"], currency, _PERIODS))
    if "adjustment" in document:
        tariff.adjustments = (read_price("adjustment", document["adjustment"], currency, "kWh"),) * 12
    if "demand_window" in document:
        tariff.window = read_quantity("demand_window", as_written(document["demand_window"]), "s")
        if tariff.window < 60 or 86400 % tariff.window:
            raise InputError('demand_window must be at least a minute and divide the day, as "15 min" does.')
    if "ratchet" in document:
        tariff.ratchet = _ratchet(table_in(document, "ratchet"))
        if not any(rate.is_flat for rate in tariff.demand):
            raise InputError("A ratchet applies to a [[demand]] that has no days or hours, and there is none.")
    return tariff


def _energy_rates(document: dict[str, Any], currency: str, folder: Path, clock: Clock | None) -> list[EnergyRate]:
    tables: dict[str, PriceTable] = {}

    def table(name: str, form: dict[str, Any]) -> PriceTable:
        if str(form) not in tables:
            with about(name):
                tables[str(form)] = read_price_table(form, folder, currency, clock)
        return tables[str(form)]

    def export_in(entry: dict[str, Any]) -> float | PriceTable:
        given = entry.get("export", document.get("export", "0 /kWh"))
        return table("export", given) if isinstance(given, dict) else read_price("export", given, currency, "kWh")

    rates, the_rest = list[EnergyRate](), list[EnergyRate]()
    for number, entry in enumerate(tables_in(document, "energy"), 1):
        name = text_in(entry, "name") or f"energy {number}"
        with about(name):
            refuse_unknown(entry, (*_RATE_KEYS, "export"), "[[energy]]")
            market = table("price", entry["price"]) if isinstance(entry.get("price"), dict) else None
            tiers = _tiers(entry | {"price": "0 /kWh"} if market else entry, currency, "kWh")
            rate = EnergyRate(name, when_in(entry), tiers, export_in(entry), market)
        (rates if any(key in entry for key in _TIMES) else the_rest).append(rate)
    for first, second in (*itertools.combinations(rates, 2), *itertools.combinations(the_rest, 2)):
        if (both := first.when & second.when).any():
            raise InputError(f"{first.name} and {second.name} both price {first_of(both)}. Narrow one of them.")
    taken = sum((rate.when for rate in rates), np.zeros(WHEN)) > 0
    rates += [replace(rate, when=~taken) for rate in the_rest]
    check_no_gap(rates, "Add an [[energy]] with no months, days or hours, for all other times.")
    return rates


def _demand_rate(entry: dict[str, Any], number: int, currency: str) -> DemandRate:
    name = text_in(entry, "name") or f"demand {number}"
    with about(name):
        refuse_unknown(entry, _RATE_KEYS, "[[demand]]")
        when = when_in(entry)
        return DemandRate(name, when, _tiers(entry, currency, "kW"), is_flat=bool(when.any(axis=0).all()))


def when_in(entry: dict[str, Any]) -> Mask:
    defaults = {"months": "jan-dec", "days": "mon-sun", "hours": "0-24"}
    months, days, hours = (text_in(defaults | entry, key) for key in _TIMES)
    when = np.zeros(WHEN, dtype=bool)
    when[np.ix_(months_in(months), weekdays_in(days), np.flatnonzero(minutes_in(hours)).tolist())] = True
    return when


def _tiers(entry: dict[str, Any], currency: str, unit: str) -> tuple[Tier, ...]:
    if ("price" in entry) == ("tiers" in entry):
        raise InputError(f'Give it either a price, such as "0.12 /{unit}", or tiers.')
    adjustment = read_price("adjustment", entry.get("adjustment", f"0 /{unit}"), currency, unit)
    tiers = []
    for tier in tables_in(entry, "tiers") or [{"price": entry.get("price")}]:
        refuse_unknown(tier, ("price", "up_to"), "A tier")
        if isinstance(tier.get("price"), dict):
            raise InputError("A table of prices can only be the price or the export of energy that has no tiers.")
        ends = tier.get("up_to", [])
        limits = tuple(_limit(end, unit) for end in (ends if isinstance(ends, list) else [ends]))
        tiers.append(Tier(read_price("price", tier.get("price"), currency, unit) + adjustment, limits))
    if tiers[-1].limits:
        raise InputError("The tariff has a gap: nothing is priced beyond the last tier. Leave its up_to out.")
    if any(later.ends_within(tier) for tier, later in itertools.pairwise(tiers)):
        raise InputError("Its tiers must have rising limits, and only the last may have none.")
    return tuple(tiers)


def _limit(given: Any, unit: str) -> Limit:
    per_demand = unit == "kWh" and bool(re.search(r"Wh ?/ ?[kM]?W\s*$", str(given)))
    amount = read_quantity("up_to", as_written(given), "kWh/kW" if per_demand else unit)
    if amount <= 0:
        raise InputError(f'up_to = "{given}" must be above zero.')
    return Limit(amount, per_demand=per_demand)


def _ratchet(entry: dict[str, Any]) -> Ratchet:
    refuse_unknown(entry, ("share", "months_back", "months"), "ratchet")
    share, back = read_quantity("ratchet.share", as_written(entry.get("share", 0)), "1"), entry.get("months_back", 11)
    if not 0 < share <= 1 or type(back) is not int or not 1 <= back <= 120:
        raise InputError('Write ratchet = { share = "80 %", months_back = 11 }, with a share of up to 100 %.')
    return Ratchet(share, back, tuple(months_in(text_in(entry, "months") or "jan-dec")))


def _holidays(entries: Any) -> tuple[str, ...]:
    days = tuple(map(str, entries if isinstance(entries, list) else [entries]))
    for day in days:
        try:
            date.fromisoformat(re.sub(r"^(\d\d-\d\d)$", r"2016-\1", day) if "-" in day else "")
        except ValueError:
            raise InputError(f'The holiday "{day}" is no date. Write "12-25" for each year, or "2017-04-14".') from None
    return days
