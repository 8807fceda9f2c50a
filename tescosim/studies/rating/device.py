"""The store under test: its ports, its class and its temperatures, found from what it declares."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tescosim.assembly.flat import FlatModel
from tescosim.assembly.instance import Instance
from tescosim.assembly.scope import Scope
from tescosim.assembly.values import Resolver
from tescosim.constants import ZERO_CELSIUS
from tescosim.errors import InputError, listing, suggest
from tescosim.model.declarations import Input, Numeric
from tescosim.model.system import System
from tescosim.studies.rating.classes import CLASSES, StoreClass

Passage = tuple[str, str]
"""The ports at which the fluid enters and leaves."""
_LATENT_PEAK = 3.0
"""A material melts where its heat capacity is this many times its least."""


@dataclass(frozen=True)
class Device:
    system: System
    """It holds the store alone, as "store"."""
    title: str
    kind: str
    discharge: Passage
    charge: Passage | None
    """None for a store that charges itself."""
    T_melt: float | None
    T_charged: float | None
    """Of a store whose charge counts by temperature."""
    T_ambient: float | None

    @property
    def store_class(self) -> StoreClass:
        return CLASSES[self.kind]

    @property
    def has_two_fluids(self) -> bool:
        return self.charge is not None and set(self.charge) != set(self.discharge)


def paths_of(part: Instance | Scope) -> list[Passage]:
    """The discharge's first."""
    ports = list(part.system._ports if isinstance(part, Scope) else part.ports)
    pairs = [("top", "bottom"), ("inlet", "outlet")]
    pairs += [(port, port.removesuffix("inlet") + "outlet") for port in ports if port.endswith("_inlet")]
    paths = [pair for pair in pairs if set(pair) <= set(ports)]
    if len(ports) == 2:
        return paths or [(ports[0], ports[1])]
    if len(ports) != 4 or len(paths) != 2:
        raise InputError(
            f"A store needs two ports, or four: inlet, outlet, and a pair such as coil_inlet and coil_outlet for "
            f"its charge. This has {listing(ports) or 'none'}."
        )
    return paths


def device_of(system: System, kind: str | None = None, T_melt: float | None = None) -> Device:
    root = Scope(system, Resolver(FlatModel()))
    part, instances = root.parts["store"], list(root.instances())
    discharge, *others = paths_of(part)

    def value(name: str, among: list[Instance]) -> float | None:
        owner = next((each for each in among if isinstance(each.declarations.get(name), Numeric)), None)
        if owner is None or owner.member(name) is None:
            return None
        if (fixed := root.resolver.flat.fixed_value(owner.member(name))) is None:
            raise InputError(f"{owner.name}.{name} changes with time. A test holds it: give it one value.")
        return fixed

    own = [part] if isinstance(part, Instance) else []
    T_charged, T_discharged = value("T_charged", instances), value("T_discharged", instances)
    stores_heat = any("stores" in each.declarations and each.member("stores") == "heat" for each in instances)
    if stores_heat or (T_charged and T_discharged and T_charged > T_discharged):
        raise InputError("This is a store of heat, and the standard's method is for stores of cold.")
    T_melt = T_melt or value("T_melt", instances) or _melting_peak(instances, T_charged, T_discharged)
    charges_itself = any(isinstance(each.declarations.get("charging"), Input) for each in own)
    charge = others[0] if others else (discharge[1], discharge[0]) if discharge[0] == "top" else discharge
    found = "unitary" if charges_itself else "external_melt" if others else _kind(discharge, T_melt)
    if kind is not None and kind not in CLASSES:
        raise InputError(f'There is no class "{kind}". {suggest(kind, CLASSES)}')
    if (kind or found) != "chilled_water" and T_melt is None:
        raise InputError("The store has no parameter T_melt. Give its melting point with --melt.")
    if kind not in (None, found) and {kind, found} & {"unitary", "external_melt"}:
        raise InputError(f'Its ports and inputs make the store "{found}", and not "{kind}". Leave the class out.')
    title = part.type_name if isinstance(part, Instance) else part.system._title or "Store"
    sheets = [str(each.settings[key].value) for each in own for key in ("datasheet", "nodule") if key in each.settings]
    return Device(
        system, " ".join([title, *sheets[:1]]), kind or found, discharge, None if charges_itself else charge, T_melt,
        T_charged, value("T_ambient", own),
    )  # fmt: skip


def _kind(discharge: Passage, T_melt: float | None) -> str:
    if T_melt is None:
        return "chilled_water"
    if abs(T_melt - ZERO_CELSIUS) > 0.5:
        return "pcm"
    return "encapsulated_ice" if discharge[0] == "top" else "internal_melt"


def _melting_peak(instances: list[Instance], T_charged: float | None, T_discharged: float | None) -> float | None:
    """Of a material that is given as a curve: the middle of its latent heat, within its working range."""
    for each in instances:
        if {"curve_T", "melting_enthalpy"} <= set(each.declarations) and T_charged and T_discharged:
            T, h = each.member("curve_T"), each.member("melting_enthalpy")
            grid = np.linspace(T_charged, T_discharged, 101)
            rises, sensible = np.diff(np.interp(grid, T, h)), (h[-1] - h[-2]) / (T[-1] - T[-2]) * (grid[1] - grid[0])
            if rises.max() > _LATENT_PEAK * sensible:
                latent = np.maximum(rises - sensible, 0)
                return round(float(np.average((grid[1:] + grid[:-1]) / 2, weights=latent)), 2)
    return None
