"""A run's curves, whether it is in memory, kept by the app, or written by a command."""

import csv
import json
import re
import warnings
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from tescosim.engines.result import Result
from tescosim.errors import InputError
from tescosim.files.text import FORMAT
from tescosim.files.trust import before_reading
from tescosim.model.series import Floats
from tescosim.model.units import label
from tescosim.report.output import write_files
from tescosim.report.plots import usual_panels
from tescosim.studies.reading.found import Plot

INDEX, TABLE = "curves.json", "curves.npy"
_CSV: dict[str, Any] = {"quotechar": '"', "encoding": "utf-8"}
_MOST_VALUES = 50_000_000
"""Beyond it, only the variables of `results.csv` are kept."""


class Curves(Protocol):
    start: datetime | None
    """None where the run has no calendar."""
    time: Floats
    wall_time: Floats

    @property
    def variables(self) -> dict[str, list[str]]:
        """The unit and the description of each."""

    def usual_plots(self) -> Iterator[Plot]: ...

    def values(self, name: str) -> Floats:
        """In its unit."""


def curves_of(run: Result | Path) -> Curves:
    if isinstance(run, Result):
        return ResultCurves(run)
    if (run / INDEX).is_file():
        return _KeptCurves(run)
    if (run / "results.csv").is_file():
        return _WrittenCurves(run / "results.csv")
    raise InputError(f"{run} is not the folder of a run: there is no results.csv in it.")


class ResultCurves:
    def __init__(self, result: Result) -> None:
        period, self._result = result.period, result
        self.start = period.start if period.has_calendar else None
        self.time, self.wall_time = result.time, period.on_the_wall(result.time)

    @cached_property
    def variables(self) -> dict[str, list[str]]:
        return {
            name: [label(each.shown_unit), each.description]
            for name, each in self._result.variables.items()
            if each.kind != "parameter" and not each.is_text
        }

    def usual_plots(self) -> Iterator[Plot]:
        """The report's. A total is shown as its mean rate over each interval."""
        for panel in usual_panels(self._result) if len(self.time) > 1 else ():
            unit, curves = panel.shown_unit(is_us=False), {}
            for curve in panel.curves:
                means = np.diff(curve.values) / np.diff(self.time)
                curves[curve.name] = unit.from_si(np.append(means, means[-1]) if curve.is_total else curve.values)
            yield Plot(panel.title, label(unit), self.time, curves, is_held=panel.curves[0].is_total)

    def values(self, name: str) -> Floats:
        return np.asarray(self._result.variables[name].shown_unit.from_si(self._result[name]), float)


def keep_curves(result: Result, folder: Path) -> None:
    """The first two rows are the time and the wall clock. Then come the usual plots' curves, and every variable."""
    curves = ResultCurves(result)
    names, plots = list(curves.variables), list(curves.usual_plots())
    if len(names) * len(result.time) > _MOST_VALUES:
        names = [name for name in result.names if name in curves.variables]
    first = [curves.time, curves.wall_time, *(values for plot in plots for values in plot.curves.values())]
    table = np.lib.format.open_memmap(folder / TABLE, "w+", np.float64, (len(first) + len(names), len(result.time)))
    table[: len(first)] = first
    units = [result.variables[name].shown_unit for name in names]
    for rows, columns in result.in_blocks(names):
        table[len(first) :, rows] = [unit.from_si(values) for unit, values in zip(units, columns, strict=True)]
    table.flush()
    index = {
        "format": FORMAT,
        "start": curves.start and curves.start.isoformat(),
        "usual": [[plot.title, plot.unit, plot.is_held, list(plot.curves)] for plot in plots],
        "variables": {name: curves.variables[name] for name in names},
    }
    write_files(folder, {INDEX: json.dumps(index)})


class _KeptCurves:
    def __init__(self, folder: Path) -> None:
        for name in (INDEX, TABLE):
            before_reading(folder / name)
        try:
            index = json.loads((folder / INDEX).read_bytes())
            self._table, self._usual = np.load(folder / TABLE, mmap_mode="r"), index["usual"]
            self.variables: dict[str, list[str]] = index["variables"]
            self.start: datetime | None = index["start"] and datetime.fromisoformat(index["start"])
            first = 2 + sum(len(names) for *_, names in self._usual)
            self._rows = dict(zip(self.variables, range(first, len(self._table)), strict=True))
        except OSError, ValueError, EOFError, KeyError, TypeError:
            raise InputError(f"The curves of {folder.name} are damaged. Run its plant again.") from None
        self.time, self.wall_time = np.array(self._table[0]), np.array(self._table[1])

    def usual_plots(self) -> Iterator[Plot]:
        rows = iter(self._table[2:])
        for title, unit, is_held, names in self._usual:
            yield Plot(title, unit, self.time, {name: np.array(next(rows)) for name in names}, is_held=is_held)

    def values(self, name: str) -> Floats:
        return np.array(self._table[self._rows[name]])


class _WrittenCurves:
    """Of `results.csv`, which does not say what its report plots."""

    def __init__(self, path: Path) -> None:
        before_reading(path)
        self._path = path
        with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            try:
                header = next(csv.reader(file), [])
            except csv.Error:
                header = []
        if header[:1] != ["time [s]"]:
            raise InputError(f'{path} is not the table of a run: its first column is not "time [s]".')
        found = (re.fullmatch(r"(.+) \[(.+)\]", heading) for heading in header[1:])
        columns = [(each[1], each[2], number) for number, each in enumerate(found, 1) if each and each[2] != "text"]
        self.variables = {name: [unit, ""] for name, unit, _ in columns}
        self._numbers = {name: number for name, _, number in columns}
        self.time = self.wall_time = self._column(0)
        self.start: datetime | None = None
        if header[1:2] == ["timestamp"]:
            stamps = self._column(1, "datetime64[us]")
            self.start, self.wall_time = stamps[0].item(), (stamps - stamps[0]) / np.timedelta64(1, "s")

    def _column(self, number: int, kind: str = "float64") -> Floats:
        try:
            with warnings.catch_warnings(action="error"):  # of a table with no rows
                table = np.loadtxt(self._path, kind, None, ",", skiprows=1, usecols=number, ndmin=1, **_CSV)
        except ValueError, UserWarning:
            fault = f"Column {number + 1} of {self._path} is not as a run writes it."
            raise InputError(f"{fault} Run its plant again.") from None
        return np.asarray(table)

    def usual_plots(self) -> Iterator[Plot]:
        example = next(iter(self.variables), "NAME")
        raise InputError(f'{self._path.parent} has only a table. Name the variables to plot, such as "{example}".')

    def values(self, name: str) -> Floats:
        return self._column(self._numbers[name])


def plots_of(curves: Curves, names: Sequence[str]) -> Iterator[Plot]:
    """With no names, the usual ones. A name that the run does not have is passed over."""
    if not names:
        yield from curves.usual_plots()
    for name in names:
        if name in curves.variables:
            yield Plot("", curves.variables[name][0], curves.time, {name: curves.values(name)})
