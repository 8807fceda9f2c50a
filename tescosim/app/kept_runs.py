"""Runs as they are kept in the folder: beside the files of the command, `run.json`, and a run's curves to plot."""

import json
import shlex
import shutil
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from tescosim.app.folder import RUNS, Folder
from tescosim.app.plots import plot_of
from tescosim.files.text import FORMAT
from tescosim.report.output import json_text, write_files
from tescosim.report.verdict import Verdict
from tescosim.studies.overlay.curves import INDEX, TABLE, curves_of
from tescosim.studies.overlay.overlaying import Overlay

RECORD = "run.json"
WRITING = "Writing"
"""The last stage of a run, which a cancelled one is left to finish."""


def new_run(folder: Folder, name: str) -> Path:
    folder.path(RUNS).mkdir(exist_ok=True)
    (out := folder.unused(name.replace(".", "_"), RUNS)).mkdir()
    return out


def remove_if_unfinished(out: Path) -> None:
    """A run that ends with nothing to show leaves nothing behind."""
    if not (out / RECORD).exists():
        shutil.rmtree(out, ignore_errors=True)


def command_of(*words: Any) -> str:
    return shlex.join(["tescosim", *map(str, words)])


def write_record(folder: Path, title: str, verdict: Verdict, **more: Any) -> None:
    record = {"format": FORMAT, "made": f"{datetime.now():%Y-%m-%d %H:%M:%S}", "title": title} | vars(verdict) | more
    write_files(folder, {RECORD: json_text(record)})


def records_in(folder: Folder) -> list[dict[str, Any]]:
    """The newest first."""
    found = []
    for path in folder.path(RUNS).glob(f"*/{RECORD}"):
        try:
            record = json.loads(folder.file(folder.name_of(path)).read_bytes())
            files = sorted(each.name for each in path.parent.iterdir() if each.name not in (RECORD, INDEX, TABLE))
            found.append(record | {"name": path.parent.name, "files": files, "made": str(record["made"])})
        except OSError, ValueError, KeyError, TypeError:
            continue  # not the app's own
    return sorted(found, key=lambda record: record["made"], reverse=True)


def curves_to_show(folder: Folder, runs: Sequence[str], names: Sequence[str]) -> dict[str, Any]:
    """What `tescosim.overlay` draws. An unknown name is told, and the others are shown."""
    laid = Overlay({run: curves_of(folder.file(f"{RUNS}/{run}/{INDEX}").parent) for run in runs})
    variables, panels = laid.variables, []
    known = [name for name in names if name in variables]
    for panel in laid.panels(known):
        shown = [(run, plot_of(plot)) for run, plot in panel]
        curves = [c | {"run": run, "run_number": runs.index(run)} for run, plot in shown for c in plot["curves"]]
        panels.append(shown[0][1] | {"curves": curves})
    flags = [word for name in known for word in ("--variable", name)]
    command = command_of("plot", *(f"{RUNS}/{run}" for run in runs), *flags)
    unknown = laid.faults_of(names)
    return {"plots": panels, "variables": variables, "names": known, "unknown": unknown, "command": command}
