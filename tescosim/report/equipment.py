"""A plant's equipment schedule, from what its components declare and what a run asked of them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tescosim.assembly.instance import Instance
from tescosim.engines.result import Result
from tescosim.model.declarations import REQUIRED, Numeric, Parameter, Role
from tescosim.model.store import Store
from tescosim.model.units import parse_unit
from tescosim.report.document import grid_of
from tescosim.report.measures import Measure
from tescosim.report.sections import Section

_NO_EQUIPMENT = ("boundary", "tee", "weather", "meter", "building", "controller")
_DUTIES: dict[Role, str] = {
    "cooling": "Cooling",
    "air_cooling": "Cooling",
    "discharge": "Discharge",
    "charge": "Charge",
    "generation": "Generation",
    "electricity": "Electricity",
}
_HEADINGS = {"name": "Tag", "type": "Equipment", "ratings": "Rating", "duties": "Most in the run"}


@dataclass(frozen=True)
class Item:
    name: str
    type: str
    ratings: list[tuple[str, Measure]]
    duties: list[tuple[str, Measure]]


def equipment_of(result: Result, priced: Iterable[Mapping[str, Any]] = ()) -> list[Item]:
    """Loads, boundaries and controls are left out, unless they are among the `priced` items of capital."""
    bought, loads = {item["component"] for item in priced}, {total.component for total in result.with_role("load")}
    parts = [
        part
        for part in result.assembly.root.instances()
        if part.name in bought or not (type(part.component).drawn_as in _NO_EQUIPMENT or part.name in loads)
    ]
    plates = {
        part.name: {
            name: text for key, text in _nameplate(part).items() if _is_number(result, name := f"{part.name}.{key}")
        }
        for part in parts
    }
    flat = result.assembly.flat
    fixed = {name: flat.fixed_value(result.formula(name)) for plate in plates.values() for name in plate}
    totals = [total for total in result.with_role(*_DUTIES) if total.component in plates]
    most = _greatest(result, [name for name, value in fixed.items() if value is None], [each.name for each in totals])
    items = {part.name: Item(part.name, part.type_name, [], []) for part in parts}
    for owner, plate in plates.items():
        for name, text in plate.items():
            if (value := fixed[name]) is not None:
                items[owner].ratings.append((text, measure_of(result, name, value)))
            elif name in most:
                items[owner].duties.append((text, measure_of(result, name, most[name])))
        if (store := result.stores.get(owner)) and store.energy_capacity:
            held = Measure(store.energy_capacity, parse_unit("J"), "heat")
            if not any(np.isclose(held.value, measure.value) for _, measure in items[owner].ratings):
                items[owner].ratings.append(("Holds", held))
    for role, text in _DUTIES.items():
        for total in (total for total in totals if total.role == role and most.get(total.name, 0) > 0):
            items[total.component or ""].duties.append(
                (text, Measure(most[total.name], parse_unit("W"), total.carrier))
            )
    # Chillers, stores and turbines lead, and what moves and carries the fluid follows.
    leading = {total.component for total in totals if total.role != "electricity"}
    return sorted(items.values(), key=lambda item: item.name not in leading)


def _nameplate(part: Instance) -> dict[str, str]:
    """Headings by name. Of a component that lists nothing: what sizes it, or else its required parameters."""
    kind = type(part.component)
    if listed := {name: each.heading for name, each in part.declarations.items() if each.heading}:
        return listed
    settings = {name: each for name, each in part.declarations.items() if isinstance(each, Numeric)}
    sized_by = kind.sized_by if issubclass(kind, Store) else None
    sizes = [name for name, each in settings.items() if each.role == "cooling_capacity" or name == sized_by]
    needed = [name for name, each in settings.items() if isinstance(each, Parameter) and each.default is REQUIRED]
    return {name: settings[name].description for name in sizes or needed}


def _is_number(result: Result, name: str) -> bool:
    return name in result.variables and not result.variables[name].is_text


def measure_of(result: Result, name: str, value: float) -> Measure:
    return Measure(value, result.variables[name].shown_unit, result.variables[name].carrier)


def _greatest(result: Result, variables: list[str], totals: list[str]) -> dict[str, float]:
    """Of each variable, and of each total's mean rate between two rows."""
    names = variables + totals
    if len(result.time) < 2 or not names:
        return {}
    most, count, previous = np.full(len(names), -np.inf), len(variables), np.empty((0, 1 + len(names)))
    for rows, columns in result.in_blocks(names):
        block = np.vstack([previous, np.column_stack([result.time[rows], *columns])])
        rates = np.diff(block[:, 1 + count :], axis=0) / np.diff(block[:, :1], axis=0)
        found = [np.fmax.reduce(values, initial=-np.inf) for values in (block[:, 1 : 1 + count], rates)]
        most, previous = np.fmax(most, np.concatenate(found)), block[-1:]
    return {name: value for name, value in zip(names, most.tolist(), strict=True) if np.isfinite(value)}


def schedule_section(
    items: Sequence[Item], is_us: bool, priced: Sequence[Mapping[str, Any]] = (), currency: str = ""
) -> Section:
    def listed(measures: list[tuple[str, Measure]]) -> str:
        return "\n".join(f"{text}: {measure.text(is_us)}" for text, measure in measures)

    def cost(name: str) -> str:
        own = [each for each in priced if each["component"] == name]
        if not own:
            return ""
        return "existing" if own[0]["existing"] else f"{sum(each['cost'] for each in own):,.0f}"

    records = [
        vars(item) | {"ratings": listed(item.ratings), "duties": listed(item.duties), "cost": cost(item.name)}
        for item in items
    ]
    text = "A duty is the greatest mean between two rows of the results."
    if priced:
        text += " What shows no cost has no price of its own in the price list."
    headings = _HEADINGS | {"cost": f"Cost, {currency}" if currency else "Cost"}
    return Section("Equipment schedule", [text], grid_of(records, headings))
