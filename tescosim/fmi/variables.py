"""The one list of an FMU's variables, from which both its XML and its C are made. A position is a value reference."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Literal

from tescosim.assembly.flat import Symbol
from tescosim.assembly.ode import Ode
from tescosim.assembly.switches import margin
from tescosim.errors import listing
from tescosim.fmi.dependencies import dependencies_on
from tescosim.fmi.interface import Interface
from tescosim.fmi.modelica.names import KEYWORDS
from tescosim.functions import Expr, absolute, where
from tescosim.model.series import Signal
from tescosim.model.units import Unit, parse_unit

Role = Literal["time", "input", "parameter", "calculated", "constant", "state", "derivative", "output", "indicator"]

_HYSTERESIS = 1e-9
_WRAPPER_NAMES = ("logLevel", "debugLogging", "fmuWorkingDir", "nextEventTime", "fmi_x", "fmi_z")


@dataclass(eq=False)
class FmuVariable:
    name: str
    role: Role
    unit: Unit | None
    description: str
    slot: int = 0
    """In c for what is given, in y for a state or a derivative, and else among the computed values."""
    symbol: Symbol | None = None
    formula: Expr = None
    start: float | None = None
    is_output: bool = False
    state: FmuVariable | None = None
    depends_on: list[FmuVariable] = field(default_factory=list)
    starts_from: list[FmuVariable] = field(default_factory=list)


def variables_of(interface: Interface) -> list[FmuVariable]:
    ode, flat = interface.assembly.ode, interface.assembly.flat

    def variable(symbol: Symbol, role: Role, slot: int, start: float | None = None) -> FmuVariable:
        name, is_output = interface.names.get(symbol, symbol.name), symbol in interface.outputs
        return FmuVariable(name, role, symbol.unit, symbol.description, slot, symbol, symbol.sx, start, is_output)

    given = []
    for symbol, series in interface.inputs.items():
        assert isinstance(series.profile, Signal)
        slot = ode.inputs.start + flat.of_kind("series").index(series)
        given.append(variable(symbol, "input", slot, series.profile.first_value))
    slots = {symbol: slot for slot, symbol in enumerate(flat.parameters)}
    given += [variable(symbol, "parameter", slots[symbol], symbol.value) for symbol in interface.parameters]

    # The last totals, which no component owns, are those of the balances. Only the integrator needs them.
    states = [variable(symbol, "state", slot) for slot, symbol in enumerate(ode.integrated) if symbol.owner]
    computed = [variable(symbol, "output", 0) for symbol in interface.outputs if symbol.kind not in ("state", "total")]
    computed += [
        FmuVariable(f"_event_indicator[{number}]", "indicator", None, f"An event of {owner}", formula=formula)
        for number, (owner, formula) in enumerate(_indicators(ode), 1)
    ]
    for slot, one in enumerate(computed):
        one.slot = slot
    derivatives = [_derivative(ode, state) for state in states]

    # The other parameters are only there to be read, so they give way where OpenModelica would confuse two names.
    taken, others = {_in_open_modelica(one.name) for one in given + states + computed}, []
    for symbol in flat.of_kind("parameter"):
        if symbol in interface.names and (safe := _in_open_modelica(interface.names[symbol])) not in taken:
            taken.add(safe)
            is_calculated = symbol.definition is not None and symbol not in interface.frozen
            others.append(variable(symbol, "calculated" if is_calculated else "constant", slots[symbol]))

    time = FmuVariable("time", "time", parse_unit("s"), "Time from the start of the plant's run")
    variables = [*given, *computed, *states, *derivatives, *others, time]
    _add_dependencies(interface, variables, time)
    return variables


def _derivative(ode: Ode, state: FmuVariable) -> FmuVariable:
    assert state.symbol is not None
    if state.symbol.kind == "total":
        formula = state.symbol.definition
        unit = ode.flat.symbols_in(formula)[0].unit
    else:
        formula, unit = ode.flat.derivatives[state.symbol].sx, ode.flat.derivatives[state.symbol].unit
    return FmuVariable(f"der({state.name})", "derivative", unit, "", state.slot, formula=formula, state=state)


def _indicators(ode: Ode) -> list[tuple[str, Expr]]:
    """Each keeps its sign across its event, and is pushed away from zero there, as the standard asks."""
    indicators = []
    for switch in ode.switches:
        band = _HYSTERESIS * (1 + absolute(switch.definition.dep(0)) + absolute(switch.definition.dep(1)))
        indicators.append((switch.owner or "the plant", margin(switch) + where(switch.sx, band, -band)))
    for rule in ode.flat.rules:
        # A condition that is made of switches alone has their indicators.
        if any(symbol.kind not in ("discrete", "parameter") for symbol in ode.flat.symbols_in(rule.condition)):
            indicators.append((rule.owner, where(rule.condition, 1, -1)))
    return indicators


def _add_dependencies(interface: Interface, variables: list[FmuVariable], time: FmuVariable) -> None:
    clock = Symbol(time.name, "input", time.unit)
    for attribute, roles in (("depends_on", ("input", "state")), ("starts_from", ("input", "parameter"))):
        knowns = {one.symbol: one for one in variables if one.role in roles and one.symbol}
        behind = dependencies_on(interface.assembly, list(knowns), clock, at_start=attribute == "starts_from")
        knowns[clock] = time
        for one in variables:
            setattr(one, attribute, [knowns[symbol] for symbol in behind(one.formula)])


def _in_open_modelica(name: str) -> str:
    return re.sub(r"[.\[\](), ]", "_", name)


def naming_cautions(variables: list[FmuVariable]) -> list[str]:
    seen: dict[str, str] = {}
    awkward = []
    for name in (one.name for one in variables if one.role != "time"):
        if (other := seen.setdefault(_in_open_modelica(name), name)) != name:
            awkward.append(f"{name} (which it confuses with {other})")
        elif name in KEYWORDS or name in _WRAPPER_NAMES or not name.isascii():
            awkward.append(name)
    remedy = "Rename what they come from, if you need that tool."
    return [f"OpenModelica's importFMU cannot take these names: {listing(awkward)}. {remedy}"] if awkward else []
