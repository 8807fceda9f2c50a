"""Keeps the statistics of monitors from step to step. `watch` in native/c/run.c is its twin."""

from __future__ import annotations

from typing import Any

import numpy as np

from tescosim.assembly.monitors import INACTIVE, SAMPLE, Monitor
from tescosim.model.series import Floats

_REBOUND = 1.0
"""A supply that has risen again by this (K) is no longer being pulled down."""
_PEAK = np.dtype([(name, float) for name in ("level", "time", "value", "cause")])
_PEAKS = ("peak", "spell_peak", "lasting_peak", "spell_onset", "lasting_onset", "latest")
WATCH = np.dtype(
    [
        *((name, float) for name in ("level", "rise", "fall")),
        # A spell is a time above zero. Only those that outlast the monitor's grace count as time above.
        *((name, float) for name in ("spell", "spell_counted", "time_above")),
        # Of an assumed limit. Any other has NaN for its set point.
        *((name, float) for name in ("set_point", "is_pulling_down", "lowest", "excused")),
        *((name, _PEAK) for name in _PEAKS),
    ]
)


def new_watches(monitors: list[Monitor], previous: Any = None) -> Any:
    """A pass that goes on from another keeps its set points, and has no new pull-down."""
    watches = np.zeros(len(monitors), WATCH)
    for name in _PEAKS:
        watches[name]["level"] = -np.inf
    watches["set_point"] = [0 if monitor.set_points else np.nan for monitor in monitors]
    # A caution on standing fluid has no supply to pull down.
    watches["is_pulling_down"] = [getattr(monitor.statement, "requirement", False) for monitor in monitors]
    watches["lowest"] = np.inf
    for name in () if previous is None else ("set_point", "is_pulling_down"):
        watches[name] = previous[name]
    return watches


def levels_of(watches: Any, samples: Floats) -> Floats:
    """A column for each monitor. That of an assumed limit is over the warmest set point until each row."""
    levels, _, _, _, set_points = _columns(samples)
    warmest = np.maximum(np.maximum.accumulate(set_points, axis=0), watches["set_point"])
    relative = np.where((warmest > 0) & (levels > INACTIVE), levels - warmest, INACTIVE)
    return np.where(np.isnan(warmest), levels, relative)


def update_watches(watches: Any, times: Floats, samples: Floats, is_first: bool) -> None:
    """`samples` has a row for each time, the first of which is that of the last update."""
    levels, (_, values, graces, causes, set_points) = levels_of(watches, samples), _columns(samples)
    is_changing = (set_points.max(axis=0) > watches["set_point"]) | (watches["is_pulling_down"] > 0)
    is_changing &= ~np.isnan(watches["set_point"])
    earlier = np.vstack([levels[0] if is_first else watches["level"], levels[:-1]])
    changes, highest, elapsed = levels - earlier, np.maximum(levels, earlier), np.diff(times, prepend=times[0])
    watches["rise"] += changes.clip(min=0).sum(axis=0)
    watches["fall"] -= changes.clip(max=0).sum(axis=0)

    def sample(row: Any, column: Any) -> tuple[float, ...]:
        return levels[row, column], times[row], values[row, column], causes[row, column]

    for column in np.flatnonzero((levels.max(axis=0) > watches["peak"]["level"]) & ~is_changing):
        watches["peak"][column] = sample(levels[:, column].argmax(), column)
    for column in np.flatnonzero(((highest > 0).any(axis=0) & np.isfinite(graces[0])) | is_changing):
        watch = watches[column]
        for row in range(len(times)) if is_changing[column] else np.flatnonzero(highest[:, column] > 0):
            level, last = levels[row, column], earlier[row, column]
            if is_changing[column]:
                _follow_set_point(watch, level, set_points[row, column], elapsed[row])
                last, watch["level"] = level if is_first and not row else watch["level"], level
                if level > watch["peak"]["level"]:
                    watch["peak"] = sample(row, column)
            if level > 0:
                watch["latest"] = sample(row, column)
            if max(level, last) > 0:
                share = 1 if min(level, last) > 0 else max(level, last) / abs(level - last)
                _extend_spell(watch, elapsed[row] * share, sample(row, column), graces[0, column])
    watches["level"] = levels[-1]


def _columns(samples: Floats) -> list[Floats]:
    return [samples[:, first :: len(SAMPLE)] for first in range(len(SAMPLE))]


def _follow_set_point(watch: Any, level: float, set_point: float, elapsed: float) -> None:
    """Forget what a warmer set point allows, and the pull-down once it is over."""
    if (rise := set_point - watch["set_point"]) > 0:
        watch["set_point"] = set_point
        watch["level"] -= rise
        watch["lowest"] -= rise
        for name in ("peak", "spell_peak", "lasting_peak"):
            watch[name]["level"] -= rise
        if watch["spell_peak"]["level"] <= 0:
            _forget_spell(watch)
        if watch["lasting_peak"]["level"] <= 0:
            _forget_lasting(watch)
    if not watch["is_pulling_down"] or level <= INACTIVE:
        return
    last, above = watch["level"], watch["time_above"] + watch["spell"] - watch["spell_counted"]
    if level <= 0:
        watch["excused"] = above + (elapsed * last / (last - level) if last > 0 else 0)
        _forget_spell(watch)
        _forget_lasting(watch)
    elif level > watch["lowest"] + _REBOUND:  # what came after its lowest point counts
        watch["time_above"] = max(watch["time_above"] - watch["excused"], 0)
        watch["spell_peak"]["level"] = watch["lasting_peak"]["level"] = -np.inf
    else:
        if level < watch["lowest"]:
            watch["lowest"], watch["excused"] = level, above + (elapsed if last > 0 else 0)
        return
    watch["is_pulling_down"], watch["peak"]["level"] = 0, -np.inf


def _forget_spell(watch: Any) -> None:
    watch["level"] = min(watch["level"], 0)
    watch["spell"] = watch["spell_counted"] = 0
    watch["spell_peak"]["level"] = -np.inf


def _forget_lasting(watch: Any) -> None:
    watch["time_above"], watch["lasting_peak"]["level"] = 0, -np.inf


def _extend_spell(watch: Any, elapsed: float, sample: tuple[float, ...], grace: float) -> None:
    if watch["spell_peak"]["level"] == -np.inf:
        watch["spell_onset"] = sample
    watch["spell"] += elapsed
    if sample[0] > watch["spell_peak"]["level"]:
        watch["spell_peak"] = sample
    if watch["spell"] >= grace:
        watch["time_above"] += watch["spell"] - watch["spell_counted"]
        watch["spell_counted"] = watch["spell"]
        if watch["spell_peak"]["level"] > watch["lasting_peak"]["level"]:
            watch["lasting_peak"], watch["lasting_onset"] = watch["spell_peak"], watch["spell_onset"]
    if sample[0] <= 0:
        watch["spell"] = watch["spell_counted"] = 0
        watch["spell_peak"]["level"] = -np.inf
