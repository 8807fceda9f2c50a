"""Reads an ordinary command line by a command's own declarations, without asking typer.

Typer checks values with pydantic, which takes nearly as long to import as a year takes to run. Whatever is out of the
ordinary, and so every fault and every request for help, is left to typer.
"""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, get_args

from typer.models import OptionInfo

_TEXTS, _PATHS, _LISTS = (str, str | None), (Path, Path | None), (list[str] | None,)


def plain_arguments(command: Callable[..., None], words: Sequence[str]) -> dict[str, Any] | None:
    """None unless each word is plainly a flag, or a text or a path that the command takes."""
    parameters = inspect.signature(command, eval_str=True).parameters
    kinds, flags, places = dict[str, Any](), dict[str, str](), list[str]()
    for name, parameter in parameters.items():
        kinds[name], declared = get_args(parameter.annotation)
        if not isinstance(declared, OptionInfo):
            places.append(name)
        else:  # within Annotated, typer keeps an option's first name as its default
            flags[declared.default if isinstance(declared.default, str) else f"--{name.replace('_', '-')}"] = name
    found, rest = {name: parameter.default for name, parameter in parameters.items()}, iter(words)
    for word in rest:
        flag, equals, value = word.partition("=")
        if flag in flags:
            name = flags[flag]
            value = value if equals or kinds[name] is bool else next(rest, "")
        elif places:
            name, equals, value = places.pop(0), "", word
        else:
            return None
        if kinds[name] is bool and not equals:
            found[name] = True
        elif not value or value.startswith("-"):
            return None
        elif kinds[name] in _LISTS:
            found[name] = [*(found[name] or ()), value]
        elif kinds[name] in _TEXTS:
            found[name] = value
        elif kinds[name] in _PATHS and (os.access(value, os.R_OK) or not os.path.lexists(value)):
            found[name] = Path(value)
        else:
            return None
    return None if inspect.Parameter.empty in found.values() else found
