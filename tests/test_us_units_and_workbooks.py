"""Conversions are checked against the factors of NIST SP 811."""

import json
import zipfile
from datetime import datetime

import openpyxl
import pandas as pd
import pytest
from support import command, plant, run

import tescosim as ts
from tescosim.report.us_units import Carriers, us_rows, with_us_units

TON, POUND, PSI, GALLON, MMBTU = 3.516853, 0.4535924, 6.894757, 3.785412e-3, 293.0711


@pytest.fixture(scope="module")
def result():
    system = plant(
        "pump -> chiller -> office -> pump",
        pump=ts.Pump(m_flow="5 kg/s", heat_to_fluid=0),
        chiller=ts.Chiller(capacity="200 kW", T_set="5 degC", m_flow_rated="5 kg/s"),
        office=ts.LoadReceiver(load="100 kW", T_supply_max="4 degC"),
        site=ts.SiteLoad(power="7 kW"),
    )
    system.title = '=HYPERLINK("x") <b>&\x07_x0041_'
    return run(system, start="2017-07-01 06:00", duration="10 h", output_step="1 h")


def test_us_columns_have_the_published_factors(result):
    last = result.to_dataframe(units="us").iloc[-1]
    expected = {
        "chiller.outlet.T [degF]": 41,
        "office.Q_flow [ton]": 100 / TON,
        "office.load_met [ton-h]": 1000 / TON,
        "pump.inlet.m_flow [lb/h]": 5 * 3600 / POUND,
        "pump.dp [psi]": 40 / PSI,
        "site.P_electric [kW]": 7,
        "site.electricity [kWh]": 70,
    }
    assert {name: last[name] for name in expected} == pytest.approx(expected, rel=1e-5)


def test_us_results_read_back_as_the_same_load(result, tmp_path):
    result.write(tmp_path, report=False, units="us", workbook=True)
    for file in ("results.csv", "results.xlsx"):
        form = {"file": tmp_path / file, "column": "office.Q_flow"} | ({"sheet": "Results"} if "xlsx" in file else {})
        again = run(plant(site=ts.SiteLoad(power=form)), duration="10 h")
        assert again.summary["site_load_kWh"] == pytest.approx(1000)


def test_the_us_report_and_a_summary_that_programs_can_still_read(result, tmp_path):
    result.write(tmp_path, units="US")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "284 ton-h" in page and " degF)" in page and "<b>&" not in page
    assert json.loads((tmp_path / "summary.json").read_text())["load_kWh"] == pytest.approx(1000)
    assert [axes.get_ylabel() for axes in result.plot(units="us").axes] == ["ton", "°F", "kW"]


def test_a_workbook_has_the_table_and_keeps_text_as_text(result, tmp_path):
    result.write(tmp_path, report=False, workbook=True)
    table = pd.read_excel(tmp_path / "results.xlsx")
    pd.testing.assert_frame_equal(table, result.to_dataframe(), check_dtype=False)
    assert table["timestamp"].iloc[1] == datetime(2017, 7, 1, 7)
    cells = {name.value: value for name, value in openpyxl.load_workbook(tmp_path / "results.xlsx")["Summary"]}
    assert cells["load_kWh"].value == pytest.approx(1000)
    assert cells["title"].data_type == "s" and cells["title"].value.startswith('=HYPERLINK("x") <b>&_x0007_')
    with zipfile.ZipFile(tmp_path / "results.xlsx") as packed:
        xml = b"".join(map(packed.read, packed.namelist()))
    assert b"<f>" not in xml and b"_x005F_x0041_" in xml


def test_a_studys_table_converts_by_its_headings():
    row = {"volume_m3": 1.0, "flow_m3_h": 1.0, "lmtd_K": 5.0, "T_supply_degC": -40, "fuel_kWh": 1.0, "load_kWh": 1.0,
           "site_load_kWh": 1.0, "cost_per_kWh": 1.0, "density_kWh_m3": 1.0, "T_set [K]": 273.15,
           "met": True}  # fmt: skip
    expected = {"volume_gal": 1 / GALLON, "flow_gpm": 1 / GALLON / 60, "lmtd_delta_degF": 9, "T_supply_degF": -40,
                "fuel_MMBtu": 1 / MMBTU, "load_ton_h": 1 / TON, "site_load_kWh": 1, "cost_per_kWh": 1,
                "density_kWh_m3": 1, "T_set [degF]": 32, "met": True}  # fmt: skip
    carriers = Carriers({"fuel_kWh": "fuel", "load_kWh": "heat", "site_load_kWh": "electricity"})
    assert us_rows([row, {"volume_m3": None}], carriers) == [pytest.approx(expected, rel=1e-6), {"volume_gal": None}]


def test_sentences_gain_us_values_and_lose_nothing():
    said = with_us_units("tank2 K: -10 degC, 5 K below, at 3 kW and 2 m3/h")
    assert said == "tank2 K: -10 degC (14 degF), 5 K (9 degF) below, at 3 kW and 2 m3/h"


def test_the_commands_take_units_and_workbook(tmp_path):
    (tmp_path / "meter.csv").write_text("day,site [kW]\n0,100\n15.5,100")
    words = ["bill", "meter.csv", "--tariff", "example_time_of_use", "--no-report", "--workbook", "--out", "out"]
    refused = command(*words, "--units", "imperial", cwd=tmp_path)
    assert refused.returncode == 2 and not (tmp_path / "out").exists()
    assert command(*words, "--units", "us", cwd=tmp_path).returncode == 0
    assert pd.read_excel(tmp_path / "out/bill.xlsx")["import_kWh"].sum() == pytest.approx(74_400)
