"""Coils, coolers, towers and turbines."""

import numpy as np
import psychrolib
import pytest
from hosts import exported, in_fmpy, worst_temperature_error
from support import CP, HOUR, ZERO, changed, daily, plant, reference, run, through, warned

import tescosim as ts
from tescosim.model import AirPort, Component
from validation.turbine import breathing

psychrolib.SetUnitSystem(psychrolib.SI)
RATED = {
    "m_flow_air": 6.0,
    "T_air_in": "40 degC",
    "relative_humidity_in": 0.6,
    "T_air_out": "15 degC",
    "T_in": "2 degC",
    "T_out": "7 degC",
}


def coil_rig(T_air, humidity, T_liquid="2 degC", m_flow="part.m_flow_rated", rated=RATED):
    system = through(ts.CoolingCoil(rated=rated, air_dp_rated=0.0), m_flow, T_liquid)
    system.add("air", ts.AirSource(m_flow=6.0, T=T_air, relative_humidity=humidity))
    system.add("exhaust", ts.AirSink())
    system.connect("air -> part.air -> exhaust")
    result = run(system, output_step="2 min", tolerance=1e-6)
    assert result.summary["water_balance_error"] < 1e-6
    return result


def ramp(first, last, unit="1"):
    return {"daily": {"00:00": first, "23:59": last}, "unit": unit, "interpolate": True}


@pytest.mark.parametrize(("humidity", "is_wet"), [(0.6, True), (0.05, False)])
def test_a_coil_gives_its_rating_point_back(humidity, is_wet):
    result = coil_rig("40 degC", humidity, rated=RATED | {"relative_humidity_in": humidity})
    assert [result[f"part.{port}.T"][-1] - ZERO for port in ("air_outlet", "outlet")] == pytest.approx(
        [15, 7], abs=1e-3
    )
    assert (result["part.condensate"][-1] > 0) == is_wet


def test_a_rating_may_give_the_duty_and_the_flow():
    rated = RATED | {"T_air_out": None, "T_out": None, "Q_flow": "400 kW", "m_flow": "72 m3/h"}
    assert coil_rig("40 degC", 0.6, rated=rated)["part.outlet.T"][-1] - ZERO == pytest.approx(
        2 + 400e3 / (20.9 * CP), abs=1e-3
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"T_air_out": "1 degC"}, "T_air_out must lie between"),
        ({"T_air_out": "2.001 degC", "T_out": "39 degC"}, "No coil gives"),
        ({"Q_flow": "1 kW"}, "Give one of rated.T_air_out and rated.Q_flow"),
        ({"T_in": None}, "rated.T_in is not set"),
        ({"m_flow_air": "5 m3/s"}, "Write a mass flow"),
        ({"T_airin": "5 degC"}, 'Did you mean "rated.T_air_in"'),
    ],
)
def test_a_bad_rating_is_refused(change, words):
    with pytest.raises(ts.InputError, match=words):
        coil_rig("40 degC", 0.6, rated=RATED | change)


def test_the_duty_is_continuous_through_the_dew_point():
    result = coil_rig("30 degC", ramp(0.05, 0.6))
    steps = np.diff(result["part.Q_flow"][5:-1])
    assert result["part.condensate"][5] == 0 < result["part.condensate"][-2]
    assert steps.min() > -5 and steps.max() < 300


@pytest.mark.parametrize("humidity", [0.3, 1.0])
def test_the_duty_is_continuous_through_equal_temperatures(humidity):
    result = coil_rig(ramp(12, 8, "degC"), humidity, "10 degC")
    duty, warmer = result["part.Q_flow"][5:-1], result["air.T"][5:-1] - ZERO - 10
    assert np.abs(np.diff(duty)).max() < 100 and (duty * warmer > -1).all()


def test_air_never_leaves_supersaturated():
    result = coil_rig("35 degC", 0.95, ramp(1, 30, "degC"))
    leaving = zip(result["part.air_outlet.T"] - ZERO, result["part.air_outlet.humidity_ratio"], strict=True)
    humidity = [psychrolib.GetRelHumFromHumRatio(t, W, 101325) for t, W in leaving]
    assert 0.97 < max(humidity) <= 1 + 1e-9


def test_frost_is_warned_of():
    assert warned(coil_rig("5 degC", 0.9, "-8 degC"), "part", "wet surface was below freezing")


@pytest.mark.parametrize(("T_air", "humidity"), [("35 degC", 0.9), ("-5 degC", 1.0)])
def test_a_coil_with_no_liquid_flowing_leaves_the_air_as_it_is_and_one_with_a_trickle_nearly_so(T_air, humidity):
    idle, trickle = (coil_rig(T_air, humidity, "-8 degC", flow) for flow in (0.0, 1e-6))
    assert not idle["part.Q_flow"].any() and not warned(idle, "wet surface")
    for name in ("T", "humidity_ratio"):
        assert idle[f"part.air_outlet.{name}"] == pytest.approx(idle[f"part.air_inlet.{name}"], rel=1e-9)
        assert trickle[f"part.air_outlet.{name}"] == pytest.approx(idle[f"part.air_outlet.{name}"], rel=1e-5)


def test_air_streams_mix_at_a_tee_and_do_not_join_liquids():
    parts = {
        "a": ts.AirSource(m_flow=1.0, T="40 degC"),
        "b": ts.AirSource(m_flow=3.0, T="20 degC"),
        "out": ts.AirSink(),
    }
    result = run(plant("a -> out", "b -> out", **parts), duration="1 h")
    W = [psychrolib.GetHumRatioFromRelHum(t, 0.5, 101325) for t in (40, 20)]
    h = (psychrolib.GetMoistAirEnthalpy(40, W[0]) + 3 * psychrolib.GetMoistAirEnthalpy(20, W[1])) / 4
    mixed = psychrolib.GetTDryBulbFromEnthalpyAndHumRatio(h, (W[0] + 3 * W[1]) / 4)
    assert result["out.inlet.T"] - ZERO == pytest.approx(mixed)
    with pytest.raises(ts.InputError, match="one is for air and the other for a liquid"):
        run(plant("a -> out", a=ts.AirSource(m_flow=1.0), out=ts.Sink()))


def test_the_water_balance_can_fail():
    class Leak(Component):
        inlet, outlet = AirPort(), AirPort()

        def equations(self):
            for one, other in ((self.inlet, self.outlet), (self.outlet, self.inlet)):
                yield one.h_out == other.h_in
                yield one.W_out == 0.9 * other.W_in
            yield self.inlet.p == self.outlet.p

    result = run(plant("a -> leak -> out", a=ts.AirSource(m_flow=1.0), leak=Leak(), out=ts.AirSink()))
    assert warned(result, "Water does not close")


def test_an_evaporative_cooler_goes_its_share_to_the_wet_bulb():
    air = ts.AirSource(m_flow=6.0, T=daily("degC", 42, 12), relative_humidity=0.15)
    result = run(plant("air -> pads -> out", air=air, pads=ts.EvaporativeCooler(), out=ts.AirSink()), output_step="6 h")
    bulb = psychrolib.GetTWetBulbFromRelHum(42, 0.15, 101325)
    assert result["out.inlet.T"][[1, 3]] - ZERO == pytest.approx([42 - 0.85 * (42 - bulb), 10], abs=0.07)
    taken_up = psychrolib.GetHumRatioFromTWetBulb(result["out.inlet.T"][1] - ZERO, bulb, 101325)
    assert result["pads.make_up"][1] == pytest.approx(
        1.5 * 6 * (taken_up - result["air.outlet.humidity_ratio"][1]), rel=1e-3
    )
    assert result.summary["water_balance_error"] < 1e-6


def test_a_tower_never_cools_below_the_wet_bulb_and_uses_its_water_and_fans():
    tower = ts.CoolingTower(
        rated={"m_flow": 10.0}, T_air="35 degC", T_wet_bulb="25.6 degC", T_set="5 degC", volume="1 L"
    )
    result = run(through(tower, daily("kg/s", 10, 0.01, 0), "35 degC", fluid="water"), output_step="4 h")
    assert result["part.outlet.T"][1:].min() - ZERO > 25.6 - 1e-3
    assert result["part.evaporation"][1] * 2.43e6 == pytest.approx(result["part.Q_flow"][1], rel=0.15)
    assert result["part.P_electric"][1] == pytest.approx(0.01 * 10 * 4180 * 5.6, rel=0.01)


def test_a_dry_cooler_gives_its_rating_back_and_cycles_in_the_cold():
    cooler = ts.DryCooler(rated={"m_flow": 10.0}, T_air=daily("degC", 35, 15), T_set="40 degC")
    result = run(through(cooler, 10.0, "45 degC"), output_step="6 h")
    assert result["part.outlet.T"][[1, 3]] - ZERO == pytest.approx([40, 40], abs=0.01)
    assert result["part.fans"][[1, 3]] == pytest.approx([1, 1 / 3], abs=0.01)


def test_a_tower_lets_the_night_charge_gain_from_the_cool_air():
    def night_power(T_min):
        return run(changed(ts.load("stl_cooling_tower"), {"weather.T_min": T_min}), "native")["chiller.P_electric"][24]

    assert night_power("18 degC") < 0.9 * night_power("30 degC")


def test_a_turbine_follows_its_demand_within_its_air_and_its_generator():
    turbine = ts.GasTurbine(
        datasheet="inlet_cooling_study", demand=daily("kW", 500, 1000, 2000, 0), generator_limit="1100 kW"
    )
    got = breathing(turbine, [15, 40, 6, 15])
    assert got["P_electric"] / 1e3 == pytest.approx([500, 0.96 * 890, 1100, 0])
    assert got["shortfall"] / 1e3 == pytest.approx([0, 1000 - 0.96 * 890, 900, 0])
    assert got["Q_fuel"][[0, 3]] / 1e3 == pytest.approx([1070.4 / 0.24 * (0.3 + 0.7 * 500 / 1070.4), 0])
    assert got["inlet.m_flow"][:2] == pytest.approx([6, 6 * 288.15 / 313.15])
    assert 450 < got["T_exhaust"][1] - ZERO < 600


def test_the_coils_pressure_drop_costs_what_the_study_says_and_icing_is_warned_of():
    result = run(changed(ts.load("turbine_inlet_cooling"), {"weather.T": "3 degC", "turbine.generator_limit": "2 MW"}))
    drop = result["air.outlet.p"][-1] - result["turbine.inlet.p"][-1]
    assert result["turbine.P_available"][-1] / result["turbine.P_uncooled"][-1] == pytest.approx(
        1 - 0.002 * drop / 120, abs=1e-4
    )
    assert warned(result, "turbine", "icing limit")


def test_the_control_cools_only_as_needed_and_charges_with_power_to_spare():
    result = run(ts.load("turbine_inlet_cooling"), "native")
    hours, cools, charges = result.time / HOUR, result["control.cooling"] > 0, result["charge.charging"] > 0
    settled = (hours > 1) & (hours < 10) & (np.abs(hours - 5.1) > 0.2)
    assert (result["turbine.P_available"] / result["turbine.P_electric"])[settled] == pytest.approx(1.003, abs=0.002)
    assert result["coil.inlet.T"][cools].min() - ZERO > -0.3 and not (cools & charges).any()
    assert hours[charges][0] == 16.5 and result["turbine.shortfall"][charges].max() == 0
    assert result["turbine.P_electric"][charges].max() > 650e3 + 240e3
    assert result["tank.top.T"][charges][-1] - ZERO == pytest.approx(-10, abs=1)
    assert hours[charges][-1] < 23.6


def test_the_second_mode_cools_all_it_may_in_the_chosen_hours():
    result = run(changed(ts.load("turbine_inlet_cooling"), {"mode": "most_output", "turbine.demand": None}), "native")
    hours = result.time / HOUR
    assert ((result["control.cooling"] > 0) == ((hours >= 5) & (hours < 11))).all()
    assert result["turbine.inlet.T"][66] - ZERO == pytest.approx(7, abs=0.3)
    assert result.summary["components"]["turbine"]["peak_gain_kW"] > 0.96 * 9 * 27


@pytest.mark.slow
def test_the_studys_day_as_an_fmu(tmp_path):
    expected = run(ts.load("turbine_inlet_cooling"), tolerance=1e-6)
    outputs = in_fmpy(
        exported("turbine_inlet_cooling", tmp_path), "CoSimulation", expected.time, relative_tolerance=1e-6
    )
    assert worst_temperature_error(outputs, expected) < 0.05
    assert outputs["turbine.net_gain"][-1] == pytest.approx(expected["turbine.net_gain"][-1], rel=1e-3)


def test_evaporation_gains_more_in_phoenix_in_june_than_in_delhi_in_august(tmp_path):
    def month(site, start):
        settings = {
            "weather.file": reference(f"data/weather/{site}.epw"),
            "turbine.demand": None,
            "cooler.enabled": True,
        }
        return run(changed(ts.load("turbine_evaporative"), settings), "native", start=start, duration="30 d")

    dry, humid = month("phoenix", "2017-06-01"), month("new_delhi", "2017-08-01")
    assert dry.summary["net_gain_kWh"] > 3 * humid.summary["net_gain_kWh"] > 0
    dry.write(tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert all(
        words in page for words in ("Net extra energy", "Peak gain", "Fuel", "Parasitic use", "Water<", "The air")
    )


def _turbine_day(name, settings):
    return run(changed(ts.load(f"turbine_{name}"), settings), "native").summary


def test_the_control_follows_the_turbines_own_demand_and_auxiliary_use():
    settings = {"turbine.auxiliary": "30 kW", "turbine.demand": "950 kW", "run.duration": "10 h"}
    assert _turbine_day("inlet_cooling", settings)["shortfall_kWh"] < 5


def test_it_does_not_cool_past_the_generator_limit():
    most = {"mode": "most_output", "turbine.demand": None, "turbine.generator_limit": "1 MW"}
    just_enough = _turbine_day("direct_chiller", most | {"control.T_air_min": "23 degC"})["net_gain_kWh"]
    assert _turbine_day("direct_chiller", most)["net_gain_kWh"] >= just_enough - 1 > 300
    assert _turbine_day("direct_chiller", most | {"turbine.generator_limit": "800 kW"})["electricity_kWh"] == 0


def test_a_capacity_scales_the_tables_that_reach_its_rating():
    table = {
        "model": "table",
        "temperatures": ["25 degC", "45 degC"],
        "power_table": ["5 MW", "4 MW"],
        "air_flow_table": ["20 kg/s", "18 kg/s"],
        "capacity": "10 MW",
    }
    air = ts.AirSource(T="35 degC")
    result = run(plant("air -> turbine", air=air, turbine=ts.GasTurbine(T_rated="25 degC", **table)))
    assert (result["turbine.P_electric"][-1], result["turbine.inlet.m_flow"][-1]) == pytest.approx((9e6, 38))
    with pytest.raises(ts.InputError, match="below the table"):
        run(plant("air -> turbine", air=air, turbine=ts.GasTurbine(**table)))
