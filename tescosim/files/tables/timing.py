"""Puts a table's rows on a steady clock: each at the start of its step, once, in order, and with no gap."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from tescosim import limits
from tescosim.errors import InputError
from tescosim.files.tables import gaps
from tescosim.files.tables.clock_changes import WrittenClock, offsets_in, stated_offsets
from tescosim.files.tables.dates import zone_named
from tescosim.files.tables.long_days import with_long_days
from tescosim.files.tables.periods import may_hold_energy
from tescosim.files.tables.reading import Findings, Reading, open_option, option
from tescosim.files.tables.row_order import in_order
from tescosim.files.tables.sheet import Sheet
from tescosim.files.tables.stamps import Stamps
from tescosim.files.tables.steps import Steps, lasting, longest_of_uneven, steps_of
from tescosim.files.tables.zones import EPOCH, HOUR, meanings_of, offsets_of_utc, open_letters
from tescosim.model.series import DAY, Floats, on_grid

_JUMP = 1e-3
"""The seconds that a jump takes, where a Modelica table gives one time twice."""


class Timing:
    def __init__(self, stamps: Stamps, sheet: Sheet, reading: Reading, findings: Findings) -> None:
        self._sheet, self._findings, self._is_log = sheet, findings, reading.purpose == "log"
        if not np.abs(stamps.seconds).max() < 1e11:
            raise InputError("Its times span thousands of years. Check their unit.")
        if reading.timezone and not stamps.is_dated:
            raise InputError("timezone needs dates with a year, and it has none.")
        self.zone = zone_named(reading.timezone) if reading.timezone else None
        self._stamps = stamps = with_long_days(stamps, sheet, self.zone, findings)
        is_said = stamps.lengths is not None or bool(reading.stamps) or stamps.mark_ends
        self._mark_ends = stamps.lengths is None and reading.stamps != "start" and is_said
        may_mark_ends = self._mark_ends or (not is_said and self._ends_at_midnight(stamps.seconds))
        self._clock = WrittenClock(stamps, sheet, self.zone, may_mark_ends)
        offsets = self._offsets(may_mark_ends)
        seconds = on_grid(stamps.seconds - (0 if offsets is None else offsets))
        if sheet.is_matrix:
            seconds[:-1] -= _JUMP * (np.diff(seconds) == 0)
        first = self._after_design_days(seconds) if sheet.is_energyplus else 0
        self.rows = in_order(seconds, first, self._clock, findings)
        """For each time, its row in the file, or -1 where that is missing."""
        if not is_said:
            self._guess_ends(seconds)
        self._steps = self._steps_of(seconds[self.rows])
        self.edges = self._edges(seconds[self.rows])
        """The start of each row's step, and the end of the last."""
        self.offsets = self._offsets_of_starts(offsets)
        """From UTC, of the clock at each row's start, where that is known."""
        if reading.gaps:
            self._add_missing_rows()
        self.edges = on_grid(self.edges + (0 if self.offsets is None else self.offsets[0]))
        self.first_date: datetime | None = None
        if stamps.is_dated:
            self.first_date = EPOCH + timedelta(seconds=float(self.edges[0]))
            self.edges = on_grid(self.edges - self.edges[0])

    @property
    def letters(self) -> str:
        """Of its zone, where all rows have the same."""
        found = set(self._stamps.letters or ())
        return found.pop() if len(found) == 1 else ""

    def line_of(self, row: int) -> int:
        """Of a missing row, that of the next one."""
        return int(self._sheet.lines[next(each for each in self.rows[row:] if each >= 0)])

    def refuse_gaps(self, rows: slice) -> None:
        first, last, _ = rows.indices(len(self.rows))
        steps = Steps(self._steps.usual[first : last - 1], self._steps.is_gap[first : last - 1], True)
        if last - first < len(self.rows) and self._stamps.lengths is None and not self._sheet.is_matrix:
            steps = steps_of(self.edges[first:last], self._stamps.is_dated)
        if not (long := np.flatnonzero(steps.is_gap)).size:
            return
        missing = np.diff(self.edges[first:last])[long] - steps.usual[long]
        pairs = [self.rows[first + row : first + row + 2] for row in long.tolist()]
        # What the clock explains comes first, since to fill it would add an hour that never was.
        hours = [pair for pair, length in zip(pairs, missing, strict=True) if length >= HOUR - 60][:400]
        pair, hint = next(((pair, hint) for pair in hours if (hint := self._clock.hint(pair))), (pairs[0], ""))
        raise InputError(
            f"Rows are missing before line {self._sheet.lines[pair[1]]}: {self._clock.sequence(pair)}. "
            f"{hint or gaps.advice(float(missing.max()))}"
        )

    def _offsets(self, mark_ends: bool) -> Floats | None:
        stamps = self._stamps
        stated = stated_offsets(stamps, self.zone) if stamps.is_dated else None
        if self.zone is None:
            if stamps.offsets is not None and not stamps.offsets.any():
                self._findings.cautions.append(
                    "Its times are UTC, and so are schedules and tariffs. For local time, give the site's "
                    f"{open_option('timezone')}."
                )
            return stated
        if stated is None and len(meanings_of(self.letters)) > 1:
            raise InputError(f"{open_letters(self.letters)} Write the offset in place of the letters.")
        self._findings.notes.append(f"Its times are on the clock of {self.zone.key}.")
        offsets = offsets_in(self.zone, stamps, mark_ends)
        if stamps.letters and stamps.offsets is None and stated is not None and (offsets == stated).all():
            is_moved = offsets_of_utc(stamps.seconds - stated, self.zone) != stated
            if is_moved.mean() > 0.1:
                self._findings.cautions.append(
                    f"Its times are taken to be {stamps.letters[is_moved.argmax()]}, as it says, and are moved to the "
                    f"clock of {self.zone.key}. If they are on that clock already, leave timezone out."
                )
        return offsets

    def _offsets_of_starts(self, offsets: Floats | None) -> Floats | None:
        if self.zone is not None:
            return offsets_of_utc(self.edges[:-1], self.zone)
        rows = np.append(self.rows[0], self.rows[:-1]) if self._mark_ends else self.rows
        return None if offsets is None else offsets[rows]

    def _after_design_days(self, seconds: Floats) -> int:
        """EnergyPlus writes its design days first, under their own dates."""
        steps = np.diff(seconds)
        starts = np.append(0, 1 + np.flatnonzero((steps <= 0) | (steps >= DAY)))
        spans = seconds[np.append(starts[1:], len(seconds)) - 1] - seconds[starts]
        if len(starts) == 1 or spans[-1] < DAY or (spans[:-1] >= DAY).any() or not spans.all():
            return 0
        self._findings.notes.append(f"The design days before line {self._sheet.lines[starts[-1]]} are left out.")
        return int(starts[-1])

    def _ends_at_midnight(self, seconds: Floats) -> bool:
        """Whether it runs from one step after midnight to midnight."""
        if seconds.max() % DAY or len(seconds := np.unique(seconds)) < 2:
            return False
        step = seconds[1] - seconds[0]
        is_even = self._stamps.is_dated or np.allclose(np.diff(seconds), step)
        return bool(step < DAY and is_even and seconds[0] % DAY == step)

    def _guess_ends(self, seconds: Floats) -> None:
        written = self._stamps.seconds[self.rows]
        local = written if self.zone is None else seconds[self.rows] + offsets_of_utc(seconds[self.rows], self.zone)
        # Whole days of UTC run from 01:00 to midnight in Berlin.
        if written[0] % DAY and (self._ends_at_midnight(local) or self._ends_at_midnight(written)):
            self._mark_ends = True
            self._findings.cautions.append(
                "It runs from one step after midnight to midnight, so each time is taken for the end of its step. "
                f"To confirm or change that, give {option('stamps', 'end', 'start')}."
            )

    def _steps_of(self, times: Floats) -> Steps:
        stamps, between = self._stamps, np.diff(times)
        if self._sheet.is_matrix:
            return Steps(between, np.zeros(len(between), dtype=bool), False)
        steps = steps_of(times, stamps.is_dated, self._mark_ends)
        if stamps.lengths is not None:
            return self._stated_steps(stamps.lengths[self.rows], between, steps)
        if changes := steps.changes:
            row, more = changes[0], f", and {len(changes) - 1:,} more times" * (len(changes) > 1)
            self._findings.cautions.append(
                f"Its step changes from {lasting(steps.usual[row])} to {lasting(steps.usual[row + 1])} at line "
                f"{self.line_of(row + 1)}{more}. That is not taken for missing rows."
            )
        elif not steps.is_even and (longest := longest_of_uneven(times, stamps.is_dated)) is not None:
            self._findings.cautions.append(
                f"Its steps are uneven, so gaps cannot be told from them. The longest, of {lasting(between[longest])} "
                f"before line {self.line_of(longest + 1)}, is taken for one step."
            )
        return steps

    def _stated_steps(self, lengths: Floats, between: Floats, steps: Steps) -> Steps:
        """Where the clock changes, an end as it is written may be an hour out."""
        own, written = lengths[:-1], np.diff(self._stamps.seconds[self.rows])
        is_changing = np.convolve(written != between, [1, 1, 1])[1:-1] > 0
        is_changing &= np.abs(own - between) == HOUR
        own = np.where(is_changing, between, np.where(own > 0, own, steps.usual))
        if (overlaps := own > between + np.minimum(60, 0.2 * between)).any():
            pair = self.rows[overlaps.argmax() :][:2]
            hint = self._clock.hint(pair) or "Correct its end."
            raise InputError(f"The step of line {self._sheet.lines[pair[0]]} ends after the next begins. {hint}")
        for row in np.flatnonzero((own > HOUR) & (own < DAY) & np.isclose(own - steps.usual, HOUR))[:400].tolist():
            if self.zone is None and (hint := self._clock.hint(self.rows[row : row + 2])):
                raise InputError(f"The step of line {self.line_of(row)} is an hour longer than the others. {hint}")
        is_gap = between > own + np.minimum(60, 0.2 * own)
        if is_gap.all() and steps.is_even and (self._is_log or not may_hold_energy(self._sheet, self._stamps)):
            self._findings.cautions.append(
                f"Each row ends before the next begins, as the first does by {lasting(between[0] - own[0])}. They are "
                "taken for samples, and each stands for the time until the next."
            )
            self._stamps = replace(self._stamps, lengths=None)
            return steps
        return Steps(own, is_gap, True)

    def _edges(self, times: Floats) -> Floats:
        lengths = np.where(self._steps.is_gap, self._steps.usual, np.diff(times))
        if self._mark_ends:
            self._findings.notes.append("Each time marks the end of its step.")
            # After a gap, a row starts one step before its time, and not where the row before ends.
            starts = times - np.append(lengths[0], lengths)
            self._steps = Steps(np.append(lengths[0], lengths[:-1]), self._steps.is_gap, self._steps.is_even)
            return np.append(starts, times[-1])
        stated = np.nan if self._stamps.lengths is None else self._stamps.lengths[self.rows[-1]]
        return np.append(times, times[-1] + (stated if stated > 0 else lengths[-1]))

    def _add_missing_rows(self) -> None:
        usual, is_gap = self._steps.usual, self._steps.is_gap
        missing = np.diff(self.edges[:-1]) - usual
        for row in np.flatnonzero(is_gap & (np.abs(missing - HOUR) < 60))[:400].tolist():
            if self.zone is None and (hint := self._clock.hint(self.rows[row : row + 2])):
                self._findings.cautions.append(f"The hour before line {self.line_of(row + 1)} is filled. {hint}")
        added = np.append(np.where(is_gap, np.maximum(np.round(missing / usual), 1), 0), 0)
        limits.ROWS.check(len(added) + added.sum(), "With its gaps filled, it")
        counts = 1 + added.astype(int)
        places, long = np.cumsum(counts) - counts, np.flatnonzero(is_gap)
        known = np.concatenate([places, [counts.sum()], places[long] + 1])
        edges, order = np.append(self.edges, self.edges[long] + usual[long]), np.argsort(known)
        self.edges = np.interp(np.arange(counts.sum() + 1), known[order], edges[order])
        rows = np.full(counts.sum(), -1)
        rows[places] = self.rows
        self.rows, self._steps = rows, Steps(np.diff(self.edges[:-1]), np.zeros(len(rows) - 1, dtype=bool), True)
        if self.offsets is not None:
            self.offsets = offsets_of_utc(self.edges[:-1], self.zone) if self.zone else np.repeat(self.offsets, counts)
