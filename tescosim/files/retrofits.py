"""What a study says of a retrofit: the equipment that is there already, its rebates, and what need not be bought."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from tescosim.errors import InputError, about, suggest
from tescosim.files.money import read_sum
from tescosim.files.prices import CapitalCost, capital_costs, dotted, whole_years
from tescosim.files.text import table_in
from tescosim.model.component import EXISTING, Component
from tescosim.model.system import System


@dataclass(frozen=True)
class AvoidedPurchase:
    year: int
    cost: float = 0.0
    life: int | None = None
    priced_as: str = ""
    """An entry of the price list, such as "Chiller.capacity", in place of a cost."""
    size: str = ""


@dataclass(frozen=True)
class Retrofit:
    remaining_life: dict[str, int] = field(default_factory=dict)
    """In years, by component."""
    rebate: float = 0.0
    rebates: tuple[CapitalCost, ...] = ()
    """On the sizes of new components."""
    avoided: tuple[AvoidedPurchase, ...] = ()


def _components(system: System, prefix: str = "") -> Iterator[tuple[str, Component]]:
    for name, part in system.components.items():
        if isinstance(part, System):
            yield from _components(part, f"{prefix}{name}.")
        else:
            yield prefix + name, part


def _within(system: System, name: str) -> dict[str, Component]:
    """The component of that name, or all those of a subsystem."""
    return {key: part for key, part in _components(system) if key == name or key.startswith(f"{name}.")}


def remaining_lives(entry: dict[str, Any]) -> dict[str, int]:
    stated = dotted(table_in(entry, "remaining_life"))
    return {name: whole_years(f"remaining_life.{name}", years) for name, years in stated.items()}


def existing_names(entry: dict[str, Any], systems: list[System]) -> list[str]:
    """Those of `existing` and `remaining_life`. Each must be in one of the plants."""
    names = entry.get(EXISTING, [])
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError('existing must list components or subsystems, such as existing = ["chiller_1", "tower"].')
    names = [*names, *remaining_lives(entry)]
    for name in names:
        if not any(_within(system, name) for system in systems):
            known = {key: None for system in systems for key, _ in _components(system)}
            raise InputError(f'There is no component "{name}" to mark as existing. {suggest(name, known)}')
    return names


def mark_existing(system: System, names: list[str]) -> None:
    for name in names:
        for key, part in _within(system, name).items():
            if EXISTING in part.declarations:
                raise InputError(f'{key} cannot be marked: its type has a meaning of its own for "{EXISTING}".')
            system.set(f"{key}.{EXISTING}", True)


def read_retrofit(entry: dict[str, Any], common_lives: dict[str, int], system: System, currency: str) -> Retrofit:
    lives = [*common_lives.items(), *remaining_lives(entry).items()]
    remaining = {key: years for name, years in lives for key in _within(system, name)}
    stated = entry.get("avoided", [])
    with about("avoided"):
        avoided = tuple(_avoided(each, currency) for each in (stated if isinstance(stated, list) else [stated]))
    if not isinstance(rebate := entry.get("rebate", 0), dict):
        return Retrofit(remaining, _credit("rebate", rebate, currency), (), avoided)
    with about("rebate"):
        rebates = tuple(capital_costs(rebate, currency))
        if any(min(each.fixed, each.price) < 0 for each in rebates):
            raise InputError("Write a credit as a positive sum. It is taken off.")
    return Retrofit(remaining, 0.0, rebates, avoided)


def _credit(name: str, value: Any, currency: str) -> float:
    if (amount := read_sum(name, value, currency)) < 0:
        raise InputError(f"{name} is {amount:g}. Write a credit as a positive sum. It is taken off.")
    return amount


def _avoided(stated: Any, currency: str) -> AvoidedPurchase:
    parts = dotted(stated) if isinstance(stated, dict) else {"cost": stated}
    year = whole_years("year", parts.pop("year", 0), least=0)
    life = whole_years("life", parts.pop("life")) if "life" in parts else None
    if len(parts) != 1 or not ("cost" in parts or "." in min(parts)):
        raise InputError('Write it like { Chiller.capacity = "1400 kW", year = 3 } or { cost = 250000 }.')
    ((key, value),) = parts.items()
    if key == "cost":
        return AvoidedPurchase(year, _credit("cost", value, currency), life)
    return AvoidedPurchase(year, life=life, priced_as=key, size=str(value))
