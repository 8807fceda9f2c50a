"""Which files of a results folder are an earlier run's, and which are the user's own."""

from __future__ import annotations

import hashlib
import json
import re
import zipfile
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

_FOOTER = re.compile(rb"(Simulated|Worked out) by tescosim")
_TAIL = 2000


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


type Content = str | bytes | Callable[[], Iterable[bytes]]
"""Of a file. A long one is given in blocks."""


def blocks_of(content: Content) -> Iterable[bytes]:
    return content() if callable(content) else [content.encode() if isinstance(content, str) else content]


def earlier_files(folder: Path, summary: str, book: str, new: Mapping[str, Content]) -> tuple[list[Path], list[Path]]:
    """The earlier run's files, to be removed; and the user's own that `new` would overwrite, to be set aside."""
    earlier = _summary_in(folder / summary)
    listed = files if isinstance(files := earlier.get("files"), dict) else {}

    def is_ours(name: str) -> bool:
        path = folder / name
        if name in listed:
            return bool(listed[name] == digest(path.read_bytes()))
        if name == "report.html":
            return bool(_FOOTER.search(path.read_bytes()[-_TAIL:]))
        if name == book:
            return _is_our_workbook(path)
        return bool(earlier) and name in (summary, Path(book).with_suffix(".csv").name)

    inside = (name for name in listed if (folder / name).resolve().is_relative_to(folder.resolve()))
    present = [name for name in dict.fromkeys(["report.html", book, *inside, *new]) if (folder / name).is_file()]
    ours = [name for name in present if is_ours(name)]
    differing = [
        name
        for name in present
        if name in new and name not in ours and (folder / name).read_bytes() != b"".join(blocks_of(new[name]))
    ]
    return [folder / name for name in ours if name not in new], [folder / name for name in differing]


def name_aside(path: Path) -> Path:
    names = (path.with_name(f"{path.name}.old{number}") for number in range(1, 1_000_000))
    return next(name for name in names if not name.exists())


def _summary_in(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(path.read_bytes())
    except OSError, ValueError, RecursionError:
        return {}
    return document if isinstance(document, dict) and {"format", "warnings"} <= document.keys() else {}


def _is_our_workbook(path: Path) -> bool:
    """As it was written. A spreadsheet program that saves it puts its own name in."""
    try:
        with (
            zipfile.ZipFile(path) as packed,
            packed.open("docProps/core.xml") as core,
            packed.open("xl/workbook.xml") as book,
        ):
            properties, sheets = core.read(10**5), re.findall(rb'<sheet [^>]*?name="([^"]*)"', book.read(10**5))
    except OSError, KeyError, zipfile.BadZipFile:
        return False
    return sheets == [b"Results", b"Summary"] and b"openpyxl" in properties and b"lastModifiedBy" not in properties
