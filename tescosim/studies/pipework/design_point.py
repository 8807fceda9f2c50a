"""A plant held at its design flows, so that its own equations give every pressure drop."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from typing import Any

import networkx as nx

from tescosim.components import Pump
from tescosim.engines.compiled import Model, model_of, model_with
from tescosim.errors import InputError, refuse_unknown
from tescosim.files.quantities import read_quantity
from tescosim.model.pipework import PumpDuty, Throttle
from tescosim.model.system import System, pipes_in
from tescosim.report.flow_network import FlowNetwork, busiest_row

_MOMENT = {"run.duration": 1e-3, "run.output_step": 1e-3, "run.repeat": False, "run.lead_in": None}
_IDLE = 1e-3
"""A part with less than this share of the largest flow is not in use at the design point."""


def setter_of(name: str) -> str:
    return f"flow_through_{name}"


class DesignPoint:
    """A pump that holds a flow is put before each valve, and before each pump whose flow no valve decides."""

    def __init__(self, plant: System, given: Mapping[str, Any], engine: str | None) -> None:
        run = model_of(plant, engine).run()
        self.parts = {name: part for name, part in run.assembly.flat.pipework.items() if name in plant.components}
        self.pumps = {name: part for name, part in self.parts.items() if isinstance(part, PumpDuty)}
        if not self.pumps:
            raise InputError("The plant has no pump, so it has no flows to size for.", plant.file)
        self.busiest = FlowNetwork(run, busiest_row(run, list(self.pumps.values())))
        curved = {self.busiest.circuits.at[pump.inlet] for pump in self.pumps.values() if pump.curve}
        self.valves = self._leading_valves(given, curved)
        self.free_pumps = [name for name, pump in self.pumps.items() if pump.curve and self._has_a_free_loop(name)]
        holding = [name for name, pump in self.pumps.items() if not pump.curve]
        refuse_unknown(
            given, [*self.valves, *self.free_pumps, *holding], "The list of parts that can take a design flow"
        )
        self.flows = {name: self._flow(name, given) for name in (*self.valves, *self.free_pumps, *holding)}
        self._model: Model = model_of(self._held(plant), "scipy")

    def is_in_use(self, name: str) -> bool:
        flow = self.flows.get(name, self.busiest.passage(name).m_flow)
        return flow > _IDLE * max(self.flows.values(), default=0.0)

    def with_sizes(self, settings: Mapping[str, Any]) -> FlowNetwork:
        return FlowNetwork(model_with(self._model, settings).run(), 0)

    def _leading_valves(self, given: Mapping[str, Any], circuits: set[Any]) -> list[str]:
        """One in each branch: one with a flow of its own, or else one that controls. Valves in a main have none."""
        network, chosen = self.busiest, list[str]()
        valves = {
            name: part
            for name, part in self.parts.items()
            if isinstance(part, Throttle)
            and network.circuits.at[part.inlet] in circuits
            and (part.size_setting or part.flow_setting)
        }
        graph = nx.MultiGraph([(passage.start, passage.end, passage.owner, {}) for passage in network.passages])
        for name in sorted(valves, key=lambda name: (name not in given, valves[name].opening is None)):
            edge = network.passage(name).start, network.passage(name).end, name
            graph.remove_edge(*edge)
            if nx.has_path(graph, *edge[:2]):  # or the flows chosen so far decide its own
                chosen.append(name)
            else:
                graph.add_edge(*edge)
        self._undecided = graph
        return [name for name in valves if name in chosen]

    def _has_a_free_loop(self, pump: str) -> bool:
        """Whether its flow can go round without a valve that is held or another pump, as through a decoupler."""
        own = self.busiest.passage(pump)
        graph = nx.Graph([(a, b) for a, b, owner in self._undecided.edges(keys=True) if owner not in self.pumps])
        return own.start in graph and own.end in graph and bool(nx.has_path(graph, own.start, own.end))

    def _flow(self, name: str, given: Mapping[str, Any]) -> float:
        if name not in given:
            return self.busiest.passage(name).m_flow
        try:
            flow = read_quantity(name, given[name], "kg/s")
        except InputError:
            (density,) = self.busiest.values([self.parts[name].inlet.fluid.density()])
            flow = density * read_quantity(name, given[name], "m3/s")
        if flow < 0:
            raise InputError(f"The design flow of {name} is negative.")
        return flow

    def _held(self, plant: System) -> System:
        held, network = copy.copy(plant), self.busiest
        coldest = min(network.values([part.inlet.T for part in self.parts.values()]))
        for name, value in (_MOMENT | {"run.T_start": coldest}).items():
            held.set(name, value)
        for name, part in self.parts.items():
            for setting, formula in part.at_design.items():
                held.set(f"{name}.{setting}", None if formula is None else network.values([formula])[0])
        for name, flow in self.flows.items():
            part = self.parts[name]
            if (
                part.flow_setting
                and (isinstance(part, Throttle) or name not in self.free_pumps)
                and (flow or name in self.pumps)
            ):
                held.set(f"{name}.{part.flow_setting}", flow)
            if name in self.valves or name in self.free_pumps:
                self._put_setter_before(held, name, flow)
        return held

    def _put_setter_before(self, held: System, name: str, flow: float) -> None:
        root, setter = self.busiest.result.assembly.root, setter_of(name)
        instance, inlet = root.parts[name], self.parts[name].inlet

        def moved(stop: str, end: str) -> str:
            owner, port = root.endpoint(stop, end) if stop.partition(".")[0] == name else (None, "")
            return (
                f"{setter}.inlet" if owner is not None and owner is instance and owner.member(port) is inlet else stop
            )

        pipes = [pipe for connection in held.connections for pipe in pipes_in(connection)]
        held.disconnect(*held.connections)
        held.add(setter, Pump(m_flow=flow, head=0.0))
        port = next(
            key
            for key, (each, port) in self.busiest.result.assembly.network.ports.items()
            if each.member(port) is inlet
        )
        held.connect(*(f"{moved(a, 'outlet')} -> {moved(b, 'inlet')}" for a, b in pipes), f"{setter} -> {port}")
