"""Says when a run failed, in which component, and why."""

from __future__ import annotations

import numpy as np

from tescosim import limits
from tescosim.assembly.assemble import Assembly
from tescosim.assembly.flat import column
from tescosim.assembly.numeric import evaluate_rows
from tescosim.engines.trace import Fault, SolverFailure, Trace
from tescosim.errors import listing
from tescosim.functions import vector
from tescosim.model.series import Floats
from tescosim.model.units import show


def explain(assembly: Assembly, trace: Trace, failure: SolverFailure) -> str:
    t = trace.point[0]
    return f"The run stopped at {assembly.run.moment(t)} ({t:.6g} s): {_cause(assembly, trace, failure)}"


def _cause(assembly: Assembly, trace: Trace, failure: SolverFailure) -> str:
    ode, culprit = assembly.ode, failure.culprit
    head = trace.constants[: ode.head.numel()]
    if failure.fault in (Fault.FOREIGN, Fault.INTERRUPTED):
        return str(failure)
    if failure.fault is Fault.NO_SOLUTION:
        loop = ode.loops[culprit]
        names = listing(symbol.name for symbol in ode.iterated[loop.unknowns])
        return (
            f"the equations of {listing(loop.owners)} have no solution for {names} that Newton's method can find. "
            "Check that one exists there, and give the variable a guess near it."
        )
    if failure.fault is Fault.CHATTER:
        owner = ode.event_owners[culprit] or "an entry of [parameters]"
        return (
            f"{owner} chatters: it switches back and forth without end, or past the limit of "
            f"{limits.FIRINGS_AN_HOUR:,} events in an hour. Give it a dead band or a minimum run time."
        )
    if failure.fault is Fault.NOT_FINITE:
        return first_not_finite(assembly, failure.point, head)
    state = ode.integrated[culprit]
    if failure.fault is Fault.NO_START:
        return f"the start value of {state.name} does not settle on a number. Make it depend on parameters or inputs."
    value = show(failure.point[1 + culprit], state.known_unit)
    return (
        f"the solver cannot follow {state.name}, which is {value} and changes too fast. "
        "Look for a value that runs away, or a controller with too much gain."
    )


def first_not_finite(assembly: Assembly, point: Floats, head: Floats) -> str:
    ode = assembly.ode
    symbols = ode.assigned + ode.integrated
    arguments = [vector([ode.t, ode.y, ode.z]), ode.head]
    values = evaluate_rows(arguments, [ode.resolve(column(symbols))], [point[None], head[None]])[0]
    bad = symbols[int(np.argmax(np.nan_to_num(np.abs(values), nan=np.inf, posinf=np.inf)))]
    return (
        f"{bad.name} is no longer a finite number. In the equations of {bad.owner or 'the plant'}, look for a division "
        "by zero, the root of a negative number, or a value that runs away."
    )
