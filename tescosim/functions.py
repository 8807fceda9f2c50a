"""Mathematics for equations. Each function takes numbers or expressions, and works on vectors by element."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextvars import ContextVar
from functools import reduce, wraps
from itertools import pairwise
from typing import Any, Protocol

import casadi as ca

type Expr = Any
"""A symbolic expression, a column of them, or a number."""

type Arguments = dict[str, tuple[Expr, str]]
"""By name, each with its unit."""

_EMPTY = ca.SX(0, 1)


class UnitNotes(Protocol):
    """What the check of units is told while a component writes its equations."""

    def call(self, function: Callable[..., Expr], arguments: Arguments, result: Expr, unit: str) -> None: ...

    def scaled_by_one(self, value: Expr) -> None: ...


unit_notes: ContextVar[UnitNotes | None] = ContextVar("unit_notes", default=None)


def with_units[**Given](result: str, **arguments: str) -> Callable[[Callable[Given, Expr]], Callable[Given, Expr]]:
    """For a correlation: the check of units takes these for its result and its arguments, and does not look inside."""

    def decorate(function: Callable[Given, Expr]) -> Callable[Given, Expr]:
        names = function.__code__.co_varnames

        @wraps(function)
        def noted(*positional: Given.args, **named: Given.kwargs) -> Expr:
            if (notes := unit_notes.get()) is None:
                return function(*positional, **named)
            token = unit_notes.set(None)
            try:
                value = function(*positional, **named)
            finally:
                unit_notes.reset(token)
            given = dict(zip(names, positional, strict=False)) | named
            notes.call(function, {name: (given.get(name), unit) for name, unit in arguments.items()}, value, result)
            return value

        return noted

    return decorate


def _direct(operation: int, usual: Callable[[Expr, Expr], Expr]) -> Callable[[Expr, Expr], Expr]:
    """casadi's functions try every kind of matrix first, which takes five times as long as the operation."""
    return lambda a, b: ca.SX.binary(operation, a, b) if isinstance(a, ca.SX) else usual(a, b)


_lesser, _greater = _direct(ca.OP_FMIN, ca.fmin), _direct(ca.OP_FMAX, ca.fmax)


def minimum(*values: Expr) -> Expr:
    return reduce(_lesser, values)


def maximum(*values: Expr) -> Expr:
    return reduce(_greater, values)


def clamp(value: Expr, low: Expr, high: Expr) -> Expr:
    return _lesser(_greater(value, low), high)


def absolute(value: Expr) -> Expr:
    return ca.fabs(value)


def sqrt(value: Expr) -> Expr:
    return ca.sqrt(value)


def exp(value: Expr) -> Expr:
    return ca.exp(value)


def log(value: Expr) -> Expr:
    return ca.log(value)


def sin(value: Expr) -> Expr:
    return ca.sin(value)


def cos(value: Expr) -> Expr:
    return ca.cos(value)


def tanh(value: Expr) -> Expr:
    return ca.tanh(value)


def where(condition: Expr, if_true: Expr, otherwise: Expr) -> Expr:
    """Choose by a comparison. The solver locates the moment at which the comparison changes."""
    return ca.if_else(condition, if_true, otherwise)


def where_positive(value: Expr, if_positive: Expr, otherwise: Expr) -> Expr:
    """Choose by the sign of `value`, with no event: for branches that meet, or to guard a root or a division."""
    if isinstance(value, float):
        return if_positive if value > 0 else otherwise
    return ca.if_else(ca.fmax(value, 0), if_positive, otherwise)


def interpolate(table: Any, *axes: tuple[Expr, Any]) -> Expr:
    """Straight lines between the entries of a table, which is held beyond its ends. Each axis is (value, its points).

    Where a point is given twice, the table jumps there.
    """
    if not axes:
        return float(table)
    (value, points), entries = axes[0], [interpolate(part, *axes[1:]) for part in table]
    result = entries[0]
    for (low, high), (first, second) in zip(pairwise(map(float, points)), pairwise(entries), strict=True):
        share = (
            (clamp(value, low, high) - low) * (1 / (high - low)) if high > low else where_positive(value - low, 1, 0)
        )
        result = result + share * (second - first)
    return result


def all_of(*conditions: Expr) -> Expr:
    return reduce(ca.logic_and, conditions)


def any_of(*conditions: Expr) -> Expr:
    return reduce(ca.logic_or, conditions)


def negation(condition: Expr) -> Expr:
    return ca.logic_not(condition)


def as_expression(value: Expr) -> Expr:
    # casadi's constructor tries dozens of overloads before it copies.
    return value if isinstance(value, ca.SX) else ca.SX(value)


def vector(values: Iterable[Expr]) -> Expr:
    parts = list(values)
    if len(parts) == 1 and isinstance(parts[0], ca.SX) and parts[0].is_scalar():
        return parts[0]
    return ca.vcat([_EMPTY, *parts])


def elements(values: Expr) -> list[Expr]:
    column = as_expression(values)
    return [column] if column.is_scalar() else list(ca.vertsplit(ca.vec(column)))


def sum_of(values: Expr) -> Expr:
    return ca.sum1(values)
