"""A rating's runs as a test rig would log them, in the files that `tescosim evaluate` reads."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import tomlkit

from tescosim.constants import ZERO_CELSIUS
from tescosim.engines.rerun import Pass
from tescosim.errors import InputError
from tescosim.files.text import FORMAT
from tescosim.model.series import Floats
from tescosim.report.output import rows_text
from tescosim.studies.rating.classes import AMBIENTS, MELTED_ABOVE
from tescosim.studies.rating.cycle import Charging, Cycle, Load
from tescosim.studies.rating.loop import Loop

_INTERVAL, _LEAST_READINGS = 60.0, 60
_FIRST_READING = 10.0
"""Seconds after a changeover. A rig has its valves set by then."""
_STEADY_TIME = 900.0

_LOOP = {"T1": "T_supply", "T2": "T_return", "T3": "T_in", "T4": "T_out", "FM1": "load_m_flow", "FM2": "m_flow"}
_REVERSED = {"T1": "T_out", "T2": "T_in", "T3": "T_in", "T4": "T_out", "FM1": "m_flow", "FM2": "m_flow"}
_DISCHARGE_SENSORS = {
    "C": _LOOP,
    "D": _LOOP | {"T5": "T_out", "T6": "T_in"},
    "E": {"T1": "T_out", "T2": "T_in", "FM2": "m_flow"},
    "F": _LOOP,
}
_CHARGE_SENSORS = {
    "C": _REVERSED,
    "D": {},
    "E": {"T1": "T_in", "T2": "T_out", "FM1": "m_flow"},
    "F": {"T5": "T_in", "T6": "T_out", "FM3": "m_flow", "T9": "condenser.T", "T10": "chiller.condenser_outlet.T",
          "FM4": "condenser.m_flow", "P_compressor": "chiller.P_electric"},
}  # fmt: skip


def _readings(duration: float) -> Floats:
    times = np.linspace(0, duration, 1 + max(_LEAST_READINGS, math.ceil(duration / _INTERVAL)))
    return np.insert(times, 1, min(_FIRST_READING, times[1] / 2))


@dataclass
class SimulatedTest:
    loop: Loop
    cycle: Cycle
    charging: Charging
    ambient_cycles: list[tuple[float, Pass, Pass]] = field(default_factory=list)
    """Of a unitary store: each outdoor temperature of Table 4, with its charge and its whole discharge."""

    def __post_init__(self) -> None:
        loop, cycle = self.loop, self.cycle
        self.steady = loop.run(_readings(_STEADY_TIME), {"flow": cycle.discharging["flow"]}, None)
        self.initial_charge = loop.run(_readings(cycle.initial_time), cycle.charging, None)
        self.discharge = loop.run(_readings(cycle.load.duration), cycle.discharging, cycle.full)
        self.charge = loop.run(_readings(cycle.charge_time), cycle.charging, self.discharge)
        emptied = self._whole_discharge(cycle.full, {}) if loop.device.charge is None else None
        for T in AMBIENTS if emptied else ():
            signals = cycle.charging | {"T_ambient": T}
            charge = loop.run(_readings(loop.charge(signals, cycle.initial_time, emptied)[0]), signals, emptied)
            emptied = self._whole_discharge(charge, {"T_ambient": T})
            self.ambient_cycles.append((T, charge, emptied))

    def _whole_discharge(self, full: Pass, room: dict[str, float]) -> Pass:
        """At the greatest rate for nine tenths of the usable capacity, then at half of it until all has melted."""
        loop, load, T_melt = self.loop, self.cycle.load, self.loop.device.T_melt or 0.0
        peak, flow = float(load.power.max()), self.cycle.discharging["flow"]
        assert isinstance(flow, float)
        fast, signals = 0.9 * load.energy / peak, room | {"flow": flow}
        most = loop.run(np.array([0, fast]), signals | {"load": peak}, full)
        slow, _ = loop.run_until(
            lambda run: (run["T_out"] >= T_melt + MELTED_ABOVE + 0.05) & (run["charge"] <= 1e-3),
            load.duration,
            signals | {"load": peak / 2},
            most,
        )
        if slow is None:
            raise InputError("The store cannot be wholly discharged. Look for heat that leaves it by another way.")
        profile = Load(np.array([0, fast, fast + slow]), np.array([peak, peak / 2]))
        return loop.run(_readings(fast + slow), signals | {"load": profile.series()}, full)

    def files(self) -> dict[str, str]:
        device, fluids, method = self.loop.device, self.loop.fluids, self.loop.device.store_class.appendix
        given, taken = _DISCHARGE_SENSORS[method], _CHARGE_SENSORS[method]
        document: dict[str, Any] = {"format": FORMAT, "title": f"Simulated test of {device.title}", "method": method}
        document |= {"fluid": fluids.discharge.setting} | (
            {"charge_fluid": fluids.charge.setting} if method == "F" else {}
        )
        document |= {"T_melt": _celsius(device.T_melt)} if device.T_melt else {}
        files = {}

        def logged(name: str, run: Pass, sensors: dict[str, str]) -> Any:
            files[f"logs/{name}.csv"] = _log(run, sensors)
            entry = tomlkit.inline_table()
            parasitic = run["parasitic"][-1] / run.time[-1]
            entry.update({"file": f"{name}.csv"} | ({"parasitic": f"{parasitic:.6g} W"} if parasitic else {}))
            return entry

        if method != "D":
            document["steady_state"] = logged("steady", self.steady, given)
            document["initial_charge"] = logged("initial", self.initial_charge, taken)
        document["discharge"] = logged("discharge", self.discharge, given)
        document["charge"] = logged("charge", self.charge, taken)
        document["ambient"] = {"gain": _mean_gain(self.discharge, self.charge)}
        document["specified"] = {
            "T_supply": _celsius(self.cycle.conditions.T_supply),
            "discharge_time": f"{self.cycle.load.duration / 3600:.6g} h",
        } | ({"T_warm": _celsius(self.steady["T_out"][0])} if device.T_melt is None else {})
        cycles = [
            {
                "charge": logged(f"charge_{number}", charge, taken),
                "discharge": logged(f"discharge_{number}", discharge, given),
                "ambient_gain": _mean_gain(charge, discharge),
            }
            for number, (_, charge, discharge) in enumerate(self.ambient_cycles, 1)
        ]
        document |= {"cycles": cycles} if cycles else {}
        return files | {"logs/test.toml": tomlkit.dumps(document)}


def _celsius(T: float) -> str:
    return f"{round(T - ZERO_CELSIUS, 6):g} degC"


def _mean_gain(*runs: Pass) -> str:
    return f"{sum(run['ambient'][-1] for run in runs) / sum(run.time[-1] for run in runs):.6g} W"


def _log(run: Pass, sensors: dict[str, str]) -> str:
    sensors = sensors | {"T_amb": "T_ambient", "P_electric": "power"} | ({"dp": "dp"} if sensors else {})
    columns = {"time [s]": np.delete(run.time, 1)}
    for sensor, reading in sensors.items():
        if reading in run.values:
            unit, scale, zero = {
                "T": ("degC", 1, ZERO_CELSIUS),
                "F": ("kg/s", 1, 0),
                "P": ("kW", 1e3, 0),
                "d": ("kPa", 1e3, 0),
            }[sensor[0]]
            columns[f"{sensor} [{unit}]"] = (run[reading][1:] - zero) / scale
    return rows_text(
        [{name: float(f"{v[row]:.8g}") for name, v in columns.items()} for row in range(len(run.time) - 1)]
    )
