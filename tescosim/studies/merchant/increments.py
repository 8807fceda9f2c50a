"""An option over no cooling: what it adds, what that costs, and what it is worth."""

from __future__ import annotations

from typing import Any

import numpy as np

from tescosim.constants import KW
from tescosim.files.prices import Prices
from tescosim.model.series import Floats
from tescosim.studies.merchant.job import FACTORS
from tescosim.studies.pricing.cash_flow import by_year, each_year, equipment_flows

_OF_THE_YEAR = ("peak_gross_MW", "peak_net_MW", "gross_MWh", "net_MWh", "fuel_MWh", "heat_rate_kJ_per_kWh",
                "water_m3", "condensate_m3", "co2_t", "running_hours", "starts", "revenue", "fuel_cost", "upkeep_cost",
                "start_cost", "water_cost", "margin")  # fmt: skip


def increments(
    option: dict[str, Any], baseline: dict[str, Any], prices: Prices, capacity_price: float
) -> dict[str, Any]:
    """Both are the figures of a job. Money is for one year at today's prices, but for the capital and the values."""
    added: dict[str, Any] = {key: _less(option["year"][key], baseline["year"][key]) for key in _OF_THE_YEAR}
    for point in ("design", "rating"):
        own, without = option["points"][point], baseline["points"][point]
        added |= {
            f"{point}_{key}": _less(own[key], without[key]) for key in ("gross_MW", "net_MW", "heat_rate_kJ_per_kWh")
        }
    equipment = equipment_flows(option["capital_items"], prices) - equipment_flows(baseline["capital_items"], prices)
    new_price = sum(item["price"] for item in option["capital_items"])
    maintenance = prices.maintenance * (new_price - sum(item["price"] for item in baseline["capital_items"]))
    capital, added_kW = 0.0 - float(equipment[0]), 1e3 * added["rating_net_MW"]
    payment, years = capacity_price * KW * added_kW, np.arange(prices.years + 1)

    def parts(margin: float, payment: float) -> dict[str, Floats]:
        return {
            "equipment": equipment,
            "margin": each_year(margin, prices, prices.escalation),
            "capacity": each_year(payment, prices),
            "maintenance": each_year(-maintenance, prices),
        }

    def cash_flows(margin: float, payment: float) -> Floats:
        return np.asarray(np.sum(list(parts(margin, payment).values()), axis=0))

    def value(margin: float, payment: float) -> float:
        return float(cash_flows(margin, payment) @ [prices.discount(year) for year in years.tolist()])

    gain, flows = added["margin"] + payment - maintenance, cash_flows(added["margin"], payment)
    margins = {price: np.subtract(own, baseline["margins"][price]) for price, own in option["margins"].items()}
    return added | {
        "capacity_payment": payment,
        "maintenance": maintenance,
        "yearly_gain": gain,
        "capital": capital,
        "cost_per_added_kW": capital / added_kW if added_kW > 0 else None,
        "net_present_value": value(added["margin"], payment),
        "internal_rate_of_return": rate_of_return(flows),
        "payback_years": max(capital, 0.0) / gain if gain > 0 else None,
        "cash_flows": flows.tolist(),
        "cash_flow": by_year(parts(added["margin"], payment), prices),
        "net_MWh_by_month": np.subtract(option["months"]["net_MWh"], baseline["months"]["net_MWh"]).tolist(),
        "value_at_other_prices": {
            **{price: [value(margin, payment) for margin in each] for price, each in margins.items()},
            "capacity": [value(added["margin"], factor * payment) for factor in FACTORS],
        },
    }


def _less(own: float | None, without: float | None) -> float | None:
    return None if own is None or without is None else own - without


def rate_of_return(flows: Floats) -> float | None:
    """The highest discount rate at which an outlay pays. A replacement can give the present value several zeros."""
    if flows[0] >= 0:
        return None
    factors = [root.real for root in np.roots(flows[::-1]) if abs(root.imag) < 1e-9 and root.real > 0]
    return float(1 / min(factors) - 1) if factors else None
