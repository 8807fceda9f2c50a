"""Pumps on their curves, valves by their Kv, and pipes by their size."""

import math

import numpy as np
import pandas as pd
import pytest
from hosts import KINDS, exported, in_fmpy
from support import ZERO, changed, daily, plant, reference, run, through, warned

import tescosim as ts

WATER = {"density": "1000 kg/m3", "cp": "4.2 kJ/kg/K", "viscosity": "0.001 Pa s", "conductivity": "0.6 W/m/K"}
RIG_FLOWS = {4: (26.22, 0, 16.31, 9.92), 12: (19.87, 11.65, 19.59, 11.94), 20: (26.22, 0, 16.31, 9.92)}
RIG_PARTS = [f"{name}.inlet.m_flow" for name in ("pump_1", "pump_2", "near", "far")]


def rig():
    return changed(ts.load(reference("rigs/pumps_in_parallel.toml")), {"run.output_step": "4 h"})


def check_rig(result):
    for hour, flows in RIG_FLOWS.items():
        assert [result[name][hour // 4] for name in RIG_PARTS] == pytest.approx(flows, rel=0.002, abs=0.01)


def between(part, drop, fluid=WATER, **more):
    """Two reservoirs, `drop` Pa apart."""
    return plant(
        "high.inlet -> part -> low", fluid=fluid, part=part, high=ts.Sink(p=1e6 + drop), low=ts.Sink(p=1e6), **more
    )


def flow_of(system):
    return run(system, duration="10 min")["part.inlet.m_flow"][-1]


@pytest.mark.quick
def test_the_rig_gives_the_flows_of_epanet_and_colebrook(engine):
    result = run(rig(), engine)
    check_rig(result)
    assert warned(result, "pump_2", "for 8 h", "little flow")


def test_the_rig_as_an_fmu(tmp_path):
    path = exported(rig(), tmp_path)
    for kind in KINDS:
        result = in_fmpy(path, kind, 120.0 * np.arange(601))
        check_rig({name: result[name][::120] for name in RIG_PARTS})


def test_a_users_own_check_valves(engine):
    result = run(ts.load(reference("faults/check_valves/plant.toml")), engine)
    assert result["p1.m_flow"][-1] == pytest.approx(12.69, abs=0.005)


@pytest.mark.parametrize(
    ("part", "drop", "flow"),
    [
        (ts.TwoWayValve(Kv="36 m3/h"), 1e5, 10),
        (ts.TwoWayValve(Kv=36, position=0.5), 25e3, 2.5),
        (ts.TwoWayValve(Cv="100 gpm"), 6894.76, 6.309),
        (ts.BalancingValve(Cv=100), -6894.76, -6.309),
        # Half open, with a quarter of the branch's drop: 1 / sqrt(0.25 / 0.5^2 + 0.75) of the flow at 4 bar.
        (ts.TwoWayValve(Kv="36 m3/h", authority=0.25, position=0.5), 4e5, 10 / math.sqrt(1.75)),
        (ts.CheckValve(Kv="36 m3/h"), 1e5, 10),
        (ts.CheckValve(Kv="36 m3/h"), -1e5, 0),
        (ts.CheckValve(Kv="36 m3/h", dp_opening="20 kPa"), 19e3, 0),
        (ts.CheckValve(Kv="36 m3/h", dp_opening="20 kPa"), 45e3, 5),
    ],
)
def test_a_valve_passes_what_its_coefficient_means(part, drop, flow):
    assert flow_of(between(part, drop)) == pytest.approx(flow, rel=1e-3, abs=1e-3)


def test_a_kv_is_for_water_and_a_heavier_fluid_passes_more_mass():
    heavy = WATER | {"density": "1210 kg/m3"}
    assert flow_of(between(ts.BalancingValve(Kv="36 m3/h"), 1e5, heavy)) == pytest.approx(11, rel=1e-3)


def test_a_pressure_independent_valve_holds_its_flow_once_it_has_its_pressure():
    flows = [
        flow_of(between(ts.PressureIndependentValve(m_flow_rated="4 kg/s", position=0.5), drop))
        for drop in (1875, 4e4, 4e5)
    ]
    assert flows == pytest.approx([1, 2, 2], rel=0.011)


def test_a_three_way_valve_with_a_kv_splits_by_the_pressures():
    system = plant(
        "warm.inlet -> part.a", "cold.inlet -> part.b", "part.ab -> low", fluid=WATER,
        part=ts.ThreeWayValve(Kv="36 m3/h", position=0.5),
        warm=ts.Sink(p="4 bar", T="30 degC"), cold=ts.Sink(p="3.25 bar", T="0 degC"), low=ts.Sink(p="3 bar"),
    )  # fmt: skip
    result = run(system, duration="1 min")
    assert [result[name][-1] for name in ("part.a.m_flow", "part.b.m_flow", "part.ab.T")] == pytest.approx(
        [5, 2.5, ZERO + 20], rel=1e-3
    )


@pytest.mark.parametrize("reynolds", [100, 1900, 5000, 1e5, 3e6])
def test_friction_is_poiseuilles_or_colebrooks(reynolds):
    friction = pytest.importorskip("fluids.friction")
    velocity = reynolds * 1e-6 / 0.1
    pipe = ts.Pipe(length="50 m", diameter="100 mm", roughness="0.1 mm", fittings=3, segments=1)
    result = run(through(pipe, 1000 * velocity * math.pi / 400, "20 degC", fluid=WATER), duration="1 s")
    factor = 64 / reynolds if reynolds < 2000 else friction.Colebrook(reynolds, 1e-3)
    assert result["part.dp"][0] == pytest.approx((factor * 500 + 3) * 500 * velocity**2, rel=3e-3)


def test_cold_glycol_takes_the_head_that_its_viscosity_asks():
    glycol = pytest.importorskip("scp.propylene_glycol").PropyleneGlycol(0.4)
    system = through(ts.Pipe(length="100 m", diameter="40 mm"), "0.4 kg/s", "-10 degC", fluid="propylene glycol 40%")
    result = run(changed(system, {"run.T_start": "-10 degC"}), duration="1 s")
    poiseuille = 128 * glycol.viscosity(-10) * 100 * 0.4 / (glycol.density(-10) * math.pi * 0.04**4)
    assert result["part.dp"][0] == pytest.approx(poiseuille, rel=0.02)


@pytest.mark.parametrize("way", [1, -1])
def test_a_front_arrives_on_time_and_stays_sharp(way, engine):
    transit = 200 * math.pi / 400 * 1000 / 2
    system = through(ts.Pipe(length="200 m", diameter="100 mm"), 2.0 * way, "10 degC", fluid=WATER)
    result = run(changed(system, {"sink.T": "10 degC"}), engine, duration=2 * transit, output_step=transit / 20)
    arrived = (ZERO + 20 - result["part.outlet.T" if way > 0 else "part.inlet.T"]) / 10
    # Twenty mixed cells would give 0.19 at 80 % of the time, and 0.82 at 120 %.
    assert arrived[16] < 0.05 and 0.4 < arrived[20] < 0.6 and 0.94 < arrived[24] <= arrived.max() < 1.002


def test_insulation_gives_the_loss_of_a_cylinder():
    pipe = ts.Pipe(
        length="100 m", diameter="100 mm", wall_thickness="5 mm", insulation_thickness="55 mm", T_ambient="30 degC"
    )
    result = run(through(pipe, "20 kg/s", "5 degC", fluid=WATER), duration="1 h")
    assert result["part.Q_ambient"][-1] == pytest.approx(25 * 200 * math.pi / (math.log(2) / 0.035 + 1 / 1.1), rel=3e-3)


def test_a_pump_follows_the_affinity_laws_and_its_drive_has_losses():
    pump = ts.CentrifugalPump(flow_rated="10 L/s", head_rated="100 kPa", efficiency=0.8, speed=daily("1", 1, 0.5, 0))
    system = plant("part -> valve -> part", fluid=WATER, part=pump, valve=ts.BalancingValve(Kv="36 m3/h"))
    result = run(system, output_step="4 h")
    got = np.array([result[f"part.{name}"][[1, 3, 5]] for name in ("inlet.m_flow", "dp", "P_electric")])
    assert got == pytest.approx(np.array([[10, 5, 0], [1e5, 25e3, 0], [1250, 1250 / 8, 0]]), rel=2e-3, abs=1e-6)
    lossy = run(changed(system, {"part.motor_efficiency": 0.9, "part.drive_efficiency": 0.95}), output_step="4 h")
    full, half, off = lossy["part.P_electric"][[1, 3, 5]]
    assert (full, off) == pytest.approx((1250 / 0.855, 0), rel=2e-3, abs=1e-6) and half > 1.1 * full / 8


def test_every_wilo_pump_gives_its_points_back_and_warns_off_them():
    table = pd.read_csv(reference("data/pump/wilo_curves.csv"), names=["pump", "curve", "flow", "value"], header=0)
    for name, points in table.groupby("pump"):
        heads, powers = (points[points.curve == curve] for curve in ("pressure", "power"))
        flows = heads.flow.to_numpy()
        watts = np.interp(flows, powers.flow, powers.value)
        pump = ts.CentrifugalPump(
            flow_points=flows, head_points=heads.value.to_numpy(), power_points=watts, heat_to_fluid=0
        )
        feed = daily("kg/s", *(1000 * flows).tolist(), 1200 * flows[-1])
        step = 86400 / (len(flows) + 1)
        result = run(through(pump, feed, "20 degC", fluid=WATER), output_step=step / 2)
        rise = heads.value.max() - heads.value.iloc[0]
        assert result["part.dp"][1:-2:2] == pytest.approx(
            heads.value.to_numpy(), abs=rise + 3e-3 * heads.value.max()
        ), name
        assert result["part.P_electric"][1:-2:2] == pytest.approx(watts, rel=1e-6), name
        assert warned(result, "above the end of its curve"), name


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"flow_points": [0.0, 0.02, 0.01], "head_points": [3e5, 2e5, 1e5]}, "rising flows"),
        ({"flow_points": [0.0, 0.02], "head_points": [3e5, 2e5, 1e5]}, "an entry"),
        ({"flow_points": [0.0, 0.02], "head_points": [1e5, 2e5]}, "end lower"),
        ({"flow_points": [0.0, 0.02], "head_points": [3e5, 2e5], "power_points": [3.0, 6.0]}, "hydraulic power"),
        ({}, "flow_rated"),
    ],
)
def test_a_curve_that_makes_no_sense_is_refused(settings, words):
    with pytest.raises(ts.InputError, match=words):
        ts.simulate(between(ts.CentrifugalPump(**settings), 0))
