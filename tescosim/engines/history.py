"""The course of any variable over a run, worked out from the recorded states."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import casadi as ca
import numpy as np

from tescosim.assembly.assemble import Assembly
from tescosim.assembly.numeric import for_rows
from tescosim.engines.spilling import release
from tescosim.engines.trace import Trace
from tescosim.functions import Expr, vector
from tescosim.model.series import Floats

_BLOCK = 5000


class History:
    def __init__(self, assembly: Assembly, trace: Trace) -> None:
        self.ode = ode = assembly.ode
        rows = trace.rows[: trace.rows_done]
        if trace.failure is not None and len(rows) and trace.point[0] > rows[-1, 0]:
            rows = np.vstack([rows, np.append(trace.point, trace.constants[ode.discrete_values])])
        self.time: Floats = np.zeros(len(rows))
        for first in range(0, len(rows), _BLOCK):
            self.time[first : first + _BLOCK] = rows[first : first + _BLOCK, 0]
            release(rows)
        self.points, self._discrete = np.hsplit(rows, [len(trace.point)])
        # A row at a stop shows what holds from then on.
        timeline = assembly.timeline
        self._inputs, self._stops = timeline.inputs, np.searchsorted(timeline.stops[:-1], self.time, side="right") - 1
        self._parameters = assembly.parameter_values

    def head(self, row: int) -> Floats:
        return np.concatenate([self._parameters, self._inputs[self._stops[row]], self._discrete[row]])

    def arguments(self) -> list[Floats]:
        """For each output time: t, y and z, and the head of c."""
        parameters = np.tile(self._parameters, (len(self.time), 1))
        return [self.points, np.hstack([parameters, self._inputs[self._stops], self._discrete])]

    def evaluate(self, expressions: list[Expr], rows: list[int] | slice = slice(None)) -> Floats:
        """A column for each expression, and a row for each output time."""
        if isinstance(rows, slice) and rows.start is rows.stop is None and len(self.time) > _BLOCK:
            step = rows.step or 1
            whole = np.zeros((vector(expressions).numel(), len(self.time[rows]))).T
            evaluate = self._evaluator(expressions, len(whole))
            for first in range(0, len(whole), size := max(_BLOCK // step, 1)):
                whole[first : first + size] = evaluate(slice(first * step, (first + size) * step, step))
                release(self.points)
            return whole
        return self._evaluator(expressions, len(self.time[rows]))(rows)

    def in_blocks(self, expressions: list[Expr]) -> Iterator[tuple[slice, Floats]]:
        evaluate = self._evaluator(expressions, len(self.time))
        for first in range(0, len(self.time), _BLOCK):
            yield (rows := slice(first, first + _BLOCK)), evaluate(rows)
            release(self.points)

    def _evaluator(self, expressions: list[Expr], count: int) -> Callable[[list[int] | slice], Floats]:
        ode = self.ode
        arguments = [vector([ode.t, ode.y, ode.z]), ode.head[ode.inputs.start :]]
        body = ca.substitute(ode.resolve(vector(expressions)), ode.head[: ode.inputs.start], ca.SX(self._parameters))
        evaluate = for_rows(arguments, [body], count)
        return lambda rows: evaluate(
            [self.points[rows], np.hstack([self._inputs[self._stops[rows]], self._discrete[rows]])]
        )
