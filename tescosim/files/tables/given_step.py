"""A step that is given for a table that has dates of its own."""

from __future__ import annotations

from dataclasses import replace
from datetime import timedelta

import numpy as np

from tescosim.errors import InputError
from tescosim.files.tables.reading import Findings
from tescosim.files.tables.stamps import Stamps
from tescosim.files.tables.steps import lasting
from tescosim.files.tables.zones import EPOCH, HOUR
from tescosim.model.series import DAY


def by_its_dates(stamps: Stamps, step: float, has_zone: bool, findings: Findings) -> Stamps | None:
    """None for a typical year, whose months are of many years. Its rows are counted from 1 January."""
    if stamps.are_newest_first:  # it is turned round, and read again
        return stamps
    seconds, steps = stamps.seconds, np.diff(stamps.seconds)
    counted = seconds[0] + step * np.arange(len(seconds))
    drift, usual = np.abs(seconds - counted), float(np.median(steps))
    is_alike = abs(usual - step) <= 0.2 * step
    if not drift.any() or (is_alike and (has_zone or stamps.offsets is not None or stamps.letters)):
        return stamps
    # Times may have lost their minutes or seconds, or have summer time in between.
    grain = float(np.median(steps[steps > 0])) if usual == 0 and (steps > 0).any() else step / 2
    if drift.max() < grain or (drift.max() < HOUR + grain and drift[-1] < grain):
        findings.cautions.append(
            f"Its rows are counted from its first time in steps of {lasting(step)}, as given. Its own times differ "
            f"from those by up to {lasting(drift.max())}."
        )
        offsets = None if stamps.offsets is None else np.full(len(seconds), stamps.offsets[0])
        return replace(stamps, seconds=counted, offsets=offsets, midnights=None)
    if drift.max() > 300 * DAY and _since_new_year(float(seconds[0])) <= step:
        findings.cautions.append("Its dates are of several years, and are not used. It starts on 1 January.")
        return None
    if not is_alike:
        raise InputError(f"Its times are mostly {lasting(abs(usual))} apart, and step is {lasting(step)}. Correct one.")
    return stamps


def _since_new_year(seconds: float) -> float:
    moment = EPOCH + timedelta(seconds=seconds)
    return (moment - EPOCH.replace(year=moment.year)).total_seconds()
