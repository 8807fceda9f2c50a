"""The hydraulic table of a report: pumps on their curves, critical paths, velocities and the authority of valves."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from tescosim.engines.result import Result
from tescosim.model.pipework import PipeRun, PumpDuty, Throttle
from tescosim.model.units import parse_unit
from tescosim.report.colours import COLOURS
from tescosim.report.flow_network import FlowNetwork, busiest_row
from tescosim.report.plots import plain_style
from tescosim.report.verdict import amount

_MOST_CURVES, _MOST_ON_A_PATH = 9, 12
_US = {"m3/h": "gpm", "kPa": "psi", "m/s": "ft/s", "mm": "in", "Pa/m": "psi/kft"}


@dataclass(frozen=True)
class Table:
    heading: str
    text: str
    header: list[str]
    rows: list[list[str]]


def has_pipework(result: Result) -> bool:
    """Whether pressures decide anything in it."""
    parts = result.assembly.flat.pipework.values()
    return any(isinstance(part, PipeRun | Throttle) or getattr(part, "curve", None) for part in parts)


def hydraulic_figures(result: Result) -> dict[str, list[dict[str, Any]]]:
    """In SI units. Each part is taken at the row of its own largest flow."""
    parts = result.assembly.flat.pipework
    figures: dict[str, list[dict[str, Any]]] = {"pumps": [], "pipes": [], "valves": []}
    flows = np.abs(result.evaluate([part.inlet.m_flow for part in parts.values()]))
    pumps = [part for part in parts.values() if isinstance(part, PumpDuty)]
    busiest, at = busiest_row(result, pumps) if pumps else 0, cache(lambda row: FlowNetwork(result, row))
    for (name, part), flow in zip(parts.items(), flows.T, strict=True):
        network = at(busiest if flow[busiest] >= 0.98 * flow.max() else int(flow.argmax()))
        (volume_flow,) = network.values([part.inlet.m_flow / part.inlet.fluid.density(part.inlet.T)])
        entry = {"name": name, "time": float(result.time[network.row]), "flow": abs(volume_flow)}
        if isinstance(part, PumpDuty):
            figures["pumps"].append(entry | _pump(network, name, part))
        elif isinstance(part, PipeRun):
            diameter, velocity, gradient, drop = network.values(
                [part.diameter, part.velocity, part.gradient, part.inlet.p - part.outlet.p]
            )
            figures["pipes"].append(
                entry | {"diameter": diameter, "velocity": abs(velocity), "gradient": gradient, "drop": abs(drop)}
            )
        elif isinstance(part, Throttle):
            figures["valves"].append(entry | _valve(network, name, part))
    return figures


def _pump(network: FlowNetwork, name: str, pump: PumpDuty) -> dict[str, Any]:
    head, power, speed = network.values(
        [pump.outlet.p - pump.inlet.p, pump.power, 0 if pump.speed is None else pump.speed]
    )
    path = network.critical_path(name) if power > 0 else []
    return {
        "head": head,
        "power": power,
        "speed": None if pump.speed is None else speed,
        "curve": np.reshape(network.values([each for point in pump.curve for each in point]), (-1, 2)).tolist(),
        "critical_path": [(passage.owner, passage.drop - passage.throttled) for passage in path],
        "throttled": sum(passage.throttled for passage in path) if path else None,
    }


def _valve(network: FlowNetwork, name: str, valve: Throttle) -> dict[str, Any]:
    opening, Kv = (None if formula is None else network.values([formula])[0] for formula in (valve.opening, valve.Kv))
    passage, branch = network.passage(name), network.branch_drop(name)
    authority = passage.valve_drop / branch if branch > 0 and None not in (opening, Kv) else None
    return {"opening": opening, "Kv": Kv, "drop": passage.drop, "authority": authority}


def hydraulic_tables(result: Result, figures: dict[str, list[dict[str, Any]]], is_us: bool) -> list[Table]:
    def table(heading: str, text: str, kind: str, columns: dict[str, tuple[str, str]]) -> Table:
        units = {key: _US.get(unit, unit) if is_us and key != "Kv" else unit for key, (_, unit) in columns.items()}
        rows = [
            [
                entry["name"],
                result.period.moment(entry["time"]),
                *(_cell(entry[key], unit) for key, unit in units.items()),
            ]
            for entry in figures[kind]
        ]
        return Table(heading, text, ["", "At", *(f"{columns[key][0]}, {unit}" for key, unit in units.items())], rows)

    flow, pressure = {"flow": ("Flow", "m3/h")}, _US["kPa"] if is_us else "kPa"
    paths = [
        [pump["name"], _path(pump["critical_path"], pressure)] for pump in figures["pumps"] if pump["critical_path"]
    ]
    tables = [
        table(
            "Pumps",
            "Each at its largest flow. The spare head is what valves throttle away even on its critical path.",
            "pumps",
            flow
            | {
                "head": ("Head", "kPa"),
                "speed": ("Speed", "%"),
                "power": ("Power", "kW"),
                "throttled": ("Spare head", "kPa"),
            },
        ),
        Table(
            "Critical paths",
            f"The way round that needs the most head, with each drop in {pressure} were the valves open.",
            ["", ""],
            paths,
        ),
        table(
            "Pipes",
            "Each at its largest flow.",
            "pipes",
            flow
            | {
                "diameter": ("Diameter", "mm"),
                "velocity": ("Velocity", "m/s"),
                "gradient": ("Friction", "Pa/m"),
                "drop": ("Drop", "kPa"),
            },
        ),
        table(
            "Valves",
            "Each at its largest flow. Authority is its drop when open, over that of its branch. It should pass 25 %.",
            "valves",
            flow
            | {
                "Kv": ("Kv", "m3/h"),
                "opening": ("Opening", "%"),
                "drop": ("Drop", "kPa"),
                "authority": ("Authority", "%"),
            },
        ),
    ]
    return [each for each in tables if each.rows]


def _cell(value: float | None, unit: str) -> str:
    if value is None:
        return ""
    return amount(round(parse_unit(unit).from_si(value), 3))


def _path(drops: list[tuple[str, float]], unit: str) -> str:
    named = sorted(drops, key=lambda each: -abs(each[1]))[:_MOST_ON_A_PATH]
    text = ", ".join(f"{name} ({_cell(drop, unit)})" for name, drop in drops if (name, drop) in named)
    return text + (f", and {len(drops) - len(named)} with less" if len(drops) > len(named) else "")


def pump_curves(result: Result, pumps: list[dict[str, Any]], is_us: bool) -> Figure | None:
    """Each curve at the speed of its largest flow, with that duty point and those of the other rows."""
    drawn = [pump for pump in pumps if pump["curve"] and pump["speed"]][:_MOST_CURVES]
    if not drawn:
        return None
    across = min(len(drawn), 3)
    down = -(-len(drawn) // across)
    figure = Figure(figsize=(10, 0.3 + 2.7 * down), layout="constrained")
    per_flow, per_head = (parse_unit(_US[unit] if is_us else unit) for unit in ("m3/h", "kPa"))
    for number, pump in enumerate(drawn, 1):
        axes, part = figure.add_subplot(down, across, number), result.assembly.flat.pipework[pump["name"]]
        assert isinstance(part, PumpDuty)
        flow, head, speed = result.evaluate(
            [part.inlet.m_flow / part.inlet.fluid.density(part.inlet.T), part.outlet.p - part.inlet.p, part.speed]
        ).T
        curve, runs = np.array(pump["curve"]), speed > 0
        axes.plot(
            per_flow.from_si(curve[:, 0]),
            per_head.from_si(curve[:, 1]),
            color=COLOURS[0],
            label=f"at {pump['speed']:.0%} speed",
        )
        axes.plot(
            per_flow.from_si(flow[runs]),
            per_head.from_si(head[runs]),
            ".",
            color="#999999",
            ms=3,
            rasterized=True,
            label="the run",
        )
        axes.plot(
            per_flow.from_si(pump["flow"]), per_head.from_si(pump["head"]), "o", color="black", label="largest flow"
        )
        axes.set_title(pump["name"], loc="left", fontsize=11, fontweight="bold", parse_math=False)
        axes.set(xlabel=per_flow.text, ylabel=per_head.text, xlim=(0, None), ylim=(0, None))
        plain_style(axes)
        axes.legend(frameon=False, fontsize=8, loc="lower left")
    return figure
