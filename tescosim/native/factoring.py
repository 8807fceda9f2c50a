"""Shortens a Jacobian's program.

casadi carries the slope by each state through every step of a formula. Where a part of the formula has one input,
such as a saturation pressure, each slope that leaves it is the one that entered times a factor that all of them share.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

import casadi as ca

from tescosim.assembly.instructions import Instruction

_ONE = 0
"""The place of the constant 1 in the new program."""


def with_common_factors(program: list[Instruction], first_rate: int) -> list[Instruction]:
    """The outputs from `first_rate` on are the rates themselves, and keep every digit."""
    rates = (n for n, step in enumerate(program) if step.operation == ca.OP_OUTPUT and step.place[1] >= first_rate)
    exact = _needed_by(program, rates) | {number for number, step in enumerate(program) if not step.operands}
    uses = Counter(operand for step in program for operand in step.operands)
    places = {Instruction(ca.OP_CONST, constant=1.0): _ONE}
    products: list[tuple[int, int]] = []
    """Each old step as a factor and a slope in the new program."""

    def placed(step: Instruction) -> int:
        return places.setdefault(step, len(places))

    def times(first: int, second: int) -> int:
        low, high = sorted((first, second))
        return high if low == _ONE else placed(Instruction(ca.OP_MUL, (low, high)))

    def product(number: int, step: Instruction) -> tuple[int, int]:
        if number not in exact:
            operands = step.operands
            if step.operation == ca.OP_MUL:  # a factor serves many slopes
                operands = tuple(sorted(operands, key=lambda one: (one in exact, uses[one])))
            (factor, slope), other = products[operands[0]], products[operands[-1]]
            if step.operation == ca.OP_MUL and operands[0] not in exact:
                return times(factor, times(*other)), slope
            if step.operation == ca.OP_DIV and operands[0] not in exact:
                return placed(Instruction(ca.OP_DIV, (factor, times(*other)))), slope
            if step.operation in (ca.OP_NEG, ca.OP_TWICE, ca.OP_ADD, ca.OP_SUB) and slope == other[1]:
                return placed(step._replace(operands=tuple(products[one][0] for one in operands))), slope
        return _ONE, placed(step._replace(operands=tuple(times(*products[one]) for one in step.operands)))

    for number, step in enumerate(program):
        products.append(product(number, step))
    return _without_unused(list(places))


def with_shared_powers(program: list[Instruction]) -> list[Instruction]:
    """The slope of x^c has x^(c - 1) in it, which is x^c / x. Only with c below 0 does that hold at x = 0 too."""
    powers: dict[tuple[int, float], int] = {}
    for number, step in enumerate(program):
        if step.operation == ca.OP_CONSTPOW and program[step.operands[1]].operation == ca.OP_CONST:
            base, exponent = step.operands[0], program[step.operands[1]].constant
            if (base, exponent) in powers:
                program[number] = Instruction(ca.OP_DIV, (powers[base, exponent], base))
            elif exponent < 0:
                powers[base, exponent - 1] = number
    return program


def _needed_by(program: list[Instruction], ends: Iterable[int]) -> set[int]:
    needed = set(ends)
    for number in reversed(range(len(program))):
        if number in needed:
            needed.update(program[number].operands)
    return needed


def _without_unused(program: list[Instruction]) -> list[Instruction]:
    outputs = (number for number, step in enumerate(program) if step.operation == ca.OP_OUTPUT)
    moved = {old: new for new, old in enumerate(sorted(_needed_by(program, outputs)))}
    return [program[old]._replace(operands=tuple(moved[one] for one in program[old].operands)) for old in moved]
