"""The chillers and microturbines of an EnergyPlus file, as the settings of components."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np

from tescosim import limits
from tescosim.components.common import makers_data
from tescosim.constants import ZERO_CELSIUS
from tescosim.errors import InputError, about, in_file, listing
from tescosim.files.text import plain_number, read_text

# By their places after the object's name, as in the Input Output Reference.
_RATING = {"capacity": (0, "W"), "cop": (1, ""), "T_rated": (2, "degC"), "T_condenser_rated": (3, "degC")}
_CURVES, _MIN_PART_LOAD, _MIN_UNLOADING, _CONDENSER_TYPE, _FAN_RATIO = slice(6, 9), 9, 12, 17, 18
_DEFAULTS = {2: "6.67", 3: "29.4", _MIN_PART_LOAD: "0.1", _MIN_UNLOADING: "0.2"}
_TYPES = {"chiller:electric:eir": "Chiller", "generator:microturbine": "GasTurbine"}
_POLYNOMIALS = {"curve:linear": 2, "curve:quadratic": 3, "curve:cubic": 4, "curve:quartic": 5}


class IdfFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        text = re.sub("!.*", "", read_text(path, limits.DATA_SIZE))
        objects = [[field.strip() for field in entry.split(",")] for entry in text.split(";")[:-1]]
        named = [(kind.lower(), name, fields) for kind, name, *fields in (o for o in objects if len(o) > 1)]
        self.machines = {name: (_TYPES[kind], fields) for kind, name, fields in named if kind in _TYPES}
        curves = [entry for entry in named if entry[0].startswith(("curve:", "table:"))]
        self._curves = {name.lower(): (kind, fields) for kind, name, fields in curves}
        self._rival_curves = {name.lower() for _, name, fields in curves if fields != self._curves[name.lower()][1]}
        self._rivals = {name for kind, name, fields in named if kind in _TYPES and fields != self.machines[name][1]}
        if not self.machines:
            raise InputError(
                "It has no Chiller:Electric:EIR or Generator:MicroTurbine, the two kinds that are read.", str(path)
            )

    def find(self, wanted: str) -> str:
        """By its name, or by a part of it that fits no other."""
        found = [name for name in self.machines if wanted.lower() == name.lower()]
        found = found or [name for name in self.machines if wanted.lower() in name.lower()]
        if len(found) != 1:
            fault = f"{len(found) or 'no'} machines" + (f' like "{wanted}"' if wanted else "")
            choices = listing((f'"{name}"' for name in found or self.machines), "or")
            raise InputError(f'{self.path.name} has {fault}. Write "{self.path.name}#NAME", with a part of {choices}.')
        return found[0]

    def settings(self, name: str) -> dict[str, Any]:
        kind, given = self.machines[name]
        if name in self._rivals:
            raise InputError(f'It has two different machines named "{name}". Rename one.', str(self.path))
        if kind == "GasTurbine":
            with in_file(str(self.path)), about(name):
                return self._turbine(given + [""] * 15)
        fields = [(given[i] if i < len(given) else "") or _DEFAULTS.get(i, "") for i in range(_FAN_RATIO + 1)]
        with in_file(str(self.path)), about(name):
            settings: dict[str, Any] = {"model": "curves"}
            for key, (place, unit) in _RATING.items():
                if fields[place].lower() != "autosize":  # it must then be set beside the datasheet
                    settings[key] = f"{_number(fields[place], key)!r} {unit}".strip()
            if fields[_CONDENSER_TYPE].lower() not in ("", "watercooled") and _number(
                fields[_FAN_RATIO] or "0", "fan ratio"
            ):
                raise InputError(
                    "Its Condenser Fan Power Ratio is not supported. Put the fans into its COP, and clear it."
                )
            capacity, eir, part_load = fields[_CURVES]
            settings |= self._temperature_curves(capacity, eir)
            lowest = max(_number(fields[_MIN_PART_LOAD], "Minimum Part Load Ratio"), 0.01)
            unloading = max(lowest, _number(fields[_MIN_UNLOADING], "Minimum Unloading Ratio"))
            return settings | {"min_part_load": lowest} | self._part_load_curve(part_load, unloading)

    def _turbine(self, fields: list[str]) -> dict[str, Any]:
        """Its heat recovery, exhaust and standby power are not read."""
        capacity, efficiency = _number(fields[0], "Its power"), _number(fields[3], "Its efficiency")
        power, (lowest, highest, _, _), _ = self._curve(fields[7], {"curve:biquadratic": 6}, 2)
        by_temperature, (low, high), _ = self._curve(fields[8], _POLYNOMIALS, 1)
        by_load, (least_load, _), _ = self._curve(fields[9], _POLYNOMIALS, 1)
        return {
            "model": "curves",
            "capacity": capacity,
            "generator_limit": _number(fields[2] or fields[0], "Its most power"),
            "efficiency": efficiency,
            "auxiliary": _number(fields[14] or "0", "Its ancillary power"),
            "T_rated": f"{_number(fields[4] or '15', 'Its inlet temperature')} degC",
            "temperatures": [f"{max(lowest, low)} degC", f"{min(highest, high)} degC"],
            "power_curve": power,
            "efficiency_curve": by_temperature,
            "part_load_curve": by_load,
            "min_part_load": max(least_load, 0.01),
        }

    def _curve(self, name: str, kinds: dict[str, int], ranges: int) -> tuple[list[float], list[float], list[str]]:
        """Its coefficients, the ends of its ranges, and the fields for the least and most of its output."""
        kind, fields = self._curves.get(name.lower(), ("", []))
        if kind not in kinds:
            fault = f"is a {kind}, and not a {listing(kinds, 'or')}" if kind else "is not in the file"
            raise InputError(f'Its curve "{name}" {fault}.')
        if name.lower() in self._rival_curves:
            raise InputError(f'There are two different curves named "{name}". Rename one.')
        count = kinds[kind] + 2 * ranges
        numbers = [_number(field, f'A field of the curve "{name}"') for field in (fields + [""] * count)[:count]]
        return numbers[: kinds[kind]], numbers[kinds[kind] :], fields[count : count + 2]

    def _temperature_curves(self, capacity: str, eir: str) -> dict[str, Any]:
        curves = {name: self._curve(name, {"curve:biquadratic": 6}, 2) for name in (capacity, eir)}
        ends = [pick(ranges[i] for _, ranges, _ in curves.values()) for i, pick in enumerate((max, min, max, min))]
        leaving, condenser = ([end + ZERO_CELSIUS for end in pair] for pair in (ends[:2], ends[2:]))
        for name, (coefficients, _, bounds) in curves.items():
            if fault := makers_data.biquadratic_fault(coefficients, leaving, condenser):
                raise InputError(f'Its curve "{name}" {fault}')
            _refuse_clipping(name, makers_data.biquadratic(coefficients, *makers_data.grid(leaving, condenser)), bounds)
        axes = {
            "leaving_temperatures": [f"{end} degC" for end in ends[:2]],
            "condenser_temperatures": [f"{end} degC" for end in ends[2:]],
        }
        return {"capacity_curve": curves[capacity][0], "eir_curve": curves[eir][0]} | axes

    def _part_load_curve(self, name: str, unloading: float) -> dict[str, Any]:
        coefficients, (lowest, _), bounds = self._curve(name, _POLYNOMIALS, 1)
        _refuse_clipping(name, makers_data.polynomial(coefficients, np.linspace(max(lowest, unloading), 1)), bounds)
        if fault := makers_data.part_load_fault(coefficients, max(lowest, unloading)):
            raise InputError(f'Its curve "{name}" {fault}')
        return {"part_load_curve": coefficients, "min_unloading": max(lowest, unloading)}


def _number(field: str, subject: str) -> float:
    if (number := plain_number(field)) is None:
        raise InputError(f'{subject} is "{field}", and not a number of a usable size.')
    return number


def _refuse_clipping(name: str, values: Any, bounds: list[str]) -> None:
    """Bounds on a curve's output are nearly always its own extremes. Any that would change it are not dropped."""
    low, high = (_number(bound, f'A bound of the curve "{name}"') if bound else None for bound in [*bounds, "", ""][:2])
    if (low is not None and values.min() < 0.98 * low) or (high is not None and values.max() > 1.02 * high):
        raise InputError(
            f'Its curve "{name}" is clipped by its output bounds, which is not supported. Narrow its ranges instead.'
        )
