"""Curves as the page takes them."""

import math
from datetime import UTC
from typing import Any

import numpy as np

from tescosim.model.series import Floats
from tescosim.studies.reading.found import Plot

_MOST_POINTS = 20_000
"""Of a curve. A year of hours goes whole."""


def plot_of(plot: Plot) -> dict[str, Any]:
    """On a calendar, x is in milliseconds since 1970, on the site's own clock."""
    x = plot.x if plot.start is None else 1e3 * (plot.x + plot.start.replace(tzinfo=UTC).timestamp())
    curves = []
    for name, values in plot.curves.items():
        rows = _telling_rows(values)
        shown = [float(f"{value:.7g}") if math.isfinite(value) else None for value in values[rows].tolist()]
        curves.append({"name": name, "x": x[rows].tolist(), "y": shown, "is_held": plot.is_held})
    return {
        "title": plot.title,
        "unit": plot.shown_unit,
        "x_label": plot.x_label,
        "is_dated": plot.start is not None,
        "is_thinned": len(x) > _MOST_POINTS,
        "curves": curves,
    }


def _telling_rows(values: Floats) -> Any:
    """Of a long curve, the highest and the lowest of each few, so that no peak is lost."""
    if len(values) <= _MOST_POINTS:
        return slice(None)
    width = math.ceil(2 * len(values) / _MOST_POINTS)
    blocks = np.pad(values, (0, -len(values) % width), mode="edge").reshape(-1, width)
    first = width * np.arange(len(blocks))
    return np.unique(
        np.concatenate([[0, len(values) - 1], first + blocks.argmin(axis=1), first + blocks.argmax(axis=1)])
    )
