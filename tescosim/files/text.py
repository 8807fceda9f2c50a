"""The one place where users' files are opened and decoded."""

from __future__ import annotations

import codecs
import itertools
import locale
import os
import re
import sys
import tomllib
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tescosim import limits
from tescosim.errors import InputError, in_file
from tescosim.files.consulted import note
from tescosim.files.paths import as_stored, is_file
from tescosim.files.trust import before_reading

FORMAT = 1
ANSI = locale.getencoding() if sys.platform == "win32" and locale.getencoding() != "cp65001" else "cp1252"
"""What Notepad and Excel write where they do not write Unicode."""
_MARKS = {codecs.BOM_UTF32_LE: "UTF-32", codecs.BOM_UTF32_BE: "UTF-32", codecs.BOM_UTF16_LE: "UTF-16",
          codecs.BOM_UTF16_BE: "UTF-16", codecs.BOM_UTF8: "UTF-8"}  # fmt: skip


def read_bytes(path: Path, size: limits.Bound) -> bytes:
    try:
        before_reading(as_stored(path))
        with in_file(str(path)), as_stored(path).open("rb") as file:
            size.check(os.fstat(file.fileno()).st_size / limits.MB)
            chunks, count = [], 0
            while chunk := file.read(limits.MB):  # a pipe tells no size
                chunks.append(chunk)
                size.check((count := count + len(chunk)) / limits.MB)
            note(_content, path, content := b"".join(chunks))
            return content
    except InputError:
        raise
    except FileNotFoundError:
        hint = f"There is a {path.name}.txt: take .txt off its name." if is_file(Path(f"{path}.txt")) else ""
        raise InputError(f"There is no file {path}. {hint or 'Check its name and folder.'}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', None) or error}.") from None


def _content(path: Path) -> bytes | None:
    """None where it cannot be read again, as of a pipe."""
    try:
        return as_stored(path).read_bytes() if is_file(path) else None
    except OSError:
        return None


def decoded(data: bytes, path: Path, encoding: str = "") -> tuple[str, str]:
    """The text, with plain line ends, and the name of its encoding."""
    stated = encoding or next((name for mark, name in _MARKS.items() if data.startswith(mark)), "")
    # UTF-16 with no mark shows by the zero beside each ASCII letter.
    for name, zeros in (("UTF-16LE", data[1:40:2]), ("UTF-16BE", data[0:40:2])):
        stated = stated or name * (2 * zeros.count(0) > len(zeros) > 0)
    try:
        text, encoding = data.decode(stated or "UTF-8"), stated or "UTF-8"
    except UnicodeError as error:
        if stated:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(f"Line {line} is not {stated} text. Save the file as UTF-8.", str(path)) from None
        text, encoding = data.decode(ANSI, errors="replace"), ANSI
    if "\0" in (text := text.rstrip("\0\x1a")):
        raise InputError("This is not a text file. Save it as text in UTF-8.", str(path))
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n"), encoding


def read_text(path: Path, size: limits.Bound = limits.DOCUMENT_SIZE) -> str:
    return decoded(read_bytes(path, size), path)[0]


def read_document(path: Path) -> dict[str, Any]:
    """A TOML file of a format that this version knows, without its `format` key."""
    return parsed_document(read_bytes(path, limits.DOCUMENT_SIZE), path)


def parsed_document(content: bytes, path: Path) -> dict[str, Any]:
    text = decoded(content, path)[0]
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"This is not valid TOML: {error}. {_toml_hint(text, str(error))}", str(path)) from None
    except RecursionError:
        raise InputError("Its brackets are nested too deeply.", str(path)) from None
    except ValueError:
        raise InputError("It has a number with thousands of digits.", str(path)) from None
    with in_file(str(path)):
        _check_depth(document)
    version = document.pop("format", None)
    if version is None:
        raise InputError(f"It has no format. Put format = {FORMAT} on its first line.", str(path))
    if type(version) is not int or version != FORMAT:
        hint = "Upgrade tescosim." if type(version) is int and version > FORMAT else f"Write format = {FORMAT}."
        raise InputError(f"format = {version!r} is not one that this version reads. {hint}", str(path))
    return document


def _toml_hint(text: str, error: str) -> str:
    place = re.search(r"at line (\d+), column (\d+)", error)
    found = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :] if place else ""
    if found and unicodedata.category(found[0]) in ("Zs", "Cf") and found[0] != " ":
        return f"There is a {unicodedata.name(found[0]).lower()} there, as pasted text may have. Type the line again."
    if found.startswith("```"):
        return "Take out the lines of ``` that were pasted with it."
    if re.search("(?i)escape|hex", error):
        return "Write a path with / between its folders, or in single quotes."
    return 'Text and values with units need straight quotes: volume = "22 m3".'


def _check_depth(document: dict[str, Any]) -> None:
    level: list[Any] = [document]
    for depth in itertools.count():
        limits.DOCUMENT_DEPTH.check(depth)
        inner = (entry for outer in level for entry in (outer.values() if isinstance(outer, dict) else outer))
        if not (level := [entry for entry in inner if isinstance(entry, dict | list)]):
            return


def plain_number(text: str) -> float | None:
    """Of a format that programs write. float() alone takes "nan", "1_0" and sizes that overflow in any formula."""
    try:
        number = float(text)
    except ValueError:
        return None
    return number if abs(number) < 1e30 and "_" not in text else None


def table_in(document: Mapping[str, Any], key: str) -> dict[str, Any]:
    value = document.get(key, {})
    if not isinstance(value, dict):
        raise InputError(f"{key} must be a table: put its entries under a line [{key}].")
    return value


def tables_in(document: Mapping[str, Any], key: str) -> list[dict[str, Any]]:
    value = document.get(key, [])
    if not isinstance(value, list) or not all(isinstance(entry, dict) for entry in value):
        raise InputError(f"{key} must be a list of tables: start each with a line [[{key}]].")
    return value


def text_in(document: Mapping[str, Any], key: str) -> str:
    value = document.get(key, "")
    if not isinstance(value, str):
        raise InputError(f"{key} must be text in quotes, not {value!r}.")
    return value


def flag_in(document: Mapping[str, Any], key: str, default: bool) -> bool:
    value = document.get(key, default)
    if not isinstance(value, bool):
        raise InputError(f"{key} must be true or false, not {value!r}.")
    return value


def as_written(value: Any) -> Any:
    """A value from a file. Its numbers become text, since only a Python float may go without a unit."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return BareNumber(value)
    if isinstance(value, dict):
        return {key: as_written(entry) for key, entry in value.items()}
    return [as_written(entry) for entry in value] if isinstance(value, list) else value


class BareNumber(str):
    """A number that a file gave with no quotes and no unit."""

    def __repr__(self) -> str:
        return str(self)
