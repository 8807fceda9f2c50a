"""`calibrate`."""

import json
import tomllib

import numpy as np
import pandas as pd
import pytest
import tomlkit
from support import BRINE, CP, RHO, command, reference

import tescosim as ts

VOLUME, UA = 2.0, 300.0
FED = {"inputs": {"top.T": "in", "top.m_flow": "flow"}, "outputs": {"bottom.T": "out"}}
BUFFER = {"component": "WaterBuffer", "fluid": BRINE, "set": {"layers": 1, "T_start": "14 degC"}} | FED
GUESSES = {"volume": "9 m3", "UA": "20 W/K"}


def mixed_tank_log(path, flow, seed, drift=0.0):
    """In closed form: a mixed tank at 14 degC, in a room at 20, is fed at 4. The sensor's error may linger."""
    time, random = np.arange(0, 4 * 3600 + 1, 60.0), np.random.default_rng(seed)
    settled = (flow * CP * 4 + UA * 20) / (flow * CP + UA)
    leaving = settled + (14 - settled) * np.exp(-(flow * CP + UA) * time / (VOLUME * RHO * CP))
    noise = 0.05 * random.standard_normal(len(time))
    for row in range(1, len(time)):
        noise[row] = drift * noise[row - 1] + np.sqrt(1 - drift**2) * noise[row]
    columns = {"time [s]": time, "in [degC]": 4.0, "flow [m3/h]": 3600 * flow / RHO, "out [degC]": leaving + noise}
    pd.DataFrame(columns).to_csv(path, index=False)
    return {"file": path.name}


def written(folder, document):
    (folder / "fit.toml").write_text(tomlkit.dumps({"format": 1} | document))
    return folder / "fit.toml"


def two_runs(folder, seed=0, drift=0.0):
    return [mixed_tank_log(folder / f"{n}.csv", flow, 2 * seed + n, drift) for n, flow in enumerate((0.3, 0.8))]


def covered(summary, *truths):
    return [p["low"] < truth < p["high"] for p, truth in zip(summary["parameters"], truths, strict=True)]


def test_known_parameters_come_back_and_make_a_datasheet(tmp_path):
    done = command(
        "calibrate", written(tmp_path, BUFFER | {"fit": GUESSES, "runs": two_runs(tmp_path)}), "--out", tmp_path
    )
    assert done.returncode == 0, done.stderr
    summary = json.loads((tmp_path / "calibration.json").read_text())
    assert covered(summary, VOLUME, UA) == [True, True] and not summary["doubts"]
    assert [p["high"] / p["low"] for p in summary["parameters"]] == pytest.approx([1, 1], abs=0.03)
    errors = [run["outputs"]["bottom.T"] for run in summary["runs"]]
    assert all(0.04 < error["rmse"] <= error["rmse_left_out"] < 0.06 for error in errors)
    assert "0.csv (SHA-256" in tomllib.loads((tmp_path / "datasheet.toml").read_text())["source"]
    rating = ts.rate(tmp_path / "datasheet.toml", settings={"UA": 0.0}, fluid=BRINE, T_supply="9 degC").summary
    assert rating["net_usable_capacity_kWh"] == pytest.approx(VOLUME * RHO * CP * 4 / 3.6e6, rel=0.01)


@pytest.mark.parametrize("drift", [0.0, 0.9])
@pytest.mark.slow
def test_the_intervals_hold_the_truth_about_as_often_as_they_say(drift, tmp_path):
    hits = []
    for seed in range(20):
        document = BUFFER | {"fit": GUESSES, "runs": two_runs(tmp_path, seed, drift), "cross_validate": False}
        hits += covered(ts.calibrate(written(tmp_path, document)).summary, VOLUME, UA)
    assert np.mean(hits) >= 0.85


def test_what_the_data_cannot_tell_is_named(tmp_path):
    """In one steady feed, a warmer room and a larger conductance do the same. The pressure drop does nothing."""
    fit = {"volume": "3 m3", "UA": "200 W/K", "T_ambient": "25 degC", "dp_rated": "9 kPa"}
    summary = ts.calibrate(written(tmp_path, BUFFER | {"fit": fit, "runs": two_runs(tmp_path)[:1]})).summary
    assert summary["without_effect"] == ["dp_rated"]
    assert {"UA", "T_ambient"} <= set(summary["indistinguishable"][0])
    assert summary["parameters"][1]["low"] is None and "first 70 %" in summary["left_out_method"]


def test_a_marked_run_takes_no_part_in_the_fit(tmp_path):
    runs = two_runs(tmp_path)
    log = pd.read_csv(tmp_path / "1.csv")
    log.assign(**{"out [degC]": log["out [degC]"] + 1}).to_csv(tmp_path / "1.csv", index=False)
    runs[1]["left_out"] = True
    summary = ts.calibrate(written(tmp_path, BUFFER | {"fit": GUESSES, "runs": runs})).summary
    assert summary["parameters"][0]["value"] == pytest.approx(VOLUME, rel=0.01)
    assert summary["runs"][1]["outputs"]["bottom.T"]["rmse_left_out"] == pytest.approx(1, abs=0.03)


def test_a_plants_parameters_and_those_that_follow_them(tmp_path):
    components = {
        "feed": {"type": "FlowSource", "m_flow": "1 kg/s"},
        "tank": {"type": "WaterBuffer", "layers": 1, "volume": "2 * half", "T_start": "14 degC"},
        "drain": {"type": "Sink"},
    }
    plant = {
        "fluid": BRINE,
        "connections": ["feed -> tank.top", "tank.bottom -> drain"],
        "parameters": {"half": "3 m3"},
    }
    (tmp_path / "plant.toml").write_text(tomlkit.dumps({"format": 1} | plant | {"components": components}))
    document = {
        "plant": "plant.toml",
        "fit": {"tank.UA": "50 W/K", "half": {"min": "0.1 m3"}},
        "inputs": {"feed.T": "in", "feed.m_flow": "flow"},
        "outputs": {"tank.bottom.T": "out"},
        "runs": two_runs(tmp_path),
    }
    summary = ts.calibrate(written(tmp_path, document)).summary
    assert covered(summary, UA, VOLUME / 2) == [True, True] and summary["datasheets"] == ["tank.toml"]


@pytest.mark.parametrize("meter", ["plant.P_electric", "plant.P_meter"])
def test_a_plant_is_fitted_to_its_electricity_meter(tmp_path, meter):
    components = {
        "pump": {"type": "Pump", "m_flow": "2 kg/s", "head": "100 kPa"},
        "tank": {"type": "WaterBuffer", "layers": 1, "volume": "50 m3"},
    }
    plant = {"format": 1, "fluid": BRINE, "connections": ["pump -> tank.top", "tank.bottom -> pump"]}
    (tmp_path / "plant.toml").write_text(tomlkit.dumps(plant | {"components": components}))
    power = 2 / RHO * 100e3 / 0.55
    pd.DataFrame({"time [s]": np.arange(0, 3601, 60), "meter [W]": power}).to_csv(tmp_path / "log.csv", index=False)
    fit = {"fit": {"pump.efficiency": 0.8}, "outputs": {meter: "meter"}, "runs": [{"file": "log.csv"}]}
    (found,) = ts.calibrate(written(tmp_path, {"plant": "plant.toml"} | fit)).summary["parameters"]
    assert found["value"] == pytest.approx(0.55, rel=1e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"fit": GUESSES | {"layers": 3}}, "no fixed number"),
        ({"fit": {"volme": "1 m3"}}, 'Did you mean "volume"'),
        ({"fit": {"volume": 3}}, "has no unit"),
        ({"fit": {"volume": {"start": "3 m3", "max": "2 m3"}}}, "between its min and its max"),
        ({"inputs": {"top.T": "in"}}, "needs both"),
        ({"outputs": {"bottom.T": "flow"}}, "must be a temperature"),
        ({"outputs": {"bottom.T": "outlet"}}, 'no column "outlet"'),
        ({"runs": []}, "no run"),
    ],
)
def test_bad_input_is_named(change, message, tmp_path):
    with pytest.raises(ts.InputError, match=message):
        ts.calibrate(written(tmp_path, BUFFER | {"fit": GUESSES, "runs": two_runs(tmp_path)} | change))


@pytest.mark.slow
def test_the_nist_tank_from_a_poor_first_guess(tmp_path):
    runs = [("charging", 15000, 0.158), ("discharging1", 0, 0.91), ("discharging2", 0, 0.9665)]
    document = {
        "component": "nist",
        "fluid": "propylene glycol 30%",
        "columns": {"time": {"column": "time_s", "unit": "s"}},
        "fit": {"area": "20 m2", "U_coil": "500 W/m2/K"},
        "inputs": {
            "inlet.T": {"column": "T_in_C", "unit": "degC"},
            "inlet.m_flow": {"column": "m_flow_kg_s", "unit": "kg/s"},
        },
        "outputs": {"outlet.T": {"column": "T_out_C", "unit": "degC"}},
        "runs": [
            {
                "file": str(reference(f"data/ice_tank/{name}.csv")),
                "start": f"{start} s",
                "set": {"frozen_start": frozen},
            }
            for name, start, frozen in runs
        ],
    }
    summary = ts.calibrate(written(tmp_path, document)).summary
    assert np.mean([run["outputs"]["outlet.T"]["rmse"] for run in summary["runs"]]) < 0.495
    assert [p["value"] for p in summary["parameters"]] == pytest.approx([164, 86], rel=0.01)
