"""Finds a column by what a user calls it."""

from __future__ import annotations

from tescosim.errors import InputError, listing, suggest
from tescosim.files.tables.headings import plain
from tescosim.files.tables.sheet import Sheet
from tescosim.files.text import ANSI

_CODE_PAGES = ("cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp932", "cp936", "cp949", "cp950")


def name_of(sheet: Sheet, index: int) -> str:
    heading = sheet.headings[index]
    return heading.text if sheet.names.count(sheet.names[index]) > 1 else heading.name


def matches(sheet: Sheet, name: str) -> list[int]:
    wanted = [name]
    if sheet.is_ansi:  # it may be of another code page
        wanted += [name.encode(page, "replace").decode(ANSI, "replace") for page in _CODE_PAGES]
    tests = (
        lambda heading: heading.text == name,
        lambda heading: heading.name == name,
        lambda heading: plain(heading.text) == plain(name),
        lambda heading: any(map(heading.is_named, wanted)),
        lambda heading: plain(name) in map(plain, heading.aliases),
        # A variable of EnergyPlus without its key, or a name without the unit at its end.
        lambda heading: plain(name) in (plain(heading.name.partition(":")[2]), plain(heading.stem)),
    )
    return next(filter(None, ([i for i, h in enumerate(sheet.headings) if test(h)] for test in tests)), [])


def index_of(sheet: Sheet, name: str) -> int:
    if not (found := matches(sheet, name)):
        names = [name_of(sheet, i) for i, heading in enumerate(sheet.headings[:500]) if heading.name]
        raise InputError(f'It has no column "{name}". {suggest(name, names)}')
    if len(found) > 1:
        texts = listing(f'"{sheet.headings[i].text}"' for i in found)
        raise InputError(f'It has {len(found)} columns named "{name}": {texts}. Give a whole heading, or rename one.')
    return found[0]
