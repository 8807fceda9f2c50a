"""What a run shows of a plant, as means between its rows, laid on the site's calendar."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tescosim.engines.result import Result
from tescosim.files.periods import MINUTES
from tescosim.model.declarations import Role
from tescosim.model.series import Floats
from tescosim.studies.common.meters import Meter
from tescosim.studies.pricing.costs import meter_of

Indices = NDArray[np.int_]


@dataclass(frozen=True)
class Readings:
    meter: Meter
    electricity: Floats
    """Of the cooling plant alone."""
    cooling: Floats
    duty: Floats
    """Of the stores, positive in a discharge."""
    month: Indices
    weekday: Indices
    minute: Indices

    @classmethod
    def of(cls, result: Result) -> Readings:
        def mean(*roles: Role) -> Floats:
            return np.diff(result.total(*roles)) / np.diff(result.time)

        meter = meter_of(result)
        return cls(meter, mean("electricity"), mean("cooling"), mean("discharge") - mean("charge"), *calendar_of(meter))

    @property
    def seconds(self) -> Floats:
        return np.diff(self.meter.edges)

    @property
    def load(self) -> Floats:
        """All that the chillers and the stores give, so with the pumps' heat."""
        return np.asarray(np.maximum(self.cooling + self.duty, 0))

    @property
    def months(self) -> list[int]:
        return [int(month) for month in np.unique(self.month)]


def calendar_of(meter: Meter) -> tuple[Indices, Indices, Indices]:
    """The month, the day of the week and the minute of the day in which each interval starts, each from 0."""
    seconds = np.floor(meter.edges[:-1] + meter.clock_shifts + 1e-3).astype("timedelta64[s]")
    moments = np.datetime64(meter.start, "s") + seconds
    days, minutes = np.divmod(moments.astype("datetime64[m]").astype(int), MINUTES)
    return moments.astype("datetime64[M]").astype(int) % 12, (days + 3) % 7, minutes  # 1 January 1970 was a Thursday
