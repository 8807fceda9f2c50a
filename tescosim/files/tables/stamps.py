"""The times of a table's rows, as they are written."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tescosim.files.tables.sheet import Rows
from tescosim.model.series import DAY, Floats


@dataclass(frozen=True)
class Stamps:
    columns: list[int]
    seconds: Floats
    """On the file's own clock: since 1970 if it is dated, and else since 1 January or its start."""
    is_dated: bool = False
    offsets: Floats | None = None
    """From UTC."""
    mark_ends: bool = False
    """Whether the file itself says so, by a name, by 24:00, or by counting hours from 1."""
    has_days: bool = False
    """Whether it names its days, with a year or without."""
    letters: list[str] | None = None
    """Of each row's zone, such as CEST."""
    midnights: Floats | None = None
    """Where steps are numbered through each day, the start of each row's day."""
    lengths: Floats | None = None
    """Of each row's step on the file's own clock, where the file gives both its ends."""

    @property
    def are_newest_first(self) -> bool:
        steps = np.diff(self.seconds)
        return bool((steps < 0).sum() > (steps > 0).sum())

    def without_zone(self, rows: Rows) -> Stamps:
        midnights = None if self.midnights is None else self.midnights[rows]
        return replace(self, seconds=self.seconds[rows], midnights=midnights, offsets=None, letters=None, lengths=None)


def over_midnight(stamps: Stamps, period: float = DAY) -> Stamps:
    """Half a day back is the next day. Less is a row out of order."""
    way = -1 if stamps.are_newest_first and len(stamps.seconds) > 3 else 1
    turns = np.cumsum(way * np.diff(stamps.seconds, prepend=stamps.seconds[0]) < -period / 2)
    return replace(stamps, seconds=stamps.seconds + way * period * turns)
