"""A plant that is being built: as much of it as can be worked out, with every fault of its settings and pipes."""

import copy
import itertools
from collections.abc import Iterator
from contextlib import contextmanager

from tescosim.assembly.arithmetic import writing_equations
from tescosim.assembly.data_files import FileCache
from tescosim.assembly.flat import FlatModel
from tescosim.assembly.instance import Instance
from tescosim.assembly.network import Circuit, Network
from tescosim.assembly.scope import Scope
from tescosim.assembly.timeline import read_run_settings
from tescosim.assembly.values import Resolver
from tescosim.errors import InputError, at_setting, listing
from tescosim.files.trust import CodeNotAllowed
from tescosim.media.air import Air
from tescosim.media.liquids import named_liquid
from tescosim.model.declarations import Setting
from tescosim.model.ports import AirPort
from tescosim.model.system import System


class Faults(dict[str, InputError]):
    """By message, since one bad value fails all that refer to it."""

    @contextmanager
    def noted(self) -> Iterator[None]:
        try:
            yield
        except CodeNotAllowed:
            raise
        except InputError as error:
            self.setdefault(error.message, error)


class _DraftNetwork(Network):
    def __init__(self, root: Scope, faults: Faults) -> None:
        self._faults = faults
        super().__init__(root)

    def _lay_as_written(self, scope: Scope, stops: tuple[str, str]) -> None:
        with self._faults.noted():
            super()._lay_as_written(scope, stops)

    def _refuse_open_ports(self) -> None:
        open_ports = [(instance.name, port) for name, (instance, port) in self.ports.items() if not self.pipes[name]]
        for owner, ports in itertools.groupby(open_ports, lambda pair: pair[0]):
            message = f"{owner} needs a pipe at {listing(port for _, port in ports)}."
            self._faults[message] = InputError(message, component=owner)

    def _refuse_rings(self) -> None:
        with self._faults.noted():
            super()._refuse_rings()

    def _circuit(self, ports: list[str], root: Scope) -> Circuit:
        with self._faults.noted():
            return super()._circuit(ports, root)
        members = [(instance, instance.ports[port]) for instance, port in map(self.ports.__getitem__, ports)]
        stand_in = Air() if isinstance(members[0][1], AirPort) else named_liquid("water")
        for instance, port in members:
            instance.fluids[port.side] = stand_in
        return Circuit(ports, False, stand_in)


class Draft:
    """It writes no equations, so a plant with no fault here may still be refused when it is assembled."""

    def __init__(self, system: System, cache: FileCache | None = None) -> None:
        self.flat, faults = FlatModel(), Faults()
        with writing_equations():
            self.root = Scope(copy.copy(system), Resolver(self.flat, cache=cache))
            self.network: Network = _DraftNetwork(self.root, faults)
            for instance in self.root.instances():
                _resolve_each_setting(instance, faults)
            for scope in self.root.scopes():
                for name in [name for name in scope.parameters if name not in scope._used_as_words]:
                    with faults.noted():
                        scope.lookup(name)
            with faults.noted():
                self.root.lookup("run.T_start")
                read_run_settings(self.root, self.flat, follows_time=False)
        self.faults = list(faults.values())


def _resolve_each_setting(instance: Instance, faults: Faults) -> None:
    is_sound = True
    for name in [name for name, declaration in instance.declarations.items() if isinstance(declaration, Setting)]:
        with faults.noted(), at_setting(instance.name, name):
            try:
                instance.member(name)
            except Exception as error:
                # A default may count on an earlier setting, at which an assembly would have stopped.
                if is_sound or isinstance(error, InputError):
                    is_sound = False
                    raise
