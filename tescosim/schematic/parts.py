"""What the schematic needs to know of a plant, all of it from declarations and pipes."""

from __future__ import annotations

from dataclasses import dataclass

from tescosim.assembly.instance import Instance
from tescosim.assembly.network import Network
from tescosim.model.declarations import Total
from tescosim.model.store import Store
from tescosim.schematic.symbols import GLYPHS, Glyph


@dataclass(eq=False)
class Part:
    name: str
    type: str
    glyph: Glyph
    sides: list[list[str]]
    """Its ports by their whole names, in the order of their declaration."""
    is_source: bool
    """Of cooling, at its first side."""
    is_load: bool
    is_store: bool
    is_controller: bool


def part_of(instance: Instance) -> Part:
    sides: dict[str, list[str]] = {}
    for name, port in instance.ports.items():
        sides.setdefault(port.side, []).append(f"{instance.name}.{name}")
    component = instance.component
    roles = {one.role for one in instance.declarations.values() if isinstance(one, Total)}
    drawn_as = type(component).drawn_as if isinstance(type(component).drawn_as, str) else "box"
    return Part(
        instance.name,
        instance.type_name,
        GLYPHS[drawn_as],
        list(sides.values()),
        "cooling" in roles and not isinstance(component, Store),
        "load" in roles,
        isinstance(component, Store),
        drawn_as == "controller",
    )


def inflows(network: Network) -> dict[str, bool]:
    """Whether the fluid usually enters, at each port whose name or one pipe says so."""
    found = {}
    for name in network.ports:
        if name.endswith(("inlet", "outlet")):
            found[name] = name.endswith("inlet")
        elif network.pipes.degree[name] == 1:
            found[name] = (next(iter(network.pipes[name])), name) in network.arrows
    return found


@dataclass
class Junctions:
    """Ports that meet at one point, and the pipes from one such point to another. Their order decides the mixing."""

    of_port: dict[str, int]
    links: list[tuple[int, int]]

    @classmethod
    def of(cls, network: Network) -> Junctions:
        pipes, of_port = network.pipes, dict[str, int]()
        for port in sorted(network.ports, key=lambda port: pipes.degree[port] == 1):
            leads_to = next(iter(pipes[port]), port)
            of_port[port] = of_port.get(leads_to, len(of_port)) if pipes.degree[port] == 1 else len(of_port)
        links = [(of_port[a], of_port[b]) for a, b in network.arrows if of_port[a] != of_port[b]]
        return cls({port: of_port[port] for port in network.ports}, links)
