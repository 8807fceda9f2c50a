"""Whose report it is: a project, a client, an author and a logo."""

from __future__ import annotations

import base64
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from tescosim import limits
from tescosim.errors import InputError, refuse_unknown
from tescosim.files.text import read_bytes

type CoverEntries = Mapping[str, str | os.PathLike[str] | None]
"""As users give them. One that is None or empty is left out."""

_NAMES = ("project", "client", "author")
_MARKS = {"image/png": (b"\x89PNG\r\n\x1a\n", b"IEND"), "image/jpeg": (b"\xff\xd8\xff", b"\xff\xd9")}
"""With which a picture starts and ends."""
_SVG = "{http://www.w3.org/2000/svg}svg"


@dataclass(frozen=True)
class Cover:
    project: str = ""
    client: str = ""
    author: str = ""
    logo: str = ""
    """A data URI. As the source of an <img>, an SVG runs no script and fetches nothing."""


def cover_of(entries: CoverEntries | None) -> Cover:
    if entries is None:
        return Cover()
    if not isinstance(entries, Mapping):
        raise InputError(f'A cover is a mapping, such as {{"client": "Harbour Hotel"}}, and not {entries!r}.')
    refuse_unknown(dict(entries), (*_NAMES, "logo"), "A cover")
    texts = {}
    for name in _NAMES:
        if not isinstance(text := entries.get(name), str | None):
            raise InputError(f"The cover's {name} must be text, not {text!r}.")
        limits.COVER_TEXT.check(len(text or ""), f"The cover's {name}")
        # A command's arguments may hold bytes that are no text.
        texts[name] = (text or "").strip().encode(errors="replace").decode()
    if not isinstance(logo := entries.get("logo"), str | os.PathLike | None):
        raise InputError(f"The cover's logo must be the path of a PNG, JPEG or SVG file, not {type(logo).__name__}.")
    return Cover(**texts, logo=_data_uri(Path(logo)) if logo else "")


def _data_uri(path: Path) -> str:
    content = read_bytes(path, limits.LOGO_SIZE)
    return f"data:{_media_type(content, path)};base64,{base64.b64encode(content).decode()}"


def _media_type(content: bytes, path: Path) -> str:
    for kind, (start, end) in _MARKS.items():
        if content.startswith(start):
            if end not in content:
                raise InputError(f"The logo {path} is cut short. Save or copy it again.")
            return kind
    if not _is_svg(content):
        raise InputError(f"The logo {path} is no PNG, JPEG or SVG picture. Save it as one of those.")
    return "image/svg+xml"


def _is_svg(content: bytes) -> bool:
    from lxml import etree

    try:
        return bool(etree.fromstring(content, etree.XMLParser(resolve_entities=False, no_network=True)).tag == _SVG)
    except etree.XMLSyntaxError:
        return False
