import math
import os
from pathlib import Path

import numpy as np
import pytest
from support import HOUR, KWH, ZERO, at, changed, largest_difference, plant, reference, run, through, warned

import tescosim as ts
from tescosim.model import Component, Input, Start, State, cos, sin
from tescosim.native import compiler


@pytest.mark.parametrize("rig", ["stl_discharge", "two_loops"])
def test_the_rigs_agree_in_both_engines(rig):
    system = ts.load(reference(f"rigs/{rig}.toml"))
    assert largest_difference(run(system, "scipy"), run(system, "native")) < 0.05


@pytest.mark.parametrize("method", ["BDF", "Radau"])
def test_other_methods_agree(method):
    system = ts.load("stl_parallel")
    assert (
        largest_difference(
            run(system, method=method, tolerance=1e-6, repeat=False), run(system, "native", repeat=False)
        )
        < 0.05
    )


class Forced(Component):
    """Nonlinear, and driven by the time: x = sin t + 1 / (1 + t)."""

    tick = Input("1", "Unused, but the solver stops where it changes")
    x = State("1", "x", nominal=1e9)

    def equations(self):
        yield self.der(self.x) == cos(self.time) - (self.x - sin(self.time)) ** 2
        yield Start(self.x, 1)


def test_the_native_integrator_is_of_third_order(tmp_path):
    errors = []
    for steps in (40, 80, 160, 320):
        # With a tolerance that never binds, the stops set a fixed step.
        (tmp_path / "ticks.csv").write_text("time [s],tick\n" + "".join(f"{2 * i / steps},{i}\n" for i in range(steps)))
        system = plant(part=Forced(tick={"file": tmp_path / "ticks.csv"}))
        system.set("run.max_step", "2 s")
        result = run(system, "native", duration="2 s", output_step="2 s")
        assert result.summary["run"]["steps"] == steps
        errors.append(abs(result["part.x"][-1] - math.sin(2) - 1 / 3))
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx(3, abs=0.15)


def test_no_step_is_stretched_beyond_max_step():
    system = through(ts.Pipe(volume=1.0, segments=1), "0 kg/s", "10 degC")
    system.set("run.max_step", "1 s")
    assert run(system, "native", duration="10.04 s", output_step="10.04 s").summary["run"]["steps"] == 11


def test_a_tighter_tolerance_gives_a_smaller_error(engine):
    system = through(ts.Pipe(volume=1 / 1.045, segments=1), "1 kg/s", "10 degC")
    for tolerance in (1e-3, 1e-6, 1e-9):
        result = run(system, engine, duration="1 h", tolerance=tolerance)
        assert result["part.outlet.T"] - ZERO == pytest.approx(
            10 + 10 * np.exp(-result.time / 1000), abs=200 * tolerance
        )


def test_the_output_step_never_changes_the_answer(engine):
    system = ts.load("stl_parallel")
    fine, coarse = (run(system, engine, repeat=False, output_step=step) for step in ("1 min", "7 h"))
    assert fine.summary["components"] == coarse.summary["components"]
    assert list(coarse.time / HOUR) == [0, 7, 14, 21, 24]
    assert at(fine, "building.T", 14 * HOUR) == at(coarse, "building.T", 14 * HOUR)


def test_no_pulse_is_skipped_and_means_are_integrated(engine):
    pulse = {"daily": {"03:20": 60, "03:30": 0}, "unit": "kW"}
    result = run(through(ts.LoadReceiver(load=pulse), "5 kg/s", "5 degC"), engine, duration="20 d", output_step="6 h")
    assert (result["part.Q_flow"] == 0).all()
    assert result["part.load_met"][-1] / KWH == pytest.approx(200)
    assert result.interval_means("part.Q_flow") == pytest.approx([60e3 / 36, 0, 0, 0] * 20, abs=1e-6)


def test_a_repeated_day_is_the_periodic_solution(engine):
    mass, flow = 1045.0, 0.01
    feed = {"daily": [5, 15], "unit": "degC"}
    result = run(through(ts.Pipe(volume="1 m3", segments=1), flow, feed), engine, repeat=True)
    assert result["part.outlet.T"][[0, -1]] - ZERO == pytest.approx(10 + 5 * math.tanh(21600 * flow / mass), abs=0.03)
    assert result.summary["run"]["repeats"] > 3
    assert result.time[-1] == 86400


def test_a_day_that_does_not_repeat_is_reported():
    system = through(ts.Pipe(volume="100 m3", segments=1), "0.01 kg/s", "5 degC")
    system.set("run.max_repeats", 3)
    assert warned(run(system, repeat=True), "does not repeat", "3 periods", "part.h")


def test_numbers_and_series_never_recompile(monkeypatch):
    system = ts.load("stl_parallel")
    first = run(system, "native", repeat=False)
    monkeypatch.setattr(compiler, "_compile", lambda *_: pytest.fail("it compiled again"))
    settings = {"tank.volume": "40 m3", "capacity": "150 kW", "tank.nodule": "IC.00", "fluid": "propylene glycol 35%"}
    changed(system, settings | {"load": {"daily": [10, 90, 40], "unit": "kW"}})
    second = run(system, "native", repeat=False, duration="2 d")
    assert (first.summary["load_kWh"], second.summary["load_kWh"]) == pytest.approx((2200, 2240))


def test_a_damaged_library_is_compiled_again(tmp_path, monkeypatch):
    monkeypatch.setenv("TESCOSIM_CACHE", str(tmp_path))
    monkeypatch.setenv("PATH", "")  # no system compiler
    target, sources = compiler.host_target(), lambda: {"one.c": "int one(void) { return 1; }"}
    library = compiler.cached_library("key", target, "one.c", sources)
    sound = library.read_bytes()
    library.write_bytes(sound[:100])
    assert len(compiler.cached_library("key", target, "one.c", sources).read_bytes()) == len(sound)
    assert Path(os.environ["TESCOSIM_CACHE"]) == library.parent
