import numpy as np
import pytest
from support import HOUR, ZERO, at, changed, largest_difference, reference, run, warned

import tescosim as ts
from tescosim.files.shipped import shipped_files


def supply(result):
    return result.summary["components"]["building"]["limits"]["supply"]


# Those of the campus are compared in test_campus.py.
@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] * name.startswith(("merchant", "turbine_chill", "turbine_direct")))
        for name in shipped_files("systems")
        if not name.startswith("campus")
    ],
)
def test_every_shipped_plant_runs_alike_in_both_engines(name):
    scipy, native = (run(ts.load(name), engine) for engine in ("scipy", "native"))
    assert largest_difference(scipy, native) < 0.05
    assert not warned(native, "never")
    assert not warned(native, "does not repeat")


def test_the_manuals_22_m3_lets_the_supply_rise_and_30_m3_holds_it():
    """An independent trial model gave 7.8 degC at 17:00 with 22 m3, 5.8 degC with 26 m3, and held 5 degC with 30 m3."""
    records = [supply(run(changed(ts.load("stl_parallel"), {"tank.volume": v}), "native")) for v in (22.0, 26.0, 30.0)]
    assert [record["worst_value"] for record in records[:2]] == pytest.approx([7.8, 5.8], abs=0.6)
    assert records[0]["worst_time_s"] == 17 * HOUR
    assert records[2]["hours"] == 0


def test_the_four_modes_come_from_the_schedules():
    schedules = {
        "charging": {"daily": {"09:00": 0, "17:00": 1}},
        "chiller_on": {"daily": {"11:00": 0, "12:00": 1}},
        "tank.volume": "40 m3",
        "capacity": "140 kW",
    }
    result = run(changed(ts.load("stl_parallel"), schedules), "native")

    def mode(hour):
        names = ("chiller.Q_flow", "building.Q_flow", "tank.bottom.m_flow")
        return tuple(np.sign(at(result, name, hour * HOUR)) for name in names)

    assert mode(22) == (1, 0, 1)  # charge, in at the bottom
    assert mode(8.5) == (1, 1, 1)  # charge while serving a load
    assert mode(13.5) == (1, 1, -1)  # discharge beside the chiller
    assert mode(11.5) == (0, 1, -1)  # discharge alone
    assert [at(result, "building.T_supply", h * HOUR) - ZERO for h in (8.5, 11.5, 13.5)] == pytest.approx(
        [5] * 3, abs=0.05
    )


def test_the_exchanger_plant_serves_7_and_12_degC_at_the_peak():
    result = run(changed(ts.load("stl_parallel_exchanger"), {"tank.volume": "32 m3"}), "native")
    temperatures = [at(result, f"building.{name}", 14 * HOUR) - ZERO for name in ("T_supply", "T")]
    assert temperatures == pytest.approx([7, 12], abs=0.1)


def test_a_store_that_never_works_is_reported(engine):
    result = run(changed(ts.load("stl_parallel"), {"T_charge": "1 degC"}), engine, repeat=False)
    assert warned(result, "tank", "never charged or discharged")


def test_charging_a_full_tank_does_not_cycle_the_chiller(engine):
    idle = {"load": "0 kW", "charging": 1, "tank_UA": "20 W/K", "tank.T_start": "-6 degC"}
    result = run(changed(ts.load("stl_parallel"), idle), engine, repeat=False, duration="3 d")
    assert result["chiller.Q_flow"][result.time > 12 * HOUR] == pytest.approx(20 * 26, rel=0.02)


def test_both_pumps_stopped_for_a_day(engine):
    stopped = {"charge_pump.m_flow": "0 kg/s", "distribution_pump.m_flow": "0 kg/s"}
    result = run(changed(ts.load("stl_parallel"), stopped), engine, repeat=False)
    assert all(np.isfinite(result[name]).all() for name in result.names)
    assert result.summary["unmet_load_kWh"] == pytest.approx(2200 - 1.5 * 1038 * 3.7 * 20 / 3600, abs=0.5)


def test_a_year_of_the_phoenix_office(tmp_path):
    table = reference("data/load/phoenix_large_office.csv")
    scaled = {"capacity": "1900 kW", "tank.volume": "200 m3", "distribution_pump.m_flow": "135 kg/s"}
    scaled |= {"building.volume": "15 m3", "building.load": {"file": table, "column": "cooling"}}
    result = run(
        changed(ts.load(reference("rigs/two_loops.toml")), scaled), "native", duration="1 year", output_step="1 h"
    )
    load = np.loadtxt(table, delimiter=",", skiprows=1)[:, 2]
    assert result.interval_means("building.Q_flow") / 1000 == pytest.approx(load, abs=1e-3)
    result.write(tmp_path)
    assert "Around the day of the most load" in (tmp_path / "report.html").read_text(encoding="utf-8")
