"""The store under test: its ports, its class and its temperatures, found from what it declares."""

from __future__ import annotations

from dataclasses import dataclass

from tescosim.assembly.flat import FlatModel
from tescosim.assembly.instance import Instance
from tescosim.assembly.scope import Scope
from tescosim.assembly.values import Resolver
from tescosim.constants import ZERO_CELSIUS
from tescosim.errors import InputError, suggest
from tescosim.functions import Expr
from tescosim.model.declarations import Datasheet
from tescosim.model.store import Passage
from tescosim.model.system import System
from tescosim.studies.rating.classes import CLASSES, StoreClass
from tescosim.studies.rating.traits import paths_of, traits_of


@dataclass(frozen=True)
class Device:
    system: System
    """It holds the store alone, as "store"."""
    title: str
    kind: str
    discharge: Passage
    charge: Passage | None
    """None for a store that charges itself."""
    charged_by: str | None
    """The input of a store that charges itself."""
    start_settings: tuple[str, ...]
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


def device_of(system: System, kind: str | None = None, T_melt: float | None = None) -> Device:
    root = Scope(system, Resolver(FlatModel()))
    part, every = root.parts["store"], [traits_of(instance) for instance in root.instances()]
    discharge, charge = paths_of(part)

    def value(subject: str, formulas: list[Expr | None]) -> float | None:
        if (formula := next((each for each in formulas if each is not None), None)) is None:
            return None
        if (fixed := root.resolver.flat.fixed_value(formula)) is None:
            raise InputError(f"The store's {subject} changes with time. A test holds it: give it one value.")
        return fixed

    if any(value("kind of charge", [traits.holds_heat]) for traits in every):
        raise InputError("This is a store of heat, and the standard's method is for stores of cold.")
    T_melt = T_melt or value("melting point", [traits.melting_point for traits in every])
    own = every[0] if isinstance(part, Instance) else None
    charged_by = own.charged_by if own else None
    found = "unitary" if charged_by else _kind(discharge, charge, T_melt)
    if kind is not None and kind not in CLASSES:
        raise InputError(f'There is no class "{kind}". {suggest(kind, CLASSES)}')
    if (kind or found) != "chilled_water" and T_melt is None:
        raise InputError("The store declares no melting point. Give it with --melt.")
    if kind not in (None, found) and {kind, found} & {"unitary", "external_melt"}:
        raise InputError(f'Its ports and inputs make the store "{found}", and not "{kind}". Leave the class out.')
    return Device(
        system,
        _title(part),
        kind or found,
        discharge,
        None if charged_by else charge,
        charged_by,
        own.start_settings if own else (),
        T_melt,
        value("charged temperature", [traits.charged_temperature for traits in every]),
        value("T_ambient", [own.T_ambient if own else None]),
    )


def _title(part: Instance | Scope) -> str:
    if isinstance(part, Scope):
        return part.system.title or "Store"
    keys = ["datasheet", *(key for key, each in part.declarations.items() if isinstance(each, Datasheet))]
    return " ".join([part.type_name, *[str(part.settings[key].value) for key in keys if key in part.settings][:1]])


def _kind(discharge: Passage, charge: Passage, T_melt: float | None) -> str:
    if set(charge) != set(discharge):
        return "external_melt"
    if T_melt is None:
        return "chilled_water"
    if abs(T_melt - ZERO_CELSIUS) > 0.5:
        return "pcm"
    return "internal_melt" if charge == discharge else "encapsulated_ice"
