"""`tescosim.overlay`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from tescosim.engines.result import Result
from tescosim.errors import InputError, suggest
from tescosim.model.series import DAY, Floats
from tescosim.report.colours import COLOURS
from tescosim.report.plots import plain_style, time_axis
from tescosim.studies.overlay.curves import Curves, curves_of, plots_of
from tescosim.studies.reading.found import Plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

type Run = Result | str | os.PathLike[str]

_LINES = ("-", "--", ":", "-.")


def on_its_axis(plot: Plot, start: datetime | None, wall_time: Floats) -> Plot:
    """On the calendar from `start`, or else in hours or days."""
    if start is not None:
        return replace(plot, x=wall_time, start=start)
    name, seconds = ("Days", DAY) if wall_time[-1] > 5 * DAY else ("Hours", 3600.0)
    return replace(plot, x=plot.x / seconds, x_label=f"{name} from the start")


@dataclass(frozen=True)
class Overlay:
    runs: dict[str, Curves]

    @property
    def variables(self) -> dict[str, list[str]]:
        return {name: about for curves in self.runs.values() for name, about in curves.variables.items()}

    def faults_of(self, names: Sequence[str]) -> list[str]:
        known = self.variables
        return [f'These runs have no "{name}". {suggest(name, known)}' for name in names if name not in known]

    def panels(self, names: Sequence[str]) -> list[list[tuple[str, Plot]]]:
        """Each has the plots of one title and unit, with the names of their runs.

        Runs that start at different times are laid over each other from their starts.
        """
        starts = {curves.start for curves in self.runs.values()}
        longest = max((curves.wall_time for curves in self.runs.values()), key=lambda time: time[-1])
        panels: dict[tuple[str, str], list[tuple[str, Plot]]] = {}
        for run, curves in self.runs.items():
            start, time = (curves.start, curves.wall_time) if len(starts) == 1 and curves.start else (None, longest)
            for plot in plots_of(curves, names):
                panels.setdefault((plot.title, plot.unit), []).append((run, on_its_axis(plot, start, time)))
        return list(panels.values())


def overlay(runs: Mapping[str, Run] | Sequence[Run], *names: str) -> Figure:
    """Plot runs over each other: the report's curves or, given names, those variables, with a panel for each unit.

    A run is a `Result` or its folder. Give a dict to choose their names.
    """
    laid = Overlay({name: curves_of(run) for name, run in _named(runs).items()})
    if faults := laid.faults_of(names):
        raise InputError(" ".join(faults))
    if not (panels := laid.panels(names)):
        raise InputError("These runs have no usual plots. Name the variables to plot.")
    return _draw(panels, list(laid.runs))


def _named(runs: Mapping[str, Run] | Sequence[Run]) -> dict[str, Result | Path]:
    given = list(runs.values()) if isinstance(runs, Mapping) else runs
    is_list = isinstance(given, Sequence) and not isinstance(given, str) and given
    if not (is_list and all(isinstance(run, Result | str | os.PathLike) for run in given)):
        raise InputError('Give a list of runs, each a Result or its folder, such as ["results/a", "results/b"].')
    found = [run if isinstance(run, Result) else Path(run) for run in given]
    names = [run.summary["title"] if isinstance(run, Result) else run.resolve().name for run in found]
    names = list(map(str, runs)) if isinstance(runs, Mapping) else names
    distinct = (f"{name} ({number})" if names.count(name) > 1 else name for number, name in enumerate(names, 1))
    return dict(zip(distinct, found, strict=True))


def _draw(panels: list[list[tuple[str, Plot]]], runs: list[str]) -> Figure:
    """A colour for each curve and a kind of line for each run; with one curve, a colour for each run."""
    import matplotlib.pyplot as plt
    from matplotlib.lines import Line2D

    figure = plt.figure(figsize=(10, 0.5 + 2.5 * len(panels)), layout="constrained")
    all_axes = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axes, panel in zip(all_axes, panels, strict=True):
        curves, first = list(dict.fromkeys(name for _, plot in panel for name in plot.curves)), panel[0][1]
        is_single = len(curves) == 1
        for run, plot in panel:
            x = plot.x if plot.start is None else time_axis(axes, plot.x, plot.start)
            for name, values in plot.curves.items():
                colour = COLOURS[(runs.index(run) if is_single else curves.index(name)) % len(COLOURS)]
                line, steps = _LINES[runs.index(run) % len(_LINES)], "steps-post" if plot.is_held else "default"
                axes.plot(x, values, color=colour, ls=line, lw=1.3, drawstyle=steps, label=f"{run}: {name}")
        keys = {} if is_single else {name: (COLOURS[n % len(COLOURS)], "-") for n, name in enumerate(curves)}
        for run in dict.fromkeys(run for run, _ in panel) if is_single or len(runs) > 1 else ():
            number = runs.index(run)
            keys[run] = (COLOURS[number % len(COLOURS)] if is_single else "grey", _LINES[number % len(_LINES)])
        lines = [Line2D([], [], color=colour, ls=line) for colour, line in keys.values()]
        legend = axes.legend(lines, list(keys), loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
        title = axes.set_title(first.title or (curves[0] if is_single else ""), loc="left", fontsize=11, weight="bold")
        for text in (title, *legend.get_texts()):
            text.set_parse_math(False)  # a user's "$" is no formula
        axes.set_ylabel(first.shown_unit)
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.margins(x=0)
        plain_style(axes)
    all_axes[-1].set_xlabel(first.x_label)
    return figure
