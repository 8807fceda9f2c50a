"""What some work found on the disk, so that its outcome can be used again while all of that still holds."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

type Findings = dict[tuple[Callable[[Any], Any], Hashable], Any]
"""Each question with its argument, and the answer."""
_FINDINGS: ContextVar[Findings | None] = ContextVar("findings", default=None)


@contextmanager
def noting() -> Iterator[Findings]:
    findings: Findings = {}
    token = _FINDINGS.set(findings)
    try:
        yield findings
    finally:
        _FINDINGS.reset(token)


def note(question: Callable[[Any], Any], argument: Hashable, answer: Any) -> None:
    if (findings := _FINDINGS.get()) is not None:
        findings[question, argument] = answer


def still_hold(findings: Findings) -> bool:
    return all(question(argument) == answer for (question, argument), answer in findings.items())
