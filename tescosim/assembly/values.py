"""From what a user wrote for a setting to a parameter, a time series or an equation."""

from __future__ import annotations

import math
import numbers
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import casadi as ca
import numpy as np

from tescosim import limits
from tescosim.assembly.data_files import DataFiles, FileCache
from tescosim.assembly.flat import Equation, FlatModel, Symbol
from tescosim.errors import InputError, about, at_setting, in_file, listing, refuse_unknown, suggest
from tescosim.files.schedules import KINDS, schedule
from tescosim.files.text import BareNumber, text_in
from tescosim.functions import Expr, where
from tescosim.model.declarations import Numeric
from tescosim.model.expressions import Names, evaluate
from tescosim.model.quantity import COLDEST, Quantity
from tescosim.model.series import Floats, Profile, Signal
from tescosim.model.units import NO_DIMENSION, Unit, label, parse_unit, show, si_unit, usual_spelling


def series_name(setting: str) -> str:
    return f"{setting}.series"


def takeover_name(setting: str) -> str:
    """Of the series that is 1 while a value from outside takes the place of the setting's formula."""
    return series_name(f"{setting}.is_given")


class Context(Names, Protocol):
    def dereference(self, word: str) -> Given | None:
        """The entry of [parameters] that `word` names, where it names one."""


@dataclass(frozen=True)
class Given:
    """A value as the user wrote it, with what its names and paths refer to."""

    value: Any
    names: Context
    folder: Path
    file: str | None

    def shown(self, name: str) -> str:
        if isinstance(self.value, dict | list | Signal | ca.SX):
            return name
        is_text = isinstance(self.value, str) and not isinstance(self.value, BareNumber)
        return f'{name} = "{self.value}"' if is_text else f"{name} = {self.value!r}"

    def with_value(self, value: Any) -> Given:
        return Given(value, self.names, self.folder, self.file)

    def followed(self, choices: Sequence[str] = ()) -> Given:
        """For a word or a fluid: itself, or the entry of [parameters] that it names. One of `choices` names none."""
        given = self
        for _ in range(limits.REFERENCES.most):
            is_name = isinstance(given.value, str) and given.value not in choices
            target = given.names.dereference(given.value) if is_name else None
            if target is None or (target.value, target.names) == (given.value, given.names):
                break
            given = target
        return given

    def word(self, name: str, choices: Sequence[str] = ()) -> str:
        value = self.followed(choices).value
        if not isinstance(value, str | Path):
            raise InputError(f"{self.shown(name)} must be a word in quotes.", self.file)
        return str(value)


class Resolver:
    """Works values out on demand, so that they may refer to each other in any order."""

    def __init__(self, flat: FlatModel, inputs: Collection[str] = (), cache: FileCache | None = None) -> None:
        """`inputs` are the settings that may be given other values during a run."""
        self.flat, self.inputs = flat, inputs
        self._under_way: list[str] = []
        self.files = DataFiles(flat, cache or FileCache())

    @contextmanager
    def working_on(self, name: str, given: Given, owner: str = "") -> Iterator[None]:
        setting = name.removeprefix(f"{owner}.")
        if name in self._under_way:
            circle = " -> ".join([*self._under_way[self._under_way.index(name) :], name])
            message = f"These refer to each other in a circle: {circle}. Give one of them a value."
            raise InputError(message, given.file or "", component=owner or None, setting=setting)
        with in_file(given.file):
            limits.REFERENCES.check(len(self._under_way) + 1, name)
        self._under_way.append(name)
        try:
            with in_file(given.file), at_setting(owner, setting):
                yield
        finally:
            self._under_way.pop()

    def quantity(self, name: str, given: Given, owner: str = "") -> Quantity:
        value = given.value
        with about(given.shown(name)):
            if isinstance(value, bool):
                return Quantity(float(value))
            if isinstance(value, numbers.Real | ca.SX):  # a default may be an expression
                return Quantity(value if isinstance(value, ca.SX) else float(value), None)
            if isinstance(value, BareNumber):
                return Quantity(float(value))
            if isinstance(value, str):
                return evaluate(value, given.names)
            if not isinstance(value, dict | Signal):
                hint = 'A schedule is written { daily = [...], unit = "kW" }.' if isinstance(value, list) else ""
                raise InputError(f'Write a value with its unit, such as "22 m3". {hint}'.strip())
            profile = value if isinstance(value, Signal) else self._profile(name, given)
        series = self.flat.add(Symbol(series_name(name), "series", profile.unit, owner=owner, profile=profile))
        return Quantity.declared(series.sx, profile.unit)

    def constant(self, name: str, given: Given, unit: Unit | None = None) -> Quantity:
        """A value that is needed as a number now, for the structure, a schedule or the run."""
        with in_file(given.file):
            quantity = self.quantity(name, given)
            quantity.check(unit, given.shown(name))
            value = self._fixed(quantity, given.shown(name))
        self.flat.baked.update(self.flat.symbols_in(quantity.value))
        return Quantity(value, quantity.dimension, quantity.temperatures)

    def whole_number(self, name: str, given: Given, lowest: int, highest: int) -> int:
        value = self.constant(name, given, parse_unit("1")).value
        if abs(value - round(value)) > 1e-9 or not lowest <= round(value) <= highest:
            raise InputError(f"{given.shown(name)} must be a whole number from {lowest} to {highest}.", given.file)
        return round(float(value))

    def flag(self, name: str, given: Given) -> bool:
        value = self.constant(name, given, parse_unit("1")).value
        if value not in (0, 1):
            raise InputError(f"{given.shown(name)} must be true or false.", given.file)
        return bool(value)

    def numbers(self, name: str, given: Given, unit: Unit, depth: int) -> Floats:
        """From a list, from { values = [...], unit = "..." }, or from the columns of a file."""
        entries, suffix = given.value, ""
        if isinstance(entries, dict) and "file" in entries:
            values = self.files.curve(name, entries, given.folder, unit, depth)
            if fault := range_fault(values.min(), None, unit):
                raise InputError(f"An entry of {name} is out of range. {fault}")
            return values
        if isinstance(entries, dict):
            refuse_unknown(entries, ("values", "unit"), name)
            entries, suffix = entries.get("values"), f" {text_in(given.value, 'unit')}"
        try:
            table = np.array(entries, dtype=object)
        except ValueError:
            table = np.array([])
        if table.ndim != depth or not table.size or any(isinstance(entry, list | tuple | dict) for entry in table.flat):
            shape = "a list" + " of equally long lists" * (depth - 1)
            example = "[" * depth + "1, 2" + "]" * depth
            form = example if unit.text == "1" else f'{{ values = {example}, unit = "{usual_spelling(unit)}" }}'
            raise InputError(f"{name} must be {shape}, such as {form}.")
        limits.LIST_ENTRIES.check(table.size, name)
        subject, found = f"An entry of {name}", []
        for entry in table.flat:
            is_bare = suffix.strip() and isinstance(entry, numbers.Real | BareNumber)
            found.append(self.constant(subject, given.with_value(f"{entry}{suffix}" if is_bare else entry), unit).value)
            if fault := range_fault(found[-1], None, unit):
                raise InputError(f"{subject} is out of range. {fault}")
        return np.array(found, dtype=np.float64).reshape(table.shape)

    def define(self, symbol: Symbol, given: Given, quantity: Quantity, may_vary: bool) -> Symbol:
        """Make `symbol` a parameter where `quantity` is fixed, and else an input that follows it."""
        subject = given.shown(symbol.name)
        if (
            isinstance(given.value, dict)
            and symbol.unit
            and quantity.dimension == NO_DIMENSION != symbol.unit.dimension
        ):
            raise InputError(
                f'{subject} has no unit. Add one beside it, such as unit = "{usual_spelling(symbol.unit)}".'
            )
        quantity.check(symbol.unit, subject)
        self._note_missing_unit(symbol, quantity)
        if quantity.dimension is None and isinstance(given.value, str) and symbol.unit in (None, parse_unit("kg/s")):
            _refuse_hidden_volume_flow(subject, given)
        symbol.unit = symbol.unit or quantity.unit
        is_fixed = not may_vary or self.flat.fixed_value(quantity.value) is not None
        if is_fixed:
            symbol.value = self._fixed(quantity, subject)
            if fault := range_fault(symbol.value, symbol.declaration, symbol.unit):
                is_formula = isinstance(quantity.value, ca.SX)
                comes_to = f" comes to {show(symbol.value, symbol.known_unit)}, which" if is_formula else ""
                raise InputError(f"{subject}{comes_to} is out of range. {fault}")
        is_settable = may_vary and symbol.name in self.inputs
        if is_fixed and not is_settable:
            symbol.definition = quantity.value if isinstance(quantity.value, ca.SX) else None
            return self.flat.add(symbol)
        formula = self._settable(symbol, quantity.value, is_fixed) if is_settable else quantity.value
        return self._as_input(symbol, formula)

    def define_unset(self, symbol: Symbol) -> Expr:
        """Make `symbol` an input that is 0 until a step gives it a value. Returns what is 1 while one does."""
        symbol.value = 0.0
        self._as_input(symbol, self._settable(symbol, 0.0, is_fixed=False))
        return next(s.sx for s in reversed(self.flat.symbols) if s.name == takeover_name(symbol.name))

    def _as_input(self, symbol: Symbol, formula: Expr) -> Symbol:
        symbol.kind, symbol.is_reported = "input", True
        self.flat.formulas[symbol.name] = formula
        self.flat.equations.append(Equation(self.flat.add(symbol).sx, formula, symbol.owner, is_implied=True))
        return symbol

    def _settable(self, symbol: Symbol, own: Expr, is_fixed: bool) -> Expr:
        """It follows a series of its own, which a run can overwrite. A formula holds until a second series is 1."""

        def signal(name: str, value: float, unit: Unit | None) -> Expr:
            return self.flat.add(Symbol(name, "series", unit, owner=symbol.owner, profile=Signal(value, unit))).sx

        if (source := self.flat.symbol_of(own)) and source.name == series_name(symbol.name):
            return own
        series = signal(series_name(symbol.name), symbol.value, symbol.unit)
        return series if is_fixed else where(signal(takeover_name(symbol.name), 0.0, None), series, own)

    def _note_missing_unit(self, symbol: Symbol, quantity: Quantity) -> None:
        source = self.flat.symbol_of(quantity.value)
        if source and source.kind == "output" and not source.unit and symbol.known_unit.dimension != NO_DIMENSION:
            si = label(si_unit(symbol.known_unit.dimension, symbol.known_unit.is_temperature))
            self.flat.cautions.append(
                f"{source.name} has no known unit, so {symbol.name} takes it as {si}. "
                f'To say which, multiply by it: "{source.name} * 1 {si}".'
            )

    def _fixed(self, quantity: Quantity, subject: str) -> float:
        value = self.flat.fixed_value(quantity.value)
        if value is None:
            raise InputError(f"{subject} changes during a run, but it must be fixed. Give it a constant value.")
        if not math.isfinite(value):
            raise InputError(f"{subject} is not a finite number. Look for a division by zero or a negative root.")
        return value

    def _profile(self, name: str, given: Given) -> Profile:
        form = given.value
        if "file" in form:
            return self.files.profile(name, form, given.folder)
        if any(kind in form for kind in KINDS):
            return schedule(
                form, lambda entry: self.constant("An entry", Given(entry, given.names, given.folder, None))
            )
        first = str(next(iter(form), ""))
        raise InputError(f"A table here must be a schedule or name a file. {suggest(first, [*KINDS, 'file'])}")


class _AsPlainNumbers:
    """Takes the values that have no unit for plain numbers, and notes their names."""

    def __init__(self, names: Names) -> None:
        self._names, self.knows = names, names.knows
        self.unitless: list[str] = []

    def lookup(self, name: str) -> Quantity:
        quantity = self._names.lookup(name)
        if quantity.dimension is None:
            self.unitless.append(name)
        return Quantity(quantity.value) if quantity.dimension is None else quantity


def _refuse_hidden_volume_flow(subject: str, given: Given) -> None:
    """A Python float times a volume flow would be taken for a mass flow, and be a thousand times too small."""
    names = _AsPlainNumbers(given.names)
    try:
        is_volume_flow = evaluate(given.value, names).dimension == parse_unit("m3/s").dimension
    except InputError:
        return
    if is_volume_flow:
        raise InputError(
            f"{subject} may be a volume flow or a mass flow, since {listing(names.unitless)} has no unit. "
            'Write the flow in kg/s, or give that as text, such as "1".'
        )


def range_fault(value: float, declaration: Numeric | None, unit: Unit | None) -> str | None:
    """The remedy, where `value` is out of its declared range."""
    if unit is not None and unit.is_temperature and value < COLDEST:
        return f'It must be above {show(COLDEST, unit)}. A Python float is in kelvin; write "5 degC" for Celsius.'
    if declaration is None:
        return None
    unit = unit or parse_unit("1")
    above, at_least, at_most = declaration.above, declaration.at_least, declaration.at_most
    bounds = {"above": above, "at least": at_least, "at most": at_most}
    if (
        (above is not None and value <= above)
        or (at_least is not None and value < at_least)
        or (at_most is not None and value > at_most)
    ):
        return f"It must be {' and '.join(f'{word} {show(b, unit)}' for word, b in bounds.items() if b is not None)}."
    return None
