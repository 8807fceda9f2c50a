"""An exported FMU's sources, compiled as an importer of source FMUs would."""

import ctypes
import shutil
import subprocess
import sys
from pathlib import Path

import fmpy
import fmpy.build
import numpy as np
import pytest
from hosts import exported, in_fmpy

import tescosim as ts
from tescosim.native.compiler import host_target

pytestmark = [pytest.mark.parametrize("fmi", [2, 3]), pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")]


def unpacked(name, fmi, folder):
    model = ts.Thermostat(measured=2, setpoint=0, dead_band=1)
    return Path(fmpy.extract(exported(model, folder, f"{name}.fmu", fmi=fmi), folder / name))


def linked(path, *words):
    # For an export's target and optimised, so that the compiler has its own libraries built already.
    flags = ["-target", host_target(), "-O2", "-s", "-shared", "-fPIC", "-w"]
    subprocess.run([sys.executable, "-m", "ziglang", "cc", *flags, *words, "-o", path], check=True)
    return ctypes.CDLL(str(path))


def test_sources_have_their_identifier_as_a_prefix_and_binaries_have_none(fmi, tmp_path):
    first, second = (unpacked(name, fmi, tmp_path) for name in ("first", "2nd one"))
    both = linked(tmp_path / "both.so", first / "sources/first.c", second / "sources/plant_2nd_one.c")
    name = f"fmi{fmi}GetVersion"
    for folder in (first, second):
        function = both[f"{fmpy.read_model_description(folder).coSimulation.modelIdentifier}_{name}"]
        function.restype = ctypes.c_char_p
        assert function() == f"{fmi}.0".encode()
    assert not hasattr(both, name)
    binary = ctypes.CDLL(str(next(first.glob("binaries/*/first.so"))))
    assert hasattr(binary, name) and not hasattr(binary, f"first_{name}")


def test_an_importer_may_choose_another_prefix_or_none(fmi, tmp_path):
    source = unpacked("first", fmi, tmp_path) / "sources/first.c"
    for prefix, flag in (("mine_", f"-DFMI{fmi}_FUNCTION_PREFIX=mine_"), ("", f"-DFMI{fmi}_OVERRIDE_FUNCTION_PREFIX")):
        library = linked(tmp_path / f"{prefix}library.so", flag, source)
        assert hasattr(library, f"{prefix}fmi{fmi}DoStep") and not hasattr(library, f"first_fmi{fmi}DoStep")


@pytest.mark.slow
@pytest.mark.skipif(not (shutil.which("cmake") and shutil.which("cc")), reason="needs CMake and a C compiler")
def test_fmpy_compiles_a_binary_that_runs(fmi, tmp_path):
    folder = unpacked("first", fmi, tmp_path)
    shutil.rmtree(folder / "binaries")
    fmpy.build.build_platform_binary(folder)
    assert in_fmpy(str(folder), "CoSimulation", np.arange(3.0))["on"].tolist() == [1, 1, 1]
