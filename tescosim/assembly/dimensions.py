"""The dimension of an expression, from those of its symbols. A bare number may stand for any unit."""

from __future__ import annotations

import math

import casadi as ca

from tescosim.assembly.flat import FlatModel
from tescosim.functions import Expr
from tescosim.model.units import NO_DIMENSION, Dimension, Unit, parse_unit

type Known = Dimension | None
"""None where any unit would do."""

_ALIKE = {ca.OP_ADD: "adds", ca.OP_SUB: "subtracts", ca.OP_FMIN: "compares", ca.OP_FMAX: "compares"}
_COMPARISONS = (ca.OP_LT, ca.OP_LE, ca.OP_EQ, ca.OP_NE)
_POWERS = {ca.OP_NEG: 1, ca.OP_FABS: 1, ca.OP_SQ: 2, ca.OP_SQRT: 0.5}
_OF_A_NUMBER = {getattr(ca, f"OP_{name.upper()}"): name for name in ("exp", "log", "sin", "cos", "tanh")}
_NAMES = ("1", "K", "W", "J", "Pa", "W/K", "J/K", "J/kg", "J/kg/K", "W/m2", "W/m/K", "W/m2/K", "Pa*s")


class Mismatch(Exception):
    """The message says what the expression does, and reads on from "it"."""


def dimension_of(unit: Unit | None) -> Known:
    """An angle counts as a plain number."""
    if unit is None:
        return None
    angle = unit.dimension.by_base_unit().get("rad")
    return unit.dimension * parse_unit("rad").dimension ** -angle if angle else unit.dimension


def are_alike(first: Known, second: Known) -> bool:
    if first is None or second is None:
        return True
    return all(math.isclose(a, b, abs_tol=1e-6) for a, b in zip(first.exponents, second.exponents, strict=True))


def spelled(dimension: Dimension) -> str:
    """By a usual name, or else like "kg K/s"."""
    if name := next((name for name in _NAMES if are_alike(parse_unit(name).dimension, dimension)), None):
        return "a plain number" if name == "1" else name
    powers = dimension.by_base_unit()
    above, below = (
        [name + (f"^{sign * p:g}" if sign * p != 1 else "") for name, p in powers.items() if sign * p > 0]
        for sign in (1, -1)
    )
    return "/".join([" ".join(above) or "1", *below])


class Dimensions:
    def __init__(self, flat: FlatModel) -> None:
        self._flat = flat
        self._found: dict[int, tuple[Expr, Known]] = {}
        """By node, which is kept so that its hash is not used again."""

    def state(self, node: Expr, dimension: Known) -> None:
        if not node.is_constant():
            self._found[node.element_hash()] = node, dimension

    def of(self, root: Expr) -> Known:
        """A sum over many layers is too deep for recursion. A term that raises Mismatch does so only once."""
        stack, found = [root], self._found
        while stack:
            node = stack[-1]
            parts = [] if node.element_hash() in found else [node.dep(i) for i in range(node.n_dep())]
            if missing := [part for part in parts if part.element_hash() not in found]:
                stack += missing
            elif (key := stack.pop().element_hash()) not in found:
                found[key] = node, None
                found[key] = node, self._of_node(node, parts, [found[part.element_hash()][1] for part in parts])
        return found[root.element_hash()][1]

    def _of_node(self, node: Expr, parts: list[Expr], known: list[Known]) -> Known:
        if not parts:
            if ca.is_equal(node, self._flat.time):
                return parse_unit("s").dimension
            return dimension_of(symbol.unit) if (symbol := self._flat.symbol_of(node)) else None
        operation, first, last = node.op(), known[0], known[-1]
        if operation in _ALIKE or operation in _COMPARISONS:
            if first and last and not are_alike(first, last):
                raise Mismatch(f"{_ALIKE.get(operation, 'compares')} {spelled(first)} and {spelled(last)}")
            return NO_DIMENSION if operation in _COMPARISONS else first or last
        if operation in (ca.OP_MUL, ca.OP_DIV):
            return first and last and first * last ** (1 if operation == ca.OP_MUL else -1)
        if operation in _POWERS:
            return first and first ** _POWERS[operation]
        if operation in (ca.OP_POW, ca.OP_CONSTPOW):
            if last and not are_alike(last, NO_DIMENSION):
                raise Mismatch(f"has {spelled(last)} as an exponent")
            if parts[1].is_constant():
                return first and first ** float(parts[1])
            return first if first == NO_DIMENSION else None
        if operation in _OF_A_NUMBER:
            if first and not are_alike(first, NO_DIMENSION):
                raise Mismatch(f"takes the {_OF_A_NUMBER[operation]} of {spelled(first)}")
            return NO_DIMENSION
        if operation in (ca.OP_NOT, ca.OP_AND, ca.OP_OR):
            return NO_DIMENSION
        # casadi has operations of their own for 2 * x and 1 / x, whose numbers may have units too.
        return last if operation == ca.OP_IF_ELSE_ZERO else None
