"""`tescosim pipework`: pipe sizes, Kv values and pump heads for a plant's design flows."""

from __future__ import annotations

import copy
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tescosim.errors import InputError
from tescosim.files.plants import load
from tescosim.files.quantities import read_quantity
from tescosim.model.pipework import PipeRun, Throttle
from tescosim.model.system import System
from tescosim.report.earlier_files import name_aside
from tescosim.report.studies.pipework import pipework_page
from tescosim.saving.save import save
from tescosim.studies.common.outcome import StudyResult
from tescosim.studies.pipework.design_point import DesignPoint, setter_of

BORES = (15.8, 20.9, 26.6, 35.1, 40.9, 52.5, 62.7, 77.9, 102.3, 128.2, 154.1, 202.7, 254.5, 303.2,
         336.6, 387.4, 438.2, 489.0, 590.6, 743.0, 895.4, 1047.8, 1200.2)  # fmt: skip
"""Of steel pipe by ASME B36.10, in mm: schedule 40 up to DN 300, and the standard wall beyond."""
_ROUNDS = 12
_LEAST_CONTROL_DROP, _LEAST_BALANCING_DROP = 15e3, 3e3


@dataclass(frozen=True)
class Rules:
    velocity: float
    gradient: float
    authority: float


class SizedPipework(StudyResult):
    plant: System
    """With the sizes in it."""

    def write(self, folder: str | os.PathLike[str], **how: Any) -> None:
        """Also the plant, as `plant.toml`. An earlier file of that name is kept beside it."""
        super().write(folder, **how)
        target = Path(folder, "plant.toml")
        before = target.read_bytes() if target.is_file() else None
        save(self.plant, target)
        if before is not None and before != target.read_bytes():
            name_aside(target).write_bytes(before)


def size_pipework(
    plant: System | str | os.PathLike[str],
    flows: Mapping[str, Any] | None = None,
    *,
    velocity: str | float = "2.4 m/s",
    friction: str | float = "300 Pa/m",
    authority: float = 0.5,
    engine: str | None = None,
) -> SizedPipework:
    """`flows` has design flows by valve or pump. Those left out are taken from the busiest moment of a run."""
    system = copy.copy(plant) if isinstance(plant, System) else load(plant)
    rules = Rules(read_quantity("velocity", velocity, "m/s"), read_quantity("friction", friction, "Pa/m"), authority)
    if min(rules.velocity, rules.gradient) <= 0 or not 0 < authority < 1:
        raise InputError("velocity and friction must be above 0, and authority between 0 and 1.")
    sizer = _Sizer(DesignPoint(system, flows or {}, engine), rules)
    rows, run = sizer.rows(), sizer.design.busiest.result
    for row in rows:
        for setting in sizer.design.parts[row["component"]].replaces:
            system.set(f"{row['component']}.{setting}", None)
        system.set(f"{row['component']}.{row['setting']}", row["value"])
    summary = {
        "title": run.title,
        "most_velocity_m_s": rules.velocity,
        "most_friction_Pa_m": rules.gradient,
        "authority": authority,
        "flows_given": list(flows or {}),
        "busiest_moment": run.period.moment(run.time[sizer.design.busiest.row]),
        "sizes": rows,
        "warnings": sizer.warnings,
    }
    sized = SizedPipework("pipework", summary, rows, pipework_page)
    sized.plant = system
    return sized


class _Sizer:
    def __init__(self, design: DesignPoint, rules: Rules) -> None:
        self.design, self.rules, self.warnings = design, rules, list[str]()
        self.sizes: dict[tuple[str, str], tuple[float, str]] = {}
        """By component and setting: a number and its unit."""
        # Flows round a ring, and the shares of pumps in parallel, follow the sizes.
        for _ in range(_ROUNDS):
            before, self.warnings = dict(self.sizes), []
            self.network = design.with_sizes({f"{n}.{s}": f"{v!r} {u}" for (n, s), (v, u) in before.items()})
            self._choose_pipes()
            self._choose_pumps()
            if self.sizes == before:
                break
        self._choose_valves()

    def rows(self) -> list[dict[str, Any]]:
        return [
            {
                "component": name,
                "setting": setting,
                "value": f"{value:g} {unit}",
                "flow_kg_s": self.network.passage(name).m_flow,
            }
            for name in self.design.parts
            for (owner, setting), (value, unit) in self.sizes.items()
            if owner == name
        ]

    def _parts(self) -> dict[str, Any]:
        every = self.network.result.assembly.flat.pipework
        return {name: every[name] for name in self.design.parts}

    def _choose_pipes(self) -> None:
        largest = max(passage.m_flow for passage in self.network.passages)
        for name, pipe in self._parts().items():
            if not isinstance(pipe, PipeRun) or not pipe.size_setting:
                continue
            if self.network.passage(name).m_flow < 1e-3 * largest:
                self.warnings.append(f"{name} carries next to nothing at the design point, so its size was left.")
                continue
            diameter, velocity, gradient = self.network.values([pipe.diameter, pipe.velocity, pipe.gradient])
            # Friction goes with about the fifth power. The next round works it out for the new size.
            least = (
                1e3
                * diameter
                * max(math.sqrt(abs(velocity) / self.rules.velocity), (gradient / self.rules.gradient) ** 0.2)
            )
            self.sizes[name, pipe.size_setting] = (
                next((bore for bore in BORES if bore >= least), math.ceil(least)),
                "mm",
            )

    def _choose_pumps(self) -> None:
        design, network = self.design, self.network
        for name, pump in self._parts().items():
            if name not in design.pumps or not design.is_in_use(name):
                continue
            passage, lacking = network.passage(name), self._head_lacking(name)
            if not pump.size_setting:
                if lacking > 0:
                    self.warnings.append(
                        f"On its curve, {name} gives {lacking / 1e3:.3g} kPa too little for the design flows."
                    )
                continue
            self.sizes[name, pump.size_setting] = _rounded(max(lacking - passage.drop, 1e3) / 1e3), "kPa"
            if pump.curve:
                (density,) = network.values([pump.inlet.fluid.density(pump.inlet.T)])
                self.sizes[name, pump.flow_setting] = _rounded(3600 * passage.m_flow / density), "m3/h"

    def _head_lacking(self, pump: str) -> float:
        design, network = self.design, self.network
        if pump in design.free_pumps:
            return -network.passage(setter_of(pump)).drop
        circuit = design.busiest.circuits.at
        served = [
            v
            for v in design.valves
            if circuit[design.parts[v].inlet] is circuit[design.parts[pump].inlet] and design.is_in_use(v)
        ]
        return max((self._wanted_drop(valve) - self._available(valve) for valve in served), default=0.0)

    def _available(self, valve: str) -> float:
        """For the valve itself."""
        return self.network.passage(valve).valve_drop + self.network.passage(setter_of(valve)).drop

    def _wanted_drop(self, name: str) -> float:
        network, valve = self.network, self._parts()[name]
        if not valve.size_setting:
            return network.passage(name).valve_drop
        if valve.opening is None:
            return _LEAST_BALANCING_DROP
        others = network.branch_drop(name) - network.passage(name).valve_drop
        return max(self.rules.authority / (1 - self.rules.authority) * others, _LEAST_CONTROL_DROP)

    def _choose_valves(self) -> None:
        """Each takes all that is left for it, so that the branches are in balance when all are open."""
        for name in self.design.valves:
            valve: Throttle = self._parts()[name]
            flow, drop = self.design.flows[name], max(self._available(name), self._wanted_drop(name))
            if not self.design.is_in_use(name):
                self.warnings.append(f"{name} is shut at the design point, so its size was left.")
            elif valve.size_setting:
                (Kv,) = self.network.values([valve.Kv])
                scale = math.sqrt(self.network.passage(name).valve_drop / drop)
                self.sizes[name, valve.size_setting] = _rounded(3600 * Kv * scale), "m3/h"
            elif valve.flow_setting:
                self.sizes[name, valve.flow_setting] = _rounded(flow), "kg/s"


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
