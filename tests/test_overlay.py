"""Runs over each other, from results and from their folders."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib import dates
from support import command

import tescosim as ts


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def warming(power, **run):
    """A building that nothing cools."""
    plant = ts.System("Warming", fluid="water")
    plant.add("pump", ts.Pump(m_flow="1 kg/s"))
    plant.add("office", ts.LoadReceiver(load=f"{power} kW", volume="50 m3"))
    plant.connect("pump -> office -> pump")
    return ts.simulate(plant, duration="4 h", output_step="1 h", **run)


def lines_of(figure):
    return {line.get_label(): line for axes in figure.axes for line in axes.lines}


def test_a_result_and_a_folder_are_drawn_alike_in_the_units_of_the_table(tmp_path):
    warming(20).write(tmp_path / "more $_$", report=False)
    figure = ts.overlay([warming(10), tmp_path / "more $_$"], "office.load_met")
    for name, power in (("Warming", 10), ("more $_$", 20)):
        line = lines_of(figure)[f"{name}: office.load_met"]
        assert line.get_xdata() == pytest.approx([0, 1, 2, 3, 4])
        assert line.get_ydata() == pytest.approx(power * np.arange(5))
    assert [axes.get_ylabel() for axes in figure.axes] == ["kWh"]
    figure.canvas.draw()  # matplotlib would refuse that name as a formula


def test_runs_share_a_calendar_only_if_they_start_together(tmp_path):
    july = warming(10, start="2021-07-01 06:00")
    july.write(tmp_path, report=False)
    for line in lines_of(ts.overlay({"a": july, "b": tmp_path}, "office.T")).values():
        assert f"{dates.num2date(line.get_xdata()[2]):%Y-%m-%d %H:%M}" == "2021-07-01 08:00"
    apart = lines_of(ts.overlay([july, warming(10, start="2021-08-01")], "office.T"))
    assert list(apart) == ["Warming (1): office.T", "Warming (2): office.T"]
    assert all(line.get_xdata()[-1] == 4 for line in apart.values())


def test_runs_in_other_units_do_not_share_an_axis(tmp_path):
    (result := warming(10)).write(tmp_path, report=False, units="us")
    assert [axes.get_ylabel() for axes in ts.overlay([result, tmp_path], "office.T").axes] == ["°C", "°F"]


def test_what_cannot_be_drawn_is_refused_with_its_cause(tmp_path):
    (result := warming(10)).write(folder := tmp_path / "run", report=False)
    for given, cause in (
        ((result,), "a list of runs"),
        (([],), "a list of runs"),
        (([result], "office.t"), "office.T"),
        (([tmp_path],), "no results.csv"),
        (([folder],), "Name the variables"),
    ):
        with pytest.raises(ts.InputError, match=cause):
            ts.overlay(*given)
    refused = command("plot", folder, "--variable", "office.T", "-o", tmp_path / "plot.doc")
    assert refused.returncode == 2 and ".png" in refused.stderr
    text = (table := folder / "results.csv").read_text()
    for damaged in (text.replace("3600,", "soon,"), text[: text.rindex("14400") + 5], text.splitlines()[0], "a,b", ""):
        table.write_text(damaged)
        with pytest.raises(ts.InputError, match=r"results\.csv"):
            ts.overlay([folder], "office.T")


def test_a_new_plant_is_the_commands_and_overwrites_nothing(tmp_path):
    assert command("new", "stl_parallel", "theirs.toml", cwd=tmp_path).returncode == 0
    assert ts.new("stl_parallel", tmp_path).read_bytes() == (tmp_path / "theirs.toml").read_bytes()
    with pytest.raises(ts.InputError, match="exists already"):
        ts.new("empty", tmp_path / "theirs.toml")
    assert ts.load(tmp_path / "theirs.toml").components and not ts.load(ts.new("empty", tmp_path)).components
