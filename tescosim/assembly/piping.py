"""The equations that ports and ideal pipes imply: equal pressures, mass balances, and mixing at tees."""

from __future__ import annotations

import itertools

from tescosim.assembly.flat import Equation, FlatModel, Symbol
from tescosim.assembly.network import Circuit, Network
from tescosim.assembly.walks import branches
from tescosim.functions import Expr, maximum
from tescosim.media.air import Air
from tescosim.model.flow import ENTHALPY_NOMINAL
from tescosim.model.ports import MoistPort, Port
from tescosim.model.units import parse_unit

REFERENCE_PRESSURE = 3e5
"""Held (Pa) at one port of each closed circuit, as an expansion vessel would."""
TRICKLE = 1e-6
"""With less inflow than this (kg/s) a tee blends towards its value at rest; with more it mixes exactly."""


def add_piping_equations(flat: FlatModel, network: Network) -> None:
    ports: dict[str, Port] = {name: instance.member(port) for name, (instance, port) in network.ports.items()}
    for name, port in ports.items():
        flat.equations += [Equation(*sides, network.ports[name][0].name, True) for sides in readings(port)]
    for circuit in network.circuits:
        _balance_sides(flat, network, circuit, ports)
    for group in network.groups():
        _Tree(flat, network, group, ports).add_equations()


def readings(port: Port) -> list[tuple[Expr, Expr]]:
    """The variables that say what passes a port, each with its formula."""
    if not isinstance(port, MoistPort):
        return [(port.T, port.fluid.temperature(port.h))]
    humidity = port.humidity_ratio
    return [(humidity, port.passing(port.W_in, port.W_out)), (port.T, Air.temperature(port.h, humidity))]


def _balance_sides(flat: FlatModel, network: Network, circuit: Circuit, ports: dict[str, Port]) -> None:
    sides: dict[tuple[str, str], list[Port]] = {}
    outflows = []
    for name in circuit.ports:
        instance, port = network.ports[name]
        if instance.ports[port].boundary:
            outflows.append(ports[name].H_flow)
            if isinstance(end := ports[name], MoistPort):
                flat.water_gains.append(-end.water_flow)
        else:
            sides.setdefault((instance.name, instance.ports[port].side), []).append(ports[name])
            flat.accounts[instance.name].through_ports += ports[name].H_flow
    if outflows:
        flat.open_circuits.append(outflows)
    for number, ((owner, _), side) in enumerate(sides.items()):
        if number == 0 and circuit.is_closed:
            # The other balances of a closed circuit imply this one, and nothing else sets its pressure.
            flat.equations.append(Equation(side[0].p, REFERENCE_PRESSURE, owner, True))
        else:
            flat.equations.append(Equation(sum(port.m_flow for port in side), 0.0, owner, True))


class _Tree:
    """Ports joined by pipes. Every port with several pipes is a mixing point of its own."""

    def __init__(self, flat: FlatModel, network: Network, group: list[str], ports: dict[str, Port]) -> None:
        self.flat, self.neighbours, self.group, self.ports = flat, network.neighbours, group, ports
        self.network = network
        self.owners = {name: network.ports[name][0].name for name in group}
        self.flow: dict[tuple[str, str], Expr] = {}
        self.carried: dict[tuple[str, str], Expr] = {}
        """By (from, to): the mass flow in a pipe, and what it would carry in that direction."""

    def add_equations(self) -> None:
        root = self.group[0]
        for parent, child in reversed(branches(self.neighbours, root)):
            self._state(self.ports[child].p, self.ports[parent].p, child)
            flow = self.ports[child].m_flow
            if onward := [self.flow[child, other] for other in self.neighbours[child] if other != parent]:
                total, flow = flow + sum(onward), self._unknown(parent, child, "m_flow")
                self._state(flow, total, child)
            self.flow[parent, child], self.flow[child, parent] = flow, -flow
        self._state(self.ports[root].m_flow + sum(self.flow[root, other] for other in self.neighbours[root]), 0.0, root)
        for what in ("h", "W") if isinstance(self.ports[root], MoistPort) else ("h",):
            for source in self.group:
                is_tee, own = len(self.neighbours[source]) > 1, getattr(self.ports[source], f"{what}_out")
                for target in self.neighbours[source]:
                    self.carried[source, target] = self._unknown(source, target, what) if is_tee else own
            for name in self.group:
                self._mix(name, getattr(self.ports[name], f"{what}_in"), getattr(self.ports[name], f"{what}_out"))

    def _mix(self, name: str, entering: Expr, offered: Expr) -> None:
        """Enthalpy or humidity: what enters the port's component, given what that and each pipe offer."""
        port, neighbours = self.ports[name], self.neighbours[name]
        if len(neighbours) == 1:
            self._state(entering, self.carried[neighbours[0], name], name)
            return
        arriving = [(-port.m_flow, offered), *((self.flow[n, name], self.carried[n, name]) for n in neighbours)]
        leaving = [entering, *(self.carried[name, neighbour] for neighbour in neighbours)]
        for left, right in zip(leaving, mixed(arriving, feeds_of(self.network, name)), strict=True):
            self._state(left, right, name)

    def _unknown(self, source: str, target: str, what: str) -> Expr:
        name, owner = f"{source}.to.{target}.{what}", self.owners[source]
        if what == "m_flow":
            symbol = Symbol(name, "flow", parse_unit("kg/s"), "Mass flow in a pipe between tees", owner)
        elif what == "W":
            symbol = Symbol(name, "internal", parse_unit("1"), "Humidity ratio leaving a tee", owner, nominal=0.01)
        else:
            symbol = Symbol(
                name, "internal", parse_unit("J/kg"), "Enthalpy leaving a tee", owner, nominal=ENTHALPY_NOMINAL
            )
        self.flat.between_tees.append(symbol)
        return self.flat.add(symbol).sx

    def _state(self, left: Expr, right: Expr, port: str) -> None:
        self.flat.equations.append(Equation(left, right, self.owners[port], is_implied=True))


def feeds_of(network: Network, tee: str) -> list[float]:
    """1 for each leg that is drawn as feeding the tee. The first leg is the port's own, and then come its pipes."""
    feeds = [float((neighbour, tee) in network.arrows) for neighbour in network.neighbours[tee]]
    return [float(not any(feeds)), *feeds]


def mixed(arriving: list[tuple[Expr, Expr]], feeds: list[float]) -> list[Expr]:
    """What each leg of a tee is offered, given each one's inflow and its enthalpy or humidity.

    That is the mix of the others. Leaving its own share out avoids false algebraic loops.
    """
    masses = _sums_of_others([maximum(flow, 0) for flow, _ in arriving])
    energies = _sums_of_others([maximum(flow, 0) * h for flow, h in arriving])
    offers = []
    for mass, energy, resting in zip(masses, energies, _offers_at_rest([h for _, h in arriving], feeds), strict=True):
        lacking = maximum(TRICKLE - mass, 0)
        offers.append((energy + lacking * resting) / (mass + lacking))
    return offers


def _offers_at_rest(enthalpies: list[Expr], feeds: list[float]) -> list[Expr]:
    """With no flow, a leg senses the mean of the others that feed the tee, or else of all."""
    fed = _sums_of_others([h * feed for h, feed in zip(enthalpies, feeds, strict=True)])
    return [
        some / count if count else every / (len(feeds) - 1)
        for some, count, every in zip(fed, _sums_of_others(feeds), _sums_of_others(enthalpies), strict=True)
    ]


def _sums_of_others(terms: list[Expr]) -> list[Expr]:
    """For each term the sum of the rest, in linear time and with no subtraction to lose digits."""
    before = [0.0, *itertools.accumulate(terms[:-1])]
    after = [*reversed(list(itertools.accumulate(reversed(terms[1:])))), 0.0]
    return [a + b for a, b in zip(before, after, strict=True)]
