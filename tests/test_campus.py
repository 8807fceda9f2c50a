"""The three campus plants."""

from functools import cache

import numpy as np
import pytest
from support import HOUR, KWH, ZERO, at, changed, daily, reference, run, temperature_names

import tescosim as ts

PLANTS = ["campus_primary_secondary", "campus_variable_primary", "campus_with_store"]
every_plant = pytest.mark.parametrize("name", PLANTS)


@cache
def compiled(name):
    inputs = ["chiller_1_on", "profile"] + (["control.request"] if name == "campus_with_store" else [])
    return ts.compile(ts.load(name), inputs=inputs)


def holds_its_supply(result):
    hours = [result.summary["components"][name]["limits"]["supply"]["hours"] for name in ("near", "far")]
    return hours == [0, 0] and result.summary["unmet_load_kWh"] == 0


def hourly_duty(result):
    return np.diff((result["tank.discharged"] - result["tank.charged"])[::12]) / KWH


@every_plant
@pytest.mark.slow
def test_it_holds_the_pressure_and_the_supply_on_its_design_day(name):
    result = compiled(name).run()
    assert holds_its_supply(result) and result.warnings == []
    assert result["far.dp"][11::12] == pytest.approx(100e3, rel=0.01)
    assert at(result, "near.dp", 14.5 * HOUR) > 125e3


@every_plant
def test_it_holds_its_supply_through_the_loss_of_its_largest_chiller_on_a_mild_day(name):
    mild = {"profile": daily("1", 0.2, 0.3, 0.45, 0.3), "weather.T_min": "15 degC", "weather.T_max": "27 degC"}
    result = compiled(name).run(mild | {"chiller_1_on": {"daily": {"10:20": 0, "20:00": 1}}})
    assert at(result, "control.on", 10 * HOUR).tolist() == [1, 0, 0]
    assert at(result, "control.on", 11 * HOUR).tolist() == [0, 1, 0]
    assert holds_its_supply(result)


def test_the_resets_follow_the_weather():
    cool = {"profile": 0.2, "weather.T_min": "12 degC", "weather.T_max": "12 degC"}
    result = compiled("campus_primary_secondary").run(cool)
    assert [result[name][-1] - ZERO for name in ("chiller_1.outlet.T", "tower.outlet.T")] == pytest.approx(
        [8, 18], abs=0.01
    )


def test_the_bypass_keeps_the_least_flow_through_the_chiller():
    result = compiled("campus_variable_primary").run({"profile": 0.05})
    rated = 0.45 * 3120 / 4.19 / 7
    assert result["chiller_1.inlet.m_flow"][-1] == pytest.approx(0.4 * rated, rel=0.01)


def test_the_chillers_and_their_pumps_follow_a_request():
    plan = [-1000, -1000, -500, -1300, -300, -900, -100, 0, 0, 200, 500, 1000, 1200, 900, 600, 300] + [0] * 4
    plan += [-200, -400, -300, -600]
    once = {
        "run.repeat": False,
        "run.duration": "2 d",
        "tank.T_start": "13 degC",
        "control.request": daily("kW", *plan),
    }
    result = compiled("campus_with_store").run(once)
    # A further chiller waits four minutes, which is 7 % of an hour.
    assert hourly_duty(result)[24:] == pytest.approx(plan, abs=60, rel=0.08) and holds_its_supply(result)


@pytest.mark.parametrize("plan", [[-600] * 6 + [5000] * 18, [-5000] * 24])
def test_a_request_that_cannot_be_met_does_not_cost_the_supply(plan):
    result = compiled("campus_with_store").run({"control.request": daily("kW", *plan)})
    assert holds_its_supply(result) and np.abs(hourly_duty(result)[14:]).max() < 50


def test_a_low_delta_t_costs_a_water_store_its_share_of_the_capacity():
    def discharge(fouling):
        """What a full tank gives a steady load, and the delta-T."""
        settings = {"fouling": fouling, "profile": 0.6, "control.request": "5 MW", "tank.T_start": "5 degC"}
        result = compiled("campus_with_store").run(settings | {"run.repeat": False, "run.start": "09:00"})
        return result["tank.discharged"][-1] / KWH, at(result, "tank.top.T", 6 * HOUR) - ZERO - 5

    (clean, wide), (fouled, narrow) = discharge(0), discharge(0.3)
    assert narrow < 0.8 * wide
    # 2,080 m3 of water, less the thermocline.
    assert 0.75 < clean / (2080 * 4.19 / 3.6 * wide) < 1
    assert fouled / clean == pytest.approx(narrow / wide, rel=0.06)


@pytest.mark.slow
@every_plant
def test_it_runs_alike_in_both_engines(name):
    scipy, native = (run(ts.load(name), engine, repeat=False) for engine in ("scipy", "native"))
    assert native.summary["electricity_kWh"] == pytest.approx(scipy.summary["electricity_kWh"], rel=1e-3)
    # A port of an idle tank shows either side, by the sign of a flow that is all but nil.
    differences = np.array([np.abs(scipy[each] - native[each]) for each in temperature_names(scipy)])
    assert np.count_nonzero(differences.max(axis=0) > 0.05) <= (4 if name == "campus_with_store" else 0)


@pytest.mark.exhaustive
@pytest.mark.slow
@every_plant
def test_it_holds_its_supply_through_the_phoenix_year_and_keeps_its_least_times(name):
    year = {"load": {"file": reference("data/load/phoenix_large_office.csv"), "column": "cooling"}}
    year |= {"weather.file": reference("data/weather/phoenix.epw"), "run.duration": "365 d", "run.repeat": False}
    result = ts.simulate(changed(ts.load(name), year), engine="native")
    assert holds_its_supply(result) and result.warnings == []
    for on in result["control.on"].T:
        starts, stops = (result.time[1:][np.diff(on) == change] for change in (1, -1))
        assert len(starts) > 20 and np.diff(starts).min() >= 45 * 60
        assert np.min([stop - starts[starts < stop][-1] for stop in stops[stops > starts[0]]]) >= 30 * 60
