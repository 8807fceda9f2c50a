"""A chiller in the JSON form of ASHRAE Standard 205 (RS0001), as the settings of a Chiller."""

from __future__ import annotations

import json
import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from tescosim import limits
from tescosim.constants import ZERO_CELSIUS
from tescosim.errors import InputError, in_file, listing
from tescosim.files.text import read_text
from tescosim.model.quantity import COLDEST
from tescosim.model.series import Floats

_VERSIONS = ("2", "3")
_FLOW, _LEAVING = "evaporator_liquid_volumetric_flow_rate", "evaporator_liquid_leaving_temperature"
_CONDENSER_FLOW, _ENTERING = "condenser_liquid_volumetric_flow_rate", "condenser_liquid_entering_temperature"
_DRY_BULB, _HUMIDITY = "condenser_air_entering_drybulb_temperature", "condenser_air_entering_relative_humidity"
_PRESSURE, _STAGE, _ROOM = "ambient_pressure", "compressor_sequence_number", "environment_dry_bulb_temperature"
# In the standard's order, of which the last changes fastest. A file may list them in any.
_AXES = {
    "LIQUID": (_FLOW, _LEAVING, _CONDENSER_FLOW, _ENTERING, _STAGE),
    "AIR": (_FLOW, _LEAVING, _DRY_BULB, _HUMIDITY, _PRESSURE, _STAGE),
}
# The rating of AHRI 550/590, and the surroundings for which a Chiller has no input.
_USUAL = {_LEAVING: 279.82, _ENTERING: 302.59, _DRY_BULB: 308.15, _HUMIDITY: 0.4, _PRESSURE: 101325.0, _ROOM: 293.15}
_WATER_HEAT_CAPACITY = 4.16e6
"""In J/(m3 K)."""
_UNLIMITED = 1000.0
_NEGLIGIBLE = 0.02


def _group(parent: dict[str, Any], key: str) -> dict[str, Any]:
    if not isinstance(group := parent.get(key), dict):
        raise InputError(f'It has no group "{key}", which ASHRAE 205 asks for there.')
    return group


def _numbers(key: str, entries: Any) -> Floats:
    if not isinstance(entries, list) or not entries:
        raise InputError(f"It has no list of numbers for {key}.")
    for entry in entries:
        if type(entry) not in (int, float) or not 0 <= entry < 1e30:
            raise InputError(f"{key} has {json.dumps(entry)[:40]}, where a number of 0 or more belongs.")
    return np.array(entries, dtype=np.float64)


def _number(group: dict[str, Any], key: str, default: float | None = None) -> float:
    return float(_numbers(key, [group.get(key, default)])[0])


class _Map:
    def __init__(self, performance: dict[str, Any], name: str, axes: tuple[str, ...]) -> None:
        group = _group(performance, name)
        grid, self.lookup = _group(group, "grid_variables"), _group(group, "lookup_variables")
        if others := grid.keys() - {*axes}:
            raise InputError(f"{name} depends on {listing(sorted(others))}, but may on {listing(axes)} alone.")
        self.axes = {axis: _numbers(axis, grid.get(axis)) for axis in axes}
        for axis, points in self.axes.items():
            if (np.diff(points) <= 0).any():
                raise InputError(f"{axis} must rise from each entry to the next.")
            if axis.endswith("temperature") and points[0] < COLDEST:
                raise InputError(f"{axis} has {points[0]:g}, but ASHRAE 205 gives temperatures in kelvin.")

    def table(self, key: str) -> Floats:
        values, shape = _numbers(key, self.lookup.get(key)), [len(points) for points in self.axes.values()]
        if len(values) != math.prod(shape):
            raise InputError(f"{key} has {len(values)} entries, but its grid has {math.prod(shape)} points.")
        limits.LIST_ENTRIES.check(len(values), key)
        return values.reshape(shape)

    def at(self, key: str, point: dict[str, float]) -> Floats:
        """Interpolated along those of its axes that `point` names."""
        table = self.table(key)
        for place, (axis, points) in reversed(list(enumerate(self.axes.items()))):
            if axis in point:
                share = np.interp(point[axis], points, np.arange(len(points)))
                low, high = (
                    np.asarray(table.take(index, axis=place)) for index in (math.floor(share), math.ceil(share))
                )
                table = low + share % 1 * (high - low)
        return table


class Ashrae205File:
    def __init__(self, path: Path) -> None:
        text = read_text(path)
        self.cautions: list[str] = []
        with in_file(str(path)):
            try:
                document = json.loads(text)
            except (ValueError, RecursionError) as error:
                raise InputError(f"This is not valid JSON: {error}.") from None
            metadata = _group(document if isinstance(document, dict) else {}, "metadata")
            _check_schema(metadata)
            self.title = str(metadata.get("description", path.name))
            self.source = ". ".join(str(metadata[key]) for key in ("data_source", "disclaimer") if key in metadata)
            self.settings = self._chiller(_group(document, "performance"))

    def _chiller(self, performance: dict[str, Any]) -> dict[str, Any]:
        kind = str(performance.get("condenser_type"))
        if kind not in _AXES:
            raise InputError(f"Its condenser_type is {kind}. Only LIQUID and AIR are supported.")
        cooling = _Map(performance, "performance_map_cooling", _AXES[kind])
        axes, condenser = cooling.axes, _ENTERING if kind == "LIQUID" else _DRY_BULB
        _check_cooling(cooling, condenser)
        rated = {axis: float(np.clip(_USUAL.get(axis, np.median(p)), p[0], p[-1])) for axis, p in axes.items()}
        rated[_STAGE] = axes[_STAGE][-1]
        capacity, power = (float(cooling.at(key, rated)) for key in ("net_evaporator_capacity", "input_power"))
        scaled = f"* max(capacity, 1 kW) / ({capacity!r} W)"
        settings = {
            "model": "map",
            "T_rated": f"{rated[_LEAVING]!r} K",
            "T_condenser_rated": f"{rated[condenser]!r} K",
            "evaporator_flows": _listed(axes[_FLOW], "m3/s"),
            "leaving_temperatures": _listed(axes[_LEAVING], "K"),
            "condenser_temperatures": _listed(axes[condenser], "K"),
            **self._maps(cooling, rated),
            "cycling_degradation": _number(performance, "cycling_degradation_coefficient"),
            "standby_power": f"{self._standby(performance)!r} W {scaled}",
            "scale_range": _scale_range(performance),
            **_resistance(performance, "evaporator", "", (_FLOW, _LEAVING), rated, scaled),
        }
        if kind == "AIR":
            return settings
        elsewhere = 1 - float(cooling.at("net_condenser_capacity", rated)) / (capacity + power)
        if abs(elsewhere) > _NEGLIGIBLE:
            self.cautions.append(
                f"its condenser takes all of its cooling and power, where its data give it {1 - elsewhere:.0%}."
            )
        return settings | {
            "condenser_flows": _listed(axes[_CONDENSER_FLOW], "m3/s"),
            "condenser_rise_rated": f"{(capacity + power) / (_WATER_HEAT_CAPACITY * rated[_CONDENSER_FLOW])!r} K",
            **_resistance(performance, "condenser", "condenser_", (_CONDENSER_FLOW, _ENTERING), rated, scaled),
        }

    def _maps(self, cooling: _Map, rated: dict[str, float]) -> dict[str, Any]:
        air = {axis: rated[axis] for axis in (_HUMIDITY, _PRESSURE) if axis in rated}
        if any(len(cooling.axes[axis]) > 1 for axis in air):
            self.cautions.append(
                f"its map is read at {air[_HUMIDITY]:.0%} humidity and {air[_PRESSURE] / 1e3:.4g} kPa, in any weather."
            )
        keys = {"capacity_map": "net_evaporator_capacity", "power_map": "input_power"}
        tables = {name: cooling.at(key, air) for name, key in keys.items()}
        # An air-cooled chiller has one condenser flow: that of its own fans.
        return {name: _listed(np.expand_dims(table, 2) if air else table, "W") for name, table in tables.items()}

    def _standby(self, performance: dict[str, Any]) -> float:
        standby = _Map(performance, "performance_map_standby", (_ROOM,))
        power, every = float(standby.at("input_power", _USUAL)), standby.table("input_power")
        if np.ptp(every) > _NEGLIGIBLE * power:
            self.cautions.append(
                f"its standby power is that at {_USUAL[_ROOM] - ZERO_CELSIUS:g} degC, {power:.0f} W, where its data go "
                f"from {every.min():.0f} to {every.max():.0f} W. Set standby_power for other surroundings."
            )
        return power


def _check_schema(metadata: dict[str, Any]) -> None:
    # Later editions of the standard call it schema_name.
    if (schema := metadata.get("schema", metadata.get("schema_name"))) != "RS0001":
        raise InputError(f"Its schema is {schema}. Of ASHRAE 205, only RS0001 is read, which is for chillers.")
    version = str(metadata.get("schema_version"))
    if not re.fullmatch(rf"({'|'.join(_VERSIONS)})\.\d+\.\d+", version):
        known = listing(f"{major}.x" for major in _VERSIONS)
        raise InputError(
            f"Its schema_version is {version}, which is not supported: its fields may mean something else. "
            f"Versions {known} of RS0001 are read."
        )


def _check_cooling(cooling: _Map, condenser: str) -> None:
    states = cooling.lookup.get("operation_state")
    if others := [state for state in states if state != "NORMAL"] if isinstance(states, list) else []:
        raise InputError(
            f'{len(others)} of its points have the operation_state {json.dumps(others[0])[:40]} and not "NORMAL", '
            "so it cannot be interpolated. Cut its grid to where the chiller runs."
        )
    for axis in (_LEAVING, condenser):
        if len(cooling.axes[axis]) < 2:
            raise InputError(f"It has one {axis}. Two or more are needed.")
    if any(cooling.axes[axis][0] == 0 for axis in (_FLOW, _CONDENSER_FLOW) if axis in cooling.axes):
        raise InputError("Its flows must be above 0.")
    for key in ("net_evaporator_capacity", "input_power"):
        if cooling.table(key).min() < 1e-3:
            raise InputError(f"{key} is 0 at a point of its grid. Cut the grid to where the chiller runs.")


def _listed(values: Floats, unit: str) -> dict[str, Any]:
    return {"unit": unit, "values": values.tolist()}


def _scale_range(performance: dict[str, Any]) -> list[float]:
    if "scaling" not in performance:
        return [1.0, 1.0]
    scaling = _group(performance, "scaling")
    return [_number(scaling, "minimum", 0.0), _number(scaling, "maximum", _UNLIMITED)]


def _resistance(
    performance: dict[str, Any], side: str, prefix: str, axes: tuple[str, str], rated: dict[str, float], scaled: str
) -> dict[str, str]:
    """The pressure drop at the rated flow, or at the nearest for which it is given."""
    if (name := f"performance_map_{side}_liquid_pressure_differential") not in performance:
        return {}
    drops = _Map(performance, name, axes)
    flow = float(np.clip(rated[axes[0]], drops.axes[axes[0]][0], drops.axes[axes[0]][-1]))
    drop = float(drops.at(f"{side}_liquid_differential_pressure", rated))
    return {f"{prefix}m_flow_rated": f"{flow!r} m3/s {scaled}", f"{prefix}dp_rated": f"{drop!r} Pa"}
