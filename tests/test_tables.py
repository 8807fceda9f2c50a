"""Tables as people save them. Each form must give the values that were written into it."""

import json
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from support import HOUR, ZERO, changed, command, reference, run, through, warned
from table_forms import FORMS, LOAD, ROWS, Form, T, stamped

import tescosim as ts
from tescosim.assembly.assemble import assemble
from tescosim.files.logs import Log
from tescosim.files.tables import read_table, reading_of
from tescosim.studies.common.meters import read_meter

every_form = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


def fed(load, T="10 degC"):
    return through(ts.LoadReceiver(load=load, volume="1 m3"), "100 kg/s", T)


def first_moment(form):
    return form.first if isinstance(form.first, datetime) else datetime(2017, 1, 1) + timedelta(hours=form.first)


@every_form
def test_as_a_plants_inputs(form, tmp_path):
    source = {"file": form.write(tmp_path), **form.options}
    system = fed(*(source | {"column": name} for name in form.names))
    start = None if isinstance(form.first, datetime) else first_moment(form)
    assembly = assemble(changed(system, {"run.duration": ROWS * HOUR} | ({"run.start": start} if start else {})))
    names = [symbol.name for symbol in assembly.flat.of_kind("series")]
    series = dict(zip(names, assembly.timeline.series, strict=True))
    hours = HOUR * np.arange(ROWS)
    assert assembly.run.start == first_moment(form)
    assert series["part.load.series"].after(hours + 1800)[0] == pytest.approx(1000 * LOAD)
    assert series["source.T.series"].after(hours)[0] - ZERO == pytest.approx(T, abs=1e-8)
    assert len(assembly.flat.cautions) == (form is FORMS["rounded serial dates"])


@every_form
def test_as_a_meter(form, tmp_path):
    meter = read_meter(form.write(tmp_path), {"column": form.names[0], **form.options})
    assert meter.start + timedelta(seconds=meter.edges[0]) == first_moment(form)
    assert np.diff(meter.edges) == pytest.approx(HOUR)
    assert meter.power == pytest.approx(1000 * LOAD)


@every_form
def test_as_a_log(form, tmp_path):
    columns = dict(zip(("P_electric", "T1"), form.names, strict=True))
    log = Log({"file": form.write(tmp_path).name, **form.options}, columns, tmp_path, [])
    assert log.time == pytest.approx(HOUR * np.arange(ROWS))
    assert log.values("P_electric", "W") == pytest.approx(1000 * LOAD)
    assert log.values("T1", "K") - ZERO == pytest.approx(T, abs=1e-8)


def column_of(tmp_path, text, name="", **options):
    (path := tmp_path / "table.csv").write_text(text, encoding="utf-8")
    table = read_table(path, reading_of(options))
    table.refuse_gaps()
    return table, table.only_column(name, "", "column")


def hourly(*values, header="hour,load [W]", separator=","):
    return header + "\n" + "".join(f"{hour}{separator}{value}\n" for hour, value in enumerate(values))


SEMICOLONS = {"header": "hour;load [W]", "separator": ";"}


@pytest.mark.parametrize(
    ("text", "options", "values"),
    [
        (hourly('"1,234"', 950), {"decimal": "."}, [1234, 950]),
        (hourly('"1,234"', 950), {"decimal": ","}, [1.234, 950]),
        (hourly("1.234", 950, **SEMICOLONS), {"decimal": ","}, [1234, 950]),
        (hourly('"1,234"', 950.5), {}, [1234, 950.5]),
        (hourly('"1,234"', '"1,234,567"'), {}, [1234, 1234567]),
        (hourly("1,234", "0,125", **SEMICOLONS), {}, [1.234, 0.125]),
        (hourly("1.234", "950,5", **SEMICOLONS), {}, [1234, 950.5]),
        (hourly("1.234", 950), {}, [1.234, 950]),
        (hourly("1.234", "2.500", header="hour\tload [W]", separator="\t"), {}, [1.234, 2.5]),
        ("hour;load [W]\n0,5;1,234\n1,5;950\n", {}, [1.234, 950]),
        ("load [W]\n1,5\n2\n2,5\n", {"step": "1 h"}, [1.5, 2, 2.5]),
        ("hour,humidity\n0,45%\n1,50 %\n", {}, [0.45, 0.5]),
        ("0,5\n60,7\n", {"time_unit": "s"}, [5, 7]),
        ("hour,2019\n0,5\n1,7\n", {}, [5, 7]),
        (hourly("", 2, "n/a", "NaN", 8, "-"), {"gaps": "interpolate"}, [2, 2, 4, 6, 8, 8]),
        (hourly(1, "#N/A", 3), {"gaps": "hold"}, [1, 1, 3]),
        ("hour,load [W]\n0,1\n1,2\n2,3\n5,9\n6,1\n", {"gaps": "zero"}, [1, 2, 3, 0, 0, 9, 1]),
        ("load [W]\n1\n\n3\n", {"step": "1 h", "gaps": "interpolate"}, [1, 2, 3]),
        ("load [W]\nn/a\n-\n3\n4\n5\n-\n", {"step": "1 h", "gaps": "zero"}, [0, 0, 3, 4, 5, 0]),
        ("load [W]\n1\xa0200\n1\xa0300\n1\xa0100\n", {"step": "1 h"}, [1200, 1300, 1100]),
        (hourly(1, "#DIV/0!", 3), {"gaps": "hold"}, [1, 1, 3]),
        (hourly("\N{EN DASH}5", 3), {}, [-5, 3]),
        ('hour,load [W]\n"0,5",1.234\n"1,5",950\n', {}, [1234, 950]),
        (hourly(3.6, 7.2, header="hour,load_MJ_per_h"), {}, [1000, 2000]),
        (hourly(1, 2, header="hour,load [kW(th)]"), {}, [1000, 2000]),
        ('hour,load [W],note\n0,5,"of two\nlines"\n1,6,\n2,7,\n', {}, [5, 6, 7]),
    ],
)
def test_numbers_and_gaps(tmp_path, text, options, values):
    assert list(column_of(tmp_path, text, **options)[1].values) == pytest.approx(values)


def dated(*stamps):
    return "time,load [W]\n" + "".join(f"{stamp},1\n" for stamp in stamps)


AUTUMN = dated(*(f"29.10.2023 {hour}:{minute}" for hour in ("01", "02", "02", "03") for minute in ("00", "30")))
SPRING = dated(*(f"3/12/2017 {hour}:00 AM" for hour in (12, 1, 3, 4, 5)))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (hourly('"1,234"', 950), {}, r'Line 2 has "1,234".*decimal = "\." or ","'),
        (hourly(950, "1.234", **SEMICOLONS), {}, r'Line 3 has "1\.234".*--read "decimal=\."'),
        (hourly(950, "1.234", header="hour\tload [W]", separator="\t"), {}, "decimal = "),
        (hourly("1,5", "2.5", **SEMICOLONS), {}, 'Line 3 has "2.5".*Other rows have ","'),
        (hourly("1,5", "2,5"), {}, "Line 2 has 3 cells, and the header 2. Decimal commas"),
        (dated("01/02/2017 00:00", "01/02/2017 01:00"), {}, 'dates = "day first" or "month first"'),
        (dated("01/01/2017", "01/02/2017", "01/03/2017"), {}, "day or the month first"),
        (dated("13/01/2017", "01/14/2017", "15/01/2017"), {}, "Line 3 is of month 14"),
        (dated("2017-02-28", "2017-02-29"), {}, "Line 3 is of month 2 and day 29 of 2017"),
        (AUTUMN, {}, 'Lines 4 and 6 are both of "29.10.2023 02:00".*timezone = "Europe/Berlin"'),
        (SPRING, {"dates": "month first"}, 'missing before line 4(?!.*gaps).*timezone = "America/New_York"'),
        (AUTUMN, {"timezone": "Europe/Berlim"}, 'Did you mean "Europe/Berlin"'),
        (dated(*(f"2017-01-{day}" for day in (11, 12, 23, 14, 15))), {}, 'line 5, "2017-01-14" follows'),
        (hourly(1, "", 3), {}, "Line 3 has no value.*gaps = "),
        (hourly(1, "abc", 3), {"gaps": "zero"}, 'Line 3 has "abc"'),
        (hourly("abc", 2, 3), {}, 'Line 2 has "abc"'),
        (hourly(1, "inf", 3), {}, 'Line 3 has "inf"'),
        (hourly(1, "1_000", 3), {}, 'Line 3 has "1_000"'),
        (hourly(1, "1e999", 3), {}, 'Line 3 has "1e999"'),
        ("hour,load [W]\nO,1\n1,2\n2,3\n", {}, 'Line 2 has "O"'),
        ("hour,load [W]\n0,1\nl,2\n2,3\n", {}, 'Line 3 has "l"'),
        ("hour,a [W],b [W]\n0,1,2\n1,2\n2,3,4\n", {}, "Line 3 has 2 cells"),
        ("hour,load [W]\n0,1\n1,2\n2,3\n4,5\n5,6\n", {}, 'missing before line 5: "4" follows "2"'),
        ("load [W]\n1\n2\n", {}, "starts on 1 January, give the rows' step = "),
        ("load [W]\n1\n\n3\n", {"step": "1 h"}, "Line 3 has no value"),
        ("hour,load [mW]\n0,1\n1,2\n", {}, "not clear"),
        ("hour,load (MBtu/h)\n0,1\n1,2\n", {}, "a thousand Btu to some"),
        ("load [W]\n950\n1.200\n1.100\n", {"step": "1 h"}, 'Line 3 has "1.200", which may be over a thousand'),
        (hourly("950,", "1,200,", "900,", "800,", header="hour,load [W],"), {}, "Line 3 has 4 cells"),
        (hourly("45%", 0.5, "55%", header="hour,humidity"), {}, 'Line 3 has "0.5".*other rows have a %'),
        (hourly("5 kW", "6 MW", "7 kW", "8 kW", header="hour,load"), {}, 'Line 3 has "6 MW"'),
        (hourly("5 kW", "6 kW", "7 kW"), {}, "has kW in its cells"),
        ('hour,load [W],note\n0,5,\n1,6,\n2,7,"6 inch\n3,8,\n4,9,\n', {}, "Line 4 opens a quotation mark"),
        ("hour cooling load T\n0 5 20\n1 6 21\n", {}, "a name may have none"),
        (dated("24/07/01", "24/07/02", "24/07/03"), {}, 'dates = "year first"'),
        ("", {}, "at least two rows"),
        (hourly(1, 2), {"gaps": "fill"}, '"interpolate", "hold" or "zero"'),
    ],
)
def test_what_is_open_or_wrong_is_named(tmp_path, text, options, message):
    with pytest.raises(ts.InputError, match=message):
        column_of(tmp_path, text, **options)


@pytest.mark.parametrize(
    ("text", "options", "first", "hours"),
    [
        (dated("01/02/2017 00:00", "01/02/2017 01:00"), {"dates": "day first"}, "2017-02-01", [0, 1]),
        (dated("01/02/2017 00:00", "01/02/2017 01:00"), {"dates": "month first"}, "2017-01-02", [0, 1]),
        (dated("01/02/2017 23:00", "02/02/2017 00:00", "02/02/2017 01:00"), {}, "2017-02-01 23:00", [0, 1, 2]),
        (dated("01/02/2017 23:00", "01/03/2017 00:00", "01/03/2017 01:00"), {}, "2017-01-02 23:00", [0, 1, 2]),
        (AUTUMN, {"timezone": "Europe/Berlin"}, "2023-10-29 01:00", np.arange(8) / 2),
        (SPRING, {"timezone": "America/New_York", "dates": "month first"}, "2017-03-12", range(5)),
        (dated("2017-07-01 08:15", "2017-07-01 08:30"), {"stamps": "end"}, "2017-07-01 08:00", [0, 0.25]),
        ("hour,load [W]\n1,1\n2,1\n", {"stamps": "start"}, None, [1, 2]),
        ("load [W]\n" + "1\n" * 8760, {}, None, range(8760)),
        (dated("12/31 23:00", "01/01 00:00"), {}, None, [8759, 8760]),
        (dated("24/07/01 00:00", "24/07/01 01:00"), {"dates": "year first"}, "2024-07-01", [0, 1]),
        (dated("2017-07-01 06:00-07:00", "2017-07-01 07:00-07:00"), {}, "2017-07-01 06:00", [0, 1]),
        (dated("2017-07-01 08:00-09:00", "2017-07-01 09:00-10:00"), {}, "2017-07-01 08:00", [0, 1]),
        ("time [mm:ss],load [W]\n30:00,1\n45:00,1\n00:00,1\n", {}, None, [0.5, 0.75, 1]),
        ("hour,minute,load [W]\n23,30,1\n23,45,1\n0,0,1\n", {}, None, [23.5, 23.75, 24]),
        ("time_s,load [W]\n0000,1\n0900,1\n1800,1\n", {}, None, [0, 0.25, 0.5]),
        ("date,hours\n2017-07-01,12\n2017-07-02,14\n", {}, "2017-07-01", [0, 24]),
    ],
    ids=range(17),
)
def test_times(tmp_path, text, options, first, hours):
    table, _ = column_of(tmp_path, text, **options)
    assert table.first_date == (first and datetime.fromisoformat(first))
    assert table.times / HOUR == pytest.approx(list(hours))


@pytest.mark.parametrize(
    ("form", "options", "words"),
    [
        (Form(stamp=lambda row: Form.stamp(row + 1)), {}, "taken for the end of its step"),
        (Form(below=[["", "74034", ""]]), {}, "Line 74 is no row of data"),
        (Form(("time", "cooling_W", "T"), load=1000 * LOAD), {}, '"cooling_W" is taken to be in W'),
        (Form(stamp=stamped("%Y-%m-%dT%H:%MZ")), {}, "times are UTC"),
        (
            Form(Form.header[1:], stamp=lambda row: (), edit=FORMS["empty rows"].edit),
            {"step": "1 h"},
            "Line 6 has no values, and is not counted",
        ),
        (Form(edit=lambda rows: rows[:4] + rows[7:]), {"gaps": "interpolate"}, '3 of the 72 values of "cooling" were'),
    ],
)
def test_what_is_assumed_or_filled_is_a_warning_of_the_result(tmp_path, form, options, words):
    result = run(fed({"file": form.write(tmp_path), "column": "cooling", **options}), duration="3 d")
    assert warned(result, "table.csv", words)
    assert result.summary["load_kWh"] == pytest.approx(LOAD.sum())


def test_energyplus_meters_and_mixed_frequencies(tmp_path):
    rows = [f" 01/01  {n // 2:02}:{30 * (n % 2):02}:00,{n}" + f",{n * 1.8e6}" * (n % 2 == 0) for n in range(1, 49)]
    (path := tmp_path / "eplusout.csv").write_text(
        "\n".join(["Date/Time,A:T [C](TimeStep),Cooling:Plant [J](Hourly)", *rows])
    )
    meter = read_meter(path, {"column": "Cooling:Plant"})
    assert meter.edges == pytest.approx(1800 * np.arange(49))
    assert meter.power == pytest.approx(1000 * np.repeat(np.arange(1, 25), 2))
    assert run(fed({"file": path, "column": "Cooling:Plant"})).summary["load_kWh"] == pytest.approx(300)


MODELICA = "#1\n# A comment\ndouble other(2,2)\n0 1\n1 2\ndouble load(4,3) # W\n0, 0, -1000\n3600;0;-1000\n3600\t0\t-3000\n7200 0 -3000\n"  # noqa: E501


def test_a_modelica_table(tmp_path):
    (path := tmp_path / "loads.mos").write_text(MODELICA)
    load = {"file": path, "column": 3, "unit": "W", "scale": -1}
    assert run(fed(load | {"sheet": "load"}), duration="2 h").summary["load_kWh"] == pytest.approx(4)
    with pytest.raises(ts.InputError, match=r'tables other and load\. Choose one with sheet = "other"'):
        run(fed(load))
    path.write_text(MODELICA.replace("(4,3)", "(5,3)"))
    with pytest.raises(ts.InputError, match="declared with 5 rows, and has 4"):
        run(fed(load | {"sheet": "load"}))


def test_buildings_own_load_file_has_the_peak_that_it_states():
    meter = read_meter(reference("data/load/medium_office.mos"), {"column": "2", "unit": "W", "scale": "-1"})
    assert (meter.power.max(), meter.edges[-1]) == pytest.approx((244805.21, 8760 * HOUR))


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    for sheet in (book.active, book.create_sheet("Summer")):
        for row in (["hour", "load [W]", "humidity [%]"], [0, 1.234, 0.45], [1, 950, 0.5]):
            sheet.append(row)
    for cell in book["Summer"]["C"]:
        cell.number_format = "0%"
    book.save(path)
    with pytest.raises(ts.InputError, match=r"numbers in Sheet and Summer\. Choose one with sheet = "):
        read_table(path)
    table = read_table(path, reading_of({"sheet": "summer"}))
    assert [*table.column("load").values, *table.column("humidity").values] == pytest.approx([1.234, 950, 0.45, 0.5])
    for content, message in ((path.read_bytes()[:900], "no sound .xlsx"), (b"\xd0\xcf\x11\xe0...", r"\.xls workbook")):
        path.write_bytes(content)
        with pytest.raises(ts.InputError, match=message):
            read_table(path)


def test_curves_come_from_a_table(tmp_path):
    (path := tmp_path / "maker.csv").write_text("Leaving (°F);25 °C;35 °C\n32;90,5;80\n50;130;110\n", encoding="cp1252")
    table = {"file": path, "column": ["25 °C", "35 °C"], "unit": "kW"}
    chiller = ts.Chiller(
        model="table",
        leaving_temperatures={"file": path, "column": "Leaving"},
        condenser_temperatures=["25 degC", "35 degC"],
        capacity_table=table,
        power_table=[["20 kW", "25 kW"], ["22 kW", "28 kW"]],
        T_condenser="25 degC",
        T_set="-20 degC",
    )
    result = run(through(chiller, "5 kg/s", "10 degC"), duration="1 h")
    leaving = result["part.outlet.T"][-1] - ZERO
    assert result["part.Q_flow"][-1] == pytest.approx(np.interp(leaving, [0, 10], [90.5e3, 130e3]), rel=1e-4)


PLANT = """format = 1
title = "Kühlhaus, 5 °C"
fluid = "water"
connections = ["source -> kühler -> hall -> sink"]
[components]
source = { type = "FlowSource", m_flow = "800 gpm", T = "54 °F" }
"kühler" = { type = "Chiller", datasheet = 'Geräte\\Kälte 1.toml', T_set = "-1 °C", enabled = 0 }
hall = { type = "LoadReceiver", volume = "1 m³", load = { file = "Lasten (neu)/été.csv", column = "cooling" } }
sink = { type = "Sink" }
"""
SHEET = 'format = 1\ntype = "Chiller"\n[parameters]\ncapacity = "100 kW"\ncop = 3\nT_rated = "7 °C"\n'
TARIFF = 'format = 1\ntitle = "Tarif d\'été"\ncurrency = "€"\n[[energy]]\nprice = "0.5 €/kWh"\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_files_saved_by_notepad_in_folders_with_spaces_and_accents(tmp_path, encoding):
    folder = tmp_path / "Büro & Co"
    for name, text in {"plant.toml": PLANT, "Gera\u0308te/Ka\u0308lte 1.toml": SHEET, "tarif.toml": TARIFF}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding=encoding, newline="\r\n")
    (folder / "Lasten (neu)").mkdir()
    load = Form().write(folder / "Lasten (neu)", "été")
    summary = run(ts.load(folder / "plant.toml")).summary
    assert (summary["title"], summary["load_kWh"]) == ("Kühlhaus, 5 °C", pytest.approx(LOAD[:24].sum()))
    bill = ts.bill(load, tariff=folder / "tarif.toml", column="cooling").summary
    assert (bill["tariff"], bill["total"]) == ("Tarif d'été", pytest.approx(LOAD.sum() / 2))


def test_check_shows_how_each_file_was_read_and_commands_take_the_options(tmp_path):
    form = replace(FORMS["decimal commas"], above=[["Büro"]], encoding="cp1252", below=[["Summe", "1", "2"]])
    form.write(tmp_path)
    load = 'building.load={file="table.csv", column="cooling"}'
    for arguments in (["table.csv"], ["no_storage", "--set", load]):
        shown = command("check", *arguments, cwd=tmp_path).stdout
        for words in ("cp1252 text with semicolons, with 72 rows", "header is line 2", "left out: line 75",
                      "72 h from 2017-07-11 00:00, in steps of 60 min",
                      "in kW, from 850.25 to 1208.75, with decimal"):  # fmt: skip
            assert words in shown
    (tmp_path / "meter.csv").write_text(dated("01/02/2017 00:00", "01/02/2017 01:00"))
    billing = ["bill", "meter.csv", "--tariff", "example_time_of_use", "--no-report", "--out", "bill"]
    refused = command(*billing, cwd=tmp_path)
    assert refused.returncode == 2 and '--read "dates=day first"' in refused.stderr
    assert command(*billing, "--read", "dates=day first", cwd=tmp_path).returncode == 0
    assert json.loads((tmp_path / "bill/bill.json").read_text())["months"][0]["month"] == 2


@pytest.mark.parametrize(
    ("name", "factor"),
    [
        ("Load x1000", "x1000"),
        ("Load (x 1,000)", "x 1,000"),
        ("Load \N{MULTIPLICATION SIGN}10³", "\N{MULTIPLICATION SIGN}10^3"),
        ("load_x10", "x10"),
        ("Load *0.1", "*0.1"),
        ("Load in thousands", "thousands"),
        ("Load ('000)", "'000"),
        ("HX10 load", None),
        ("Box 100", None),
        ("Chiller 1000", None),
        ("AHU 9/10", None),
        ("Tank 2,000", None),
    ],
)
def test_a_factor_in_a_heading_is_not_passed_over_quietly(name, factor, tmp_path):
    (tmp_path / "load.csv").write_text(f"hour;{name} [kW]\n0;2\n1;3\n", encoding="utf-8")
    column = read_table(tmp_path / "load.csv").only_column("", "", "")
    assert column.values.tolist() == [2000, 3000]
    assert [f'"{factor}"' in caution for caution in column.cautions] == [True] * bool(factor)


@pytest.mark.parametrize(("number", "is_told"), [(17, True), (1, False)])
def test_a_day_that_may_be_a_year_is_told(number, is_told, tmp_path):
    (tmp_path / "load.csv").write_text(
        "month,load [kW]\n" + "".join(f"{m} {number},5\n" for m in ("Jan", "Feb", "Mar"))
    )
    cautions = read_table(tmp_path / "load.csv").column("load").cautions
    assert ["2017-01-01" in caution for caution in cautions] == [True] * is_told
