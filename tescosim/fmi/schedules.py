"""A plant's schedules and tables as they go into an exported model, which may run for any length of time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tescosim.assembly.assemble import Assembly
from tescosim.assembly.flat import Symbol
from tescosim.files.site_clock import placed
from tescosim.model.series import Floats, Signal


@dataclass(frozen=True)
class Course:
    symbol: Symbol
    times: Floats
    """From 0 to the end, so one more than there are values."""
    values: Floats
    slopes: Floats | None
    repeats: bool

    @property
    def name(self) -> str:
        return self.symbol.name.removesuffix(".series")


def courses_of(assembly: Assembly) -> list[Course]:
    courses, run = [], assembly.run
    for symbol in assembly.flat.of_kind("series"):
        if symbol.profile is None or isinstance(symbol.profile, Signal):
            continue
        profile = placed(symbol.profile, run.clock)
        end, repeats = profile.reach(run.start)
        end = end if repeats else max(end, run.duration)
        series = profile.series(run.start, end)
        changes = series.changes()
        times = np.append(0.0, changes[(changes > 0) & (changes < end)])
        values, slopes = series.after(times)
        courses.append(Course(symbol, np.append(times, end), values, slopes if series.interpolate else None, repeats))
    return courses
