"""What an engine hands back from one pass over the run's period."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Protocol

import numpy as np

from tescosim.assembly.assemble import Assembly
from tescosim.engines.spilling import blank_rows
from tescosim.engines.watching import new_watches
from tescosim.model.foreign import Running
from tescosim.model.series import Floats

type Progress = Callable[[str, float | None], None]
"""Told what is being done, and how far that is from 0 to 1 (None where that is unknown)."""


class Fault(IntEnum):
    NOT_FINITE = 1
    NO_SOLUTION = 2
    STALLED = 3
    CHATTER = 4
    NO_START = 5
    FOREIGN = 6
    INTERRUPTED = 7


class SolverFailure(Exception):
    """`culprit` numbers a loop, a state or an indicator, by the fault. `point` is the t, y and z at which it showed."""

    def __init__(self, fault: Fault, culprit: int, point: Floats, message: str = "") -> None:
        super().__init__(message or fault.name)
        self.fault, self.culprit, self.point = fault, culprit, point.copy()


@dataclass
class Trace:
    rows: Floats
    """At each output time: t, y, z and the discrete values."""
    point: Floats
    """The t, y and z reached."""
    constants: Floats
    watches: Any
    most_firings: Floats
    """For each indicator, its events in its busiest hour."""
    discrete_at_start: Floats
    has_start: bool = False
    rows_done: int = 0
    rows_are_finite: bool = False
    """Whether the engine has seen that every column of the results is finite in them."""
    failure: SolverFailure | None = None
    ended_by: list[str] = field(default_factory=list)
    """The foreign blocks that asked for the run to end."""
    statistics: dict[str, int] = field(default_factory=dict)

    @classmethod
    def blank(cls, assembly: Assembly, previous: Trace | None = None) -> Trace:
        """For a first pass, or for one that goes on from `previous` with its clock and totals set back."""
        ode = assembly.ode
        width = 1 + len(ode.integrated) + len(ode.iterated)
        watches = new_watches(ode.monitors, None if previous is None else previous.watches)
        rows = blank_rows(len(assembly.timeline.output_times), width + len(ode.discrete))
        point, constants = np.zeros(width), assembly.first_constants()
        if previous is not None:
            point[1:] = previous.point[1:]
            point[1 + len(ode.states) : 1 + len(ode.integrated)] = 0
            shifts = [previous.point[0] * symbol.is_instant for symbol in ode.discrete]
            constants[ode.discrete_values] = previous.constants[ode.discrete_values] - shifts
        firings, discrete = np.zeros(len(ode.event_owners)), constants[ode.discrete_values].copy()
        return cls(rows, point, constants, watches, firings, discrete, has_start=previous is not None)


class Solver(Protocol):
    """Fills one trace."""

    trace: Trace

    def advance(self, until: float, progress: Callable[[float], None]) -> None:
        """Integrate to that time, or raise SolverFailure. `progress` is told the time."""

    def give(self, given: Floats) -> None:
        """From now on, these take the place of the timeline's inputs, except where they are NaN."""

    def put(self, values: Floats) -> None:
        """Set y and then the discrete values, except where these are NaN."""

    def look(self) -> Floats:
        """The t, y, z and head of c that hold from now on. Looking changes nothing."""

    def save(self) -> Any:
        """All that decides its future, but for the trace."""

    def restore(self, saved: Any) -> None: ...


type Engine = Callable[[Assembly, Trace, Sequence[Running]], Solver]
