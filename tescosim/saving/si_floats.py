"""Python floats are SI, and a file's numbers need units. This gives each float the unit of its setting."""

from __future__ import annotations

import copy
import numbers
from typing import Any

import numpy as np

from tescosim.assembly.arithmetic import writing_equations
from tescosim.assembly.flat import FlatModel
from tescosim.assembly.scope import Scope
from tescosim.assembly.values import Resolver
from tescosim.errors import InputError
from tescosim.files.text import as_written
from tescosim.media.air import Air
from tescosim.media.liquids import CONSTANT_PROPERTIES, named_liquid
from tescosim.model.declarations import Numbers, Numeric
from tescosim.model.ports import AirPort
from tescosim.model.system import System
from tescosim.model.units import parse_unit, si_spelling

_RUN_UNITS = dict.fromkeys(("duration", "output_step", "lead_in", "max_step"), "s") | {"T_start": "K"}
_LIKELY_UNITS = ("1", "K", "W", "kg/s", "m3", "Pa", "s", "J", "J/kg/K", "W/K", "m", "m2", "kg", "m3/s", "delta_K")


def with_units_written(system: System) -> System:
    """A copy in which every number that has a unit is text."""
    written = copy.copy(system)
    unknown = []
    for name, value in system.settings.items():
        if not _has_floats(value):
            continue
        if name.rpartition(".")[2] == "fluid" and isinstance(value, dict):
            written.set(name, {key: _written(v, CONSTANT_PROPERTIES.get(key, "1")) for key, v in value.items()})
        elif (unit := _declared_unit(system, name)) is not None:
            written.set(name, _written(value, unit))
        else:
            unknown.append(name)
    likely = {name: _likely_units(system, name) for name in unknown}
    # Those that are sure go first, since each that is settled narrows the others.
    for name in sorted(unknown, key=lambda name: not likely[name]):
        written.set(name, _first_that_fits(written, name, [*likely[name], *_LIKELY_UNITS]))
    return written


def _has_floats(value: Any) -> bool:
    if isinstance(value, dict):
        return not value.keys() & {"unit", "file"} and any(map(_has_floats, value.values()))
    if isinstance(value, list | tuple | np.ndarray):
        return any(map(_has_floats, value))
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _written(value: Any, unit: str) -> Any:
    if unit == "1" or not _has_floats(value):
        return value
    if isinstance(value, numbers.Real):
        return f"{float(value)!r}".removesuffix(".0") + f" {unit}"
    return value | {"unit": unit} if isinstance(value, dict) else {"values": value, "unit": unit}


def _declared_unit(system: System, name: str) -> str | None:
    """None where the unit follows from its use."""
    head, _, rest = name.partition(".")
    part = system.components.get(head)
    if part is None:
        return _RUN_UNITS.get(rest, "1") if head == "run" else None
    if isinstance(part, System):
        return _declared_unit(part, rest)
    declaration = part.declarations.get(rest)
    if not isinstance(declaration, Numeric | Numbers):
        return None if declaration is None else "1"
    if getattr(declaration, "bare_unit", None) and type(system.get(name)) is int:
        return "1"
    return si_spelling(parse_unit(declaration.unit)) if isinstance(declaration.unit, str) else None


def _likely_units(system: System, name: str) -> list[str]:
    """Those of the settings that take it as it is, and the one that it had in its file."""
    users = [user for user, value in system.settings.items() if isinstance(value, str) and value.strip() == name]
    units = [unit for user in users if (unit := _declared_unit(system, user))]
    before = _resolved(system._loaded.system) if system._loaded else None
    had = [symbol.unit for symbol in before.symbols if symbol.name == name] if before else []
    return units + [si_spelling(unit) for unit in had if unit]


def _first_that_fits(system: System, name: str, units: list[str]) -> Any:
    value, trial = system.get(name), copy.copy(system)
    for unit in units:
        trial.set(name, _written(value, unit) if unit != "1" else _as_text(value))
        if _resolved(trial) is not None:
            return trial.get(name)
    raise InputError(
        f'{name} is a Python float, and its unit cannot be told from its use. Give it as text, such as "22 m3".',
        setting=name,
    )


def _as_text(value: Any) -> Any:
    """A float stands for any unit, and text for none."""
    return value | {"unit": "1"} if isinstance(value, dict) else as_written(np.asarray(value).tolist())


def _resolved(system: System) -> FlatModel | None:
    """With its settings worked out, or None if they cannot be."""
    flat = FlatModel()
    try:
        with writing_equations():
            root = Scope(system, Resolver(flat))
            for instance in root.instances():
                # Any fluid gives the same units, and a subsystem has none yet.
                ports = instance.ports.values()
                instance.fluids |= {p.side: Air() if isinstance(p, AirPort) else named_liquid("water") for p in ports}
            for instance in root.instances():
                for name in instance.settings.keys() & instance.declarations.keys():
                    instance.member(name)
            root.resolve_parameters()
    except InputError:
        return None
    return flat
