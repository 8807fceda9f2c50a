"""New numbers for an assembly's parameters, many times sooner than `revalue` works all its settings out again."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import replace

from tescosim.assembly.assemble import Assembly
from tescosim.assembly.collect import check_requirement
from tescosim.assembly.flat import FlatModel, Symbol
from tescosim.assembly.values import range_fault
from tescosim.errors import InputError, about
from tescosim.model.units import show


def with_numbers(assembly: Assembly, values: Mapping[str, float]) -> Assembly | None:
    """None if one went into a schedule or a search. It is for the solver: its System keeps the old settings."""
    old, new = assembly.flat, FlatModel(like=assembly.flat)
    new.cautions, new.files_read = old.cautions, old.files_read
    moved: set[Symbol] = set()
    for symbol in old.parameters:
        twin = new.add(copy.copy(symbol))
        if symbol.name in values:
            twin.value, twin.definition = float(values[symbol.name]), None
        elif moved.intersection(old.symbols_in(symbol.definition)):
            twin.value = new.fixed_value(symbol.definition) or 0.0
        else:
            continue
        moved.add(symbol)
        if fault := range_fault(twin.value, twin.declaration, twin.unit):
            raise InputError(f"{twin.name} is {show(twin.value, twin.known_unit)}, which is out of range. {fault}")
    if moved & old.baked:
        return None
    flat = old.with_values_of(new)
    for owner, requirement in flat.requirements:
        with about(owner):
            check_requirement(flat, owner, requirement)
    return replace(assembly, flat=flat)
