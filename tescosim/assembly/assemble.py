"""The steps of assembly, in order."""

from __future__ import annotations

import copy
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import casadi as ca
import numpy as np

from tescosim import limits
from tescosim.assembly.arithmetic import writing_equations
from tescosim.assembly.causes import add_causes
from tescosim.assembly.circuits import Circuits
from tescosim.assembly.collect import Collector
from tescosim.assembly.flat import EnergyAccount, FlatModel, Symbol
from tescosim.assembly.foreign import hold_stepped_outputs, refuse_arithmetic_on_text
from tescosim.assembly.network import Network
from tescosim.assembly.numeric import evaluate_rows
from tescosim.assembly.ode import Ode
from tescosim.assembly.piping import add_piping_equations
from tescosim.assembly.plant_sums import PLANT
from tescosim.assembly.scope import Scope
from tescosim.assembly.solving import Solution, solve_blocks
from tescosim.assembly.structure import sort_into_blocks
from tescosim.assembly.supply_limits import add_supply_limits
from tescosim.assembly.switches import extract_switches, follows_time
from tescosim.assembly.timeline import RunSettings, Timeline, lay_out, read_run_settings
from tescosim.assembly.unit_check import is_from_the_library
from tescosim.assembly.values import Resolver, range_fault
from tescosim.errors import InputError, at_setting, in_file
from tescosim.functions import Expr, vector
from tescosim.model.series import Floats
from tescosim.model.system import System
from tescosim.model.units import show


@dataclass(eq=False)
class Assembly:
    """The equations of a plant, with one set of values. Those that `revalue` makes from it share its Ode."""

    root: Scope
    network: Network
    flat: FlatModel
    solution: Solution
    ode: Ode
    follows_time: bool
    run: RunSettings
    timeline: Timeline

    @cached_property
    def parameter_values(self) -> Floats:
        return np.array([parameter.value for parameter in self.flat.parameters])

    def first_constants(self) -> Floats:
        return self.ode.first_constants(self.parameter_values)

    @property
    def cautions(self) -> list[str]:
        """The warnings that are known before the run."""
        flat = self.flat
        return flat.cautions + [text for condition, text in flat.conditional_cautions if self._usually(condition)]

    def _usually(self, condition: Expr) -> float | None:
        """An input that follows a table or a schedule counts with its median."""
        flat = self.flat
        if (value := flat.fixed_value(condition)) is not None:
            return value
        courses = dict(zip(flat.of_kind("series"), self.timeline.series, strict=True))
        for symbol in flat.symbols_in(condition):
            if (source := flat.symbol_of(flat.formulas.get(symbol.name))) and source in courses:
                condition = ca.substitute(condition, symbol.sx, float(np.median(courses[source].values)))
        return flat.fixed_value(condition)


def assemble(
    system: System, inputs: Collection[str] = (), states: limits.Bound = limits.STATES, check_library: bool = False
) -> Assembly:
    return complete(*flatten(system, inputs, states, check_library))


def flatten(
    system: System, inputs: Collection[str] = (), states: limits.Bound = limits.STATES, check_library: bool = False
) -> tuple[Scope, Network]:
    """Every equation of the plant, as written, in `root.resolver.flat`.

    The units of users' components are always checked. Those of the library's are tested, so only on request.
    """
    if not isinstance(system, System):
        raise InputError(f"A plant must be a System, not {system!r}. Read a file with tescosim.load().")
    with in_file(system.file), writing_equations():
        flat = FlatModel()
        root = Scope(copy.copy(system), Resolver(flat, inputs))
        instances = list(root.instances())
        if not instances:
            raise InputError('The plant has no components. Add one under [components.NAME], with type = "...".')
        network = Network(root)
        state_count = sum(instance.count_states() for instance in instances)
        for bound in (limits.STATES, states):
            bound.check(state_count, "The plant")
        flat.accounts = {instance.name: EnergyAccount() for instance in instances}
        for instance in instances:
            Collector(instance, check_library or not is_from_the_library(instance)).collect()
        add_piping_equations(flat, network)
        root.resolve_parameters()
        circuits = Circuits(flat, network)
        add_supply_limits(flat, circuits)
        add_causes(flat, circuits)
        if PLANT not in root.parts:
            root.sums.add_equations()
        return root, network


def complete(root: Scope, network: Network) -> Assembly:
    flat = root.resolver.flat
    with in_file(root.file):
        switches = extract_switches(flat)
        refuse_arithmetic_on_text(flat)
        hold_stepped_outputs(flat)
        is_timed = follows_time(flat, switches)
        run = read_run_settings(root, flat, is_timed)
        timeline = lay_out(flat, run)
        solution = solve_blocks(flat, sort_into_blocks(flat))
        assembly = Assembly(root, network, flat, solution, Ode(flat, solution, switches), is_timed, run, timeline)
        check_scheduled_inputs(assembly)
        return assembly


def scheduled_values(assembly: Assembly, expressions: list[Expr], times: Floats) -> Floats:
    """A column for each expression that follows the clock alone. `times` has one for each segment between stops."""
    ode = assembly.ode
    # The inputs are apart, so that the rest need not be copied for each row.
    head, first, last = assembly.first_constants(), ode.inputs.start, ode.inputs.stop
    fixed = np.concatenate([head[:first], head[ode.discrete_values]])
    symbols = [ode.t, ode.head[ode.inputs, 0], vector([ode.head[:first, 0], ode.head[last:, 0]])]
    rows = [times[:, None], assembly.timeline.inputs, np.broadcast_to(fixed, (len(times), len(fixed)))]
    return evaluate_rows(symbols, [ode.resolve(vector(expressions))], rows)


def check_scheduled_inputs(assembly: Assembly) -> None:
    """Refuse a schedule or a table that takes an input out of range. Other inputs are watched during the run."""
    inputs, times = assembly.ode.scheduled_inputs, assembly.timeline.stops[:-1]
    values = scheduled_values(assembly, [symbol.sx for symbol in inputs], times)
    refuse_out_of_range(inputs, values, times, assembly.run)


def refuse_out_of_range(inputs: list[Symbol], values: Floats, times: Floats, run: RunSettings) -> None:
    for symbol, course in zip(inputs, values.T, strict=True):
        for row in (course.argmin(), course.argmax()):
            finite = np.isfinite(course[row])
            fault = (
                range_fault(course[row], symbol.declaration, symbol.unit) if finite else "Look for a division by zero."
            )
            if fault:
                value, moment = show(course[row], symbol.known_unit), run.moment(times[row])
                with at_setting(symbol.owner, symbol.name.removeprefix(f"{symbol.owner}.")):
                    raise InputError(f"{symbol.name} is {value} at {moment}, which is out of range. {fault}")
