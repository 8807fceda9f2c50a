"""Runs a component's `equations`, and files what it yields in the flat model."""

from __future__ import annotations

import inspect
import traceback
from collections.abc import Generator
from contextlib import closing
from pathlib import Path
from typing import Any

import casadi as ca

from tescosim.assembly.causes import MOST_PHRASES
from tescosim.assembly.flat import Equation, FlatModel, Rule, Symbol
from tescosim.assembly.foreign import foreign_equations
from tescosim.assembly.instance import Instance
from tescosim.assembly.unit_check import UnitCheck, noting_units
from tescosim.errors import InputError, about, at_setting, in_file, listing, suggest
from tescosim.functions import Expr, UnitNotes, elements, maximum, minimum, sum_of
from tescosim.model import declarations as declared
from tescosim.model import statements as said
from tescosim.model.foreign import Foreign
from tescosim.model.pipework import Pipework
from tescosim.model.store import Store
from tescosim.model.units import parse_unit, si_unit

_HOUR = 3600.0


class Collector:
    def __init__(self, instance: Instance, checks_units: bool, notes: UnitNotes | None = None) -> None:
        """`notes` is told of the correlations that the equations call, unless their units are checked."""
        self.instance, self.flat, self.name = instance, instance.flat, instance.name
        self.account = self.flat.accounts[self.name]
        self.equations: list[Equation] = []
        self.enthalpies: dict[str, list[Expr]] = {side: [] for side in instance.fluids}
        self.units = UnitCheck(instance) if checks_units else None
        self._notes = self.units or notes

    def collect(self) -> None:
        instance = self.instance
        for name, declaration in instance.declarations.items():
            if not isinstance(declaration, declared.Total):
                instance.member(name)
        with in_file(instance.scope.file), about(self.name), at_setting(self.name):
            with closing(self._statements()) as statements, instance.writing_equations(), noting_units(self._notes):
                for statement in statements:
                    self._file(statement)
                    if self.units:
                        self.units.check(statement, statements)
            self._check_complete()
        self.flat.equations += self.equations
        self._add_totals()
        self._watch_fluids()

    def _statements(self) -> Generator[Any]:
        """One at a time, so that a Require guards the lines after it."""
        component = self.instance.component
        try:
            yield from component.equations()
            if isinstance(component, Store) and self.name not in self.flat.stores:
                yield said.StateOfCharge(component.state_of_charge, component.idle_remedy, component.energy_capacity)
        except InputError:
            raise
        except Exception as error:
            frames, file = traceback.extract_tb(error.__traceback__), inspect.getfile(component.equations)
            frame = next((f for f in reversed(frames) if f.filename == file), frames[-1])
            cause = f"{type(error).__name__}: {str(error).strip()}"
            if "truth value" in str(error):
                cause = (
                    "if, and, or, min and max cannot work on a variable. Use where, all_of, any_of, minimum or maximum."
                )
            place = f"{Path(frame.filename).name}, line {frame.lineno}"
            raise InputError(f"The equations of {self.instance.type_name} failed at {place}: {cause}") from error

    def _file(self, statement: Any) -> None:
        match statement:
            case ca.SX() if all(node.op() == ca.OP_EQ for node in elements(statement)):
                self.equations += [Equation(node.dep(0), node.dep(1), self.name) for node in elements(statement)]
            case said.Start():
                self._start(statement)
            case said.When():
                self._rule(statement)
            case said.StoredEnergy():
                self.account.stored += sum_of(ca.SX(statement.energy))
            case said.HeldFluid():
                self.account.stored += sum_of(statement.mass * statement.h)
                for port, declaration in self.instance.ports.items():
                    if self.instance.member(port) is statement.port:
                        self.enthalpies[declaration.side] += elements(statement.h)
            case said.Direction():
                statement.port._inwards = statement.inwards
            case said.HeatGain():
                self.account.gains.append(sum_of(ca.SX(statement.heat)))
            case said.WaterGain():
                self.flat.water_gains.append(ca.SX(statement.water))
            case said.Peak():
                self.flat.peaks.append((self.name, statement))
            case said.Chart():
                self.flat.charts.append((self.name, statement))
            case said.StateOfCharge():
                self._store(statement)
            case said.Limit():
                if (statement.at_most is None) == (statement.at_least is None):
                    raise InputError(f'The limit "{statement.name}" needs one of at_most and at_least.')
                self.flat.limits.append((self.name, statement))
            case said.SupplyLimit():
                self.flat.supplies.append((self.name, statement))
            case Pipework():
                self.flat.pipework[self.name] = statement
            case said.SetPoint():
                self.flat.set_points.append((self.name, statement))
            case said.Status():
                if len(statement.phrases) > MOST_PHRASES:
                    raise InputError(f"A Status may have at most {MOST_PHRASES} phrases.")
                self.flat.statuses[self.name] = statement
            case said.Require():
                check_requirement(self.flat, self.name, statement)
                if self.flat.symbols_in(statement.condition):
                    self.flat.requirements.append((self.name, statement))
            case said.Caution():
                self.flat.conditional_cautions.append((statement.condition, f"{self.name}: {statement.message}"))
            case Foreign():
                self.equations += foreign_equations(self.flat, self.name, statement)
            case _:
                raise InputError(
                    f"{self.instance.type_name}.equations yields {str(statement)[:80]}, which is no equation. "
                    "Yield left == right, with a variable on at least one side."
                )

    def _store(self, statement: said.StateOfCharge) -> None:
        if statement.capacity is not None and self.flat.fixed_value(statement.capacity) is None:
            raise InputError("Its energy_capacity changes during a run. Make it a formula of parameters alone.")
        self.flat.stores[self.name] = statement
        if "state_of_charge" not in self.instance.declarations:
            symbol = Symbol(f"{self.name}.state_of_charge", "output", parse_unit("1"), "How full it is", self.name)
            symbol.definition = ca.SX(statement.fraction)
            self.flat.derived.append(symbol)

    def _start(self, statement: said.Start) -> None:
        states = [self.flat.symbol_of(node) for node in elements(statement.state)]
        for state, value in zip(states, _spread(statement.value, len(states)), strict=True):
            if state is None or state.kind != "state":
                raise InputError(f"Start takes a State, not {statement.state}.")
            state.definition = value

    def _rule(self, statement: said.When) -> None:
        changeable = self._named(declared.State, declared.Discrete)
        new_values = []
        for name, value in statement.new_values.items():
            if name not in changeable:
                raise InputError(f'When sets "{name}", which is no Discrete or State. {suggest(name, changeable)}')
            symbols = self.instance.symbols(name)
            new_values += list(zip(symbols, _spread(value, len(symbols)), strict=True))
        self.flat.rules.append(Rule(ca.SX(statement.condition), new_values, self.name))

    def _named(self, *kinds: type) -> list[str]:
        return [name for name, declaration in self.instance.declarations.items() if isinstance(declaration, kinds)]

    def _check_complete(self) -> None:
        instance, kind = self.instance, self.instance.type_name
        states = [symbol for name in self._named(declared.State) for symbol in instance.symbols(name)]
        if unstarted := [state.name for state in states if state.definition is None]:
            raise InputError(f"{kind} gives no start for {listing(unstarted)}. Yield Start(state, value).")
        unknowns = [symbol for name in self._named(declared.Variable) for symbol in instance.symbols(name)]
        unknowns += [self.flat.derivatives[state] for state in states]
        unknowns += [
            s for port in instance.ports for s in instance.symbols(port) if s.name.endswith((".h_out", ".W_out"))
        ]
        balances = len({port.side for port in instance.ports.values() if not port.boundary})
        hydraulic = len(instance.ports) - balances
        if len(self.equations) != len(unknowns) + hydraulic:
            used = {symbol for equation in self.equations for symbol in self.flat.symbols_in(equation.residual)}
            unused = [symbol.name for symbol in unknowns if symbol not in used]
            raise InputError(
                f"{kind} has {len(self.equations)} equations but needs {len(unknowns) + hydraulic}: one for each "
                f"variable, state and port's h_out (and W_out, for air), and {hydraulic} of flow or pressure."
                + (f" No equation has {listing(unused)}." if unused else "")
            )

    def _add_totals(self) -> None:
        for name, total in self.instance.declarations.items():
            if isinstance(total, declared.Total) and (rates := self.instance.symbols(total.rate.name)):
                unit = si_unit(rates[0].known_unit.dimension * parse_unit("s").dimension)
                nominal = _HOUR * (1e3 if unit == parse_unit("J") else 1.0)
                symbol = Symbol(f"{self.name}.{name}", "total", unit, total.description, self.name, nominal=nominal)
                symbol.definition, symbol.role, symbol.is_reported = sum(rate.sx for rate in rates), total.role, True
                symbol.carrier = self.instance.carriers.get(name)
                self.flat.add(symbol)

    def _watch_fluids(self) -> None:
        ports = self.instance.ports
        for side, fluid in self.instance.fluids.items():
            # Fluid that is held here is all that can be at a new extreme, unless none is.
            watched = self.enthalpies[side] or [self.instance.member(p).h for p in ports if ports[p].side == side]
            prefix = f"{side}_" if side else ""
            if fluid.T_freeze is not None:
                limit = said.Limit(f"{prefix}freezing", f"the {fluid.name}", fluid.temperature(minimum(*watched)), "K")
                limit.at_least, limit.bound_name, limit.tolerance = fluid.T_freeze, "its freezing point", 0.01
                limit.remedy = "It is treated as liquid. Use more glycol, or a warmer set point."
                self.flat.limits.append((self.name, limit))
            if fluid.T_max is not None:
                limit = said.Limit(
                    f"{prefix}overheating", f"the {fluid.name}", fluid.temperature(maximum(*watched)), "K"
                )
                limit.at_most, limit.bound_name, limit.tolerance = fluid.T_max, "the end of its property data", 0.01
                limit.remedy = "It is treated as liquid. Look for heat with no way out."
                self.flat.limits.append((self.name, limit))


def check_requirement(flat: FlatModel, owner: str, requirement: said.Require) -> None:
    if (holds := flat.fixed_value(requirement.condition)) is None:
        raise InputError("Require takes a condition on parameters alone.")
    if not holds:
        own = [s.name.removeprefix(f"{owner}.") for s in flat.symbols_in(requirement.condition) if s.owner == owner]
        raise InputError(requirement.message, component=owner, setting=own[0] if len(own) == 1 else None)


def _spread(value: Expr, count: int) -> list[Expr]:
    values = elements(value)
    if len(values) not in (1, count):
        raise InputError(f"{len(values)} values are given for {count} variables.")
    return values * (count // len(values))
