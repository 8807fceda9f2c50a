"""One component, named by a type, a datasheet or a table of settings, outside a plant file."""

from __future__ import annotations

import copy
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tescosim.errors import InputError, suggest
from tescosim.files.component_types import library_types
from tescosim.files.datasheets import datasheet_paths, find_datasheet, is_makers_file
from tescosim.files.paths import is_file
from tescosim.files.plants import add_part, set_all
from tescosim.files.shipped import shipped_files
from tescosim.files.text import read_document
from tescosim.model.component import Component
from tescosim.model.system import Origin, System


def names_a_plant(name: str | os.PathLike[str], folder: Path) -> bool:
    if is_file(folder / name):
        return Path(name).suffix.lower() == ".toml" and "type" not in read_document(folder / name)
    return str(name) in shipped_files("systems")


def alone(name: str, part: Any, settings: Mapping[str, Any], folder: Path) -> System:
    """A System that holds only `part`, under `name`."""
    system = System()
    system._origin = Origin(None, folder.resolve())
    if isinstance(part, Component | System):
        system.add(name, copy.copy(part))
    elif isinstance(part, dict):
        add_part(system, name, _with_type(part, folder))
    elif isinstance(part, str | os.PathLike):
        add_part(system, name, _with_type(_table_for(os.fspath(part), folder), folder))
    else:
        raise InputError(f"{name} must be a type of component or a datasheet, not {part!r}.")
    set_all(system, dict(settings), f"{name}.")
    return system


def _table_for(word: str, folder: Path) -> dict[str, Any]:
    if names_a_plant(word, folder):
        return {"type": "System", "file": word}
    if word.lower().endswith(".toml") or is_makers_file(word) or word in datasheet_paths(folder):
        return {"datasheet": word}
    if word in library_types() or ":" in word:
        return {"type": word}
    known = [*library_types(), *datasheet_paths(folder), *shipped_files("systems")]
    raise InputError(f'There is no type, datasheet or plant "{word}". {suggest(word, known)}')


def _with_type(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    sheet = table.get("datasheet")
    if "type" in table or not isinstance(sheet, str):
        return dict(table)
    if (kind := find_datasheet(sheet, folder).type) not in library_types():
        raise InputError(f'{sheet} is for a {kind}, a type of your own. Give that too, as in "parts.py:{kind}".')
    return table | {"type": kind}
