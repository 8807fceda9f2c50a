"""Ctrl-C, a full disk, a damaged cache and two runs at once lose nothing, and give no wrong result."""

import json
import os
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest
from support import command

import tescosim as ts

resource = pytest.importorskip("resource")
RUN = [sys.executable, "-m", "tescosim", "run"]
SITE = 'format = 1\n[components.site]\ntype = "SiteLoad"\npower = "2 kW"\n'
ENDLESS = ["--set", "run.repeat=false", "--set", "run.duration=90 years", "--set", "run.output_step=1 d"]


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def small_disk():
    """No file can grow past 20 kB. Python ignores the signal, so writing fails as it does on a full disk."""
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.setenv("TESCOSIM_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "site.toml").write_text(SITE)
    return ["site.toml", "--engine", "native", "--no-report"]


def test_ctrl_c_stops_a_run_promptly_and_keeps_what_was_done(engine, tmp_path):
    words = [*RUN, "stl_parallel", *ENDLESS, "--set", "run.max_step=60 s", "--engine", engine, "--no-report"]
    with subprocess.Popen([*words, "--out", tmp_path], stderr=subprocess.PIPE, text=True) as process:
        while not (line := process.stderr.readline()).startswith("Simulating"):
            assert line, "It ended before it showed progress."
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        said = process.communicate(timeout=10)[1]
    assert process.returncode == 130
    assert "it was interrupted" in said and "Traceback" not in said
    kept, last = summary(tmp_path), pd.read_csv(tmp_path / "results.csv").iloc[-1]
    assert not kept["completed"] and kept["energy_balance_error"] < 1e-6
    assert last["time [s]"] == pytest.approx(kept["run"]["duration_s"])
    # The office takes 2,200 kWh a day.
    assert kept["load_kWh"] == pytest.approx(2200 * last["time [s]"] / 86400, abs=2200) and kept["load_kWh"] > 0


def test_in_python_ctrl_c_stays_a_keyboard_interrupt_and_holds_the_result(engine):
    def press(stage, fraction):
        if fraction and fraction > 0.3:
            raise KeyboardInterrupt

    options = {"engine": engine, "repeat": False, "duration": "2 d" if engine == "scipy" else "400 d"}
    with pytest.raises(KeyboardInterrupt) as stopped:
        ts.simulate(ts.load("stl_parallel"), progress=press, **options)
    part, whole = stopped.value.result, ts.simulate(ts.load("stl_parallel"), **options)
    rows = len(part.time) - 1
    assert isinstance(stopped.value, ts.Interrupted) and 0.3 < rows / len(whole.time) < 0.95
    assert (part["tank.frozen_fraction"][:rows] == whole["tank.frozen_fraction"][:rows]).all()


def test_a_full_disk_leaves_the_earlier_results_whole(tmp_path):
    (tmp_path / "site.toml").write_text(SITE)
    words = [*RUN, "site.toml", "--out", "out"]
    subprocess.run(words, cwd=tmp_path, check=True, capture_output=True)
    before = files_in(tmp_path / "out")
    longer = [*words, "--no-report", "--set", "run.duration=1 year"]
    done = subprocess.run(longer, cwd=tmp_path, capture_output=True, text=True, preexec_fn=small_disk)
    assert done.returncode == 1
    assert done.stderr.startswith("Error: The results cannot be written to out")
    assert files_in(tmp_path / "out") == before


def test_a_full_disk_leaves_nothing_broken_in_the_cache(site, tmp_path):
    def tiny_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    done = subprocess.run([*RUN, *site], capture_output=True, text=True, preexec_fn=tiny_disk)
    assert done.returncode == 1 and "TESCOSIM_CACHE" in done.stderr
    assert command("run", *site, "--out", "out").returncode == 0
    assert summary(tmp_path / "out")["site_load_kWh"] == pytest.approx(48)


def test_a_damaged_cache_is_built_again(site, tmp_path):
    command("run", *site)
    (checksum,) = (tmp_path / "cache").glob("*.sha256")
    (library,) = (path for path in checksum.parent.glob("*.*") if path.suffix not in (".sha256", ".lock"))
    sound = library.read_bytes()
    for path, content in [(library, sound[:2000]), (library, sound[:-500] + os.urandom(500)), (checksum, b"\xff")]:
        path.write_bytes(content)
        assert command("run", *site, "--out", "out").returncode == 0
        assert summary(tmp_path / "out")["site_load_kWh"] == pytest.approx(48)
        assert path.read_bytes() != content


def test_runs_that_compile_one_plant_at_once_each_get_their_own_answer(site, tmp_path):
    runs = [subprocess.Popen([*RUN, *site, "--set", f"site.power={kW} kW", "--out", str(kW)]) for kW in (1, 2, 3)]
    assert [process.wait(120) for process in runs] == [0, 0, 0]
    assert [summary(tmp_path / name)["site_load_kWh"] for name in "123"] == pytest.approx([24, 48, 72])
    assert len(list((tmp_path / "cache").glob("*.sha256"))) == 1
