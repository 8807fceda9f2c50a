"""A schedule as the rows of a table, each with its season, its days, its time and its value."""

from collections.abc import Iterator, Mapping
from typing import Any

from tescosim.errors import InputError
from tescosim.files.periods import MINUTES, clock
from tescosim.files.plants import typed_value
from tescosim.files.schedules import KINDS

_LEVELS = ("seasonal", "weekly")
_FEWEST_FOR_A_LIST = 12


class _NoTable(Exception):
    """Its seasons lie within its weekdays, or its steps are not whole minutes."""


def table_of(value: Any) -> dict[str, Any] | None:
    """None where it is no schedule, or one that rows cannot hold."""
    if not isinstance(value, dict) or not value.keys() & set(KINDS):
        return None
    try:
        rows = list(_rows({key: entry for key, entry in value.items() if key in KINDS}, _LEVELS))
    except _NoTable:
        return None
    return {"rows": rows, "unit": str(value.get("unit", "")), "interpolate": value.get("interpolate") is True}


def _rows(form: Any, levels: tuple[str, ...]) -> Iterator[list[str]]:
    if not levels:
        yield from _day(form["daily"] if isinstance(form, dict) and list(form) == ["daily"] else form)
        return
    has_level = isinstance(form, dict) and list(form) == [levels[0]] and isinstance(form[levels[0]], dict)
    for key, inner in form[levels[0]].items() if has_level else [("", form)]:
        yield from ([key, *row] for row in _rows(inner, levels[1:]))


def _day(form: Any) -> list[list[str]]:
    if not isinstance(form, dict):
        entries = form if isinstance(form, list) else [form]
        if not entries or MINUTES % len(entries):
            raise _NoTable
        form = {clock(step * MINUTES // len(entries)): entry for step, entry in enumerate(entries)}
    if any(isinstance(entry, dict | list) or key in KINDS for key, entry in form.items()):
        raise _NoTable
    return [[time, str(entry).lower() if isinstance(entry, bool) else str(entry)] for time, entry in form.items()]


def schedule_from(table: Mapping[str, Any]) -> dict[str, Any]:
    seasons: dict[str, dict[str, dict[str, Any]]] = {}
    for number, row in enumerate(table["rows"], 1):
        season, days, time, text = (str(cell).strip() for cell in row)
        day = seasons.setdefault(season, {}).setdefault(days, {})
        if not text or time in day:
            raise InputError(
                f"Row {number} {f'repeats the time {time}' if text else 'has no value'}. Mend or remove it."
            )
        day[time] = typed_value(text, f"Row {number}")
    if not seasons:
        raise InputError("The schedule has no rows. Add one.")
    weeks = {
        first: _level("weekly", {key: _compact(day) for key, day in week.items()}) for first, week in seasons.items()
    }
    form = _level("seasonal", weeks)
    form = form if isinstance(form, dict) and form.keys() & set(_LEVELS) else {"daily": form}
    return form | {key: table[key] for key in ("unit", "interpolate") if table.get(key)}


def _level(kind: str, entries: dict[str, Any]) -> Any:
    if "" in entries and len(entries) > 1:
        column = "days" if kind == "weekly" else "season"
        raise InputError(f"Some rows name their {column} and others do not. Fill in the empty ones.")
    return entries.get("", {kind: entries})


def _compact(day: dict[str, Any]) -> Any:
    """A list where the times are even, as for 24 hours."""
    is_even = list(day) == [clock(step * MINUTES // len(day)) for step in range(len(day))] and not MINUTES % len(day)
    return list(day.values()) if is_even and len(day) >= _FEWEST_FOR_A_LIST else day
