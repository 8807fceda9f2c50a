"""The piping as a graph: ports are nodes and pipes are edges. It finds the circuits and gives each its fluid."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from tescosim.assembly.flat import Symbol
from tescosim.assembly.instance import Instance
from tescosim.assembly.scope import Endpoint, Scope
from tescosim.assembly.values import Given, Resolver
from tescosim.assembly.walks import groups_of
from tescosim.errors import InputError, about, at_setting, in_file, listing
from tescosim.functions import Expr
from tescosim.media.air import Air
from tescosim.media.liquids import CONSTANT_PROPERTIES, Liquid, constant_liquid, named_liquid
from tescosim.model.declarations import Parameter
from tescosim.model.ports import AirPort
from tescosim.model.units import parse_unit

if TYPE_CHECKING:
    import networkx as nx


@dataclass(eq=False)
class Circuit:
    """All the ports that one fluid reaches."""

    ports: list[str]
    is_closed: bool
    fluid: Liquid | Air


class Network:
    def __init__(self, root: Scope) -> None:
        self.ports: dict[str, Endpoint] = {
            f"{instance.name}.{port}": (instance, port) for instance in root.instances() for port in instance.ports
        }
        self.neighbours: dict[str, list[str]] = {name: [] for name in self.ports}
        self.arrows: dict[tuple[str, str], None] = {}
        """The pipes, in the order and the direction in which they were written."""
        for scope in root.scopes():
            for stops in scope.system._pipes:
                self._lay_as_written(scope, stops)
            for name in scope.system.ports:
                scope.endpoint(name, "")
        self._refuse_open_ports()
        self._refuse_rings()
        self._fluids: list[tuple[Given, Liquid]] = []
        self.circuits = [self._circuit(ports, root) for ports in groups_of(self.ports, self._wetted())]

    @cached_property
    def pipes(self) -> nx.Graph:
        import networkx as nx

        graph = nx.Graph()
        graph.add_nodes_from(self.ports)
        graph.add_edges_from(self.arrows)
        return graph

    def groups(self) -> list[list[str]]:
        """The sets of ports that pipes alone join."""
        return groups_of(self.ports, self.arrows)

    def _lay_as_written(self, scope: Scope, stops: tuple[str, str]) -> None:
        pipe = f'In the connection "{stops[0]} -> {stops[1]}"'
        with in_file(scope.file), about(pipe), at_setting(None, "connections"):
            self._lay(scope.endpoint(stops[0], "outlet"), scope.endpoint(stops[1], "inlet"))

    def _lay(self, source: Endpoint, target: Endpoint) -> None:
        first, second = (f"{instance.name}.{port}" for instance, port in (source, target))
        if first == second:
            raise InputError(f"It joins {first} to itself. Name two different ports.")
        if len({isinstance(instance.ports[port], AirPort) for instance, port in (source, target)}) > 1:
            raise InputError(f"Of {first} and {second}, one is for air and the other for a liquid. Name other ports.")
        if second in self.neighbours[first]:
            raise InputError(f"{first} and {second} are joined twice. Remove one of the pipes.")
        self.neighbours[first].append(second)
        self.neighbours[second].append(first)
        self.arrows[first, second] = None

    def _refuse_open_ports(self) -> None:
        if open_ports := [name for name, others in self.neighbours.items() if not others]:
            owner = self.ports[open_ports[0]][0].name
            verb, them = ("is", "it") if len(open_ports) == 1 else ("are", "each")
            remedy = f'Add a pipe to {them} in connections, such as "... -> {open_ports[0]}".'
            raise InputError(f"{listing(open_ports)} {verb} not connected. {remedy}", component=owner)

    def _refuse_rings(self) -> None:
        if len(self.arrows) > len(self.ports) - len(self.groups()):  # more than trees have
            import networkx as nx

            rings = nx.cycle_basis(self.pipes)
            raise InputError(
                f"The pipes between {listing(rings[0])} form a ring with nothing in it, so the flow in them is not "
                "determined. Remove one of them: the rest still join all of these ports.",
                setting="connections",
            )

    def _wetted(self) -> Iterator[tuple[str, str]]:
        """The pipes, and the paths through components."""
        yield from self.arrows
        first_of_side: dict[tuple[str, str], str] = {}
        for name, (instance, port) in self.ports.items():
            yield name, first_of_side.setdefault((instance.name, instance.ports[port].side), name)

    def _circuit(self, ports: list[str], root: Scope) -> Circuit:
        members = [(instance, instance.ports[port]) for instance, port in map(self.ports.__getitem__, ports)]
        if isinstance(members[0][1], AirPort):
            if not any(port.boundary for _, port in members):
                raise InputError(f"The air in {listing(ports)} has no source. Add an AirSource.")
            for instance, port in members:
                instance.fluids[port.side] = Air()
            return Circuit(ports, False, Air())
        choices = dict(filter(None, (_chosen_fluid(instance) for instance, _ in members)))
        name, given = next(iter(choices.items()), ("fluid", root.fluid))
        for other, rival in choices.items():
            if rival.followed().value != given.followed().value:
                remedy = "Give a circuit one fluid, or part the two with a HeatExchanger."
                raise InputError(f"{given.shown(name)} and {rival.shown(other)} are in one circuit. {remedy}")
        fluid = next((liquid for known, liquid in self._fluids if known is given), None)
        if fluid is None:
            fluid = _liquid(name, given.followed(), root.resolver)
            self._fluids.append((given, fluid))
        for instance, port in members:
            instance.fluids[port.side] = fluid
        return Circuit(ports, not any(port.boundary for _, port in members), fluid)


def _chosen_fluid(instance: Instance) -> tuple[str, Given] | None:
    """The fluid that a component, or a subsystem around it, asks for."""
    has_one_side = len({port.side for port in instance.ports.values() if not isinstance(port, AirPort)}) == 1
    if given := instance.settings.get("fluid"):
        if not has_one_side:
            remedy = "Set it on another component of the circuit that you mean."
            raise InputError(
                f"{instance.name}.fluid is not clear, since it carries several. {remedy}",
                given.file,
                component=instance.name,
                setting="fluid",
            )
        return f"{instance.name}.fluid", given
    return instance.scope.own_fluid() if has_one_side else None


def _liquid(name: str, given: Given, resolver: Resolver) -> Liquid:
    def coefficient(key: str, value: float) -> Expr:
        return resolver.flat.add(Symbol(f"{name}.{key}", "property", None, value=value)).sx

    def constant(key: str) -> Expr:
        symbol = Symbol(f"{name}.{key}", "parameter", parse_unit(CONSTANT_PROPERTIES[key]), f"The fluid's {key}")
        symbol.declaration = Parameter(None, "", above=0)
        entry = given.with_value(given.value[key])
        return resolver.define(symbol, entry, resolver.quantity(symbol.name, entry), may_vary=False).sx

    with in_file(given.file), at_setting(name.rpartition(".")[0], "fluid"):
        if given.value is None or isinstance(given.value, str):
            with about(name):
                return named_liquid("water" if given.value is None else given.value).with_symbols(coefficient)
        return constant_liquid(name, given.value, constant)
