"""Finds the one record of the Utility Rate Database in a JSON file, and gives its fields the names of the API."""

from __future__ import annotations

import ast
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from tescosim import limits
from tescosim.errors import InputError, listing

Fields = dict[str, Any]

# The download of the whole database has names of its own.
_API_NAMES = {
    "ratename": "name",
    "demandrateunits": "demandrateunit",
    "flatdemandunits": "flatdemandunit",
    "demandmin": "peakkwcapacitymin",
    "demandmax": "peakkwcapacitymax",
    "mindemand": "peakkwcapacitymin",
    "maxdemand": "peakkwcapacitymax",
}


@dataclass(frozen=True)
class Record:
    fields: Fields
    beside: Fields = field(default_factory=dict)
    """In a scenario of REopt, the other settings of its ElectricTariff."""


def record_in(text: str) -> Record:
    document = _parsed(text)
    holders = list(_holders(document))
    held = [holder for holder in holders if holder.get("urdb_response")]
    if not held:
        if holders and not any("strux" in key or "structure" in key for key in holders[0]):
            raise InputError(
                "It is a scenario of REopt with no urdb_response, and so holds no tariff of the database. "
                "Save the record that its urdb_label names, or write the tariff in TOML."
            )
        return Record(_only_record(document))
    records = [Record(_only_record(_unquoted(holder["urdb_response"])), holder) for holder in held]
    if any(record.fields != records[0].fields for record in records):
        raise InputError(f"It holds {len(records)} tariffs as urdb_response. Keep only the one that is meant.")
    return records[0]


def _parsed(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_rivals)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"This is not valid JSON: {error}.") from None


def _without_rivals(pairs: list[tuple[str, Any]]) -> Fields:
    """JSON alone would keep the last of two values in silence."""
    fields: Fields = {}
    for key, value in pairs:
        name = key.strip().lower()
        if not _is_empty(fields.get(name)) and not _is_empty(value) and fields[name] != value:
            raise InputError(f'It gives "{key}" twice, with different values. Keep one.')
        if _is_empty(fields.get(name)):
            fields[name] = value.strip() if isinstance(value, str) else value
    return fields


def _is_empty(value: Any) -> bool:
    return value in (None, "", [], {})


def _unquoted(value: Any) -> Any:
    """A record that was stored as text: as JSON, or as Python prints it."""
    if not isinstance(value, str):
        return value
    try:
        return _parsed(json.dumps(ast.literal_eval(value)) if re.match(r"[\s\[]*\{\s*u?'", value) else value)
    except InputError as error:
        raise InputError(f"urdb_response: {error.message}") from None
    except ValueError, SyntaxError, TypeError, MemoryError, RecursionError:
        raise InputError("urdb_response is text that holds no tariff. It may be cut short.") from None


def _holders(value: Any, depth: int = 0) -> Iterator[Fields]:
    """The versions of REopt keep ElectricTariff at different depths."""
    limits.DOCUMENT_DEPTH.check(depth)
    if isinstance(value, dict) and value.keys() & {"urdb_response", "urdb_label"}:
        yield value
    elif isinstance(value, dict | list):
        for key, entry in value.items() if isinstance(value, dict) else enumerate(value):
            if key == "electrictariff" and isinstance(entry, dict):
                yield entry
            elif isinstance(entry, dict | list):
                yield from _holders(entry, depth + 1)


def _only_record(document: Any) -> Fields:
    if isinstance(document, dict) and document.keys() & {"error", "errors"} and len(document) == 1:
        raise InputError(f"It is no tariff, but a server's error: {str(next(iter(document.values())))[:200]}")
    records = document["items"] if isinstance(document, dict) and "items" in document else document
    records = records if isinstance(records, list) else [records]
    if len(records) != 1 or not isinstance(records[0], dict):
        labels = listing(str(each["label"]) for each in records if isinstance(each, dict) and "label" in each)
        choice = f" Its labels are {labels}." * bool(labels)
        raise InputError(
            f"It holds {len(records)} entries, and must hold one tariff. Fetch it with getpage=LABEL.{choice}"
        )
    return _as_the_api_gives_it(records[0])


def _as_the_api_gives_it(record: Fields) -> Fields:
    fields = {}
    for key, value in record.items():
        if key.endswith("strux") and isinstance(value, list):
            tiers = f"{key.removesuffix('strux')}tiers"
            value = [period.get(tiers, []) if isinstance(period, dict) else period for period in value]
        name = re.sub("sched$", "schedule", re.sub("strux$", "structure", key))
        if not _is_empty(value):
            fields[_API_NAMES.get(name, name)] = value
    months = [fields.pop(f"flatdemandmonth{month}", None) for month in range(1, 13)]
    if any(month is not None for month in months):
        fields.setdefault("flatdemandmonths", months)
    return fields


def number_in(key: str, value: Any) -> float:
    """Some records have their numbers and flags as text."""
    try:
        number = float({"true": 1, "false": 0}.get(value.lower(), value) if isinstance(value, str) else value)
        if abs(number) < 1e300:
            return number
    except TypeError, ValueError, OverflowError:
        pass
    raise InputError(f"{key} must be a number, not {value!r}.")


def has_an_amount(value: Any) -> bool:
    if isinstance(value, dict | list):
        return any(map(has_an_amount, value.values() if isinstance(value, dict) else value))
    if isinstance(value, str):
        return bool(re.fullmatch(r"[-+$]?[\d.,]*[1-9][\d.,]*(?:[eE][-+]?\d+)?", value[:40]))
    return isinstance(value, int | float) and not isinstance(value, bool) and value != 0
