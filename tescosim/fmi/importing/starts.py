"""The values that an FMU starts with, beside those that it was given or that its description states."""

from __future__ import annotations

import math
from typing import Any

from tescosim.errors import listing
from tescosim.fmi.importing.scalars import Scalar, identity, stated

_ROUNDING = 1e-5
"""A description may print six digits, and a binary may hold single precision."""


def expected_starts(
    description: Any, scalars: list[Scalar], given: dict[Scalar, Any], inputs: list[Scalar]
) -> dict[Scalar, Any]:
    """What each should read back as after initialisation. The plant moves `inputs`, and a guess is only a guess."""
    taken = {(identity(scalar.variable), scalar.element) for scalar in (*given, *inputs)}
    # OpenModelica calls the start of some outputs exact, though they follow from its states.
    computed = {
        identity(output.variable)
        for output in description.outputs
        if (states := {identity(known) for known in output.dependencies or () if known.causality != "input"})
        and identity(output.variable) not in states
    }
    expected = {
        s: s.start
        for s in scalars
        if s.start is not None
        and (identity(s.variable), s.element) not in taken
        and identity(s.variable) not in computed
    }
    expected |= {scalar: value for scalar, value in given.items() if scalar not in inputs}
    return {scalar: value for scalar, value in expected.items() if _keeps_its_start(scalar.variable)}


def _keeps_its_start(variable: Any) -> bool:
    return variable.causality in ("input", "parameter") or variable.initial == "exact"


def start_warnings(expected: dict[Scalar, Any], found: dict[Scalar, Any], given: dict[Scalar, Any]) -> list[str]:
    warnings = []
    differing = [scalar for scalar, value in found.items() if not _is_same(scalar, value, expected[scalar])]

    def listed(scalars: list[Scalar]) -> str:
        return listing(f"{s.name} is {_shown(s, found[s])} (not {_shown(s, expected[s])})" for s in scalars)

    if unset := [scalar for scalar in differing if scalar not in given]:
        warnings.append(
            f"its binary and its description differ in start values: {listed(unset)}. The run has the binary's."
        )
    if ignored := [scalar for scalar in differing if scalar in given]:
        warnings.append(f"it does not start with what was set: {listed(ignored)}.")
    if unread := [scalar.name for scalar in expected if scalar not in found]:
        warnings.append(f"the start values of {listing(unread)} cannot be read back, so they are not checked.")
    return warnings


def _is_same(scalar: Scalar, found: Any, expected: Any) -> bool:
    if scalar.is_real:
        # Tools write the largest float for infinity.
        are_unbounded = min(abs(found), abs(expected)) > 1e30 and found * expected > 0
        are_missing = math.isnan(found) and math.isnan(expected)
        return are_unbounded or are_missing or math.isclose(found, expected, rel_tol=_ROUNDING)
    if scalar.variable.type == "Binary":
        return bool(found == "".join(expected.lower().split()))
    return bool(bool(found) == expected if scalar.variable.type == "Boolean" else found == expected)


def _shown(scalar: Scalar, value: Any) -> str:
    if scalar.is_text:
        return '"' + "".join(filter(str.isprintable, value[:60])) + '"'
    if scalar.variable.type == "Boolean":
        return str(bool(value)).lower()
    if scalar.is_real:
        return f"{value:.7g} {stated(scalar.variable, 'unit') or ''}".strip()
    return next((name for name, number in scalar.items.items() if number == str(value)), str(value))
