"""A plant as one list of named symbols and equations, with no hierarchy left."""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import casadi as ca
import numpy as np

from tescosim.functions import Expr, as_expression, vector
from tescosim.model.declarations import Carrier, Numeric, Role
from tescosim.model.foreign import Foreign
from tescosim.model.pipework import Pipework
from tescosim.model.series import Floats, Profile
from tescosim.model.statements import Cause, Chart, Limit, Peak, Require, SetPoint, StateOfCharge, Status, SupplyLimit
from tescosim.model.units import Unit, parse_unit

Kind = Literal["parameter", "property", "series", "state", "derivative", "discrete", "total", "output", "input",
               "flow", "pressure", "internal"]  # fmt: skip


@dataclass(eq=False)
class Symbol:
    name: str
    kind: Kind
    unit: Unit | None
    description: str = ""
    owner: str = ""
    """The component that it belongs to."""
    value: float = 0.0
    """A parameter's value, a discrete variable's first value, or an unknown's guess."""
    nominal: float = 1.0
    has_guess: bool = False
    is_reported: bool = False
    is_instant: bool = False
    definition: Expr = None
    """A derived parameter's formula, a state's start, a total's rate, or a switch's comparison."""
    declaration: Numeric | None = None
    role: Role | None = None
    carrier: Carrier | None = None
    profile: Profile | None = None
    reading: Callable[[Floats], Any] | None = None
    """From the floats that stand for a whole number or a text, to its values."""
    sx: Expr = field(init=False)

    def __post_init__(self) -> None:
        self.sx = ca.SX.sym(self.name)

    @property
    def known_unit(self) -> Unit:
        return self.unit or parse_unit("1")

    @property
    def is_text(self) -> bool:
        return self.reading is not None and self.reading(np.zeros(0)).dtype == object


@dataclass(frozen=True)
class Answer:
    """One of a foreign block's values, and the inputs that it needs for it."""

    owner: str
    slot: int
    needs: tuple[int, ...]
    is_declared: bool


@dataclass(eq=False)
class Equation:
    left: Expr
    right: Expr
    owner: str
    is_implied: bool = False
    """True of what pipes and mass balances say, which users did not choose."""
    answer: Answer | None = None
    """What takes the place of the right side."""

    def __post_init__(self) -> None:
        self.residual = as_expression(self.left - self.right)


@dataclass(eq=False)
class Rule:
    condition: Expr
    new_values: list[tuple[Symbol, Expr]]
    owner: str


@dataclass(eq=False)
class EnergyAccount:
    """One component's share of the energy balance."""

    stored: Expr = 0.0
    through_ports: Expr = 0.0
    gains: list[Expr] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Causes:
    """What some components were doing, as one number that the solver can note with a limit's peak."""

    code: Expr
    phrases: list[list[str]]
    """For each digit of the code, what its values from 1 up mean."""
    base: int

    def read(self, code: float) -> list[str]:
        digits = (int(code) // self.base**place % self.base for place in range(len(self.phrases)))
        return [phrases[digit - 1] for phrases, digit in zip(self.phrases, digits, strict=True) if digit]


class FlatModel:
    def __init__(self, like: FlatModel | None = None) -> None:
        """With `like`, each symbol stands for the one of its name there, so that their expressions can be mixed."""
        self.time: Expr = ca.SX.sym("time") if like is None else like.time
        self._nodes_by_name = {} if like is None else {symbol.name: symbol.sx for symbol in like.symbols}
        self.symbols: list[Symbol] = []
        self.equations: list[Equation] = []
        self.rules: list[Rule] = []
        self.limits: list[tuple[str, Limit]] = []
        self.supplies: list[tuple[str, SupplyLimit]] = []
        self.set_points: list[tuple[str, SetPoint]] = []
        self.pipework: dict[str, Pipework] = {}
        self.statuses: dict[str, Status] = {}
        self.assumed: dict[Limit, list[Expr]] = {}
        """The limits whose bound is a margin above the warmest that these set points have been."""
        self.causes: dict[tuple[str, Cause], Causes] = {}
        """By the owner of a limit, and what its warning looks at."""
        self.stores: dict[str, StateOfCharge] = {}
        self.accounts: dict[str, EnergyAccount] = {}
        self.open_circuits: list[list[Expr]] = []
        """For each, the enthalpy flows that leave the plant at its boundary ports."""
        self.water_gains: list[Expr] = []
        """Water that enters the plant's air, at each boundary and in each component."""
        self.peaks: list[tuple[str, Peak]] = []
        self.charts: list[tuple[str, Chart]] = []
        self.derivatives: dict[Symbol, Symbol] = {}
        self.baked: set[Symbol] = set()
        """Parameters whose value went into a schedule or the structure, and so cannot change afterwards."""
        self.in_equations: set[str] = set()
        """The settings that went into the equations as plain numbers or words."""
        self.formulas: dict[str, Expr] = {}
        """What each input that changes was set to."""
        self.derived: list[Symbol] = []
        """What can be read from a run by its definition, and is no part of the equations."""
        self.between_tees: list[Symbol] = []
        self.requirements: list[tuple[str, Require]] = []
        self.foreign: dict[str, Foreign] = {}
        self.cautions: list[str] = []
        """Warnings about the settings and the files that they name."""
        self.conditional_cautions: list[tuple[Expr, str]] = []
        """Warnings about the equations, each with the condition on parameters under which it applies."""
        self.files_read: dict[Path, list[str]] = {}
        """For each table and weather file, how it was read."""
        self._by_node: dict[int, Symbol] = {}

    def find_nodes_again(self) -> None:
        """After unpickling, since a node is known by its address."""
        self._by_node = {symbol.sx.element_hash(): symbol for symbol in self._by_node.values()}

    def add(self, symbol: Symbol) -> Symbol:
        symbol.sx = self._nodes_by_name.get(symbol.name, symbol.sx)
        self.symbols.append(symbol)
        self._by_node[symbol.sx.element_hash()] = symbol
        return symbol

    def with_values_of(self, other: FlatModel) -> FlatModel:
        """These equations, with the parameters and series of `other`, which was made `like` it."""
        values = {symbol.name: symbol for symbol in other.of_kind("parameter", "property", "series")}
        twin = copy.copy(self)
        twin.symbols = [values.get(symbol.name, symbol) for symbol in self.symbols]
        twin._by_node = self._by_node | other._by_node | {symbol.sx.element_hash(): symbol for symbol in twin.symbols}
        twin.cautions, twin.files_read = other.cautions, other.files_read
        return twin

    def of_kind(self, *kinds: Kind) -> list[Symbol]:
        return [symbol for symbol in self.symbols if symbol.kind in kinds]

    @property
    def parameters(self) -> list[Symbol]:
        """Each comes after those that its formula uses."""
        return self.of_kind("parameter", "property")

    @property
    def unknowns(self) -> list[Symbol]:
        return self.of_kind("derivative", "output", "input", "flow", "pressure", "internal")

    def size_of_reported(self) -> Expr:
        """The sum of the sizes of the results' columns, which is finite only if they all are."""
        return ca.norm_1(vector([0, *(symbol.sx for symbol in self.symbols if symbol.is_reported)]))

    def symbol_of(self, node: Expr) -> Symbol | None:
        is_symbol = isinstance(node, ca.SX) and node.is_scalar() and node.is_symbolic()
        return self._by_node.get(node.element_hash()) if is_symbol else None

    def symbols_in(self, expression: Expr) -> list[Symbol]:
        if not isinstance(expression, ca.SX):
            return []
        nodes = [expression] if expression.is_scalar() and expression.is_symbolic() else ca.symvar(expression)
        return [symbol for node in nodes if (symbol := self._by_node.get(node.element_hash()))]

    def fixed_value(self, expression: Expr) -> float | None:
        """The value of an expression of parameters alone; None if it changes during a run."""
        if not isinstance(expression, ca.SX):
            return float(expression)
        if (alone := self.symbol_of(expression)) and alone.kind in ("parameter", "property"):
            return float(alone.value)
        if expression.is_scalar() and expression.is_constant():
            return float(expression)
        used = self.symbols_in(expression)
        if any(symbol.kind not in ("parameter", "property") for symbol in used) or ca.depends_on(expression, self.time):
            return None
        values = ca.SX(ca.DM([symbol.value for symbol in used]))
        return float(ca.evalf(ca.substitute(expression, column(used), values) if used else expression))


def column(symbols: list[Symbol]) -> Expr:
    return vector(symbol.sx for symbol in symbols)
