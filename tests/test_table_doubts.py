"""Tables that can be read in two ways, and sound ones that only look so. Each can be added up by eye."""

from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from support import HOUR, plant, run, warned
from test_table_layouts import AUTUMN, DAY, HOURS, at, kW, meter_of, plain, table
from test_weather_services import nsrdb, open_meteo, open_meteo_json, pvgis

import tescosim as ts
from tescosim.files.clocks import Clock
from tescosim.files.logs import Log
from tescosim.files.tariffs.price_tables import read_price_table
from tescosim.files.weather import read_weather
from tescosim.studies.common.meters import read_meter


def written(folder, text, name="table.csv"):
    (path := folder / name).write_text(text, encoding="utf-8")
    return path


def kWh(meter):
    return meter.power @ np.diff(meter.edges) / 3.6e6


def of_days(*days, heading="time"):
    return table(f"{heading};kW", lambda h: f"{days[h // 24]} {HOURS[h % 24]};5", range(24 * len(days)))


@pytest.mark.parametrize(
    ("text", "options", "month"),
    [
        (of_days("13. lip 2023."), {"language": "Croatian"}, 6),
        (of_days("13 lip 2023"), {"language": "Polish"}, 7),
        (of_days("13. srp 2023"), {"language": "Czech"}, 8),
        (of_days("13 lip 2023", heading="Czas"), {}, 7),
        (of_days("13. listopada 2023.", heading="Vrijeme"), {}, 10),
        (of_days("30. lip 2023.", "1. srp 2023."), {}, 6),
        (of_days("30 lis 2023", "1 gru 2023"), {}, 11),
        (of_days("31 lis 2023"), {}, 10),
        (of_days("13. lipnja 2023."), {}, 6),
        (of_days("13. kol 2023."), {}, 8),
        (table("Year;Month;Day;Hour;kW", lambda h: f"2023;srp;13;{h};5"), {"language": "Croatian"}, 7),
    ],
    ids=range(11),
)
def test_months_that_croatian_shares(tmp_path, text, options, month):
    assert meter_of(tmp_path, text, **options).start.month == month
    if options:
        with pytest.raises(ts.InputError, match="Say which language"):
            meter_of(tmp_path, text)


@pytest.mark.parametrize(
    ("letters", "zone", "hours"),
    [
        ("CST", "Asia/Shanghai", 0),
        ("CST", "Asia/Singapore", 0),
        ("CST", "America/New_York", 2),
        ("IST", "Asia/Kolkata", 0),
        ("IST", "Europe/Dublin", 0),
        ("IST", "Asia/Jerusalem", 1),
        ("AST", "Asia/Riyadh", 0),
        ("PST", "Asia/Manila", 0),
        ("BST", "Asia/Dhaka", 0),
        ("BST", "Europe/Paris", 1),
        ("CST", "Europe/Paris", None),
        ("IST", "UTC", None),
    ],
)
def test_the_site_tells_what_letters_mean(tmp_path, letters, zone, hours):
    path = written(tmp_path, table("time,kW", lambda h: f"{at(h)} {letters},5"))
    for form, site in (({}, Clock.named(zone)), ({"timezone": zone}, None)):
        if hours is None:
            with pytest.raises(ts.InputError, match="does not tell which"):
                read_meter(path, form, zone=site)
        else:
            assert read_meter(path, form, zone=site).start == DAY + timedelta(hours=hours)


def test_open_letters_name_no_clock_unless_the_other_season_does(tmp_path):
    assert meter_of(tmp_path, table("time,kW", lambda h: f"{at(h)} CST,5")).clock is None
    stamps = ["00:00 IDT", "01:00 IDT", "01:00 IST", "02:00 IST"]
    assert kWh(meter_of(tmp_path, table("time,kW", lambda n: f"2024-10-27 {stamps[n]},5", range(4)))) == 20


def test_a_25th_hour(tmp_path):
    def day(hours, date=AUTUMN):
        return table("Date,Hour,kW", lambda h: f"{date:%Y-%m-%d},{h},{h}", hours)

    in_place, in_order = [1, 2, 25, *range(3, 25)], list(range(1, 26))
    for hours in (in_place, in_order):
        meter = meter_of(tmp_path, day(hours), timezone="America/Chicago")
        assert (meter.power / 1000).tolist() == hours and bool(meter.warnings) == (hours is in_order)
    with pytest.raises(ts.InputError, match=r"25th hour of 2024-11-03.*timezone"):
        meter_of(tmp_path, day(in_order))
    with pytest.raises(ts.InputError, match="does not go back"):
        meter_of(tmp_path, day(in_order, DAY), timezone="America/Chicago")


def test_a_step_keeps_the_dates(tmp_path):
    for text in (plain(range(6)), plain(range(5, -1, -1))):
        meter = meter_of(tmp_path, text, step="1 h")
        assert (meter.start, meter.power[:2].tolist(), meter.warnings) == (DAY, [3e4, 5e4], [])
    meter = meter_of(tmp_path, plain([n // 4 for n in range(24)]), step="15 min")
    assert (meter.start, kWh(meter)) == (DAY, 210)
    typical = table("time,kW", lambda h: f"{at(h, day=datetime(1988 + 7 * (h > 2), 1, 1))},{kW(h)}")
    assert kWh(meter_of(tmp_path, typical, step="1 h")) == 210
    assert "not used" in meter_of(tmp_path, of_days("17 Meitheamh 2024"), step="1 h").warnings[0]
    for text, step, words in ((plain(range(6)), "15 min", "1 h apart"), (plain([0, 1, 2, 4, 5]), "1 h", "missing")):
        with pytest.raises(ts.InputError, match=words):
            meter_of(tmp_path, text, step=step)


def beside(name, cells, load=kW):
    return table(f"time,{name},kW", lambda h: f"{at(h)},{cells[h % len(cells)]},{load(h)}", range(12))


@pytest.mark.parametrize(
    ("text", "energy", "words"),
    [
        (beside("Quality", "VVVVVX"), 420, "mark faults"),
        (beside("Flag", "000001"), 420, "mark faults"),
        (beside("Status", ["Normal", "No load"]), 420, ""),
        (beside("Status", ["Running", "Off", "Fault"], lambda h: 50 * (h % 3 == 0)), 200, "as they are"),
        (beside("Equipment", ["Chiller 1"] * 4 + ["Chiller 2"] * 4), 420, "one series"),
        (table("hour,Point,kW", lambda h: f"{h},{1 + h // 6},{kW(h)}", range(12)), 420, "one series"),
        (table("Date,hour,kW", lambda h: f"Design day 2,{h},{kW(h)}"), 210, ""),
        (table("hour,Updated,kW", lambda h: f"{h},rev 7,{kW(h)}"), 210, ""),
        (table("From,To,kW", lambda h: f"{at(h)},{at(h + 0.75)},{kW(h)}"), 210, "samples"),
    ],
    ids=range(9),
)
def test_a_sound_table_is_not_refused_for_its_other_columns(tmp_path, text, energy, words):
    meter = meter_of(tmp_path, text, column="kW")
    assert kWh(meter) == pytest.approx(energy) and words in " ".join(meter.warnings)


def test_units_in_the_cells_of_a_long_table(tmp_path):
    text = table("time,Object,Value", lambda h: f"{at(h)},Load,100 kW\n{at(h)},Outdoor,75.2 deg F", range(200))
    assert kWh(meter_of(tmp_path, text, point="Load")) == 20_000


def log_of(folder, text, **entry):
    return Log({"file": written(folder, text).name, **entry}, {}, folder, [])


def test_a_fault_in_one_point_of_a_log_leaves_the_others(tmp_path):
    rows = [f"{at(h)},T1,{h}" for h in range(6)] + [f"{at(n / 2)},T2,5" for n in range(11) if n != 4]
    rows += [f"{at(h // 2)},T3,{h}" for h in range(4)]
    log = log_of(tmp_path, "\n".join(["time,point,value [degC]", *rows]))
    assert log.values("T1", "K") == pytest.approx(273.15 + np.arange(6))
    with pytest.raises(ts.InputError, match="Rows are missing"):
        log.values("T2", "K")


def test_a_log_needs_no_dates(tmp_path):
    log = log_of(tmp_path, table("Date,Time,T1 [degC]", lambda h: f"17 Meitheamh 2024,{HOURS[h]},5"))
    assert log.duration == 5 * HOUR


@pytest.mark.parametrize("start", ["2024-11-03 03:00", "2024-11-03 09:00Z"])
def test_a_logs_window_is_on_its_wall_clock(tmp_path, start):
    text = table("time,T1 [degC]", lambda h: f"{at(h, day=AUTUMN)},{h}", [0, 1, 1, 2, 3, 4, 5, 6])
    log = log_of(tmp_path, text, timezone="America/Chicago", start=start, end="2024-11-03 05:00")
    assert (log.first_date.hour, (log.values("T1", "K") - 273.15).tolist()) == (3, pytest.approx([3, 4, 5]))


@pytest.mark.parametrize(
    ("head", "cells"),
    [
        ("time;Price [EUR/MWh]", ("30.5", "(20.25)", "10")),
        ("time;Price\n;EUR/MWh", ("30,5", "20,25-", "10")),
        ("time;Price\n[-];[ct/kWh]", ("3.05", "-2.025", "1")),
        ("time;Price [€/MWh]", ("€30.50", "(€20.25)", "10.00 €")),
    ],
)
def test_prices_as_spreadsheets_show_them(tmp_path, head, cells):
    text = table(head, lambda h: f"{at(h)};{cells[h]}", range(3)) + "Total;20.25"
    book = openpyxl.Workbook()
    for line in text.splitlines():
        book.active.append(line.split(";"))
    book.save(tmp_path / "table.xlsx")
    for name in (written(tmp_path, text).name, "table.xlsx"):
        found = read_price_table({"file": name, "column": "Price"}, tmp_path, "EUR", None)
        assert 3.6e9 * found.prices == pytest.approx([30.5, -20.25, 10])


def newest_first(text):
    lines = text.splitlines()
    return "\n".join([*lines[:4], *lines[75:3:-1]])


@pytest.mark.parametrize(
    "text",
    [
        pvgis().replace("100500.0", '"100,500"'),
        pvgis().replace(",", ";").replace(".", ",").replace("100500,0", "100.500"),
        nsrdb(0).replace(",", "\t").replace("1005", "1,005") + "\nTotal\t\t\t\t\t2880\t1854",
        newest_first(open_meteo(form="%d.%m.%Y %H:%M")),
        open_meteo_json().replace("2023-07-", "2023/07/"),
    ],
    ids=range(5),
)
def test_weather_that_went_through_a_spreadsheet(tmp_path, text):
    weather = read_weather(written(tmp_path, text))
    assert weather.first_date == datetime(2023, 7, 1) and weather.column("p") == pytest.approx(100_500)
    assert weather.column("T") == pytest.approx(293.15 + np.arange(72) % 24 / 2)


@pytest.mark.parametrize(
    ("kPa", "elevation", "is_off"), [(101, "1600 m", True), (84, "1600 m", False), (84, "0 m", True), (84, None, False)]
)
def test_a_pressure_is_held_against_a_stated_elevation(tmp_path, kPa, elevation, is_off):
    for p in (f"{kPa} kPa", {"file": written(tmp_path, table("hour,p [kPa]", lambda h: f"{h},{kPa}"))}):
        weather = ts.Weather(T="30 degC", relative_humidity=0.4, p=p, elevation=elevation)
        assert warned(run(plant(weather=weather), duration="1 h"), "does not fit its elevation") == is_off
