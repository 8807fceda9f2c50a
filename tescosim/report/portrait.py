"""What a study's report shows of one plant: its schematic, its equipment and its design day.

It is made where the plant was run, which may be another process, and holds both systems of units.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tescosim.engines.result import Result
from tescosim.functions import Expr
from tescosim.model.series import DAY, Floats
from tescosim.report.diagram import MOST_DRAWN, diagram_of, moments_of
from tescosim.report.equipment import Item, equipment_of, measure_of, schedule_section
from tescosim.report.measures import Measure
from tescosim.report.plots import TimePlot, usual_panels
from tescosim.report.rendering import render
from tescosim.report.sections import Section

PORTRAIT = "portrait"
"""Its key among a case's figures. It is for the report, and is not stored."""


class _Excerpt(Result):
    """Some of a result's rows, so that the schematic's slider has every one of them."""

    def __init__(self, whole: Result, rows: slice) -> None:
        super().__init__(whole.assembly, whole.history, whole.summary)
        self._rows = rows

    @property
    def time(self) -> Floats:
        return self.history.time[self._rows]

    def evaluate(self, formulas: list[Expr], rows: list[int] | slice = slice(None)) -> Floats:
        return self.history.evaluate(formulas, self._rows)[rows]


@dataclass(frozen=True)
class Portrait:
    description: str
    schematics: dict[bool, str]
    """By whether the units are US ones."""
    equipment: list[Item]
    sizes: dict[str, Measure]
    """Of the settings by which its equipment is priced."""
    day: TimePlot
    date: str
    """Of that day, where the run has several."""

    def size_of(self, item: Mapping[str, Any], is_us: bool) -> str:
        """Of an item of capital."""
        measure = self.sizes.get(f"{item['component']}.{item['setting']}")
        return measure.text(is_us) if measure else str(item["size"])

    def sections(
        self, title: str, why_that_day: str, is_us: bool, priced: Sequence[Mapping[str, Any]], currency: str
    ) -> list[Section]:
        schematic = self.schematics.get(is_us, "")
        text = self.description if schematic else f"{self.description} It has too many components to draw."
        sections = [Section(f"The plant: {title}", [text] if text else [], schematic=schematic)]
        if self.equipment:
            sections.append(schedule_section(self.equipment, is_us, priced, currency))
        if self.day.panels and len(self.day.time) > 1:
            which = [f"It is {self.date}, {why_that_day}."] if self.date else []
            sections.append(Section("The design day", which, time_plot=self.day))
        return sections


def portrait_of(result: Result, day_start: float, priced: Sequence[Mapping[str, Any]] = ()) -> Portrait:
    """`priced` are its items of capital."""
    first, last = np.searchsorted(result.time, [day_start, day_start + DAY]).tolist()
    day, run, flat = _Excerpt(result, slice(first, last + 1)), result.period, result.assembly.flat
    schematics = _schematics(day) if sum(1 for _ in result.assembly.root.instances()) <= MOST_DRAWN else {}
    names = [name for item in priced if (name := f"{item['component']}.{item['setting']}") in result.variables]
    values = {name: flat.fixed_value(result.formula(name)) for name in names}
    sizes = {name: measure_of(result, name, value) for name, value in values.items() if value is not None}
    date = run.moment(day_start + DAY / 2)[:10] if run.has_calendar else f"day {round(day_start / DAY) + 1}"
    plot = TimePlot.of(day, usual_panels(day))
    return Portrait(
        result.description, schematics, equipment_of(result, priced), sizes, plot, date if run.duration > DAY else ""
    )


def _schematics(day: Result) -> dict[bool, str]:
    """It is laid out once, since that is the slow part."""
    si = diagram_of(day.assembly, day)
    us = si | {"moments": moments_of(day, {one.part.name: one for one in si["symbols"]}, True)}
    return {False: render("schematic.html.jinja", diagram=si), True: render("schematic.html.jinja", diagram=us)}


def start_of_busiest_day(result: Result) -> float:
    """That of the most load, or for a turbine of the most demand beyond its means."""
    load, time = result.total("load", "unmet_load", "shortfall", "net_gain"), result.time
    starts = DAY * np.arange(max(round(time[-1] / DAY), 1) + 1)
    return float(starts[np.diff(np.interp(starts, time, load)).round(-3).argmax()])
