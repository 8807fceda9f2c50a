"""The chillers and microturbines of an EnergyPlus file, as the settings of components."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tescosim import limits
from tescosim.components.common import makers_data
from tescosim.constants import ZERO_CELSIUS
from tescosim.errors import InputError, about, in_file, listing
from tescosim.files.text import plain_number, read_text

_REFORMULATED = "chiller:electric:reformulatedeir"
_TYPES = {"chiller:electric:eir": "Chiller", _REFORMULATED: "Chiller", "generator:microturbine": "GasTurbine"}
_POLYNOMIALS = {"curve:linear": 2, "curve:quadratic": 3, "curve:cubic": 4, "curve:quartic": 5}
_WATER_HEAT_CAPACITY = 996 * 4180.0
"""In J/(m3 K), near 30 degC."""
_USUAL_RISE = 5.6
"""Between EnergyPlus's defaults for the water entering a condenser and leaving it."""
_UNBOUNDED = 1000.0
_WORTH_TELLING = 0.05


class _ChillerFields(NamedTuple):
    """In the order of the Input Output Reference. A reformulated chiller has its curve's type taken out."""

    capacity: str
    cop: str
    T_leaving: str
    T_condenser: str
    flow: str
    condenser_flow: str
    capacity_curve: str
    eir_curve: str
    part_load_curve: str
    min_part_load: str
    max_part_load: str
    best_part_load: str
    min_unloading: str


class IdfFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        text = re.sub("!.*", "", read_text(path, limits.DATA_SIZE))
        objects = [[field.strip() for field in entry.split(",")] for entry in text.split(";")[:-1]]
        named = [(kind.lower(), name, fields) for kind, name, *fields in (o for o in objects if len(o) > 1)]
        self.machines = {name: (_TYPES[kind], fields) for kind, name, fields in named if kind in _TYPES}
        self._reformulated = {name for kind, name, _ in named if kind == _REFORMULATED}
        self.cautions: list[str] = []
        """Of the machine that was read last."""
        curves = [entry for entry in named if entry[0].startswith(("curve:", "table:"))]
        self._curves = {name.lower(): (kind, fields) for kind, name, fields in curves}
        self._rival_curves = {name.lower() for _, name, fields in curves if fields != self._curves[name.lower()][1]}
        self._rivals = {name for kind, name, fields in named if kind in _TYPES and fields != self.machines[name][1]}
        if not self.machines:
            raise InputError(
                "It has no Chiller:Electric:EIR, Chiller:Electric:ReformulatedEIR or Generator:MicroTurbine, "
                "the kinds that are read.",
                str(path),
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
        self.cautions = []
        with in_file(str(self.path)), about(name):
            if kind == "GasTurbine":
                return self._turbine(given + [""] * 15)
            if name in self._reformulated:
                return self._reformulated_chiller(given + [""] * 14)
            return self._chiller(given + [""] * 19)

    def _chiller(self, given: list[str]) -> dict[str, Any]:
        fields, is_water_cooled = _ChillerFields(*given[:13]), given[17].lower() in ("", "watercooled")
        if not is_water_cooled and _number(given[18] or "0", "fan ratio"):
            raise InputError("Its Condenser Fan Power Ratio is not supported. Put the fans into its COP, and clear it.")
        T_condenser = _number(fields.T_condenser or "29.4", "T_condenser_rated")
        coefficients, loads, bounds = self._curve(fields.part_load_curve, _POLYNOMIALS, 1)
        unloading = self._unloading(fields, *loads)
        least = unloading["min_unloading"]
        _refuse_clipping(fields.part_load_curve, makers_data.polynomial(coefficients, np.linspace(least, 1)), bounds)
        if fault := makers_data.part_load_fault(coefficients, least):
            raise InputError(f'Its curve "{fields.part_load_curve}" {fault}')
        settings, rise = self._full_load(fields, T_condenser, sum(coefficients), is_water_cooled)
        return {
            "model": "curves",
            "T_condenser_rated": f"{T_condenser!r} degC",
            **({} if rise is None else {"condenser_rise_rated": f"{rise!r} K"}),
            **settings,
            "part_load_curve": [c / sum(coefficients) for c in coefficients],
            **unloading,
        }

    def _reformulated_chiller(self, given: list[str]) -> dict[str, Any]:
        if given[8].lower() not in ("", "leavingcondenserwatertemperature"):
            raise InputError(
                f'The type of its part-load curve is "{given[8]}". Only LeavingCondenserWaterTemperature is supported.'
            )
        fields = _ChillerFields(*given[:8], *given[9:14])
        T_leaving_condenser = _number(fields.T_condenser or "35", "Its leaving condenser temperature")
        coefficients, (low, high, *loads), bounds = self._curve(fields.part_load_curve, {"curve:bicubic": 10}, 2)
        unloading = self._unloading(fields, *loads)
        x, y = makers_data.grid((low, high), (unloading["min_unloading"], 1))
        surface = np.maximum(makers_data.bicubic(coefficients, x + ZERO_CELSIUS, y), 0)
        _refuse_clipping(fields.part_load_curve, surface, bounds)
        if surface[-1].min() <= 0:
            raise InputError(f'Its curve "{fields.part_load_curve}" gives no power at full load. Check it.')
        at_rating = makers_data.bicubic(coefficients, min(max(T_leaving_condenser, low), high) + ZERO_CELSIUS, 1)
        settings, rise = self._full_load(fields, T_leaving_condenser, at_rating, is_water_cooled=True)
        if rise is None:
            rise = _USUAL_RISE
            self.cautions.append(f"its condenser has no flow or size, so the rated rise is taken as {rise:g} K.")
        return {
            "model": "reformulated",
            "T_condenser_rated": f"{T_leaving_condenser!r} degC - condenser_rise_rated",
            "condenser_rise_rated": f"{rise!r} K",
            **settings,
            "part_load_surface": coefficients,
            "part_load_temperatures": [f"{low} degC", f"{high} degC"],
            **unloading,
        }

    def _unloading(self, fields: _ChillerFields, curve_from: float, curve_to: float) -> dict[str, float]:
        if curve_to < 0.99:
            self.cautions.append(f"its part-load curve ends at {curve_to:.0%} load, and is carried on to full load.")
        lowest = max(_number(fields.min_part_load or "0.1", "Minimum Part Load Ratio"), 0.01)
        unloading = _number(fields.min_unloading or "0.2", "Minimum Unloading Ratio")
        return {"min_part_load": lowest, "min_unloading": max(lowest, unloading, curve_from)}

    def _full_load(
        self, fields: _ChillerFields, T_condenser: float, power_share: float, is_water_cooled: bool
    ) -> tuple[dict[str, Any], float | None]:
        """The rating and the curves, and the rise in the condenser if it is known.

        A Chiller gives its rating back, and EnergyPlus does not. So the rating is what the curves give at the
        reference, and the curves are divided to be 1 there: the product is that of EnergyPlus.
        """
        T = _number(fields.T_leaving or "6.67", "T_rated")
        names = {"capacity": fields.capacity_curve, "eir": fields.eir_curve}
        curves = {key: self._curve(name, {"curve:biquadratic": 6}, 2) for key, name in names.items()}
        ends = [pick(ranges[i] for _, ranges, _ in curves.values()) for i, pick in enumerate((max, min, max, min))]
        leaving, condenser = ([end + ZERO_CELSIUS for end in pair] for pair in (ends[:2], ends[2:]))
        settings: dict[str, Any] = {
            "T_rated": f"{T!r} degC",
            "leaving_temperatures": [f"{end} degC" for end in ends[:2]],
            "condenser_temperatures": [f"{end} degC" for end in ends[2:]],
        }
        shares = {}
        for key, (coefficients, _, bounds) in curves.items():
            if fault := makers_data.biquadratic_fault(coefficients, leaving, condenser):
                raise InputError(f'Its curve "{names[key]}" {fault}')
            low, high = _output_bounds(names[key], bounds)
            share = shares[key] = min(max(makers_data.quadratic_of_two(coefficients, T, T_condenser), low), high)
            if share < 1e-3:
                raise InputError(f'Its curve "{names[key]}" is not above 0 at its reference temperatures. Check them.')
            settings[f"{key}_curve"] = [c / share for c in coefficients]
            settings |= {f"{key}_bounds": [low / share, high / share]} if any(bounds) else {}
        cop_share = 1 / (shares["eir"] * power_share)
        cop = _number(fields.cop, "cop") * cop_share
        if max(abs(shares["capacity"] - 1), abs(cop_share - 1)) > _WORTH_TELLING:
            self.cautions.append(
                f"at its reference temperatures its curves give {shares['capacity']:.0%} of its reference capacity and "
                f"{cop_share:.0%} of its reference COP. As in EnergyPlus they are followed, unless you set capacity "
                "and cop."
            )
        if _is_autosized(fields.capacity):  # it must then be set beside the datasheet
            return {"cop": cop} | settings, None
        capacity = _number(fields.capacity, "capacity") * shares["capacity"]
        settings = {"capacity": f"{capacity!r} W", "cop": cop} | settings
        if not is_water_cooled or _is_autosized(fields.condenser_flow or "autosize"):
            return settings, None
        flow = _number(fields.condenser_flow, "Its condenser flow")
        is_known = min(flow, cop, capacity) > 1e-9
        return settings, capacity * (1 + 1 / cop) / (_WATER_HEAT_CAPACITY * flow) if is_known else None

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


def _number(field: str, subject: str) -> float:
    if (number := plain_number(field)) is None:
        raise InputError(f'{subject} is "{field}", and not a number of a usable size.')
    return number


def _is_autosized(field: str) -> bool:
    return field.lower() == "autosize"


def _output_bounds(name: str, fields: list[str]) -> tuple[float, float]:
    low, high = [*fields, "", ""][:2]
    subject = f'A bound of the curve "{name}"'
    return _number(low, subject) if low else 0.0, _number(high, subject) if high else _UNBOUNDED


def _refuse_clipping(name: str, values: Any, bounds: list[str]) -> None:
    """Bounds on a part-load curve are nearly always its own extremes. Any that would change it are not dropped."""
    low, high = _output_bounds(name, bounds)
    if (low > 0 and np.min(values) < 0.98 * low) or np.max(values) > 1.02 * high:
        raise InputError(
            f'Its curve "{name}" is clipped by its output bounds, which is not supported. Narrow its ranges instead.'
        )
