"""A component type's page, made from its declarations. Run this module to print docs/components.md."""

from __future__ import annotations

import inspect
from dataclasses import dataclass

from tescosim.files.component_types import library_types
from tescosim.model import declarations as declared
from tescosim.model.component import Component
from tescosim.model.ports import FluidPort, condition_text
from tescosim.model.units import display_unit, label, parse_unit, show

_PREFACE = """# Components

This page is made from the components' declarations by `make docs`. `tescosim describe TYPE` prints the same.

A parameter is fixed during a run. An input may follow a schedule, a table or another variable. Write either in any
unit of the right kind. Every component also takes `datasheet` and, if it carries one fluid, `fluid`. Every port
reports `T` and `m_flow`, which is positive into the component. A total is integrated from the start of the run."""


@dataclass(frozen=True)
class Section:
    title: str
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]


def summary_line(kind: type[Component]) -> str:
    return " ".join(introduction(kind).split("\n\n")[0].split())


def introduction(kind: type[Component]) -> str:
    return inspect.cleandoc(kind.__doc__ or "")


def port_names(kind: type[Component]) -> list[str]:
    ports = [d for d in kind.declarations.values() if isinstance(d, FluidPort)]
    notes = {port: port.description.lower() or "optional" * port.optional for port in ports}
    return [f"`{port.name}`" + (f" ({note})" if note else "") for port, note in notes.items()]


def sections(kind: type[Component]) -> list[Section]:
    members = kind.declarations.values()
    settings = [
        (d.name, _kind(d), _default(d), meaning_of(d) + _conditions(kind, d))
        for d in members
        if isinstance(d, declared.Setting)
    ]
    outputs = [
        (d.name, unit_of(d.unit), d.description + _conditions(kind, d))
        for d in members
        if isinstance(d, declared.Output)
    ]
    outputs += [(d.name, "total", d.description) for d in members if isinstance(d, declared.Total)]
    found = [
        Section("Settings", ("Setting", "Kind", "Default", "Meaning"), list(settings)),
        Section("Outputs", ("Output", "Unit", "Meaning"), list(outputs)),
    ]
    return [section for section in found if section.rows]


def _conditions(kind: type[Component], declaration: declared.Declaration) -> str:
    texts = [condition_text(kind.declarations[name], wanted) for name, wanted in declaration.conditions.items()]
    return f". With {' and '.join(texts)}" if texts else ""


def unit_of(unit: str | declared.UnitOf | None) -> str:
    if isinstance(unit, declared.UnitOf):
        return f"{'a difference of' if unit.difference else 'as'} {unit.setting}"
    return "any unit" if unit is None else label(display_unit(parse_unit(unit)))


def _kind(setting: declared.Setting) -> str:
    if isinstance(setting, declared.Numeric):
        return f"{'input' if isinstance(setting, declared.Input) else 'parameter'}, {unit_of(setting.unit)}"
    if isinstance(setting, declared.Choice):
        return " or ".join(f'"{choice}"' for choice in setting.choices)
    if isinstance(setting, declared.Numbers):
        return f"list{' of lists' * (setting.depth - 1)}, {unit_of(setting.unit)}"
    return {
        declared.Count: "whole number",
        declared.Datasheet: "name or path",
        declared.Flag: "true or false",
        declared.File: "path",
    }.get(type(setting), "text")


def _default(setting: declared.Setting) -> str:
    if setting.default is declared.REQUIRED:
        return "required"
    if isinstance(setting.default, bool):
        return f"`{str(setting.default).lower()}`"
    return "unset" if setting.default is None else "see right" if callable(setting.default) else f"`{setting.default}`"


def meaning_of(setting: declared.Setting) -> str:
    if not isinstance(setting, declared.Numeric):
        return setting.description
    unit = parse_unit(setting.unit if isinstance(setting.unit, str) else "1")
    bounds = {">": setting.above, "≥": setting.at_least, "≤": setting.at_most}
    limits = [f"{sign} {show(bound, unit) if bound else 0}" for sign, bound in bounds.items() if bound is not None]
    return setting.description + (f" ({', '.join(limits)})" if limits else "")


def reference_page() -> str:
    lines = [_PREFACE]
    for name, kind in library_types().items():
        lines += ["", f"## {name}", "", introduction(kind)]
        if ports := port_names(kind):
            lines += ["", f"Ports: {', '.join(ports)}."]
        for section in sections(kind):
            rows = [
                section.header,
                ("---",) * len(section.header),
                *((f"`{row[0]}`", *row[1:]) for row in section.rows),
            ]
            lines += ["", *(f"| {' | '.join(row)} |" for row in rows)]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(reference_page(), end="")
