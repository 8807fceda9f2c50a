"""Seeded properties of the six parsers, and what fuzz/parsers.py has found in them."""

import itertools
import math
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pint
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import HOUR, ZERO, plant
from table_forms import comma, grouped, point

import tescosim as ts
from tescosim.assembly.assemble import flatten
from tescosim.files.energyplus import IdfFile
from tescosim.files.quantities import read_quantity
from tescosim.files.tables import Reading, Table
from tescosim.files.text import read_document
from tescosim.files.weather import WeatherFile
from tescosim.files.weather_inputs import weather_input
from tescosim.model.expressions import evaluate
from tescosim.model.units import parse_unit

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=80)
blanks = st.sampled_from(["", " ", "  ", "\t"])


def hundredths(lowest, highest):
    return st.integers(100 * lowest, 100 * highest).map(lambda count: count / 100)


@pytest.fixture(scope="module")
def registry():
    return pint.UnitRegistry()


IN_PINT = {"kW": "kilowatt", "MWh": "megawatt_hour", "m3": "meter**3", "ft²": "foot**2", "gpm": "gallon/minute",
           "TR": "refrigeration_ton", "Btu": "Btu_it", "psi": "psi", "h": "hour", "lb": "pound", "L": "liter",
           "mWG": "meter_H2O"}  # fmt: skip
words = st.sampled_from(list(IN_PINT))


@seeded
@given(hundredths(-1000, 1000), blanks, words, st.lists(st.tuples(st.sampled_from("*/"), words), max_size=3))
def test_a_quantity_is_what_pint_makes_of_its_long_names(registry, number, blank, first, others):
    unit = first + "".join(sign + word for sign, word in others)
    theirs = registry.Quantity(number, f"({IN_PINT[first]})" + "".join(f"{s}({IN_PINT[w]})" for s, w in others))
    ours = evaluate(f"{number}{blank}{unit}")
    assert ours.value == pytest.approx(theirs.to_base_units().magnitude, rel=1e-9, abs=0)
    assert ours.dimension.exponents[:3] == tuple(theirs.dimensionality[f"[{b}]"] for b in ("mass", "length", "time"))


@seeded
@given(hundredths(-100, 300), st.sampled_from(["deg", "°", "° ", "deg ", "degree"]), st.sampled_from("CF"))
def test_a_temperature_is_pints(registry, number, degree, scale):
    theirs = registry.Quantity(number, f"deg{scale}").to("K").magnitude
    assert read_quantity("T", f"{number} {degree}{scale}", "K") == pytest.approx(theirs)


def larger_formulas(parts):
    return st.one_of(
        st.builds("{}{}{}{}".format, parts, blanks, st.sampled_from("+-*/"), parts),
        st.builds("({})".format, parts),
        st.builds("(-({}))".format, parts),
        st.builds("(-({})^{})".format, parts, st.sampled_from(["2", "-1", "2^2"])),
        st.builds("({} {} {})".format, parts, st.sampled_from(["<", ">=", "!="]), parts),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), parts, parts),
        st.builds("{}({})".format, st.sampled_from(["abs", "sqrt", "log", "tanh"]), parts),
    )


@settings(seeded, max_examples=200)
@given(st.recursive(hundredths(0, 20).map(str), larger_formulas, max_leaves=8))
def test_arithmetic_is_pythons(text):
    try:
        expected = eval(text.replace("^", "**"), {"sqrt": math.sqrt, "log": math.log, "tanh": math.tanh})
    except ArithmeticError, ValueError:
        with pytest.raises(ts.InputError, match=r"zero|finite"):
            evaluate(text)
    else:
        assert evaluate(text).value == pytest.approx(float(expected))


@settings(seeded, max_examples=40)
@given(st.permutations(["a", "kühler", "b_2", "ab"]), st.lists(st.booleans(), min_size=4, max_size=4), blanks)
def test_a_ring_has_the_same_pipes_however_it_is_written(names, breaks, blank):
    pipes, chains = list(itertools.pairwise([*names, names[0]])), []
    for (source, target), is_new in zip(pipes, breaks, strict=True):
        if is_new or not chains:
            chains.append(blank + source + ".outlet" * is_new)
        chains[-1] += f"{blank}->{blank}{target}"
    _, network = flatten(plant(*chains, **{name: ts.Pipe(volume=1.0, segments=1) for name in names}))
    assert list(network.arrows) == [(f"{source}.outlet", f"{target}.inlet") for source, target in pipes]


@settings(seeded, max_examples=150)
@given(
    st.lists(hundredths(-20_000, 20_000), min_size=3, max_size=30),
    st.sampled_from([point, comma, grouped(",", "."), grouped(".", ","), grouped(" ", ","), "{:.6E}".format]),
    st.datetimes(datetime(1990, 1, 1), datetime(2040, 1, 1)).map(lambda when: when.replace(second=0, microsecond=0)),
    st.sampled_from(
        ["%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M:%S", "%m/%d/%Y %I:%M %p", "%d/%m/%y %H:%M", "%d-%b-%y %H:%M", "%Y%m%d%H%M"]
    ),
    st.sampled_from([1, 15, 60]),
    st.sampled_from(",;\t|"),
    st.sampled_from(["", "Office\n", "Meter 7, east\n\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_a_table_gives_back_what_was_written(values, number, first, pattern, minutes, separator, title, encoding):
    rows = [("time", "Kälte [kW]")]
    rows += [(f"{first + timedelta(minutes=minutes * n):{pattern}}", number(value)) for n, value in enumerate(values)]
    lines = (separator.join(f'"{cell}"' if separator in cell else cell for cell in row) for row in rows)
    reading = Reading(dates={"%m/": "month first", "%d/": "day first"}.get(pattern[:3], ""))
    table = Table(Path("table.csv"), (title + "\r\n".join(lines)).encode(encoding), reading)
    assert table.first_date == first
    assert list(table.times) == [60 * minutes * n for n in range(len(values))]
    assert table.column("Kälte").values == pytest.approx(1000 * np.array(values))


TMY3_HEADER = "Date (MM/DD/YYYY),Time (HH:MM),Pressure (mbar),Dry-bulb (C),RHum (%)"
WEATHER = {
    "a.epw": ("DATA PERIODS,1,1", "1999,{day.month},{day.day},{hour},0,?,{T},0,{humidity},{mbar}00"),
    "a.csv": (TMY3_HEADER, "{day:%m/%d}/1988,{hour:02}:00,{mbar},{T},{humidity}"),
    "capitals.csv": (TMY3_HEADER.upper(), "{day:%m/%d}/1988,{hour}:00:00,{mbar},{T},{humidity}"),
    "a.mos": ("#1", "{seconds},{T},0,{humidity},{mbar}00"),
}


@seeded
@given(
    st.sampled_from(list(WEATHER)),
    st.sampled_from(",;\t"),
    st.integers(0, 8700),
    st.lists(st.tuples(hundredths(-50, 50), st.integers(2, 100), st.integers(600, 1100)), min_size=2, max_size=30),
)
def test_weather_gives_back_what_was_written(name, separator, first, readings):
    lines = [WEATHER[name][0]]
    for hour, (T, humidity, mbar) in enumerate(readings, first):
        when = {
            "day": datetime(2017, 1, 1) + timedelta(hours=hour),
            "hour": hour % 24 + 1,
            "seconds": HOUR * (hour + 1),
        }
        lines.append(WEATHER[name][1].format(T=T, humidity=humidity, mbar=mbar, **when))
    text = "\n".join(lines).replace(",", separator)
    file = WeatherFile(Path(name), text.replace(".", ",") if separator == ";" and name != "a.mos" else text)
    assert list(file.times) == [HOUR * (first + 1 + n) for n in range(len(readings))]
    found = np.transpose([file.column("T") - ZERO, 100 * file.column("relative_humidity"), file.column("p") / 100])
    assert found == pytest.approx(np.array(readings), abs=1e-9)


def idf_settings(folder, text):
    (path := folder / "a.idf").write_text(text)
    file = IdfFile(path)
    return file.settings(file.find(""))


@settings(seeded, max_examples=40)
@given(
    st.lists(hundredths(1, 9), min_size=17, max_size=17),
    st.sampled_from([",", " , ", ",  !- a note; with, marks\n  ", "\n,"]),
    st.sampled_from([str, str.upper, str.lower]),
    st.permutations(range(4)),
)
def test_an_idf_file_gives_back_what_was_written(tmp_path_factory, numbers, between, case, order):
    (power, cop), capacity, eir, part_load = numbers[:2], numbers[2:8], numbers[8:14], numbers[14:]
    objects = [
        [case("Chiller:Electric:EIR"), "One", f"{power}E5", cop, "", 35, "", "", "Cap", "Eir", "Part"],
        ["Curve:Biquadratic", case("Cap"), *capacity, 4, 10, 20, 40],
        [case("Curve:Biquadratic"), "Eir", *eir, 5, 12, 15, 38],
        ["Curve:Quadratic", case("Part"), *part_load, 0, 1],
    ]
    text = "".join(between.join(map(str, objects[n])) + ";\n" for n in order)
    found = idf_settings(tmp_path_factory.mktemp("idf"), text)
    read = {name: evaluate(str(found[name])).value for name in ("capacity", "cop", "T_rated")}
    # The curves are scaled to be 1 at the rating, so it is each product that must be as written.
    assert read["capacity"] * np.array(found["capacity_curve"]) == pytest.approx(1e5 * power * np.array(capacity))
    assert np.array(found["eir_curve"]) / read["cop"] == pytest.approx(np.array(eir) / cop * sum(part_load))
    assert np.array(found["part_load_curve"]) / sum(found["part_load_curve"]) == pytest.approx(
        np.array(part_load) / sum(part_load)
    )
    temperatures = [read["T_rated"], *(evaluate(text).value for text in found["leaving_temperatures"])]
    assert temperatures == pytest.approx([ZERO + 6.67, ZERO + 5, ZERO + 10])


@pytest.mark.parametrize(
    "text",
    ["1e999", "2^2302", "1e308 + 1e308", "min(log(-1), 2)", "sqrt(-1) > 0", "(4 degC) / 1e-320", "(1 m2)^1e308"],
)
def test_no_part_of_a_formula_may_be_infinite_or_undefined(text):
    with pytest.raises(ts.InputError, match="not a finite number"):
        evaluate(text)


def test_a_formula_may_be_pasted_from_a_word_processor():
    text = "\N{EN DASH}5 \N{RING ABOVE}C \N{MINUS SIGN} 2 \N{MULTIPLICATION SIGN} 3 K"
    assert evaluate(text).value == pytest.approx(ZERO - 11)


@pytest.mark.parametrize(
    ("unit", "message"),
    [
        ("dBm", "does not count from zero"),
        ("degRe", "does not count from zero"),
        ("MBTU/h", "a thousand Btu to some"),
        ("ym^9*ym^9", "not a unit"),
        ("m^9 ^9 ^9 ^9", "not a unit"),
        ("(" * 12 + "kBtu" + "^9)" * 12, "not a unit"),
    ],
)
def test_a_unit_with_no_usable_scale_is_refused(unit, message):
    with pytest.raises(ts.InputError, match=message):
        parse_unit(unit)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.mos", "0 7 0 50 1e5\nnan 7 0 50 1e5", 'Line 2 has "nan" as its time'),
        ("a.mos", "0 7 0 50 1e5\n3001e308 7 0 50 1e5", 'Line 2 has "3001e308" as its time'),
        ("a.mos", "1e12 7 0 50 1e5\n1000000003600 7 0 50 1e5", "seconds from 1 January"),
        ("a.epw", "DATA PERIODS,1,4\n1,1,1,1,900,?,7,0,50,1e5", "Line 2 has minute 900"),
        ("a.epw", "DATA PERIODS,1,1\n1,1.5,1,1,0,?,7,0,50,1e5", "Line 2 has month 1.5"),
        ("a.csv", f"{TMY3_HEADER}\n01/01/1988,99:00,990,7,50", "Line 2 starts with"),
    ],
)
def test_weather_at_no_real_time_is_refused(name, text, message):
    with pytest.raises(ts.InputError, match=message):
        WeatherFile(Path(name), text)


def test_weather_of_a_leap_day_alone_runs_in_a_leap_year_alone():
    file = WeatherFile(Path("a.epw"), "DATA PERIODS,1,1\n1,2,29,1,0,?,7,0,50,1e5\n1,2,29,2,0,?,8,0,50,1e5")
    column = weather_input({"column": "T"}, file)
    assert column.reach(datetime(2016, 2, 29, 1)) == (HOUR, False)
    with pytest.raises(ts.InputError, match="covers only 29 February"):
        column.series(datetime(2018, 2, 28), HOUR)


CHILLER = "Chiller:Electric:EIR,a,1e5,4,7,35,,,c,c,p;"
CURVES = "Curve:Biquadratic,c,1,0.03,0,-0.01,0,0,4,10,20,40;Curve:Linear,p,0.2,0.8,0,1;"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("4,7,", "4,71e999,", 'T_rated is "71e999"'),
        ("1e5", "1_0", 'capacity is "1_0"'),
        ("0.03", "nan", 'curve "c" is "nan"'),
        ("4,10,", "4,1e300,", 'curve "c" is "1e300"'),
        (CHILLER, CHILLER + CHILLER.replace("1e5", "2e5"), 'two different machines named "a"'),
        (CURVES, CURVES + "Curve:Linear,P,0.1,0.9,0,1;", 'two different curves named "p"'),
    ],
)
def test_an_idf_file_with_no_one_finite_meaning_is_refused(tmp_path, old, new, message):
    with pytest.raises(ts.InputError, match=message):
        idf_settings(tmp_path, (CHILLER + CURVES).replace(old, new))


@pytest.mark.parametrize(
    ("text", "message"), [("format =\xa01", "no-break space"), ("```toml\nformat = 1\n```", "lines of ```")]
)
def test_what_comes_with_pasted_toml_is_named(tmp_path, text, message):
    (path := tmp_path / "plant.toml").write_text(text, encoding="utf-8")
    with pytest.raises(ts.InputError, match=message):
        read_document(path)
