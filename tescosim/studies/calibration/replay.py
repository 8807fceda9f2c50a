"""A model that is fed what one log measured, and gives what that log's other sensors should have read."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from tescosim.assembly.flat import Symbol
from tescosim.components import AirSink, AirSource, FlowSource, Sink
from tescosim.engines.compiled import Model, model_of, with_settings
from tescosim.engines.rerun import Rerun
from tescosim.errors import InputError, StructureChanged, suggest
from tescosim.files.plants import set_all
from tescosim.files.quantities import read_quantity
from tescosim.model.component import Component
from tescosim.model.declarations import Carrier
from tescosim.model.ports import AirPort, FluidPort
from tescosim.model.series import Floats, Series, Signal
from tescosim.model.system import System
from tescosim.model.units import Unit, difference_unit, parse_unit
from tescosim.studies.calibration.description import PART, Description, Recording

_TOLERANCE = 1e-5
_USUAL_TEMPERATURE_ERROR, _USUAL_SHARE = 0.1, 0.01


class Replay:
    def __init__(self, description: Description, recording: Recording, engine: str | None) -> None:
        self.recording, self._description, self._engine = recording, description, engine
        self._system, log = description.system(), recording.log
        self._signals: dict[str, Series] = {}
        self._plug_in()
        for name, value in recording.settings.items():
            set_all(self._system, {description.inner(name): value})
        for wanted in description.wanted:
            if wanted.start is not None:
                self._system.set(description.inner(wanted.name), wanted.start)
        self._assemble()
        self.units: dict[str, Unit] = {}
        self.measured: dict[str, Floats] = {}
        for name in recording.outputs:
            self.units[name] = self.model.assembly.root.lookup(description.inner(name)).unit or parse_unit("1")
            self.measured[name] = log.values(name, self.units[name])

    def _plug_in(self) -> None:
        """Each measured input becomes a signal. A single component gets a source at each port that is fed."""
        system, log = self._system, self.recording.log
        feeds: dict[str, dict[str, str]] = {}
        part = None if self._description.is_plant else system.components[PART]
        ports = (
            {n: d for n, d in part.declarations.items() if isinstance(d, FluidPort)}
            if isinstance(part, Component)
            else {}
        )
        for number, name in enumerate(self.recording.inputs):
            values, unit = log.measured(name)
            signal = f"measured_{number}"
            system.add_parameter(signal, Signal(float(values[0]), _in_si(unit), interpolate=True))
            self._signals[signal] = Series(log.time, values, interpolate=True)
            port, _, variable = name.partition(".")
            if port in ports:
                feeds.setdefault(port, {})[variable] = signal
            else:
                system.set(self._description.inner(name), signal)
        _pipe(system, ports, feeds)
        if part is not None:
            logged = [*self.recording.outputs, *self.recording.inputs]
            first = next((name for name in logged if name.partition(".")[0] in ports and name.endswith(".T")), None)
            system.set("run.T_start", None if first is None else float(log.values(first, "K")[0]))

    def _assemble(self) -> None:
        run: dict[str, Any] = {
            "duration": self.recording.log.duration,
            "repeat": False,
            "lead_in": 0.0,
            "tolerance": _TOLERANCE,
        }
        if self._description.is_plant and (start := self.recording.log.first_date):
            run["start"] = start
        period = {f"run.{key}": value for key, value in (run | {"output_step": run["duration"]}).items()}
        self.model: Model = model_of(with_settings(self._system, period), self._engine)
        root = self.model.assembly.root
        watched = {name: root.lookup(self._description.inner(name)).value for name in self.recording.outputs}
        self._rerun = Rerun(self.model, watched)

    @property
    def cautions(self) -> list[str]:
        return self.model.warnings

    def parameter(self, name: str) -> Symbol:
        known = {symbol.name: symbol for symbol in self.model.assembly.flat.of_kind("parameter")}
        if (inner := self._description.inner(name)) not in known:
            names = [each.removeprefix(f"{PART}.") for each in known]
            raise InputError(
                f'"{name}" is no fixed number of the model, so it cannot be fitted. {suggest(name, names)}'
            )
        return known[inner]

    def carrier_of(self, output: str) -> Carrier | None:
        variable = self.model.variables.get(self._description.inner(output))
        return variable.carrier if variable else None

    def error_of(self, output: str) -> float:
        """What its misses are divided by, so that outputs of several kinds can be added."""
        unit = self.units[output]
        if (given := self.recording.outputs[output]) is not None:
            if (error := read_quantity(f"{output}.error", given, difference_unit(unit).text)) <= 0:
                raise InputError(f"{output}.error must be above 0.")
            return error
        return (
            _USUAL_TEMPERATURE_ERROR
            if unit.is_temperature
            else _USUAL_SHARE * float(np.abs(self.measured[output]).max() or 1)
        )

    def simulate(self, values: Mapping[str, float]) -> dict[str, Floats]:
        settings = {self.parameter(name).name: float(value) for name, value in values.items()}
        try:
            self._rerun.use_values(settings)
        except StructureChanged:
            self._system = with_settings(self._system, settings)
            self._assemble()
        return self._rerun.run(self.recording.log.time, self._signals).values


def _in_si(unit: Unit) -> Unit:
    return Unit(unit.text, 1.0, 0.0, unit.dimension, unit.is_temperature)


def _pipe(system: System, ports: dict[str, FluidPort], feeds: dict[str, dict[str, str]]) -> None:
    fed_sides = {ports[port].side for port in feeds}
    for name, port in ports.items():
        is_air = isinstance(port, AirPort)
        if name in feeds:
            if "T" not in feeds[name] or ("m_flow" not in feeds[name] and not is_air):
                raise InputError(f'A port that is fed needs both "{name}.T" and "{name}.m_flow" under [inputs].')
            system.add(f"to_{name}", AirSource() if is_air else FlowSource())
            set_all(system, dict(feeds[name]), f"to_{name}.")
            system.connect(f"to_{name} -> {PART}.{name}")
        elif port.side in fed_sides:
            system.add(f"from_{name}", AirSink() if is_air else Sink())
            system.connect(f"{PART}.{name} -> from_{name}")
        elif not port.optional:
            raise InputError(
                f'Nothing feeds the port {name}. Under [inputs], name the columns of "{name}.T" and "{name}.m_flow".'
            )
