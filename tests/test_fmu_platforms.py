"""The binaries and sources of an FMU, outside Python."""

import os
import platform
import re
import shutil
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import fmpy
import numpy as np
import pytest
from hosts import exported
from support import ROOT, changed, run

import tescosim as ts

pytestmark = [
    pytest.mark.skipif((sys.platform, platform.machine()) != ("linux", "x86_64"), reason="needs Linux on x86-64"),
    pytest.mark.slow,
]
HEADERS = Path(fmpy.__file__).parent / "c-code"
HOST, HOURS = ROOT / "tests" / "c" / "host.c", 20


def tool(name):
    return shutil.which(name) or pytest.skip(f"{name} is not installed")


def output_of(*words, **options):
    done = subprocess.run([str(word) for word in words], capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


def plant_with_events():
    stops_when_full = "(1 - full.on) * 6.5 kg/s"
    system = changed(ts.load("stl_parallel"), {"run.repeat": False, "tank.layers": 5, "tank.volume": "8 m3"})
    system.add("full", ts.Thermostat(measured="tank.frozen_fraction", setpoint=0.7, dead_band=0.2))
    return changed(system, {"charge_pump.m_flow": stops_when_full})


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fmu")
    fmpy.extract(exported(plant_with_events(), folder, platform="all"), folder / "unpacked")
    return folder / "unpacked"


def host_arguments(unpacked):
    description = fmpy.read_model_description(unpacked)
    (output,) = [v.valueReference for v in description.modelVariables if v.name == "building.T"]
    return description.guid, description.numberOfContinuousStates, description.numberOfEventIndicators, output, HOURS


@pytest.fixture(scope="module")
def on_linux(unpacked):
    output_of(tool("gcc"), HOST, "-I", HEADERS, "-o", unpacked / "host", "-ldl", "-lm")
    return output_of(unpacked / "host", unpacked / "binaries/linux64/plant.so", *host_arguments(unpacked)).split()


def test_a_careless_host_gets_the_engines_values(on_linux):
    result = run(plant_with_events(), duration=f"{HOURS} h", output_step="1 h")
    assert set(result["full.on"]) == {0, 1}
    assert np.array(on_linux, dtype=float) == pytest.approx(result["building.T"][1:], abs=0.05)


def test_the_sources_build_alone_and_run_cleanly_under_the_sanitizers(unpacked, on_linux, tmp_path):
    flags = ["-std=c99", "-g", "-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    flags.append("-DFMI2_OVERRIDE_FUNCTION_PREFIX")
    output_of(tool("gcc"), *flags, "-shared", "-fPIC", unpacked / "sources/plant.c", "-o", tmp_path / "plant.so", "-lm")
    output_of(tool("gcc"), *flags, HOST, "-I", HEADERS, "-o", tmp_path / "host", "-ldl", "-lm")
    values = output_of(tmp_path / "host", tmp_path / "plant.so", *host_arguments(unpacked)).split()
    assert np.array(values, dtype=float) == pytest.approx(np.array(on_linux, dtype=float), abs=1e-6)


def test_the_windows_binary_gives_the_same_values_under_wine(unpacked, on_linux, tmp_path):
    wine, compiler = tool("wine"), [sys.executable, "-m", "ziglang", "cc", "-target", "x86_64-windows-gnu", "-O2", "-s"]
    output_of(*compiler, HOST, "-I", HEADERS, "-o", tmp_path / "host.exe")
    environment = os.environ | {"WINEPREFIX": str(tmp_path / "wine"), "WINEDEBUG": "-all"}
    library = unpacked / "binaries/win64/plant.dll"
    values = output_of(wine, tmp_path / "host.exe", library, *host_arguments(unpacked), env=environment).split()
    assert np.array(values, dtype=float) == pytest.approx(np.array(on_linux, dtype=float), abs=1e-9)


def test_the_binaries_need_only_an_old_system_and_export_only_the_standard(unpacked):
    linux = unpacked / "binaries/linux64/plant.so"
    headers = output_of(tool("objdump"), "-p", linux)
    assert max(int(minor) for minor in re.findall(r"GLIBC_2\.(\d+)", headers)) <= 17
    assert {name.split(".")[0] for name in re.findall(r"NEEDED +(\S+)", headers)} <= {"libc", "libm"}
    assert all(name.startswith("fmi2") for name in output_of(tool("nm"), "-Dj", "--defined-only", linux).split())
    needed = re.findall(r"DLL Name: (\S+)", output_of(tool("objdump"), "-p", unpacked / "binaries/win64/plant.dll"))
    assert needed and all(name.startswith(("KERNEL32", "api-ms-win-crt-")) for name in needed)


def test_the_macos_binary_holds_both_processors(unpacked):
    data = (unpacked / "binaries/darwin64/plant.dylib").read_bytes()
    assert struct.unpack_from(">II", data) == (0xCAFEBABE, 2)
    parts = [struct.unpack_from(">IIIII", data, 8 + 20 * number) for number in range(2)]
    assert [part[0] for part in parts] == [0x01000007, 0x0100000C]  # CPU_TYPE_X86_64 and CPU_TYPE_ARM64
    assert all(struct.unpack_from("<II", data, part[2]) == (0xFEEDFACF, part[0]) for part in parts)


def test_fmi_3_has_its_platform_folders_and_every_function(tmp_path):
    with zipfile.ZipFile(exported("chiller", tmp_path, fmi=3, platform="all")) as archive:
        folders = {name.split("/")[1] for name in archive.namelist() if name.startswith("binaries")}
        archive.extractall(tmp_path)
    assert folders == {"x86_64-linux", "x86_64-windows", "x86_64-darwin", "aarch64-darwin"}
    declared = set(re.findall(r"FMI3_Export \w+ +(fmi3\w+);", (tmp_path / "sources/spare_fmi3Functions.h").read_text()))
    flags = ["-std=c99", "-shared", "-fPIC", "-DFMI3_OVERRIDE_FUNCTION_PREFIX"]
    output_of(tool("gcc"), *flags, "sources/plant.c", "-o", "own.so", "-lm", cwd=tmp_path)
    for library in ("own.so", "binaries/x86_64-linux/plant.so"):
        assert set(output_of(tool("nm"), "-Dj", "--defined-only", tmp_path / library).split()) == declared
