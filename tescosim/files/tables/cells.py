"""What a single cell looks like: a number, a date, a time of day, or nothing."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from tescosim.files.tables.languages import is_weekday, month_named
from tescosim.files.tables.zones import LETTERS

MISSING = frozenset({"", "-", "--", "nan", "na", "n/a", "#n/a", "null", "none", "?", "#div/0!", "#value!", "#num!",
                     "#nv", "#ref!", "---", "\N{EN DASH}", "\N{EM DASH}", "no data"})  # fmt: skip
_NUMBER = re.compile(
    r"[-+\N{MINUS SIGN}\N{EN DASH}]?(?:\d{1,3}(?:[ '\N{RIGHT SINGLE QUOTATION MARK}\xa0\u202f\u2009]\d{3})+(?:[.,]\d*)?"
    r"|\d{1,3}(?:,\d{3})+\.\d*|\d{1,3}(?:\.\d{3})+,\d*|\d{1,3}(?:,\d{3}){2,}|\d{1,3}(?:\.\d{3}){2,}"
    r"|(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d{1,3})?)\s?%?",
    re.ASCII,
)
_MONTH = r"(?:de |d['\N{RIGHT SINGLE QUOTATION MARK}])?(?P<name>[^\W\d_]{3,12})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er|º)?"
_DATES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?P<year>\d{4})(?:[-/]|\. ?)(?P<month>\d\d?)(?:[-/]|\. ?)(?P<day>\d\d?)\.?",
        r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4}\.?|\d\d(?!:))",
        r"(?P<first>\d\d?)[-/](?P<second>\d\d?)[-/](?P<year>\d{4}|\d\d)",
        r"(?P<first>\d\d?)/(?P<second>\d\d?)",
        rf"{_DAY}\.?[-/ ]?{_MONTH}(?:(?: del? |[-/, ]{{0,2}})(?P<year>\d{{4}}\.?|\d\d(?![:\dh]| ?[ap]\.? ?m)))?",
        rf"(?P<year>\d{{4}})\.?[-/ ]{_MONTH}[-/ ]{_DAY}\.?",
        rf"{_MONTH}[-/ ]{_DAY}(?:,? |[-/])(?P<year>\d{{4}})",
        rf"(?P<english>){_MONTH} {_DAY}",  # in other languages, this would be "Gen 1" or "Set 2"
    )
]
_WEEKDAY = re.compile(r"([^\W\d_]{1,12}(?:-feira)?)\.?,? +(?:den |the )?(?=.*\d)", re.IGNORECASE)
_BEFORE_CLOCK = re.compile(
    r"(?:[ ,]+(?:at|um|à|a las?|alle(?: ore)?|ore|às|om|klo?\.?|godz\.|[-@]) |[ ,T_:]+)", re.IGNORECASE
)
_YEAR_LAST = re.compile(r"(.* \d\d?) (\d\d?:\d\d.*) (\d{4})")
_CLOCK_FIRST = re.compile(r"(\d\d?[:h]\d\d(?::\d\d)?(?: ?[ap]\.? ?m\.?)?),? (.{6,})", re.IGNORECASE)
_HALVES = {"vorm": "am", "nachm": "pm", "fm": "am", "em": "pm", "dop": "am", "odp": "pm", "π.μ": "am", "μ.μ": "pm",
           "πμ": "am", "μμ": "pm"}  # fmt: skip
_HALF = re.compile(rf"(?<![^\W\d])(?:{'|'.join(map(re.escape, _HALVES))}|[ap]\.? ?m)\b\.?", re.IGNORECASE)
_CLOCK = re.compile(
    r"(?P<hours>\d{1,5})(?:(?::| ?[hu] ?)(?P<minutes>[0-5]\d)(?:[:m](?P<seconds>[0-5]\d(?:[.,]\d+)?)s?|m|min)?"
    r"|(?= ?(?:[ap]m|uhr)))(?: ?(?P<half>[ap])m| ?(?:uhr|uur|hrs|h))?"
    rf" ?\(?(?:(?P<utc>Z|UTC|GMT)?(?:(?P<sign>[-+])(?P<ahead>[01]\d|(?<=[CT][-+])\d)(?::?(?P<more>[0-5]\d))?"
    rf"(?: ?\[?[A-Z][a-z][\w/]+\]?)?)?|(?P<letters>{'|'.join(LETTERS)}))\)?",
    re.ASCII | re.IGNORECASE,
)
_POINTED_CLOCK = re.compile(r"^(\d\d?)(?:\.([0-5]\d)(?:\.([0-5]\d))?(?![\d.])| ?h(?! ?\d)\b)", re.IGNORECASE)
_HALF_DAY = r"(?: ?[apAP][mM])?"
_SPAN = re.compile(rf"(.*\d[:h]\d\d{_HALF_DAY}) ?[-\N{{EN DASH}}] ?((?:[-./\d]+ )?\d\d?[:h]\d\d(?::\d\d)?{_HALF_DAY})")
_UNTIL = re.compile(r" (?:to|until|bis|à|au|al?|até|hasta|tot|till?|[-~/\N{EN DASH}\N{EM DASH}]) |/(?=\d{4}-)", re.I)
_COMPACT = re.compile(
    r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:[ :T_]?([01]\d|2[0-4])(?:([0-5]\d)([0-5]\d)?)?)?", re.ASCII
)


class Day(NamedTuple):
    year: int | None
    month: int
    day: int
    is_open: bool = False
    """Whether month and day could be the other way round."""
    has_short_year: bool = False
    """Whether the year could be the first of the three."""
    month_name: str = ""


class Clock(NamedTuple):
    seconds: float
    offset: float | None = None
    """From UTC."""
    letters: str = ""
    """Of its zone, such as CEST."""


def is_number(cell: str) -> bool:
    return len(cell) < 100 and bool(_NUMBER.fullmatch(cell))


def with_minus(cell: str) -> str:
    """Accountants write (20.25) or 20.25- for a negative number."""
    number = cell[1:-1].strip() if cell[:1] + cell[-1:] == "()" else cell.removesuffix("-")
    return f"-{number}" if number != cell and number[:1].isdigit() and is_number(number) else cell


def is_value(cell: str) -> bool:
    cell = cell.strip()
    if is_number(cell) or stamp_of(cell) is not None or clock_of(cell) is not None:
        return True
    return (span := span_of(cell)) is not None and is_value(span[0])


def span_of(cell: str) -> tuple[str, str] | None:
    """The start and end of "08:00-09:00". One cell alone cannot tell that from a time with an offset."""
    if len(cell) > 100:
        return None
    cell = " ".join(cell.split())
    for until in _UNTIL.finditer(cell):
        ends = cell[: until.start()].strip(), cell[until.end() :].strip()
        start, end = (stamp_of(each) for each in ends)
        # A date and its time may have such a word between them too.
        if (start and end) or (clock_of(ends[1]) and (start[1] if start else clock_of(ends[0]))):
            return ends
    match = _SPAN.fullmatch(cell)
    return (match[1], match[2]) if match else None


def spelled_out(cell: str) -> str | None:
    """A date such as 20170731 or 201707311400, with its separators."""
    if not (match := _COMPACT.fullmatch(cell)):
        return None
    return "{}-{}-{}".format(*match.groups()) + " {}:{}:{}".format(*match.groups("00")[3:]) * bool(match[4])


def with_plain_halves(text: str) -> str:
    """With am and pm for "p. m." and its like."""
    return _HALF.sub(lambda half: _HALVES.get(half[0].lower().rstrip("."), half[0][0].lower() + "m"), text)


def clock_of(cell: str) -> Clock | None:
    if len(cell) > 60 or not (match := _CLOCK.fullmatch(with_plain_halves(" ".join(cell.split())))):
        return None
    hours, half = int(match["hours"]), match["half"]
    if half and hours > 12 and (half == "a" or hours > 23):
        return None
    if half:
        hours = hours % 12 + 12 * (half == "p")
    seconds = 3600 * hours + 60 * int(match["minutes"] or 0) + float((match["seconds"] or "0").replace(",", "."))
    if match["sign"]:
        offset = 3600 * int(match["ahead"]) + 60 * int(match["more"] or 0)
        return Clock(seconds, -offset if match["sign"] == "-" else offset)
    if match["utc"]:
        return Clock(seconds, 0, "GMT")
    return Clock(seconds, None, (match["letters"] or "").upper())


def _clock_after_date(text: str) -> Clock | None:
    """Only here are 13.30 and 13 h no numbers."""
    if not (before := _BEFORE_CLOCK.match(text)):
        return None
    text = _POINTED_CLOCK.sub(lambda parts: ":".join(parts.groups("00")), text[before.end() :])
    clock = clock_of(text)
    return clock if clock and clock.seconds <= 86400 else None


def full_year(two_digits: int) -> int:
    return two_digits + (2000 if two_digits < 69 else 1900)


def stamp_of(cell: str) -> tuple[Day, Clock | None] | None:
    """A date, and any time of day after it. Where the order is open, the month is taken to come first."""
    if len(cell) > 80:
        return None
    cell = " ".join(unicodedata.normalize("NFC", cell).split())
    if not cell.isdigit():  # digits alone are a date only under a heading that says so
        cell = spelled_out(cell) or cell
    if stamp := _stamp_of(cell):
        return stamp
    if parts := _CLOCK_FIRST.fullmatch(cell):
        cell = f"{parts[2]} {parts[1]}"
    elif parts := _YEAR_LAST.fullmatch(cell):
        cell = f"{parts[1]} {parts[3]} {parts[2]}"
    if parts and (stamp := _stamp_of(cell)):
        return stamp
    weekday = _WEEKDAY.match(cell)
    stamp = _stamp_of(cell[weekday.end() :]) if weekday else None
    return stamp if weekday and stamp and is_weekday(weekday[1]) else None


def _stamp_of(cell: str) -> tuple[Day, Clock | None] | None:
    for pattern in _DATES:
        if not (match := pattern.match(cell)):
            continue
        rest, parts = cell[match.end() :], match.groupdict()
        clock = _clock_after_date(rest)
        if rest and clock is None:
            continue
        written = (parts.get("year") or "").rstrip(".")
        year = None if not written else full_year(int(written)) if len(written) == 2 else int(written)
        if "first" in parts:
            return Day(year, int(parts["first"]), int(parts["second"]), True, len(written) == 2), clock
        month = month_named(parts["name"], "english" in parts) if "name" in parts else int(parts["month"])
        if month is not None:
            return Day(year, month, int(parts["day"]), month_name=parts.get("name", "")), clock
    return None
