"""Algebraic loops in the scipy engine: damped Newton with exact derivatives. native/c/newton.c is its twin."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from tescosim.assembly.numeric import BoundFunction
from tescosim.assembly.ode import NewtonLoop, Ode
from tescosim.engines.foreign import Partner, residual_by_differences
from tescosim.model.series import Floats

_ITERATIONS = 100
_CONVERGED = 1e-10
_ACCEPTABLE = 1e-6
"""Where rounding stops all progress."""
_LAST_CORRECTION = 1e-7
"""After a whole step, a much smaller correction of this size is the last that is needed."""
_AT_A_KINK, _SHORTEST = 1 / 16, 2.0**-30


class LoopSolver:
    def __init__(
        self,
        ode: Ode,
        loop: NewtonLoop,
        functions: dict[str, BoundFunction],
        z: Floats,
        s: Floats,
        partners: dict[str, Partner],
    ) -> None:
        self.size = loop.size
        self.z, self.s = z[loop.unknowns], s[loop.sensitivities]
        self.guess = np.array([symbol.value for symbol in ode.iterated[loop.unknowns]])
        self.nominal = np.array([symbol.nominal for symbol in ode.iterated[loop.unknowns]])
        self.pattern = loop.pattern and tuple(np.array(loop.pattern).T)
        residual = functions[f"residual_{loop.number}"]
        self.residual: Callable[[], Floats] = residual
        if loop.answers:
            self.residual = residual_by_differences(loop.answers, partners, residual, self.z, self.nominal)
        elif loop.pattern is None:
            self.coupling = functions[f"coupling_{loop.number}"]

    def solve(self) -> bool:
        """From the last solution, or else from the declared guess."""
        if self._iterate(is_damped=True):
            return True
        for is_damped in (True, False):
            self.z[:] = self.guess
            if self._iterate(is_damped):
                return True
        self.z[:] = self.guess
        return False

    def differentiate(self) -> None:
        """A loop that is singular here counts as standing still."""
        if self.s.size:
            factors = self._factor(self.residual())
            self.s[:] = -dgetrs(*factors, self.coupling().reshape(-1, self.size).T)[0].T.ravel() if factors else 0

    def _factor(self, values: Floats) -> tuple[Floats, Floats] | None:
        if self.pattern:
            matrix = np.zeros((self.size, self.size))
            matrix[self.pattern] = values[self.size :]
        else:
            matrix = values[self.size :].reshape(self.size, self.size).T
        lu, pivots, info = dgetrf(matrix)
        return (lu, pivots) if info == 0 and np.isfinite(lu).all() else None

    def _iterate(self, is_damped: bool) -> bool:
        values = self.residual()
        for _ in range(_ITERATIONS):
            factors = self._factor(values)
            if factors is None:
                return not values[: self.size].any()
            origin, step = self.z.copy(), -dgetrs(*factors, values[: self.size])[0]
            scale = self.nominal + np.abs(origin)
            size, share, longer = np.abs(step / scale).max(), 1.0, np.inf
            # Halve the step until the next correction would be smaller. Unlike a residual, that has no units.
            while True:
                self.z[:] = origin + share * step
                if size < _CONVERGED:
                    return True
                values = self.residual()
                correction = -dgetrs(*factors, values[: self.size])[0]
                following = np.abs(correction / scale).max()
                if share == 1 and following < min(_LAST_CORRECTION, 1e-2 * size):
                    self.z += correction
                    return True
                if following <= (1 - share / 4) * size or (not is_damped and np.isfinite(following)):
                    break
                if size < _ACCEPTABLE:
                    return True
                # It falls short where a slope ends, as when a check valve opens.
                if following <= 2 * size and (correction / scale) @ (step / scale) > 0:
                    break
                if share < _SHORTEST:
                    if np.isfinite(following):
                        break
                    self.z[:] = origin
                    return False
                share, longer = share / 2, following
            # Damping alone creeps up to a kink, and never learns the slope beyond it.
            if share <= _AT_A_KINK and np.isfinite(longer):
                self.z[:] = origin + 2 * share * step
                values = self.residual()
        return False
