"""The layouts of meters and building systems. Each table is small enough to add up by eye."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest
from support import HOUR, command, reference, run, through, warned

import tescosim as ts
from tescosim.files.logs import Log
from tescosim.files.tables.cells import stamp_of
from tescosim.studies.common.meters import read_meter

DAY = datetime(2024, 6, 17)


def at(hours, pattern="%Y-%m-%d %H:%M", day=DAY):
    return (day + timedelta(hours=hours)).strftime(pattern)


def table(header, row, hours=range(6)):
    return header + "\n" + "".join(f"{row(hour)}\n" for hour in hours)


def meter_of(folder, text, **options):
    (path := folder / "meter.csv").write_text(text, encoding="utf-8")
    return read_meter(path, options)


def kW(hour):
    return (30, 50, 20, 60, 10, 40)[int(hour) % 6]


def plain(hours, unit="kW", value=kW):
    return table(f"time,load [{unit}]", lambda h: f"{at(h)},{value(h)}", hours)


def flagged(name, good, bad):
    return table(f"time,load [kW],{name}", lambda h: f"{at(h)},{777 if h == 2 else kW(h)},{bad if h == 2 else good}")


def by_day(names, cells=lambda n: kW(n), before="Date", day=lambda d: at(24 * d, "%Y-%m-%d"), days=(0, 1)):
    row = ",".join(str(cells(n)) for n in range(len(names)))
    return table(",".join([before, *names]), lambda d: f"{day(d)},{row}", days)


HOURS = [f"{hour:02}:00" for hour in range(25)]
LONG = table("time,tag,value,unit", lambda h: f"{at(h)},Chillers,{kW(h)},kW\n{at(h + 0.5)},Outdoor,25,°C")
TWO_CLOCKS = table(
    "Timestamp,Outdoor [°C],Timestamp,Load [kW]",
    lambda n: f"{at(n / 2)},25," + (f"{at(n)},{kW(n)}" if n < 6 else ","),
    range(9),
)

# Six hours from midnight: 210 kWh, with a peak of 60 kW.
SIX_HOURS = {
    "a point": (LONG, {"point": "chillers"}),
    "a point named as a column": (LONG, {"column": "Chillers"}),
    "a point and its column": (LONG, {"point": "Chillers", "column": "value"}),
    "points under any heading": (LONG.replace("tag", "what"), {"point": "Chillers"}),
    "numbered meters": (table("Meter,time,kW", lambda h: f"71,{at(h)},{kW(h)}\n72,{at(h)},1"), {"point": "71"}),
    "a meter and a channel": (
        table("meter,channel,time,kW", lambda h: f"A,in,{at(h)},{kW(h)}\nA,out,{at(h)},1\nB,in,{at(h)},2"),
        {"point": "A / in"},
    ),
    "points told by their units": (
        table("time,value,UOM", lambda h: f"{at(h)},{kW(h)},KWH\n{at(h)},9,KVARH"),
        {"point": "kWh"},
    ),
    "a unit in the point's name": (
        table("time,point,value", lambda h: f"{at(h)},Load (kW),{kW(h)}\n{at(h)},Fan,On"),
        {"point": "Load"},
    ),
    "a point named once": (
        table(
            "Point,time,kW", lambda n: f"{'AB'[n // 6] * (n % 6 == 0)},{at(n % 6)},{kW(n) if n > 5 else 1}", range(12)
        ),
        {"point": "B"},
    ),
    "periods are no points": (
        table("time,period,kW", lambda h: f"{at(h)},{'peak' if h in (2, 4) else 'base'},{kW(h)}"),
        {},
    ),
    "registers that take turns": (
        table("time,Register,kWh", lambda h: f"{at(h)},{'Day' if h > 2 else 'Night'},{kW(h)}\n{at(h)},Export,0"),
        {"point": "Day, Night"},
    ),
    "a unit in each point's cells": (
        table("time,Object,Value", lambda h: f"{at(h)},Load,{kW(h)} kW\n{at(h)},Outdoor,75.2 deg F"),
        {"point": "Load"},
    ),
    "a date of revision": (
        table("DATE,REVISION_DATE,TIME,kWh", lambda h: f"2024-06-17,2024-06-18 07:31:02,{HOURS[h]},{kW(h)}"),
        {},
    ),
    "a long number is a name": (table("Tunnus;Tyyppi;Aika;Arvo", lambda h: f"6430000000001;kWh;{at(h)};{kW(h)}"), {}),
    "one meter's number": (table("Meter ID,time,kWh", lambda h: f"4711,{at(h)},{kW(h)}"), {}),
    "two clocks": (TWO_CLOCKS, {"column": "Load"}),
    "two clocks, the first shorter": (
        table(
            "time,Load [kW],time,T", lambda n: (f"{at(n)},{kW(n)}" if n < 6 else ",") + f",{at(n / 4)},5", range(500)
        ),
        {"column": "Load"},
    ),
    "clocks after their values": (
        table("T,when,kW,when", lambda h: f"5,{at(h / 4)},{kW(h)},{at(h)}"),
        {"column": "kW"},
    ),
    "clocks that stand together": (
        table("T time,Load time,T,Load [kW]", lambda h: f"{at(h / 4)},{at(h)},5,{kW(h)}"),
        {"column": "Load"},
    ),
    "two clocks on one date": (
        table("Date,Time,T,Time,kW", lambda h: f"2024-06-17,{at(h / 4, '%H:%M')},5,{HOURS[h]},{kW(h)}"),
        {"column": "kW"},
    ),
    "local time and UTC": (table("local,UTC,kW", lambda h: f"{at(h)},{at(h - 2)},{kW(h)}"), {}),
    "a running time is no clock": (
        table("Date,Time,Run,kW", lambda h: f"2024-06-17,{HOURS[h]},0:{10 + h},{kW(h)}"),
        {},
    ),
    "titles above like headings": (
        "Outdoor,,Load,\n" + table("Time,Value,Time,Value", lambda h: f"{at(h / 4)},5,{at(h)},{kW(h)}"),
        {"column": "Load", "unit": "kW"},
    ),
    "two Unix clocks": (
        table("a,T,b,kW", lambda h: f"{1718582400 + 900 * h},5,{1718582400 + 3600 * h},{kW(h)}"),
        {"column": "kW"},
    ),
    "a month by its name": (table("Jahr;Monat;Tag;Stunde;kW", lambda h: f"2024;Juni;17;{h};{kW(h)}"), {}),
    "ends, by the title": ("Times are interval ending\n" + plain(range(1, 7), value=lambda h: kW(h - 1)), {}),
    "a unit before its value": (table("Einheit;Zeit;Wert", lambda h: f"kWh;{at(h)};{kW(h)}"), {}),
    "a unit that changes": (
        table("time,value,unit", lambda h: f"{at(h)}," + ("0.06,MW" if h == 3 else f"{kW(h)},kW")),
        {},
    ),
    "a unit of another column": (
        table("time,Use,Units,Demand [kW]", lambda h: f"{at(h)},1,kWh,{kW(h)}"),
        {"column": "Demand"},
    ),
    "an account's details": (
        'Name,"Hall, East"\nAccount,123456\nFrom,2024-06-17\nTo,2024-06-18\nRows,6\n'
        "Zip,85001\nMeter,77\nRate,4\nUnit: kWh\n\n" + table("Time,Usage", lambda h: f"{at(h)},{kW(h)}"),
        {},
    ),
    "details right above the header": ("Exported,2024-07-01 10:00\nMeter,77\n" + plain(range(6)), {}),
    "to and from": (table("To,From,kWh", lambda h: f"{at(h + 1)},{at(h)},{kW(h)}"), {}),
    "von and bis": (table("Datum;von;bis;kWh", lambda h: f"17.06.2024;{HOURS[h]};{HOURS[h + 1]};{kW(h)}"), {}),
    "an end alone": (table("Fin;kWh", lambda h: f"{at(h + 1)};{kW(h)}"), {}),
    "ends a second early": (table("Start,End,kWh", lambda h: f"{at(h)},{at(h, '%Y-%m-%d %H:59:59')},{kW(h)}"), {}),
    "an ISO period": (
        table("period,kWh", lambda h: f"{at(h, '%Y-%m-%dT%H:%M')}/{at(h + 1, '%Y-%m-%dT%H:%M')},{kW(h)}"),
        {},
    ),
    "a period in French": (table("période;kWh", lambda h: f"{at(h, '%d/%m/%Y %Hh%M')} à {h + 1}h00;{kW(h)}"), {}),
    "a period with its zone": (
        table("MTU,kWh", lambda h: f"17.06.2024 {HOURS[h]} - 17.06.2024 {HOURS[h + 1]} (CEST),{kW(h)}"),
        {},
    ),
    "hours as 00-01": (table("Date,Hours,kWh", lambda h: f"2024-06-17,{h:02} - {h + 1:02},{kW(h)}"), {}),
    "times with a point": (table("Datum;Tid;kWh", lambda h: f"2024-06-17;{h:02}.00;{kW(h)}"), {}),
    "a duration": (table("Start,Duration,kWh", lambda h: f"{at(h)},3600,{kW(h)}"), {}),
    "numbered, with a step": (table("Date,Period,kWh", lambda h: f"2024-06-17,{h + 1},{kW(h)}"), {"step": "1 h"}),
    "a date and a step": (table("Date,kWh", lambda h: f"2024-06-17,{kW(h)}"), {"step": "1 h"}),
    "newest first": (plain(range(5, -1, -1)), {}),
    "in no order": (plain([0, 3, 1, 2, 5, 4]), {}),
    "exports that overlap": (plain([0, 1, 2, 3, 2, 3, 4, 5]), {}),
    "a repeat with its own number": (
        table("No,time,kW", lambda n: f"{n},{at(min(n, 5))},{kW(min(n, 5))}", range(7)),
        {},
    ),
    **{
        f"Unix times under {name}": (table(f"{name},kW", lambda h, n=n: f"{(1718582400 + 3600 * h) * n},{kW(h)}"), {})
        for name, n in (("when", 1), ("time [s]", 1), ("t", 1000), ("time", 10**9))
    },
    "digits under any heading": (table("when,kW", lambda h: f"{at(h, '%Y%m%d%H')},{kW(h)}"), {}),
    "a column of zones": (table("time,Time Zone,kW", lambda h: f"{at(h + 3)},EDT,{kW(h)}"), {"timezone": "US/Pacific"}),
    "a zone above the header": (
        "Time zone,UTC\n" + plain(range(-2, 4), value=lambda h: kW(h + 2)),
        {"timezone": "Europe/Rome"},
    ),
    "China's CST": (table("time,kW", lambda h: f"{at(h)} CST,{kW(h)}"), {"timezone": "Asia/Shanghai"}),
    "a machine's state": (
        table("time,kW,Chiller status", lambda h: f"{at(h)},{kW(h)},{('Running', 'Off', 'Fault')[h % 3]}"),
        {},
    ),
    "another column's status": (
        table("time,T,Status,kW,Status", lambda h: f"{at(h)},5,{'bad' if h == 2 else 'ok'},{kW(h)},ok"),
        {"column": "kW"},
    ),
}


@pytest.mark.parametrize(("text", "options"), SIX_HOURS.values(), ids=SIX_HOURS)
def test_six_hours(tmp_path, text, options):
    meter = meter_of(tmp_path, text, **options)
    assert (meter.start, meter.edges.tolist()) == (DAY, [HOUR * hour for hour in range(7)])
    assert meter.power / 1000 == pytest.approx([30, 50, 20, 60, 10, 40])


TWO_DAYS = {
    "starts": by_day(HOURS[:24]),
    "ends": by_day(HOURS[1:]),
    "ends at 00:00": by_day([*HOURS[1:24], "00:00"]),
    "spans": by_day([f"{HOURS[h]}-{HOURS[h + 1]}" for h in range(24)]),
    "12 hours": by_day([at(h, "%I %p").lstrip("0") for h in range(24)]),
    "HE": by_day([f"HE{h}" for h in range(1, 26)], lambda n: kW(n) if n < 24 else ""),
    "from 0": by_day([str(h) for h in range(24)]),
    "a total": by_day([*HOURS[:24], "Total"], lambda n: kW(n) if n < 24 else 840),
    "details and a meter": "Account,55\n\n"
    + by_day(HOURS[:24], before="MPAN,Date", day=lambda d: f"1900012,{17 + d}/06/2024"),
    "columns reversed": by_day(HOURS[23::-1], lambda n: kW(23 - n)),
    "split dates": by_day(HOURS[:24], before="Year,Month,Day", day=lambda d: f"2024,6,{17 + d}"),
    "a flag after each": by_day([f"{time},Flag" for time in HOURS[:24]], lambda n: f"{kW(n)},A"),
    "newest first": by_day(HOURS[:24], days=(1, 0)),
    "a column for each day": table("Time,2024-06-17,2024-06-18", lambda h: f"{HOURS[h]},{kW(h)},{kW(h)}", range(24)),
    "numbered": table("Date,Settlement Period,kWh", lambda h: f"{at(h, '%Y-%m-%d')},{h % 24 + 1},{kW(h)}", range(48)),
    "hours that run on": table("Date,Hour,kWh", lambda h: f"{at(h, '%Y-%m-%d')},{h + 1},{kW(h)}", range(48)),
    "days newest first": plain([*range(24, 48), *range(24)], "kWh"),
    "newest first to 24:00": table(
        "Date,Time,kWh", lambda h: f"{at(h, '%Y-%m-%d')},{HOURS[h % 24 + 1]},{kW(h)}", range(47, -1, -1)
    ),
}


@pytest.mark.parametrize("text", TWO_DAYS.values(), ids=TWO_DAYS)
def test_two_days(tmp_path, text):
    meter = meter_of(tmp_path, text, unit="kWh")
    assert (meter.start, meter.edges.tolist(), meter.warnings) == (DAY, [HOUR * hour for hour in range(49)], [])
    assert meter.power / 1000 == pytest.approx([30, 50, 20, 60, 10, 40] * 8)


def test_periods_of_whole_days_take_in_their_last(tmp_path):
    meter = meter_of(tmp_path, "From,To,kWh\n01.02.2023,28.02.2023,672\n01.03.2023,31.03.2023,744\n")
    assert (meter.edges / HOUR, meter.power) == (pytest.approx([0, 672, 1416]), pytest.approx(1000))


def test_quarters_numbered_within_hours_that_are_named_for_their_ends(tmp_path):
    text = table("Date,Hour,Interval,kWh", lambda n: f"06/17/2024,{n // 4 + 1},{n % 4 + 1},{kW(n)}", range(96))
    meter = meter_of(tmp_path, text)
    assert (meter.start, meter.edges.tolist()) == (DAY, [900 * n for n in range(97)])


@pytest.mark.parametrize(
    "cell",
    [
        "13 mai 2023 à 13h30",
        "13. Mai 2023 um 13:30 Uhr",
        "13 de mayo de 2023, 1:30 p. m.",
        "sáb., 13 may 2023 13:30",
        "13-mag-23 13.30",
        "13 mei 2023 13u30",
        "13 maja 2023 13:30",
        "2023. máj. 13. 13:30",
        "13. toukokuuta 2023 klo 13.30",
        "13 Μαΐου 2023 1:30 μ.μ.",
        "May 13th, 2023 at 1:30 PM",
        "13MAY2023:13:30:00",
        "Sat May 13 13:30:00 CEST 2023",
        "13:30 13.05.2023",
        "13.05.2023 13 h 30 MESZ",
        "2023-05-13T13:30:00-04:00 New_York",
        "2023-05-13 13:30 GMT+2",
    ],
)
def test_half_past_one_on_13_may(cell):
    day, clock = stamp_of(cell)
    assert (day[:3], clock.seconds) == ((2023, 5, 13), 13.5 * HOUR)


@pytest.mark.parametrize(
    ("cell", "month"),
    [
        ("1 marras 2023", 11),
        ("1 Mrz 2023", 3),
        ("1. Jän 2023", 1),
        ("1 juil. 2023", 7),
        ("1 aout 2023", 8),
        ("mar. 1 août 2023", 8),
        ("1 jui 2023", None),
        ("Gen 1", None),
        ("Marker 2", None),
    ],
)
def test_months_that_are_easily_mistaken(cell, month):
    assert ((stamp := stamp_of(cell)) and stamp[0].month) == month


AUTUMN, SPRING = datetime(2024, 11, 3), datetime(2024, 3, 10)


def on(day, hours):
    return table("time,kW", lambda h: f"{at(h, day=day)},5", hours)


def hour_numbers(day, hours):
    return table("Date,Hour,kW", lambda h: f"{day:%Y-%m-%d},{h},5", hours)


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        (on(AUTUMN, [0, 1, 1, 2, 3]), 5),
        (on(AUTUMN, [0, 0.5, 1, 1, 1.5, 1.5, 2, 2.5]), 4),
        (on(AUTUMN, [3, 2, 1, 1, 0]), 5),
        (hour_numbers(AUTUMN, range(1, 26)), 25),
        (hour_numbers(AUTUMN, [1, 2, *range(2, 25)]), 25),
        (hour_numbers(SPRING, [1, 2, *range(4, 25)]), 23),
        (table("From,To,kW", lambda h: f"{at(h, day=SPRING)},{at(h + 1 + (h == 1), day=SPRING)},5", [0, 1, 3, 4]), 4),
    ],
    ids=range(7),
)
def test_a_change_of_the_clock_is_neither_a_gap_nor_a_repeat(tmp_path, text, hours):
    meter = meter_of(tmp_path, text, timezone="America/Chicago")
    assert (meter.start.hour, meter.edges[-1] / HOUR, len(set(np.diff(meter.edges)))) == (0, hours, 1)
    if "2024-11-03,25" not in text:
        with pytest.raises(ts.InputError, match=r"^(?!.*gaps).*timezone=America"):
            meter_of(tmp_path, text)


def test_letters_settle_a_change_of_the_clock(tmp_path):
    stamps = ["00:00 BST", "01:00 BST", "01:00 GMT", "02:00 GMT"]
    meter = meter_of(tmp_path, table("time,kW", lambda n: f"27-Oct-24 {stamps[n]},5", range(4)))
    assert (meter.edges[-1], meter.clock_shifts.tolist()) == (4 * HOUR, [0, 0, -HOUR, -HOUR])


QUARTERS = [n / 4 for n in range(48)]


@pytest.mark.parametrize(
    ("text", "options", "kWh", "words"),
    [
        (plain([*QUARTERS, *range(12, 24)], "kWh", lambda h: 10 if h < 12 else 40), {}, 960, "from 15 min to 1 h"),
        (
            plain([*range(-12, 0), *QUARTERS[2:]], "kWh", lambda h: 40 if h < 0 else 10),
            {"gaps": "interpolate"},
            960,
            "longest gap is of 30 min",
        ),
        (plain([0, 1, 2, 4, 5], value=lambda h: 40), {"gaps": "zero", "stamps": "end"}, 200, "1 of the 6"),
        (plain([0, 0.1, 0.4, 1, 1.2, 49, 50], value=lambda h: 10), {}, 510, "longest, of 47.8 h"),
        (plain([0, 1, 1, 2, 3, 4, 5]), {}, 210, "One repeated row"),
        *(
            (flagged(*words), {"gaps": "zero"}, 190, "1 flagged as bad")
            for words in (
                ("Quality", "Good", "Bad"),
                ("Quality", 192, 0),
                ("Flags", "", "{stale}"),
                ("Remark", "OK", "Comm Fail"),
                ("Güte", "gültig", "ungültig"),
                ("Load status", "valid", "not valid"),
            )
        ),
        (flagged("Quality", "V", "X"), {"gaps": "zero", "good": "V"}, 190, "1 flagged as bad"),
        (flagged("Status", "Actual", "Estimated"), {}, 967, '1 rows have "Estimated"'),
        (flagged("Status", 0, 4), {}, 967, "mark faults"),
        (plain(range(6), value=lambda h: -999 if h == 2 else kW(h)), {}, -809, "code for a missing value"),
        (by_day(HOURS[6:24] + HOURS[:6]), {"unit": "kW"}, 1680, "into the next day"),
        (LONG.replace("Chillers", "Chilers", 1), {"point": "Chillers"}, 180, "may be mistyped"),
        (flagged("Notes", "", "meter fault"), {}, 967, '"meter fault" in "Notes"'),
        ("Multiplier,40\n" + plain(range(6)), {}, 210, "40 is not applied"),
        (table("Meter,time,kW", lambda h: f"{'old' if h < 3 else 'new'},{at(h)},{kW(h)}"), {}, 210, "one series"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_what_may_be_otherwise_is_a_warning(tmp_path, text, options, kWh, words):
    meter = meter_of(tmp_path, text, **options)
    assert meter.power @ np.diff(meter.edges) / 3.6e6 == pytest.approx(kWh)
    assert any(words in warning for warning in meter.warnings), meter.warnings


def test_a_gap_among_times_that_mark_ends_is_filled_where_it_is(tmp_path):
    meter = meter_of(tmp_path, plain([1, 2, 3, 5, 6], value=lambda h: kW(h - 1)), stamps="end", gaps="zero")
    assert (meter.start, (meter.power / 1000).tolist()) == (DAY, [30, 50, 20, 0, 10, 40])


@pytest.mark.parametrize(
    ("text", "options", "message", "advice"),
    [
        (LONG, {}, 'the points "Chillers" and "Outdoor"', "point=..."),
        (LONG.replace("tag", "what"), {"column": "value"}, "the points", "point=..."),
        (LONG, {"point": "Chiller"}, 'Did you mean "Chillers"', None),
        (LONG, {"point": "Outdoor"}, "no power or energy", None),
        (TWO_CLOCKS, {}, "times of their own", "column=..."),
        (TWO_CLOCKS.replace("Timestamp", "A", 1), {"column": "Load", "time": "A"}, "times of its own", None),
        (by_day(HOURS[:24]), {}, "may be power or the energy", "unit=..."),
        (by_day([f"Zone {n}" for n in range(1, 25)]), {}, "steps of each day, or so many meters", None),
        (table("time,value,unit", lambda h: f"{at(h)},5,kWh"), {"unit": "kW"}, 'says "kWh", not "kW"', None),
        (flagged("Quality", "Good", "Bad"), {}, 'Line 4 is flagged "Bad"', "gaps=interpolate"),
        (flagged("Quality", "V", "X"), {}, "not all are known", "good=..."),
        (plain([*range(6), *range(30, 36)]), {}, "24 h, too long", None),
        (plain(range(24), value=lambda h: "" if 4 < h < 15 else 5), {}, "10 h, too long", None),
        (table("From,To,kWh", lambda h: f"{at(h)},{at(h + 0.25)},5"), {}, "Rows are missing", "gaps=interpolate"),
        (plain([0, 1, 1.0, 2], value=lambda h: repr(h)[:1] + "5" * isinstance(h, float)), {}, "They differ", None),
        (
            table("From,To,kWh", lambda h: f"{1718582400 + 3600 * h},{1718583300 + 3600 * h},5"),
            {},
            "missing",
            "gaps=interpolate",
        ),
        ("From,To,kWh\n2023-01-01,2023-01-31,5\n2023-03-01,2023-03-31,5\n", {}, "28 d, too long", None),
        (by_day([f"{n / 2:g}" for n in range(1, 49)]), {}, "steps of each day, or so many meters", None),
        (table("Month,Day,Hour,kW", lambda h: f"Meitheamh,17,{h},5"), {}, "no date or time of a known", None),
        (plain([h // 2 for h in range(48)]), {}, "Many of its times", None),
        (on(SPRING, range(6)), {"timezone": "US/Eastern"}, "the table's does not", None),
        (table("Date,Period,kWh", lambda h: f"2024-06-17,{h + 1},5"), {}, "no whole day", "step=..."),
        (table("When,kW", lambda h: f"17 Meitheamh 2024 {HOURS[h]},5"), {}, "no date or time of a known form", None),
        (table("Date,Time,kW", lambda h: f"17 Meitheamh 2024,{HOURS[h]},5"), {}, "no date or time of a known", None),
        (table("When,kW", lambda h: at(h, "%d~%m~%Y %H,5"), range(8760)), {}, "no date or time of a known", None),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_what_is_open_is_asked_and_nothing_untrue_is_advised(tmp_path, text, options, message, advice):
    with pytest.raises(ts.InputError, match=message) as refusal:
        meter_of(tmp_path, text, **options)
    assert str(refusal.value).partition('--read "')[2].partition('"')[0] == (advice or "")


@pytest.mark.parametrize(("text", "choice"), [(LONG, {"point": "Chillers"}), (TWO_CLOCKS, {"column": "Load"})])
def test_a_plant_and_a_log_take_several_series_from_one_file(tmp_path, text, choice):
    (path := tmp_path / "trend.csv").write_text(text, encoding="utf-8")
    building = ts.LoadReceiver(load={"file": path, **choice}, volume="1 m3")
    system = through(building, "10 kg/s", {"file": path, "column": "Outdoor", "repeat": True})
    result = run(system, duration="4 h", start=DAY)
    assert result.summary["load_kWh"] == pytest.approx(160) and not warned(result, "trend.csv", "step")
    log = Log(
        {"file": "trend.csv", "end": at(4)}, {"P_electric": next(iter(choice.values())), "T1": "Outdoor"}, tmp_path, []
    )
    assert np.interp(HOUR * np.arange(5), log.time, log.values("P_electric", "W")) == pytest.approx(
        [3e4, 5e4, 2e4, 6e4, 1e4]
    )
    assert log.values("T1", "K") == pytest.approx(298.15)


def test_temperatures_and_labels_of_a_log_are_no_times(tmp_path):
    (tmp_path / "log.csv").write_text(
        table("run,time_s,T_in_C,in_flow,T_out_C,out_flow", lambda h: f"b_2015,{h},{h},1,{2 * h},1")
    )
    log = Log({"file": "log.csv"}, {}, tmp_path, [])
    assert (log.time.tolist(), log.values("T_out", "K")[-1]) == ([0, 1, 2, 3, 4, 5], pytest.approx(283.15))


def test_commands_choose_a_point_and_show_them_all(tmp_path):
    (tmp_path / "trend.csv").write_text(LONG, encoding="utf-8")
    shown = command("check", "trend.csv", cwd=tmp_path).stdout
    assert '"Chillers" is in kW, from 10 to 60' in shown and '"Outdoor" is in degC' in shown
    command(
        "bill",
        "trend.csv",
        "--tariff",
        "example_time_of_use",
        "--point",
        "Chillers",
        "--no-report",
        "--out",
        "bill",
        cwd=tmp_path,
    )
    assert json.loads((tmp_path / "bill/bill.json").read_text())["months"][0]["import_kWh"] == pytest.approx(210)


@pytest.mark.parametrize(
    ("name", "options", "kWh", "first"),
    [
        ("two_clocks", {"column": "Load"}, 2400, "2023-07-13"),
        ("status_column", {"gaps": "interpolate"}, 2400, "2023-07-13"),
        ("long_form", {"unit": "kW", "point": "CHW_LOAD"}, 2400, "2023-07-13"),
        ("units_column", {}, 2400, "2023-07-13"),
        ("row_a_day", {"unit": "kWh"}, 7200, "2023-07-13"),
        ("step_changes", {}, 4800, "2023-07-13"),
        ("unix_seconds", {}, 4800, "2024-07-12"),
        ("german_months", {}, 2400, "2023-05-13"),
        ("from_to", {}, 200, "2022-08-01"),
        ("repeated_row", {}, 900, "2022-07-15 01:00"),
        ("newest_first", {}, 2900, "2023-07-13 19:00"),
    ],
)
def test_the_reference_exports(name, options, kWh, first):
    meter = read_meter(reference(f"faults/tables/{name}.csv"), options)
    assert (meter.start, meter.edges[-1] / HOUR) == (datetime.fromisoformat(first), kWh / 100)
    assert meter.power == pytest.approx(100_000)
