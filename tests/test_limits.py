"""Past each limit, the command refuses within seconds and 1 GB, and names the limit."""

import re
import subprocess
import sys
import time
import zipfile

import pytest
from support import ROOT

import tescosim as ts
from tescosim import limits
from tescosim.app.folder import Folder
from tescosim.app.uploads import receive
from tescosim.report.workbook import workbook

resource = pytest.importorskip("resource")
BOUNDS = {name: bound for name, bound in vars(limits).items() if isinstance(bound, limits.Bound)}
RUN = ["run", "plant.toml"]


def plant(folder, body, name="plant.toml"):
    (folder / name).write_text(f"format = 1\n{body}")
    return RUN


def site(power, run="", count=1):
    loads = "".join(f'[components.site{n}]\ntype = "SiteLoad"\npower = {power}\n' for n in range(count))
    return f"[run]\n{run}\n{loads}"


def table(folder, name, content):
    if content is not None:
        (folder / name).write_text(content)
    return plant(folder, site(f'{{ file = "{name}" }}'))


def sparse(folder, name, megabytes):
    with (folder / name).open("wb") as file:
        file.truncate(megabytes * 10**6 + 1)


def archive(folder, name, sizes):
    """Its directory claims these sizes, as that of a bomb would."""
    with zipfile.ZipFile(folder / name, "w") as packed:
        for entry, size in sizes.items():
            packed.writestr(entry, "x")
            packed.getinfo(entry).file_size = size
    return (
        plant(folder, f'[components.unit]\ntype = "Fmu"\nfile = "{name}"')
        if "fmu" in name
        else table(folder, name, None)
    )


def nested(folder, depth, uses):
    plant(folder, site('"1 kW"'), f"level{depth}.toml")
    for level in range(depth):
        inner = (f'[components.part{n}]\ntype = "System"\nfile = "level{level + 1}.toml"\n' for n in range(uses))
        plant(folder, "".join(inner), f"level{level}.toml" if level else "plant.toml")
    return RUN


def extending(folder, depth):
    for level in range(1, depth + 1):
        plant(folder, f'extends = "level{level + 1}.toml"' if level < depth else "", f"level{level}.toml")
    return plant(folder, 'extends = "level1.toml"')


def pipes(folder, count, segments):
    ring = " -> ".join(["pump", *(f"pipe{n}" for n in range(count)), "pump"])
    parts = (f'[components.pipe{n}]\ntype = "Pipe"\nvolume = "1 m3"\nsegments = {segments}\n' for n in range(count))
    return plant(
        folder, f'connections = ["{ring}"]\n[components.pump]\ntype = "Pump"\nm_flow = "1 kg/s"\n{"".join(parts)}'
    )


def schedule(entries):
    return f'{{ daily = {[n % 2 for n in range(entries)]}, unit = "kW" }}'


PAST = {
    "DOCUMENT_SIZE": lambda folder: sparse(folder, "plant.toml", 10) or RUN,
    "DOCUMENT_DEPTH": lambda folder: plant(folder, "title = " + "[" * 41 + "]" * 41),
    "LOGO_SIZE": lambda folder: sparse(folder, "logo.png", 2) or ["run", "stl_parallel", "--logo", "logo.png"],
    "COVER_TEXT": lambda folder: ["run", "stl_parallel", "--client", "x" * 201],
    "DATA_SIZE": lambda folder: sparse(folder, "load.csv", 250) or table(folder, "load.csv", None),
    "WORKBOOK_SIZE": lambda folder: archive(folder, "load.xlsx", {"xl/worksheets/sheet1.xml": 501 * 10**6}),
    "FMU_SIZE": lambda folder: archive(folder, "unit.fmu", {f"resources/{n}": 10**9 for n in range(9)}),
    "FMU_DESCRIPTION_SIZE": lambda folder: archive(folder, "unit.fmu", {"modelDescription.xml": 201 * 10**6}),
    "ARCHIVE_ENTRIES": lambda folder: archive(folder, "unit.fmu", dict.fromkeys(map(str, range(100_001)), 1)),
    "ROWS": lambda folder: table(folder, "load.csv", "hour,load [kW]\n" + "0,1\n" * 5_000_001),
    "COLUMNS": lambda folder: table(folder, "load.csv", "a," * 20_001 + "b\n" + "1," * 20_001 + "2\n"),
    "LIST_ENTRIES": lambda folder: plant(folder, site(schedule(100_001))),
    "LAYERS": lambda folder: pipes(folder, 1, 2001),
    "COMPONENTS": lambda folder: nested(folder, 15, uses=4),
    "STATES": lambda folder: pipes(folder, 11, 2000),
    "SCIPY_STATES": lambda folder: pipes(folder, 3, 1700),
    "NESTING": lambda folder: nested(folder, 21, uses=1),
    "EXTENSIONS": lambda folder: extending(folder, 21),
    "EXPRESSION_DEPTH": lambda folder: plant(folder, site('"' + "(" * 41 + "1 kW" + ")" * 41 + '"')),
    "EXPRESSION_LENGTH": lambda folder: plant(folder, site('"' + "1 kW + " * 3000 + '1 kW"')),
    "REFERENCES": lambda folder: plant(
        folder, "[parameters]\n" + "".join(f'p{n} = "p{n + 1}"\n' for n in range(50)) + 'p50 = "1 kW"\n' + site('"p0"')
    ),
    "STOPS": lambda folder: plant(folder, site(schedule(1440), 'duration = "20 years"')),
    "INPUT_VALUES": lambda folder: plant(folder, site(schedule(1440), 'duration = "1 year"', count=60)),
    "OUTPUT_ROWS": lambda folder: plant(folder, site('"1 kW"', 'duration = "1 year"\noutput_step = "1 s"')),
    "OUTPUT_VALUES": lambda folder: plant(folder, site('"1 kW"', 'duration = "1 year"\noutput_step = "20 s"', 70)),
    "WORKBOOK_ROWS": lambda folder: [
        *plant(folder, site('"1 kW"', 'duration = "13 d"\noutput_step = "1 s"')),
        *("--workbook", "--no-report", "--engine", "native"),
    ],
    "CASES": lambda folder: [
        "sweep",
        "stl_parallel",
        "--vary",
        "tank.volume=1..9 m3:1001",
        "--vary",
        "pump_heat=0..1:1000",
    ],
}
SHEETS = {"WORKBOOK_COLUMNS": (16_385, 1), "WORKBOOK_CELLS": (1000, 20_001)}


@pytest.mark.parametrize("name", PAST)
def test_past_a_limit_it_refuses_at_once(name, tmp_path):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS if name != "WORKBOOK_ROWS" else resource.RLIMIT_DATA, (10**9, 10**9))

    words = [sys.executable, "-m", "tescosim", *PAST[name](tmp_path)]
    if name == "WORKBOOK_ROWS":  # compiles, outside the cap and the clock
        ts.simulate(ts.load(tmp_path / "plant.toml"), engine="native", duration="1 s")
    began = time.monotonic()
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, preexec_fn=cap, timeout=60)
    assert done.returncode == 2, done.stderr[-2000:]
    assert f"limit of {BOUNDS[name].most:,} {BOUNDS[name].counted}" in done.stderr
    assert time.monotonic() - began < 20
    assert (tmp_path / "results/plant/results.csv").exists() == (name == "WORKBOOK_ROWS")


@pytest.mark.parametrize("name", SHEETS)
def test_a_workbook_too_large_is_refused_before_its_first_cell(name):
    columns, rows = SHEETS[name]
    with pytest.raises(ts.InputError, match=BOUNDS[name].counted):
        workbook(["x"] * columns, rows, None, {}, False)


def test_an_fmu_too_large_is_not_taken_in_by_the_app(tmp_path):
    with pytest.raises(ts.InputError, match="limit of 1,000 MB in an FMU"):
        receive(Folder(tmp_path), "large.fmu", 10**9 + 1, chunks=None).send(None)


def test_systems_built_in_python_meet_the_same_limits():
    inner, outer = ts.System(), ts.System()
    for number in range(100):
        outer.add(f"part{number}", inner)
    for number in range(100):
        inner.add(f"site{number}", ts.SiteLoad(power="1 kW"))
    with pytest.raises(ts.InputError, match="limit of 5,000 components"):
        ts.simulate(outer)


def test_every_limit_is_tested_and_in_the_manual():
    assert {*PAST, *SHEETS, "UPLOADED_FMU_SIZE"} == set(BOUNDS)
    page = (ROOT / "docs/limits.md").read_text("utf-8")
    listed = set(re.findall(r"^\| ([\d,]+) \| (.+?) \|", page, re.MULTILINE))
    assert {(f"{bound.most:,}", bound.counted) for bound in BOUNDS.values()} <= listed
