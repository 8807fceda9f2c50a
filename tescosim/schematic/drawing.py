"""The whole schematic of a plant."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from tescosim.assembly.assemble import Assembly
from tescosim.assembly.draft import Draft
from tescosim.assembly.flat import Symbol
from tescosim.assembly.network import Circuit, Network
from tescosim.schematic.parts import Junctions, inflows, part_of
from tescosim.schematic.placing import Placed, placed
from tescosim.schematic.routing import DOWN, LEFT, RIGHT, UP, Box, Net, Router, Terminal, around


@dataclass
class Schematic:
    symbols: dict[str, Placed]
    pipes: list[tuple[Circuit, Net]]
    signals: list[Net]
    """From each controller to what it sets."""
    inlets: dict[str, Terminal]
    """By port."""
    bounds: Box


def symbols_of(assembly: Assembly | Draft) -> dict[str, Placed]:
    parts = [part_of(instance) for instance in assembly.root.instances()]
    return placed(parts, assembly.network, inflows(assembly.network), assembly.root.system.layout)


def schematic_of(assembly: Assembly | Draft) -> Schematic:
    network, symbols = assembly.network, symbols_of(assembly)
    boxes = [box for one in symbols.values() for box in (one.box, one.label)]
    router, terminals = Router(boxes), {port: end for one in symbols.values() for port, end in one.terminals().items()}
    pipes = _pipes(network, router, terminals)
    signals = [
        router.join(name, [_edge(symbols[one]) for one in (name, *targets)], is_needed=False)
        for name, targets in _commands(assembly, symbols)
    ]
    nets = [*(net for _, net in pipes), *signals]
    corners = [cell for box in boxes for cell in (box[:2], box[2:])]
    enters = inflows(network)
    inlets = {
        port: end
        for one in symbols.values()
        for port, end in one.terminals().items()
        if enters.get(port) and not one.part.glyph.has_nozzles
    }
    bounds = around([*corners, *(cell for net in nets for line in net.lines for cell in line)]).grown(1)
    return Schematic(symbols, pipes, signals, inlets, bounds)


def _pipes(network: Network, router: Router, terminals: dict[str, Terminal]) -> list[tuple[Circuit, Net]]:
    """Short ones first, since they have the fewest ways to go."""
    junctions, members = Junctions.of(network), defaultdict[int, list[Terminal]](list)
    for port, number in junctions.of_port.items():
        router.reserve(terminals[port], number)
        members[number].append(terminals[port])
    circuits = {junctions.of_port[port]: circuit for circuit in network.circuits for port in circuit.ports}
    for ports in network.groups():
        numbers, ends = {junctions.of_port[port] for port in ports}, [terminals[port] for port in ports]
        ways, box = {end.outwards for end in ends} & {UP, DOWN}, around(end.cell for end in ends)
        if len(ways) == 1 and len(numbers) > 1:  # so that its junctions lie in one line
            between = [link for link in junctions.links if link[0] in numbers]
            router.headers |= dict.fromkeys([*numbers, *between], box.top - 3 if UP in ways else box.bottom + 3)
    trees = {}
    for number, ends in sorted(members.items(), key=lambda junction: _girth(junction[1])):
        first, *others = sorted(ends)
        trees[number] = router.join(number, [[end] for end in (first, *others[-1:], *others[:-1])])
    links = [(circuits[a], router.link((a, b), trees[a], trees[b])) for a, b in junctions.links]
    return [(circuits[number], tree) for number, tree in trees.items()] + links


def _girth(terminals: list[Terminal]) -> int:
    box = around(end.cell for end in terminals)
    return box.right - box.left + box.bottom - box.top


def _edge(one: Placed) -> list[Terminal]:
    """Where a signal may meet a symbol."""
    x, y, box = one.x, one.y, one.box
    ends = [((box.left, y), LEFT), ((box.right, y), RIGHT), ((x, box.top), UP), ((x, box.bottom), DOWN)]
    if not one.part.is_controller:
        ends += [((box.left, y + dy), LEFT) for dy in (-1, 1)]
        ends += [((x + dx, edge), way) for dx in (-1, 1) for edge, way in ((box.top, UP), (box.bottom, DOWN))]
    return [Terminal(*end) for end in ends]


def commands_of(assembly: Assembly | Draft) -> dict[str, list[str]]:
    """Each controller, with the equipment whose inputs read it. What it measures is not drawn."""
    flat, parts = assembly.flat, {instance.name: part_of(instance) for instance in assembly.root.instances()}

    def read_by(symbol: Symbol) -> set[str]:
        used = flat.symbols_in(flat.formulas.get(symbol.name))
        return {owner for one in used for owner in ([one.owner] if one.owner else read_by(one))}

    reads = [(symbol.owner, read_by(symbol)) for symbol in flat.of_kind("input") if symbol.owner]
    return {
        name: list(dict.fromkeys(owner for owner, sources in reads if name in sources and parts[owner].sides))
        for name, part in parts.items()
        if part.is_controller
    }


def _commands(assembly: Assembly | Draft, symbols: dict[str, Placed]) -> Iterator[tuple[str, list[str]]]:
    for name, targets in commands_of(assembly).items():
        if targets:
            yield name, sorted(targets, key=lambda target: abs(symbols[target].x - symbols[name].x) + symbols[target].y)
