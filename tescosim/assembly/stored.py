"""Assemblies on the disk, for a command that is given the same plant again. A fault here only costs an assembly."""

from __future__ import annotations

import hashlib
import os
import pickle
import sys
from contextlib import suppress
from datetime import date
from functools import cache
from pathlib import Path

import casadi as ca

from tescosim.assembly.assemble import Assembly
from tescosim.assembly.pickling import as_bytes, from_bytes
from tescosim.files.consulted import Findings, still_hold
from tescosim.files.writing import write_whole

_KEPT = 8


def fetch(folder: Path, key: bytes) -> tuple[Assembly, Findings] | None:
    """Only if every file that it read is as it was."""
    with suppress(Exception):
        path = _path(folder, key)
        checksum, _, data = path.read_bytes().partition(b"\n")
        if checksum == _digest(data).encode():
            findings, pickled = pickle.loads(data)
            if still_hold(findings):
                assembly = from_bytes(pickled)
                assembly.flat.find_nodes_again()
                path.touch()  # those that were used last are kept
                return assembly, findings
    return None


def store(folder: Path, key: bytes, assembly: Assembly, findings: Findings) -> None:
    with suppress(Exception):
        data = pickle.dumps((findings, as_bytes(assembly)))
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_whole(_path(folder, key), _digest(data).encode() + b"\n" + data)
        for old in sorted(folder.iterdir(), key=os.path.getmtime)[:-_KEPT]:
            old.unlink()


def _path(folder: Path, key: bytes) -> Path:
    # The date stands for all else that may change, such as the rules of time zones.
    return folder / _digest(key + repr([sys.version, date.today(), _installed_code()]).encode())[:32]


@cache
def _installed_code() -> list[tuple[str, int, int]]:
    """The size and time of each source, and of the folder of packages, which any installing changes."""
    paths = [*sorted(Path(__file__).parents[1].rglob("*.py"), key=str), Path(ca.__file__).parents[1]]
    return [(str(path), (found := path.stat()).st_size, found.st_mtime_ns) for path in paths]


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
