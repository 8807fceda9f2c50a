"""Fuzzes the parsers with atheris: `make fuzz`, or `python fuzz/parsers.py 120 tables weather`.

A finding is any exception but InputError, a warning of numpy's, a hang, a blow-up of memory, or a value that is
wrong or not finite. Its input is kept in build/fuzz/TARGET/findings. Turn it into a test in tests/test_parsers.py.
"""

import argparse
import ast
import contextlib
import math
import multiprocessing
import re
import shutil
import sys
import traceback
import warnings
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["tescosim"]):
    import tescosim as ts
    from tescosim.assembly.assemble import flatten
    from tescosim.files.ashrae205 import Ashrae205File
    from tescosim.files.energyplus import IdfFile
    from tescosim.files.quantities import read_quantity
    from tescosim.files.tables import Table, reading_of
    from tescosim.files.text import decoded
    from tescosim.files.weather import WeatherFile
    from tescosim.files.weather_inputs import weather_input
    from tescosim.model.expressions import evaluate
    from tescosim.model.quantity import Quantity
    from tescosim.model.series import DAY, DEFAULT_START
    from tescosim.model.units import parse_unit

WORK = Path(__file__).parent.parent / "build/fuzz"


def refusal():
    return contextlib.suppress(ts.InputError)


def text_of(data):
    return data.decode(errors="replace")


def quantities(data):
    text = text_of(data)
    with refusal():
        unit = parse_unit(text.partition(" ")[2])
        assert 0 < unit.scale < math.inf, unit
        assert math.isclose(parse_unit(f"1/({unit.text})").scale * unit.scale, 1), unit
    for wanted in ("W", "K", "1"):
        with refusal():
            assert math.isfinite(read_quantity("it", text, wanted))


class Names:
    def knows(self, name):
        return name in ("size", "cp")

    def lookup(self, name):
        if name not in ("size", "cp", "tank.T"):
            raise ts.InputError("There is no such name.")
        return Quantity.declared(280.0, parse_unit({"size": "W", "cp": "J/kg/K", "tank.T": "K"}[name]))


def in_python(text):
    """What Python makes of plain arithmetic, or None."""
    if not re.fullmatch(r"[-+*/()^. 0-9]+", text):
        return None
    try:
        tree = ast.parse(text.strip().replace("^", "**"), mode="eval")
        for node in ast.walk(tree):
            if isinstance(node, ast.Constant):
                node.value = float(node.value)  # powers of whole numbers have no end
        return eval(compile(tree, "", "eval"), {"__builtins__": {}})
    except SyntaxError, SyntaxWarning, ArithmeticError, TypeError:
        return None


def expressions(data):
    quantity = evaluate(text := text_of(data), Names())
    with refusal():
        quantity.check(parse_unit("K"), "It")
    assert math.isfinite(quantity.value), quantity
    if (expected := in_python(text)) is not None:
        assert isinstance(expected, float) and math.isclose(quantity.value, expected, abs_tol=1e-9), expected


def connections(data):
    inner, system = ts.System(), ts.System()
    inner.add("pipe", ts.Pipe(volume=1.0))
    inner.expose("inlet", "pipe.inlet")
    inner.expose("outlet", "pipe.outlet")
    for name, part in {"p": ts.Pump(m_flow=1.0), "x": ts.HeatExchanger(UA=1e3), "u": inner}.items():
        system.add(name, part)
    system.connect(*text_of(data).split("\n"))
    assert len(flatten(system)[1].arrows) == data.count(b"->")


READINGS = [
    {},
    {"gaps": "interpolate"},
    {"gaps": "hold", "timezone": "Europe/Berlin", "dates": "day first"},
    {"step": "1 h", "decimal": ","},
    {"header": 2, "time_unit": "s", "stamps": "end"},
    {"time": "time", "separator": "space", "gaps": "zero"},
]


def tables(data):
    """The first byte chooses the options."""
    table = Table(Path("table.csv"), data[1:], reading_of(READINGS[sum(data[:1]) % len(READINGS)]))
    with refusal():
        assert np.isfinite(table.curve("load", "").values).all()
    assert np.isfinite(table.edges).all() and (np.diff(table.edges) > 0).all(), table.edges
    table.description()
    with refusal():
        table.refuse_gaps()
    for name in table.names[:5]:
        with refusal():
            values = table.as_power(table.column(name)).values
            assert len(values) == len(table.times) and np.isfinite(values).all(), values


def weather(data):
    """The first byte chooses the format."""
    path = Path("weather" + (".epw", ".csv", ".mos")[sum(data[:1]) % 3])
    file = WeatherFile(path, decoded(data[1:], path)[0])
    assert np.isfinite(file.times).all() and (np.diff(file.times) > 0).all(), file.times
    file.description()
    for name, lowest, highest in (("T", 200, 345), ("relative_humidity", 0, 1), ("p", 3e4, 1.2e5)):
        with refusal():
            column = weather_input({"column": name}, file)
            start = column.first_date or DEFAULT_START
            column.reach(start)
            values = column.series(start, min(file.step, DAY)).values
            assert ((lowest <= values) & (values <= highest)).all(), values


def idf(data):
    (path := WORK / "idf/input.idf").write_bytes(data)
    file = IdfFile(path)
    for name in file.machines:
        with refusal():
            settings = file.settings(file.find(name))
            assert not re.search(r"\b(?:nan|inf)\b", str(settings)), settings


def ashrae205(data):
    (path := WORK / "ashrae205/input.json").write_bytes(data)
    settings = Ashrae205File(path).settings
    assert not re.search(r"\b(?:nan|inf)\b", str(settings)), settings


def rows(header, row, count=4):
    return header + "\n" + "".join(row.format(n, n + 1, 3600 * n) + "\n" for n in range(count))


TABLES = [
    rows("hour,load [kW],T (°F)", "{0},1{0}.5,-3e1"),
    rows("Office\ntime;load;rh\n;kWh;%", "29.10.2023 0{0}:30;1.23{0},5;45%") + "Total;1;2\n",
    rows("Date,Time,load_kW", '7/31/17,{1}:00 PM,"1,23{0}.0"'),
    rows("time\tload", "2017-03-26T0{0}:00:00+01:00\tn/a{0}"),
    rows("Year,Month,Day,Hour,Minute,load", "2017,12,31,2{0},30,5"),
    rows("Date/Time,A:load [J](Hourly)", " 01/01  0{1}:00:00,{2}"),
    rows("sep=|\ndate|load", "42927.{0}|1"),
    rows("timestamp load", "149975640{0} 1"),
    rows("day,time,load", "Mon, 1{0} Jul 2017,24:00,1"),
    rows("#1\ndouble a(4,2)", "{2} 1"),
    rows("load", "{0},5"),
    rows("Date (UTC+1),time,half,load", "17/07/0{1},0{0}:00-0{1}:00,PM,{0} kW"),
    rows("year,doy,hour,load,", "2020,183,0{0}30,5%,"),
    rows("date,hour,minute,load", "2017070{1},{0},15,1"),
    rows("time [s],load", "{0}.5,1", 9) + "12.5,\n",
    rows("time,point,load,unit,status", "13 mai 2023 0{0}h00 CEST,a,1,kW,ok\n13 mai 2023 0{0}h30 CEST,b,2,W,bad"),
    rows("time,T,time,load", "2023-10-29 0{0}:00,1,2023-10-29 02:{0}0,2"),
    rows("from,to,load [kWh]", "2023-03-26 0{0}:00,2023-03-26 0{1}:00,1"),
    rows("date,period,load", "2023-03-26,{1},1"),
    rows("date,00:00,06:00,12:00,18:00", "2023-03-2{0},1,2,,4"),
]
TARGETS = {
    quantities: ["22 m3", "-6 °C", "3.7 kJ/(kg K)", "1 ton-h", "1e3 Btu/h/ft^2", "45 %", "2 1/s", "1 (kBtu^2)^3"],
    expressions: [
        "size / (3.7 kJ/kg/K * 5 K)",
        "-2^2 + 2 * 3 ** -2 - 8 / 2 / .5",
        "if(tank.T > 5 degC and not false or 1 != 2, min(1 kW, size), clamp(size, 0 W, 1e300 W))",
        "(4 degC + 8 degC) / 2e-300",
        "sqrt(4 m2) ^ 3 * exp(700) * log(2) * sin(3 deg) * abs(cos(1) - tanh(1))",
    ],
    connections: ["p -> x.primary -> u -> p\nx.secondary_outlet -> x.secondary_inlet", "p.outlet->u.inlet"],
    tables: [chr(n) + table for table in TABLES for n in range(len(READINGS))],
    weather: [
        "\0" + rows("LOCATION,x\nDATA PERIODS,1,1,Data", "1999,12,31,2{1},60,?,7.5,0,50,1e5") + "1,1,1,1,0,?,7,0,5,1e5",
        "\0" + rows("DATA PERIODS,1,4", "1999,2,29,1,{1}0,?,7.5,0,50,101325"),
        "\1" + rows("Date (MM/DD/YYYY),Time,Dry-bulb (C),RHum (%),Pressure (mbar)", "02/28/1988,2{1}:00,7,50,990"),
        "\2" + rows("#1\ndouble tab1(4,5)", "{2}\t7\t0\t50\t101325"),
        "\2" + rows("#1", "{1}0000000 7 0 50 101325"),
    ],
    idf: [
        "Chiller:Electric:EIR,a,1e5,4,7,35,autosize,,c,c,p,0.1,1.1,1,0.25,,,,,AirCooled,0; ! note\n"
        "Curve:Biquadratic,c,1,0.03,0,-0.01,0,0,4.4,10,20,40,0,9;Curve:Cubic,p,0.2,0.6,0,0.2,0,1,0,1e300;",
        "Chiller:Electric:ReformulatedEIR,r,1e5,4,7,35,,0.005,c,c,,p;\n"
        "Curve:Biquadratic,c,1,0.03,0,-0.01,0,0,4.4,10,20,40;Curve:Bicubic,p,0,0.01,0,1,0,0,0,0,0,0,20,36,0.1,1;",
        "Generator:MicroTurbine,t,6e4,0,6e4,0.3,15,,,c,p,p,,,,,300;\n"
        "Curve:Biquadratic,c,1,0.03,0,-0.01,0,0,4.4,10,20,40;Curve:Linear,p,0.2,1e300,0,1;",
    ],
    ashrae205: [
        '{"metadata":{"schema":"RS0001","schema_version":"3.0.0"},"performance":{"condenser_type":"LIQUID",'
        '"cycling_degradation_coefficient":0.2,"scaling":{"maximum":2},"performance_map_cooling":{"grid_variables":{'
        '"evaporator_liquid_volumetric_flow_rate":[0.1],"evaporator_liquid_leaving_temperature":[277,283],'
        '"condenser_liquid_volumetric_flow_rate":[0.1],"condenser_liquid_entering_temperature":[290,310],'
        '"compressor_sequence_number":[1]},"lookup_variables":{"input_power":[2,3,2,3],'
        '"net_evaporator_capacity":[8,7,9,8],"net_condenser_capacity":[10,10,11,11]}},"performance_map_standby":{'
        '"grid_variables":{"environment_dry_bulb_temperature":[293]},"lookup_variables":{"input_power":[0]}}}}',
    ],
}  # fmt: skip
# Coverage cannot lead the fuzzer to what regular expressions and float() accept.
WORDS = """nan inf 1e999 1e308 1e-320 99999999999999999999 -> ** ^ ^9 ^-9 degC kW % ² ٣ ( ) not 24:00 9999 0000 Total
hour date minute [h] [mW] Ym ym dB"""


def fuzz(target, seconds):
    folder, seen = WORK / target.__name__, set()
    shutil.rmtree(folder / "findings", ignore_errors=True)
    for part in ("corpus", "findings"):
        (folder / part).mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(TARGETS[target]):
        (folder / f"corpus/seed-{number}").write_bytes(seed.encode())
    escaped = ("".join(f"\\x{byte:02x}" for byte in word.encode()) for word in WORDS.split())
    (folder / "words").write_text("".join(f'"{word}"\n' for word in escaped))
    warnings.simplefilter("error", RuntimeWarning)
    warnings.simplefilter("error", SyntaxWarning)
    parse_unit("K")  # loading pint is no hang

    def attempt(data):
        """Goes on past a finding, so that one run shows every kind."""
        try:
            with refusal():
                target(data)
        except Exception as error:
            own = [
                frame for frame in traceback.extract_tb(error.__traceback__) if "site-packages" not in frame.filename
            ]
            if (kind := f"{type(error).__name__}-{Path(own[-1].filename).stem}-{own[-1].lineno}") not in seen:
                seen.add(kind)
                (folder / "findings" / kind).write_bytes(data)
                print(f"FINDING {kind}: {error}\n  {data!r}", flush=True)

    options = {"max_total_time": seconds, "timeout": 10, "rss_limit_mb": 1500, "max_len": 2000, "verbosity": 0,
               "print_final_stats": 1, "dict": folder / "words", "artifact_prefix": f"{folder}/findings/"}  # fmt: skip
    atheris.Setup([sys.argv[0], str(folder / "corpus"), *(f"-{k}={v}" for k, v in options.items())], attempt)
    atheris.Fuzz()


def main():
    by_name = {target.__name__: target for target in TARGETS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seconds", type=int, help="for each target")
    parser.add_argument("targets", nargs="*", help=f"of {', '.join(by_name)}; all by default")
    arguments, failed = parser.parse_args(), []
    for name in arguments.targets or by_name:
        print(f"== {name}", flush=True)
        # libFuzzer ends the process that it runs in.
        child = multiprocessing.get_context("fork").Process(target=fuzz, args=(by_name[name], arguments.seconds))
        child.start()
        child.join()
        failed += [name] * bool(child.exitcode or any((WORK / name / "findings").iterdir()))
    sys.exit(f"See the findings of {', '.join(failed)} in {WORK}." if failed else 0)


if __name__ == "__main__":
    main()
