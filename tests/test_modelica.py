"""Modelica text, as rumoca simulates it."""

import numpy as np
import psychrolib
import pytest
from hosts import worst_temperature_error
from support import ZERO, plant, reference, run, through

import tescosim as ts

rumoca = pytest.importorskip("rumoca")


def in_rumoca(system, folder, times, names):
    path = ts.export(system, folder / "Plant.mo")
    config = rumoca.SimConfig(solver="bdf", rtol=1e-6, atol=1e-6)
    outcome = rumoca.Session().load(str(path), model="Plant").simulate(t=(0, times[-1]), dt=times[1], config=config)
    rows = np.searchsorted(outcome.time, times + 1e-5 * times[1]) - 1
    return {name: np.array(outcome[name])[rows] for name in names}


@pytest.mark.parametrize("rig", ["stl_discharge", "two_loops"])
def test_the_rigs_match_the_scipy_engine(rig, tmp_path):
    system = ts.load(reference(f"rigs/{rig}.toml"))
    result = run(system)
    outputs = in_rumoca(system, tmp_path, result.time, result.names)
    assert worst_temperature_error(outputs, result) < 0.1
    assert outputs["tank.frozen_fraction"] == pytest.approx(result["tank.frozen_fraction"], abs=1e-3)


def test_events_come_at_their_times(tmp_path):
    thermostat = ts.Thermostat(measured="sin(time / 1000 s)", setpoint=0, dead_band=1, min_on_time="3500 s")
    times = np.arange(0, 5001.0, 10)
    output = in_rumoca(plant(control=thermostat), tmp_path, times, ["control.on"])["control.on"]
    assert output.tolist() == ((times > 1000 * np.pi / 6) & (times < 1000 * np.pi / 6 + 3500)).tolist()


def test_a_title_stays_text_and_keywords_may_name_components(tmp_path):
    system = plant("model -> end", model=ts.FlowSource(m_flow="1 kg/s", T="5 degC"), end=ts.Sink())
    system.title = 'A "big" plant, 100% */ \\"; end Plant; //\nnext'
    (T,) = in_rumoca(system, tmp_path, np.arange(3.0), ["'end'.inlet.T"]).values()
    assert T == pytest.approx(ZERO + 5)
    assert r'"A \"big\" plant, 100% */ \\\"; end Plant; // next"' in (tmp_path / "Plant.mo").read_text()


def test_the_text_keeps_names_units_descriptions_and_parameters(tmp_path):
    system = through(ts.Chiller(capacity="size"), "1 kg/s", "9 degC", parameters={"size": "2 kW"})
    text = ts.export(system, tmp_path / "Plant.mo").read_text()
    assert 'parameter Real size(unit="W", displayUnit="kW") = 2000;' in text
    assert "capacity=size" in text and ts.Chiller.capacity.description in text
    assert "Modelica." not in text


def test_inputs_have_their_start_values_as_defaults(tmp_path):
    (T,) = in_rumoca("chiller", tmp_path, np.arange(3.0), ["Chiller.outlet.T"]).values()
    assert T == pytest.approx(ZERO + 5)


def test_what_a_branch_shares_is_written_once(tmp_path):
    """The wet bulb over ice is three Newton steps inside an if. Written out, they take five megabytes."""
    weather = ts.Weather(T="-5 degC", relative_humidity=0.5)
    outputs = in_rumoca(plant(weather=weather), tmp_path, np.arange(3.0), ["weather.T_wet_bulb"])
    assert (tmp_path / "Plant.mo").stat().st_size < 30_000
    psychrolib.SetUnitSystem(psychrolib.SI)
    expected = psychrolib.GetTWetBulbFromRelHum(-5, 0.5, 101_325)
    assert outputs["weather.T_wet_bulb"] - ZERO == pytest.approx(expected, abs=0.02)
