"""The errors that users see, and the wording they share."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any


class InputError(ValueError):
    """A plant, datasheet, table or argument cannot be used. The message names the cause and the remedy.

    `file`, `component` and `setting` say where the fault lies, or are None. For `tank.volume` they are the file that
    states it, "tank" and "volume". A setting of the plant itself, such as "run.duration", has no component.
    """

    def __init__(
        self, message: str, file: str | None = None, *, component: str | None = None, setting: str | None = None
    ) -> None:
        super().__init__(message)
        self.message, self.file, self.component, self.setting = message, file, component, setting

    def __str__(self) -> str:
        return f"{self.file}: {self.message}" if self.file else self.message


class StructureChanged(InputError):
    """A new value needs other equations than those that were compiled."""


class SimulationError(RuntimeError):
    """A run stopped early. `result` holds what it had computed, where it had started at all."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run. `result` holds what it had computed."""

    def __init__(self, message: str, result: Any) -> None:
        super().__init__(message)
        self.result = result


@contextmanager
def in_file(file: str | None) -> Iterator[None]:
    """Name `file` in the input errors raised inside, unless they already name one."""
    try:
        yield
    except InputError as error:
        error.file = error.file or file
        raise


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Start the input errors raised inside with `subject`, unless they already belong to a file."""
    try:
        yield
    except InputError as error:
        if error.file is None:
            error.message = f"{subject}: {error.message}"
            error.args = (error.message,)
        raise


@contextmanager
def at_setting(component: str | None, setting: str | None = None) -> Iterator[None]:
    """Lay the input errors raised inside to this component or setting, unless they already belong to one."""
    try:
        yield
    except InputError as error:
        if error.component is None and error.setting is None:
            error.component, error.setting = component or None, setting
        raise


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence with the closest known name, or else with the choices."""
    by_lower_case = {choice.lower(): choice for choice in known}
    close = difflib.get_close_matches(name.lower(), by_lower_case, n=1)
    if close:
        return f'Did you mean "{by_lower_case[close[0]]}"?'
    if not by_lower_case:
        return "There are none."
    return f"Choose from {listing(by_lower_case.values(), 'or', most=20)}."


def listing(names: Iterable[str], conjunction: str = "and", most: int = 8) -> str:
    """Distinct names as prose: "a, b and c"."""
    distinct = list(dict.fromkeys(names))
    if len(distinct) > most:
        distinct[most - 1 :] = [f"{len(distinct) - most + 1} more"]
    if len(distinct) < 2:
        return "".join(distinct)
    return f"{', '.join(distinct[:-1])} {conjunction} {distinct[-1]}"


def refuse_other_word(kind: str, word: Any, known: Sequence[str]) -> None:
    if word not in known:
        raise InputError(f'There is no {kind} "{word}". {suggest(str(word), known)}')


def refuse_unknown(given: Iterable[str], known: Iterable[str], where: str) -> None:
    choices = list(known)
    for key in given:
        if key not in choices:
            raise InputError(f'{where} has no "{key}". {suggest(key, choices)}')
