"""A compiled plant, and the two ways to get one: `compile`, and `simulate` for a single run."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from functools import cache, partial
from typing import Any

from tescosim import limits
from tescosim.assembly.assemble import Assembly
from tescosim.assembly.recent import assembled
from tescosim.assembly.revalue import revalue
from tescosim.assembly.view import PlantView
from tescosim.engines.design_day import DesignDay, design_day_of
from tescosim.engines.inputs import check_inputs
from tescosim.engines.passes import Passes, no_progress
from tescosim.engines.result import Result
from tescosim.engines.stepping import Simulation
from tescosim.engines.trace import Engine, Progress
from tescosim.errors import InputError, StructureChanged, in_file, refuse_other_word
from tescosim.model.system import System

ENGINES = ("scipy", "native")


class Model(PlantView):
    """A plant's equations, assembled once. Running it, with any values, leaves it as it is."""

    def __init__(self, assembly: Assembly, engine: str | None = None, inputs: Sequence[str] = ()) -> None:
        super().__init__(assembly)
        self.engine = engine or ("scipy" if assembly.flat.foreign else "native")
        self.inputs = tuple(inputs)
        """The settings that a simulation's steps may give values."""
        self.load_engine: Callable[[], Engine] = cache(partial(_engine, self.engine, assembly))
        """The first call compiles, unless the cache has the plant."""

    @property
    def warnings(self) -> list[str]:
        """Those that are known before a run."""
        return self.assembly.cautions

    @property
    def design_day(self) -> DesignDay:
        """Run it by `model.run(model.design_day.values)`: the day of the most load, repeated until it settles.

        A run of up to a week goes whole.
        """
        return design_day_of(self)

    def with_values(self, values: Mapping[str, Any] | None) -> Model:
        """The same equations with other values, given as to `System.set`. One that needs others is refused."""
        if not isinstance(values, Mapping | None):
            raise InputError(f'Give values by name, as in {{"tank.volume": "30 m3"}}, not {values!r}.')
        if not values:
            return self
        twin = Model(revalue(self.assembly, values), self.engine, self.inputs)
        twin.load_engine = self.load_engine
        return twin

    def run(self, values: Mapping[str, Any] | None = None, *, progress: Progress | None = None) -> Result:
        """Run the whole period. SimulationError and Interrupted (Ctrl-C) hold the results so far."""
        assembly = self.with_values(values).assembly
        with Passes(assembly, self.load_engine(), progress or no_progress) as passes:
            trace = passes.run()
        return passes.result(assembly, trace, self.engine)

    def start(self, values: Mapping[str, Any] | None = None) -> Simulation:
        """A run at its time 0, to be stepped."""
        return Simulation(self.with_values(values).assembly, self.load_engine(), self.engine, self.inputs)


def compile(
    plant: System, *, engine: str | None = None, inputs: Sequence[str] = (), progress: Progress | None = None
) -> Model:
    """The engine is "native" unless you choose "scipy", or the plant has an imported FMU.

    `inputs` names the inputs, or entries of [parameters], that a simulation's steps may give values.
    """
    model = model_of(plant, engine, inputs)
    if model.engine == "native" and progress is not None:
        progress("Compiling", None)
    model.load_engine()
    return model


def model_of(
    plant: System, engine: str | None = None, inputs: Sequence[str] = (), check_library: bool = False
) -> Model:
    """As `compile`, but the C is not compiled until it is run."""
    if engine is not None:
        check_engine(engine)
    inputs = inputs if isinstance(inputs, str) else list(inputs)
    if isinstance(inputs, str) or not all(isinstance(name, str) for name in inputs):
        raise InputError('inputs must be a list of names, such as ["chiller.T_set"].')
    assembly = assembled(plant, inputs, limits.SCIPY_STATES if engine == "scipy" else limits.STATES, check_library)
    with in_file(plant.file):
        check_inputs(assembly, inputs)
    return Model(assembly, engine, inputs)


def model_with(model: Model, values: Mapping[str, Any]) -> Model:
    """For a study, which takes any value: it is assembled anew where it must be."""
    try:
        return model.with_values(values)
    except StructureChanged:
        return model_of(with_settings(model.assembly.root.system, values), model.engine, model.inputs)


def with_settings(plant: System, settings: Mapping[str, Any]) -> System:
    changed = copy.copy(plant)
    for name, value in settings.items():
        changed.set(name, value)
    return changed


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
    """Compile `plant` and run it. The arguments override its [run] table for this run alone.

    Raises InputError before the run. During it, SimulationError and Interrupted (Ctrl-C) hold the results so far.
    """
    check_engine(engine, method)
    run = {"duration": duration, "output_step": output_step, "start": start, "repeat": repeat}
    run |= {"method": method, "tolerance": tolerance}
    if isinstance(plant, System):
        plant = with_settings(plant, {f"run.{key}": value for key, value in run.items() if value is not None})
    return compile(plant, engine=engine, progress=progress).run(progress=progress)


def check_engine(engine: str, method: str | None = None) -> None:
    refuse_other_word("engine", engine, ENGINES)
    if engine == "native" and method is not None:
        raise InputError("method chooses among solve_ivp's methods. Leave it out, or use the scipy engine.")


def _engine(name: str, assembly: Assembly) -> Engine:
    # Imported here, since scipy takes longer to load than the native engine takes for a year.
    if name == "native":
        from tescosim.engines.native import NativeEngine

        return NativeEngine(assembly.ode)
    from tescosim.engines.ivp import IvpSolver

    return IvpSolver
