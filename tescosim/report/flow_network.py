"""A plant's liquid circuits at one moment, as a graph of flows and pressure drops."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import networkx as nx
import numpy as np

from tescosim.assembly.circuits import Circuits
from tescosim.engines.result import Result
from tescosim.functions import Expr, absolute
from tescosim.model.pipework import PumpDuty, Throttle
from tescosim.model.ports import Port

_THROUGH_A_PUMP = 1e12
_TIE_BREAK = 1e-3


@dataclass(frozen=True)
class Passage:
    """Through one component, in the direction of its flow."""

    owner: str
    start: int
    end: int
    """The tees that it runs between."""
    m_flow: float
    drop: float
    throttled: float
    """The part of the drop that a valve could give up by opening."""
    valve_drop: float
    """What the valve would then still take."""
    is_pump: bool


def busiest_row(result: Result, pumps: list[PumpDuty]) -> int:
    """The last at which they move the most, since the first may be in the start's pull-down."""
    flow = np.abs(result.evaluate([pump.inlet.m_flow for pump in pumps])).sum(axis=1)
    flow = flow[:-1] if len(flow) > 1 else flow  # the last row is the end of the run, and stands for no time
    return int(np.flatnonzero(flow >= (1 - 1e-6) * flow.max())[-1])


class FlowNetwork:
    def __init__(self, result: Result, row: int) -> None:
        self.result, self.row, network = result, row, result.assembly.network
        self.circuits = Circuits(result.assembly.flat, network)
        ports = {name: instance.member(port) for name, (instance, port) in network.ports.items()}
        self._tees = {_key(ports[name]): number for number, group in enumerate(network.groups()) for name in group}

    def values(self, formulas: list[Expr]) -> list[float]:
        return list(self.result.evaluate(formulas, [self.row])[0].tolist()) if formulas else []

    @cached_property
    def passages(self) -> list[Passage]:
        pipework, legs = self.result.assembly.flat.pipework, list[tuple[str, Port, Port]]()
        for members in self.circuits.members.values():
            for owner, ports in members.items():
                common = pipework[owner].outlet if owner in pipework else ports[-1]
                legs += [(owner, port, common) for port in ports if _key(port) != _key(common)]
        formulas: list[Expr] = []
        for owner, first, last in legs:
            valve = pipework.get(owner)
            is_valve = isinstance(valve, Throttle) and _key(valve.inlet) == _key(first)
            own = (
                (absolute(valve.dp_open), absolute(valve.dp_others))
                if isinstance(valve, Throttle) and is_valve
                else (-1, 0)
            )
            formulas += [first.m_flow, first.p - last.p, *own]
        passages = []
        for (owner, first, last), (m_flow, drop, least, others) in zip(
            legs, np.reshape(self.values(formulas), (-1, 4)).tolist(), strict=True
        ):
            ends, drop = ((first, last), drop) if m_flow >= 0 else ((last, first), -drop)
            throttled = max(drop - least - others, 0.0) if least >= 0 else 0.0
            is_pump = isinstance(pipework.get(owner), PumpDuty)
            passages.append(
                Passage(
                    owner,
                    self._tees[_key(ends[0])],
                    self._tees[_key(ends[1])],
                    abs(m_flow),
                    drop,
                    throttled,
                    max(least, 0.0),
                    is_pump,
                )
            )
        return passages

    def passage(self, owner: str) -> Passage:
        """Of a valve with three ports, that through its controlled leg."""
        return self._by_owner[owner]

    @cached_property
    def _by_owner(self) -> dict[str, Passage]:
        return {passage.owner: passage for passage in reversed(self.passages)}

    def branch_drop(self, owner: str) -> float:
        """Of all that is in series with it between two tees, itself included and pumps left out."""
        branch, waiting = {self.passage(owner)}, [self.passage(owner)]
        while waiting:
            passage = waiting.pop()
            for meeting in (self._meeting[passage.start], self._meeting[passage.end]):
                waiting += (new := [each for each in meeting if each not in branch and len(meeting) == 2])
                branch.update(new)
        return sum(passage.drop for passage in branch if not passage.is_pump)

    @cached_property
    def _meeting(self) -> dict[int, list[Passage]]:
        meeting: dict[int, list[Passage]] = {}
        for passage in self.passages:
            for tee in (passage.start, passage.end):
                meeting.setdefault(tee, []).append(passage)
        return meeting

    def critical_path(self, pump: str) -> list[Passage]:
        """Of the ways round from its outlet to its inlet, the one that valves throttle the least."""
        own, graph = self.passage(pump), nx.DiGraph()
        least_flow = 1e-3 * own.m_flow
        for passage in sorted(self.passages, key=_slack, reverse=True):  # of parallel ones, the last stays
            if passage is not own and passage.m_flow > least_flow:
                graph.add_edge(passage.start, passage.end, weight=_slack(passage), passage=passage)
        try:
            tees = nx.dijkstra_path(graph, own.end, own.start)
        except nx.NetworkXNoPath, nx.NodeNotFound:  # as in an open circuit
            return []
        return [graph.edges[edge]["passage"] for edge in pairwise(tees)]


def _key(port: Port) -> int:
    """A model with new values has new ports, with the same symbols."""
    return int(port.p.element_hash())


def _slack(passage: Passage) -> float:
    return _THROUGH_A_PUMP if passage.is_pump else passage.throttled + _TIE_BREAK * passage.valve_drop
