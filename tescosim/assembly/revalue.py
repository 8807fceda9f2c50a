"""New values for an assembled plant. Its settings are worked out again, and its equations are kept."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np

from tescosim.assembly.arithmetic import writing_equations
from tescosim.assembly.assemble import Assembly, check_scheduled_inputs
from tescosim.assembly.collect import check_requirement
from tescosim.assembly.flat import FlatModel, Symbol
from tescosim.assembly.instance import Instance
from tescosim.assembly.network import Network
from tescosim.assembly.scope import Scope
from tescosim.assembly.timeline import lay_out, read_run_settings
from tescosim.assembly.values import Resolver, series_name, takeover_name
from tescosim.errors import InputError, StructureChanged, about, in_file, listing
from tescosim.functions import Expr, vector
from tescosim.model import declarations as declared
from tescosim.model.series import Signal


def revalue(assembly: Assembly, values: Mapping[str, Any]) -> Assembly:
    """`values` are as for System.set. Raises StructureChanged where they need other equations."""
    with in_file(assembly.root.file):
        root, network = _resolved(assembly, values)
        if change := _change_of_structure(assembly, root, network):
            raise _refusal(assembly, values, change)
        flat = assembly.flat.with_values_of(root.resolver.flat)
        for owner, requirement in flat.requirements:
            with about(owner):
                check_requirement(flat, owner, requirement)
        run = read_run_settings(root, flat, assembly.follows_time)
        new = replace(assembly, root=root, network=network, flat=flat, run=run, timeline=lay_out(flat, run))
        check_scheduled_inputs(new)
        return new


def _resolved(assembly: Assembly, values: Mapping[str, Any]) -> tuple[Scope, Network]:
    system, old = copy.copy(assembly.root.system), assembly.flat
    for name, value in values.items():
        system.set(name, value)
    # What follows a series may be given a constant too.
    series = {symbol.name for symbol in old.of_kind("series")}
    inputs = {name for name in old.formulas if series_name(name) in series}
    flat = FlatModel(like=old)
    with writing_equations():
        root = Scope(system, Resolver(flat, inputs, assembly.root.resolver.files.cache.without(values.values())))
        network = Network(root)
        for instance in root.instances():
            instance.resolve_settings()
        root.resolve_parameters()
    for name in inputs:
        if takeover_name(name) in series and (source := flat.symbol_of(flat.formulas.get(name))):
            # A formula has given way to a constant or a schedule, which the equations can take in its place.
            flat.add(Symbol(takeover_name(name), "series", None, owner=source.owner, profile=Signal(1.0, None)))
            flat.formulas[name] = old.formulas[name]
    return root, network


def _change_of_structure(assembly: Assembly, root: Scope, network: Network) -> str | None:
    return next(_changes(assembly, root, network), None)


def _changes(assembly: Assembly, root: Scope, network: Network) -> Iterator[str]:
    old, new = assembly.flat, root.resolver.flat
    if [c.fluid.name for c in assembly.network.circuits] != [c.fluid.name for c in network.circuits]:
        yield "the equations were written for the fluid that it has"
    for before, after in zip(assembly.root.instances(), root.instances(), strict=True):
        yield from _changes_in(before, after, old)
    was, now = (
        {symbol.name: symbol for symbol in flat.of_kind("parameter", "property", "series")} for flat in (old, new)
    )
    for name in [name for name in new.formulas if name not in old.formulas]:
        yield f"{name} was compiled as a constant, and is not among the model's inputs"
    for name, formula in old.formulas.items():
        if name not in new.formulas or _fingerprint(formula) != _fingerprint(new.formulas[name]):
            yield f"the formula of {name} is part of the equations"
    for name in sorted(was.keys() ^ now.keys()):
        yield f"{name} would {'come into' if name in now else 'go out of'} use"
    for name, symbol in now.items():
        if name in old.in_equations and symbol.value != was[name].value:
            yield f"the value of {name} is built into the equations"
        if symbol.profile and symbol.profile.interpolate and not getattr(was[name].profile, "interpolate", False):
            yield f"{name.removesuffix('.series')} was compiled for values that are held, and not interpolated"
        if symbol.unit and (unit := was[name].unit) and symbol.unit.dimension != unit.dimension:
            yield f"{name.removesuffix('.series')} would have another kind of unit"


def _changes_in(before: Instance, after: Instance, old: FlatModel) -> Iterator[str]:
    if before.declarations.keys() != after.declarations.keys():
        yield f"{before.name} would have other variables"
    for key, declaration in before.declarations.items():
        if not isinstance(declaration, declared.Setting):
            continue
        name, was, now = f"{before.name}.{key}", before.member(key), after.member(key)
        if isinstance(declaration, declared.Datasheet) and name not in old.in_equations:
            continue
        if (was is None) != (now is None):
            yield f"{name} would {'go out of' if now is None else 'come into'} use"
        is_data = isinstance(declaration, declared.Numeric) or getattr(declaration, "only_for_defaults", False)
        if not is_data and not np.array_equal(was, now):
            yield f"{name} shapes the equations"


def _fingerprint(formula: Expr) -> str:
    """Its printed form would round the numbers in it."""
    return str(ca.Function("formula", [vector(ca.symvar(formula))], [formula]).serialize())


def _refusal(assembly: Assembly, values: Mapping[str, Any], change: str) -> StructureChanged:
    def changes_alone(name: str) -> bool:
        try:
            return _change_of_structure(assembly, *_resolved(assembly, {name: values[name]})) is not None
        except InputError:
            return False

    names = [name for name in values if len(values) == 1 or changes_alone(name)] or list(values)
    owners = (instance.name for instance in assembly.root.instances() if names[0].startswith(f"{instance.name}."))
    owner = next(owners, None)
    return StructureChanged(
        f"The new {listing(names)} would change the structure of the model: {change}. "
        "Set it on the plant, and compile that.",
        component=owner,
        setting=names[0].removeprefix(f"{owner}."),
    )
