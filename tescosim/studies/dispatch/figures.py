"""What a dispatch came to: its bill beside the plan's and the rules', and where the saving comes from."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from tescosim.constants import KW, KWH
from tescosim.engines.result import Result
from tescosim.files.prices import Prices
from tescosim.files.retrofits import Retrofit
from tescosim.files.studies import Allowance
from tescosim.files.tariffs.price_tables import PriceTable
from tescosim.files.tariffs.terms import Tariff
from tescosim.model.series import DAY, Floats
from tescosim.model.units import parse_unit
from tescosim.report.plots import Curve, Panel, TimePlot
from tescosim.report.studies.dispatch import AFTER, BEFORE, Courses
from tescosim.studies.common.meters import Meter
from tescosim.studies.common.runs import is_settled, judge, stored_change
from tescosim.studies.dispatch.aims import Aim
from tescosim.studies.dispatch.operating import Operated
from tescosim.studies.pricing.billed_runs import add_bill
from tescosim.studies.pricing.billing import bill_of
from tescosim.studies.pricing.cash_flow import cash_flow_of
from tescosim.studies.pricing.costs import costs_of, meter_of
from tescosim.studies.rules.tuning import TunedRule, best_rule

_MOST_DAYS, _OFF_PLAN = 4, 0.1


class Figures:
    def __init__(
        self,
        operated: Operated,
        rules: list[TunedRule],
        tariff: Tariff,
        prices: Prices | None,
        forecast: str,
        aim: Aim,
        cautions: list[str],
    ) -> None:
        """The first rule is the plant's own."""
        self._operated, self._rules, self._tariff, self._prices = operated, rules, tariff, prices
        self._forecast, self._aim, self._cautions = forecast, aim, cautions
        self._own, self.best_rule = rules[0], best_rule(rules) if len(rules) > 1 else None
        self._optimised, self._misses = add_bill(operated.result, tariff), _misses(operated.result)
        best = best_rule(rules)
        # Rules are tuned for the bill, and with hindsight.
        may_stand_in = best is not None and forecast == "perfect" and aim.is_the_bill_alone
        is_better = best is not None and (bool(self._misses) or best.bill["total"] < self._optimised["total"])
        self._stand_in = best if may_stand_in and is_better else None
        self.result = (self._stand_in or operated).result

    def summary(self) -> dict[str, Any]:
        operated, own, bill = self._operated, self._own, self.result.summary["bill"]
        misses, saving = [] if self._stand_in else self._misses, own.bill["total"] - bill["total"]
        meter = meter_of(self.result)
        site = replace(meter, power=np.diff(self.result.total("site_load")) / np.diff(meter.edges))
        summary = {
            "title": self.result.title,
            "tariff": self._tariff.title,
            "currency": self._tariff.currency,
            "example_tariff": self._tariff.is_example,
            "start": self.result.period.start.isoformat(sep=" "),
            "days": self.result.period.duration / DAY,
            "forecast": self._forecast,
            "aim": self._aim.name,
            "co2_price_per_t": 1e3 * self._aim.co2_price or None,
            "operation": self._stand_in.name if self._stand_in else "optimal",
            "bill": bill["total"],
            "planned": self._priced(operated.planned),
            "bound": self._priced(operated.bound),
            "met": not misses,
            "misses": misses,
            "impossible": operated.impossible if misses else None,
            "site_bill": self._priced(site) if site.power.any() else None,
            "saving": saving,
            "saving_from": _parts_of_saving(own.bill, bill),
            "nothing_to_gain": operated.is_flat and self._aim.is_the_bill_alone,
            "peak_kW": bill["peak_kW"],
            "co2_t": self._co2(self.result),
            "usable_kWh": operated.usable_energy / KWH,
            "rules": {rule.name: self._of_rule(rule, saving) for rule in self._rules},
            "best_rule": self.best_rule.name if self.best_rule else None,
            "sequence_of_operation": self.best_rule.sequence if self.best_rule else [],
            "months": [_month(*pair) for pair in zip(own.bill["months"], bill["months"], strict=True)],
            "notes": operated.notes,
        }
        costs, cautions = self._costs()
        warnings = [*self._cautions, *self._doubts(summary), *self.result.warnings, *cautions]
        return summary | costs | {"warnings": list(dict.fromkeys(warnings))}

    def _priced(self, meter: Meter) -> float:
        return float(bill_of("", self._tariff, meter).summary["total"])

    def _co2(self, result: Result) -> float | None:
        aim, meter = self._aim, meter_of(result)
        if aim.emissions is None:
            return None
        factors = aim.emissions_at(result.period, (meter.edges[:-1] + meter.edges[1:]) / 2)
        return (
            float((meter.power * np.diff(meter.edges)) @ factors + aim.fuel_emissions * result.total("fuel")[-1]) / 1e3
        )

    def _of_rule(self, rule: TunedRule, saving: float) -> dict[str, Any]:
        saved = self._own.bill["total"] - rule.bill["total"]
        return {
            "title": rule.title,
            "bill": rule.bill["total"],
            "met": rule.met,
            "misses": rule.misses,
            "share_of_saving": saved / saving if saving > 0.005 else None,
            "peak_kW": rule.bill["peak_kW"],
            "co2_t": self._co2(rule.result),
        }

    def _costs(self) -> tuple[dict[str, Any], list[str]]:
        if (prices := self._prices) is None:
            return {}, []
        (before, _), (after, cautions) = (
            costs_of(each, self._tariff, prices, 0.0, Retrofit()) for each in (self._own.result, self.result)
        )
        keys = ("fuel_cost", "water_cost", "maintenance", "yearly_cost", "capital", "life_cycle_cost")
        costs = {key: after[key] for key in keys} | {"prices": prices.title, "example_prices": prices.is_example}
        costs["present_saving"] = before["life_cycle_cost"] - after["life_cycle_cost"]
        costs["terms"] = {key: getattr(prices, key) for key in ("years", "discount_rate", "escalation", "maintenance")}
        return {
            "costs": costs | {"capital_items": after["capital_items"]},
            "cash_flow": cash_flow_of(after, before, prices),
        }, cautions

    def _doubts(self, summary: dict[str, Any]) -> list[str]:
        doubts, optimised = [], self._optimised["total"]
        if rule := self._stand_in:
            fault = "missed the load" if self._misses else f"came to {optimised:,.0f}, which is more"
            doubts.append(f'The optimiser {fault}, so these results are of the rule "{rule.title}".')
        elif not self._own.met:
            doubts.append("The plant's own rule misses the load, so read the saving against it with care.")
        added = abs(summary["planned"] - (summary["site_bill"] or 0))
        if optimised - summary["planned"] > _OFF_PLAN * added:
            doubts.append(
                f"The plan expected {summary['planned']:,.0f}, and the plant came to {optimised:,.0f}. It does not "
                "follow its request closely, so better operation may be possible."
            )
        if isinstance(table := self._aim.emissions, PriceTable):
            run = self.result.period
            doubts += table.cautions(run.clock, run.start, run.duration)
        return doubts

    def courses(self) -> Courses:
        before, after, run = meter_of(self._own.result), meter_of(self.result), self.result.period
        net = self.result.total("discharge") - self.result.total("charge")
        stores = self.result.stores.values()
        charge = np.average(
            [self.result[f"{store.name}.state_of_charge"] for store in stores],
            axis=0,
            weights=[store.energy_capacity or 1.0 for store in stores],
        )
        since_midnight = run.start.hour * 3600 + run.start.minute * 60 + run.start.second
        walls = run.on_the_wall(after.edges[:-1]) + since_midnight
        duty = np.diff(net) / np.diff(after.edges)
        watt = parse_unit("W")
        meters = [
            Curve(name, meter.energy_until(after.edges), True, {"color": colour})
            for name, meter, colour in (("Own rule", before, BEFORE), ("Dispatched", after, AFTER))
        ]
        panels = [
            Panel("Meter", watt, meters),
            Panel("The store's duty", watt, [Curve("Discharge less charge", net, True)], "heat"),
            Panel("Charge", parse_unit("1"), [Curve("Dispatched", charge)]),
        ]
        whole, days = TimePlot.of(self.result, panels), self._dearest_days(walls)
        return Courses(walls, before.power / KW, after.power / KW, duty / KW, charge[1:], days, whole)

    def _dearest_days(self, walls: Floats) -> list[int]:
        """Those with the peaks of the months that pay most for demand, or else those whose energy cost the most."""
        meter, months, days = meter_of(self._own.result), self._own.bill["months"], (walls // DAY).astype(int)
        if not self._own.bill["demand"]:
            prices = self._operated.prices[self._operated.edges.searchsorted(meter.edges[:-1], side="right") - 1]
            costs = np.bincount(days, meter.power * np.diff(meter.edges) * prices)
            return sorted(np.argsort(-costs)[:_MOST_DAYS].tolist())
        dates = np.datetime64(meter.start, "D") + days
        dearest = sorted(months, key=lambda month: -month["demand"])[:_MOST_DAYS]
        within = (dates.astype("datetime64[M]") == np.datetime64(f"{m['year']}-{m['month']:02}") for m in dearest)
        return sorted({int(days[np.where(rows, meter.power, -np.inf).argmax()]) for rows in within})


def _misses(result: Result) -> list[str]:
    misses = judge(result, Allowance(), settle=False).misses
    if not is_settled(result) and (change := stored_change(result)) > 0:
        misses.append(f"its store ends {change / KWH:,.0f} kWh emptier than it began")
    return misses


def _parts_of_saving(before: dict[str, Any], after: dict[str, Any]) -> dict[str, float]:
    """Less energy is valued at the mean price that was paid before."""
    less = before["energy"] * (1 - after["import_kWh"] / before["import_kWh"]) if before["import_kWh"] else 0.0
    parts = {key: before[key] - after[key] for key in ("demand", "export", "minimum")}
    return parts | {"cheaper_hours": before["energy"] - after["energy"] - less, "less_energy": less}


def _month(before: dict[str, Any], after: dict[str, Any]) -> dict[str, Any]:
    own = {"bill_by_own_rule": before["total"], "peak_by_own_rule_kW": before["peak_kW"]}
    return {key: after[key] for key in ("year", "month")} | {"bill": after["total"], "peak_kW": after["peak_kW"]} | own
