"""The day of a long run that a report shows beside the whole."""

from __future__ import annotations

from datetime import datetime, time

import numpy as np

from tescosim.engines.result import Result
from tescosim.model.series import DAY
from tescosim.report.plots import LONG_RUN


def hardest_day(result: Result) -> tuple[str, slice] | None:
    """A heading, and the rows of that day with one on each side."""
    times, start = result.time, result.period.start
    if times[-1] <= LONG_RUN:
        return None
    midnights = np.arange((datetime.combine(start, time()) - start).total_seconds(), times[-1] + DAY, DAY)
    midnights -= result.period.on_the_wall(midnights) - midnights
    duty = np.diff(np.interp(midnights, times, result.total("load", "unmet_load", "air_cooling")))
    if worst := _worst_moment(result):
        reason, day = worst[0], max(int(np.searchsorted(midnights, worst[1])) - 1, 0)
    elif duty.any():
        reason, day = "the day of the most load", int(duty.argmax())
    else:
        return None
    first = midnights[day]
    rows = slice(int(np.searchsorted(times, first - DAY)), int(np.searchsorted(times, first + 2 * DAY, side="right")))
    name = result.period.moment(first + DAY / 2)[:10] if result.period.has_calendar else f"day {day + 1}"
    return (f"Around {reason}, which is the hardest: {name}", rows) if rows.stop - rows.start > 3 else None


def _worst_moment(result: Result) -> tuple[str, float] | None:
    parts = result.summary["components"].values()
    unmet = [(part.get("unmet_load_kWh", 0.0), part.get("unmet_worst_time_s")) for part in parts]
    records = (record for _, limit, record in result.limit_records() if limit.severity != "caution")
    passed = [(record["hours"], record["worst_time_s"]) for record in records]
    for reason, found in (
        ("the day of the most unmet load", unmet),
        ("the day on which a limit was passed the furthest", passed),
    ):
        if moments := [(size, moment) for size, moment in found if moment is not None]:
            return reason, max(moments)[1]
    return None
