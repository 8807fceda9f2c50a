"""What makes runs fast changes no answer."""

import ctypes
import functools
import math
import mmap
import shlex
import subprocess
import sys

import casadi as ca
import numpy as np
import pandas as pd
import pytest
import scipy.stats
import typer
from programs import interpreted
from support import changed, command, plant, run

import tescosim as ts
from tescosim.assembly.instructions import instructions_of
from tescosim.cli import app
from tescosim.cli.plain_words import plain_arguments
from tescosim.engines import history, native, spilling
from tescosim.model import Component, Discrete, Start, State, When, all_of
from tescosim.native import compiler, generate, outline, printing
from tescosim.native.elimination import jacobian_program
from tescosim.report.results_table import _lines_of_numbers


@pytest.mark.parametrize(("name", "row"), [("turbine_inlet_cooling", 100), ("stl_cooling_tower", 60)])
def test_the_jacobian_by_elimination_is_casadis(name, row):
    result = run(ts.load(name), "native")
    ode, point, head = result.assembly.ode, result.history.points[row], result.history.head(row)
    arguments = [point[:1], point[1:], [], np.append(head, np.zeros(ode.c.numel() - len(head))), []]
    arguments[3][len(head) :] = ode.functions["prepare"](*arguments).full().ravel()
    assert ode.linear_size == len(ode.integrated) and not ode.iterated
    program = jacobian_program(instructions_of(ode.functions["derivatives"]), ode.pattern, ode.linear_size)
    expected = ode.functions["jacobian"](*arguments).full().ravel()
    known = np.isfinite(expected)
    assert known.mean() > 0.9
    assert interpreted(program, arguments)[known] == pytest.approx(expected[known], rel=1e-6, abs=1e-7)


def test_a_branch_that_is_not_chosen_leaves_no_nan_in_a_slope():
    t, y = ca.SX.sym("t"), ca.SX.sym("y", 2)
    rates = ca.vertcat(3 * ca.if_else(y[0] > 0, y[1] * ca.log(y[0]) + ca.sqrt(y[0]), y[0] * y[1]), t * y[1])
    program = jacobian_program(instructions_of(ca.Function("f", [t, y], [rates])), [(0, 0), (0, 1), (1, 1)], 2)
    assert interpreted(program, [[7], [-2, 5]]).tolist() == [15, -6, 7, 0, 5, -30, 35]
    assert interpreted(program, [[7], [4, 5]])[:2] == pytest.approx([3 * (5 / 4 + 1 / 4), 3 * math.log(4)])


def test_a_choice_within_a_choice_leaves_no_nan_in_a_slope_either():
    """One root serves two choices, and is taken by neither."""
    t, y = ca.SX.sym("t"), ca.SX.sym("y", 2)
    root = ca.sqrt(y[0]) * y[1]
    inner = y[1] * ca.if_else(y[0] > 0, root * root, y[1])
    rates = ca.vertcat(ca.if_else(y[1] > 0, inner, 0), ca.if_else(y[0] > 1, root, y[0]))
    pattern = [(0, 0), (0, 1), (1, 0), (1, 1)]
    program = jacobian_program(instructions_of(ca.Function("f", [t, y], [rates])), pattern, 2)
    assert interpreted(program, [[0], [-4, 3]])[:4].tolist() == [0, 6, 1, 0]
    assert interpreted(program, [[0], [4, 3]])[:4] == pytest.approx([27, 108, 0.75, 2])


def test_skipping_an_idle_coil_changes_no_digit(monkeypatch):
    system = changed(ts.load("turbine_inlet_cooling"), {"tank.layers": 2})
    skipping = run(system, "native")
    assert 0 < skipping["control.cooling"].mean() < 1
    assert generate.model_header(skipping.assembly.ode, True).count("    if (c[") > 5
    monkeypatch.setattr(printing, "with_branches", lambda program: (program, [None] * len(program)))
    monkeypatch.setattr(native, "source_key", lambda ode: outline.source_key(ode) + "whole")
    plain = run(system, "native")
    assert np.array_equal(plain.history.points, skipping.history.points) and plain.summary == skipping.summary


def test_cube_roots_are_the_librarys_alone_and_in_vectors():
    source = """#include <math.h>
    #include "cube_roots.h"
    typedef double four __attribute__((ext_vector_type(4), aligned(8)));
    #ifdef _WIN32
    __declspec(dllexport)
    #endif
    __attribute__((visibility("default"))) void roots(double *alone, four *together, int count) {
        for (int i = 0; i < count; i++) alone[i] = ts_inverse_cube_root(alone[i]);
        for (int i = 0; i < count / 4; i++) together[i] = TS_INVERSE_CUBE_ROOTS(together[i]);
    }"""
    files = outline.fixed_sources() | {"roots.c": source}
    path = compiler.cached_library(
        compiler.fingerprint(files.values()), compiler.host_target(), "roots.c", lambda: files
    )
    odd = [1, 0, -1, math.inf, math.nan, 5e-324, 8, 1e308]
    x = np.concatenate([odd, 10.0 ** np.random.default_rng(0).uniform(-20, 20, 4000)])
    alone, together = x.copy(), x.copy()
    ctypes.CDLL(str(path)).roots(*(ctypes.c_void_p(each.ctypes.data) for each in (alone, together)), len(x))
    assert np.array_equal(alone, together, equal_nan=True) and alone[0] == 1
    with np.errstate(all="ignore"):
        assert alone[:8] == pytest.approx(x[:8] ** (-1 / 3), rel=1e-13, nan_ok=True)
    assert alone[8:] == pytest.approx(1 / np.cbrt(x[8:]), rel=1e-15, abs=0)


def test_packing_layers_into_vectors_changes_no_digit(monkeypatch):
    system = changed(ts.load("stl_parallel"), {"tank.model": "front", "tank.layers": 11, "run.repeat": False})
    with_vectors = run(system, "native")
    assert "ts_pack v" in generate.model_header(with_vectors.assembly.ode, True)
    monkeypatch.setattr(generate, "packed", lambda program, *_: program)
    monkeypatch.setattr(native, "source_key", lambda ode: outline.source_key(ode) + "plain")
    assert np.array_equal(run(system, "native").history.points, with_vectors.history.points)


class AmongQuietOnes(Component):
    x, v = State("1", "Swings"), State("1", "Its rate")
    quiet = State("1", "Stands still", size=900)

    def equations(self):
        yield from (Start(self.x, 1), Start(self.v, 0), Start(self.quiet, 1))
        yield from (600 * self.der(self.x) == self.v, 600 * self.der(self.v) == -self.x, self.der(self.quiet) == 0)


def test_one_state_is_not_hidden_among_many_quiet_ones():
    """By the mean alone, its error would be some six times this."""
    result = run(plant(part=AmongQuietOnes()), "native", duration=7200, tolerance=1e-4)
    assert result["part.x"] == pytest.approx(np.cos(result.time / 600), abs=5e-3)


class CoolsAmongQuietOnes(Component):
    """Twenty lags in a row, so that a front reaches the last one late."""

    x, quiet = State("1", "Each lag", size=20), State("1", "Stands still", size=200)
    passed_at = Discrete("s", "When the last lag fell to a tenth")

    def equations(self):
        yield from (Start(self.x, 1), Start(self.quiet, 1), self.der(self.quiet) == 0)
        for n in range(20):
            yield 1800 * self.der(self.x)[n] == (self.x[n - 1] if n else 0) - self.x[n]
        yield When(all_of(self.x[19] < 0.1, self.passed_at == 0), passed_at=self.time)


def test_an_event_is_on_time_though_its_states_are_few_among_many():
    """The lags give Erlang's distribution. With the slack of other steps, it would be 12 s late."""
    result = run(plant(part=CoolsAmongQuietOnes()), "native", duration=86400)
    assert result["part.passed_at"][-1] == pytest.approx(scipy.stats.gamma.isf(0.1, 20, scale=1800), abs=3)


def test_an_unchanged_plant_is_not_assembled_again_but_any_change_is_seen(tmp_path):
    def write(path, text):
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)

    write(tmp_path / "load.csv", "hour,load [kW]\n0,100\n12,100")
    write(tmp_path / "plant.toml", 'format = 1\nextends = "stl_parallel"\n[parameters]\nload = { file = "load.csv" }')
    system = changed(ts.load(tmp_path / "plant.toml"), {"run.repeat": False})
    first = run(system, "native")
    assert run(system, "native").assembly is first.assembly
    write(tmp_path / "load.csv", "hour,load [kW]\n0,100\n12,200")
    assert [each.summary["load_kWh"] for each in (first, run(system, "native"))] == pytest.approx([2400, 3600])
    system.set("tank.volume", "44 m3")
    larger = run(system, "native")
    assert larger.value("tank.volume") == 44
    (shipped,) = (
        each.path for each in larger.assembly.root.resolver.files.cache.sheets.values() if each.path.stem == "AC.00"
    )
    write(tmp_path / "components/AC.00.toml", shipped.read_text().replace('T_melt = "0 degC"', 'T_melt = "-1 degC"'))
    system.set("tank.nodule", "AC.00")
    assert run(system, "native").value("tank.T_melt") == pytest.approx(272.15)
    (tmp_path / "components/AC.00.toml").unlink()
    assert run(system, "native").value("tank.T_melt") == pytest.approx(273.15)


def test_numbers_are_written_to_nine_digits_as_python_would():
    random = np.random.default_rng(0)
    table = random.normal(size=(400, 6)) * 10.0 ** random.integers(-40, 40, (400, 6))
    table[0] = [0, -0.0, 5, 1e9, 0.1, 999_999_999.6]
    lines = _lines_of_numbers(table)
    assert lines[0] == b"0,0,5,1000000000,0.1,1000000000"
    assert [list(map(float, line.split(b","))) for line in lines] == [[float(f"{x:.9g}") for x in row] for row in table]
    assert _lines_of_numbers(np.array([[math.nan, -math.inf, 1.5]])) == [b"nan,-inf,1.5"]


def test_rows_that_lie_in_a_file_and_are_written_in_blocks_are_the_same(tmp_path, monkeypatch):
    system = changed(ts.load("stl_parallel"), {"run.start": "2024-07-01"})
    run(system, "native").write(tmp_path / "whole", report=False)
    monkeypatch.setattr(spilling, "_MOST_IN_MEMORY", 0)
    monkeypatch.setattr(history, "_BLOCK", 50)
    run(system, "native").write(tmp_path / "blocks", report=False)
    assert (tmp_path / "blocks/results.csv").read_bytes() == (tmp_path / "whole/results.csv").read_bytes()
    assert isinstance(spilling.blank_rows(2, 2).base, mmap.mmap) == hasattr(spilling.os, "posix_fallocate")


def test_every_nth_row_is_read_in_blocks_too(monkeypatch):
    result = run(ts.load("stl_parallel"), "native")
    whole, formula = result["tank.top.T"], [result.formula("tank.top.T")]
    monkeypatch.setattr(history, "_BLOCK", 20)
    for step in (1, 7, 50):
        assert result.evaluate(formula, slice(None, None, step))[:, 0].tolist() == whole[::step].tolist()


def test_columns_are_chosen_by_name_or_pattern_and_a_wrong_one_stops_the_run_before_it_starts(tmp_path):
    words = "run", "stl_parallel", "--engine", "native", "--no-report", "--set", "tank.layers=3"
    assert "tank.frozen_fraction" in command(*words, "--column", "tank.frozen_fractoin", cwd=tmp_path).stderr
    assert not (tmp_path / "results").exists()
    command(*words, "--column", "tank.T_fluid", "--column", "chiller.*.T", cwd=tmp_path)
    table = pd.read_csv(tmp_path / "results/stl_parallel/results.csv")
    layers = [f"tank.T_fluid[{layer}] [degC]" for layer in (1, 2, 3)]
    assert list(table) == ["time [s]", *layers, "chiller.inlet.T [degC]", "chiller.outlet.T [degC]"]
    whole = run(changed(ts.load("stl_parallel"), {"tank.layers": 3}), "native")
    assert table[layers].to_numpy() == pytest.approx(whole["tank.T_fluid"] - 273.15, abs=1e-7)


def test_a_sweeps_case_is_its_own_run_and_one_that_fails_spoils_no_other():
    cases = ts.sweep("stl_parallel", {"tank.volume": ["20 m3", "-1 m3", "30 m3"]}, jobs=1).to_dataframe()
    assert cases.status.tolist() == ["done", "failed", "done"]
    alone = [run(changed(ts.load("stl_parallel"), {"tank.volume": f"{size} m3"}), "native") for size in (20, 30)]
    assert cases.electricity_kWh[::2].tolist() == pytest.approx(
        [each.summary["electricity_kWh"] for each in alone], rel=1e-5
    )


@pytest.mark.parametrize(
    ("line", "is_plain"),
    [
        ("plant.toml", True),
        ("--engine native a=b.toml --set x=1 '--set=y=2 K' --no-report --out=here --out there --no-code", True),
        ("p --column a --column 'tank.*' --logo l.png --client 'A & B' --design-day --units us --workbook", True),
        *((line, False) for line in ("", "p q", "p --help", "--help", "p --out", "p --set --workbook", "-- -p")),
        *((line, False) for line in ("p --workbook=no", "p --engin native", "p --tariff=", "p --assignments x=1")),
    ],
)
def test_a_plain_command_line_is_read_as_typer_reads_it_and_any_other_is_left_to_it(line, is_plain):
    command, seen = app.registered_commands[0].callback, {}
    found = plain_arguments(command, shlex.split(line))
    assert (found is not None) == is_plain
    if is_plain:
        spy = functools.wraps(command)(lambda **given: seen.update(given))
        (alone := typer.Typer(add_completion=False)).command()(spy)
        alone(shlex.split(line), standalone_mode=False)
        assert found == seen


@pytest.mark.skipif(sys.platform == "win32", reason="typer reads every line there")
def test_a_run_from_the_cache_imports_only_what_it_needs(tmp_path):
    words = ["run", "stl_parallel", "--engine", "native", "--no-report"]
    command(*words, cwd=tmp_path)
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "tescosim", *words], cwd=tmp_path, capture_output=True
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.decode().splitlines()}
    assert done.returncode == 0 and "casadi" in imported
    assert not imported & {"pydantic", "scipy", "pandas", "matplotlib", "pint", "jinja2", "tescosim.native.generate"}
