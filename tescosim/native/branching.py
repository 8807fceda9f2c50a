"""Finds the long stretches of a program that only one choice needs, so that they are skipped when it is not taken.

casadi works out both sides of a choice, and then drops one. No digit changes by leaving that one out.
"""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict

import casadi as ca

from tescosim.assembly.instructions import Instruction

_SLOW = {ca.OP_DIV: 4, ca.OP_SQRT: 5, ca.OP_EXP: 20, ca.OP_LOG: 20, ca.OP_POW: 40, ca.OP_CONSTPOW: 40}
_WORTH_A_BRANCH = 60
"""In additions. A branch that the processor guesses wrongly costs about that."""


def with_branches(program: list[Instruction]) -> tuple[list[Instruction], list[int | None]]:
    """The program, with each stretch in one piece, and for each step the one that must not be 0 for it to matter."""
    needs = _needs(program, None)
    work = Counter[int]()
    for step, conditions in zip(program, needs, strict=True):
        for condition in conditions:
            work[condition] += _SLOW.get(step.operation, 1) * bool(step.operands)
    long = {condition for condition, cost in work.items() if cost >= _WORTH_A_BRANCH}
    if not (outermost := {condition for condition in long if not needs[condition] & long}):
        return program, [None] * len(program)
    guards = [min(conditions, default=None) for conditions in _needs(program, outermost)]
    guards = [guard if step.operands else None for step, guard in zip(program, guards, strict=True)]
    moved = {old: new for new, old in enumerate(_stretch_by_stretch(program, guards))}
    steps = [program[old]._replace(operands=tuple(moved[one] for one in program[old].operands)) for old in moved]
    return steps, [None if (guard := guards[old]) is None else moved[guard] for old in moved]


def sources_of(program: list[Instruction], guards: list[int | None], number: int) -> tuple[int, ...]:
    """What a step waits for."""
    return program[number].operands + (() if (guard := guards[number]) is None else (guard,))


def _needs(program: list[Instruction], only: set[int] | None) -> list[frozenset[int]]:
    """For each step, the conditions that all its uses are under. Given `only`, at most one of those."""
    nothing = frozenset[int]()
    found: dict[int, frozenset[int]] = dict.fromkeys(only or (), nothing)
    for number in reversed(range(len(program))):
        step, own = program[number], found.setdefault(number, nothing)
        for which, operand in enumerate(step.operands):
            is_chosen = step.operation == ca.OP_IF_ELSE_ZERO and which == 1
            is_gate = is_chosen and (only is None or (step.operands[0] in only and not own))
            conditions = own | {step.operands[0]} if is_gate else own
            found[operand] = found[operand] & conditions if operand in found else conditions
    return [found[number] for number in range(len(program))]


def _stretch_by_stretch(program: list[Instruction], guards: list[int | None]) -> list[int]:
    """A stretch comes where its first step was, after all that it needs. Other steps keep their order."""
    sources = [set(sources_of(program, guards, number)) for number in range(len(program))]
    firsts = {guard: number for number, guard in reversed(list(enumerate(guards)))}
    turns = [number if guard is None else firsts[guard] for number, guard in enumerate(guards)]
    users = defaultdict[int, list[int]](list)
    for number in reversed(range(len(program))):
        for source in sources[number]:
            users[source].append(number)
            turns[source] = min(turns[source], turns[number])
    waits, order = list(map(len, sources)), []
    ready = sorted((turns[number], False, number) for number, count in enumerate(waits) if not count)
    while ready:
        order.append(number := heapq.heappop(ready)[-1])
        for user in users[number]:
            waits[user] -= 1
            if not waits[user]:
                heapq.heappush(ready, (turns[user], guards[user] is not None, user))
    return order
