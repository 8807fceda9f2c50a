"""The equipment of compared plants: what is bought, kept, replaced and credited."""

from __future__ import annotations

from typing import Any

from tescosim.report.document import Section, grid_of

_ITEMS = {
    "plant": "Plant",
    "item": "Item",
    "size": "Size",
    "cost": "Cost",
    "new": "Existing, if new",
    "replaced": "Replaced in year",
    "residual": "Residual value",
}
_PRESENT = {
    "capital": "Capital",
    "present_rebate": "Rebate",
    "present_avoided": "Not bought",
    "present_running": "Energy and water",
    "present_maintenance": "Maintenance",
    "present_replacement": "Replacement",
    "present_residual": "Residual value",
}
_OF_A_RETROFIT = ("present_rebate", "present_avoided", "present_replacement", "present_residual")


def life_cycle_parts(plants: list[dict[str, Any]]) -> dict[str, str]:
    """The headings of those that add up to the life-cycle cost, by key."""
    return {key: name for key, name in _PRESENT.items() if key not in _OF_A_RETROFIT or any(p[key] for p in plants)}


def _sum(value: float) -> str:
    return f"{value:,.0f}" if round(value) else ""


def _rows(plant: dict[str, Any]) -> list[dict[str, str]]:
    rows = [
        {
            "item": item["component"],
            "size": item["size"],
            "cost": f"{item['cost']:,.0f}",
            "new": f"{item['price']:,.0f}" if item["existing"] else "",
            "replaced": ", ".join(map(str, item["replaced_in_years"])),
            "residual": _sum(item["residual_value"]),
        }
        for item in plant["capital_items"]
    ]
    if further := _sum(plant["capital"] - sum(item["cost"] for item in plant["capital_items"])):
        rows.append({"item": "Further capital", "cost": further})
    if plant["rebate"]:
        rows.append({"item": "Rebate", "cost": _sum(-plant["rebate"])})
    for each in plant["avoided_purchases"]:
        what = f"{each['priced_as'] or 'Equipment'} not bought" + (f" in year {each['year']}" if each["year"] else "")
        rows.append({"item": what, "size": each["size"], "cost": _sum(-each["price"])})
    return [row | {"plant": "" if number else plant["title"]} for number, row in enumerate(rows)]


def capital_section(plants: list[dict[str, Any]]) -> Section:
    return Section("Capital", table=grid_of([row for plant in plants for row in _rows(plant)], _ITEMS))


def present_value_sections(plants: list[dict[str, Any]]) -> list[Section]:
    """Only where there is more to the life-cycle cost than capital and running costs."""
    if not any(plant[key] for plant in plants for key in _OF_A_RETROFIT):
        return []
    parts = life_cycle_parts(plants) | {"life_cycle_cost": "Life-cycle cost"}
    rows = [{"title": plant["title"]} | {key: _sum(plant[key]) for key in parts} for plant in plants]
    text = "Each is discounted to the start. What is not bought counts with all its costs over the years."
    return [Section("Present values", [text], grid_of(rows, {"title": "Plant"} | parts))]
