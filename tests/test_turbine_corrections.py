"""A turbine by its ISO point and correction curves, its steam cycle, and the cooling that sizes itself for it."""

import math

import numpy as np
import psychrolib
import pytest
from support import changed, plant, run

import tescosim as ts

psychrolib.SetUnitSystem(psychrolib.SI)
DATA = {
    "model": "corrections",
    "capacity": "40 MW",
    "heat_rate": "9000 kJ/kWh",
    "exhaust_flow": "130 kg/s",
    "T_exhaust_rated": "500 degC",
    "temperatures": {"unit": "degC", "values": [-5, 15, 35]},
    "power_factors": [1.1, 1, 0.8],
    "heat_rate_factors": [0.98, 1, 1.06],
    "exhaust_flow_factors": [1.05, 1, 0.9],
    "exhaust_temperature_shifts": {"unit": "K", "values": [-10, 0, 20]},
}


def at_the_end(T="15 degC", humidity="60 %", p="101.325 kPa", steam=None, **settings):
    parts = {"air": ts.AirSource(T=T, relative_humidity=humidity, p=p), "turbine": ts.GasTurbine(**DATA | settings)}
    if steam is not None:
        exhaust = {"m_flow_exhaust": "turbine.m_flow_exhaust", "T_exhaust": "turbine.T_exhaust"}
        parts["steam"] = ts.SteamCycle(T_ambient=T, **exhaust, **steam)
    result = run(plant("air -> turbine", **parts), duration=600)
    return {name.removeprefix("turbine."): result[name][-1] for name in result.names}


@pytest.mark.parametrize(
    ("T", "humidity", "power", "heat_rate", "flow", "T_exhaust"),
    [("15 degC", "60 %", 40, 9000, 130, 500), ("25 degC", "32 %", 36, 9270, 123.5, 510)],
)
def test_it_gives_its_data_back(T, humidity, power, heat_rate, flow, T_exhaust):
    got = at_the_end(T, humidity)
    assert got["P_electric"] == pytest.approx(power * 1e6)
    assert 3600 * got["Q_fuel"] / got["P_electric"] == pytest.approx(heat_rate)
    assert got["m_flow_exhaust"] == pytest.approx(flow, rel=1e-3)
    assert got["T_exhaust"] == pytest.approx(273.15 + T_exhaust)


def test_a_makers_factors_for_elevation_humidity_and_inlet_loss_multiply():
    ratio = psychrolib.GetHumRatioFromRelHum(15, 0.9, p := psychrolib.GetStandardAtmPressure(1000))
    got = at_the_end(
        humidity="90 %",
        p=f"{p} Pa",
        p_ambient=f"{p} Pa",
        elevations={"unit": "m", "values": [0, 1000, 2000]},
        elevation_factors=[1, 0.9, 0.8],
        humidity_ratios=[0, 0.02],
        humidity_power_factors=[1.01, 0.97],
        inlet_loss="1 kPa",
        loss_per_drop="1.5 %/kPa",
    )
    assert got["P_electric"] == pytest.approx(40e6 * 0.9 * (1.01 - 2 * ratio) * 0.985, rel=2e-4)


def test_a_stopped_turbine_burns_nothing_and_draws_no_air():
    got = at_the_end(enabled=0, steam={})
    assert [got[name] for name in ("P_electric", "Q_fuel", "inlet.m_flow", "steam.P_electric")] == [0, 0, 0, 0]


def test_several_units_give_as_many_times_as_much():
    one, three = at_the_end(), at_the_end(units=3)
    for name in ("P_electric", "Q_fuel", "inlet.m_flow"):
        assert three[name] == pytest.approx(3 * one[name])


def test_the_steam_cycle_gives_its_share_of_the_exhausts_exergy_less_that_of_steam_that_is_taken():
    got, bled = (at_the_end(steam={"extraction": taken}) for taken in ("0 W", "5 MW"))
    cp = got["steam.Q_available"] / (130 * (500 - 185))
    assert 1080 < cp < 1160  # of flue gas between those temperatures
    exergy = 130 * cp * (485 - 288.15 * math.log(773.15 / 288.15))
    assert got["steam.P_electric"] == pytest.approx(0.71 * exergy, rel=1e-3)
    assert got["steam.P_electric"] - bled["steam.P_electric"] == pytest.approx(0.85 * 5e6 * (1 - 288.15 / 443.15))


def test_a_coolers_pressure_drop_costs_power_while_it_is_off():
    dry, without = (run(changed(ts.load(name), more), "native") for name, more in
                    (("merchant_media", {"cooling": 0}), ("merchant_uncooled", {})))  # fmt: skip
    drop = 101_325 - dry["turbine.inlet.p"][150]
    assert 60 < drop < 100
    lost = 1 - dry["turbine.P_electric"][150] / without["turbine.P_electric"][150]
    assert lost == pytest.approx(0.0142 * drop / 995, rel=0.02)


@pytest.mark.parametrize("sheet", ["generic_industrial", "generic_f_class"])
@pytest.mark.parametrize("name", ["merchant_chiller", "merchant_chilled_water"])
@pytest.mark.slow
def test_a_chilled_coil_sizes_itself_to_hold_the_target_in_the_design_air(name, sheet):
    humidity = psychrolib.GetRelHumFromTWetBulb(36, 27, 101_325)
    air = {"design.T_wet_bulb": "27 degC", "weather.T": "36 degC", "weather.relative_humidity": f"{100 * humidity} %"}
    hours = {"running": 1, "cooling": 1, "run.duration": "3 h", "T_target": "8 degC", "turbine.datasheet": sheet}
    result = run(changed(ts.load(name), air | hours), "native")
    assert result["turbine.inlet.T"][-1] == pytest.approx(281.15, abs=0.15)
    outside, inside = psychrolib.GetHumRatioFromTWetBulb(36, 27, 101_325), result["turbine.inlet.humidity_ratio"][-1]
    assert inside <= psychrolib.GetSatHumRatio(8.15, 101_000)
    flow, condensed = result["turbine.inlet.m_flow"][-1], np.diff(result.total("condensate"))[-1] / 300
    assert condensed == pytest.approx(flow * (outside - inside), rel=2e-3)
    fall = psychrolib.GetMoistAirEnthalpy(36, outside) - psychrolib.GetMoistAirEnthalpy(8, inside)
    assert abs(result["coil.Q_flow"][-1]) == pytest.approx(flow * fall, rel=0.02)


@pytest.mark.parametrize(
    ("settings", "coldest"), [({"turbine.T_icing": "12 degC"}, 13), ({"turbine.generator_limit": "79.68 MW"}, 25)]
)
def test_air_is_cooled_no_further_than_the_icing_limit_and_the_generator_allow(settings, coldest):
    """The E-class sheet gives 0.933 of 85.4 MW at 25 degC."""
    result = run(changed(ts.load("merchant_chiller"), settings), "native")
    assert result["turbine.inlet.T"][120:260] == pytest.approx(273.15 + coldest, abs=0.5)
