"""The settings that decide the sizes of a plant's chillers and stores."""

from __future__ import annotations

from tescosim.engines.compiled import Model
from tescosim.model.units import Unit, label


def size_settings(model: Model) -> list[str]:
    """The chillers' first. Where one is a formula of [parameters], those of its own dimension stand in for it."""
    declared = [setting.name for setting in model.with_role("cooling_capacity", kind="setting")]
    declared += [store.sized_by for store in model.stores.values() if store.sized_by]
    return list(dict.fromkeys(source for name in declared for source in _sources(model, name)))


def _sources(model: Model, name: str) -> list[str]:
    flat, unit = model.assembly.flat, model.variables[name].unit
    used = [model.variables.get(symbol.name) for symbol in flat.symbols_in(flat.formulas.get(name))]
    alike = [each.name for each in used if each and each.component is None and each.unit == unit]
    return alike if len(alike) == 1 else [name]


def written_size(value: float, unit: Unit, digits: int = 12) -> str:
    """A count, as of tubes, has no unit."""
    return f"{value:.{digits}g} {label(unit)}".removesuffix(" 1").strip()
