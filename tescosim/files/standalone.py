"""A shipped plant as one whole file: the plants that it extends, with its own lines laid over theirs.

The shipped plants state one entry in a statement, under plain headings. Each keeps the comments above it.
"""

from __future__ import annotations

import tomllib
from pathlib import Path
from typing import Any

from tescosim.files.shipped import shipped_files
from tescosim.files.text import read_text

type Sections = dict[str, dict[str, tuple[str, str]]]
"""By heading, and then by key: the blank lines and comments above a statement, and the statement. "" is the heading."""
_TOP = ("format", "title", "description", "fluid", "connections")


def standalone_text(path: Path) -> str:
    sections = _merged(path)
    sections[""] = {key: sections[""][key] for key in _TOP if key in sections[""]}
    return "".join(above + statement for section in sections.values() for above, statement in section.values())


def _merged(path: Path) -> Sections:
    own = _sections(read_text(path))
    if "extends" not in own[""]:
        return own
    merged = _merged(shipped_files("systems")[_value(own[""].pop("extends")[1])])
    for name, (_, statement) in own.pop("[components]", {}).items():
        if name and _value(statement) == "":
            del merged[f"[components.{name}]"]
    for heading, section in own.items():
        inherited = merged.setdefault(heading, {})
        for key, (above, statement) in section.items():
            if key and _value(statement) == "":
                del inherited[key]
            else:
                inherited[key] = (above if "#" in above or key not in inherited else inherited[key][0]), statement
    return merged


def _sections(text: str) -> Sections:
    sections: Sections = {"": {}}
    heading, above, statement = "", "", ""
    for line in text.splitlines(keepends=True):
        if not statement and line.strip()[:1] in ("", "#"):
            above += line
            continue
        statement += line
        try:
            key = next(iter(tomllib.loads(statement)))
        except tomllib.TOMLDecodeError:
            continue  # it goes on in the next line
        if statement.startswith("["):
            heading, key = statement.strip(), ""
        sections.setdefault(heading, {})[key] = above, statement
        above, statement = "", ""
    return sections


def _value(statement: str) -> Any:
    return next(iter(tomllib.loads(statement).values()))
