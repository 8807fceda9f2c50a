"""Running a plant: once, or over and over until its period repeats."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from tescosim import limits
from tescosim.assembly.assemble import Assembly, assemble
from tescosim.assembly.timeline import last_part
from tescosim.engines.diagnosis import explain, first_not_finite
from tescosim.engines.history import History
from tescosim.engines.repeating import counters, still_changing
from tescosim.engines.result import Result
from tescosim.engines.summary import Summary
from tescosim.engines.trace import Engine, Fault, Progress, SolverFailure, Trace
from tescosim.errors import InputError, Interrupted, SimulationError, about, in_file, listing, suggest
from tescosim.model.foreign import Running
from tescosim.model.system import System

ENGINES = ("scipy", "native")


def simulate(
    plant: System,
    *,
    duration: str | float | None = None,
    output_step: str | float | None = None,
    start: str | datetime | None = None,
    repeat: bool | None = None,
    engine: str = "scipy",
    method: str | None = None,
    tolerance: float | None = None,
    progress: Progress | None = None,
) -> Result:
    """Run `plant`. The arguments override its [run] table for this run alone.

    Raises InputError before the run. During it, SimulationError and Interrupted (Ctrl-C) hold the results so far.
    """
    check_engine(engine, method)
    times = {"duration": duration, "output_step": output_step, "start": start, "repeat": repeat}
    states = limits.SCIPY_STATES if engine == "scipy" else limits.STATES
    assembly = assemble(plant, times | {"method": method, "tolerance": tolerance}, states)
    return run_assembly(assembly, engine, progress or (lambda stage, fraction: None))


def check_engine(engine: str, method: str | None = None) -> None:
    if engine not in ENGINES:
        raise InputError(f'There is no engine "{engine}". {suggest(str(engine), ENGINES)}')
    if engine == "native" and method is not None:
        raise InputError("method chooses among solve_ivp's methods. Leave it out, or use the scipy engine.")


def run_assembly(assembly: Assembly, engine_name: str, progress: Progress) -> Result:
    run = assembly.run
    notes: list[str] = []
    with ExitStack() as cleanup:
        engine = make_engine(engine_name, assembly, progress, cleanup, notes)
        trace, repeats = _all_passes(engine, assembly, _lead_in(engine_name, assembly, progress), progress, notes)
    history = History(assembly, trace)
    error = explain(assembly, trace, trace.failure) if trace.failure else None
    result = Result(assembly, history, {})
    if error is None and (bad := [~np.isfinite(values) for values in result._reported.values()]) and np.any(bad):
        row = int(np.any(bad, axis=0).argmax())
        error = (
            f"At {run.moment(history.time[row])}, {first_not_finite(assembly, history.points[row], history.head(row))}"
        )
    result.summary = Summary(assembly, trace, history).as_dict(engine_name, error, repeats, notes)
    if error is not None:
        is_interrupted = trace.failure is not None and trace.failure.fault is Fault.INTERRUPTED
        raise (Interrupted if is_interrupted else SimulationError)(error, result)
    return result


def make_engine(name: str, assembly: Assembly, progress: Progress, cleanup: ExitStack, notes: list[str]) -> Engine:
    # Imported here, since scipy takes longer to load than the native engine takes for a year.
    if name == "native":
        from tescosim.engines.native import NativeEngine

        progress("Compiling", None)
        return NativeEngine(assembly)
    from tescosim.engines.ivp import IvpEngine

    def close(owner: str, block: Running) -> None:
        notes.extend(f"{owner}: {warning}" for warning in block.close())

    running, run = [], assembly.run
    for owner, block in assembly.flat.foreign.items():
        with in_file(assembly.root.file), about(owner):
            running.append(
                block.start(run.duration, run.duration * (run.max_repeats if run.repeat else 1), run.tolerance)
            )
        cleanup.callback(close, owner, running[-1])
    return IvpEngine(assembly, running)


def _lead_in(engine_name: str, assembly: Assembly, progress: Progress) -> Trace | None:
    run = assembly.run
    if not run.lead_in:
        return None
    if assembly.flat.foreign:
        raise InputError("run.lead_in cannot set back an imported FMU's clock. Use run.repeat instead.")
    start = run.start + timedelta(seconds=run.duration - run.lead_in)
    lead = replace(
        assembly,
        run=replace(run, start=start, duration=run.lead_in),
        timeline=last_part(assembly.timeline, run.lead_in),
    )
    engine = make_engine(engine_name, lead, progress, ExitStack(), [])
    trace = one_pass(engine, Trace.blank(lead), "Leading in", progress)
    if trace.failure is not None:
        raise SimulationError(f"The lead-in failed. {explain(lead, trace, trace.failure)}")
    return trace


def _all_passes(
    engine: Engine, assembly: Assembly, lead_in: Trace | None, progress: Progress, notes: list[str]
) -> tuple[Trace, int]:
    run, repeats = assembly.run, 1
    trace = _pass_to_keep(engine, lead_in, "Simulating", progress)
    while run.repeat and trace.failure is None and not trace.ended_by:
        if (changing := still_changing(assembly, trace)) is None:
            if rising := [symbol.name for symbol in counters(assembly, trace)]:
                notes.append(
                    f"In looking for a period that repeats, {listing(rising)} only rose, and were taken for meters "
                    "or clocks. If one is a store running down, the plant has not settled."
                )
            break
        if repeats == run.max_repeats:
            notes.append(
                f"The plant does not repeat itself after {repeats} periods: {changing} still changes. These results "
                "are of the last one. Raise run.max_repeats, or look for a controller that cycles at its own pace."
            )
            break
        repeats += 1
        trace = _pass_to_keep(engine, trace, f"Repeat {repeats}", progress)
    if trace.ended_by:
        t = trace.point[0]
        notes.append(f"{listing(trace.ended_by)} ended the run at {run.moment(t)} ({t:.6g} s). So do the results.")
    return trace, repeats


def _pass_to_keep(engine: Engine, previous: Trace | None, stage: str, progress: Progress) -> Trace:
    """One that Ctrl-C ends as a fault would, so that what it has done is kept."""
    trace = Trace.blank(engine.assembly, previous)
    try:
        return one_pass(engine, trace, stage, progress)
    except KeyboardInterrupt:
        if not trace.point[0]:
            raise
        # It may have come between writing rows and moving to the end of their steps.
        trace.rows_done = int(np.searchsorted(trace.rows[: trace.rows_done, 0], trace.point[0], side="right"))
        trace.failure = SolverFailure(Fault.INTERRUPTED, 0, trace.point, "it was interrupted.")
        return trace


def one_pass(engine: Engine, trace: Trace, stage: str, progress: Progress) -> Trace:
    try:
        engine.run(trace, lambda t: progress(stage, t / engine.assembly.run.duration))
    except SolverFailure as failure:
        trace.failure = failure
    return trace
