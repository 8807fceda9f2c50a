"""A year as a Co-Simulation FMU, beside the native engine, and the time to export. Fails beyond twice, or 10 s."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import fmpy
from cases import office_year, reference

import tescosim as ts

HOURS = 8760


def seconds(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def year_in_fmu(folder):
    """The time of the year's steps, and that of as many steps of no length, which is the host's own."""
    description = fmpy.read_model_description(folder)
    fmu = fmpy.instantiate_fmu(folder, description, "CoSimulation", logger=lambda *message: None)
    fmu.enterInitializationMode()
    fmu.exitInitializationMode()
    idle = seconds(lambda: [fmu.doStep(0.0, 0.0) for _ in range(HOURS)])
    busy = seconds(lambda: [fmu.doStep(3600.0 * hour, 3600.0) for hour in range(HOURS)])
    (electricity,) = fmu.getReal(
        [v.valueReference for v in description.modelVariables if v.name == "chiller.electricity"]
    )
    fmu.freeInstance()
    return busy - idle, electricity


def main():
    model = ts.compile(office_year())
    native = statistics.median(seconds(partial(model.start().step, HOURS * 3600.0)) for _ in range(5))
    expected = ts.simulate(office_year(), engine="native")["chiller.electricity"][-1]
    with tempfile.TemporaryDirectory() as folder:
        unpacked = fmpy.extract(ts.export(office_year(), Path(folder, "year.fmu")), Path(folder, "year"))
        stepped, electricity = statistics.median(year_in_fmu(unpacked) for _ in range(5))
        # The compiler is warm, but this plant is new to it.
        command = [
            sys.executable,
            "-m",
            "tescosim",
            "export",
            reference("rigs/two_loops.toml"),
            "-o",
            f"{folder}/a.fmu",
        ]
        fresh = os.environ | {"TESCOSIM_CACHE": f"{folder}/cache"}
        export = seconds(lambda: subprocess.run(command, env=fresh, check=True, capture_output=True))
    print(f"Integrating a year: native {native:.2f} s, FMU {stepped:.2f} s, or {stepped / native:.2f} times as long.")
    print(f"Their electricity differs by {abs(electricity / expected - 1):.0e}. An export takes {export:.1f} s.")
    return 0 if stepped <= 2 * native and export < 10 else 1


if __name__ == "__main__":
    sys.exit(main())
