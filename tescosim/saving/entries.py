"""A System as the entries of a plant file in a given folder."""

from __future__ import annotations

import os
import sys
import sysconfig
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from tescosim.errors import InputError
from tescosim.files.component_types import library_types
from tescosim.files.datasheets import datasheet_paths
from tescosim.files.paths import is_file, with_paths
from tescosim.files.shipped import shipped_files
from tescosim.model.component import Component
from tescosim.model.declarations import Group
from tescosim.model.system import System

type Key = tuple[str, ...]
"""Where an entry stands in the file: ("components", "tank", "volume")."""


def entries_of(system: System, folder: Path, subsystem_file: Callable[[str, System], str]) -> dict[Key, Any]:
    """In the order of a new file. Paths are relative to `folder`."""
    settings = {
        name: _moved(value, system._origin_of(name, value).folder, folder, system)
        for name, value in system.settings.items()
    }
    top = {"title": system.title, "description": system.description, "fluid": settings.get("fluid")}
    entries: dict[Key, Any] = {(key,): value for key, value in top.items() if value not in (None, "")}
    entries |= {("connections",): system.connections} if system.connections else {}
    entries |= {("ports", name): port for name, port in system.ports.items()}
    entries |= {("parameters", name): settings[name] for name in system.parameters}
    entries |= {("run", key): value for key, value in _under("run", settings)}
    for name, part in system.components.items():
        if isinstance(part, System):
            entries["components", name, "type"] = "System"
            entries["components", name, "file"] = subsystem_file(name, part)
        else:
            entries["components", name, "type"] = _type_name(name, type(part), folder)
        entries |= {("components", name, *_keys(part, key)): value for key, value in _under(name, settings)}
    return entries | {("layout", name): list(place) for name, place in system.layout.items()}


def path_from(folder: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder)).as_posix()
    except ValueError:  # another drive
        return path.resolve().as_posix()


def plant_name(path: Path, folder: Path) -> str:
    """A shipped plant goes by its name, unless a file of that name would be found first."""
    is_shipped = shipped_files("systems").get(path.stem) == path.resolve()
    return path.stem if is_shipped and not is_file(folder / path.stem) else path_from(folder, path)


def _under(head: str, settings: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    return ((name.removeprefix(f"{head}."), value) for name, value in settings.items() if name.startswith(f"{head}."))


def _keys(part: Component | System, setting: str) -> Key:
    head, _, rest = setting.partition(".")
    if isinstance(part, System):
        return (head, *_keys(part.components[head], rest)) if rest and head in part.components else (setting,)
    return (head, rest) if isinstance(part.declarations.get(head), Group) else (setting,)


def _moved(value: Any, source: Path, target: Path, system: System) -> Any:
    """So that it names from `target` the files and datasheets that it named from `source`."""

    def moved(name: str) -> str:
        stays = source == target or Path(name).is_absolute() or not is_file(source / name)
        return name if stays else path_from(target, source / name)

    if source != target and type(value) is str and value not in system.parameters:
        sheet = datasheet_paths(source).get(value)
        if sheet is not None and sheet != datasheet_paths(target).get(value):
            return path_from(target, sheet)
    return with_paths(value, moved)


def _type_name(name: str, kind: type[Component], folder: Path) -> str:
    if library_types().get(kind.__name__) is kind:
        return kind.__name__
    module = sys.modules.get(kind.__module__)
    file = getattr(module, "__file__", None)
    if file is None or kind.__module__ == "__main__" or getattr(module, kind.__name__, None) is not kind:
        raise InputError(
            f"{name} is a {kind.__name__}, which a plant file cannot name. Put that class at the top level of a file "
            "of its own, such as parts.py, and import it from there.",
            component=name,
        )
    is_installed = any(Path(file).is_relative_to(sysconfig.get_path(place)) for place in ("purelib", "platlib"))
    is_module = is_installed or bool(getattr(module, "__package__", ""))
    return f"{kind.__module__ if is_module else path_from(folder, Path(file))}:{kind.__name__}"
