"""Runs of one plant with different values, side by side in the lanes of the processor's vectors."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache, partial

import numpy as np

from tescosim.assembly.ode import Ode
from tescosim.engines.compiled import Model
from tescosim.engines.native import NativeSolver
from tescosim.engines.passes import Passes
from tescosim.engines.result import Result
from tescosim.engines.spilling import release
from tescosim.errors import SimulationError
from tescosim.model.series import DAY
from tescosim.native.compiler import cached_library, host_cpu, host_target, lanes_of
from tescosim.native.generate import fits_lanes, lane_sources
from tescosim.native.outline import source_key

_SHORTEST_RUN = 60 * DAY
"""A shorter one spends most of its time outside the solver."""


def lanes_for(model: Model) -> int:
    """How many runs like this one can go side by side."""
    return lanes_of(host_cpu()) if _is_one_long_pass(model) and fits_lanes(model.assembly.ode) else 1


def _is_one_long_pass(model: Model) -> bool:
    return model.engine == "native" and model.period.duration >= _SHORTEST_RUN and not model.period.repeat


def run_side_by_side(models: Sequence[Model]) -> list[Result | None]:
    """Each result is that of `model.run()`, to the last digit. The models are one that `lanes_for` gives lanes, with
    other values. None stands for a run that failed or could not join, and is to be run alone.

    Raises SimulationError if the lanes cannot be compiled."""
    begun: dict[int, tuple[Passes, NativeSolver]] = {}
    for number, model in enumerate(models):
        if _is_one_long_pass(model) and model.assembly.ode is models[0].assembly.ode:
            passes = Passes(model.assembly, model.load_engine())
            with suppress(SimulationError):
                solver = passes.solver_of_whole_pass(passes.lead_in())
                assert isinstance(solver, NativeSolver)
                begun[number] = passes, solver
    ends = [(solver, passes.assembly.run.duration) for passes, solver in begun.values()]
    lanes = lanes_of(host_cpu())
    for first in range(0, len(ends), lanes):
        _advance(_library(models[0].assembly.ode), dict(ends[first : first + lanes]))
    results: list[Result | None] = [None] * len(models)
    for number, (passes, solver) in begun.items():
        if solver.trace.statistics:
            with suppress(SimulationError):
                results[number] = passes.result(passes.assembly, solver.trace, "native")
    return results


def _advance(library: ctypes.CDLL, ends: dict[NativeSolver, float]) -> None:
    """Only a trace that reaches its end is brought up to date."""
    memory = np.zeros(library.tescosim_group_size(), np.uint8)
    for solver, end in ends.items():
        solver.aim_at(end)
    going = list(ends)
    while going:
        runs, jobs = ((ctypes.c_void_p * len(going))(*each) for each in zip(*(s.addresses for s in going), strict=True))
        statuses, budget = (ctypes.c_int * len(going))(), min(solver.budget for solver in going)
        library.tescosim_run_lanes(ctypes.c_void_p(memory.ctypes.data), runs, jobs, statuses, len(going), budget)
        for solver, status in zip(list(going), statuses, strict=True):
            if status:
                going.remove(solver)
            elif solver.trace.point[0] >= ends[solver]:
                solver.update_trace()
                going.remove(solver)
            else:
                release(solver.trace.rows)


@lru_cache(maxsize=1)
def _library(ode: Ode) -> ctypes.CDLL:
    sources = partial(lane_sources, ode, lanes_of(host_cpu()))
    library = ctypes.CDLL(
        str(cached_library(f"{source_key(ode)}-lanes", host_target(), "lanes.c", sources, host_cpu()))
    )
    library.tescosim_group_size.restype = ctypes.c_size_t
    return library
