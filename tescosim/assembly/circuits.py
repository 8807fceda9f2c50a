"""Which components share a circuit, and which circuits can cool one another."""

from __future__ import annotations

import itertools
from functools import cached_property

from tescosim.assembly.flat import FlatModel
from tescosim.assembly.network import Circuit, Network
from tescosim.assembly.walks import groups_of
from tescosim.media.air import Air
from tescosim.model.ports import Port


class Circuits:
    """Of liquids."""

    def __init__(self, flat: FlatModel, network: Network) -> None:
        self._flat = flat
        self.members: dict[Circuit, dict[str, list[Port]]] = {}
        """The components of each, with their ports in it."""
        self.at: dict[Port, Circuit] = {}
        self._by_side: dict[tuple[str, str], Circuit] = {}
        for circuit in (circuit for circuit in network.circuits if not isinstance(circuit.fluid, Air)):
            for instance, name in map(network.ports.__getitem__, circuit.ports):
                self.members.setdefault(circuit, {}).setdefault(instance.name, []).append(instance.member(name))
                self.at[instance.member(name)] = self._by_side[instance.name, instance.ports[name].side] = circuit

    def of(self, component: str, side: str | None = None) -> Circuit | None:
        """That of its unnamed side, or else of any."""
        return self._by_side.get((component, side or "")) or next(iter(self._sides.get(component, [])), None)

    def linked(self, circuit: Circuit) -> list[Circuit]:
        """Itself, and those that exchangers join to it. A chiller joins none: its condenser cools no load."""
        return list(next(group for group in self._groups if circuit in group))

    @cached_property
    def _sides(self) -> dict[str, list[Circuit]]:
        sides: dict[str, list[Circuit]] = {}
        for (component, _), circuit in self._by_side.items():
            sides.setdefault(component, []).append(circuit)
        return sides

    @cached_property
    def _groups(self) -> list[list[Circuit]]:
        chillers = {total.owner for total in self._flat.of_kind("total") if total.role == "cooling"}
        joined = (circuits for component, circuits in self._sides.items() if component not in chillers)
        return groups_of(self.members, (pair for circuits in joined for pair in itertools.pairwise(circuits)))
