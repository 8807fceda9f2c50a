"""A plot over time as numbers, which zoom.js draws again for any part of it."""

from __future__ import annotations

import base64
import math
from datetime import datetime
from typing import Any

import numpy as np

from tescosim.model.series import Floats
from tescosim.report.plots import LONG_RUN, Curve, TimePlot, styled

_MOST_VALUES = 800_000
"""In one plot, at under three bytes each. Of a longer run, neighbouring rows are merged."""
_NOT_A_NUMBER = 2**16 - 1
_DASHES = {"--": "5 3", ":": "1 3"}


def zoom_data(plot: TimePlot, is_us: bool) -> dict[str, Any]:
    count = len(plot.time) * sum(len(panel.curves) for panel in plot.panels)
    stride = 1 if count <= _MOST_VALUES else 2 * math.ceil(count / _MOST_VALUES)
    marks = np.unique(np.append(np.arange(0, len(plot.time), stride), len(plot.time) - 1))

    def drawn(curve: Curve) -> list[Floats]:
        """Its means, its values, or where rows are merged its highs and its lows."""
        if curve.is_total:
            return [np.diff(curve.values[marks]) / np.diff(plot.time[marks])]
        return [curve.values] if stride == 1 else [f.reduceat(curve.values, marks) for f in (np.maximum, np.minimum)]

    panels = [
        {
            "title": panel.title,
            "unit": panel.axis_label(is_us),
            "curves": [
                {
                    "name": curve.name,
                    "colour": style["color"],
                    "dashes": _DASHES.get(style.get("ls", ""), "none"),
                    "isMean": curve.is_total,
                    "values": [_packed(panel.shown_unit(is_us).from_si(values)) for values in drawn(curve)],
                }
                for curve, style in styled(panel)
            ],
        }
        for panel in plot.panels
    ]
    origin = None if plot.start is None else (plot.start.replace(tzinfo=None) - datetime(1970, 1, 1)).total_seconds()
    # The hour that summer time repeats is drawn at one moment, so that the axis never runs backwards.
    walls = np.maximum.accumulate(plot.walls)[marks]
    return {"origin": origin, "longRun": LONG_RUN, "times": _text(walls.astype("<f8")), "panels": panels}


def _packed(values: Floats) -> dict[str, Any]:
    """In sixteen bits, which is finer than any screen."""
    known = np.isfinite(values)
    low, high = (float(values[known].min()), float(values[known].max())) if known.any() else (0.0, 0.0)
    step = (high - low) / (_NOT_A_NUMBER - 1) or 1.0
    codes = np.where(known, np.round((values - low) / step), _NOT_A_NUMBER)
    return {"low": low, "step": step, "codes": _text(codes.astype("<u2"))}


def _text(array: Any) -> str:
    return base64.b64encode(array.tobytes()).decode()
