"""`examine`, against the figures in the files themselves."""

import numpy as np
import pytest
from support import ROOT, command, reference

import tescosim as ts


def test_a_table_is_plotted_as_it_is_read_with_its_doubts(tmp_path):
    (tmp_path / "load.csv").write_text("hour;load [ton]\n0;1,5\n1;\n2;3,5\n3;0\n")
    assert "gaps" in ts.examine(tmp_path / "load.csv").faults[0]
    found = ts.examine(tmp_path / "load.csv", reading={"gaps": "interpolate"})
    assert found.columns == ["load"] and found.warnings and not found.faults
    assert found.plots[0].curves["load"][:4] == pytest.approx(3.516853 * np.array([1.5, 2.5, 3.5, 0]))


def test_a_tariffs_week_has_its_prices():
    energy, demand = ts.examine(ROOT / "systems/tariffs/example_time_of_use.toml").plots

    def at(plot, hour):
        return plot.curves["Jun, Jul, Aug, Sep"][np.searchsorted(plot.x, hour, "right") - 1]

    assert [at(energy, hour) for hour in (3, 9, 13, 5 * 24 + 13)] == pytest.approx([0.07, 0.12, 0.22, 0.12])
    assert [at(demand, hour) for hour in (9, 13)] == pytest.approx([10, 28])


def test_a_datasheet_is_run_and_gives_its_rating_back():
    cooling, cop = ts.examine(ROOT / "components/chillers/trane_cgam130.toml").plots
    assert np.interp(35, cooling.x, cooling.curves["cooling"]) == pytest.approx(434, rel=0.005)
    assert (np.diff(cop.curves["COP"]) < 0).all()
    power, _ = ts.examine(ROOT / "components/turbines/generic_e_class.toml").plots
    assert np.interp(15, power.x, power.curves["power"]) == pytest.approx(85_400, rel=0.001)


def test_weather_has_its_first_hour():
    file = reference("data/weather/phoenix.epw")
    first = file.read_text("latin-1").splitlines()[8].split(",")
    assert [next(iter(plot.curves.values()))[0] for plot in ts.examine(file).plots] == pytest.approx(
        [float(first[6]), float(first[8]), float(first[9]) / 1e3]
    )


def test_the_command_checks_a_tariff_and_a_plant_is_no_data():
    done = command("check", ROOT / "systems/tariffs/example_time_of_use.toml")
    assert done.returncode == 0 and "250 USD a month" in done.stdout
    with pytest.raises(ts.InputError, match="is no table"):
        ts.examine(ROOT / "systems/stl_parallel.toml")


def test_one_of_an_idf_files_machines_is_chosen():
    file = reference("data/chiller/chillers_eir.idf")
    machines = ts.examine(file).machines
    assert len(machines) == 6 and "865kW/6.05COP" in machines[0]
    _, cop = ts.examine(file, reading={"machine": machines[0]}).plots
    assert np.interp(26.11, cop.x, cop.curves["COP"]) == pytest.approx(6.05, rel=0.02)  # at its reference condenser
