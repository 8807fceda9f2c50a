"""Finding the class that a plant file names: "Chiller", "parts.py:Heater" or "package.module:Heater"."""

from __future__ import annotations

import hashlib
import importlib
import sys
import traceback
import types
from pathlib import Path
from typing import cast

from tescosim import components
from tescosim.errors import InputError, suggest
from tescosim.files.text import read_text
from tescosim.files.trust import before_running
from tescosim.fmi.importing.component import Fmu
from tescosim.model.component import Component


def library_types() -> dict[str, type[Component]]:
    return {name: getattr(components, name) for name in components.__all__} | {"Fmu": Fmu}


def component_type(name: str, folder: Path) -> type[Component]:
    location, _, class_name = name.rpartition(":")
    if not location:
        if name in components.__all__:  # without loading all the others
            return cast(type[Component], getattr(components, name))
        if name not in library_types():
            raise InputError(f'There is no type "{name}". {suggest(name, [*library_types(), "System"])}')
        return library_types()[name]
    members = vars(_module(location, folder))
    found = {key: value for key, value in members.items() if isinstance(value, type) and issubclass(value, Component)}
    found.pop("Component", None)
    if class_name not in found:
        raise InputError(f'{location} has no component "{class_name}". {suggest(class_name, found)}')
    return found[class_name]


def _module(location: str, folder: Path) -> types.ModuleType:
    path = (folder / location).resolve()
    source = read_text(path) if location.endswith(".py") else None
    before_running(f"the Python module {location}" if source is None else f"the Python file {path}")
    try:
        if source is None:
            return importlib.import_module(location)
        # Named by content, so that an edited file is read again and an unchanged one only once.
        name = "tescosim_user_" + hashlib.sha256(f"{path}{source}".encode()).hexdigest()[:16]
        if name not in sys.modules:
            sys.modules[name] = module = types.ModuleType(name)
            module.__file__ = str(path)
            try:
                exec(compile(source, path, "exec"), vars(module))
            except BaseException:
                del sys.modules[name]
                raise
        return sys.modules[name]
    except Exception as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        place = f" at line {lines[-1]}" if lines else ""
        raise InputError(f"{location} failed to load{place}: {type(error).__name__}: {error}") from error
