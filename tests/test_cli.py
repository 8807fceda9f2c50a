import csv
import html
import json
import re
from html.parser import HTMLParser

import pytest
from support import ROOT, command

import tescosim as ts
from tescosim.report.reference import reference_page

PLANT = """\
format = 1
title = "A small plant"
connections = ["pump -> chiller -> load -> pump"]

[parameters]
size = "50 kW"

[run]
duration = "2 h"
output_step = "30 min"

[components.pump]
type = "Pump"
m_flow = "2 kg/s"

[components.chiller]
type = "Chiller"
capacity = "size"

[components.load]
type = "LoadReceiver"
volume = "0.1 m3"
load = "20 kW"
"""

PARTS = """\
from tescosim.model import Component, Output, Parameter, Start, State, sqrt

class Drain(Component):
    lasts = Parameter("s", "Time until empty")
    level = State("1", "Level")
    outflow = Output("1", "Outflow")

    def equations(self):
        yield self.outflow == sqrt(self.level)
        yield self.der(self.level) == -1 / self.lasts + 1e-12 * self.outflow
        yield Start(self.level, 1)
"""


def rows(folder):
    with (folder / "results.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def summary(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def test_run_writes_the_three_files(tmp_path, engine):
    (tmp_path / "plant.toml").write_text(PLANT)
    done = command(
        "run",
        "plant.toml",
        "--engine",
        engine,
        "--set",
        "load.load=30 kW",
        "--set",
        "run.start=2018-07-01",
        cwd=tmp_path,
    )
    assert done.returncode == 0
    folder = tmp_path / "results" / "plant"
    last = rows(folder)[-1]
    assert list(last)[:2] == ["time [s]", "timestamp"]
    assert (last["time [s]"], last["timestamp"], last["load.Q_flow [kW]"]) == ("7200", "2018-07-01 02:00:00", "30")
    assert float(last["chiller.outlet.T [degC]"]) == pytest.approx(7, abs=0.01)
    assert float(last["chiller.outlet.m_flow [kg/s]"]) == -2
    totals = summary(folder)
    assert (totals["format"], totals["unmet_load_kWh"], totals["warnings"]) == (1, 0, [])
    assert totals["components"]["load"]["load_met_kWh"] == pytest.approx(60)
    assert totals["electricity_kWh"] == pytest.approx(
        sum(c.get("electricity_kWh", 0) for c in totals["components"].values())
    )
    assert "The load was met." in (folder / "report.html").read_text(encoding="utf-8")

    assert command("run", "plant.toml", "--no-report", cwd=tmp_path).returncode == 0
    assert sorted(path.name for path in folder.iterdir()) == ["results.csv", "summary.json"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" -> load -> pump", " -> load", "pump.inlet and load.outlet are not connected. Add a pipe"),
        (
            'load -> pump"]',
            'load -> p2 -> pump"]\ncomponents.p2 = { type = "Pump", m_flow = "1 kg/s" }',
            "p2.m_flow and pump.m_flow compete",
        ),
        ('"0.1 m3"', "22", 'load.volume = 22 has no unit. Write a volume, such as "22 m3".'),
        ('"0.1 m3"', '"22 kg"', "is a mass. Write a volume"),
        ('"0.1 m3"', '"-22 m3"', "It must be above 0 m3"),
        ('"0.1 m3"', "22 m3", "not valid TOML.*line 22"),
        ('"20 kW"', "{ daily = [1, 2] }", "load.load has no unit"),
        ('"Chiller"', '"Chiler"', 'Did you mean "Chiller"'),
        ("capacity =", "capacty =", 'chiller.capacty does not exist. Did you mean "capacity"'),
        ("[parameters]", "[paramters]", 'Did you mean "parameters"'),
        ('size = "50 kW"', 'size = "other"\nother = "size"', "size -> other -> size. Give one of them a value"),
        ("format = 1", "format = 2", "Upgrade tescosim"),
        ("format = 1", "", "Put format = 1"),
    ],
)
def test_bad_input_gets_status_2_and_spares_earlier_results(tmp_path, old, new, message):
    (tmp_path / "plant.toml").write_text(PLANT.replace(old, new))
    (tmp_path / "results.csv").write_text("earlier")
    done = command("run", "plant.toml", "--out", ".", cwd=tmp_path)
    assert done.returncode == 2
    assert re.search(rf"plant\.toml: .*{message}", done.stderr)
    assert (tmp_path / "results.csv").read_text() == "earlier"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "stl_paralel"], 'Did you mean "stl_parallel"'),
        (["run", "stl_parallel", "--engine", "nativ"], 'Did you mean "native"'),
        (["run", "stl_parallel", "--set", "tank.volume"], "NAME=VALUE"),
        (["run", "stl_parallel", "--set", "tank.volume=30"], "has no unit"),
        (["run", "stl_parallel", "--out", ROOT / "README.md" / "x"], "is not a folder"),
        (["describe", "Pomp"], 'Did you mean "Pump"'),
    ],
)
def test_bad_arguments(arguments, message, tmp_path):
    done = command(*arguments, cwd=tmp_path)
    assert (done.returncode, message in done.stderr, list(tmp_path.iterdir())) == (2, True, [])


def test_a_failed_run_of_a_users_component_gets_status_1_and_its_rows(tmp_path):
    (tmp_path / "parts.py").write_text(PARTS)
    (tmp_path / "plant.toml").write_text(PLANT + '[components.drain]\ntype = "parts.py:Drain"\nlasts = "70 min"\n')
    done = command("run", tmp_path / "plant.toml", "--out", tmp_path / "out")
    assert done.returncode == 1
    assert re.search(r"stopped at 01:10.*drain\.outflow", done.stderr)
    assert [round(float(row["time [s]"])) for row in rows(tmp_path / "out")] == [0, 1800, 3600, 4200]
    assert "The run did not finish." in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_datasheets_and_subsystems_in_files(tmp_path):
    (tmp_path / "components").mkdir()
    (tmp_path / "components" / "mine.toml").write_text(
        'format = 1\ntype = "Chiller"\n[parameters]\ncapacity = "5 kW"\ncop = 4\ndp_rated = "capacity * 1 kPa/kW"\n'
    )
    (tmp_path / "unit.toml").write_text(
        'format = 1\nconnections = ["pump -> chiller"]\nports = { inlet = "pump.inlet", outlet = "chiller.outlet" }\n'
        'parameters = { flow = "1 kg/s" }\ncomponents.pump = { type = "Pump", m_flow = "flow" }\n'
        'components.chiller = { type = "Chiller", datasheet = "mine", cop = 5 }\n'
    )
    (tmp_path / "plant.toml").write_text(
        'format = 1\nconnections = ["unit -> load -> unit"]\n'
        'components.load = { type = "LoadReceiver", load = "1 kW" }\n'
        '[components.unit]\ntype = "System"\nfile = "unit.toml"\nflow = "3 kg/s"\nchiller.capacity = "8 kW"\n'
    )
    result = ts.simulate(ts.load(tmp_path / "plant.toml"), duration="1 s")
    names = ("chiller.capacity", "chiller.cop", "chiller.dp_rated", "pump.inlet.m_flow")
    assert [result[f"unit.{name}"][0] for name in names] == pytest.approx([8e3, 5, 8e3, 3])


def test_the_report_says_how_far_the_supply_rises(tmp_path):
    assert command("run", "stl_parallel", "--engine", "native", "--out", tmp_path).returncode == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    peak = max(
        float(row["building.inlet.T [degC]"]) for row in rows(tmp_path) if 9 < float(row["time [s]"]) / 3600 < 17
    )
    stated = re.search(r"supply temperature rose to ([\d.]+) degC", page)
    assert float(stated[1]) == pytest.approx(peak, abs=0.4)
    assert stated.start() < page.index("<h2>Warnings") < page.index("<svg") < page.index("<img")
    assert not re.search(r'(src|href)="(?!data:)', page)


def test_a_users_text_stays_text(tmp_path):
    title = '<script>alert("x")</script> & $a_b$ {{ 7 * 7 }} Kälte'
    (tmp_path / "plant.toml").write_text(
        PLANT.replace('"A small plant"', f"'{title}'\ndescription = '{title}'"), encoding="utf-8"
    )
    ts.simulate(ts.load(tmp_path / "plant.toml")).write(tmp_path)
    page, tags = (tmp_path / "report.html").read_text(encoding="utf-8"), []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.append(tag)
    parser.feed(page)
    assert tags.count("script") == 1 and page.count("<script") == 1  # the report's own
    assert html.unescape(page).count(title) == 3
    assert summary(tmp_path)["title"] == title


def test_new_check_list_and_describe(tmp_path):
    assert command("new", "stl_parallel", "mine.toml", cwd=tmp_path).returncode == 0
    (tmp_path / "mine.toml").write_text(edited := (tmp_path / "mine.toml").read_text().replace("22 m3", "31 m3"))
    assert command("new", "stl_parallel", "mine.toml", cwd=tmp_path).returncode == 2
    assert (tmp_path / "mine.toml").read_text() == edited
    assert "closed circuit of ethylene glycol 30%" in command("check", "mine.toml", cwd=tmp_path).stdout
    assert re.search(r"volume +31 m3", command("describe", "mine.toml", cwd=tmp_path).stdout)
    assert "1.85 kW/m3/K" in command("describe", "AC.00").stdout
    assert "frozen_fraction" in command("describe", "StlTank").stdout
    assert all(name in command("list").stdout for name in ("stl_parallel", "ThreeWayValve", "SN.33"))
    assert [path.name for path in tmp_path.iterdir()] == ["mine.toml"]


def test_the_python_interface():
    result = ts.simulate(ts.load("stl_parallel"), duration="3 d", repeat=False, engine="native")
    frame = result.to_dataframe()
    assert frame["building.T [degC]"].to_numpy() == pytest.approx(result["building.T"] - 273.15)
    assert (frame["time [s]"].iloc[-1], result["tank.T_fluid"].shape) == (3 * 86400, (len(frame), 20))
    assert [axes.get_ylabel() for axes in result.plot().axes] == ["kW", "°C", "", "kW"]
    assert len(result.plot("building.T", "tank.top.T", "chiller.Q_flow").axes) == 2
    with pytest.raises(KeyError, match=r'Did you mean "tank\.frozen_fraction"'):
        result["tank.frozen_fractoin"]


def test_the_component_reference_is_current():
    assert (ROOT / "docs" / "components.md").read_text(encoding="utf-8") == reference_page(), "run: make docs"
