"""A request for the store's duty, from a schedule or from steps."""

from functools import cache

import numpy as np
import pytest
from support import HOUR, KWH, changed, daily, plant, run

import tescosim as ts
from tescosim.model import Component, Input, Output, where

# The office takes 50, 100, 150, 250 and 350 kW from 08:00 to 13:00.
PLAN = [-40] * 8 + [-30, 0, 60, 150, 200] + [0] * 4 + [-20] * 7
LAYOUTS = ["stl_series_upstream", "chilled_water_storage"]
OTHERS = [
    "stl_parallel_modulating",
    "stl_series_downstream",
    "ice_on_coil",
    "stl_base_load",
    "stl_backup",
    "stl_cooling_tower",
]
every_layout = pytest.mark.parametrize("name", LAYOUTS + [pytest.param(n, marks=pytest.mark.slow) for n in OTHERS])


@cache
def compiled(name):
    settings = {"capacity": "470 kW", "chiller_on": 1, "run.output_step": "1 h", "run.repeat": False}
    system = ts.load(name)
    # Quick valves, since one that lags the end of a charge under load lets the supply rise for five minutes.
    settings |= {f"{part}.actuator_lag": "5 s" for part in system.components if part.endswith("valve")}
    settings |= {"tank.T_start": "10 degC"} if name == "chilled_water_storage" else {}
    return ts.compile(changed(system, settings), inputs=["control.request"])


def duty(result):
    return (np.diff(result["tank.discharged"]) - np.diff(result["tank.charged"])) / KWH


def hours_too_warm(result):
    return result.summary["components"]["building"]["limits"]["supply"]["hours"]


@every_layout
def test_the_store_gives_what_a_schedule_asks(name):
    result = compiled(name).run({"control.request": daily("kW", *PLAN), "run.duration": "2 d"})
    assert duty(result)[24:] == pytest.approx(PLAN, abs=11)
    assert hours_too_warm(result) == 0


@every_layout
def test_the_chiller_takes_over_from_a_store_that_runs_out(name):
    result = compiled(name).run({"control.request": daily("kW", *[-40] * 8, *[500] * 16)})
    assert duty(result)[9] == pytest.approx(100, rel=0.05) and duty(result)[15] < 60
    assert hours_too_warm(result) == 0 and result.summary["unmet_load_kWh"] == 0


@every_layout
def test_a_charge_gives_way_to_the_load_and_ends_when_the_store_is_full(name):
    result = compiled(name).run({"control.request": "-1 MW"})
    assert result["tank.state_of_charge"].max() > 0.85 and result["control.charging"][-1] == 0
    assert hours_too_warm(result) == 0


def test_until_a_step_gives_a_request_and_after_none_the_rule_holds():
    model = compiled("chilled_water_storage")
    own = run(model.assembly.root.system)
    assert duty(model.run()) == pytest.approx(duty(own), abs=0.5)

    simulation, charging = model.start(), []
    for inputs in ({}, {"control.request": "0 kW"}, {}, {"control.request": None}):
        simulation.step("30 min", inputs)
        charging.append(simulation["control.charging"])
    assert charging == [1, 0, 0, 1]


class OwnController(Component):
    wish = Input("W", "Duty asked of the store", default=None, role="request")
    duty = Output("W", "Duty", carrier="heat")

    def equations(self):
        yield self.duty == (7.0 if self.wish is None else where(self.is_given("wish"), self.wish, 7.0))


def test_a_users_controller_declares_a_request(engine):
    system = plant(own=OwnController())
    requests = ts.compile(system, engine="scipy").requests
    assert requests == ["own.wish"]
    simulation, duties = ts.compile(system, engine=engine, inputs=requests).start(), []
    for inputs in ({}, {"own.wish": "-2 kW"}, {"own.wish": 0.0}, {"own.wish": None}):
        simulation.step(HOUR, inputs)
        duties.append(simulation["own.duty"])
    assert duties == [7, -2000, 0, 7]


def test_a_request_needs_the_supplys_temperature():
    with pytest.raises(ts.InputError, match="To follow a request it needs T_supply"):
        run(changed(ts.load("ice_on_coil"), {"control.request": "0 kW", "control.T_supply": None}))


def test_the_chiller_does_not_hunt_with_the_valve_when_a_cold_store_takes_a_sudden_load():
    plant = ts.load("stl_parallel_modulating")
    settings = {"load": {"daily": {"00:00": 0, "20:00": 120}, "unit": "kW"}, "valve.actuator_lag": "3 s"}
    settings |= {"control.request": {"daily": {"00:00": -300, "20:00": 60}, "unit": "kW"}, "pump_heat": 0.9}
    for name, value in settings.items():
        plant.set(name, value)
    result = ts.simulate(plant, engine="native", duration="21 h", output_step="10 s", repeat=False)
    assert result["tank.Q_flow"][result.time > 20.25 * 3600] == pytest.approx(60e3, rel=0.02)
