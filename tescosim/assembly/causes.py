"""What a warning can give as its cause: the state of the cooling equipment, or the largest pressure drop."""

from __future__ import annotations

from functools import cache

from tescosim.assembly.circuits import Circuits
from tescosim.assembly.flat import Causes, FlatModel
from tescosim.assembly.network import Circuit
from tescosim.functions import Expr, maximum, where_positive
from tescosim.model.statements import Cause

MOST_PHRASES = 7
_MOST_DIGITS = 17
"""Of base 8, which a float holds exactly."""
_EMPTY, _LOW = 0.02, 0.25


def add_causes(flat: FlatModel, circuits: Circuits) -> None:
    @cache
    def causes(circuit: Circuit, kind: Cause) -> Causes:
        return _largest_drop(circuits, circuit) if kind == "resistance" else _equipment(flat, circuits, circuit)

    wanted = [(owner, limit.cause) for owner, limit in flat.limits if limit.cause]
    wanted += [(total.owner, "cooling") for total in flat.of_kind("total") if total.role == "unmet_load"]
    flat.causes = {(owner, kind): causes(circuit, kind) for owner, kind in wanted if (circuit := circuits.of(owner))}


def _equipment(flat: FlatModel, circuits: Circuits, circuit: Circuit) -> Causes:
    names = dict.fromkeys(name for linked in circuits.linked(circuit) for name in circuits.members[linked])
    rates = {(total.owner, total.role): total.definition for total in flat.of_kind("total")}
    main: dict[str, dict[str, Expr]] = {}
    for name in names:
        if name in flat.stores:
            charge, discharge = flat.stores[name].fraction, rates.get((name, "discharge"), 0)
            main[name] = {
                "was empty": _EMPTY - charge,
                "had under a quarter of its charge left": _LOW - charge,
                "was discharging": discharge - 1,
                "held charge, but was not discharging": 1,
            }
        elif (name, "cooling") in rates:
            main[name] = {"was cooling": rates[name, "cooling"], "gave no cooling": 1}
    every = main | {name: flat.statuses[name].phrases for name in names if name in flat.statuses}
    # In a large network, the many valves and pumps of other branches would drown the cause.
    told = list(every.items())[: _MOST_DIGITS if len(every) <= _MOST_DIGITS else min(len(main), _MOST_DIGITS)]
    base = MOST_PHRASES + 1
    code = sum(float(base**place) * _first_positive(phrases) for place, (_, phrases) in enumerate(told))
    return Causes(code, [[f"{name} {phrase}" for phrase in phrases] for name, phrases in told], base)


def _first_positive(phrases: dict[str, Expr]) -> Expr:
    number: Expr = 0
    for place, value in reversed(list(enumerate(phrases.values(), 1))):
        number = where_positive(value, place, number)
    return number


def _largest_drop(circuits: Circuits, circuit: Circuit) -> Causes:
    paths = {name: ports for name, ports in circuits.members[circuit].items() if len(ports) == 2}
    largest: Expr = 0
    number: Expr = 0
    for place, (first, last) in enumerate(paths.values(), 1):
        drop = where_positive(first.m_flow, first.p - last.p, last.p - first.p)
        largest, number = maximum(drop, largest), where_positive(drop - largest, place, number)
    phrases = [f"the largest pressure drop in its circuit was across {name}" for name in paths]
    return Causes(number, [phrases], len(phrases) + 1)
