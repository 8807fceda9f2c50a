"""Money year by year. Year 0 is the start, every other sum falls at its year's end, and what is paid is negative."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from tescosim.files.prices import Prices
from tescosim.model.series import Floats


def equipment_flows(items: list[dict[str, Any]], prices: Prices) -> Floats:
    """Of buying and replacing it, and what is left of it."""
    flows = np.zeros(prices.years + 1)
    for item in items:
        flows[0] -= item["cost"]
        flows[item["replaced_in_years"]] -= item["price"]
        flows[-1] += item["residual_value"]
    return flows


def each_year(amount: float, prices: Prices, escalation: float = 0.0) -> Floats:
    years = np.arange(prices.years + 1)
    return np.asarray((years > 0) * amount * (1 + escalation) ** years, dtype=float)


def _flows_of(costs: Mapping[str, Any], prices: Prices) -> dict[str, Floats]:
    equipment, credits = equipment_flows(costs["capital_items"], prices), np.zeros(prices.years + 1)
    equipment[0], credits[0] = -costs["capital"], costs["rebate"]
    for purchase in costs["avoided_purchases"]:
        credits[purchase["bought_in_years"]] += purchase["price"]
        credits[purchase["year"] + 1 :] += prices.maintenance * purchase["price"]
        credits[-1] -= purchase["residual_value"]
    running = costs["bill"] + costs["fuel_cost"] + costs["water_cost"]
    return {
        "equipment": equipment,
        "credits": credits,
        "running": each_year(-running, prices, prices.escalation),
        "maintenance": each_year(-costs["maintenance"], prices),
    }


def cash_flow_of(
    costs: Mapping[str, Any], baseline: Mapping[str, Any] | None, prices: Prices
) -> list[dict[str, float]]:
    """Of a plant over a baseline, each as `costs_of` gives it. With no baseline, that of the plant's own costs."""
    flows = _flows_of(costs, prices)
    if baseline is not None:
        flows = {part: flows[part] - values for part, values in _flows_of(baseline, prices).items()}
    return by_year(flows, prices)


def by_year(parts: Mapping[str, Floats], prices: Prices) -> list[dict[str, float]]:
    years = range(prices.years + 1)
    net = np.sum(list(parts.values()), axis=0)
    discounted = net * [prices.discount(year) for year in years]
    columns = {**parts, "net": net, "discounted": discounted, "cumulative": discounted.cumsum()}
    return [{"year": year} | {name: float(values[year]) + 0.0 for name, values in columns.items()} for year in years]
