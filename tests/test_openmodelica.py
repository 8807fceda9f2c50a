"""The text and the FMUs in OpenModelica, and its FMUs here. benchmarks/in_openmodelica.py tries every plant."""

import shutil

import numpy as np
import pytest
from battery import battery_plant
from openmodelica import as_fmu, as_text, omc, worst_errors
from support import HOUR, ROOT, ZERO, daily, plant, run
from test_hydraulics import RIG_PARTS, check_rig, rig

import tescosim as ts
from tescosim.model import Component, Discrete, Input, Output, When, all_of, negation, where

pytestmark = pytest.mark.slow
both_ways = pytest.mark.parametrize("way", [as_text, as_fmu])


@both_ways
@pytest.mark.parametrize("name", ["stl_parallel", "turbine_chiller_helping"])
def test_a_shipped_plant_matches_the_scipy_engine(name, way, tmp_path):
    kelvin, share = worst_errors(ts.load(name), way, tmp_path)
    assert kelvin < 0.05 and share < 0.01


@both_ways
def test_flow_stops_and_reverses_as_in_the_scipy_engine(way, tmp_path):
    kelvin, share = worst_errors(battery_plant("ThreeWayValve.thermostatic"), way, tmp_path)
    assert kelvin < 0.05 and share < 0.01


class Comparer(Component):
    x = Input("1", "What is compared")
    seen = Discrete("1", "Whether x is other than 0")
    positive, above, reaches, follows = (Output("1", "A comparison") for _ in range(4))

    def equations(self):
        yield self.positive == where(self.x > 0, 1, 0)
        yield self.above == where(self.x > 500, 1, 0)
        yield self.reaches == where(self.x >= 500, 1, 0)
        yield self.follows == self.seen
        yield When(all_of(self.x, negation(self.seen)), seen=1)
        yield When(all_of(negation(self.x), self.seen), seen=0)


@both_ways
def test_exact_ties_are_decided_whichever_side_they_come_from(way, tmp_path):
    x = np.array([900, 0, 500, 900, 500, 0])
    # The max() hides from the tool that x only changes at events.
    system = plant(part=Comparer(x="max(steps, -time / 1 s)"), parameters={"steps": daily("1", *x.tolist())})
    got = way(system, tmp_path, HOUR * np.arange(0, 24, 2))
    for name, expected in {"positive": x > 0, "above": x > 500, "reaches": x >= 500, "follows": x != 0}.items():
        assert got(f"part.{name}")[1::2].tolist() == expected.tolist(), name


def test_the_wrapper_sets_parameters_and_drives_inputs(tmp_path):
    """A chiller of 100 kW is fed 10 kg/s of water, which it cools to 7 degC as far as it can."""
    chiller = ts.Chiller(capacity="50 kW", fluid="water", capacity_slope=0.0)
    drive = """plant.inlet_m_flow = 10; plant.inlet_p = 3e5; plant.outlet_backward_T = 280;
        plant.inlet_forward_T = if time < 1000 then 282.15 else 285.15;"""
    got = as_fmu(chiller, tmp_path, np.arange(0, 2001.0, 400), "capacity = 1e5", drive, inputs=[])
    assert got("outlet.forward.T")[[2, 5]] - ZERO == pytest.approx([7, 12 - 100 / 41.93], abs=0.01)


def test_the_shipped_script_discharges_the_tank(tmp_path):
    ts.export("stl_tank", tmp_path / "stl_tank.fmu")
    printed = omc((ROOT / "fmus/in_openmodelica.mos").read_text(), tmp_path)
    feed = {"source": ts.FlowSource(m_flow="15 kg/s", T="10 degC"), "sink": ts.Sink()}
    tank = ts.Fmu(file=tmp_path / "stl_tank.fmu", frozen_start=1, T_start="0 degC")
    here = run(plant("source -> tank -> sink", fluid="ethylene glycol 30%", tank=tank, **feed), duration="1 h")
    (there,) = (float(line) for line in printed.splitlines() if line.startswith("27"))
    assert there == pytest.approx(here["sink.inlet.T"][-1], abs=0.02)


@pytest.fixture(scope="module")
def cooled_room(tmp_path_factory):
    folder = tmp_path_factory.mktemp("room")
    (folder / "Room.mo").write_text("""
        model Room
          parameter Real C(unit="J/K") = 1e6;
          input Real Q(unit="W", start=0);
          output Real T(unit="K", start=295, fixed=true);
          output Boolean cooling(start=false, fixed=true);
          output Integer starts(start=0, fixed=true);
        equation
          C * der(T) = Q - (if cooling then 3000 else 0);
          cooling = T > 297 or (pre(cooling) and T > 295);
          when cooling then starts = pre(starts) + 1; end when;
        end Room;""")
    omc('loadFile("Room.mo"); buildModelFMU(Room, fmuType="me_cs", platforms={"static"});', folder)
    return folder / "Room.fmu"


@pytest.mark.parametrize(("kind", "within"), [("me", 1e-3), ("cs", 0.05)])
def test_its_fmu_with_events_follows_the_closed_form(cooled_room, kind, within, tmp_path):
    """It warms by 2 K in 4,000 s, and cools again in 2,000 s."""
    file = shutil.copy(cooled_room, tmp_path)
    room = ts.Fmu(file=file, kind=kind, communication_step="5 s", Q="1 kW", C="2 MJ/K")
    result = run(plant(room=room), duration="15000 s", output_step="300 s")
    exact = np.interp(result.time % 6000, [0, 4000, 6000], [295, 297, 295])
    assert result["room.T"] == pytest.approx(exact, abs=within)
    assert result["room.starts"][-1] == 2


@both_ways
def test_pumps_in_parallel_give_the_rigs_flows(way, tmp_path):
    got = way(rig(), tmp_path, 4 * HOUR * np.arange(7))
    check_rig({name: got(name) for name in RIG_PARTS})
