"""A year's speed against EnergyPlus's and OpenModelica's, in alternating turns on one core, once it is compiled.

Give the names of cases to measure only those. OpenModelica's needs omc on the PATH.
"""

import itertools
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from cases import office_settings, office_year, turbine_year
from speed import CHILLER, energyplus, in_turns, process, whole_command

import tescosim as ts

_VOLUMES = 64
_SOLVERS, _PATIENCE = ("cvode", "ida", "dassl"), 30


def timed(work, share=1):
    def job():
        began = time.perf_counter()
        work()
        return {"seconds": share * (time.perf_counter() - began)}

    return job


def with_its_building_as_an_fmu(folder):
    plant, building = office_year(CHILLER), ts.System(fluid="ethylene glycol 30%")
    building.add("building", ts.LoadReceiver(volume="15 m3", load=office_settings()["building.load"]))
    for port in ("inlet", "outlet"):
        building.expose(port, f"building.{port}")
    for name, value in {"duration": "365 d", "output_step": "1 h", "T_start": "5 degC"}.items():
        building.set(f"run.{name}", value)
    plant.replace("building", ts.Fmu(file=ts.export(building, Path(folder, "building.fmu")), kind="me"))
    return plant


def in_openmodelica(folder):
    """The built program alone, by each solver. One that fails, or takes far longer than the best, is given up."""
    ts.export(office_year(CHILLER), Path(folder, "Plant.mo"))
    build = 'loadFile("Plant.mo"); buildModel(Plant, stopTime=31536000, numberOfIntervals=8760, tolerance=1e-4);'
    Path(folder, "build.mos").write_text(build)
    subprocess.run(["omc", "build.mos"], cwd=folder, check=True, capture_output=True, timeout=300)

    def run(solver):
        began = time.perf_counter()
        try:
            subprocess.run(["./Plant", f"-s={solver}"], cwd=folder, check=True, capture_output=True, timeout=_PATIENCE)
        except subprocess.SubprocessError:
            return {"seconds": math.inf}
        return {"seconds": time.perf_counter() - began}

    return {solver: lambda solver=solver: run(solver) for solver in _SOLVERS}


def megabytes(command, folder):
    child = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit("The command failed.")
    return usage.ru_maxrss / 1e3


def spread(slower, faster):
    """Of the ratio, turn by turn."""
    ratios = [first / second for first, second in zip(slower["turns"], faster["turns"], strict=True)]
    return f"({min(ratios):.3g} to {max(ratios):.3g} by turns)"


def rows(folder, wanted):
    office, peer = office_year(CHILLER), energyplus(folder)
    model, command = ts.compile(office), [Path(sys.executable).with_name("tescosim"), *whole_command()]
    changes = (f"--set=tank.volume={200 + time.time() % 1} m3" for _ in itertools.count())
    vary = {"tank.volume": f"100..300 m3:{_VOLUMES}"}
    against_energyplus = {
        "run": ("`model.run`", 10, lambda: timed(model.run)),
        "simulate": ("A warm `ts.simulate`", 8, lambda: timed(lambda: ts.simulate(office, engine="native"))),
        "command": ("The command, without its report", 2, lambda: lambda: process(command, folder)),
        "changed": ("That command, after a change", None, lambda: lambda: process([*command, next(changes)], folder)),
        "sweep": ("A case of a sweep", 16, lambda: timed(lambda: ts.sweep(office, vary, jobs=1), 1 / _VOLUMES)),
        "turbine": ("The turbine year", 1, lambda: timed(ts.compile(turbine_year()).run)),
    }
    jobs = {name: make() for name, (*_, make) in against_energyplus.items() if wanted(name)}
    found = in_turns(jobs | {"peer": lambda: process(peer, folder)})
    yield "EnergyPlus's year", "", f"{found['peer']['seconds']:.2f} s", None
    for name in jobs:
        title, target, _ = against_energyplus[name]
        ratio = found["peer"]["seconds"] / found[name]["seconds"]
        measured = f"{found[name]['seconds']:.3f} s: {ratio:.3g} times {spread(found['peer'], found[name])}"
        yield (title, f"{target} times as fast", measured, ratio >= target) if target else (title, "", measured, None)
    if wanted("fmu"):
        with_fmu = ts.compile(with_its_building_as_an_fmu(folder), engine="native")
        found = in_turns({"fmu": timed(with_fmu.run), "plain": timed(model.run)}, turns=3)
        ratio = found["fmu"]["seconds"] / found["plain"]["seconds"]
        off = 100 * abs(with_fmu.run().summary["electricity_kWh"] / model.run().summary["electricity_kWh"] - 1)
        measured = f"{found['fmu']['seconds']:.2f} s: {ratio:.3g} times {spread(found['fmu'], found['plain'])}"
        measured += f", within {off:.3f} %"
        yield "Its building as an FMU", "30 times the plain year, within 0.2 %", measured, ratio <= 30 and off <= 0.2
    if wanted("openmodelica") and shutil.which("omc"):
        solvers = in_openmodelica(folder)
        best = min(_SOLVERS, key=lambda solver: solvers[solver]()["seconds"])
        found = in_turns({best: solvers[best], "own": timed(model.run)})
        ratio = found[best]["seconds"] / found["own"]["seconds"]
        measured = f"{found[best]['seconds']:.1f} s by {best}: {ratio:.3g} times {spread(found[best], found['own'])}"
        yield "Against OpenModelica", "30 times as fast", measured, ratio >= 30
    if wanted("memory"):
        by_minutes = [*command, "--set=run.output_step=1 min"]
        used = megabytes(by_minutes, folder), megabytes([word for word in by_minutes if word != "--no-report"], folder)
        measured = "{:.0f} MB, and {:.0f} MB with the report".format(*used)
        yield "The command, at one-minute rows", "400 MB", measured, max(used) < 400


def main():
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    print("| Case | Target | Measured | Met |\n|---|---|---|---|")
    is_missed = False
    with tempfile.TemporaryDirectory() as folder:
        # An installed package has its bytecode, which a checkout may be told not to keep.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        for *cells, is_met in rows(folder, lambda name: name in sys.argv[1:] or not sys.argv[1:]):
            print("|", " | ".join([*cells, "" if is_met is None else "Yes" if is_met else "**No**"]), "|", flush=True)
            is_missed |= is_met is False
    return int(is_missed)


if __name__ == "__main__":
    sys.exit(main())
