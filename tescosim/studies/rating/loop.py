"""The standard's test loop, built from ordinary components, and the runs that are made on it."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from tescosim.components import Chiller, FlowSource, LoadReceiver, Pump, Sink, ThreeWayValve
from tescosim.constants import ZERO_CELSIUS
from tescosim.engines.compiled import model_of
from tescosim.engines.rerun import Pass, Rerun, held
from tescosim.errors import InputError, StructureChanged
from tescosim.files.fluids import Coolant, read_fluid
from tescosim.model.component import Component
from tescosim.model.series import Floats, Series, Signal
from tescosim.model.system import System
from tescosim.model.units import parse_unit, show
from tescosim.studies.rating.device import Device
from tescosim.studies.rating.readings import readings_of

FULL = 0.9999
"""The state of charge at which a charge ends."""
THROUGH_THE_STORE = 200.0
"""A mixed temperature that is out of reach, so that the valve sends all the flow through the store."""
_TOLERANCE = 1e-5
_ANY_POWER = 1e11
_CIRCULATION = 2.0
"""Seconds of flow that the loop holds. So little takes no part of the heat, and still lets the valve settle."""
_ROWS, _FINE_ROWS, _MOST_SEGMENTS = 120, 40, 8
_KELVIN = parse_unit("K")
_SIGNALS = {
    "load": (0.0, "W"), "flow": (0.0, "kg/s"), "T_supply": (THROUGH_THE_STORE, "K"), "charge_rate": (0.0, "W"),
    "charge_flow": (0.0, "kg/s"), "T_charge": (ZERO_CELSIUS, "K"), "charging": (0.0, "1"),
}  # fmt: skip


@dataclass(frozen=True)
class Fluids:
    discharge: Coolant
    charge: Coolant


def fluids_for(device: Device, fluid: object = None, charge_fluid: object = None) -> Fluids:
    """Where none is given: water, or the weakest usual glycol that stays liquid in a charge."""
    fluid = fluid or device.system.get("store.fluid")
    T_melt, brines = device.T_melt, ["water", *(f"ethylene glycol {percent}%" for percent in (30, 40, 50, 60))]
    usual = next(
        (name for name in brines if T_melt is None or (read_fluid("", name).liquid.T_freeze or 0) < T_melt - 11),
        brines[-1],
    )
    if not device.has_two_fluids:
        if charge_fluid is not None:
            raise InputError("The store has one fluid for both charge and discharge. Leave charge_fluid out.")
        return Fluids(*[read_fluid("fluid", fluid or usual)] * 2)
    return Fluids(read_fluid("fluid", fluid or "water"), read_fluid("charge_fluid", charge_fluid or usual))


class Loop:
    """A heater and a mixing valve discharge the store, and a chiller of set power charges it. It compiles once."""

    def __init__(self, device: Device, fluids: Fluids, engine: str | None) -> None:
        self.device, self.fluids = device, fluids
        self.model = model = model_of(_plant(device, fluids), engine)
        watched = readings_of(model.assembly, "store", device.discharge, device.charge)
        if device.has_two_fluids:
            names = ("chiller.P_electric", "condenser.m_flow", "condenser.T", "chiller.condenser_outlet.T")
            watched |= {name: model.formula(name) for name in names}
        self._rerun = Rerun(model, watched)

    def prepare(self, T_start: float, flow: float) -> None:
        """For runs that start from a steady, discharged store, with flows of about this size."""
        values = {"run.T_start": T_start, "loop_volume": _CIRCULATION * flow / 1000}
        try:
            self._rerun.use_values(values)
        except StructureChanged:
            raise InputError(
                "The store's start temperature shapes its equations, so the test loop cannot set it."
            ) from None

    def run(self, times: Floats, signals: Mapping[str, float | Series], after: Pass | None) -> Pass:
        series = {name: value if isinstance(value, Series) else held(value) for name, value in signals.items()}
        return self._rerun.run(times, series, after)

    def run_until(
        self,
        is_done: Callable[[Pass], np.ndarray],
        expected: float,
        signals: Mapping[str, float],
        after: Pass | None,
    ) -> tuple[float | None, Pass]:
        """The time that it takes, or None if that is many times `expected`, and the end of the run."""
        elapsed, times = 0.0, np.linspace(0, 1.5 * expected, _ROWS + 1)
        for _ in range(_MOST_SEGMENTS):
            after = self.run(times, signals, after)
            if (done := is_done(after)[1:]).any():
                before = int(done.argmax())
                fine = self.run(np.linspace(0, times[1], _FINE_ROWS + 1), signals, after.until(before))
                row = 1 + int(np.append(is_done(fine)[1:-1], True).argmax())
                return elapsed + float(times[before] + fine.time[row]), fine.until(row)
            elapsed += float(times[-1])
        assert after is not None
        return None, after

    @staticmethod
    def is_full(run: Pass, T_full: float | None = None) -> np.ndarray:
        """By its own state of charge or controller, or once the fluid leaves at `T_full`."""
        if T_full is not None:
            return run["T_out"] <= T_full
        # Once its controller has stopped, the gains may melt a store below FULL before the next row.
        return (run["charge"] >= FULL) | (run.values.get("is_full", 0.0) > 0.5)

    def charge(
        self, signals: Mapping[str, float], expected: float, after: Pass | None, T_full: float | None = None
    ) -> tuple[float, Pass]:
        time, end = self.run_until(partial(self.is_full, T_full=T_full), expected, signals, after)
        if time is not None:
            return time, end
        remedy = "Lower --charge, or say with --full at what leaving temperature it counts as full."
        fluid = f" with fluid at {show(signals['T_charge'], _KELVIN)}" if "T_charge" in signals else ""
        raise InputError(
            f"The store does not fill{fluid}: it stays at {100 * end['charge'][-1]:.4g} % of its charge. "
            + (remedy if fluid else "Its condensing unit is too small for its gains.")
        )


def _plant(device: Device, fluids: Fluids) -> System:
    system = copy.copy(device.system)
    system.title = f"{device.title} on the test loop"
    system.set("fluid", fluids.discharge.setting)
    system.set("run.tolerance", _TOLERANCE)
    for name, (value, unit) in _SIGNALS.items():
        system.add_parameter(name, Signal(value, parse_unit(unit), interpolate=True))
    system.add_parameter("loop_volume", "1 L")
    if isinstance(system.components["store"], Component):
        for name in {f"store.{name}" for name in (*device.start_settings, "fluid")} & system.settings.keys():
            system.set(name, None)
    if device.T_ambient is not None:
        system.add_parameter("T_ambient", Signal(device.T_ambient, _KELVIN, interpolate=True))
        system.set("store.T_ambient", "T_ambient")
    ideal = {"head": "0 Pa", "volume": "loop_volume / 2"}

    system.add("pump", Pump(m_flow="flow", **ideal))
    system.add("heater", LoadReceiver(load="load", volume="loop_volume / 2", T_max="90 degC"))
    system.add("valve", ThreeWayValve(T_set="T_supply", actuator_lag="0.02 s"))
    entering, leaving = device.discharge
    system.connect(
        f"valve.ab -> pump -> heater -> store.{entering}", "heater -> valve.b", f"store.{leaving} -> valve.a"
    )
    if device.charge is None:
        system.set(f"store.{device.charged_by}", "charging")
        return system

    system.add("charge_pump", Pump(m_flow="charge_flow", fluid=fluids.charge.setting, **ideal))
    chiller = Chiller(
        capacity=_ANY_POWER, enabled=f"charge_rate / ({_ANY_POWER} W)", capacity_slope=0.0, T_set="T_charge",
        volume="loop_volume / 2", dp_rated="0 Pa",
    )  # fmt: skip
    system.add("chiller", chiller)
    entering, leaving = device.charge
    system.connect(f"store.{leaving} -> charge_pump -> chiller -> store.{entering}")
    if device.has_two_fluids:  # Appendix F confirms the charge at the condenser
        system.add("condenser", FlowSource(m_flow="charge_rate / (15 kJ/kg)", T="30 degC", fluid="water"))
        system.add("drain", Sink())
        system.connect("condenser -> chiller.condenser_inlet", "chiller.condenser_outlet -> drain")
    return system
