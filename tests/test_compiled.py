"""A compiled model: run again, stepped, saved and restored."""

import numpy as np
import pytest
from support import BRINE, HOUR, RHO, ZERO, changed, daily, largest_difference, plant, reference, through

import tescosim as ts
from tescosim.model import Component, Output, Start, State, sqrt

pytestmark = pytest.mark.quick


def set_point(hour):
    return "5 degC" if 8 <= hour % 24 < 17 else "-6 degC"


def two_loops():
    return ts.load(reference("rigs/two_loops.toml"))


def mixed_pipe(**more):
    system = through(ts.Pipe(volume="1 m3", segments=1), "0.5 kg/s", "20 degC", fluid=BRINE, **more)
    return changed(system, {"run.duration": "4 h", "run.output_step": "30 min", "run.tolerance": 1e-7})


def test_stepped_hourly_it_gives_the_scheduled_run(engine):
    scheduled = ts.simulate(two_loops(), engine=engine)
    model = ts.compile(changed(two_loops(), {"chiller.T_set": "0 degC"}), engine=engine, inputs=["chiller.T_set"])
    simulation = model.start()
    for hour in range(48):
        simulation.step("1 h", {"chiller.T_set": set_point(hour)})
    stepped = simulation.result()
    assert simulation.time == 48 * HOUR and stepped.summary["completed"]
    assert largest_difference(scheduled, stepped) < 0.02
    for name in ("chiller.electricity", "tank.charged", "tank.discharged", "building.load_met"):
        assert stepped[name][-1] == pytest.approx(scheduled[name][-1], rel=5e-4)


def test_after_restore_the_same_steps_give_the_same_numbers(engine):
    simulation = ts.compile(ts.load("stl_parallel_modulating"), engine=engine, inputs=["chiller_on"]).start(
        {"run.repeat": False}
    )
    simulation.step("7 h")
    saved = simulation.save()

    def day(on):
        seen = []
        for hour in range(8):
            simulation.step(HOUR, {"chiller_on": on(hour)})
            seen.append((simulation.time, simulation["tank.frozen_fraction"], simulation["building.T_supply"]))
        return seen, simulation.result().to_dataframe()

    first, table = day(lambda hour: hour % 2)
    simulation.restore(saved)
    assert day(lambda hour: 0)[0] != first
    simulation.restore(saved)
    again, table_again = day(lambda hour: hour % 2)
    assert again == first and table_again.equals(table)


def test_an_input_holds_until_it_is_set_again_and_none_hands_it_back(engine):
    simulation = ts.compile(mixed_pipe(), engine=engine, inputs=["source.T"]).start()
    decay = np.exp(-HOUR * 0.5 / RHO)
    simulation.step("20 min", {"source.T": "10 degC"})
    simulation.step("40 min")
    assert simulation["part.outlet.T"] == pytest.approx(ZERO + 10 + 10 * decay, abs=1e-3)
    simulation.step(HOUR, {"source.T": None})
    assert simulation["part.outlet.T"] == pytest.approx(ZERO + 20 - 10 * (1 - decay) * decay, abs=1e-3)
    assert simulation.result()["source.T"] - ZERO == pytest.approx([10, 10, 20, 20, 20])


@pytest.mark.parametrize(
    ("step", "inputs", "words"),
    [
        ("1 h", {"source.m_flow": 1.0}, "not among the inputs"),
        ("1 h", {"source.T": "5 kW"}, "source.T"),
        ("1 h", {"source.T": 5.0}, "kelvin"),
        ("1 h", {"source.T": float("nan")}, "finite"),
        ("5 h", {"source.T": "5 degC"}, "end of the run"),
        ("0 s", None, "at least"),
    ],
)
def test_a_refused_step_changes_nothing(step, inputs, words):
    simulation = ts.compile(mixed_pipe(), engine="scipy", inputs=["source.T"]).start()
    with pytest.raises(ts.InputError, match=words):
        simulation.step(step, inputs)
    simulation.step("1 h")
    assert (simulation.time, simulation["part.outlet.T"]) == pytest.approx((HOUR, ZERO + 20))


@pytest.mark.parametrize(
    "values",
    [
        {"tank.volume": "30 m3"},
        {"capacity": "150 kW", "run.duration": "30 h", "run.T_start": "8 degC"},
        {"building.load": daily("kW", 20, 300, 50), "tank.nodule": "IN.03"},
        {"building.load": "80 kW"},
    ],
    ids=lambda values: ",".join(values),
)
def test_new_values_give_what_a_new_assembly_gives(values):
    model = ts.compile(two_loops())
    before = model.run()
    again, anew = model.run(values), ts.simulate(changed(two_loops(), values), engine="native")
    assert again.assembly.ode is model.assembly.ode
    for name in anew.names:
        assert again[name] == pytest.approx(anew[name], abs=1e-5 * np.abs(anew[name]).max() + 1e-9), name
    assert model.run().summary["components"] == before.summary["components"] != again.summary["components"]


@pytest.mark.parametrize(
    ("name", "value"),
    [("tank.layers", 5), ("tank.model", "front"), ("fluid", "water"), ("valve.T_set", "building.T - 5 K")],
)
def test_a_value_that_changes_the_structure_is_refused_by_name(name, value):
    model = ts.compile(ts.load("stl_parallel"), engine="scipy")
    with pytest.raises(ts.InputError, match=f"The new {name} would change the structure") as refusal:
        model.run({"tank.volume": "30 m3", name: value})
    assert name == ".".join(filter(None, (refusal.value.component, refusal.value.setting)))


def test_a_new_value_is_checked_as_in_a_file():
    model = ts.compile(ts.load("stl_parallel"), engine="scipy")
    with pytest.raises(ts.InputError, match="out of range") as refusal:
        model.run({"tank.volume": "-1 m3"})
    assert (refusal.value.component, refusal.value.setting) == ("tank", "volume")
    with pytest.raises(ts.InputError, match="Carnot"):
        model.run({"chiller.cop": 30})


def test_variables_say_what_they_are():
    variables = ts.compile(ts.load("turbine_inlet_cooling"), engine="scipy").variables
    carriers = {
        "chiller.P_electric": "electricity",
        "chiller.Q_flow": "heat",
        "turbine.Q_fuel": "fuel",
        "demand": "electricity",
        "tank.top.T": None,
    }
    assert {name: variables[name].carrier for name in carriers} == carriers
    volume = variables["tank.volume"]
    assert (volume.unit, volume.kind, volume.description) == ("m3", "parameter", "Volume of the tank")


def test_the_plants_sums_take_in_a_pump_that_is_added_later(engine):
    system = plant(
        "one -> one", one=ts.Pump(m_flow=f"{RHO / 100} kg/s", head="70 kPa"), site=ts.SiteLoad(power="-5 kW"),
        parameters={"own": "plant.P_electric", "bought": "plant.P_meter"},
    )  # fmt: skip
    system.add("two", ts.Pump(m_flow=f"{RHO / 100} kg/s", head="140 kPa"))
    system.connect("two -> two")
    result = ts.simulate(system, engine=engine, duration="1 min")
    assert (result["own"][-1], result["bought"][-1]) == pytest.approx((3000, -2000))
    assert result.interval_means("plant.P_meter") == pytest.approx(-2000)


def test_a_demand_limit_holds_the_whole_meter():
    system = changed(ts.load("ice_on_coil"), {"control.demand_limit": "55 kW", "run.output_step": "15 min"})
    system.add("site", ts.SiteLoad(power="15 kW"))
    assert ts.simulate(system, engine="native").interval_means("plant.P_meter").max() == pytest.approx(55e3, rel=0.01)


def test_gymnasiums_own_checker_passes_and_rewards_add_up():
    checker = pytest.importorskip("gymnasium.utils.env_checker")
    environment = ts.environment(
        ts.compile(changed(ts.load("stl_parallel"), {"run.repeat": False}), inputs=["chiller.T_set"]),
        actions={"chiller.T_set": ("-6 degC", "5 degC")},
        observations={"tank.state_of_charge": (0, 1), "time": ("0 h", "24 h")},
        reward=lambda before, after: before["chiller.electricity"] - after["chiller.electricity"],
    )
    checker.check_env(environment, skip_render_check=True)
    environment.reset()
    steps = [environment.step(np.float32([-1])) for _ in range(24)]
    assert [step[2] or step[3] for step in steps] == [False] * 23 + [True]
    held = ts.simulate(changed(ts.load("stl_parallel"), {"chiller.T_set": "-6 degC"}), engine="native", repeat=False)
    assert -sum(step[1] for step in steps) == pytest.approx(held["chiller.electricity"][-1], rel=5e-4)


class Draining(Component):
    level, root = State("1", "Reaches zero after an hour"), Output("1", "Root of the level")

    def equations(self):
        yield from (Start(self.level, 1), 3600 * self.der(self.level) == -1, self.root == sqrt(self.level))


def test_a_result_so_far_is_refused_if_only_its_last_row_is_not_finite(engine):
    system = changed(plant(part=Draining()), {"run.duration": "4 h", "run.output_step": "50 min"})
    simulation = ts.compile(system, engine=engine).start()
    simulation.step("55 min")
    assert simulation.result()["part.root"][-1] == pytest.approx(12**-0.5)
    simulation.step("10 min")
    with pytest.raises(ts.SimulationError, match=r"At 01:05, part\.root is no longer a finite number"):
        simulation.result()
