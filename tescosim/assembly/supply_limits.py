"""The limits on a load's supply: the one that it states, or one that is assumed from its circuit's set points."""

from __future__ import annotations

from dataclasses import replace

from tescosim.assembly.circuits import Circuits
from tescosim.assembly.flat import FlatModel, Symbol
from tescosim.assembly.network import Circuit
from tescosim.functions import Expr, absolute, where_positive
from tescosim.model.statements import Limit, SupplyLimit

MARGIN = 2.0
_EXCHANGER_APPROACH = 2.0
_USUAL_RANGE = 6.0
"""A load whose pump rests may be this much warmer than its supply may, in K."""
_WIDEST_RANGE = 30.0
"""A flow that would have to warm by more than this (K) to take the load counts as none."""


def add_supply_limits(flat: FlatModel, circuits: Circuits) -> None:
    set_points = _SetPoints(flat, circuits)
    for owner, need in flat.supplies:
        bound, relative_to = need.at_most, []
        if bound is None:
            circuit = circuits.at[need.inlet]
            bound, relative_to = MARGIN, set_points.of([circuit])
            if not relative_to:
                bound, relative_to = MARGIN + _EXCHANGER_APPROACH, set_points.of(circuits.linked(circuit))
            if not relative_to:
                continue
        for limit in _limits(need, bound):
            flat.limits.append((owner, limit))
            if relative_to:
                limit.bound_name = limit.bound_name.replace("limit", "assumed limit")
                # Controls often shut a valve, or stop a chiller, by a set point that is out of reach.
                flat.assumed[limit] = [where_positive(need.T_useless - T, T, 0) for T in relative_to]


def _limits(need: SupplyLimit, bound: Expr) -> tuple[Limit, Limit]:
    supply = Limit(
        "supply",
        "the supply temperature",
        need.T_supply,
        "K",
        at_most=bound,
        while_positive=need.load,
        tolerance=0.01,
        grace=need.grace,
        severity="requirement",
        cause="cooling",
    )
    # With no flow, the cold fluid that waits at the inlet serves nobody.
    return supply, replace(
        supply,
        name="standing",
        subject="its fluid, with load and next to no flow,",
        value=need.T_inside,
        at_most=bound + _USUAL_RANGE,
        bound_name="what its supply limit allows a return",
        while_positive=need.load - absolute(need.inlet.m_flow) * need.inlet.fluid.cp_typical * _WIDEST_RANGE,
        severity="caution",
        requirement=False,
    )


class _SetPoints:
    def __init__(self, flat: FlatModel, circuits: Circuits) -> None:
        self._by_circuit: dict[Circuit | None, list[Expr]] = {}
        for symbol in flat.symbols:
            if symbol.declaration is not None and symbol.declaration.role == "set_point":
                self._by_circuit.setdefault(circuits.of(symbol.owner, symbol.declaration.side), []).append(symbol.sx)
        sensors = _supply_sensors(flat, circuits)
        for _, held in flat.set_points:
            measured = flat.symbol_of(held.measured)
            sensor = flat.symbol_of(flat.formulas.get(measured.name)) if measured else None
            self._by_circuit.setdefault(circuits.at.get(held.port) if held.port else sensors.get(sensor), []).append(
                held.T
            )

    def of(self, circuits: list[Circuit]) -> list[Expr]:
        return [T for circuit in circuits for T in self._by_circuit.get(circuit, [])]


def _supply_sensors(flat: FlatModel, circuits: Circuits) -> dict[Symbol | None, Circuit]:
    """The temperatures whose set point is one of the supply: those of ports, but for the loads' returns."""
    sensors = {flat.symbol_of(port.T): circuit for port, circuit in circuits.at.items()}
    for owner, need in flat.supplies:
        circuit = circuits.at[need.inlet]
        for port in circuits.members[circuit][owner]:
            del sensors[flat.symbol_of(port.T)]
        sensors |= {flat.symbol_of(T): circuit for T in (need.inlet.T, need.T_supply)}
    sensors.pop(None, None)
    return sensors
