"""The native engine: the plant and a Rosenbrock integrator as one compiled library."""

from __future__ import annotations

import ctypes
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tescosim.assembly.assemble import Assembly
from tescosim.assembly.ode import Ode
from tescosim.engines.native_job import ARRAYS, COUNTS, STATISTICS, job_for
from tescosim.engines.spilling import release
from tescosim.engines.trace import Fault, Solver, SolverFailure, Trace
from tescosim.errors import InputError, listing
from tescosim.model.foreign import Running
from tescosim.model.series import Floats
from tescosim.native.compiler import cached_library, host_cpu, host_target
from tescosim.native.outline import source_key

_WORK_PER_CALL = 2_000_000
"""Steps times states between two returns to Python, which shows progress and takes Ctrl-C."""


def _sources(ode: Ode) -> dict[str, str]:
    from tescosim.native.generate import sources  # not needed for a plant that the cache has

    return sources(ode, is_engine=True)


class NativeEngine:
    needs_one_host = True
    """For all the plant's foreign blocks, since C calls them."""

    def __init__(self, ode: Ode) -> None:
        if ode.implicit and (continuous := [o for o, block in ode.flat.foreign.items() if not block.is_stepped]):
            raise InputError(
                f"The native engine cannot run an FMU for Model Exchange, as {listing(continuous)}, beside a large "
                'network of pipes. Use the scipy engine, or kind = "cs".'
            )
        self._path = cached_library(source_key(ode), host_target(), "run.c", lambda: _sources(ode), host_cpu())
        self._library = library = ctypes.CDLL(str(self._path))
        library.tescosim_run_size.restype = ctypes.c_size_t
        library.tescosim_run.argtypes = [ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int]
        library.tescosim_look.argtypes = library.tescosim_put.argtypes = [ctypes.c_void_p] * 3

    def __call__(self, assembly: Assembly, trace: Trace, running: Sequence[Running]) -> Solver:
        if not running:
            return NativeSolver(self._library, assembly, trace)
        from tescosim.engines.native_foreign import SolverAmongBlocks

        return SolverAmongBlocks(self._path, assembly, trace, running)


class NativeSolver:
    def __init__(self, library: ctypes.CDLL, assembly: Assembly, trace: Trace) -> None:
        self._library, self._timeline, self.trace = library, assembly.timeline, trace
        self._failed_point, self._given = np.zeros_like(trace.point), np.full(assembly.timeline.inputs.shape[1], np.nan)
        self._seen = np.zeros(len(trace.point) + assembly.ode.head.numel())
        available = vars(self._timeline) | vars(trace) | {"failed_point": self._failed_point, "given": self._given}
        self._job = job_for(assembly, {name: available[name].ctypes.data for name in ARRAYS}, trace.has_start)
        self._memory = np.zeros(library.tescosim_run_size() // 8 + 1)
        # Asking an array for its address takes longer than a short step.
        self.addresses = self._memory.ctypes.data, ctypes.addressof(self._job)
        self._seen_address = self._seen.ctypes.data
        rows_per_stop = len(self._timeline.output_times) // len(self._timeline.stops) + 1
        self.budget = max(1, _WORK_PER_CALL // len(trace.point) // min(rows_per_stop, 20))

    def advance(self, until: float, progress: Callable[[float], None]) -> None:
        trace = self.trace
        self.aim_at(until)
        try:
            while trace.point[0] < until:
                self._check(self._library.tescosim_run(*self.addresses, self.budget))
                progress(trace.point[0])
                if trace.point[0] < until:
                    release(trace.rows)
        finally:
            self.update_trace()

    def aim_at(self, until: float) -> None:
        self._job.until = until

    def update_trace(self) -> None:
        trace, job = self.trace, self._job
        trace.rows_done, trace.rows_are_finite = job.rows_done, not job.rows_are_doubtful
        trace.statistics = {name: int(getattr(job, name)) for name in STATISTICS}

    def _check(self, status: int) -> None:
        if status:
            at_trial = status in (Fault.NOT_FINITE, Fault.NO_SOLUTION)
            raise SolverFailure(Fault(status), self._job.culprit, self._failed_point if at_trial else self.trace.point)

    def give(self, given: Floats) -> None:
        self._given[:], self._job.is_newly_given = given, True

    def put(self, values: Floats) -> None:
        self._check(self._library.tescosim_put(*self.addresses, values.ctypes.data))

    def look(self) -> Floats:
        self._check(self._library.tescosim_look(*self.addresses, self._seen_address))
        return self._seen.copy()

    def save(self) -> Any:
        return self._memory.copy(), self._given.copy(), {name: getattr(self._job, name) for name in COUNTS}

    def restore(self, saved: Any) -> None:
        self._memory[:], self._given[:], counts = saved
        for name, count in counts.items():
            setattr(self._job, name, count)
