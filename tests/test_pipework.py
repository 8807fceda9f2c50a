"""The hydraulic table, and the choice of pipe sizes, Kv values and pump heads."""

import math

import pytest
from support import changed, command, plant, run
from test_hydraulics import WATER, rig

import tescosim as ts
from tescosim.report.hydraulics import hydraulic_figures


def street(**more):
    """A near and a far coil. Every drop is a square law through a round figure at the flows of 10 and 5 kg/s."""
    return plant(
        "pump -> near_coil -> near -> pump",
        "pump -> main -> far_coil -> far -> pump",
        fluid=WATER,
        **{
            "pump": ts.CentrifugalPump(flow_rated="15 L/s", head_rated="200 kPa"),
            "main": ts.Pipe(volume="1 L", dp_rated="120 kPa", m_flow_rated="5 kg/s"),
            "near_coil": ts.Pipe(volume="1 L", dp_rated="40 kPa", m_flow_rated="10 kg/s"),
            "far_coil": ts.Pipe(volume="1 L", dp_rated="30 kPa", m_flow_rated="5 kg/s"),
            "near": ts.TwoWayValve(m_flow_rated="10 kg/s", dp_rated="40 kPa", position=0.5),
            "far": ts.TwoWayValve(m_flow_rated="5 kg/s", dp_rated="50 kPa"),
        }
        | more,
    )


def test_the_table_has_the_duty_point_the_critical_path_and_the_authorities():
    figures = hydraulic_figures(run(street(), duration="1 min"))
    (pump,), valves = figures["pumps"], {valve["name"]: valve for valve in figures["valves"]}
    assert (pump["flow"], pump["head"], pump["throttled"]) == pytest.approx((0.015, 2e5, 0), rel=1e-3, abs=1e-6)
    assert dict(pump["critical_path"]) == pytest.approx({"main": 120e3, "far_coil": 30e3, "far": 50e3}, rel=1e-3)
    assert (valves["near"]["authority"], valves["far"]["authority"]) == pytest.approx((0.2, 0.25), rel=1e-3)
    assert valves["far"]["Kv"] == pytest.approx(0.005 * math.sqrt(2))


def test_the_report_shows_velocities_in_either_units(tmp_path):
    result = run(rig())
    for units, velocity in (("si", ">1.78<"), ("us", ">5.85<")):  # 31.52 L/s in 150 mm
        result.write(tmp_path, units=units)
        page = (tmp_path / "report.html").read_text("utf-8")
        assert velocity in page and "The pumps on their curves" in page and "Critical paths" in page


def test_valves_and_the_pump_are_sized_for_the_authority():
    sized = ts.size_pipework(
        changed(street(), {"run.duration": "1 min"}), {"near": "20 kg/s", "far": "5 L/s"}, engine="scipy"
    )
    # The near branch takes 160 kPa and the far one 150, so the near valve needs 160 and the far one gets 170.
    expected = {
        "pump.head_rated": 320,
        "pump.flow_rated": 90,
        "near.Kv": 72 / math.sqrt(1.6),
        "far.Kv": 18 / math.sqrt(1.7),
    }
    assert {name: float(sized.plant.get(name).split()[0]) for name in expected} == pytest.approx(expected, rel=2e-3)


def test_the_sized_rig_gives_its_design_flows_within_the_rules(tmp_path):
    ts.save(rig(), tmp_path / "rig.toml")
    words = [
        "pipework",
        "rig.toml",
        "--flow",
        "near=12 kg/s",
        "--flow",
        "far=25 m3/h",
        "--engine",
        "scipy",
        "--out",
        "out",
    ]
    assert command(*words, "--set", "second_speed=0", cwd=tmp_path).returncode == 0
    assert "# Two pumps with curves" in (tmp_path / "out/plant.toml").read_text()
    result = run(ts.load(tmp_path / "out/plant.toml"), duration="1 h")
    assert (result["near.inlet.m_flow"][-1], result["far.inlet.m_flow"][-1]) == pytest.approx((12, 25 / 3.6), rel=2e-3)
    # By Colebrook, 18.9 L/s take 475 Pa/m in DN 100 and 154 in DN 125; 6.9 L/s take 287 in DN 80 and 850 in DN 65.
    assert (result["supply.diameter"][0], result["branch.diameter"][0]) == pytest.approx((0.1282, 0.0779))


def test_a_pump_on_its_makers_curve_that_is_too_small_is_named():
    sized = ts.size_pipework(changed(rig(), {"second_speed": 0}), {"near": "25 kg/s", "far": "13 kg/s"}, engine="scipy")
    assert any("pump_1 gives" in warning and "too little" in warning for warning in sized.warnings)


def test_primary_pumps_are_sized_for_their_own_loop():
    system = plant(
        "primary -> chiller -> secondary -> coil -> valve -> primary", "chiller -> decoupler -> primary", fluid=WATER,
        primary=ts.CentrifugalPump(flow_rated="1 L/s", head_rated="1 kPa"),
        secondary=ts.CentrifugalPump(flow_rated="1 L/s", head_rated="1 kPa"),
        chiller=ts.Pipe(volume="1 L", dp_rated="60 kPa", m_flow_rated="12 kg/s"), decoupler=ts.Pipe(volume="1 L"),
        coil=ts.Pipe(volume="1 L", dp_rated="70 kPa", m_flow_rated="10 kg/s"),
        valve=ts.PressureIndependentValve(m_flow_rated="1 kg/s"),
    )  # fmt: skip
    sized = ts.size_pipework(system, {"primary": "12 kg/s", "valve": "10 kg/s"}, engine="scipy").plant
    heads = [float(sized.get(f"{pump}.head_rated").split()[0]) for pump in ("primary", "secondary")]
    assert heads == pytest.approx([60, 70 + 30], rel=2e-3) and sized.get("valve.m_flow_rated") == "10 kg/s"
    with pytest.raises(ts.InputError, match="coil"):
        ts.size_pipework(system, {"coil": "10 kg/s"}, engine="scipy")
