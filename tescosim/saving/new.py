"""`tescosim.new`."""

import os
from pathlib import Path

from tescosim.errors import InputError, suggest
from tescosim.files.shipped import SHIPPED_KINDS, shipped_files
from tescosim.files.standalone import standalone_text
from tescosim.files.text import FORMAT

EMPTY = "empty"


def originals() -> dict[str, Path]:
    return {name: path for kind in SHIPPED_KINDS.values() for name, path in shipped_files(kind).items()}


def new(name: str, path: str | os.PathLike[str] = ".") -> Path:
    """Copy a shipped plant, study, tariff or price list as one whole file, or start the plant "empty".

    Given a folder, the copy is NAME.toml in it. Nothing is overwritten. Gives the path of the copy.
    """
    content, target = _content(name), Path(path)
    if target.is_dir():
        target /= f"{name}.toml"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("xb") as copy:
            copy.write(content)
    except OSError as error:
        fault = "exists already" if os.path.lexists(target) else f"cannot be written ({error.strerror})"
        raise InputError(f"{target} {fault}. Give the copy another name: tescosim new {name} NAME.toml") from None
    return target


def _content(name: str) -> bytes:
    if name == EMPTY:
        return f"format = {FORMAT}\n".encode()
    if name not in (known := originals()):
        raise InputError(f'There is no shipped plant "{name}". {suggest(str(name), known)}')
    return standalone_text(known[name]).encode() if name in shipped_files("systems") else known[name].read_bytes()
