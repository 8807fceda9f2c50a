"""The command takes a plant's assembly from the disk, unless anything that went into it has changed."""

import json
from dataclasses import replace

import numpy as np
import pytest
from support import changed, command, sampled

import tescosim as ts
from tescosim.assembly import recent, stored
from tescosim.engines.compiled import model_of
from tescosim.files.shipped import shipped_files

PLANT = """format = 1
extends = "stl_parallel"
parameters.load = { file = "load.csv" }
run = { repeat = false, duration = "2 h" }
"""


@pytest.fixture
def model_in_a_new_process(tmp_path, monkeypatch):
    def model(system):
        monkeypatch.setattr(recent, "_recent", {})
        with recent.kept_in(tmp_path / "assemblies"):
            return model_of(system, "native")

    monkeypatch.setattr(recent, "has_run_code", lambda: False)
    return model


@pytest.fixture
def assemblies_made(monkeypatch):
    made, assemble = [], recent.assemble
    monkeypatch.setattr(recent, "assemble", lambda *given: made.append(given) or assemble(*given))
    return made


def write_plant(folder, kW):
    (folder / "load.csv").write_text(f"hour,load [kW]\n0,{kW}\n12,{kW}")
    (folder / "plant.toml").write_text(PLANT)
    return folder / "plant.toml"


@pytest.mark.parametrize("name", sampled(list(shipped_files("systems")), ["stl_parallel", "turbine_inlet_cooling"]))
def test_a_stored_plant_gives_the_same_results_and_report(name, model_in_a_new_process, assemblies_made, tmp_path):
    system = changed(ts.load(name), {"run.repeat": False, "run.duration": "1 d"})
    fresh, fetched = model_in_a_new_process(system), model_in_a_new_process(system)
    assert len(assemblies_made) == 1 and fetched.assembly is not fresh.assembly
    for model, folder in ((fresh, "fresh"), (fetched, "fetched")):
        model.run().write(tmp_path / folder)
    for path in (tmp_path / "fresh").glob("*.*"):
        assert (tmp_path / "fetched" / path.name).read_bytes() == path.read_bytes(), path.name
    shorter = {"run.duration": "7 h"}
    assert np.array_equal(fetched.run(shorter).history.points, fresh.run(shorter).history.points)


def test_a_changed_setting_or_table_is_seen(model_in_a_new_process, tmp_path):
    def load_kWh(kW, hours):
        system = changed(ts.load(write_plant(tmp_path, kW)), {"run.duration": f"{hours} h"})
        return model_in_a_new_process(system).run().summary["load_kWh"]

    assert [load_kWh(100, 2), load_kWh(150, 2), load_kWh(150, 3)] == pytest.approx([200, 300, 450])


def test_another_program_or_a_damaged_file_costs_an_assembly(
    model_in_a_new_process, assemblies_made, tmp_path, monkeypatch
):
    system = ts.load(write_plant(tmp_path, 100))
    model_in_a_new_process(system)
    (path,) = (tmp_path / "assemblies").iterdir()
    path.write_bytes(path.read_bytes().replace(b"load", b"loaf", 1))
    model_in_a_new_process(system)
    model_in_a_new_process(system)
    assert len(assemblies_made) == 2
    monkeypatch.setattr(stored.sys, "version", "another")
    model_in_a_new_process(system)
    assert len(assemblies_made) == 3


def test_only_the_last_few_are_kept_and_a_folder_that_cannot_be_written_is_no_fault(tmp_path):
    assembly = model_of(ts.load("no_storage")).assembly
    for number in range(12):
        stored.store(tmp_path / "kept", bytes(number), replace(assembly, follows_time=number), {})
    assert len(list((tmp_path / "kept").iterdir())) == 8
    assert stored.fetch(tmp_path / "kept", bytes(11))[0].follows_time == 11
    (tmp_path / "file").touch()
    stored.store(tmp_path / "file", b"", assembly, {})
    assert stored.fetch(tmp_path / "file", b"") is None


@pytest.mark.slow
def test_the_command_uses_what_it_stored(tmp_path, monkeypatch):
    monkeypatch.setenv("TESCOSIM_CACHE", str(tmp_path / "cache"))

    def stored_after_a_run(kW):
        assert command("run", write_plant(tmp_path, kW), "--no-report", "--out", tmp_path / "out").returncode == 0
        assert json.loads((tmp_path / "out/summary.json").read_text())["load_kWh"] == pytest.approx(2 * kW)
        (path,) = (tmp_path / "cache/assemblies").iterdir()
        return path.stat().st_ino

    assert stored_after_a_run(100) == stored_after_a_run(100) != stored_after_a_run(120)
