"""Code that a file names is announced before it runs, or refused."""

import pytest
from support import command

import tescosim as ts

PARTS = """from pathlib import Path
from tescosim.components import WaterBuffer

Path(__file__).with_name("it_ran").touch()


class Mine(WaterBuffer):
    pass
"""
FILES = {
    "direct.toml": 'extends = "chilled_water_storage"\n[components.tank]\ntype = "parts.py:Mine"',
    "module.toml": '[components.tank]\ntype = "parts:Mine"',
    "extending.toml": 'extends = "direct.toml"',
    "outer.toml": '[components.inner]\ntype = "System"\nfile = "extending.toml"',
    "study.toml": '[plants.one]\nplant = "outer.toml"',
    "adding.toml": '[components.extra]\ntype = "parts.py:Mine"\n[plants.stl_parallel]',
    "definition.toml": 'component = "parts.py:Mine"',
    "house.toml": '[components.house]\ntype = "Fmu"\nfile = "house.fmu"',
}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "parts.py").write_text(PARTS)
    for name, text in FILES.items():
        (tmp_path / name).write_text(f"format = 1\n{text}\n")
    return tmp_path


@pytest.mark.parametrize(
    "words",
    [
        "run direct.toml", "check module.toml", "check extending.toml", "describe outer.toml", "describe parts.py:Mine",
        "export definition.toml -o a.fmu", "compare study.toml", "compare adding.toml", "optimize direct.toml",
        "sweep outer.toml --vary run.duration=1h,2h", "rate parts.py:Mine", "check house.toml",
    ],
)  # fmt: skip
def test_with_no_code_nothing_runs(words, folder):
    done = command(*words.split(), "--no-code", cwd=folder)
    assert done.returncode == 2 and "--no-code" in done.stderr and "would run the" in done.stderr
    assert not (folder / "it_ran").exists()


@pytest.mark.quick
def test_python_has_the_same_switch(folder):
    with pytest.raises(ts.InputError, match=r"parts\.py"):
        ts.load(folder / "outer.toml", no_code=True)
    with ts.no_code():
        with pytest.raises(ts.InputError, match=r"parts\.py"):
            ts.compare(folder / "adding.toml")
        system = ts.System()
        system.add("house", ts.Fmu(file="house.fmu"))
        with pytest.raises(ts.InputError, match=r"would run the FMU .*house\.fmu"):
            ts.simulate(system)
        assert ts.load("stl_parallel").title
    assert not (folder / "it_ran").exists()
    ts.load(folder / "outer.toml")
    assert (folder / "it_ran").exists()


def test_code_is_named_before_it_runs(folder):
    (folder / "parts.py").write_text("import os\nos._exit(7)\n")
    done = command("check", "outer.toml", cwd=folder)
    assert done.returncode == 7 and f"Running the Python file {folder / 'parts.py'}" in done.stderr
