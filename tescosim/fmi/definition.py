"""What to export: a plant or a component, and the variables that the outside sees."""

from __future__ import annotations

import copy
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tescosim.errors import InputError, in_file, refuse_unknown, suggest
from tescosim.files.component_types import component_type, library_types
from tescosim.files.paths import anchored
from tescosim.files.plants import find_plant, load, set_all
from tescosim.files.shipped import shipped_files
from tescosim.files.text import as_written, read_document, table_in, text_in
from tescosim.model.component import Component
from tescosim.model.ports import FluidPort
from tescosim.model.system import Origin, System

_LISTS = ("inputs", "outputs", "parameters")


@dataclass
class Definition:
    system: System
    prefix: str = ""
    """What the names of a single component have inside `system`, and lose outside."""
    inputs: list[str] = field(default_factory=list)
    outputs: list[str] | None = None
    parameters: list[str] | None = None
    file: str | None = None

    def inner_name(self, name: str) -> str:
        return name if name.partition(".")[0] in ("run", "fluid") else self.prefix + name

    def set(self, name: str, value: Any) -> None:
        set_all(self.system, {self.inner_name(name): value})

    def choose(self, **lists: Any) -> None:
        for key, names in lists.items():
            if names is None:
                continue
            if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
                raise InputError(f'{key} must be a list of names, such as ["building.load"].')
            setattr(self, key, list(dict.fromkeys(names)))


def definition_of(model: System | Component | str | os.PathLike[str]) -> Definition:
    """`model` is left as it is. A name is a file, a shipped definition or plant, or a type of component."""
    if isinstance(model, System):
        return Definition(copy.copy(model), file=model.file)
    if isinstance(model, Component):
        return _single(copy.copy(model))
    if not isinstance(model, str | os.PathLike):
        raise InputError(f"{model!r} cannot be exported. Give a System, a component, or the name of a file.")
    name, definitions, plants = os.fspath(model), shipped_files("fmus"), shipped_files("systems")
    if os.path.isfile(name) or name in definitions or name in plants:  # noqa: PTH113
        path = Path(name) if os.path.isfile(name) else (definitions | plants)[name]  # noqa: PTH113
        return _read(path) if is_definition(read_document(path)) else definition_of(load(path))
    if name in library_types() or (":" in name and not name.endswith(".toml")):
        return _single(component_type(name, Path())())
    known = [*definitions, *plants, *library_types()]
    raise InputError(f'There is no plant, export definition or type "{name}". {suggest(name, known)}')


def is_definition(document: dict[str, Any]) -> bool:
    return "plant" in document or "component" in document


def _single(component: Component) -> Definition:
    name = type(component).__name__
    system = System(name)
    system.add(name, component)
    ports = [port.name for port in component.declarations.values() if isinstance(port, FluidPort) and not port.optional]
    is_plain_path = len(ports) == 2 and not any(port.endswith(("inlet", "outlet")) for port in ports)
    for outer, inner in zip(("inlet", "outlet") if is_plain_path else ports, ports, strict=True):
        system.expose(outer, f"{name}.{inner}")
    system.set("fluid", component._settings.pop("fluid", None))
    return Definition(system, f"{name}.")


def _read(path: Path) -> Definition:
    document, folder = read_document(path), path.resolve().parent
    with in_file(str(path)):
        refuse_unknown(document, ("title", "plant", "component", "set", *_LISTS), "An export definition")
        if "plant" in document and "component" in document:
            raise InputError("It names both a plant and a component. Remove one.")
        if "plant" in document:
            definition = Definition(load(find_plant(text_in(document, "plant"), folder)))
        else:
            definition = _single(component_type(text_in(document, "component"), folder)())
            definition.system._origin = Origin(None, folder)
        definition.file = str(path)
        definition.system.title = text_in(document, "title") or definition.system.title
        for name, value in as_written(table_in(document, "set")).items():
            definition.set(name, anchored(value, folder))
        definition.choose(**{key: document.get(key) for key in _LISTS})
    return definition
