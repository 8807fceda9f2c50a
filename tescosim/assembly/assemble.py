"""The steps of assembly, in order."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from tescosim import limits
from tescosim.assembly.arithmetic import writing_equations
from tescosim.assembly.collect import Collector
from tescosim.assembly.flat import EnergyAccount, FlatModel
from tescosim.assembly.foreign import hold_stepped_outputs, refuse_arithmetic_on_text
from tescosim.assembly.monitors import follows_the_clock
from tescosim.assembly.network import Network
from tescosim.assembly.numeric import evaluate_rows
from tescosim.assembly.ode import Ode
from tescosim.assembly.piping import add_piping_equations
from tescosim.assembly.scope import Scope
from tescosim.assembly.solving import Solution, solve_blocks
from tescosim.assembly.structure import sort_into_blocks
from tescosim.assembly.switches import extract_switches, follows_time
from tescosim.assembly.timeline import RunSettings, Timeline, lay_out, read_run_settings
from tescosim.assembly.values import Resolver, range_fault
from tescosim.errors import InputError, in_file
from tescosim.functions import Expr
from tescosim.model.series import Floats
from tescosim.model.system import System
from tescosim.model.units import show


@dataclass(eq=False)
class Assembly:
    root: Scope
    network: Network
    solution: Solution
    ode: Ode
    run: RunSettings
    timeline: Timeline

    @property
    def flat(self) -> FlatModel:
        return self.ode.flat

    @property
    def title(self) -> str:
        system = self.root.system
        return system._title or (system._file or "Plant").replace("\\", "/").rpartition("/")[2]


def assemble(
    system: System, run_overrides: dict[str, Any] | None = None, states: limits.Bound = limits.STATES
) -> Assembly:
    return complete(*flatten(system, states), run_overrides)


def flatten(system: System, states: limits.Bound = limits.STATES) -> tuple[Scope, Network]:
    """Every equation of the plant, as written, in `root.resolver.flat`."""
    if not isinstance(system, System):
        raise InputError(f"A plant must be a System, not {system!r}. Read a file with tescosim.load().")
    with in_file(system._file), writing_equations():
        system._all_parts()  # which refuses too many
        flat = FlatModel()
        root = Scope(system, Resolver(flat))
        instances = list(root.instances())
        if not instances:
            raise InputError('The plant has no components. Add one under [components.NAME], with type = "...".')
        network = Network(root)
        state_count = sum(instance.count_states() for instance in instances)
        for bound in (limits.STATES, states):
            bound.check(state_count, "The plant")
        flat.accounts = {instance.name: EnergyAccount() for instance in instances}
        for instance in instances:
            Collector(instance).collect()
        add_piping_equations(flat, network)
        root.lookup("run.T_start")
        for scope in root.scopes():
            scope.check_unused_parameters()
        return root, network


def complete(root: Scope, network: Network, run_overrides: dict[str, Any] | None = None) -> Assembly:
    flat = root.resolver.flat
    with in_file(root.file):
        switches = extract_switches(flat)
        refuse_arithmetic_on_text(flat)
        hold_stepped_outputs(flat)
        run = read_run_settings(root, run_overrides or {}, follows_time(flat, switches))
        timeline = lay_out(flat, run)
        solution = solve_blocks(flat, sort_into_blocks(flat))
        assembly = Assembly(root, network, solution, Ode(flat, solution, switches), run, timeline)
        _check_scheduled_inputs(assembly)
        return assembly


def scheduled_values(assembly: Assembly, expressions: list[Expr], times: Floats) -> Floats:
    """A column for each expression that follows the clock alone. `times` has one for each segment between stops."""
    ode = assembly.ode
    head = np.tile(ode.first_constants()[: ode.head.numel()], (len(times), 1))
    head[:, ode.inputs] = assembly.timeline.inputs
    return evaluate_rows([ode.t, ode.head], [ode.resolve(each) for each in expressions], [times[:, None], head])


def _check_scheduled_inputs(assembly: Assembly) -> None:
    """Refuse a schedule or a table that takes an input out of range. Other inputs are watched during the run."""
    ode, timeline = assembly.ode, assembly.timeline
    inputs = [s for s in ode.flat.of_kind("input") if follows_the_clock(ode.flat, ode.resolve(s.sx))]
    values = scheduled_values(assembly, [symbol.sx for symbol in inputs], timeline.stops[:-1])
    for symbol, course in zip(inputs, values.T, strict=True):
        for row in (course.argmin(), course.argmax()):
            finite = np.isfinite(course[row])
            fault = (
                range_fault(course[row], symbol.declaration, symbol.unit) if finite else "Look for a division by zero."
            )
            if fault:
                value, moment = show(course[row], symbol.known_unit), assembly.run.moment(timeline.stops[row])
                raise InputError(f"{symbol.name} is {value} at {moment}, which is out of range. {fault}")
