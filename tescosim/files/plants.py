"""Plant files."""

from __future__ import annotations

import copy
import os
import tomllib
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from tescosim import limits
from tescosim.errors import InputError, about, at_setting, in_file, refuse_unknown
from tescosim.files import trust
from tescosim.files.component_types import component_type
from tescosim.files.paths import with_paths
from tescosim.files.schedules import KINDS
from tescosim.files.shipped import own_or_shipped
from tescosim.files.text import as_written, parsed_document, read_bytes, table_in, text_in
from tescosim.model.component import Component
from tescosim.model.system import Loaded, Origin, System

_KEYS = ("extends", "title", "description", "fluid", "connections", "parameters", "run", "components", "ports",
         "layout")  # fmt: skip


def find_plant(plant: str | os.PathLike[str], folder: Path = Path()) -> Path:
    return own_or_shipped(plant, folder, "systems", "plant")


def load(plant: str | os.PathLike[str], *, no_code: bool = False) -> System:
    """Read a plant file, given by its path or by the name of a shipped plant.

    With `no_code`, one that names Python code or an FMU is refused.
    """
    with trust.no_code() if no_code else nullcontext():
        return _read(find_plant(plant), ())


def _read(path: Path, including: tuple[Path, ...], extending: tuple[Path, ...] = ()) -> System:
    """`including` has the files that it is a subsystem of, and `extending` those that start from it."""
    if path.resolve() in extending:
        ring = " extends ".join(map(str, (*extending[extending.index(path.resolve()) :], path.resolve())))
        raise InputError(f"These plants extend each other in a circle: {ring}. Remove one of those lines.")
    if path.resolve() in including:
        raise InputError(f"{path.name} is a subsystem of itself. Remove it from its own components.")
    if path.suffix.lower() == ".fmu":
        raise InputError(
            f'{path.name} is an FMU, and no plant. Make it a component: type = "Fmu", file = "{path.name}".'
        )
    limits.NESTING.check(len(including), "The plant")
    limits.EXTENSIONS.check(len(extending), "The plant")
    content = read_bytes(path, limits.DOCUMENT_SIZE)
    document, folder = parsed_document(content, path), path.resolve().parent
    with in_file(str(path)):
        refuse_unknown(document, _KEYS, "A plant file")
        base = None
        if name := text_in(document, "extends"):
            with at_setting(None, "extends"):
                base = _read(find_plant(name, folder), including, (*extending, path.resolve()))
        system = System() if base is None else _inheriting(base)
        system._origin = Origin(str(path), folder)
        _Statements(system, (*including, path.resolve()), is_extension=base is not None).apply(document)
    system._loaded = Loaded(content, system._copied(with_subsystems=False), base)
    return system


def _inheriting(base: System) -> System:
    system = copy.copy(base)
    system._inherited = {name: (value, base._origin_of(name, value)) for name, value in base.settings.items()}
    system._loaded = None
    return system


class _Statements:
    """What one file says, laid over an empty plant or over the one that it extends."""

    def __init__(self, system: System, including: tuple[Path, ...], is_extension: bool) -> None:
        self.system, self.including, self.is_extension = system, including, is_extension

    def apply(self, document: dict[str, Any]) -> None:
        system = self.system
        for key in {"title", "description"} & document.keys():
            setattr(system, key, text_in(document, key))
        if "fluid" in document:
            self._set("fluid", as_written(document["fluid"]))
        parameters, components = as_written(table_in(document, "parameters")), table_in(document, "components")
        for kind, table, held in (
            ("component", components, system.components),
            ("parameter", parameters, system.parameters),
            ("port", table_in(document, "ports"), system.ports),
        ):
            for name in [name for name, value in table.items() if self._removes(value)]:
                refuse_unknown([name], held, f"The plant that it extends, among its {kind}s,")
                system._ports.pop(name) if kind == "port" else system.remove(name)
                del table[name]
        for name, value in parameters.items():
            self._set(name, value) if name in system.parameters else system.add_parameter(name, value)
        self._add_components(components)
        if "connections" in document:
            self._connect(document["connections"])
        for name, port in table_in(document, "ports").items():
            system.expose(name, port)
        for key, value in as_written(table_in(document, "run")).items():
            self._set(f"run.{key}", value)
        for name, place in table_in(document, "layout").items():
            system.place(name, None if self._removes(place) else place)

    def _removes(self, value: Any) -> bool:
        return self.is_extension and value == ""

    def _connect(self, connections: Any) -> None:
        if not isinstance(connections, list) and not self._removes(connections):
            raise InputError('connections must be a list, such as ["pump -> chiller -> pump"].', setting="connections")
        self.system._pipes = []
        self.system.connect(*connections)

    def _add_components(self, components: dict[str, Any]) -> None:
        system, count = self.system, len(self.system._all_parts())
        for name in components:
            with at_setting(name):
                settings = as_written(table_in(components, name))
            if name in system.components:
                self._change_part(name, settings)
            else:
                system.add(name, _new_part(name, settings, system.folder, self.including))
            self._set_all(settings, f"{name}.")
            part = system.components[name]
            count += 1 + (len(part._all_parts()) if isinstance(part, System) else 0)
            limits.COMPONENTS.check(count, "The plant")

    def _change_part(self, name: str, settings: dict[str, Any]) -> None:
        """With another type or file it keeps the settings that this file neither changes nor removes."""
        system = self.system
        if isinstance(system.components[name], System) and settings.get("type", "System") == "System":
            settings.pop("type", None)
            settings |= {"type": "System"} if "file" in settings else {}
        if "type" not in settings:
            return
        removed = [f"{name}.{key}" for key, value in settings.items() if value == "" and key != "type"]
        for key in (key for key in removed if any(_is_within(known, key) for known in system.settings)):
            del settings[key.partition(".")[2]]
        kept = {
            key: value
            for key, value in system.settings.items()
            if key.startswith(f"{name}.") and not any(_is_within(key, gone) for gone in removed)
        }
        inherited = dict(system._inherited)
        system.replace(name, _new_part(name, settings, system.folder, self.including))
        for key, value in kept.items():
            with about(f'{key} is set by the plant that this one extends, and "" would remove it'):
                system.set(key, value)
        system._inherited = inherited

    def _set_all(self, settings: dict[str, Any], prefix: str) -> None:
        for name, value in single_settings(self.system, settings, prefix):
            self._set(name, value)

    def _set(self, name: str, value: Any) -> None:
        before = self.system.get(name) if self.is_extension else None
        if all(isinstance(table, dict) and not is_profile(table) for table in (before, value)):
            value = {key: entry for key, entry in (before | value).items() if entry != ""}
        self.system.set(name, None if self._removes(value) else value)


def _is_within(name: str, head: str) -> bool:
    return name == head or name.startswith(f"{head}.")


def is_profile(table: dict[str, Any]) -> bool:
    """Whether it is a schedule or a table input."""
    return any(key in table for key in ("file", *KINDS))


def _new_part(name: str, settings: dict[str, Any], folder: Path, including: tuple[Path, ...]) -> Component | System:
    """Takes its type, and a subsystem's file, out of `settings`."""
    with about(name), at_setting(name, "type"):
        kind = text_in(settings, "type")
        if not kind:
            raise InputError('It has no type. Add one, such as type = "Pump"; `tescosim list` shows them all.')
        del settings["type"]
        if kind == "Fmu":
            trust.refuse_if_no_code(f"the FMU {settings.get('file', '')}".strip())
        if kind != "System":
            return component_type(kind, folder)()
    with about(name):
        with at_setting(name, "file"):
            if not text_in(settings, "file"):
                raise InputError('A System needs the plant file that describes it: file = "store.toml".')
            path = find_plant(settings.pop("file"), folder)
        return _read(path, including)


def add_part(system: System, name: str, settings: dict[str, Any], folder: Path | None = None) -> None:
    """From a table such as [components.NAME], in place of any of that name. `folder` is that of the table's file."""
    part = _new_part(name, settings, folder or system.folder, ())
    system.replace(name, part) if name in system.components else system.add(name, part)
    set_all(system, settings, f"{name}.")


def set_all(system: System, settings: dict[str, Any], prefix: str = "") -> None:
    for name, value in single_settings(system, settings, prefix):
        system.set(name, value)


def single_settings(system: System, settings: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        # TOML reads `tank.volume = ...` as a table.
        if isinstance(value, dict) and _heads_settings(system, prefix + key):
            yield from single_settings(system, value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _heads_settings(system: System, name: str) -> bool:
    head, _, rest = name.partition(".")
    within, start = (system._parts[head], f"{rest}.") if rest and head in system._parts else (system, f"{name}.")
    return any(known.startswith(start) for known in within._setting_names())


def read_assignment(assignment: str, plant_folder: Path) -> tuple[str, Any]:
    """The name and value of `tank.volume=30 m3` on a command line. The value is as in a file, but needs no quotes."""
    name, equals, text = (part.strip() for part in assignment.partition("="))
    if not equals or not name:
        raise InputError(f'--set {assignment} cannot be read. Write NAME=VALUE, such as --set "tank.volume=30 m3".')
    value = typed_value(text, f"--set {assignment}")
    # A file named on the command line may also lie in the current folder.
    return name, with_paths(value, lambda file: _either_folder(file, plant_folder))


def typed_value(text: str, subject: str) -> Any:
    """As in a file, but text needs no quotes. None where it is empty."""
    try:
        return as_written(tomllib.loads(f"value = {text}")["value"])
    except (ValueError, RecursionError) as error:
        if text.startswith(("{", "[")):
            raise InputError(f"{subject} is not valid TOML: {error}.") from None
        return text or None


def _either_folder(name: str, plant_folder: Path) -> str:
    here, there = Path(name).resolve(), (plant_folder / name).resolve()
    if here.is_file() and there.is_file() and here != there:
        raise InputError(f"{name} is both in this folder and beside the plant. Give its full path.")
    return str(here) if here.is_file() else name
