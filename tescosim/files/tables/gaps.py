"""What is said of missing values, and how they are filled."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from tescosim.files.tables.reading import option
from tescosim.files.tables.steps import lasting
from tescosim.files.tables.zones import HOUR
from tescosim.model.series import Floats

FILLED = {"interpolate": "by straight lines", "hold": "with the value before", "zero": "with zero"}
_LONG = 6 * HOUR
"""A load goes from night to day in this time, so the ends of a longer gap say little of it."""


def longest_gap(edges: Floats, is_missing: NDArray[np.bool_]) -> float:
    bounds = np.flatnonzero(np.diff(is_missing, prepend=False, append=False))
    return float((edges[bounds[1::2]] - edges[bounds[::2]]).max(initial=0))


def advice(longest: float) -> str:
    if longest > _LONG:
        return f"Its longest gap is of {lasting(longest)}, too long to be guessed from its ends. Add what is missing."
    return f"To have gaps filled by a guess, give {option('gaps', *FILLED)}."


def filled(times: Floats, values: Floats, method: str) -> Floats:
    known = np.flatnonzero(~np.isnan(values))
    if method == "zero":
        return np.nan_to_num(values)
    if method == "hold":
        return np.asarray(values[known[np.maximum(np.searchsorted(known, np.arange(len(values)), "right") - 1, 0)]])
    return np.asarray(np.interp(times, times[known], values[known]))
