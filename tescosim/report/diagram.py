"""The schematic as SVG, with what a run shows at each of its components."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from tescosim.assembly.assemble import Assembly
from tescosim.assembly.draft import Draft
from tescosim.assembly.network import Circuit
from tescosim.engines.result import Result
from tescosim.media.air import Air
from tescosim.model.series import Floats
from tescosim.model.units import label, parse_unit
from tescosim.report.us_units import us_unit
from tescosim.schematic.drawing import Schematic, schematic_of
from tescosim.schematic.placing import CELL, Placed
from tescosim.schematic.routing import Net

MOST_DRAWN = 50
"""Components. Routing the pipes of more takes many seconds, and gives a tangle."""
_LIQUIDS, _AIR = ["#0072b2", "#d55e00", "#8e44ad", "#7a6a00"], "#7fbfa4"
_MOST_VALUES = 160_000
"""That the slider holds. A longer run has only some of its rows."""


def diagram_of(assembly: Assembly | Draft, result: Result | None = None, is_us: bool = False) -> dict[str, Any]:
    """For schematic.html.jinja."""
    schematic = schematic_of(assembly)
    styles = _styles(assembly, schematic)
    circuit_at = {port: circuit for circuit in assembly.network.circuits for port in circuit.ports}
    left, top, right, bottom = (CELL * edge for edge in schematic.bounds)
    return {
        "view": (left, top, right - left, bottom - top),
        "cell": CELL,
        "symbols": list(schematic.symbols.values()),
        "pipes": [(styles[circuit], _path(net), net.tees) for circuit, net in schematic.pipes],
        "signals": [(_path(net), net.tees) for net in schematic.signals],
        "arrows": [
            (styles[circuit_at[port]], end.cell, math.degrees(math.atan2(-end.outwards[1], -end.outwards[0])))
            for port, end in schematic.inlets.items()
        ],
        "circuits": list(styles.values()),
        "moments": moments_of(result, schematic.symbols, is_us) if result is not None and len(result.time) else None,
        "is_live": isinstance(assembly, Draft),
    }


def _styles(assembly: Assembly | Draft, schematic: Schematic) -> dict[Circuit, dict[str, Any]]:
    """The circuit in which a component stands comes before those at its side."""
    at_a_side = {port: one for one in schematic.symbols.values() for port in one.lateral if len(one.part.sides) > 1}
    styles, liquids = {}, 0
    for circuit in sorted(
        assembly.network.circuits, key=lambda circuit: not at_a_side.keys().isdisjoint(circuit.ports)
    ):
        text = f"{'Closed' if circuit.is_closed else 'Open'} circuit of {circuit.fluid.name}"
        if port := next((port for port in circuit.ports if port in at_a_side), None):
            instance, name = assembly.network.ports[port]
            text += f", through {instance.name}" + (f"'s {side}" if (side := instance.ports[name].side) else "")
        is_air = isinstance(circuit.fluid, Air)
        styles[circuit] = {
            "colour": _AIR if is_air else _LIQUIDS[liquids % 4],
            "width": 6 if is_air else 2,
            "text": text,
        }
        liquids += not is_air
    return styles


def _path(net: Net) -> str:
    return " ".join("M" + " L".join(f"{CELL * x},{CELL * y}" for x, y in line) for line in net.lines)


def moments_of(result: Result, symbols: dict[str, Placed], is_us: bool) -> dict[str, Any]:
    """It opens at the row of the most load."""
    passed = {name: ports for name, one in symbols.items() if (ports := _ports_passed(one))}
    stores = [name for name in result.stores if name in symbols]
    rows = slice(None, None, math.ceil(len(result.time) * (1 + 2 * len(passed)) / _MOST_VALUES))
    names = [f"{port}.{key}" for ports in passed.values() for port in ports for key in ("m_flow", "T")]
    names += [f"{name}.state_of_charge" for name in stores]
    values = dict(zip(names, result.evaluate(list(map(result.formula, names)), rows).T, strict=True)) if names else {}
    load = result.total("load", "unmet_load", "air_cooling")[rows]

    def reading(ports: list[str]) -> list[tuple[list[float | None], str]]:
        """The flow through a component, and the temperature at which that leaves."""
        flows, temperatures = (np.array([values[f"{port}.{key}"] for port in ports]) for key in ("m_flow", "T"))
        leaving = np.take_along_axis(temperatures, flows.argmin(axis=0)[None], axis=0)[0]
        return [_shown(np.abs(flows).max(axis=0), "kg/s", is_us), _shown(leaving, "degC", is_us, 1)]

    return {
        "times": [result.period.moment(t) for t in result.time[rows]],
        "first": int(np.nan_to_num(np.diff(load, append=load[-1])).argmax()),
        "readings": {name: reading(ports) for name, ports in passed.items()},
        "charges": {name: _shown(values[f"{name}.state_of_charge"], "%", is_us, 0)[0] for name in stores},
    }


def _ports_passed(one: Placed) -> list[str]:
    """Those of the side in whose circuit it stands."""
    return next((side for side in one.part.sides if not set(side).isdisjoint(one.run)), [])


def _shown(values: Floats, unit: str, is_us: bool, digits: int | None = None) -> tuple[list[float | None], str]:
    target = (us_unit(unit, None) if is_us else None) or parse_unit(unit)
    values = target.from_si(values)
    if digits is None:
        largest = values[np.isfinite(values)].max(initial=0)
        digits = int(largest < 100) + int(largest < 5)
    rounded = (np.round(values, digits) + 0.0).tolist()
    return [value if math.isfinite(value) else None for value in rounded], label(target).replace("deg", "°")
