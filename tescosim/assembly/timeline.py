"""The [run] table, and the times at which the solver stops and reports."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

from tescosim import limits
from tescosim.assembly.flat import FlatModel
from tescosim.assembly.scope import Scope
from tescosim.assembly.values import Given
from tescosim.errors import InputError, about, at_setting, suggest
from tescosim.files.clocks import Clock, shifts_of
from tescosim.files.schedules import time_of_day
from tescosim.files.site_clock import Clocked, clock_of_the_site, placed, start_of_the_year
from tescosim.model.series import DAY, DEFAULT_START, Floats, Profile, Series, on_grid
from tescosim.model.units import parse_unit

METHODS = ("LSODA", "BDF", "Radau", "RK45", "RK23", "DOP853")
DEFAULT_TOLERANCE = 1e-4
MAX_DURATION = 100 * 366 * DAY
CLOCK_STEP = 60.0
"""The longest step where equations follow the time. A plant at rest would else step over whatever they do next."""


@dataclass(frozen=True)
class RunSettings:
    duration: float
    output_step: float
    start: datetime
    has_calendar: bool
    repeat: bool
    max_repeats: int
    lead_in: float
    method: str
    tolerance: float
    native_tolerance: float
    """The same, if it is set. The native engine's errors are the smaller, so it has a wider default."""
    max_step: float
    clock: Clock | None = None
    """The site's, on which it starts. With none, there is no summer time."""

    def on_the_wall(self, seconds: Floats) -> Floats:
        """How far the wall clock has moved since the start."""
        return seconds + shifts_of(self.clock, self.start, self.duration).after(np.maximum(seconds, 0))[0]

    def moment(self, seconds: float) -> str:
        """A time of the run as a reader would say it."""
        when = self.start + timedelta(seconds=round(self.on_the_wall(np.array([seconds]))[0]))
        clock = f"{when:%H:%M:%S}".removesuffix(":00")
        if self.has_calendar:
            return f"{when:%Y-%m-%d} {clock}"
        return clock if self.duration <= DAY and seconds < DAY else f"{clock} on day {(when - self.start).days + 1}"


@dataclass(frozen=True)
class Timeline:
    stops: Floats
    """From the start to the end. Between two stops every series is constant or linear."""
    inputs: Floats
    """A row for each stop but the last: the values of the series, their slopes, and the stop's time."""
    output_times: Floats
    series: list[Series]


def read_run_settings(root: Scope, flat: FlatModel, follows_time: bool) -> RunSettings:
    table = {key: value for key, value in root.system._run.items() if value is not None}

    def setting(key: str, default: Any) -> tuple[str, Given]:
        return f"run.{key}", root.given(table.get(key, default), f"run.{key}")

    def number(key: str, default: Any, unit: str, lowest: float, highest: float, bounds: str) -> float:
        name, given = setting(key, default)
        with at_setting(None, name):
            value = float(root.resolver.constant(name, given, parse_unit(unit)).value)
            if not lowest <= value <= highest:
                raise InputError(f"{given.shown(name)} is out of range. It must be {bounds}.", given.file)
        return value

    def whole_number(key: str, default: Any, lowest: int, highest: int) -> int:
        with at_setting(None, f"run.{key}"):
            return root.resolver.whole_number(*setting(key, default), lowest, highest)

    duration = round(number("duration", DAY, "s", 1e-3, MAX_DURATION, "from 1 ms to 100 years"), 6)
    usual_step = 3600.0 if duration > 7 * DAY else min(300.0, duration / 100)
    output_step = number("output_step", usual_step, "s", 1e-5, math.inf, "at least 0.01 ms")
    limits.OUTPUT_ROWS.check(duration / output_step, "The run")
    kept = sum(s.is_reported or s.kind in ("state", "discrete") for s in flat.symbols)
    limits.OUTPUT_VALUES.check(duration / output_step * kept, "The run")
    usual_max_step = min(CLOCK_STEP, duration / 100) if follows_time else MAX_DURATION
    continuous = [block for block in flat.foreign.values() if not block.is_stepped]
    usual_tolerance = max(1e-12, min([DEFAULT_TOLERANCE, *(block.tolerance for block in continuous)]))
    method = root.given(table.get("method", METHODS[0])).word("run.method")
    if method not in METHODS:
        message = f'run.method = "{method}" is not a method of solve_ivp. {suggest(method, METHODS)}'
        raise InputError(message, setting="run.method")
    profiles = [symbol.profile for symbol in flat.of_kind("series") if symbol.profile]
    clock = root.resolver.files.zone or clock_of_the_site(profiles)
    profiles = [placed(profile, clock) for profile in profiles]
    with at_setting(None, "run.start"):
        start = start_of_the_year(_start(table.get("start"), profiles), clock, profiles)
    return RunSettings(
        duration=duration,
        output_step=output_step,
        start=start,
        has_calendar="start" in table or clock is not None or any(profile.needs_calendar for profile in profiles),
        repeat=bool(whole_number("repeat", False, 0, 1)),
        max_repeats=whole_number("max_repeats", 200, 2, 10_000),
        lead_in=number("lead_in", 0.0, "s", 0, duration, "from 0 to run.duration"),
        method=method,
        tolerance=number("tolerance", usual_tolerance, "1", 1e-12, 1e-2, "from 1e-12 to 0.01"),
        native_tolerance=number("tolerance", 2 * usual_tolerance, "1", 1e-12, 1e-2, "from 1e-12 to 0.01"),
        max_step=number("max_step", usual_max_step, "s", 1e-6, math.inf, "at least 0.001 ms"),
        clock=clock,
    )


def _start(given: Any, profiles: list[Profile]) -> datetime:
    dated = [profile for profile in profiles if profile.first_date]
    loads = [profile for profile in dated if profile.unit == parse_unit("W")]
    first = max((profile.first_date for profile in loads or dated if profile.first_date), default=DEFAULT_START)
    if given is None:
        return first
    text = given.isoformat() if isinstance(given, date | time) else str(given)
    if (seconds := time_of_day(text)) is not None:
        start = datetime.combine(first, time()) + timedelta(seconds=seconds)
        return start if start >= first else start + timedelta(days=1)
    try:
        start = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f'run.start = "{text}" is no time. Write "2017-07-01 07:00", or "07:00".') from None
    if start.tzinfo is not None or not 1000 < start.year < 9000:
        raise InputError(f'run.start = "{text}" must be a time on the plant\'s own clock, such as "2017-07-01 07:00".')
    return start


def last_part(timeline: Timeline, length: float) -> Timeline:
    """The end of a run, with its clock set back to start at 0, and no rows between its ends."""
    begin = timeline.stops[-1] - length
    series = [replace(one, times=on_grid(one.times - begin)) for one in timeline.series]
    return timeline_of(series, length, np.zeros(1))


def part_of(timeline: Timeline, begin: float, end: float) -> Timeline:
    """From one time of a run to another, on the same clock."""

    def within(times: Floats) -> Floats:
        return np.concatenate([[begin], times[(times > begin) & (times < end)], [end]])

    stops = within(timeline.stops)
    inputs = timeline.inputs[np.searchsorted(timeline.stops, stops[:-1], side="right") - 1]
    return replace(timeline, stops=stops, inputs=inputs, output_times=within(timeline.output_times))


def with_given(timeline: Timeline, times: Floats, given: Floats) -> Timeline:
    """Each row of `given` takes the place of the inputs from its time on, where it is not NaN."""
    stops = np.union1d(timeline.stops, times)
    own = timeline.inputs[np.searchsorted(timeline.stops, stops[:-1], side="right") - 1]
    held = given[np.searchsorted(times, stops[:-1], side="right") - 1]
    return replace(timeline, stops=stops, inputs=np.where(np.isnan(held), own, held))


def lay_out(flat: FlatModel, run: RunSettings) -> Timeline:
    series = []
    for symbol in flat.of_kind("series"):
        assert symbol.profile is not None
        name, profile = symbol.name.removesuffix(".series"), placed(symbol.profile, run.clock)
        with about(name), at_setting(symbol.owner, name.removeprefix(f"{symbol.owner}.")):
            series.append(profile.series(run.start, run.duration))
        limits.INPUT_VALUES.check(sum(len(one.times) for one in series), "The run")
        if caution := profile.caution(run.start, run.duration):
            flat.cautions.append(f"{name}: {caution}")
        if isinstance(profile, Clocked):
            flat.cautions += [each for each in profile.clock_cautions(run.start) if each not in flat.cautions]
    if run.repeat and run.duration % DAY and any(one.changes().size for one in series):
        flat.cautions.append(
            f"The run repeats every {run.duration / 3600:.4g} h, and its schedules and tables start again each time. "
            "To repeat whole days, make run.duration a whole number of them."
        )
    return timeline_of(series, run.duration, np.arange(0, run.duration, run.output_step, dtype=np.float64))


def timeline_of(series: list[Series], duration: float, output_times: Floats) -> Timeline:
    stops = np.unique(np.concatenate([[0.0, duration], *(one.changes() for one in series)]))
    stops = stops[(stops >= 0) & (stops <= duration)]
    limits.INPUT_VALUES.check(len(stops) * len(series), "The run")
    courses = [one.after(stops[:-1]) for one in series]
    inputs = np.column_stack([*(value for value, _ in courses), *(slope for _, slope in courses), stops[:-1]])
    regular = on_grid(output_times)
    return Timeline(stops, inputs, np.append(regular[regular < duration], duration), series)
