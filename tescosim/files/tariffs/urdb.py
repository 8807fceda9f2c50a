"""Tariffs as the OpenEI Utility Rate Database gives them, in versions 3 to 8 of its API."""

from __future__ import annotations

import calendar
import math
import re
from typing import Any, Literal

import numpy as np

from tescosim.constants import KW, KWH
from tescosim.errors import InputError, listing
from tescosim.files.clocks import Clock
from tescosim.files.periods import MINUTES, Mask
from tescosim.files.tariffs.terms import WHEN, DemandRate, EnergyRate, Omission, Ratchet, Tariff, Tier, check_no_gap
from tescosim.files.tariffs.urdb_records import Fields, has_an_amount, number_in, record_in
from tescosim.files.tariffs.urdb_tiers import TierReader

_NO_PART_OF_A_BILL = re.compile(
    r"eia(?:id)?|_?id|label|name|utility(?:name)?|sector|description|uri|source\w*|\w*date|latest_update|revisions?"
    r"|super[cs]edes|approved|is_?default|\w*comments|\w*labels|voltage\w*|phasewiring|peakkw\w+|(?:min|max)energy"
    r"|(?:energy|service)(?:min|max)|\w+hist(?:ory)?|fixedchargeeaaddl|coincident\w*schedule"
)
_FREE_TEXT = ("energyattrs", "demandattrs", "fixedattrs", "energykeyvals", "demandkeyvals", "fixedkeyvals")
_MEANINGS = {
    "demandreactivepowercharge": "charge for reactive power",
    "coincidentratestructure": "charge for demand coincident with the utility's own peak",
}
# What a scenario of REopt adds to its urdb_response, and when that matters.
_OF_REOPT: dict[str, Literal["always", "with export"]] = {
    r"add_\w+_to_urdb_rate|coincident_peak_load_charge\w+|demand_lookback_percent|\w*standby_rate\w+": "always",
    r"wholesale_rate\w*|export_rate\w+|net_metering_limit_kw": "with export",
}


def read_urdb(text: str, name: str) -> Tariff:
    record = record_in(text)
    tariff = _Reader(record.fields).tariff(name)
    for key, value in record.beside.items():
        for pattern, matters in _OF_REOPT.items():
            if re.fullmatch(pattern, key) and (value is True or has_an_amount(value)):
                message = f"The scenario's {key} is left out: only its urdb_response is priced."
                tariff.omissions.append(Omission(message, matters))
    return tariff


class _Reader:
    """Takes each field out of the record as it is read, so that none is dropped unseen."""

    def __init__(self, fields: Fields) -> None:
        self.fields = dict(fields)
        self.omissions: list[Omission] = []

    def tariff(self, name: str) -> Tariff:
        fields = self.fields
        currency = "USD" if str(fields.get("country", "USA")).upper() in ("USA", "US") else ""
        tariff = Tariff(str(fields.get("name", name)), currency, self._energy(), self._demand())
        tariff.fixed = self._recurring("fixedchargefirstmeter", "fixedchargeunits")
        if (monthly := self._number("fixedmonthlycharge")) and not tariff.fixed[0]:
            tariff.fixed = monthly, "month"
        tariff.minima = [
            self._recurring("mincharge", "minchargeunits"),
            (self._number("minmonthlycharge"), "month"),
            (self._number("annualmincharge"), "year"),
        ]
        tariff.adjustments = [price / KWH for price in self._monthly_or_left_out("fueladjustmentsmonthly")]
        tariff.window = self._window()
        tariff.ratchet = self._ratchet()
        tariff.netting = self._netting()
        if zone := fields.pop("timezone", None):  # the database has none, but a user may add it
            tariff.clock = Clock.named(str(zone))
        tariff.for_peaks = KW * self._number("peakkwcapacitymin"), KW * self._number("peakkwcapacitymax") or math.inf
        if free := [key for key in _FREE_TEXT if fields.pop(key, None)]:
            tariff.notes.append(f"The tariff's {listing(free)} are free text, and are not priced.")
        for key, value in fields.items():
            if not _NO_PART_OF_A_BILL.fullmatch(key) and has_an_amount(value):
                term = f"{_MEANINGS[key]}, {key}," if key in _MEANINGS else f"{key} is not known, and"
                self._warn(f"The tariff's {term} is left out. The real bill may be higher.")
        tariff.omissions = list(dict.fromkeys(self.omissions))
        return tariff

    def _warn(self, message: str, **when: Any) -> None:
        self.omissions.append(Omission(message, **when))

    def _number(self, key: str) -> float:
        return number_in(key, self.fields.pop(key, 0))

    def _monthly(self, key: str) -> list[float]:
        values = self.fields.pop(key, [0] * 12)
        if not isinstance(values, list) or len(values) != 12:
            raise InputError(f"{key} must have 12 entries, one for each month.")
        return [number_in(key, value or 0) for value in values]

    def _monthly_or_left_out(self, key: str) -> list[float]:
        is_given = has_an_amount(self.fields.get(key))
        try:
            return self._monthly(key)
        except InputError:
            if is_given or key == "lookbackmonths":
                self._warn(f"The tariff's {key} is left out, since it does not have a number for each of 12 months.")
            return [0.0] * 12

    def _recurring(self, key: str, unit_key: str) -> tuple[float, str]:
        amount, unit = self._number(key), str(self.fields.pop(unit_key, "$/month"))
        period = unit.rpartition("/")[2].lower()
        if period not in ("day", "month", "year") and amount:
            raise InputError(f'{unit_key} is "{unit}". It must be "$/day", "$/month" or "$/year".')
        return (amount, period) if amount else (0.0, "month")

    def _window(self) -> float | None:
        window = 60 * self._number("demandwindow")
        if window and (window < 60 or 86400 % window):
            self._warn(f"The tariff's demandwindow of {window / 60:g} min does not divide the day, and is left out.")
            return None
        return window or None

    def _periods(self, key: str) -> list[list[Fields]]:
        periods = self.fields.pop(key, [])
        if not isinstance(periods, list) or not all(
            isinstance(tiers, list) and all(isinstance(tier, dict) for tier in tiers) for tiers in periods
        ):
            raise InputError(f'{key} must be a list of periods, each a list of tiers such as {{"rate": 0.1}}.')
        for tier in (tier for tiers in periods for tier in tiers):
            for field in sorted(tier.keys() - {"rate", "adj", "max", "unit", "sell"}):
                if has_an_amount(tier[field]):
                    self._warn(f"The tariff's {field} in {key} is not known, and is left out.")
        return periods

    def _schedule(self, kind: str, count: int) -> list[Mask]:
        numbers = np.zeros(WHEN, dtype=int)
        for key, days in ((f"{kind}weekdayschedule", slice(5)), (f"{kind}weekendschedule", slice(5, 7))):
            rows = self.fields.pop(key, [[0] * 24] * 12 if count < 2 else None)
            if not count:
                continue
            if not (isinstance(rows, list) and [len(r) if isinstance(r, list) else 0 for r in rows] == [24] * 12):
                raise InputError(f"The tariff has a gap: {key} must have 12 months of 24 hours each.")
            hours = [[number_in(f"An entry of {key}", number) for number in row] for row in rows]
            _check_periods_exist(key, [number for row in hours for number in row], count)
            numbers[:, days] = np.repeat(hours, MINUTES // 24, axis=1)[:, None]
        return [numbers == number for number in range(count)]

    def _energy(self) -> list[EnergyRate]:
        periods, rates = self._periods("energyratestructure"), []
        for number, (tiers, when) in enumerate(zip(periods, self._schedule("energy", len(periods)), strict=True)):
            if not when.any():
                continue
            name = f"energy period {number}"
            sells = [number_in("sell", tier.get("sell") or 0) for tier in tiers] or [0.0]
            if len(set(sells)) > 1:
                message = "The tariff's sell rate differs by tier. Those after the first are left out."
                self._warn(message, matters="with export")
            rates.append(EnergyRate(name, when, TierReader(name, tiers, self._warn).of_energy(), sells[0] / KWH))
        if not periods and self.fields.keys() & {"demandratestructure", "flatdemandstructure"}:
            self._warn("The tariff has no energyratestructure, so energy is left out, and only demand is priced.")
            return [EnergyRate("energy", np.ones(WHEN, dtype=bool), (Tier(0.0),))]
        check_no_gap(rates, "It needs an energyratestructure, as version 8 of OpenEI's API gives it with detail=full.")
        return rates

    def _demand(self) -> list[DemandRate]:
        timed = self._placed("demandratestructure", "demandweekdayschedule", "demandweekendschedule")
        flat = self._placed("flatdemandstructure", "flatdemandmonths")
        times, months = self._schedule("demand", len(timed)), self._flat_months(len(flat))
        seasons = [np.broadcast_to(np.equal(months, number)[:, None, None], WHEN) for number in range(len(flat))]
        rates = []
        for key, periods, masks in (("demandrateunit", timed, times), ("flatdemandunit", flat, seasons)):
            is_flat, unit = periods is flat, str(self.fields.get(key, self.fields.get("demandunits", "kW")))
            for number, (entries, when) in enumerate(zip(periods, masks, strict=True)):
                name = f"{'flat ' * is_flat}demand period {number}"
                tiers, per_day = TierReader(name, entries if when.any() else [], self._warn).of_demand(unit)
                if tiers:
                    rates.append(DemandRate(name, when, tiers, is_flat, per_day))
        return rates

    def _flat_months(self, count: int) -> list[float]:
        """The period of each month, or -1. Some records stop short of December."""
        key = "flatdemandmonths"
        given = self.fields.pop(key, [0] * 12)
        if not count:
            return [-1] * 12
        if not isinstance(given, list) or len(given) > 12:
            raise InputError(f"{key} must have 12 entries, one for each month.")
        named = {
            month: number_in(key, entry or 0) for month, entry in enumerate(given) if entry is not None or count == 1
        }
        _check_periods_exist(key, list(named.values()), count)
        if lacking := [calendar.month_name[month + 1] for month in range(12) if month not in named]:
            self._warn(
                f"The tariff's {key} has no entry for {listing(lacking, most=12)}. That flat demand is left out."
            )
        return [named.get(month, -1) for month in range(12)]

    def _placed(self, key: str, *schedules: str) -> list[list[Fields]]:
        """The periods of demand, unless nothing says when each holds."""
        periods = self._periods(key)
        if self.fields.keys() & set(schedules):
            return periods
        if all(period == periods[0] for period in periods):
            return periods[:1]
        self._warn(f"The tariff's {key} is left out, since it has no {schedules[0]} to say when each rate holds.")
        return []

    def _ratchet(self) -> Ratchet | None:
        older = max(self._monthly_or_left_out("demandratchetpercentage"))
        share, back = self._number("lookbackpercent"), int(self._number("lookbackrange"))
        counted = tuple(month for month, counts in enumerate(self._monthly_or_left_out("lookbackmonths")) if counts)
        if not 0 <= share <= 1 or not 0 <= back <= 120:
            raise InputError("lookbackpercent must be from 0 to 1, and lookbackrange from 0 to 120 months.")
        ratchet = Ratchet(share, back or 11, counted or tuple(range(12))) if share and (back or counted) else None
        for key, each in (("demandratchetpercentage", older / 100 if older > 1 else older), ("lookbackpercent", share)):
            if each > (ratchet.share if ratchet else 0):
                self._warn(
                    f"The tariff's ratchet, {key}, is left out, since it does not say how far it looks back. Take "
                    "lookbackpercent and lookbackrange from the utility's sheet to have it priced.",
                    matters="as a ratchet",
                    share=each,
                )
        return ratchet

    def _netting(self) -> Literal["", "hour", "month"]:
        given, is_net_metered = str(self.fields.pop("dgrules", "")), self._number("usenetmetering")
        rule = given.lower()
        if rule == "net metering" or (is_net_metered and not rule):
            return "month"
        if rule not in ("", "net billing instantaneous", "net billing hourly"):
            self._warn(
                f'The tariff\'s dgrules, "{given}", is left out. Only what the site does not use is sold.',
                matters="with generation" if rule == "buy all sell all" else "with export",
            )
        return "hour" if rule == "net billing hourly" else ""


def _check_periods_exist(key: str, numbers: list[float], count: int) -> None:
    for number in numbers:
        if number not in range(count):
            raise InputError(f"The tariff has a gap: {key} names the period {number:g}, which has no rate.")
