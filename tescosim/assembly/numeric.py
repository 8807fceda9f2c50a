"""Calling casadi functions on numpy arrays without its slow conversions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import casadi as ca
import numpy as np

from tescosim.assembly.instructions import Instruction, instructions_of
from tescosim.functions import Expr, vector
from tescosim.model.series import Floats

_BATCH = 128
_FEWEST_BY_COLUMNS, _COLUMN_LENGTH = 2000, 10_000
_ON_ARRAYS: dict[int, Callable[..., Any]] = {
    **{ca.OP_ADD: np.add, ca.OP_SUB: np.subtract, ca.OP_MUL: np.multiply, ca.OP_DIV: np.divide},
    **{ca.OP_NEG: np.negative, ca.OP_INV: np.reciprocal, ca.OP_SQ: np.square, ca.OP_TWICE: lambda x: 2 * x},
    **{ca.OP_POW: np.power, ca.OP_CONSTPOW: np.power},
    **{getattr(ca, f"OP_{name.upper()}"): getattr(np, name) for name in ("fmin", "fmax", "fabs", "sqrt", "exp", "log")},
    ca.OP_NOT: lambda x: 1.0 * (x == 0),
    ca.OP_LT: lambda x, y: 1.0 * (x < y),
    ca.OP_LE: lambda x, y: 1.0 * (x <= y),
    ca.OP_AND: lambda x, y: 1.0 * np.logical_and(x, y),
    ca.OP_OR: lambda x, y: 1.0 * np.logical_or(x, y),
    ca.OP_IF_ELSE_ZERO: lambda condition, x: np.where(condition != 0, x, 0.0),
}


class BoundFunction:
    """A function tied to the arrays that it reads. Each call overwrites the one array that it returns."""

    def __init__(self, function: Any, arguments: Sequence[Floats]) -> None:
        self._arguments = list(arguments)
        self._result = np.zeros(function.nnz_out(0))
        self._buffer, trigger = function.buffer()
        self._trigger: Callable[[], None] = trigger
        for number, argument in enumerate(self._arguments):
            if argument.size:
                self._buffer.set_arg(number, argument.data)
        if self._result.size:
            self._buffer.set_res(0, self._result.data)

    def __call__(self) -> Floats:
        self._trigger()
        return self._result


class RowFunction:
    """Gives one column for each expression, from a matrix of values for each vector of symbols."""

    def __init__(self, symbols: list[Expr], expressions: list[Expr], batch: int = _BATCH) -> None:
        body = ca.densify(vector(expressions))
        self._width, self._batch = body.numel(), batch
        self._arguments = [np.zeros((batch, symbol.numel())) for symbol in symbols]
        function = ca.Function("rows", symbols, [body]).map(batch)
        self._function = BoundFunction(function, [matrix.ravel() for matrix in self._arguments])

    def __call__(self, rows: list[Floats]) -> Floats:
        count, batch = len(rows[0]), self._batch
        result = np.zeros((count, self._width))
        for first in range(0, count if self._width else 0, batch):
            size = min(batch, count - first)
            for argument, matrix in zip(self._arguments, rows, strict=True):
                argument[:size] = matrix[first : first + size]
            result[first : first + size] = self._function().reshape(batch, -1)[:size]
        return result


def evaluate_rows(symbols: list[Expr], expressions: list[Expr], rows: list[Floats]) -> Floats:
    return for_rows(symbols, expressions, len(rows[0]))(rows)


def for_rows(symbols: list[Expr], expressions: list[Expr], count: int) -> Callable[[list[Floats]], Floats]:
    """As a RowFunction, in the way that is the faster for that many rows."""
    if count >= _FEWEST_BY_COLUMNS:
        body = ca.densify(vector(expressions))
        program = instructions_of(ca.Function("columns", symbols, [body]))

        def by_columns(rows: list[Floats]) -> Floats:
            result = np.zeros((body.numel(), len(rows[0])))
            for first in range(0, len(rows[0]), _COLUMN_LENGTH):
                part = slice(first, first + _COLUMN_LENGTH)
                _run_on_columns(program, [matrix[part].T for matrix in rows], result[:, part])
            return result.T

        if all(step.operation in _ON_ARRAYS for step in program if step.operands and step.operation != ca.OP_OUTPUT):
            return by_columns
    return RowFunction(symbols, expressions, max(1, min(count, _BATCH)))


def _run_on_columns(program: list[Instruction], arguments: list[Floats], result: Floats) -> None:
    """One step at a time for many rows, which is several times faster than casadi's one row at a time."""
    last_use = {operand: number for number, step in enumerate(program) for operand in step.operands}
    values: dict[int, Any] = {}
    with np.errstate(all="ignore"):
        for number, step in enumerate(program):
            if step.operation == ca.OP_OUTPUT:
                result[step.place[1]] = values[step.operands[0]]
            elif step.operation == ca.OP_INPUT:
                values[number] = arguments[step.place[0]][step.place[1]].copy()
            elif step.operation == ca.OP_CONST:
                values[number] = np.float64(step.constant)
            else:
                values[number] = _ON_ARRAYS[step.operation](*(values[operand] for operand in step.operands))
            for operand in step.operands:
                if last_use[operand] == number:
                    values.pop(operand, None)
