"""Plants can name code: Python files and modules, and FMUs. Each is named before it runs, or is refused."""

from __future__ import annotations

import logging
import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from tescosim.errors import InputError

_is_refused = ContextVar("is_refused", default=False)
_confinement: ContextVar[tuple[list[Path], Collection[str]] | None] = ContextVar("confinement", default=None)
_named: set[str] = set()


class OutsideTheFolder(InputError):
    """A path leads out of the folders to which the work is confined."""


class CodeNotAllowed(InputError):
    """The user has not yet agreed to `code`."""

    def __init__(self, code: str) -> None:
        super().__init__(f"It would run {code}. Look at that before you allow it.")
        self.code = code


@contextmanager
def confined(folders: list[Path], allowed_code: Collection[str]) -> Iterator[None]:
    """Within this block, files are read only from these folders, and only the code that is listed runs."""
    token = _confinement.set(([folder.resolve() for folder in folders], allowed_code))
    try:
        yield
    finally:
        _confinement.reset(token)


def before_reading(path: Path) -> None:
    confinement = _confinement.get()
    if confinement and not any(map(Path(os.path.realpath(path)).is_relative_to, confinement[0])):
        raise OutsideTheFolder(
            f"{path.name} is outside the app's folder. Copy it in, or start the app in a folder that holds it too."
        )


@contextmanager
def no_code() -> Iterator[None]:
    """Within this block, a file that names Python code or an FMU is refused before any of that runs."""
    token = _is_refused.set(True)
    try:
        yield
    finally:
        _is_refused.reset(token)


def has_run_code() -> bool:
    return bool(_named)


def refuse_if_no_code(code: str) -> None:
    if _is_refused.get():
        raise InputError(
            f"It would run {code}, and --no-code (or no_code) refuses that. Look at it before you allow it."
        )


def before_running(code: str) -> None:
    """`code` is such as "the FMU house.fmu". With no handler set up, logging writes to standard error."""
    refuse_if_no_code(code)
    if (confinement := _confinement.get()) and code not in confinement[1]:
        raise CodeNotAllowed(code)
    if code not in _named:
        _named.add(code)
        logging.getLogger("tescosim").warning("Running %s.", "".join(c if c.isprintable() else "?" for c in code))
