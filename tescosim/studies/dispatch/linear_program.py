"""A linear program, built block by block and solved by HiGHS."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csc_array

from tescosim.errors import SimulationError
from tescosim.model.series import Floats


class LinearProgram:
    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._rows: list[Floats] = []
        self._entries: list[Any] = []
        self._width = self._height = 0

    def variables(self, count: int, cost: Any = 0.0, least: Any = 0.0, most: Any = np.inf) -> Any:
        """Their numbers."""
        block = np.empty((3, count))
        block[0], block[1], block[2] = cost, least, most
        self._columns.append(block)
        self._width += count
        return np.arange(self._width - count, self._width)

    def rows(self, count: int, *terms: tuple[Any, Any], least: Any = -np.inf, most: Any = np.inf) -> Any:
        """Each term is a factor and a variable, for all rows or for each. Returns the rows' numbers."""
        block = np.empty((2, count))
        block[0], block[1] = least, most
        self._rows.append(block)
        self._height += count
        numbers = np.arange(self._height - count, self._height)
        for factors, variables in terms:
            self.add(numbers, factors, variables)
        return numbers

    def add(self, rows: Any, factors: Any, variables: Any) -> None:
        block = np.empty((3, max(np.size(rows), np.size(variables))))
        block[0], block[1], block[2] = rows, variables, factors
        self._entries.append(block)

    def solve(self) -> Floats:
        (cost, least, most), (rows, columns, factors) = np.hstack(self._columns), np.hstack(self._entries)
        matrix = csc_array((factors, (rows.astype(np.int32), columns.astype(np.int32))), (self._height, self._width))
        # Keep the presolve. Without it HiGHS is twice as fast here, but now and then calls a worse point optimal.
        found = milp(cost, constraints=LinearConstraint(matrix, *np.hstack(self._rows)), bounds=Bounds(least, most))
        if not found.success:
            raise SimulationError(f"No plan for the store was found. HiGHS says: {found.message}")
        return np.asarray(found.x)
