"""Runs as they are kept in the folder: beside the files of the command, `run.json`, and a run's curves to plot."""

import json
import shlex
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from tescosim.app.folder import RUNS, Folder
from tescosim.app.plots import plot_of
from tescosim.engines.result import Result
from tescosim.errors import InputError, suggest
from tescosim.files.text import FORMAT
from tescosim.model.series import DAY, Floats
from tescosim.model.units import label
from tescosim.report.output import json_text, write_files
from tescosim.report.plots import usual_panels
from tescosim.report.verdict import Verdict
from tescosim.studies.reading.found import Plot

RECORD, _INDEX, _CURVES = "run.json", "curves.json", "curves.npy"
WRITING = "Writing"
"""The last stage of a run, which a cancelled one is left to finish."""
_MOST_VALUES = 50_000_000
"""Beyond it, only the variables of `results.csv` are kept."""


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
            files = sorted(each.name for each in path.parent.iterdir() if each.name not in (RECORD, _INDEX, _CURVES))
            found.append(record | {"name": path.parent.name, "files": files, "made": str(record["made"])})
        except OSError, ValueError, KeyError, TypeError:
            continue  # not the app's own
    return sorted(found, key=lambda record: record["made"], reverse=True)


def usual_plots(result: Result) -> Iterator[Plot]:
    """The report's. A total is shown as its mean rate over each interval."""
    for panel in usual_panels(result) if len(result.time) > 1 else ():
        unit, curves = panel.shown_unit(is_us=False), {}
        for curve in panel.curves:
            means = np.diff(curve.values) / np.diff(result.time)
            curves[curve.name] = unit.from_si(np.append(means, means[-1]) if curve.is_total else curve.values)
        yield Plot(panel.title, label(unit), result.time, curves, is_held=panel.curves[0].is_total)


def on_its_axis(plot: Plot, start: datetime | None, wall_time: Floats) -> Plot:
    """On the calendar from `start`, or else in hours or days."""
    if start is not None:
        return replace(plot, x=wall_time, start=start)
    name, seconds = ("Days", DAY) if wall_time[-1] > 5 * DAY else ("Hours", 3600.0)
    return replace(plot, x=plot.x / seconds, x_label=f"{name} from the start")


def write_curves(result: Result, folder: Path) -> None:
    """The first two rows are the time and the wall clock. Then come the usual plots' curves, and every variable."""
    variables, period, plots = result.variables, result.period, list(usual_plots(result))
    names = [name for name, each in variables.items() if each.kind != "parameter"]
    names = names if len(names) * len(result.time) <= _MOST_VALUES else result.names
    names = [name for name in names if not variables[name].is_text]
    first = [result.time, period.on_the_wall(result.time), *(c for plot in plots for c in plot.curves.values())]
    table = np.lib.format.open_memmap(folder / _CURVES, "w+", np.float64, (len(first) + len(names), len(result.time)))
    table[: len(first)] = first
    units = [variables[name].shown_unit for name in names]
    for rows, columns in result.in_blocks(names):
        table[len(first) :, rows] = [unit.from_si(values) for unit, values in zip(units, columns, strict=True)]
    table.flush()
    index = {
        "format": FORMAT,
        "start": period.start.isoformat() if period.has_calendar else None,
        "usual": [[plot.title, plot.unit, plot.is_held, list(plot.curves)] for plot in plots],
        "variables": {name: [label(variables[name].shown_unit), variables[name].description] for name in names},
    }
    write_files(folder, {_INDEX: json.dumps(index)})


class Curves:
    def __init__(self, folder: Folder, run: str) -> None:
        try:
            self._index = json.loads(folder.file(f"{RUNS}/{run}/{_INDEX}").read_bytes())
            self._table = np.load(folder.file(f"{RUNS}/{run}/{_CURVES}"), mmap_mode="r")
        except InputError:
            raise
        except ValueError, EOFError:
            raise InputError(f"The curves of {run} are damaged. Run its plant again.") from None
        self.variables: dict[str, list[str]] = self._index["variables"]
        self.start = self._index["start"] and datetime.fromisoformat(self._index["start"])
        self.time = np.array(self._table[0])

    def plots(self, names: Sequence[str]) -> Iterator[Plot]:
        """With no names, the usual ones. A name that it does not have is passed over."""
        row = 2
        for title, unit, is_held, curves in self._index["usual"]:
            if not names:
                found = {name: np.array(self._table[row + number]) for number, name in enumerate(curves)}
                yield Plot(title, unit, self.time, found, is_held=is_held)
            row += len(curves)
        for number, (name, (unit, _)) in enumerate(self.variables.items(), row):
            if name in names:
                yield Plot("", unit, self.time, {name: np.array(self._table[number])})

    @property
    def wall_time(self) -> Floats:
        return np.array(self._table[1])


def overlay(folder: Folder, runs: Sequence[str], names: Sequence[str]) -> dict[str, Any]:
    """Runs that start at different times are laid over each other from their starts."""
    kept = {run: Curves(folder, run) for run in runs}
    variables = {name: about for curves in kept.values() for name, about in curves.variables.items()}
    unknown = [f'These runs have no "{name}". {suggest(name, variables)}' for name in names if name not in variables]
    names = [name for name in names if name in variables]
    starts, panels = {curves.start for curves in kept.values()}, dict[tuple[str, str], dict[str, Any]]()
    longest = max((curves.wall_time for curves in kept.values()), key=lambda time: time[-1])
    for number, (run, curves) in enumerate(kept.items()):
        start, time = (curves.start, curves.wall_time) if len(starts) == 1 and curves.start else (None, longest)
        for plot in curves.plots(names):
            shown = plot_of(on_its_axis(plot, start, time))
            own = [curve | {"run": run, "run_number": number} for curve in shown["curves"]]
            panels.setdefault((plot.title, plot.unit), shown | {"curves": []})["curves"] += own
    return {"plots": list(panels.values()), "variables": variables, "names": names, "unknown": unknown}
