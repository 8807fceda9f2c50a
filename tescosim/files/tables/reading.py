"""The options that settle what a table leaves open."""

from __future__ import annotations

import codecs
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal

from tescosim.errors import InputError, listing

_CHOICES = {
    "separator": (",", ";", "tab", "|", "space"),
    "decimal": (".", ","),
    "dates": ("day first", "month first", "year first"),
    "language": ("croatian", "czech", "polish"),
    "stamps": ("start", "end"),
    "gaps": ("interpolate", "hold", "zero"),
}


@dataclass(frozen=True)
class Reading:
    """An empty option is found from the file."""

    sheet: str = ""
    encoding: str = ""
    separator: str = ""
    header: str = ""
    decimal: str = ""
    time: str = ""
    time_unit: str = ""
    step: str = ""
    dates: str = ""
    language: str = ""
    stamps: str = ""
    timezone: str = ""
    gaps: str = ""
    point: str = ""
    good: str = ""
    column: str = ""
    """The one that is wanted. It settles the clock or the point where a table has several."""
    purpose: Literal["", "log", "prices", "cycle"] = ""
    """A log's readings are of moments, and neither it nor a cycle that repeats needs its dates."""


READING_KEYS = tuple(each.name for each in fields(Reading) if each.name not in ("column", "purpose"))


@dataclass
class Findings:
    notes: list[str] = field(default_factory=list)
    """How the file was read, for `check`."""
    cautions: list[str] = field(default_factory=list)
    """What was taken for granted or filled in, and so is a warning of every result."""
    order_of_dates: str = ""
    language: str = ""
    """Of the months' names, where that matters and is known."""


def reading_of(form: Mapping[str, Any]) -> Reading:
    given = {key: word_in(form, key) for key in READING_KEYS}
    for key, choices in _CHOICES.items():
        given[key] = "tab" if given[key] == "\t" else given[key].lower().replace("_", " ")
        if given[key] not in ("", *choices):
            raise InputError(f'{key} = "{form[key]}" is not known. Write {option(key, *choices)}.')
    if given["header"] and not (given["header"].isascii() and given["header"].isdigit() and len(given["header"]) < 9):
        raise InputError(f'header = "{given["header"]}" must be the number of the line with the columns\' names.')
    try:
        b"x".decode(codecs.lookup(given["encoding"] or "ascii").name, errors="replace")
    except LookupError, ValueError:
        raise InputError(f'encoding = "{given["encoding"]}" is not known. Write one such as "cp1250".') from None
    column = "" if isinstance(form.get("column"), list) else word_in(form, "column")
    return Reading(**given, column=column, purpose="cycle" if form.get("repeat") is True else "")


def word_in(form: Mapping[str, Any], key: str) -> str:
    """A column, a sheet or a line may be given by a number."""
    value = form.get(key)
    if isinstance(value, bool) or not isinstance(value, str | int | None):
        raise InputError(f"{key} must be text in quotes, not {value!r}.")
    return "" if value is None else str(value)


def option(key: str, *values: str) -> str:
    """For a message: how to give it, beside a file's name and on the command line."""
    written = listing((f'"{value}"' for value in values), "or")
    return f'{key} = {written} (in a command, --read "{key}={values[0]}")'


def open_option(key: str, *examples: str) -> str:
    """Where only the user knows the value, so that none may be put forward to be copied."""
    such_as = ", such as " + listing((f'"{example}"' for example in examples), "or") if examples else ""
    return f'{key} = "..."{such_as} (in a command, --read "{key}=...")'
