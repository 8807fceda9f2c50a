"""The heat of each run of a test, from the sensors that its appendix names."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tescosim.constants import ZERO_CELSIUS
from tescosim.errors import InputError, listing
from tescosim.files.fluids import Coolant
from tescosim.files.logs import Log
from tescosim.files.quantities import read_quantity
from tescosim.files.text import text_in
from tescosim.model.series import Floats
from tescosim.studies.evaluation.description import Description
from tescosim.studies.evaluation.refrigerants import Refrigerant

_PERIOD, _SHORTEST_PERIOD = 3600.0, 600.0


@dataclass(frozen=True)
class Stream:
    """A fluid between two sensors. `heat` (W) is positive for the way that the run is meant to go."""

    T_in: Floats
    T_out: Floats
    m_flow: Floats | None
    """Of a liquid."""
    heat: Floats
    sensors: str


@dataclass
class Run:
    name: str
    log: Log
    primary: Stream | None
    """None in a unitary store's charge, of which only the power is measured."""
    confirming: Floats | None = None
    at_store: Stream | None = None
    """What is compared with the prediction."""
    ambient_gain: float = 0.0
    parasitic_gain: float = 0.0

    @property
    def energy(self) -> float:
        assert self.primary is not None
        return float(self.log.integral(self.primary.heat))

    @property
    def gains(self) -> float:
        return self.ambient_gain + self.parasitic_gain

    @cached_property
    def edges(self) -> Floats:
        """Of its periods of an hour. A last few minutes join the period before."""
        return np.append(np.arange(0, max(self.log.duration - _SHORTEST_PERIOD, 1), _PERIOD), self.log.duration)

    def by_period(self, values: Floats) -> Floats:
        return np.asarray(np.diff(self.log.integral(values, self.edges)) / np.diff(self.edges))


def stream(log: Log, fluid: Coolant, meter: str, entering: str, leaving: str, *, warms: bool) -> Stream:
    """A volume flow is weighed where the fluid leaves, as the standard's meters lie."""
    T_in, T_out = log.values(entering, "K"), log.values(leaving, "K")
    m_flow = log.flow(meter, fluid, T_out)
    heat = m_flow * (fluid.enthalpy(T_out) - fluid.enthalpy(T_in)) * (1 if warms else -1)
    return Stream(T_in, T_out, m_flow, heat, f"{meter}, {entering} and {leaving}")


def forwards(log: Log, fluid: Coolant, meter: str, entering: str, leaving: str, *, warms: bool) -> Stream:
    found = stream(log, fluid, meter, entering, leaving, warms=warms)
    if (energy := log.integral(found.heat)) == 0:
        raise InputError(f"{found.sensors} show no heat at all. Check that they were logged.", str(log.path))
    if energy < 0:
        raise InputError(
            f"{leaving} is {'colder' if warms else 'warmer'} than {entering}, so the heat goes the wrong way. The two "
            "sensors seem to be swapped, or this is the log of another run. Map them under [columns].",
            str(log.path),
        )
    return found


def _confirming(test: Description, log: Log, fluid: Coolant, *sensors: str, warms: bool) -> Floats | None:
    if missing := [sensor for sensor in sensors if not log.has(sensor)]:
        test.warnings.append(f"{log.path.name} has no column {listing(missing, 'or')}, so its heat is not confirmed.")
        return None
    return forwards(log, fluid, *sensors, warms=warms).heat


def _refrigerant(test: Description) -> Refrigerant | None:
    return Refrigerant(name) if (name := text_in(test.document, "refrigerant")) else None


def _discharge(test: Description, name: str, log: Log) -> Run:
    if test.method == "E":
        primary = forwards(log, test.fluid, _field_meter(log, "FM2", "FM1"), "T2", "T1", warms=False)
        return Run(name, log, primary, at_store=primary)
    primary = forwards(log, test.fluid, "FM2", "T3", "T4", warms=False)
    run = Run(name, log, primary, _confirming(test, log, test.fluid, "FM1", "T2", "T1", warms=False), primary)
    if test.method == "D":  # its apparatus lies beyond an exchanger
        run.at_store = None
        if log.has("P1") and (refrigerant := _refrigerant(test)):
            saturated = refrigerant.saturation(log, "P1")
            run.at_store = Stream(saturated, saturated, None, primary.heat, "P1")
        elif log.has("T5"):
            T_out = log.values("T5", "K")
            T_in = log.values("T6", "K") if log.has("T6") else T_out
            rise = test.fluid.enthalpy(T_in) - test.fluid.enthalpy(T_out)
            if log.integral(rise) < 0:
                raise InputError(
                    "T5 is warmer than T6. The two seem to be swapped: T5 leaves the store.", str(log.path)
                )
            m_flow = np.maximum(primary.heat, 0) / np.maximum(rise, 400) if log.has("T6") else None
            run.at_store = Stream(T_in, T_out, m_flow, primary.heat, "T5 and T6")
    return run


def _field_meter(log: Log, usual: str, other: str) -> str:
    """One meter may serve both ways."""
    is_idle = not log.has(usual) or not log.measured(usual)[0].any()
    return other if is_idle and log.has(other) else usual


def _charge(test: Description, name: str, log: Log) -> Run:
    if test.method == "D":
        log.values("P_electric", "W")
        return Run(name, log, None)
    if test.method == "C":
        primary = forwards(log, test.fluid, "FM2", "T3", "T4", warms=True)
        confirming = _confirming(test, log, test.fluid, "FM1", "T2", "T1", warms=True) if name == "charge" else None
    elif test.method == "E":
        # The flow may reverse for the charge, or not (E6.1). The colder sensor is the inlet.
        cold, warm = sorted(("T1", "T2"), key=lambda sensor: log.mean(log.values(sensor, "K")))
        primary, confirming = forwards(log, test.fluid, _field_meter(log, "FM1", "FM2"), cold, warm, warms=True), None
        test.notes.append(f"In the {name}, the fluid was taken to enter at {cold}, which is the colder.")
    else:
        primary, confirming = _second_fluid(test, log), _at_the_condenser(test, log) if name == "charge" else None
    return Run(name, log, primary, confirming, primary)


def _second_fluid(test: Description, log: Log) -> Stream:
    if (refrigerant := _refrigerant(test)) is None:
        if "charge_fluid" not in test.document:
            test.warnings.append(
                f"No charge_fluid or refrigerant is given, so the charge is taken to be by {test.fluid.name}."
            )
        if not log.has("FM3") and log.has("FM2", "T3", "T4"):  # as equation F1 is printed
            return forwards(log, test.fluid, "FM2", "T3", "T4", warms=True)
        return forwards(log, test.coolant("charge_fluid"), "FM3", "T5", "T6", warms=True)
    if "charge_fluid" in test.document:
        raise InputError("It has both a charge_fluid and a refrigerant. Remove one.")
    gained = refrigerant.enthalpy(log, "T6", "P6", is_vapour=True) - refrigerant.enthalpy(
        log, "T5", "P5", is_vapour=False
    )
    suction = refrigerant.saturation(log, "P6")
    heat = log.flow("FM3", None, 0.0) * gained
    if log.integral(heat) <= 0:
        raise InputError("FM3 shows no flow of refrigerant. Check that it was logged.", str(log.path))
    return Stream(suction, suction, None, heat, "FM3, T5, P5, T6 and P6")


def _at_the_condenser(test: Description, log: Log) -> Floats | None:
    efficiency = read_quantity("motor_efficiency", test.document.get("motor_efficiency", 1.0), "1")
    if not 0 < efficiency <= 1:
        raise InputError("motor_efficiency is that of an open compressor's motor and drive together: from 0 to 1.")
    rejected = _confirming(test, log, test.coolant("condenser_fluid", "water"), "FM4", "T9", "T10", warms=True)
    if rejected is not None and not log.has("P_compressor"):
        test.warnings.append(f"{log.path.name} has no column P_compressor, so its heat is not confirmed.")
        return None
    return None if rejected is None else rejected - efficiency * log.values("P_compressor", "W")


def read_run(test: Description, key: str, within: dict[str, Any] | None = None, label: str = "") -> Run | None:
    if (log := test.log(key, within)) is None:
        return None
    run = (_discharge if key == "discharge" else _charge)(test, key.replace("_", " ") + label, log)
    if run.primary is None and test.T_melt is None and "difference" in test.ambient and "T_store" not in test.ambient:
        raise InputError("ambient.difference needs the store's temperature. Give T_melt, or ambient.T_store.")
    T_store = log.mean((run.primary.T_in + run.primary.T_out) / 2) if run.primary else ZERO_CELSIUS
    run.parasitic_gain = test.parasitic_gain(log, (within or test.document)[key], T_store)
    if within and "ambient_gain" in within:
        run.ambient_gain = read_quantity("ambient_gain", within["ambient_gain"], "W") * log.duration
    else:
        run.ambient_gain = test.ambient_gain(log, T_store)
    return run


@dataclass(frozen=True)
class AmbientCycle:
    """A unitary store's charge from empty, with the discharge that measures it."""

    charge: Run
    discharge: Run
    T_ambient: float | None
    entry: dict[str, Any]

    @property
    def energy(self) -> float:
        return self.discharge.energy + self.discharge.gains + self.charge.gains


def read_cycles(test: Description) -> list[AmbientCycle]:
    cycles = []
    for number, entry in enumerate(test.cycles(), 1):
        charge, discharge = (read_run(test, key, entry, f" {number}") for key in ("charge", "discharge"))
        assert charge is not None and discharge is not None
        cycles.append(AmbientCycle(charge, discharge, outdoor_air(charge.log, entry), entry))
    return cycles


def outdoor_air(log: Log, entry: dict[str, Any]) -> float | None:
    if log.has("T_amb"):
        return log.mean(log.values("T_amb", "K"))
    return read_quantity("T_ambient", entry["T_ambient"], "K") if "T_ambient" in entry else None


@dataclass(frozen=True)
class Runs:
    steady: Log | None
    initial: Run | None
    discharge: Run
    charge: Run | None
    cycles: list[AmbientCycle]

    @property
    def all(self) -> list[Run]:
        in_cycles = [run for cycle in self.cycles for run in (cycle.charge, cycle.discharge)]
        return [run for run in (self.initial, self.discharge, self.charge, *in_cycles) if run is not None]


def read_runs(test: Description) -> Runs:
    steady, initial = test.log("steady_state"), read_run(test, "initial_charge")
    if (discharge := read_run(test, "discharge")) is None:
        raise InputError('It has no discharge. Add its log: discharge = { file = "discharge.csv" }.')
    return Runs(steady, initial, discharge, read_run(test, "charge"), read_cycles(test))
