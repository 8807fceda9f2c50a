"""`tescosim describe`."""

from __future__ import annotations

import os
import textwrap
from pathlib import Path
from typing import Annotated

import typer

from tescosim.cli.shared import Assignments, definition_with, load_with, print_table
from tescosim.errors import InputError, suggest

_LONGEST_VALUE = 1000


def describe(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A type, datasheet, plant, export definition or FMU.")],
    assignments: Assignments = None,
) -> None:
    """Show a type's settings and outputs, a datasheet's values, a plant's settings, or an FMU's variables."""
    from tescosim.files.component_types import library_types
    from tescosim.files.datasheets import datasheet_paths, is_makers_file
    from tescosim.files.shipped import shipped_files
    from tescosim.files.text import read_document
    from tescosim.fmi.definition import is_definition

    types, sheets, plants = library_types(), datasheet_paths(Path()), shipped_files("systems")
    if is_makers_file(name):
        _describe_datasheet(name)
        return
    is_file = os.path.isfile(name)  # noqa: PTH113
    is_fmu, definitions = name.lower().endswith(".fmu"), shipped_files("fmus")
    document = read_document(Path(name)) if is_file and not is_fmu else None
    if is_definition(document) if document is not None else name in definitions:
        _describe_export(name, assignments)
    elif "type" not in document if document is not None else name in plants:
        _describe_plant(name, assignments)
    elif assignments:
        raise InputError(f'--set changes a plant, and "{name}" is none. Leave it out.')
    elif is_fmu:
        _describe_fmu(Path(name))
    elif is_file or name in sheets:
        _describe_datasheet(name)
    elif name in types or (":" in name and not name.endswith(".toml")):
        _describe_type(name)
    else:
        known = [*types, *sheets, *plants, *definitions]
        raise InputError(f'There is no type, datasheet or plant "{name}". {suggest(name, known)}')


def _describe_type(name: str) -> None:
    from tescosim.files.component_types import component_type
    from tescosim.report.reference import introduction, port_names, sections

    kind = component_type(name, Path())
    print(kind.__name__, introduction(kind), sep="\n\n")
    if ports := port_names(kind):
        print(f"\nPorts: {', '.join(ports)}.".replace("`", ""))
    for section in sections(kind):
        print()
        print_table(section.header, [[cell.replace("`", "") for cell in row] for row in section.rows])


def _describe_datasheet(name: str) -> None:
    from tescosim.files.datasheets import find_datasheet

    sheet = find_datasheet(name, Path())
    print(f"{sheet.path.stem}: {sheet.title}\nFor: {sheet.type}\nSource: {sheet.source or 'not given'}\n")
    rows = [(name, textwrap.shorten(str(value), _LONGEST_VALUE)) for name, value in sheet.parameters.items()]
    print_table(["Setting", "Value"], rows)
    for caution in sheet.cautions:
        print(f"\nNote: {caution}")


def _describe_plant(name: str, assignments: list[str] | None) -> None:
    from tescosim.engines.compiled import model_of
    from tescosim.report.descriptions import settings_of, structure_of

    model = model_of(load_with(name, assignments))
    print(model.title, model.description, *structure_of(model.assembly), sep="\n")
    for heading, rows in settings_of(model.assembly):
        print(f"\n{heading}")
        print_table(["", "", ""], [(f"  {row.name}", row.value, row.origin) for row in rows])


def _describe_export(name: str, assignments: list[str] | None) -> None:
    from tescosim.fmi.interface import interface_of
    from tescosim.fmi.si_units import si_name
    from tescosim.fmi.variables import variables_of

    interface = interface_of(definition_with(name, assignments))
    rows = [
        (one.name, "output" if one.is_output else one.role, si_name(one.unit) if one.unit else "",
         "" if one.start is None else f"{one.start:.6g}", one.description)
        for one in variables_of(interface)
        if one.is_output or one.role in ("input", "parameter")
    ]  # fmt: skip
    print(interface.model.title, end="\n\n")
    print_table(["Variable", "Causality", "Unit", "Start", "Meaning"], sorted(rows, key=lambda row: row[1]))


def _describe_fmu(path: Path) -> None:
    from tescosim.fmi.importing.listing import listing_of

    print(*listing_of(path), sep="\n")
