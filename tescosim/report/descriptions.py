"""An assembled plant in words: its settings, where each came from, and its structure."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tescosim.assembly.assemble import Assembly
from tescosim.assembly.flat import Symbol
from tescosim.assembly.instance import Instance
from tescosim.assembly.values import Given
from tescosim.engines.passed_limits import span
from tescosim.errors import about, listing
from tescosim.model.declarations import Numbers, Setting
from tescosim.model.units import parse_unit, show


@dataclass(frozen=True)
class SettingRow:
    name: str
    value: str
    origin: str
    description: str


def settings_of(assembly: Assembly) -> list[tuple[str, list[SettingRow]]]:
    """Under a heading each: the parameters, and every component."""
    symbols = {symbol.name: symbol for symbol in assembly.flat.symbols}
    parameters = [
        SettingRow(
            scope.prefix + name,
            _value(symbols.get(scope.prefix + name), given),
            _formula(symbols.get(scope.prefix + name), given),
            "",
        )
        for scope in assembly.root.scopes()
        for name, given in scope.parameters.items()
    ]
    sections = [(f"{i.name} ({i.type_name})", _component_rows(i, symbols)) for i in assembly.root.instances()]
    return [("parameters", parameters), *sections] if parameters else sections


def _component_rows(instance: Instance, symbols: dict[str, Symbol]) -> list[SettingRow]:
    rows = []
    for name, declaration in instance.declarations.items():
        if isinstance(declaration, Setting) and (member := instance.member(name)) is not None:
            given, symbol = instance.settings.get(name), symbols.get(f"{instance.name}.{name}")
            if given is None:
                value, origin = _value(symbol, instance.scope.given(declaration.default)), "default"
            else:
                is_from_sheet = given.names is instance
                value = _value(symbol, given)
                origin = f"datasheet {Path(given.file or '').stem}" if is_from_sheet else _formula(symbol, given)
            rows.append(
                SettingRow(name, value if symbol else _plain(declaration, member), origin, declaration.description)
            )
    return rows


def _plain(declaration: Setting, member: Any) -> str:
    if isinstance(member, Path):
        return member.name
    if not isinstance(declaration, Numbers):
        return str(member).lower() if isinstance(member, bool) else str(member)
    shown = ", ".join(show(value, parse_unit(declaration.unit)) for value in member.flat[:6])
    return shown if member.size <= 6 else f"{shown}, and {member.size - 6} more"


def _value(symbol: Symbol | None, given: Given) -> str:
    if symbol is not None and symbol.kind == "parameter":
        return show(symbol.value, symbol.known_unit)
    if callable(given.value):
        return "follows the other settings"
    if isinstance(given.value, dict) and "file" in given.value:
        return f"from {Path(given.value['file']).name}" + (
            f", {given.value['column']}" if "column" in given.value else ""
        )
    return "a schedule" if isinstance(given.value, dict) and symbol is not None else str(given.value)


def _formula(symbol: Symbol | None, given: Given) -> str:
    return f"= {given.value}" if symbol is not None and symbol.definition is not None else ""


def structure_of(assembly: Assembly) -> list[str]:
    network, ode, run = assembly.network, assembly.ode, assembly.run
    lines = []
    for circuit in network.circuits:
        members = listing((network.ports[port][0].name for port in circuit.ports), most=12)
        lines.append(f"{'A closed' if circuit.is_closed else 'An open'} circuit of {circuit.fluid.name}: {members}.")
    if tees := [port for port in network.ports if network.pipes.degree[port] > 1]:
        lines.append(f"Tees at {listing(tees, most=12)}.")
    lines.append(
        f"{len(assembly.flat.equations)} equations, {len(ode.states)} states, {len(ode.pattern)} entries in the "
        f"Jacobian, and {len(ode.event_owners)} event indicators."
    )
    for owner, block in assembly.flat.foreign.items():
        with about(owner):
            lines.append(f"{owner} is {block.describe(run.duration)}.")
    iterated = [loop for loop in ode.loops if not loop.is_direct]
    for loop in iterated:
        names = listing(symbol.name for symbol in ode.iterated[loop.unknowns])
        lines.append(f"Newton's method finds {names}, from the equations of {listing(loop.owners)}.")
    if not iterated:
        lines.append("Nothing needs iteration.")
    repeats = ", repeated until it no longer changes" if run.repeat else ""
    if run.clock:
        lines.append(f"The site's clock is that of {run.clock.name}.")
    lines.append(
        f"The run lasts {span(run.duration)} from {run.start:%Y-%m-%d %H:%M}{repeats}. It stops "
        f"{len(assembly.timeline.stops) - 2} times for schedules and tables, and writes a row every "
        f"{span(run.output_step)}."
    )
    return lines
