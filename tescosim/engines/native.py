"""The native engine: the plant and a Rosenbrock integrator as one compiled library."""

from __future__ import annotations

import ctypes
from collections.abc import Callable

import numpy as np

from tescosim.assembly.assemble import Assembly
from tescosim.engines.trace import Fault, SolverFailure, Trace
from tescosim.errors import InputError, listing
from tescosim.native.compiler import cached_library, host_cpu, host_target
from tescosim.native.generate import source_key, sources

_WORK_PER_CALL = 2_000_000
"""Steps times states between two returns to Python, which shows progress and takes Ctrl-C."""
_ARRAYS = ("stops", "inputs", "output_times", "constants", "point", "failed_point", "rows", "most_firings", "watches")
_STATISTICS = ("steps", "rejections", "events")
_COUNTS = ("stop_count", "output_count", "has_start", "stops_done", "rows_done", "culprit")


class _Job(ctypes.Structure):
    _fields_ = [
        *((name, ctypes.c_void_p) for name in _ARRAYS),
        *((name, ctypes.c_double) for name in ("tolerance", "max_step", *_STATISTICS)),
        *((name, ctypes.c_int) for name in _COUNTS),
    ]


class NativeEngine:
    def __init__(self, assembly: Assembly) -> None:
        if foreign := assembly.flat.foreign:
            raise InputError(
                f"The native engine cannot run imported FMUs, such as {listing(foreign)}. Use the scipy engine."
            )
        self.assembly = assembly
        path = cached_library(
            source_key(assembly.ode), host_target(), "run.c", lambda: sources(assembly.ode), host_cpu()
        )
        self.library = ctypes.CDLL(str(path))
        self.library.tescosim_run_size.restype = ctypes.c_size_t
        self.library.tescosim_run.argtypes = [ctypes.c_void_p, ctypes.POINTER(_Job), ctypes.c_int]

    def run(self, trace: Trace, progress: Callable[[float], None]) -> None:
        timeline = self.assembly.timeline
        failed_point = np.zeros_like(trace.point)
        available = vars(timeline) | vars(trace) | {"failed_point": failed_point}
        job = _Job(
            **{name: available[name].ctypes.data for name in _ARRAYS},
            tolerance=self.assembly.run.tolerance,
            max_step=self.assembly.run.max_step,
            stop_count=len(timeline.stops),
            output_count=len(timeline.output_times),
            has_start=trace.has_start,
        )
        memory = np.zeros(self.library.tescosim_run_size() // 8 + 1)
        budget = max(1, _WORK_PER_CALL // len(trace.point))
        try:
            while job.stops_done < job.stop_count - 1:
                if status := self.library.tescosim_run(memory.ctypes.data, job, budget):
                    at_trial = status in (Fault.NOT_FINITE, Fault.NO_SOLUTION)
                    raise SolverFailure(Fault(status), job.culprit, failed_point if at_trial else trace.point)
                progress(trace.point[0])
        finally:
            trace.rows_done = job.rows_done
            trace.statistics = {name: int(getattr(job, name)) for name in _STATISTICS}
