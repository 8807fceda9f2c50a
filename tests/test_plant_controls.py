"""The controller of several chillers, the controls of flow, resets, and the building with a coil."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq
from support import HOUR, KWH, ZERO, at, daily, plant, run, warned

import tescosim as ts

WATER = {"density": "1000 kg/m3", "cp": "4.2 kJ/kg/K"}
STORE = {"T_charge": "-5 degC", "T_full": "-3 degC", "T_return": "0 degC", "T_store": "1 degC", "cooling": "0 kW"}


def sequence(engine="scipy", duration="1 d", **settings):
    """Whether each chiller is on, in the middle of each minute."""
    usual = {"capacities": ["100 kW", "200 kW", "50 kW"], "T_supply": "6 degC", "T_supply_set": "6 degC"}
    control = ts.ChillerPlantController(**usual | settings)
    return run(plant(control=control), engine, duration=duration, output_step="30 s")["control.on"][1::2]


def changes(on):
    """For each chiller, the minutes at which it starts or stops."""
    return [np.flatnonzero(np.diff(each, prepend=0)).tolist() for each in on.T]


def steps(unit, **values):
    """From the hours named, as in h2=150."""
    return {"daily": {f"{int(hour[1:]):02}:00": value for hour, value in values.items()}} | (
        {"unit": unit} if unit else {}
    )


def test_unequal_chillers_start_and_stop_after_their_delays(engine):
    # The second starts above 90 kW and stops below 80, and the third at 270 and 240.
    load = steps("kW", h0=0, h1=85, h2=95, h3=280, h4=245, h5=85, h6=75, h7=0)
    assert changes(sequence(engine, "8 h", load=load)) == [[60, 430], [125, 370], [185, 310]]


def test_a_short_peak_starts_nothing():
    load = {"daily": {"00:00": 50, "01:00": 150, "01:04": 50}, "unit": "kW"}
    assert changes(sequence(duration="2 h", load=load)) == [[0], [], []]


def test_least_times_bound_the_starts_whatever_the_load_does(engine):
    times = {"start_delay": "0 s", "stop_delay": "0 s", "min_on_time": "32 min", "min_off_time": "12 min"}
    on = sequence(engine, "3 h", load=daily("kW", *[150, 50] * 144), **times)
    assert np.diff(changes(on)[1])[:4].tolist() == [35, 15, 35, 15]


def test_a_new_lead_starts_before_the_old_one_stops():
    assert changes(sequence(duration="3 h", load="30 kW", lead=steps("", h0=1, h1=3, h2=2))) == [
        [0, 75],
        [125],
        [65, 135],
    ]


def test_the_standby_runs_only_in_place_of_a_failed_chiller():
    failure = {"chiller_2": steps("", h0=1, h1=0, h2=1)}
    on = sequence(duration="3 h", load="400 kW", standby=[0, 0, 1], available=failure)
    assert changes(on) == [[0], [0, 60, 125], [60, 135]]


def test_the_next_chiller_takes_over_at_once_if_none_is_left_running():
    on = sequence(duration="2 h", load="50 kW", available={"chiller_1": steps("", h0=1, h1=0)})
    assert changes(on) == [[0, 60], [60], []]


def test_a_low_delta_t_starts_a_chiller_that_the_load_does_not_need():
    # The first chiller has 5 of the 17.5 kg/s.
    on = sequence(duration="2 h", load="50 kW", m_flow=steps("kg/s", h0=4, h1=4.8), m_flow_rated="17.5 kg/s")
    assert changes(on) == [[0], [65], []]


def test_a_supply_that_stays_warm_calls_one_chiller_after_another():
    assert changes(sequence(duration="2 h", load="50 kW", T_supply=steps("degC", h0=6, h1=7))) == [[0], [65], [70]]


def test_only_the_chosen_chillers_charge():
    settings = STORE | {"charges": [0, 1, 0], "charge_period": 1, "load": steps("kW", h0=0, h1=40)}
    control = ts.ChillerPlantController(
        capacities=["100 kW", "200 kW", "50 kW"], T_supply="6 degC", T_supply_set="6 degC", **settings
    )
    result = run(plant(control=control), duration="2 h")
    assert at(result, "control.on", 0.5 * HOUR).tolist() == [0, 1, 0]
    assert at(result, "control.on", 1.5 * HOUR).tolist() == [1, 1, 0]
    assert at(result, "control.T_set", 1.5 * HOUR) - ZERO == pytest.approx([6, -5, 6])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"standby": [0, 1]}, "standby needs a 0 or a 1 for each of the 3"),
        (STORE | {"charges": [1, 2, 0]}, "charges needs a 0 or a 1"),
        ({"available": {"chiller_4": 0}}, "it has only 3 capacities"),
    ],
)
def test_settings_that_do_not_fit_the_chillers_are_refused(settings, message):
    with pytest.raises(ts.InputError, match=message):
        sequence(load="1 kW", **settings)


def test_a_reset_is_a_straight_line_that_is_held_beyond_its_ends():
    line = {"low": "15 degC", "high": "27 degC", "T_at_low": "9 degC", "T_at_high": "6 degC"}
    result = run(plant(reset=ts.TemperatureReset(measured=daily("degC", 10, 19, 40), **line)), output_step="8 h")
    assert result["reset.T_set"][:3] - ZERO == pytest.approx([9, 8, 6])


def between_mains(dp="120 kPa", T_supply="6 degC", **parts):
    mains = {"supply": ts.Sink(p=f"300 kPa + {dp}", T=T_supply), "back": ts.Sink()}
    pipes = [pipe for name in parts for pipe in (f"supply.inlet -> {name}.inlet", f"{name} -> back")]
    return plant(*pipes, fluid=WATER, **mains, **parts)


def settled(T_supply="6 degC", dp="120 kPa", **settings):
    """The flow and the return of a building that is rated for 294 kW at 6/13 degC, and so 10 kg/s."""
    building = ts.Building(**{"load": "294 kW", "load_rated": "294 kW"} | settings)
    result = run(between_mains(dp, T_supply, building=building), duration="8 h")
    return result["building.inlet.m_flow"][-1], result["building.T"][-1] - ZERO, result


def test_a_building_gives_its_rating_back():
    assert settled()[:2] == pytest.approx((10, 13), rel=1e-3)


@pytest.mark.parametrize(("T_supply", "fouling", "load"), [(7.5, 0, 1), (6, 0.15, 1), (6, 0, 0.5)])
def test_its_return_is_that_of_the_logarithmic_mean_difference(T_supply, fouling, load):
    def mean(warm, cold):
        return (warm - cold) / math.log(warm / cold)

    def excess(T_return):
        water = load * 7 / (T_return - T_supply)
        conductance = (1 - fouling) / (0.4 / water**0.85 + 0.6 / load**0.8) / mean(26 - 13, 13 - 6)
        return conductance * mean(26 - T_return, 13 - T_supply) - load

    m_flow, T_return, _ = settled(f"{T_supply} degC", "300 kPa", fouling=fouling, load=f"{294 * load} kW")
    assert T_return == pytest.approx(brentq(excess, T_supply + 0.1, 18.9), abs=0.01)
    assert m_flow * 4.2 * (T_return - T_supply) == pytest.approx(294 * load, rel=1e-3)
    assert (T_return - T_supply < 6.5) == (load == 1)


def test_a_building_that_lacks_the_pressure_is_starved_and_says_so():
    m_flow, _, result = settled(dp="20 kPa")
    assert m_flow == pytest.approx(10 * math.sqrt(20 / 80), rel=1e-3)
    assert result.summary["unmet_load_kWh"] > 300 and warned(result, "building", "was not met")
    assert (result["building.load_met"] + result["building.unmet_load"])[-1] / KWH == pytest.approx(8 * 294)


def test_the_bypass_makes_up_the_least_flow_and_else_stays_shut(engine):
    least = {"m_flow": "user.inlet.m_flow + bypass.inlet.m_flow", "m_flow_min": "4 kg/s"}
    user = ts.TwoWayValve(m_flow_rated="10 kg/s", dp_rated="120 kPa", position=daily("1", 0.1, 0.8))
    result = run(between_mains(user=user, bypass=ts.MinimumFlowBypass(m_flow_rated="5 kg/s", **least)), engine)
    assert [at(result, "bypass.inlet.m_flow", h * HOUR) for h in (6, 18)] == pytest.approx([3, 0], abs=0.01)
    small = ts.MinimumFlowBypass(m_flow_rated="1 kg/s", **least)
    assert warned(run(between_mains(user=user, bypass=small), engine), "A chiller would trip")


def test_a_pump_slows_down_to_hold_its_pressure(engine):
    # The curve falls from 250 kPa to 200 at 10 L/s, so 100 kPa takes the speed sqrt((100 + 0.5 flow^2) / 250).
    system = plant(
        "pump -> valve -> pump",
        fluid=WATER,
        pump=ts.CentrifugalPump(flow_rated="10 L/s", head_rated="200 kPa", speed="control.speed"),
        valve=ts.TwoWayValve(m_flow_rated="10 kg/s", dp_rated="100 kPa", position=daily("1", 1, 0.4, 0.4)),
        control=ts.PumpSpeedController(dp="valve.dp", dp_set="100 kPa", enabled=daily("1", 1, 1, 0)),
    )
    result = run(system, engine)
    speeds = [at(result, "control.speed", hour * HOUR) for hour in (4, 12, 20)]
    assert speeds == pytest.approx([math.sqrt(150 / 250), math.sqrt(108 / 250), 0], rel=3e-3)
