"""Values that follow the clock: what schedules and tables become for one run."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from tescosim.model.units import Unit

type Floats = NDArray[np.float64]

DAY = 86400.0
DEFAULT_START = datetime(2017, 1, 1)


def on_grid(seconds: Floats) -> Floats:
    """Times to the microsecond, so that 0.1 h from a table and 6 min from a schedule are one moment."""
    return np.round(seconds, 6)


@dataclass(frozen=True)
class Series:
    """SI values at rising times, in seconds from the start of the run. The first time is not after 0."""

    times: Floats
    values: Floats
    interpolate: bool

    def changes(self) -> Floats:
        """The times at which the value jumps or its slope changes."""
        course = self.slopes() if self.interpolate else self.values
        return self.times[1 + np.flatnonzero(np.diff(course))]

    def slopes(self) -> Floats:
        if not self.interpolate:
            return np.zeros_like(self.values)
        return np.append(np.diff(self.values) / np.diff(self.times), 0.0)

    def after(self, times: Floats) -> tuple[Floats, Floats]:
        """The value and the slope just after each of `times`."""
        row = np.searchsorted(self.times, times, side="right") - 1
        slopes = self.slopes()[row]
        return self.values[row] + slopes * (times - self.times[row]), slopes


class Profile(Protocol):
    """A schedule or a table, before it is laid on the calendar of a run."""

    @property
    def unit(self) -> Unit | None: ...

    @property
    def interpolate(self) -> bool: ...

    @property
    def first_date(self) -> datetime | None:
        """Where it has dates of its own, the first."""

    @property
    def needs_calendar(self) -> bool: ...

    def caution(self, start: datetime, duration: float) -> str | None:
        """What about it is legal, but probably not meant."""

    def reach(self, start: datetime) -> tuple[float, bool]:
        """For how long from `start` it is known, and whether it then repeats."""

    def series(self, start: datetime, duration: float) -> Series: ...


@dataclass(frozen=True)
class Signal:
    """An input that is set from outside: by the host of an exported plant, or a study. Till then, `first_value`."""

    first_value: float
    unit: Unit | None
    interpolate: bool = False
    """Whether it may be given ramps."""
    needs_calendar = False
    first_date = None

    def caution(self, start: datetime, duration: float) -> str | None:
        return None

    def reach(self, start: datetime) -> tuple[float, bool]:
        return DAY, True

    def series(self, start: datetime, duration: float) -> Series:
        return Series(np.zeros(1), np.array([self.first_value]), self.interpolate)
