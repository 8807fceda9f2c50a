"""Plants can name code: Python files and modules, and FMUs. Each is named before it runs, or is refused."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from tescosim.errors import InputError

_is_refused = ContextVar("is_refused", default=False)
_named: set[str] = set()


@contextmanager
def no_code() -> Iterator[None]:
    """Within this block, a file that names Python code or an FMU is refused before any of that runs."""
    token = _is_refused.set(True)
    try:
        yield
    finally:
        _is_refused.reset(token)


def refuse_if_no_code(code: str) -> None:
    if _is_refused.get():
        raise InputError(
            f"It would run {code}, and --no-code (or no_code) refuses that. Look at it before you allow it."
        )


def before_running(code: str) -> None:
    """`code` is such as "the FMU house.fmu". With no handler set up, logging writes to standard error."""
    refuse_if_no_code(code)
    if code not in _named:
        _named.add(code)
        logging.getLogger("tescosim").warning("Running %s.", "".join(c if c.isprintable() else "?" for c in code))
