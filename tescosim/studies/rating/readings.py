"""What the standard's tables ask of a store and its plant, as formulas of the plant's variables."""

from __future__ import annotations

from tescosim.assembly.assemble import Assembly
from tescosim.assembly.instance import Instance
from tescosim.errors import InputError
from tescosim.functions import Expr, absolute, maximum, where_positive
from tescosim.model.ports import STANDING_FLOW, Port
from tescosim.studies.rating.device import Passage

TOTALS = ("load", "refrigeration", "own_cooling", "electricity", "parasitic", "ambient")
"""The readings that are integrals from the start of a run."""


def port_at(assembly: Assembly, name: str) -> Port:
    instance, port = assembly.root.endpoint(name, "inlet")
    return instance.member(port)  # type: ignore[no-any-return]


def readings_of(assembly: Assembly, store: str, paths: list[Passage]) -> dict[str, Expr]:
    """Of a store with two paths, the temperatures and flows are those of the first that has flow."""
    flat = assembly.flat

    def is_inside(owner: str) -> bool:
        return owner == store or owner.startswith(f"{store}.")

    def summed(role: str, inside: bool | None = None) -> list[Expr]:
        return [t for t in assembly.ode.totals if t.role == role and inside in (None, is_inside(t.owner))]

    def named(name: str) -> list[Expr]:
        return [s.sx for s in flat.symbols if is_inside(s.owner) and s.name == f"{s.owner}.{name}"]

    charges = [state.fraction for owner, state in flat.stores.items() if is_inside(owner)]
    if not charges:
        raise InputError("This is no store: it does not say how full it is. Its equations must yield StateOfCharge.")
    passing = _passing(*(port_at(assembly, f"{store}.{port}") for port in paths[-1]))
    for path in paths[-2::-1]:
        first = _passing(*(port_at(assembly, f"{store}.{port}") for port in path))
        passing = {k: where_positive(first["m_flow"] - STANDING_FLOW, first[k], passing[k]) for k in first}
    loads = {total.owner for total in summed("load")}
    receivers = [each for each in assembly.root.instances() if each.name in loads and _has_plain_ports(each)]
    served = [_passing(each.member("inlet"), each.member("outlet")) for each in receivers]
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
        "parasitic": sum(named("parasitic_gain")),
        "ambient": sum(named("ambient_gain")),
        "load_m_flow": to_loads,
        "load_flow": sum(each["flow"] for each in served),
        "T_supply": sum(each["m_flow"] * each["T_in"] for each in served) / maximum(to_loads, STANDING_FLOW),
        "T_return": sum(each["m_flow"] * each["T_out"] for each in served) / maximum(to_loads, STANDING_FLOW),
        **{name: found[0] for name in ("T_evaporator", "T_ambient", "is_full") if (found := named(name))},
    }


def _has_plain_ports(instance: Instance) -> bool:
    return {"inlet", "outlet"} <= set(instance.ports)


def _passing(first: Port, last: Port) -> dict[str, Expr]:
    backwards = last.m_flow - STANDING_FLOW
    T_in, T_out = where_positive(backwards, last.T, first.T), where_positive(backwards, first.T, last.T)
    m_flow = absolute(first.m_flow)
    flow = m_flow / first.fluid.density(T_out)
    return {"T_in": T_in, "T_out": T_out, "m_flow": m_flow, "flow": flow, "dp": absolute(first.p - last.p)}
