"""What casadi's expressions do differently while a plant's equations are written."""

from __future__ import annotations

import numbers
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import casadi as ca

from tescosim.functions import Expr, unit_notes

_OPERATORS = {"add": ca.OP_ADD, "sub": ca.OP_SUB, "mul": ca.OP_MUL, "truediv": ca.OP_DIV}
_PLAIN = (ca.SX, float, int)
_usual_float = ca.SX.__float__
_in_use = threading.RLock()


def _checked_float(value: Expr) -> float:
    """casadi turns a variable into the float NaN, as in math.sqrt(T), and a maximum() would then hide that."""
    if not value.is_constant():
        raise TypeError("float() and the math module cannot work on a variable. Use tescosim.model's functions.")
    return float(_usual_float(value))


def _direct(name: str, operation: int, is_reversed: bool) -> Callable[[Expr, Any], Expr]:
    """casadi's operators try every kind of matrix first, which takes five times as long as the operation."""
    usual, scales = getattr(ca.SX, name), operation in (ca.OP_MUL, ca.OP_DIV)

    def operator(own: Expr, other: Any) -> Expr:
        if type(other) not in _PLAIN:
            result = usual(own, other)
        else:
            result = ca.SX.binary(operation, other, own) if is_reversed else ca.SX.binary(operation, own, other)
        # casadi leaves a factor of 1 out, but as a bare number it may stand for a unit.
        if scales and (notes := unit_notes.get()) and isinstance(other, numbers.Real) and other in (1, -1):
            notes.scaled_by_one(result)
        return result

    return operator


_METHODS: dict[str, Any] = {
    "__float__": _checked_float,
    **{f"__{name}__": _direct(f"__{name}__", operation, False) for name, operation in _OPERATORS.items()},
    **{f"__r{name}__": _direct(f"__r{name}__", operation, True) for name, operation in _OPERATORS.items()},
}


@contextmanager
def writing_equations() -> Iterator[None]:
    with _in_use:
        before = {name: getattr(ca.SX, name) for name in _METHODS}
        try:
            for name, method in _METHODS.items():
                setattr(ca.SX, name, method)
            yield
        finally:
            for name, method in before.items():
                setattr(ca.SX, name, method)
