"""Runs side by side in vector lanes are the runs that they would be alone."""

import numpy as np
import pytest
from support import changed

import tescosim as ts
from tescosim.engines import lanes
from tescosim.engines.parts import run_parts
from tescosim.studies.cases import job


def season(**settings):
    given = {"tank.layers": 4, "run.duration": "61 d", "run.repeat": False, "run.output_step": "50 min"}
    return changed(ts.load("stl_base_load"), given | settings)


@pytest.fixture(scope="module")
def model():
    return ts.compile(season())


def test_each_lane_has_the_digits_of_its_own_run(model):
    """They have events, rows between steps, their own tolerances and ends, and are more than there are lanes."""
    values = [{"tank.volume": f"{volume} m3"} for volume in range(8, 32, 4)]
    values += [{"run.tolerance": 1e-6}, {"run.duration": "70 d"}, {"run.lead_in": "2 d"}]
    models = [model.with_values(each) for each in values]
    for together, alone in zip(lanes.run_side_by_side(models), (one.run() for one in models), strict=True):
        assert together.summary == alone.summary and alone.summary["run"]["events"] > 0
        assert np.array_equal(together.history.points, alone.history.points)


@pytest.mark.slow
def test_so_has_each_lane_of_a_tank_whose_fronts_need_cube_roots():
    model = ts.compile(season(**{"tank.model": "front", "tank.supercooling": True, "tank.layers": 5}))
    models = [model.with_values({"tank.volume": f"{volume} m3"}) for volume in (10, 20)]
    for together, alone in zip(lanes.run_side_by_side(models), (one.run() for one in models), strict=True):
        assert np.array_equal(together.history.points, alone.history.points)


@pytest.mark.slow
def test_eight_lanes_have_those_digits_too(monkeypatch, tmp_path):
    """As with AVX-512. A narrower processor works each vector in parts."""
    monkeypatch.setenv("TESCOSIM_CACHE", str(tmp_path))
    monkeypatch.setattr(lanes, "lanes_of", lambda cpu: 8)
    model = ts.compile(season(**{"tank.model": "front", "tank.layers": 3}))
    models = [model.with_values({"tank.volume": f"{volume} m3"}) for volume in range(10, 19)]
    for together, alone in zip(lanes.run_side_by_side(models), (one.run() for one in models), strict=True):
        assert np.array_equal(together.history.points, alone.history.points)


@pytest.mark.slow
def test_lanes_with_a_newton_loop_have_those_digits_too():
    """The store's measured duty corrects the chiller's share, and that moves the duty at once."""
    request = {"daily": [-200] * 8 + [0] * 4 + [150] * 5 + [0] * 7, "unit": "kW"}
    settings = {"control.request": request, "tank.layers": 5, "run.duration": "61 d", "run.repeat": False}
    model = ts.compile(changed(ts.load("chilled_water_storage"), settings | {"run.output_step": "50 min"}))
    assert model.assembly.ode.loops and lanes.lanes_for(model) > 1
    models = [model.with_values({"tank.volume": f"{volume} m3"}) for volume in range(40, 300, 45)]
    for together, alone in zip(lanes.run_side_by_side(models), (one.run() for one in models), strict=True):
        assert together.summary == alone.summary
        assert np.array_equal(together.history.points, alone.history.points)


def test_parts_that_go_on_from_a_run_repeat_it(model):
    whole, rows = model.run(), [(0, 300), (300, 301), (301, 777), (777, 1000), (1000, 1757)]
    parts = run_parts(model, whole, rows, lambda _: None)
    for (first, last), part in zip(rows, parts, strict=True):
        assert np.array_equal(part.time, whole.time[first : last + 1])
        assert part["tank.state_of_charge"] == pytest.approx(whole["tank.state_of_charge"][first : last + 1], abs=2e-3)
        assert part["control.changed_at"] == pytest.approx(whole["control.changed_at"][first : last + 1], abs=10)
        used = whole.total("electricity")[first : last + 1]
        assert part.total("electricity") == pytest.approx(used - used[0], rel=1e-3, abs=1e5)
        assert part.summary["energy_balance_error"] < 1e-9


def test_a_part_has_only_its_own_hours_over_a_limit(model):
    small = model.with_values({"tank.volume": "5 m3"})
    whole = small.run()
    runs = [whole, *run_parts(small, whole, [(0, 880), (880, 1757)], lambda _: None)]
    hours, *parts = (run.summary["components"]["building"]["limits"]["supply"]["hours"] for run in runs)
    assert min(parts) > 20 and sum(parts) == pytest.approx(hours, rel=2e-3)


def test_a_lane_that_fails_or_cannot_join_spoils_no_other(model):
    failing, short = model.with_values({"tank.kv_melting": 1e100}), model.with_values({"run.duration": "1 d"})
    with pytest.raises(ts.SimulationError):
        failing.run()
    first, failed, left_out, last = lanes.run_side_by_side([model, failing, short, model])
    assert failed is None and left_out is None
    assert first.summary == last.summary == model.run().summary


def test_a_sweep_uses_lanes_and_gives_the_figures_that_it_would_without(monkeypatch):
    vary = {"tank.volume": ["-1 m3", *(f"{volume} m3" for volume in range(10, 26))]}
    joined = []
    monkeypatch.setattr(
        job, "run_side_by_side", lambda models: joined.extend(runs := lanes.run_side_by_side(models)) or runs
    )
    with_lanes = ts.sweep(season(), vary, jobs=1).summary
    assert sum(run is not None for run in joined) >= 15 and with_lanes["failed"] == 1
    monkeypatch.setattr(job, "lanes_for", lambda model: 1)
    assert ts.sweep(season(), vary, jobs=1).summary == with_lanes


def test_lanes_that_cannot_be_compiled_are_tried_once_and_told_of(monkeypatch, caplog):
    tries = []

    def fail(*arguments):
        tries.append(arguments)
        raise ts.SimulationError("The C compiler failed.")

    monkeypatch.setattr(lanes, "cached_library", fail)
    summary = ts.sweep(season(), {"tank.volume": "10..25 m3:16"}, jobs=1).summary
    assert (summary["ran"], summary["failed"], len(tries)) == (16, 0, 1)
    assert caplog.messages == ["Runs cannot go side by side, and so take longer. The C compiler failed."]


def test_a_small_sweep_does_not_look_for_lanes(monkeypatch):
    monkeypatch.setattr(job.Job, "lanes", lambda self: pytest.fail("That assembles the plant once more."))
    assert ts.sweep(season(), {"tank.volume": "10..25 m3:3"}, jobs=1).summary["failed"] == 0
