"""The pipe of the University of Liege."""

import numpy as np
import pandas as pd

import tescosim as ts
from validation.comparison import ZERO, Plot, below, comparison, fed, noted, reference, simulate

RUNS = ("150801", "151202", "151204_1", "160104_2")
COLUMNS = ("time", "m_flow", "outlet_wall", "outlet", "inlet_wall", "inlet")
STEEL = {"length": "39 m", "diameter": "52.48 mm", "UA": "0.462 W/m/K * 39 m"}


def _replay(run, **settings):
    """The log, with the simulated outlet at its times."""
    file = reference(f"data/pipe/PipeDataULg{run}.mos")
    log = pd.read_csv(file, skiprows=2, names=COLUMNS)
    inlet = {"file": file, "column": COLUMNS.index("inlet") + 1, "unit": "degC"}
    pipe = ts.Pipe(**STEEL, T_start=ZERO + log.outlet[0], **settings)
    rig = fed(pipe, log.m_flow[0], inlet, fluid="water")
    result = simulate(rig, engine="native", duration=log.time.iloc[-1], output_step=1.0)
    return log.assign(simulated=np.interp(log.time, result.time, result["part.outlet.T"]) - ZERO)


def _rmse(log):
    return np.sqrt(np.mean((log.simulated - log.outlet) ** 2))


@comparison("The Liege pipe", "validation")
def steps_of_temperature():
    """The outlet in four runs measured at the University of Liege, as Modelica Buildings 14 gives them. The pipe is
    39 m of steel, 52.48 mm inside with a 3.9 mm wall, and loses 0.462 W/(m K). Nothing is fitted: all else is the
    default of `Pipe`, with 20 segments and a room at 20 degC. It is fed the measured flow and inlet temperature, and
    starts at the outlet's first reading. The wall matters: it holds 29 % as much heat as the water."""
    found, plots, without_wall = [], [], []
    for run in RUNS:
        log = _replay(run, wall_thickness="3.9 mm")
        without_wall.append(_rmse(_replay(run)))
        flow, minutes = f"{log.m_flow[0]:.2f} kg/s", log.time / 60
        found.append(below(f"RMSE in run {run}, at {flow}", 0.6, _rmse(log), "K"))
        rows = slice(0, None, len(log) // 40)
        plots.append(Plot(f"Outlet at {flow}", "Minutes", "°C", {"Measured": (minutes[rows], log.outlet[rows])}))
        plots[-1].got = {"Simulated": (minutes, log.simulated), "Inlet, as fed": (minutes, log.inlet)}
    errors = ", ".join(f"{error:.2f}" for error in without_wall)
    return [*found, noted("RMSE of the four with no `wall_thickness`", f"{errors} K"), *plots]
