"""A plant, or a part of one: named components, the pipes between them, and shared parameters."""

from __future__ import annotations

import copy
import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType
from typing import Any

from tescosim import limits
from tescosim.errors import InputError, at_setting, in_file, refuse_unknown, suggest
from tescosim.model.component import Component, copied_value
from tescosim.model.expressions import KEYWORDS

RUN_SETTINGS = ("duration", "output_step", "start", "T_start", "repeat", "max_repeats", "lead_in", "method",
                "tolerance", "max_step", "timezone")  # fmt: skip
_FURTHEST = 500
_RESERVED = ("run", "time", "fluid", "title", *KEYWORDS)


@dataclass(frozen=True)
class Origin:
    """The file that stated a value, and the folder that paths in it are relative to."""

    file: str | None
    folder: Path


@dataclass(frozen=True)
class Loaded:
    """A plant as its file gave it, so that saving can change only what has changed."""

    content: bytes
    system: System
    base: System | None
    """The plant that the file extends."""


class System:
    """Components and pipes. Nothing is worked out until it is compiled, so build it in any order."""

    def __init__(self, title: str = "", *, fluid: Any = None, parameters: Mapping[str, Any] | None = None) -> None:
        self.title, self.description = title, ""
        self._fluid = fluid
        self._parameters: dict[str, Any] = {}
        self._parts: dict[str, Component | System] = {}
        self._pipes: list[tuple[str, str]] = []
        self._ports: dict[str, str] = {}
        self._run: dict[str, Any] = {}
        self._layout: dict[str, tuple[int, int]] = {}
        # Kept here, not in the subsystem, which may be used twice and has other names in scope.
        self._subsystem_settings: dict[str, Any] = {}
        self._origin = Origin(None, Path.cwd())
        self._inherited: dict[str, tuple[Any, Origin]] = {}
        """The settings that came from a plant that this one extends, each with its value there."""
        self._loaded: Loaded | None = None
        for name, value in (parameters or {}).items():
            self.add_parameter(name, value)

    def __copy__(self) -> System:
        """Changes to the copy, its components or its subsystems leave this one alone."""
        self._all_parts()  # which refuses too many
        return self._copied()

    def _copied(self, with_subsystems: bool = True) -> System:
        twin = object.__new__(type(self))
        twin.__dict__.update({key: copied_value(value) for key, value in vars(self).items()})
        for name, part in self._parts.items():
            if isinstance(part, Component):
                twin._parts[name] = copy.copy(part)
            elif with_subsystems:
                twin._parts[name] = part._copied()
        return twin

    @property
    def file(self) -> str | None:
        """The file that it was loaded from."""
        return self._origin.file

    @property
    def folder(self) -> Path:
        """What the paths in its settings are relative to."""
        return self._origin.folder

    @property
    def components(self) -> Mapping[str, Component | System]:
        """Its components and subsystems, by name."""
        return MappingProxyType(self._parts)

    @property
    def parameters(self) -> Mapping[str, Any]:
        return MappingProxyType(self._parameters)

    @property
    def ports(self) -> Mapping[str, str]:
        """The ports that it exposes, each with the inner port that it stands for."""
        return MappingProxyType(self._ports)

    @property
    def layout(self) -> Mapping[str, tuple[int, int]]:
        """The places in the schematic that were chosen, by component."""
        return MappingProxyType(self._layout)

    @property
    def connections(self) -> list[str]:
        """Each pipe, as `"pump -> chiller"`."""
        return [" -> ".join(pipe) for pipe in self._pipes]

    @property
    def settings(self) -> dict[str, Any]:
        """Every value that was given, under the name that `set` takes. Defaults and datasheets are not worked out."""
        own = {
            f"{name}.{key}": value
            for name, part in self._parts.items()
            if isinstance(part, Component)
            for key, value in part._settings.items()
        }
        run = {f"run.{key}": value for key, value in self._run.items()}
        every = {"fluid": self._fluid} | self._parameters | run | own | self._subsystem_settings
        return {name: value for name, value in every.items() if value is not None}

    def get(self, name: str) -> Any:
        """The value that was given for a setting or a parameter, or None."""
        head, _, rest = name.partition(".")
        if isinstance(inner := self._parts.get(head), System) and name not in self._subsystem_settings:
            return inner.get(rest)
        settings = self.settings
        if name not in settings:
            with in_file(self.file):
                self._set(name, None, "", check_only=True)
        members = {key.removeprefix(f"{name}."): v for key, v in settings.items() if key.startswith(f"{name}.")}
        return settings.get(name, members or None)

    def add[Part: Component | System](self, name: str, part: Part) -> Part:
        """Add a component, or another System as a subsystem, and return it."""
        self._check_part(name, part)
        limits.COMPONENTS.check(len(self._parts) + 1, "The plant")
        self._claim(name, "component")
        self._parts[name] = part
        return part

    def add_parameter(self, name: str, value: Any) -> None:
        """Add an entry to [parameters]."""
        self._claim(name, "parameter")
        self._parameters[name] = value

    def replace[Part: Component | System](self, name: str, part: Part) -> Part:
        """Put `part` in the place of a component or subsystem, and return it. The pipes stay."""
        refuse_unknown([name], self._parts, "The plant")
        self._check_part(name, part)
        self._forget_settings_of(name)
        self._parts[name] = part
        return part

    def remove(self, name: str) -> None:
        """Remove a parameter, an exposed port, or a component with its pipes. Formulas that name it stay."""
        refuse_unknown([name], [*self._parts, *self._parameters, *self._ports], "The plant")
        if name in self._parts:
            del self._parts[name]
            self._forget_settings_of(name)
            self._layout = {key: place for key, place in self._layout.items() if key.partition(".")[0] != name}
            self._pipes = [pipe for pipe in self._pipes if name not in (stop.partition(".")[0] for stop in pipe)]
            self._ports = {key: port for key, port in self._ports.items() if port.partition(".")[0] != name}
        elif name in self._parameters:
            del self._parameters[name]
        else:
            del self._ports[name]

    def connect(self, *chains: str) -> None:
        """Lay ideal pipes: `"pump -> chiller -> tank.bottom"`."""
        self._pipes += [pipe for chain in chains for pipe in pipes_in(chain)]

    def disconnect(self, *chains: str) -> None:
        """Remove pipes, named as `connections` lists them, or in chains."""
        gone = [pipe for chain in chains for pipe in pipes_in(chain)]
        with at_setting(None, "connections"):
            refuse_unknown((" -> ".join(pipe) for pipe in gone), self.connections, "The list of connections")
        self._pipes = [pipe for pipe in self._pipes if pipe not in gone]

    def expose(self, name: str, port: str) -> None:
        """Offer an inner port, such as `"pump.inlet"`, as the port `name` of this system."""
        _check_name(name, "port")
        if not isinstance(port, str):
            raise InputError(f'The port {name} must name an inner port, such as "pump.inlet".')
        self._ports[name] = port

    def place(self, name: str, place: Sequence[int] | None) -> None:
        """Put a component's symbol at (x, y) in the schematic: to the right and down, in quarters of a symbol.

        None leaves it to be laid out.
        """
        refuse_unknown([name], self._component_names(), "[layout]")
        if place is None:
            self._layout.pop(name, None)
            return
        is_pair = isinstance(place, list | tuple) and len(place) == 2
        if not is_pair or not all(type(number) is int and abs(number) <= _FURTHEST for number in place):
            message = f"The place of {name} must be two whole numbers of at most {_FURTHEST}, such as [20, 10]."
            raise InputError(message, setting=f"layout.{name}")
        self._layout[name] = place[0], place[1]

    def _component_names(self) -> list[str]:
        return [
            whole
            for name, part in self._parts.items()
            for whole in (
                [f"{name}.{inner}" for inner in part._component_names()] if isinstance(part, System) else [name]
            )
        ]

    def set(self, name: str, value: Any) -> None:
        """Change `"tank.volume"`, `"run.duration"`, `"fluid"` or a parameter. None removes a setting."""
        with in_file(self.file):
            self._set(name, value, "")
        self._inherited.pop(name, None)

    def _set(self, name: str, value: Any, prefix: str, check_only: bool = False) -> None:
        head, _, rest = name.partition(".")
        part = self._parts.get(head)
        if head == "run" and rest and not prefix:
            with at_setting(None, name):
                refuse_unknown([rest], RUN_SETTINGS, "[run]")
            if not check_only:
                self._run[rest] = value
        elif isinstance(part, System) and rest:
            part._set(rest, value, f"{prefix}{head}.", check_only=True)
            if not check_only:
                self._subsystem_settings[name] = value
        elif isinstance(part, Component) and rest:
            (part.__copy__() if check_only else part)._set(rest, value, prefix + head)
        elif name != "fluid" and name not in self._parameters:
            known = [prefix + known for known in self._setting_names()]
            message = f'There is no "{prefix}{name}" to set. {suggest(prefix + name, known)}'
            raise InputError(message, setting=prefix + name)
        elif name != "fluid" and value is None:
            raise InputError(f"The parameter {prefix}{name} needs a value.", setting=prefix + name)
        elif check_only:
            return
        elif name == "fluid":
            self._fluid = value
        else:
            self._parameters[name] = value

    def _origin_of(self, name: str, value: Any) -> Origin:
        """A component's attribute may have been changed behind `set`, so the value must still be the inherited one."""
        inherited, origin = self._inherited.get(name, (None, self._origin))
        return origin if isinstance(value, str | dict | list) and inherited == value else self._origin

    def _forget_settings_of(self, part: str) -> None:
        for table in (self._subsystem_settings, self._inherited):
            for name in [name for name in table if name.startswith(f"{part}.")]:
                del table[name]

    def _check_part(self, name: str, part: Any) -> None:
        if not isinstance(part, Component | System):
            message = f"{name} must be a component, such as Pump(m_flow='1 kg/s'), or a System."
            raise InputError(message, component=name)
        if isinstance(part, System) and any(inner is self for inner in (part, *part._all_parts())):
            raise InputError(f"{name} would make the system a part of itself.", component=name)

    def _setting_names(self) -> list[str]:
        inner = [f"{name}.{setting}" for name, part in self._parts.items() for setting in part._setting_names()]
        return [*self._parameters, "fluid", *inner, *(f"run.{name}" for name in RUN_SETTINGS)]

    def _all_parts(self) -> list[Component | System]:
        """At every level, and once for each use. A few files that each use the next twice can make millions."""
        found: list[Component | System] = []
        systems, depth = [self], 0
        while systems:
            limits.NESTING.check(depth, "The plant")
            limits.COMPONENTS.check(len(found) + sum(len(system._parts) for system in systems), "The plant")
            level = [part for system in systems for part in system._parts.values()]
            found += level
            systems, depth = [part for part in level if isinstance(part, System)], depth + 1
        return found

    def _claim(self, name: str, kind: str) -> None:
        _check_name(name, kind)
        if name in self._parts or name in self._parameters:
            raise InputError(f'The name "{name}" is used twice. Give the {kind} another.')


def pipes_in(chain: str) -> list[tuple[str, str]]:
    stops = [stop.strip() for stop in chain.split("->")] if isinstance(chain, str) else []
    if len(stops) < 2 or not all(stops):
        message = f'The connection "{chain}" cannot be read. Write it like "pump -> tank.top".'
        raise InputError(message, setting="connections")
    return list(itertools.pairwise(stops))


def _check_name(name: str, kind: str) -> None:
    if not isinstance(name, str) or not re.fullmatch(r"[^\W\d_]\w*", name):
        raise InputError(f'"{name}" cannot name a {kind}. Use letters, digits and "_", starting with a letter.')
    if name in _RESERVED:
        raise InputError(f'"{name}" cannot name a {kind}: the word has its own meaning in a plant. Choose another.')
