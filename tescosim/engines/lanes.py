"""Runs of one plant with different values, side by side in the lanes of the processor's vectors."""

from __future__ import annotations

import ctypes
import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache, partial

import numpy as np

from tescosim.assembly.ode import Ode
from tescosim.engines.compiled import Model
from tescosim.engines.native import NativeSolver
from tescosim.engines.passes import Passes, no_progress
from tescosim.engines.result import Result
from tescosim.engines.spilling import release
from tescosim.engines.trace import SolverFailure
from tescosim.errors import SimulationError
from tescosim.model.series import DAY
from tescosim.native.compiler import cached_library, host_cpu, host_target, lanes_of
from tescosim.native.generate import fits_lanes, lane_sources
from tescosim.native.outline import source_key

_SHORTEST_RUN = 60 * DAY
"""A shorter one spends most of its time outside the solver."""
_STEPS_BETWEEN_REFILLS = 300


def lanes_for(model: Model) -> int:
    """How many runs like this one can go side by side."""
    return lanes_of(host_cpu()) if is_one_long_pass(model) and fits_lanes(model.assembly.ode) else 1


def is_one_long_pass(model: Model) -> bool:
    return model.engine == "native" and model.period.duration >= _SHORTEST_RUN and not model.period.repeat


def run_side_by_side(models: Sequence[Model]) -> list[Result | None]:
    """Each result is that of `model.run()`, to the last digit. The models are one that `lanes_for` gives lanes, with
    other values. None stands for a run that failed or could not join, and is to be run alone."""
    begun: dict[int, tuple[Passes, NativeSolver]] = {}
    for number, model in enumerate(models):
        if is_one_long_pass(model) and model.assembly.ode is models[0].assembly.ode:
            passes = Passes(model.assembly, model.load_engine())
            with suppress(SimulationError):
                solver = passes.solver_of_whole_pass(passes.lead_in())
                assert isinstance(solver, NativeSolver)
                begun[number] = passes, solver
    ends = {solver: passes.assembly.run.duration for passes, solver in begun.values()}
    finished = advance_together(models[0].assembly.ode, ends) if ends else set()
    results: list[Result | None] = [None] * len(models)
    for number, (passes, solver) in begun.items():
        if solver in finished:
            with suppress(SimulationError):
                results[number] = passes.result(passes.assembly, solver.trace, "native")
    return results


def advance_together(
    ode: Ode, ends: dict[NativeSolver, float], progress: Callable[[float], None] = no_progress
) -> set[NativeSolver]:
    """Gives those that reach their ends. A lane that comes free takes the next, so put the longest first.

    Without lanes they go one by one, and so does the last.
    """
    waiting, finished = list(ends), set[NativeSolver]()
    library = _library(ode) if len(waiting) > 1 else None
    while library and len(waiting) > 1:
        going = waiting[: lanes_of(host_cpu())]
        for solver in going:
            solver.aim_at(ends[solver])
        budget = _STEPS_BETWEEN_REFILLS if len(waiting) > len(going) else min(solver.budget for solver in going)
        for solver, status in zip(going, _take_steps(library, going, budget), strict=True):
            if status:
                waiting.remove(solver)
            elif solver.trace.point[0] >= ends[solver]:
                solver.update_trace()
                waiting.remove(solver)
                finished.add(solver)
            else:
                release(solver.trace.rows)
        progress(len(finished) / len(ends))
    for solver in waiting:
        with suppress(SolverFailure):
            solver.advance(ends[solver], lambda _: progress(len(finished) / len(ends)))
            finished.add(solver)
    return finished


def _take_steps(library: ctypes.CDLL, going: list[NativeSolver], budget: int) -> list[int]:
    memory, statuses = np.zeros(library.tescosim_group_size(), np.uint8), (ctypes.c_int * len(going))()
    runs, jobs = ((ctypes.c_void_p * len(going))(*each) for each in zip(*(s.addresses for s in going), strict=True))
    library.tescosim_run_lanes(ctypes.c_void_p(memory.ctypes.data), runs, jobs, statuses, len(going), budget)
    return list(statuses)


@lru_cache(maxsize=1)
def _library(ode: Ode) -> ctypes.CDLL | None:
    if not fits_lanes(ode):
        return None
    sources = partial(lane_sources, ode, lanes_of(host_cpu()))
    try:
        path = cached_library(f"{source_key(ode)}-lanes", host_target(), "lanes.c", sources, host_cpu())
    except SimulationError as error:
        logging.getLogger("tescosim").warning("Runs cannot go side by side, and so take longer. %s", error)
        return None
    library = ctypes.CDLL(str(path))
    library.tescosim_group_size.restype = ctypes.c_size_t
    return library
