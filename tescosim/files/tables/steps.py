"""Tells a gap in a table from a change of its step."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tescosim.files.tables.zones import HOUR
from tescosim.model.series import DAY, Floats

_SURE_RUN, _RUN_AT_AN_END, _BY_HAND = 8, 3, 48


@dataclass(frozen=True)
class Steps:
    """Each array has an entry for each step between two rows."""

    usual: Floats
    """The table's step there."""
    is_gap: NDArray[np.bool_]
    is_even: bool

    @property
    def changes(self) -> list[int]:
        return np.flatnonzero(~_are_alike(self.usual[1:], self.usual[:-1]) & self.is_even).tolist()


def steps_of(times: Floats, is_dated: bool, mark_ends: bool = False) -> Steps:
    """A table of uneven steps, such as a log of changes, shows no gaps."""
    way = -1 if mark_ends else 1
    steps = np.diff(times)[::way]
    commonest = float(np.quantile(steps, 0.5, method="lower"))
    usual = _usual(steps, commonest)
    judged_by = usual if is_dated or len(steps) > _BY_HAND else commonest
    is_even = bool(_are_alike(steps, judged_by).mean() >= (0.6 if is_dated else 0.75))
    is_gap = steps > 1.6 * usual
    # Where a long step gives way to a short one, a few of the short ones may be missing.
    is_gap[:-1] |= (steps[:-1] > 1.2 * usual[:-1]) & ~_are_alike(usual[1:], usual[:-1])
    return Steps(usual[::way], is_gap[::way] & is_even, is_even)


def longest_of_uneven(times: Floats, is_dated: bool) -> int | None:
    """The step that may well be a gap. A short table with no dates is a schedule."""
    steps = np.diff(times)
    if not is_dated and len(steps) <= _BY_HAND:
        return None
    is_long = steps.max() > (1.6 if is_dated else 10) * np.quantile(steps, 0.25, method="lower")
    return int(steps.argmax()) if is_long else None


def lasting(seconds: float) -> str:
    unit, size = next((each for each in (("d", DAY), ("h", HOUR), ("min", 60)) if seconds >= 2 * each[1]), ("s", 1))
    return {DAY: "24 h", HOUR: "1 h", 60: "1 min"}.get(seconds, f"{seconds / size:.4g} {unit}")


def _are_alike(steps: Floats, usual: Floats | float) -> NDArray[np.bool_]:
    return np.asarray(np.abs(steps - usual) <= 0.2 * usual)


def _usual(steps: Floats, commonest: float) -> Floats:
    """A step holds where it is kept for a run of rows, and until the next such run."""
    bounds = np.flatnonzero(np.concatenate([[True], ~_are_alike(steps[1:], steps[:-1]), [True]]))
    runs = list[tuple[int, int, float]]()
    for first, last in itertools.pairwise(bounds.tolist()):
        if last - first >= (_RUN_AT_AN_END if first == 0 or last == len(steps) else _SURE_RUN):
            runs.append((first, last, float(np.median(steps[first:last]))))
    if not any(abs(step - commonest) <= 0.2 * commonest for *_, step in runs):
        # Many gaps may leave the commonest step no long run. Its first and last stand for one.
        own = np.flatnonzero(_are_alike(steps, commonest)).tolist()
        runs = sorted([*runs, *((row, row + 1, commonest) for row in {own[0], own[-1]})])
    usual = np.full(len(steps), runs[0][2])
    for (_, last, before), (first, _, after) in itertools.pairwise(runs):
        change = first
        if after < 0.8 * before:
            change = last + int(np.argmax(steps[last : first + 1] < 0.8 * before))
        elif before < 0.8 * after:
            short = np.flatnonzero(steps[last:first] < 0.8 * after)
            change = last + (int(short[-1]) + 1 if short.size else 0)
            change += int(np.argmax(_are_alike(steps[change : first + 1], after)))
        if abs(after - before) > 0.2 * before:
            usual[change:] = after
    return usual
