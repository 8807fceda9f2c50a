"""The names of one System: its parameters, components and subsystems."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from tescosim.assembly.flat import Symbol
from tescosim.assembly.instance import Instance
from tescosim.assembly.plant_sums import PLANT, SIGNS_OF_ROLES, PlantSums
from tescosim.assembly.values import Given, Resolver
from tescosim.errors import InputError, at_setting, listing, suggest
from tescosim.files.clocks import clock_named_by
from tescosim.model.ports import FluidPort
from tescosim.model.quantity import Quantity
from tescosim.model.system import System
from tescosim.model.units import parse_unit

DEFAULT_T_START = "20 degC"

Endpoint = tuple[Instance, str]


class Scope:
    def __init__(
        self,
        system: System,
        resolver: Resolver,
        parent: Scope | None = None,
        prefix: str = "",
        overrides: dict[str, Given] | None = None,
    ) -> None:
        self.system, self.resolver, self.parent, self.prefix = system, resolver, parent, prefix
        self.file, self.folder = system.file, system.folder
        if parent is None:
            with at_setting(None, "run.timezone"):
                resolver.files.zone = clock_named_by(system._run.get("timezone"))
        self.root: Scope = parent.root if parent else self
        self.sums: PlantSums = parent.sums if parent else PlantSums(resolver.flat)
        settings = {name: self.given(value, name) for name, value in system._subsystem_settings.items()}
        settings |= overrides or {}
        self.parameters = {
            name: settings.get(name, self.given(value, name)) for name, value in system.parameters.items()
        }
        self.fluid = settings.get("fluid", self.given(system._fluid, "fluid"))
        self._symbols: dict[str, Symbol] = {}
        self._used_as_words: set[str] = set()
        self._piped: dict[str, set[str]] = {}
        for stop in (*(stop for pipe in system._pipes for stop in pipe), *system.ports.values()):
            head, _, rest = stop.partition(".")
            self._piped.setdefault(head, set()).add(rest)
        self.parts: dict[str, Instance | Scope] = {}
        for name, part in system._parts.items():
            inner = {key.partition(".")[2]: given for key, given in settings.items() if key.startswith(f"{name}.")}
            if isinstance(part, System):
                self.parts[name] = Scope(part, resolver, self, f"{prefix}{name}.", inner)
            else:
                self.parts[name] = Instance(prefix + name, part, self, inner)

    def piped_at(self, part: str) -> set[str]:
        """What follows the name of `part` in the stops of pipes: a port, a side, or nothing."""
        return self._piped.get(part, set())

    def given(self, value: Any, name: str = "") -> Given:
        """`name` is the setting's, which may have been stated by a plant that this one extends."""
        origin = self.system._origin_of(name, value)
        return Given(value, self, origin.folder, origin.file)

    def own_fluid(self) -> tuple[str, Given] | None:
        """The fluid that this subsystem, or one around it, asks for."""
        if self.parent is None:
            return None
        return self.parent.own_fluid() if self.fluid.value is None else (f"{self.prefix}fluid", self.fluid)

    def scopes(self) -> Iterator[Scope]:
        yield self
        for part in self.parts.values():
            if isinstance(part, Scope):
                yield from part.scopes()

    def instances(self) -> Iterator[Instance]:
        for part in self.parts.values():
            if isinstance(part, Scope):
                yield from part.instances()
            else:
                yield part

    def resolve_parameters(self) -> None:
        """Those that no component has asked for, so that a fault in them shows too."""
        self.lookup("run.T_start")
        for scope in self.scopes():
            for name in scope.parameters:
                if name not in scope._used_as_words:
                    scope.lookup(name)

    def knows(self, name: str) -> bool:
        return name in self.parameters

    def dereference(self, word: str) -> Given | None:
        self._used_as_words.add(word)
        return self.parameters.get(word)

    def lookup(self, name: str) -> Quantity:
        if name == "time":
            return Quantity.declared(self.resolver.flat.time, parse_unit("s"))
        if name == "run.T_start" and self.parent:
            return self.parent.lookup(name)
        if name in self.parameters or name == "run.T_start":
            symbol = self._parameter(name)
            return Quantity.declared(symbol.sx, symbol.unit)
        head, _, rest = name.partition(".")
        if head in self.parts and rest:
            return self.parts[head].lookup(rest)
        if head in self.system.ports and rest:
            instance, port = self.endpoint(head, "")
            return instance.lookup(f"{port}.{rest}")
        has_sums = PLANT not in self.root.parts
        if head == PLANT and rest and has_sums:
            return Quantity.declared(self.sums.read(name), parse_unit("W"))
        known = [known.removeprefix(self.prefix) for known in (*self.names(), *(SIGNS_OF_ROLES if has_sums else ()))]
        raise InputError(f'There is no "{self.prefix}{name}". {suggest(name, known)}')

    def names(self) -> list[str]:
        inner = [name for part in self.parts.values() for name in part.names()]
        return [*(self.prefix + name for name in self.parameters), *inner]

    def _parameter(self, name: str) -> Symbol:
        if name not in self._symbols:
            symbol = Symbol(self.prefix + name, "parameter", None)
            given = self.parameters.get(name)
            if given is None:
                value = self.system._run.get("T_start")
                given = self.given(DEFAULT_T_START if value is None else value, name)
                symbol.unit, symbol.description = parse_unit("K"), "Temperature of the plant at the start"
            with self.resolver.working_on(symbol.name, given):
                quantity = self.resolver.quantity(symbol.name, given)
                self._symbols[name] = self.resolver.define(symbol, given, quantity, may_vary=name in self.parameters)
        return self._symbols[name]

    def endpoint(self, text: str, end: str) -> Endpoint:
        """The port that a pipe's stop means. `end` is "inlet" where the pipe arrives, and "outlet" where it leaves."""
        head, _, rest = text.partition(".")
        if not end and text in self.system.ports:
            return self._exposed(text)
        part = self.parts.get(head)
        if part is None:
            raise InputError(f'There is no component "{head}". {suggest(head, self.parts)}')
        ports = part.system.ports if isinstance(part, Scope) else part.ports
        for port in (rest, f"{rest}_{end}".removeprefix("_")):
            if port in ports:
                return part._exposed(port) if isinstance(part, Scope) else (part, port)
        if isinstance(part, Instance) and rest:
            ports = {key: d for key, d in part.declarations.items() if isinstance(d, FluidPort)}
        choices = [f"{head}.{port}" for port in ports]
        if not choices:
            raise InputError(f"{head} has no ports. A signal is connected by naming it as an input's value.")
        if rest:
            raise InputError(f'There is no port "{text}". {suggest(text, choices)}')
        raise InputError(f"{head} has no {end or 'single port'}. Name the port: {listing(choices, 'or')}.")

    def _exposed(self, name: str) -> Endpoint:
        target = self.system.ports[name]
        try:
            return self.endpoint(target, "outlet" if name.endswith("outlet") else "inlet")
        except InputError as error:
            raise InputError(f'The port {name} = "{target}": {error.message}', error.file or self.file) from None
