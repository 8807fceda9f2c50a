"""One option of a turbine study, in a worker: its year, its ratings and its equipment."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from tescosim.constants import KW, KWH, ZERO_CELSIUS
from tescosim.engines.passes import no_progress
from tescosim.engines.result import Result
from tescosim.errors import InputError, listing
from tescosim.files.periods import Mask
from tescosim.files.prices import Prices
from tescosim.files.running_costs import RunningCosts
from tescosim.files.studies import Option
from tescosim.files.tariffs.terms import Tariff
from tescosim.model import Air
from tescosim.model.series import DAY, Floats
from tescosim.report.portrait import PORTRAIT, portrait_of
from tescosim.studies.merchant.by_price import Operation, operate_by_price
from tescosim.studies.merchant.rig import Output, Rig
from tescosim.studies.merchant.site import AirPoint
from tescosim.studies.pricing.capital import capital_of

FACTORS = (0.5, 0.75, 1.0, 1.5, 2.0)
"""On a price, to see how the ranking moves."""
_MW, _MWH, _HOUR = 1e3 * KW, 1e3 * KWH, 3600.0


@dataclass(frozen=True)
class OptionJob:
    option: Option
    tariff: Tariff
    prices: Prices
    running: RunningCosts
    points: dict[str, AirPoint]
    held_for: float
    sweep: list[AirPoint]
    peak: Mask | float
    engine: str | None

    def figures(self) -> dict[str, Any]:
        """`hours` holds an array for each column of the table of hours. All else but the portrait is fit for JSON."""
        system = self.option.system
        operation = operate_by_price(system, self.tariff, self.running, self.engine, no_progress)
        result, rig = operation.result, Rig(system, self.engine)
        equipment = capital_of(result, self.prices, self.option.retrofit)
        account = operation.account()
        return {
            "year": account | self._year(operation),
            "points": {name: _of_output(rig.output(air, self.held_for)) for name, air in self.points.items()},
            "against_ambient": [_of_output(rig.output(air, _HOUR)) for air in self.sweep],
            "months": _by_month(operation),
            "margins": {
                price: [
                    account["margin"] if factor == 1 else operation.margin_at(**{price: factor}) for factor in FACTORS
                ]
                for price in ("power", "fuel")
            },
            "capital_items": equipment.items,
            "warnings": result.warnings + equipment.warnings + _unpriced(result, equipment.items),
            "hours": _hours(operation),
            PORTRAIT: portrait_of(result, _start_of_hottest_day(operation), equipment.items),
        }

    def _year(self, operation: Operation) -> dict[str, Any]:
        result, flows, seconds = operation.result, operation.flows, np.diff(operation.market.edges)
        peak, fuel, sold = self._peak(operation), float(flows.fuel.sum()), float(flows.sold.sum())
        figures = {
            "gross_MWh": float(flows.generated.sum()) / _MWH,
            "net_MWh": sold / _MWH,
            "fuel_MWh": fuel / _MWH,
            "heat_rate_kJ_per_kWh": 3600 * fuel / sold if sold > 0 else None,
            "water_m3": float(flows.water.sum()),
            "condensate_m3": result.summary.get("condensate_m3", 0.0),
            "co2_t": None if self.prices.co2_fuel is None else fuel * self.prices.co2_fuel / 1e3,
            "peak_hours": float(seconds[peak].sum()) / _HOUR,
            "peak_gross_MW": float(flows.generated[peak].sum() / seconds[peak].sum()) / _MW,
            "peak_net_MW": float(flows.sold[peak].sum() / seconds[peak].sum()) / _MW,
            "most_inlet_humidity": _most_humidity(result),
        }
        return figures | {key: result.summary.get(key) for key in ("energy_balance_error", "water_balance_error")}

    def _peak(self, operation: Operation) -> Any:
        market = operation.market
        if not isinstance(self.peak, float):
            if not self.peak[market.slot].any():
                raise InputError("The hours of [peak] hold no whole step of the prices. Give it whole hours.")
            return self.peak[market.slot]
        order = np.lexsort((-_in_steps(operation, "weather.T"), -market.sell))
        chosen, seconds = np.zeros(len(order), bool), np.diff(market.edges)[order]
        chosen[order[np.cumsum(seconds) - seconds < self.peak]] = True
        return chosen


def _unpriced(result: Result, items: list[dict[str, Any]]) -> list[str]:
    """Chillers and stores are warned of already."""
    coolers = {total.component or "" for total in result.with_role("air_cooling", "water")}
    left_out = sorted(coolers - {item["component"] for item in items})
    return [f"The price list has nothing for {listing(left_out)}, so that capital is left out."] * bool(left_out)


def _of_output(output: Output) -> dict[str, float | None]:
    return {
        "gross_MW": output.gross / _MW,
        "net_MW": output.net / _MW,
        "heat_rate_kJ_per_kWh": 3600 * output.fuel / output.net if output.net > 0 else None,
        "T_inlet_degC": output.T_inlet - ZERO_CELSIUS,
    }


def _by_month(operation: Operation) -> dict[str, list[float]]:
    month, flows, edges = operation.market.slot[0], operation.flows, operation.market.edges
    sums = {"net_MWh": flows.sold / _MWH, "running_hours": operation.running * np.diff(edges) / _HOUR}
    return {name: np.bincount(month, values, 12).tolist() for name, values in sums.items()}


def _in_steps(operation: Operation, name: str) -> Floats:
    edges = operation.market.edges
    return np.asarray(np.interp((edges[:-1] + edges[1:]) / 2, operation.result.time, operation.result[name]))


def _start_of_hottest_day(operation: Operation) -> float:
    """That of the hottest hour in which the turbine runs, if it ever does."""
    hottest = np.lexsort((_in_steps(operation, "weather.T"), operation.running))[-1]
    return float(operation.market.edges[hottest] // DAY * DAY)


def _most_humidity(result: Result) -> float:
    """Of the air that the turbine draws."""
    T, ratio, p, flow = (result[f"turbine.inlet.{name}"] for name in ("T", "humidity_ratio", "p", "m_flow"))
    drawn = np.column_stack([T, ratio, p])[flow > 0].tolist()
    return max((float(Air.relative_humidity(*air)) for air in drawn), default=0.0)


def _hours(operation: Operation) -> dict[str, Floats]:
    market, flows, seconds = operation.market, operation.flows, np.diff(operation.market.edges)
    return {
        "time_h": market.edges[:-1] / _HOUR,
        "price_per_MWh": market.sell * _MWH,
        "T_degC": _in_steps(operation, "weather.T") - ZERO_CELSIUS,
        "humidity_ratio": _in_steps(operation, "weather.humidity_ratio"),
        "running": operation.running * 1.0,
        "net_MW": flows.sold / seconds / _MW,
        "gross_MW": flows.generated / seconds / _MW,
        "fuel_MW": flows.fuel / seconds / _MW,
        "water_m3": flows.water,
        "T_inlet_degC": _in_steps(operation, "turbine.inlet.T") - ZERO_CELSIUS,
    }
