"""A datasheet as it is read, and how a chiller or a turbine behaves with it."""

import textwrap
from pathlib import Path

import numpy as np

from tescosim import components as library
from tescosim.constants import KW, ZERO_CELSIUS
from tescosim.engines.compiled import simulate
from tescosim.engines.result import Result
from tescosim.errors import InputError, SimulationError
from tescosim.files.datasheets import Sheet, find_datasheet
from tescosim.files.energyplus import IdfFile
from tescosim.model.system import System
from tescosim.studies.reading.found import FileReading, Plot

_LONGEST_VALUE = 160
_TEMPERATURES = list(range(10, 46, 5))
_RISING = {"daily": _TEMPERATURES, "unit": "degC"}
_STEP = 86400 / len(_TEMPERATURES)


def datasheet(path: Path, machine: str) -> FileReading:
    if not machine and path.suffix.lower() == ".idf" and len(machines := list(IdfFile(path).machines)) > 1:
        return FileReading("datasheet", [f"It has {len(machines)} machines.", *machines], machines=machines)
    chosen = f"#{machine}" if machine else ""
    sheet = find_datasheet(path.name + chosen, path.parent)
    notes = [f"It is a datasheet for a {sheet.type}: {sheet.title or path.stem}."]
    notes += [f"Its source: {sheet.source}."] * bool(sheet.source)
    notes += [f"{name} = {textwrap.shorten(str(value), _LONGEST_VALUE)}" for name, value in sheet.parameters.items()]
    found = FileReading("datasheet", notes, list(sheet.cautions))
    if rig := {"Chiller": _chiller, "GasTurbine": _turbine}.get(sheet.type):
        try:
            found.plots = rig(str(path.parent.resolve() / path.name) + chosen, sheet)
        except (InputError, SimulationError) as error:
            found.warnings.append(f"It could not be run alone, so it has no plot. {error}")
    return found


def _at_each_temperature(rig: System) -> tuple[Result, slice]:
    """The rows are those in the middle of each step."""
    return simulate(rig, output_step=_STEP / 2), slice(1, None, 2)


def _chiller(file: str, sheet: Sheet) -> list[Plot]:
    """It is fed a little more than it can cool, so that it runs at full load near its rated leaving temperature."""
    rig, has_size = System(fluid="ethylene glycol 30%"), sheet.parameters.keys() & {"capacity", "capacity_map"}
    rig.add(
        "chiller",
        library.Chiller(
            datasheet=file, T_set="chiller.T_rated - 1 K", T_condenser=_RISING, capacity=None if has_size else "100 kW"
        ),
    )
    flow = "chiller.capacity / (3.7 kJ/kg/K * 5 K)"
    rig.add(
        "source", library.FlowSource(m_flow=flow, T="chiller.T_rated + 5 K * chiller.Q_available / chiller.capacity")
    )
    rig.add("sink", library.Sink())
    rig.connect("source -> chiller -> sink")
    result, rows = _at_each_temperature(rig)
    cooling, power, x = (
        result["chiller.Q_flow"][rows],
        result["chiller.P_electric"][rows],
        np.array(_TEMPERATURES, float),
    )
    leaving, x_label = result.value("chiller.T_rated") - ZERO_CELSIUS, "Entering the condenser, degC"
    size = "" if has_size else ", for 100 kW rated"
    return [
        Plot(
            f"Cooling at full load, leaving near {leaving:.3g} degC{size}", "kW", x, {"cooling": cooling / KW}, x_label
        ),
        Plot("COP at full load", "", x, {"COP": cooling / power}, x_label),
    ]


def _turbine(file: str, sheet: Sheet) -> list[Plot]:
    rig = System()
    rig.add("air", library.AirSource(T=_RISING, relative_humidity="60 %"))
    rig.add("turbine", library.GasTurbine(datasheet=file))
    rig.connect("air -> turbine")
    result, rows = _at_each_temperature(rig)
    made, burnt = (np.diff(result.total(role))[rows] / (_STEP / 2) for role in ("generation", "fuel"))
    x, x_label = np.array(_TEMPERATURES, float), "Inlet air, degC, at sea level and 60 % humidity"
    return [
        Plot("Power at full load", "kW", x, {"power": made / KW}, x_label),
        Plot("Efficiency, on the lower heating value", "%", x, {"efficiency": 100 * made / burnt}, x_label),
    ]
