"""Changes to a TOML document that leave the rest of its text alone."""

from __future__ import annotations

import numbers
import tomllib
from collections.abc import Mapping
from datetime import date, time
from itertools import takewhile
from typing import Any

import numpy as np
import tomlkit
from tomlkit.items import Array, Comment, InlineTable, Table, Whitespace

from tescosim.errors import InputError
from tescosim.files.text import BareNumber
from tescosim.model.system import pipes_in
from tescosim.saving.entries import Key

_LONG_LINE = 200


def plain(value: Any, name: str = "") -> Any:
    """Of the types that TOML has."""
    if isinstance(value, BareNumber):
        return int(value) if value.lstrip("-").isdigit() else float(value)
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist(), name)
    if isinstance(value, Mapping):
        return {str(key): plain(entry, name) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry, name) for entry in value]
    if isinstance(value, str | numbers.Real | date | time):
        return value
    raise InputError(f"{name} is a {type(value).__name__}, which a plant file cannot hold. Give it as text or a table.")


class Document:
    def __init__(self, text: str) -> None:
        self._toml: Any = tomlkit.parse(text)

    def text(self) -> str:
        return tomlkit.dumps(self._toml)

    def stated(self, key: Key) -> Any:
        """None where the file does not state it."""
        found = self._find(key)
        return _unwrapped(found[0][found[1]]) if found else None

    def set(self, key: Key, value: Any) -> None:
        if found := self._find(key):
            if key == ("connections",) and isinstance(found[0][found[1]], Array) and isinstance(value, list):
                _change_chains(found[0][found[1]], value)
            else:
                found[0][found[1]] = _item(value, key)
            return
        table = self._toml
        for depth, name in enumerate(key[:-1]):
            if not isinstance(table.get(name), Mapping):
                is_heading = depth < (2 if key[0] == "components" else 1) and not isinstance(table, InlineTable)
                table[name] = (
                    tomlkit.table(key[: depth + 1] == ("components",)) if is_heading else tomlkit.inline_table()
                )
            table = table[name]
        is_long = isinstance(value, dict) and "seasonal" in value and len(_item(value).as_string()) > _LONG_LINE
        if is_long and not isinstance(table, InlineTable):
            table[key[-1]] = _season_by_season(value)
        else:
            _append(table, key[-1], _item(value, key))

    def remove(self, key: Key) -> None:
        if found := self._find(key):
            before, is_table = self.text(), isinstance(found[0][found[1]], Table)
            del found[0][found[1]]
            if is_table:
                self._toml = tomlkit.parse(_with_comments_of_the_next_table(before, self.text()))

    def _find(self, key: Key) -> tuple[Any, str] | None:
        """Its table and its name there. A name with dots may be one quoted key, or several."""

        def search(table: Any, rest: Key) -> tuple[Any, str] | None:
            for count in range(1, len(rest) + 1) if isinstance(table, Mapping) else ():
                name = ".".join(rest[:count])
                if name in table and (found := search(table[name], rest[count:]) if rest[count:] else (table, name)):
                    return found
            return None

        return search(self._toml, key)


def _change_chains(array: Any, chains: list[str]) -> None:
    """In place, so that the comments stay. What is left of a chain takes its line."""
    new = [chain for chain in chains if chain not in array]
    for number in reversed([number for number, chain in enumerate(array) if chain not in chains]):
        pipes = set(pipes_in(str(array[number])))
        if heirs := [chain for chain in new if pipes.intersection(pipes_in(chain))]:
            array[number] = new.pop(new.index(heirs[0]))
        else:
            del array[number]
    array.extend(new)
    if new and "#" not in array.as_string():
        array.multiline(True)


def _with_comments_of_the_next_table(before: str, after: str) -> str:
    """To tomlkit, the comments above a heading are the end of the table before, and are removed with that."""
    old, new = before.splitlines(keepends=True), after.splitlines(keepends=True)
    first = next((number for number, (a, b) in enumerate(zip(old, new, strict=False)) if a != b), len(new))
    removed = old[first : first + len(old) - len(new)]
    comments = [*takewhile(lambda line: line.strip()[:1] in ("", "#"), reversed(removed))][::-1]
    if not any(line.strip() for line in comments):
        return after
    restored = "".join([*new[:first], *comments, *new[first:]])
    return restored if tomllib.loads(restored) == tomllib.loads(after) else after


def _unwrapped(item: Any) -> Any:
    return item.unwrap() if hasattr(item, "unwrap") else item


def _append(table: Any, name: str, item: Any) -> None:
    """Comments at the end of a table belong to the next one, so the entry goes above them."""
    body = getattr(getattr(table, "value", None), "body", [])
    trailing = []
    while not isinstance(table, InlineTable) and body and isinstance(body[-1][1], Comment | Whitespace):
        trailing.append(body.pop())
    table[name] = item
    body.extend(reversed(trailing))


def _season_by_season(schedule: dict[str, Any]) -> Any:
    """As a table of its own, with a line for each."""
    table, seasons = tomlkit.table(), tomlkit.table()
    table.update({name: _item(entry) for name, entry in schedule.items() if name != "seasonal"})
    seasons.update({first: _item(entry) for first, entry in schedule["seasonal"].items()})
    table["seasonal"] = seasons
    return table


def inline_text(value: Any) -> str:
    """Of a plain value, on one line."""
    return str(tomlkit.item(_item(value)).as_string())


def _item(value: Any, key: Key = ()) -> Any:
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({name: _item(entry) for name, entry in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(_item(entry) for entry in value)
        return array.multiline(key == ("connections",))
    return value
