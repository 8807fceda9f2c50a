"""The settings that decide the sizes of a plant's chillers and stores."""

from __future__ import annotations

from collections.abc import Iterable

from tescosim.engines.compiled import Model
from tescosim.errors import InputError
from tescosim.model.units import Unit, label
from tescosim.studies.pricing.capital import is_existing


def size_settings(model: Model) -> list[str]:
    """The chillers' first. Where one is a formula of [parameters], those of its own dimension stand in for it.

    What sizes existing equipment is left out.
    """
    fixed = _fixed(model)
    return list(dict.fromkeys(_source(model, name, fixed) for name in _declared(model) if name not in fixed))


def refuse_resizing_existing(model: Model, names: Iterable[str]) -> None:
    """A larger one would cost nothing."""
    fixed = _fixed(model)
    for name in (name for name in names if name in fixed):
        raise InputError(
            f"{name} cannot be sized or varied in a priced study: it sets the size of {fixed[name]}, which is "
            "existing. Add a new component for what is to be bought."
        )


def _declared(model: Model) -> list[str]:
    chillers = [setting.name for setting in model.with_role("cooling_capacity", kind="setting")]
    return chillers + [store.sized_by for store in model.stores.values() if store.sized_by]


def _fixed(model: Model) -> dict[str, str]:
    """Each setting on which the size of an existing chiller or store depends, and that component."""
    fixed: dict[str, str] = {}
    existing = {instance.name for instance in model.assembly.root.instances() if is_existing(instance)}
    waiting = [(name, owner) for name in _declared(model) if (owner := name.rpartition(".")[0]) in existing]
    while waiting:
        name, owner = waiting.pop()
        if name not in fixed:
            fixed[name] = owner
            waiting += [(used, owner) for used in _used_by(model, name)]
    return fixed


def _used_by(model: Model, name: str) -> list[str]:
    """The settings in its formula."""
    flat = model.assembly.flat
    symbol = flat.symbol_of(model.formula(name))
    return [
        used.name for used in flat.symbols_in(symbol.definition if symbol else None) if used.name in model.variables
    ]


def _source(model: Model, name: str, fixed: dict[str, str]) -> str:
    used, unit = [model.variables[each] for each in _used_by(model, name)], model.variables[name].unit
    alike = [each.name for each in used if each.component is None and each.unit == unit]
    return alike[0] if len(alike) == 1 and alike[0] not in fixed else name


def written_size(value: float, unit: Unit, digits: int = 12) -> str:
    """A count, as of tubes, has no unit."""
    return f"{value:.{digits}g} {label(unit)}".removesuffix(" 1").strip()
