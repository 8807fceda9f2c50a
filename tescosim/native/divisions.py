"""Takes divisions out of a program, since each costs several multiplications."""

from __future__ import annotations

from collections import Counter
from typing import Any

import casadi as ca

from tescosim.assembly.instructions import Instruction, instructions_of

LEAVES = (ca.OP_INPUT, ca.OP_CONST)
HALF_AT_A_TIE = -1
"""An operation of our own: 1, 0.5 or 0 as its first operand is below, at or above its second."""
INVERSE_CUBE_ROOT = -7


def program_of(function: Any) -> list[Instruction]:
    """With no division at kinks. casadi writes the slope of a maximum as (a <= b) / ((a <= b) + (b <= a))."""
    program = instructions_of(function)
    for number, step in enumerate(program):
        if step.operation == ca.OP_DIV and program[step.operands[1]].operation == ca.OP_ADD:
            test, both = program[step.operands[0]], [program[one] for one in program[step.operands[1]].operands]
            if test.operation == ca.OP_LE and set(both) == {test, Instruction(ca.OP_LE, test.operands[::-1])}:
                program[number] = Instruction(HALF_AT_A_TIE, test.operands)
    return program


def with_cube_roots(program: list[Instruction]) -> list[Instruction]:
    """A sphere's radius is this power of its volume. It needs no library call, and so can be in a vector."""
    exponent = Instruction(ca.OP_CONST, constant=-1 / 3)
    return [
        Instruction(INVERSE_CUBE_ROOT, step.operands[:1])
        if step.operation == ca.OP_CONSTPOW and program[step.operands[1]] == exponent
        else step
        for step in program
    ]


def multiply_by_reciprocals(
    program: list[Instruction], reciprocals: dict[int, int], argument: int, first_place: int
) -> None:
    """`reciprocals` gains the place in `argument` of each of its elements' reciprocals, from `first_place` on."""
    for number, step in enumerate(program):
        if step.operation == ca.OP_DIV and (divisor := program[step.operands[1]]).place[:1] == (argument,):
            place = reciprocals.setdefault(divisor.place[1], first_place + len(reciprocals))
            program[number] = Instruction(ca.OP_MUL, (step.operands[0], len(program)))
            program.append(Instruction(ca.OP_INPUT, place=(argument, place)))
        elif step.operation == ca.OP_INV and (divisor := program[step.operands[0]]).place[:1] == (argument,):
            place = reciprocals.setdefault(divisor.place[1], first_place + len(reciprocals))
            program[number] = Instruction(ca.OP_INPUT, place=(argument, place))


def sharing_divisions(program: list[Instruction]) -> list[Instruction]:
    """The slopes of a quotient all have one divisor. It is inverted once."""
    uses = Counter(step.operands[1] for step in program if step.operation == ca.OP_DIV)
    order = sorted(range(len(program)), key=lambda number: program[number].operation not in LEAVES)
    new: list[Instruction] = []
    moved: dict[int, int] = {}
    for number in order:
        step = program[number]
        operands = tuple(moved[operand] for operand in step.operands)
        if step.operation == ca.OP_DIV and uses[step.operands[1]] > 2:
            step, operands = Instruction(ca.OP_MUL), (operands[0], operands[1] + 1)
        moved[number] = len(new)
        new.append(step._replace(operands=operands))
        if uses[number] > 2:
            new.append(Instruction(ca.OP_INV, (moved[number],)))
    return new
