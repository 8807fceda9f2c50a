"""Puts rows in the order of their times, and leaves out those that are repeated."""

from __future__ import annotations

from collections import Counter

import numpy as np

from tescosim.errors import InputError, listing
from tescosim.files.tables.clock_changes import WrittenClock
from tescosim.files.tables.reading import Findings
from tescosim.files.tables.sheet import Rows
from tescosim.files.tables.steps import steps_of
from tescosim.files.tables.zones import HOUR
from tescosim.model.series import DAY, Floats


def in_order(seconds: Floats, first: int, clock: WrittenClock, findings: Findings) -> Rows:
    """The rows from `first` on."""
    written = np.arange(first, len(seconds))
    if (np.diff(seconds[written]) > 0).all():
        return written
    rows = written[np.argsort(seconds[written], kind="stable")]
    if not clock.stamps.is_dated and (rows != written).any():
        raise _disorder(seconds, written, clock)
    is_repeat = np.append(False, np.diff(seconds[rows]) == 0)
    if count := is_repeat.sum():
        _check_repeats(np.column_stack([np.roll(rows, 1), rows])[is_repeat], len(rows), clock)
        lines = listing(map(str, np.unique(clock.sheet.lines[rows[is_repeat]])))
        repeated = "One repeated row is" if count == 1 else f"{count:,} repeated rows are"
        findings.cautions.append(f"{repeated} left out: line {lines}.")
    if (np.diff(rows := rows[~is_repeat]) < 0).any():
        if not _may_be_sorted(seconds, rows, clock):
            raise _disorder(seconds, np.sort(rows), clock)
        findings.notes.append("Its rows are put in the order of their times.")
    return np.asarray(rows)


def _may_be_sorted(seconds: Floats, rows: Rows, clock: WrittenClock) -> bool:
    """A date that is mistyped would be sorted to the wrong place, and leave a gap."""
    written = seconds[np.sort(rows)]
    back = np.flatnonzero(np.diff(written) < 0)
    is_by_days = len(back) > 1 and (written[back + 1] < np.minimum.accumulate(written)[back]).all()
    is_at_a_change = clock.zone is not None and (written[back] - written[back + 1] <= HOUR).all()
    steps = steps_of(seconds[rows], is_dated=True)
    return bool(is_by_days or is_at_a_change or (steps.is_even and not steps.is_gap.any()))


def _disorder(seconds: Floats, rows: Rows, clock: WrittenClock) -> InputError:
    pair = rows[int(np.argmax(np.diff(seconds[rows]) < 0)) :][:2]
    hint = clock.hint(pair) or "Each row must be later than the one before, or each earlier."
    return InputError(f"On line {clock.sheet.lines[pair[1]]}, {clock.sequence(pair)}. {hint}")


def _check_repeats(pairs: Rows, count: int, clock: WrittenClock) -> None:
    """Rows with one time are one reading only if all their cells agree, and the clock did not go back."""
    stamps, sheet = clock.stamps, clock.sheet

    def refusal(pair: Rows, hint: str) -> InputError:
        first, second = sorted(sheet.lines[pair])
        return InputError(f"Lines {first} and {second} are both of {clock.text(pair[1])}. {hint}")

    at_night = pairs[(stamps.seconds[pairs[:, 1]] + HOUR) % DAY <= 5 * HOUR]
    if at_night.size and stamps.has_days and not stamps.is_dated:
        raise refusal(at_night[0], "If the clock went back there, its dates need their year.")
    if len(pairs) > 4 and len(pairs) >= 0.4 * count:
        raise refusal(
            pairs[0],
            "Many of its times come more than once. It may hold several points and no column that names them, or its "
            "times may have lost their hours, their seconds, or AM and PM.",
        )
    by_hour = Counter((stamps.seconds[pairs[:, 1]] // HOUR).tolist())
    hours, rows = np.unique(stamps.seconds[at_night[:, 1]] // HOUR, return_index=True)
    for hour, pair in zip(hours.tolist()[:2000], at_night[rows], strict=False):
        # Where two exports overlap, the hours beside it are repeated as well.
        is_alone = all(by_hour[hour] > min(by_hour[hour + way], by_hour[hour + 2 * way]) for way in (-1, 1))
        if is_alone and (hint := clock.hint(pair)):
            raise refusal(pair, hint)
    for cells in (sheet.texts(i) for i in range(len(sheet.headings)) if i not in stamps.columns):
        differing = next((pair for pair in pairs if cells[pair[0]] != cells[pair[1]]), None)
        if differing is not None and not (len(sheet.headings) > 2 and _counts_rows(cells)):
            raise refusal(differing, "They differ, and nothing shows which is right.")
    if len(pairs) >= count / 2:
        raise refusal(pairs[0], "Give each row its own time.")


def _counts_rows(cells: list[str]) -> bool:
    is_whole = all(cell.isascii() and cell.isdigit() and len(cell) < 18 for cell in cells)
    return is_whole and set(np.diff(list(map(int, cells)))) in ({1}, {-1})
