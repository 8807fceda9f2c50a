"""The native engine: the plant and a Rosenbrock integrator as one compiled library."""

from __future__ import annotations

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np

from tescosim.assembly.assemble import Assembly
from tescosim.assembly.ode import Ode
from tescosim.engines.trace import Engine, Fault, SolverFailure, Trace
from tescosim.errors import InputError, listing
from tescosim.model.series import Floats
from tescosim.native.compiler import cached_library, host_cpu, host_target
from tescosim.native.generate import source_key, sources

_WORK_PER_CALL = 2_000_000
"""Steps times states between two returns to Python, which shows progress and takes Ctrl-C."""
_ARRAYS = ("stops", "inputs", "output_times", "given", "constants", "point", "failed_point", "rows", "most_firings",
           "watches")  # fmt: skip
_STATISTICS = ("steps", "rejections", "events")
_COUNTS = ("stop_count", "output_count", "has_start", "is_newly_given", "stops_done", "rows_done", "culprit")


class _Job(ctypes.Structure):
    _fields_ = [
        *((name, ctypes.c_void_p) for name in _ARRAYS),
        *((name, ctypes.c_double) for name in ("tolerance", "max_step", "until", *_STATISTICS)),
        *((name, ctypes.c_int) for name in _COUNTS),
    ]


def native_engine(ode: Ode) -> Engine:
    if foreign := ode.flat.foreign:
        raise InputError(
            f"The native engine cannot run imported FMUs, such as {listing(foreign)}. Use the scipy engine."
        )
    library = ctypes.CDLL(
        str(cached_library(source_key(ode), host_target(), "run.c", lambda: sources(ode), host_cpu()))
    )
    library.tescosim_run_size.restype = ctypes.c_size_t
    library.tescosim_run.argtypes = [ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int]
    library.tescosim_look.argtypes = library.tescosim_put.argtypes = [ctypes.c_void_p] * 3
    return lambda assembly, trace, running: NativeSolver(library, assembly, trace)


class NativeSolver:
    def __init__(self, library: ctypes.CDLL, assembly: Assembly, trace: Trace) -> None:
        self._library, self._timeline, self.trace = library, assembly.timeline, trace
        self._failed_point, self._given = np.zeros_like(trace.point), np.full(assembly.timeline.inputs.shape[1], np.nan)
        self._seen = np.zeros(len(trace.point) + assembly.ode.head.numel())
        available = vars(self._timeline) | vars(trace) | {"failed_point": self._failed_point, "given": self._given}
        self._job = _Job(
            **{name: available[name].ctypes.data for name in _ARRAYS},
            tolerance=assembly.run.tolerance,
            max_step=assembly.run.max_step,
            stop_count=len(self._timeline.stops),
            output_count=len(self._timeline.output_times),
            has_start=trace.has_start,
        )
        self._memory = np.zeros(library.tescosim_run_size() // 8 + 1)
        # Asking an array for its address takes longer than a short step.
        self._addresses = self._memory.ctypes.data, ctypes.addressof(self._job)
        self._seen_address = self._seen.ctypes.data
        self._budget = max(1, _WORK_PER_CALL // len(trace.point))

    def advance(self, until: float, progress: Callable[[float], None]) -> None:
        trace, job = self.trace, self._job
        job.until = until
        try:
            while trace.point[0] < until:
                self._check(self._library.tescosim_run(*self._addresses, self._budget))
                progress(trace.point[0])
        finally:
            trace.rows_done = job.rows_done
            trace.statistics = {name: int(getattr(job, name)) for name in _STATISTICS}

    def _check(self, status: int) -> None:
        if status:
            at_trial = status in (Fault.NOT_FINITE, Fault.NO_SOLUTION)
            raise SolverFailure(Fault(status), self._job.culprit, self._failed_point if at_trial else self.trace.point)

    def give(self, given: Floats) -> None:
        self._given[:], self._job.is_newly_given = given, True

    def put(self, values: Floats) -> None:
        self._check(self._library.tescosim_put(*self._addresses, values.ctypes.data))

    def look(self) -> Floats:
        self._check(self._library.tescosim_look(*self._addresses, self._seen_address))
        return self._seen.copy()

    def save(self) -> Any:
        return self._memory.copy(), self._given.copy(), {name: getattr(self._job, name) for name in _COUNTS}

    def restore(self, saved: Any) -> None:
        self._memory[:], self._given[:], counts = saved
        for name, count in counts.items():
            setattr(self._job, name, count)
