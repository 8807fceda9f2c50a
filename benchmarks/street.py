"""A hundred buildings on two-way valves, beside ten. Fails beyond 15 times, in assembly or in the run."""

import sys
import time

import numpy as np

import tescosim as ts
from tescosim.engines.compiled import model_of

OFFICE = (
    np.array([15, 15, 15, 15, 15, 20, 35, 55, 70, 80, 85, 90, 95, 100, 100, 95, 85, 65, 45, 30, 25, 20, 15, 15]) / 100
)
TURNS = 3


def street(buildings):
    """They lie along a pair of mains. Each holds its return by its valve, and the pump holds the far pressure."""
    random, plant = np.random.default_rng(0), ts.System(f"A street of {buildings} buildings", fluid="water")
    peaks = random.uniform(150e3, 450e3, buildings)
    flows = peaks / (4200 * 6)
    beyond = flows[::-1].cumsum()[::-1]
    plant.add("chiller", ts.Chiller(capacity=1.1 * peaks.sum(), T_set="6 degC"))
    last = f"valve{buildings - 1}.dp"
    speed = ts.PIController(
        measured=last, setpoint="50 kPa", band="2000 kPa", integral_time="10 s", action="heating", output_min=0.2
    )
    plant.add("pressure", speed)
    plant.add(
        "pump", ts.CentrifugalPump(flow_rated=1.1e-3 * flows.sum(), head_rated="400 kPa", speed="pressure.integral")
    )
    plant.connect("pump -> chiller")
    supply, back = "chiller", "pump"
    for number, (peak, flow) in enumerate(zip(peaks, flows, strict=True)):
        diameter = np.sqrt(beyond[number] / 1000 / 1.2 * 4 / np.pi)
        for main in ("supply", "back"):
            plant.add(f"{main}{number}", ts.Pipe(length=600 / buildings + 20, diameter=diameter, segments=2))
        load = {"daily": (peak * np.roll(OFFICE, random.integers(-2, 3))).tolist(), "unit": "W"}
        building = ts.LoadReceiver(load=load, volume=0.3 * flow, dp_rated="40 kPa", m_flow_rated=flow)
        plant.add(f"building{number}", building)
        position = f"clamp((building{number}.T - 9 degC) / 4 K, 0, 1)"
        plant.add(f"valve{number}", ts.TwoWayValve(m_flow_rated=flow, dp_rated="30 kPa", position=position))
        plant.connect(f"{supply} -> supply{number} -> building{number} -> valve{number} -> back{number} -> {back}")
        supply, back = f"supply{number}", f"back{number}"
    for name, value in {"duration": "14 d", "output_step": "1 h", "T_start": "10 degC"}.items():
        plant.set(f"run.{name}", value)
    return plant


def timed(work, repeats):
    """The small plant is repeated, so that both are timed for as long. Else it alone would fit into a fast spell."""
    began = time.process_time()
    outcomes = [work() for _ in range(repeats)]
    return (time.process_time() - began) / repeats, outcomes[0]


def main():
    plants, seconds = {count: street(count) for count in (10, 100)}, {}
    for _ in range(TURNS):
        for count, plant in plants.items():
            assembling, model = timed(lambda plant=plant: model_of(plant), 100 // count)
            model.load_engine()
            running, result = timed(model.run, 100 // count)
            assert result.summary["unmet_load_kWh"] == 0
            seconds[count] = np.minimum(seconds.get(count, np.inf), (assembling, running))
    for number, stage in enumerate(("Assembly", "Two weeks")):
        small, large = seconds[10][number], seconds[100][number]
        print(f"{stage}: {small:.2f} s for 10 buildings, and {large:.2f} s for 100: {large / small:.1f} times.")
    return int((seconds[100] > 15 * seconds[10]).any())


if __name__ == "__main__":
    sys.exit(main())
