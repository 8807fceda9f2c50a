"""What a rating needs to know of a component. A Store declares it.

Release 0.1 had no Store class, and read it from documented names. A component or a subsystem that is no Store is
still read so.
"""

from __future__ import annotations

from dataclasses import dataclass

from tescosim.assembly.instance import Instance
from tescosim.assembly.scope import Scope
from tescosim.errors import InputError, listing
from tescosim.functions import Expr
from tescosim.model.declarations import Input, Total
from tescosim.model.store import Passage, Store


@dataclass(frozen=True)
class Traits:
    holds_heat: Expr
    melting_point: Expr | None
    charged_temperature: Expr | None
    evaporating_temperature: Expr | None
    has_ended_charge: Expr | None
    T_ambient: Expr | None
    charged_by: str | None
    start_settings: tuple[str, ...]


def traits_of(instance: Instance) -> Traits:
    store = instance.component
    if not isinstance(store, Store):
        return _by_released_names(instance)
    return Traits(
        store.holds_heat,
        store.melting_point,
        store.charged_temperature,
        store.evaporating_temperature,
        store.has_ended_charge,
        store.T_ambient,
        store.charged_by,
        store.start_settings,
    )


def paths_of(part: Instance | Scope) -> tuple[Passage, Passage]:
    """That of the discharge, and that of the charge."""
    ports = list(part.system.ports if isinstance(part, Scope) else part.ports)
    if isinstance(part, Scope) or not isinstance(store := part.component, Store):
        return _paths_by_released_names(ports)
    if store.discharge_path is None and len(ports) != 2:
        raise InputError(f"{part.type_name} has the ports {listing(ports)}, so it must declare its discharge_path.")
    discharge = store.discharge_path or (ports[0], ports[1])
    return discharge, store.charge_path or discharge


def gains_of(instance: Instance, role: str) -> list[str]:
    """The names of its totals of "ambient_gain" or "parasitic_gain". The release knew them by those names."""
    totals = [each for each in instance.declarations.values() if isinstance(each, Total)]
    return [f"{instance.name}.{total.name}" for total in totals if (total.role or total.name) == role]


def _by_released_names(instance: Instance) -> Traits:
    def named(name: str) -> Expr | None:
        return instance.member(name) if name in instance.declarations else None

    T_charged, T_discharged, stores = named("T_charged"), named("T_discharged"), named("stores")
    is_warm = T_charged is not None and T_discharged is not None and T_charged > T_discharged
    return Traits(
        1 if isinstance(stores, str) and stores == "heat" else is_warm,
        named("T_melt"),
        T_charged,
        named("T_evaporator"),
        named("is_full"),
        named("T_ambient"),
        "charging" if isinstance(instance.declarations.get("charging"), Input) else None,
        ("T_start", "frozen_start"),
    )


def _paths_by_released_names(ports: list[str]) -> tuple[Passage, Passage]:
    pairs = [("top", "bottom"), ("inlet", "outlet")]
    pairs += [(port, port.removesuffix("inlet") + "outlet") for port in ports if port.endswith("_inlet")]
    paths = [pair for pair in pairs if set(pair) <= set(ports)]
    if len(ports) == 2:
        first, last = paths[0] if paths else ports
        return (first, last), (last, first) if first == "top" else (first, last)
    if len(ports) != 4 or len(paths) != 2:
        raise InputError(
            f"A store needs two ports, or four: inlet, outlet, and a pair such as coil_inlet and coil_outlet for "
            f"its charge. This has {listing(ports) or 'none'}."
        )
    return paths[0], paths[1]
