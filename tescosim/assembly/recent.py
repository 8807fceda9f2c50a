"""The plants that were assembled last. One that is unchanged, with every file that it read, is not assembled again."""

from __future__ import annotations

import pickle
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from tescosim import limits
from tescosim.assembly.assemble import Assembly, assemble
from tescosim.assembly.stored import fetch, store
from tescosim.assembly.unit_check import is_from_the_library
from tescosim.files.consulted import Findings, noting, still_hold
from tescosim.files.trust import has_run_code
from tescosim.model.system import System

_KEPT, _MOST_STATES, _MOST_STOPS = 4, 1000, 200_000
_recent: dict[bytes, tuple[Assembly, Findings]] = {}
_folder: ContextVar[Path | None] = ContextVar("folder", default=None)


@contextmanager
def kept_in(folder: Path) -> Iterator[None]:
    """Within this block they are kept on the disk too. That costs a fifth of an assembly, so studies do without."""
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


def assembled(system: System, inputs: Collection[str], states: limits.Bound, check_library: bool) -> Assembly:
    key = _key([system, list(inputs), states, check_library, Path.cwd()]) if isinstance(system, System) else None
    known, folder = _recent.pop(key, None) if key else None, _folder.get()
    if known is None or not still_hold(known[1]):
        known = fetch(folder, key) if folder and key else None
    if known is None:
        with noting() as findings:
            known = assemble(system, inputs, states, check_library), findings
        # A user's code may have changed by the time of the next process.
        if folder and key and is_worth_keeping(known[0]) and not has_run_code():
            store(folder, key, *known)
    if key and is_worth_keeping(known[0]):
        _recent[key] = known
        for old in list(_recent)[:-_KEPT]:
            _recent.pop(old, None)
    return known[0]


def _key(given: Any) -> bytes | None:
    try:
        return pickle.dumps(given)
    except Exception:  # a setting may be any object
        return None


def is_worth_keeping(assembly: Assembly) -> bool:
    """A user's own class, or an FMU, may change in ways that no key shows. A large plant would hold much memory."""
    is_small = len(assembly.ode.states) <= _MOST_STATES
    is_small &= max(len(assembly.timeline.stops), len(assembly.timeline.output_times)) <= _MOST_STOPS
    return is_small and not assembly.flat.foreign and all(map(is_from_the_library, assembly.root.instances()))
