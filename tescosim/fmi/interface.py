"""A plant assembled for export, with the inputs, outputs and parameters that its definition chooses."""

from __future__ import annotations

import copy
from dataclasses import dataclass, replace

import networkx as nx

from tescosim.assembly.assemble import Assembly, complete, flatten
from tescosim.assembly.dependencies import influence_graph
from tescosim.assembly.flat import Equation, Rule, Symbol
from tescosim.assembly.numeric import evaluate_rows
from tescosim.engines.compiled import Model
from tescosim.engines.diagnosis import explain
from tescosim.engines.evaluator import Evaluator
from tescosim.engines.trace import SolverFailure, Trace
from tescosim.errors import InputError, in_file, listing, suggest
from tescosim.fmi.definition import Definition
from tescosim.fmi.open_ports import pipe_to_outside, turn_into_signals
from tescosim.functions import vector
from tescosim.model.declarations import Parameter
from tescosim.model.series import Signal
from tescosim.model.system import System


@dataclass(eq=False)
class Interface:
    model: Model
    equations: list[Equation]
    rules: list[Rule]
    """Both as they were written, before their comparisons became switches."""
    names: dict[Symbol, str]
    """As the outside knows them. A variable that lost its name to a port's signal has none."""
    inputs: dict[Symbol, Symbol]
    """Each with the series that the host writes to."""
    outputs: list[Symbol]
    are_outputs_chosen: bool
    parameters: list[Symbol]
    """Those that the host may set."""
    frozen: set[Symbol]
    """Parameters that went into a schedule or the structure."""

    @property
    def assembly(self) -> Assembly:
        return self.model.assembly


def interface_of(definition: Definition) -> Interface:
    with in_file(definition.file):
        interface = _assembled(definition, definition.system)
        first_values = _first_values(interface, _chosen_inputs(definition, interface))
        if first_values:
            system = copy.copy(definition.system)
            for symbol, value in first_values.items():
                system.set(symbol.name, Signal(value, symbol.unit))
            interface = _assembled(definition, system)
        if definition.outputs is not None:
            _choose_outputs(interface, definition.outputs)
        if definition.parameters is not None:
            _choose_parameters(interface, definition.parameters)
        return interface


def _assembled(definition: Definition, system: System) -> Interface:
    system = copy.copy(system)
    pipe_to_outside(system)
    root, network = flatten(system)
    flat = root.resolver.flat
    if flat.foreign:
        raise InputError(f"A plant with imported FMUs cannot be exported. Remove {listing(flat.foreign)}.")
    at_ports = turn_into_signals(root, definition.inputs)
    equations, rules = list(flat.equations), [replace(rule) for rule in flat.rules]
    assembly = complete(root, network)

    by_name = {s.name.replace(definition.prefix, "", 1): s for s in flat.symbols if s not in at_ports}
    names = {symbol: name for name, symbol in (by_name | {symbol.name: symbol for symbol in at_ports}).items()}
    signals = {series.name: series for series in flat.of_kind("series") if isinstance(series.profile, Signal)}
    inputs = {s: signals[f"{s.name}.series"] for s in flat.of_kind("input") if f"{s.name}.series" in signals}
    outputs = [s for s in dict.fromkeys([*at_ports, *flat.symbols]) if s in names and (s.is_reported or s in at_ports)]
    graph = influence_graph(flat, assembly.solution, at_start=True)
    frozen = flat.baked.union(*(nx.ancestors(graph, symbol) for symbol in flat.baked))
    parameters = [s for s in flat.of_kind("parameter") if s.definition is None and s not in frozen]
    outputs = [symbol for symbol in outputs if symbol not in inputs]
    return Interface(Model(assembly), equations, rules, names, inputs, outputs, False, parameters, frozen)


def _named(interface: Interface, name: str, role: str) -> list[Symbol]:
    """A variable, or all the elements of a vector."""
    found = [symbol for symbol, known in interface.names.items() if name in (known, known.partition("[")[0])]
    if not found or found[0].kind in ("series", "property", "derivative"):
        known = [known for symbol, known in interface.names.items() if symbol.kind not in ("series", "property")]
        raise InputError(f'{role} names "{name}", which does not exist or is not set. {suggest(name, known)}')
    return found


def _chosen_inputs(definition: Definition, interface: Interface) -> list[Symbol]:
    chosen = []
    for name in definition.inputs:
        symbol = _named(interface, name, "inputs")[0]
        if symbol.kind not in ("input", "parameter"):
            raise InputError(f"inputs names {name}, which the plant computes. Name a setting, or list it in outputs.")
        if isinstance(symbol.declaration, Parameter) or name == "run.T_start":
            raise InputError(f"inputs names {name}, which is fixed during a run. List it in parameters.")
        if symbol not in interface.inputs:
            chosen.append(symbol)
    return chosen


def _first_values(interface: Interface, symbols: list[Symbol]) -> dict[Symbol, float]:
    """Starting the plant here also shows that the FMU can start from its own start values."""
    assembly, ode = interface.assembly, interface.assembly.ode
    evaluator = Evaluator(assembly)
    evaluator.c[ode.inputs] = assembly.timeline.inputs[0]
    try:
        evaluator.start()
    except SolverFailure as failure:
        trace = Trace.blank(assembly)
        trace.constants[:] = evaluator.c
        raise InputError(f"The plant cannot start. {explain(assembly, trace, failure)}") from None
    arguments = [vector([ode.t, ode.y, ode.z]), ode.c]
    values = evaluate_rows(arguments, [ode.resolve(s.sx) for s in symbols], [evaluator.point[None], evaluator.c[None]])
    return dict(zip(symbols, values[0].tolist(), strict=True))


def _choose_outputs(interface: Interface, names: list[str]) -> None:
    chosen = [symbol for name in names for symbol in _named(interface, name, "outputs")]
    for symbol in chosen:
        if symbol.kind == "parameter" or symbol in interface.inputs:
            raise InputError(f"outputs names {interface.names[symbol]}, which the plant does not compute. Remove it.")
    at_ports = [symbol for symbol in interface.outputs if not symbol.is_reported]
    interface.outputs, interface.are_outputs_chosen = list(dict.fromkeys(at_ports + chosen)), True


def _choose_parameters(interface: Interface, names: list[str]) -> None:
    interface.parameters = [symbol for name in names for symbol in _named(interface, name, "parameters")]
    for symbol in interface.parameters:
        name = interface.names[symbol]
        if symbol.kind != "parameter":
            raise InputError(f"parameters names {name}, which changes during a run. Remove it, or set it to a value.")
        if symbol in interface.frozen:
            raise InputError(f"parameters names {name}, which a schedule or a count is made from. Remove it.")
        symbol.definition = None  # the host now decides it, whatever it followed in the plant
