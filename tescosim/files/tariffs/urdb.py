"""Tariffs as the OpenEI Utility Rate Database gives them, in versions 3 to 8 of its API."""

from __future__ import annotations

import json
import math
from typing import Any

import numpy as np

from tescosim.constants import KW, KWH
from tescosim.errors import InputError, listing
from tescosim.files.periods import MINUTES, Mask
from tescosim.files.tariffs.terms import (
    WHEN,
    DemandRate,
    EnergyRate,
    Ratchet,
    Tariff,
    Tier,
    Unsupported,
    check_no_gap,
    checked_tiers,
)

_NO_PART_OF_A_BILL = ("eiaid", "eia", "startdate", "enddate", "latest_update", "revisions", "approved", "is_default",
                      "voltageminimum", "voltagemaximum", "peakkwcapacityhistory", "peakkwhusagemin", "peakkwhusagemax",
                      "peakkwhusagehistory", "fixedchargeeaaddl", "coincidentrateschedule", "label")  # fmt: skip
_FREE_TEXT = ("energyattrs", "demandattrs", "fixedattrs", "energykeyvals", "demandkeyvals", "fixedkeyvals")
_ENERGY_UNITS = ("kwh", "kwh daily", "kwh/kw", "kwh/kw daily")


def read_urdb(text: str, name: str) -> Tariff:
    try:
        record = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"This is not valid JSON: {error}.") from None
    record = record["items"] if isinstance(record, dict) and "items" in record else record
    records = record if isinstance(record, list) else [record]
    if len(records) != 1 or not isinstance(records[0], dict):
        raise InputError(f"It holds {len(records)} entries, and must hold one tariff. Fetch it with getpage=LABEL.")
    return _Reader(records[0]).tariff(name)


class _Reader:
    """Takes each field out of the record as it is read, so that none is dropped unseen."""

    def __init__(self, record: dict[str, Any]) -> None:
        self.fields = {key.lower(): value for key, value in record.items() if value not in (None, "", [])}
        self.unsupported: list[Unsupported] = []

    def tariff(self, name: str) -> Tariff:
        fields = self.fields
        currency = "USD" if fields.get("country", "USA") == "USA" else ""
        tariff = Tariff(str(fields.get("name", name)), currency, self._energy(), self._demand())
        tariff.fixed = self._recurring("fixedchargefirstmeter", "fixedchargeunits")
        if (monthly := self._number("fixedmonthlycharge")) and not tariff.fixed[0]:
            tariff.fixed = monthly, "month"
        tariff.minima = [
            self._recurring("mincharge", "minchargeunits"),
            (self._number("minmonthlycharge"), "month"),
            (self._number("annualmincharge"), "year"),
        ]
        tariff.adjustments = [price / KWH for price in self._monthly("fueladjustmentsmonthly")]
        tariff.window = 60 * self._number("demandwindow") or None
        if tariff.window and (tariff.window < 60 or 86400 % tariff.window):
            raise InputError(f"demandwindow is {tariff.window / 60:g} minutes, which do not divide the day.")
        tariff.ratchet = self._ratchet()
        tariff.nets_hourly = self._export_rule() == "Net Billing Hourly"
        tariff.for_peaks = KW * self._number("peakkwcapacitymin"), KW * self._number("peakkwcapacitymax") or math.inf
        if free := [key for key in _FREE_TEXT if fields.pop(key, None)]:
            tariff.notes.append(f"The tariff's {listing(free)} are free text, and are not priced.")
        for key, value in fields.items():
            if key not in _NO_PART_OF_A_BILL and _has_an_amount(value):
                self._refuse(key)
        tariff.unsupported = self.unsupported
        return tariff

    def _refuse(self, term: str, remedy: str = "Remove it from the file to price the rest.", **when: Any) -> None:
        self.unsupported.append(Unsupported(f"{term} is not supported, and would change the bill. {remedy}", **when))

    def _number(self, key: str) -> float:
        return _as_number(key, self.fields.pop(key, 0))

    def _monthly(self, key: str) -> list[float]:
        values = self.fields.pop(key, [0] * 12)
        if not isinstance(values, list) or len(values) != 12:
            raise InputError(f"{key} must have 12 entries, one for each month.")
        return [_as_number(key, value or 0) for value in values]

    def _recurring(self, key: str, unit_key: str) -> tuple[float, str]:
        amount, unit = self._number(key), str(self.fields.pop(unit_key, "$/month"))
        period = unit.rpartition("/")[2].lower()
        if period not in ("day", "month", "year") and amount:
            raise InputError(f'{unit_key} is "{unit}". It must be "$/day", "$/month" or "$/year".')
        return (amount, period) if amount else (0.0, "month")

    def _periods(self, key: str) -> list[list[dict[str, Any]]]:
        periods = self.fields.pop(key, [])
        if not isinstance(periods, list) or not all(
            isinstance(tiers, list) and all(isinstance(tier, dict) for tier in tiers) for tiers in periods
        ):
            raise InputError(f'{key} must be a list of periods, each a list of tiers such as {{"rate": 0.1}}.')
        for tier in (tier for tiers in periods for tier in tiers):
            for field in tier.keys() - {"rate", "adj", "max", "unit", "sell"}:
                if _has_an_amount(tier[field]):
                    self._refuse(f"{field} in {key}")
        return periods

    def _schedule(self, kind: str, periods: list[list[dict[str, Any]]]) -> list[Mask]:
        numbers = np.zeros(WHEN, dtype=int)
        for key, days in ((f"{kind}weekdayschedule", slice(5)), (f"{kind}weekendschedule", slice(5, 7))):
            rows = self.fields.pop(key, [[0] * 24] * 12 if len(periods) < 2 else None)
            if not periods:
                continue
            if not (isinstance(rows, list) and [len(r) if isinstance(r, list) else 0 for r in rows] == [24] * 12):
                raise InputError(f"The tariff has a gap: {key} must have 12 months of 24 hours each.")
            _check_periods_exist(key, [number for row in rows for number in row], periods)
            numbers[:, days] = np.repeat(rows, MINUTES // 24, axis=1)[:, None]
        return [numbers == number for number in range(len(periods))]

    def _energy(self) -> list[EnergyRate]:
        periods, rates = self._periods("energyratestructure"), []
        for number, (tiers, when) in enumerate(zip(periods, self._schedule("energy", periods), strict=True)):
            if not when.any():
                continue
            name = f"energy period {number}"
            units = {str(tier.get("unit") or "kWh").lower() for tier in tiers[:-1]} or {"kwh"}
            unit = min(units)
            if len(units) > 1 or unit not in _ENERGY_UNITS:
                self._refuse(f"The tiers of energyratestructure in {listing(sorted(units))}", "Give them one unit.")
                tiers = tiers[:1]
            sells = [_as_number("sell", tier.get("sell") or 0) for tier in tiers]
            if len(set(sells)) > 1:
                self._refuse("A sell rate that differs by tier", "Give all tiers one.", matters="with export")
            steps = _tiers(name, tiers, KWH, 3600.0 if "/kw" in unit else KWH)
            rates.append(EnergyRate(name, when, steps, sells[0] / KWH, "daily" in unit, "/kw" in unit))
        if not periods and self.fields.keys() & {"demandratestructure", "flatdemandstructure"}:
            return [EnergyRate("energy", np.ones(WHEN, dtype=bool), (Tier(0.0),))]
        check_no_gap(rates, "It needs an energyratestructure, as version 8 of OpenEI's API gives it with detail=full.")
        return rates

    def _demand(self) -> list[DemandRate]:
        timed, flat = self._periods("demandratestructure"), self._periods("flatdemandstructure")
        times = self._schedule("demand", timed)
        if len(flat) > 1 and "flatdemandmonths" not in self.fields:
            raise InputError("The tariff has a gap: flatdemandmonths must say in which months each period holds.")
        months = self._monthly("flatdemandmonths")
        if flat:
            _check_periods_exist("flatdemandmonths", months, flat)
        seasons = [np.broadcast_to(np.equal(months, number)[:, None, None], WHEN) for number in range(len(flat))]
        rates = []
        for key, periods, masks in (("demandrateunit", timed, times), ("flatdemandunit", flat, seasons)):
            is_flat = periods is flat
            for number, (tiers, when) in enumerate(zip(periods, masks, strict=True)):
                name = f"{'flat ' * is_flat}demand period {number}"
                if when.any() and any(tier.price for tier in _tiers(name, tiers, KW, KW)):
                    rates.append(DemandRate(name, when, _tiers(name, tiers, KW, KW), is_flat))
                    usual = self.fields.get(key, self.fields.get("demandunits", "kW"))
                    for unit in {str(tier.get("unit") or usual) for tier in tiers}:
                        if unit.lower() != "kw":
                            self._refuse(f'{key} "{unit}"', "Convert the demand rates to kW.")
        return rates

    def _ratchet(self) -> Ratchet | None:
        if share := max(self._monthly("demandratchetpercentage")):
            remedy = "It does not say how far it looks back. Replace it by lookbackpercent and lookbackrange."
            self._refuse("demandratchetpercentage", remedy, matters="as a ratchet", share=min(share, 1.0))
        share, back = self._number("lookbackpercent"), int(self._number("lookbackrange"))
        counted = tuple(month for month, counts in enumerate(self._monthly("lookbackmonths")) if counts)
        if not 0 <= share <= 1 or not 0 <= back <= 120:
            raise InputError("lookbackpercent must be from 0 to 1, and lookbackrange from 0 to 120 months.")
        if share and not (back or counted):
            remedy = "Add one, to say which months count."
            self._refuse(
                "lookbackpercent with no lookbackrange or lookbackmonths", remedy, matters="as a ratchet", share=share
            )
            return None
        return Ratchet(share, back or 11, counted or tuple(range(12))) if share else None

    def _export_rule(self) -> str:
        rule = str(self.fields.pop("dgrules", ""))
        remedy = 'Set dgrules to "Net Billing Instantaneous", and give sell rates.'
        if self.fields.pop("usenetmetering", False) and not rule:
            self._refuse("usenetmetering (net metering)", remedy, matters="with export")
        elif rule not in ("", "Net Billing Instantaneous", "Net Billing Hourly"):
            matters = "with generation" if rule == "Buy All Sell All" else "with export"
            self._refuse(f'dgrules "{rule}"', remedy, matters=matters)
        return rule


def _tiers(name: str, tiers: list[dict[str, Any]], per: float, limit_unit: float) -> tuple[Tier, ...]:
    """The last tier has no end, whatever its max says."""
    prices = [sum(_as_number(f"{key} of {name}", tier.get(key) or 0) for key in ("rate", "adj")) for tier in tiers]
    limits = [_as_number(f"max of {name}", tier.get("max") or 0) * limit_unit for tier in tiers[:-1]]
    if not all(tier.keys() & {"rate", "adj", "max", "sell"} for tier in tiers):
        raise InputError(f"The tariff has a gap: {name} has no rate.")
    return checked_tiers(name, [Tier(p / per, up_to) for p, up_to in zip(prices, [*limits, math.inf], strict=True)])


def _check_periods_exist(key: str, numbers: list[Any], periods: list[list[dict[str, Any]]]) -> None:
    for number in numbers:
        if number not in range(len(periods)) or not periods[int(number)]:
            raise InputError(f"The tariff has a gap: {key} names the period {number}, which has no rate.")


def _as_number(key: str, value: Any) -> float:
    try:
        if math.isfinite(float(value)):
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{key} must be a number, not {value!r}.")


def _has_an_amount(value: Any) -> bool:
    if isinstance(value, dict | list):
        return any(map(_has_an_amount, value.values() if isinstance(value, dict) else value))
    return isinstance(value, int | float) and not isinstance(value, bool) and value != 0
