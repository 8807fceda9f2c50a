"""Parts of a long run, each on its own from the state in which an earlier run was. Then they can go side by side."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from tescosim.assembly.ode import Ode
from tescosim.assembly.timeline import part_of
from tescosim.engines.compiled import Model
from tescosim.engines.lanes import advance_together, is_one_long_pass
from tescosim.engines.native import NativeSolver
from tescosim.engines.passes import Passes
from tescosim.engines.result import Result
from tescosim.engines.trace import SolverFailure
from tescosim.errors import SimulationError
from tescosim.model.series import DAY, Floats

_SHORTEST_RUN = 180 * DAY
"""A shorter one would not repay compiling its lanes."""


def suits_parts(model: Model) -> bool:
    return is_one_long_pass(model) and model.period.duration >= _SHORTEST_RUN and not model.assembly.flat.foreign


def run_parts(
    model: Model, earlier: Result, parts: Sequence[tuple[int, int]], progress: Callable[[float], None]
) -> list[Result | None]:
    """A part is from one row of `earlier` to another. It keeps the run's clock, and its totals start at zero.

    A state that the earlier plant lacks takes its start value. None stands for a part that failed.
    """
    whole, passes = model.assembly, Passes(model.assembly, model.load_engine())
    pieces = [replace(whole, timeline=part_of(whole.timeline, *earlier.time[list(rows)])) for rows in parts]
    solvers, ends = [passes.solver_of_part(piece) for piece in pieces], dict[NativeSolver, float]()
    for solver, (first, last) in zip(solvers, parts, strict=True):
        assert isinstance(solver, NativeSolver)
        with suppress(SolverFailure):
            solver.put(_states_at(earlier, first, whole.ode))
            ends[solver] = earlier.time[last]
    finished = advance_together(whole.ode, ends, progress)
    results: list[Result | None] = [None] * len(parts)
    for number, (piece, solver) in enumerate(zip(pieces, solvers, strict=True)):
        if solver in finished:
            with suppress(SimulationError):
                results[number] = passes.result(piece, solver.trace, "native")
    return results


def _states_at(earlier: Result, row: int, ode: Ode) -> Floats:
    """For `Solver.put`. Switches are left to follow their comparisons."""
    own, history = earlier.assembly.ode, earlier.history
    held = dict(zip(own.states, history.points[row, 1:], strict=False))
    held |= dict(zip(own.discrete, history.head(row)[own.discrete_values], strict=True))
    by_name = {symbol.name: value for symbol, value in held.items() if symbol not in own.switches}
    return np.array([by_name.get(symbol.name, np.nan) for symbol in ode.integrated + ode.discrete])
