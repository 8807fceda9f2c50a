"""What the standard's tables ask of a store and its plant, as formulas of the plant's variables."""

from __future__ import annotations

from tescosim.assembly.assemble import Assembly
from tescosim.errors import InputError
from tescosim.functions import Expr, absolute, maximum, where_positive
from tescosim.model.ports import STANDING_FLOW, Port
from tescosim.model.store import Passage
from tescosim.studies.rating.traits import Traits, gains_of, traits_of

TOTALS = ("load", "refrigeration", "own_cooling", "electricity", "parasitic", "ambient")
"""The readings that are integrals from the start of a run."""


def port_at(assembly: Assembly, name: str) -> Port:
    instance, port = assembly.root.endpoint(name, "inlet")
    return instance.member(port)  # type: ignore[no-any-return]


def readings_of(assembly: Assembly, store: str, discharge: Passage, charge: Passage | None) -> dict[str, Expr]:
    """Of a store with two paths, the temperatures and flows are those of the first that has flow."""
    flat = assembly.flat
    paths = [discharge, charge] if charge and set(charge) != set(discharge) else [discharge]

    def is_inside(owner: str) -> bool:
        return owner == store or owner.startswith(f"{store}.")

    def summed(role: str, inside: bool | None = None) -> list[Expr]:
        return [t for t in assembly.ode.totals if t.role == role and inside in (None, is_inside(t.owner))]

    def gained(role: str) -> Expr:
        names = {name for instance in inside for name in gains_of(instance, role)}
        return sum(total.sx for total in assembly.ode.totals if total.name in names)

    inside = [instance for instance in assembly.root.instances() if is_inside(instance.name)]
    charges = [state.fraction for owner, state in flat.stores.items() if is_inside(owner)]
    if not charges:
        raise InputError("This is no store: it does not say how full it is. Derive its class from Store.")
    passing = _passing(*(port_at(assembly, f"{store}.{port}") for port in paths[-1]))
    for path in paths[-2::-1]:
        first = _passing(*(port_at(assembly, f"{store}.{port}") for port in path))
        passing = {k: where_positive(first["m_flow"] - STANDING_FLOW, first[k], passing[k]) for k in first}
    loads = {total.owner for total in summed("load")}
    receivers = [each for each in assembly.root.instances() if each.name in loads and len(each.ports) >= 2]
    served = [_passing(*(each.member(port) for port in list(each.ports)[:2])) for each in receivers]
    to_loads = sum(each["m_flow"] for each in served)
    own_power = summed("electricity", True)
    return passing | {
        "charge": sum(charges) / len(charges),
        "stored": sum(account.stored for owner, account in flat.accounts.items() if is_inside(owner)),
        "load": sum(total.sx for total in summed("load")),
        "refrigeration": sum(total.sx for total in summed("cooling")),
        "own_cooling": sum(total.sx for total in summed("cooling", True)),
        "electricity": sum(total.sx for total in own_power),
        "power": sum(total.definition for total in own_power),
        "parasitic": gained("parasitic_gain"),
        "ambient": gained("ambient_gain"),
        "load_m_flow": to_loads,
        "load_flow": sum(each["flow"] for each in served),
        "T_supply": sum(each["m_flow"] * each["T_in"] for each in served) / maximum(to_loads, STANDING_FLOW),
        "T_return": sum(each["m_flow"] * each["T_out"] for each in served) / maximum(to_loads, STANDING_FLOW),
        **{name: formula for each in map(traits_of, reversed(inside)) for name, formula in _optional(each).items()},
    }


def _optional(traits: Traits) -> dict[str, Expr]:
    readings = {
        "T_evaporator": traits.evaporating_temperature,
        "T_ambient": traits.T_ambient,
        "is_full": traits.has_ended_charge,
    }
    return {name: formula for name, formula in readings.items() if formula is not None}


def _passing(first: Port, last: Port) -> dict[str, Expr]:
    backwards = last.m_flow - STANDING_FLOW
    T_in, T_out = where_positive(backwards, last.T, first.T), where_positive(backwards, first.T, last.T)
    m_flow = absolute(first.m_flow)
    flow = m_flow / first.fluid.density(T_out)
    return {"T_in": T_in, "T_out": T_out, "m_flow": m_flow, "flow": flow, "dp": absolute(first.p - last.p)}
