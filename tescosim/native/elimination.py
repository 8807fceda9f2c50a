"""A short program for a Jacobian, by eliminating the vertices of the rates' graph in Markowitz's order.

casadi carries a slope for each state through every step. Here each step's own slopes are multiplied together where
that is cheapest, so a long formula of few inputs, such as a wet coil's, is passed through about once.
See Griewank and Walther, Evaluating Derivatives (2008), chapter 9.
"""

from __future__ import annotations

import heapq
from collections.abc import Sequence

import casadi as ca

from tescosim.assembly.instructions import Instruction
from tescosim.native.divisions import HALF_AT_A_TIE
from tescosim.native.packing import in_order_of_use

type Weight = tuple[float, int | None]
"""A number, times the value of a step if there is one."""
_ONE: Weight = (1.0, None)
_TIME, _STATES = 0, 1
"""Which arguments they are."""
_ALWAYS = -1
_FLAT = (ca.OP_CONST, ca.OP_LT, ca.OP_LE, ca.OP_EQ, ca.OP_NE, ca.OP_NOT, ca.OP_AND, ca.OP_OR, ca.OP_SIGN, ca.OP_FLOOR,
         ca.OP_CEIL)  # fmt: skip


class _UnknownSlope(Exception):
    pass


class _Program:
    """It grows by steps, and never holds one twice."""

    def __init__(self, steps: Sequence[Instruction]) -> None:
        self.steps = list(steps)
        self._places = {step: number for number, step in enumerate(steps)}

    def add(self, operation: int, *operands: int, constant: float = 0.0) -> int:
        step = Instruction(operation, tuple(sorted(operands)) if operation == ca.OP_MUL else operands, (), constant)
        if step not in self._places:
            self._places[step] = len(self.steps)
            self.steps.append(step)
        return self._places[step]

    def weight(self, number: int, factor: float = 1.0) -> Weight:
        step = self.steps[number]
        return (factor * step.constant, None) if step.operation == ca.OP_CONST else (factor, number)

    def value(self, weight: Weight) -> int:
        factor, number = weight
        if number is None:
            return self.add(ca.OP_CONST, constant=factor)
        if abs(factor) == 1:
            return number if factor > 0 else self.add(ca.OP_NEG, number)
        return self.add(ca.OP_MUL, self.value((factor, None)), number)

    def times(self, first: Weight, second: Weight) -> Weight:
        a, b = first[1], second[1]
        return first[0] * second[0], b if a is None else a if b is None else self.add(ca.OP_MUL, a, b)

    def plus(self, first: Weight, second: Weight) -> Weight:
        if first[1] == second[1]:
            return first[0] + second[0], first[1]
        if not first[0] or not second[0]:
            return first if first[0] else second
        if first[1] is None or (second[1] is not None and abs(first[0]) != 1):
            first, second = second, first
        ratio = second[0] / first[0]
        terms = self.value((1.0, first[1])), self.value((abs(ratio), second[1]))
        return first[0], self.add(ca.OP_ADD if ratio > 0 else ca.OP_SUB, *terms)

    def slope(self, number: int, which: int) -> Weight:
        """Of a step, by its first or its second operand. That of a choice is 1, until it is eliminated."""
        operation, operands = self.steps[number][:2]
        own, other, add = operands[which], operands[which - 1], self.add
        match operation:
            case ca.OP_ADD | ca.OP_IF_ELSE_ZERO:
                return _ONE
            case ca.OP_SUB | ca.OP_NEG:
                return (1.0 if operation == ca.OP_SUB and not which else -1.0), None
            case ca.OP_TWICE:
                return 2.0, None
            case ca.OP_MUL:
                return self.weight(other)
            case ca.OP_SQ:
                return 2.0, own
            case ca.OP_DIV:
                factor, divisor = self.weight(operands[1])
                inverse = (1 / factor, None) if divisor is None and factor else (1.0, add(ca.OP_INV, operands[1]))
                return self.times(inverse, (-1.0, number)) if which else inverse
            case ca.OP_INV:
                return -1.0, add(ca.OP_SQ, number)
            case ca.OP_SQRT:
                return 0.5, add(ca.OP_INV, number)
            case ca.OP_EXP:
                return 1.0, number
            case ca.OP_EXPM1:
                return self.plus((1.0, number), _ONE)
            case ca.OP_LOG:
                return 1.0, add(ca.OP_INV, own)
            case ca.OP_TANH:
                return self.plus(_ONE, (-1.0, add(ca.OP_SQ, number)))
            case ca.OP_FABS:
                return 1.0, add(ca.OP_SIGN, own)
            case ca.OP_FMIN | ca.OP_FMAX:
                pair = operands if operation == ca.OP_FMIN else operands[::-1]
                first_wins: Weight = (1.0, add(HALF_AT_A_TIE, *pair))
                return self.plus(_ONE, (-1.0, first_wins[1])) if which else first_wins
            case ca.OP_POW | ca.OP_CONSTPOW if not which:
                # The quotient saves a second power. At a base of 0 the slope is 0 or infinite, and 0 serves for both.
                return self.times(self.weight(other), (1.0, add(ca.OP_IF_ELSE_ZERO, own, add(ca.OP_DIV, number, own))))
        raise _UnknownSlope


def jacobian_program(
    rates: list[Instruction], pattern: Sequence[tuple[int, int]], count: int
) -> list[Instruction] | None:
    """Its outputs are the entries of `pattern`, the slopes of the first `count` by time, and then all those of `rates`.

    None if a step's slope is not known here."""
    program = _Program(rates)
    try:
        slopes = _eliminated(program, count)
    except _UnknownSlope:
        return None
    entries = [*pattern, *((row, -1) for row in range(count))]
    outputs = [program.value(slopes.get(entry, (0.0, None))) for entry in entries]
    outputs += [step.operands[0] for step in rates if step.operation == ca.OP_OUTPUT]
    rows, first = [row for row, _ in entries] + list(range(len(outputs) - len(entries))), len(program.steps)
    steps = program.steps + [Instruction(ca.OP_OUTPUT, (value,), (0, place)) for place, value in enumerate(outputs)]
    return in_order_of_use(steps, [first + n for n in sorted(range(len(outputs)), key=lambda n: (rows[n], -n))])


def _eliminated(program: _Program, count: int) -> dict[tuple[int, int], Weight]:
    steps, before, after = list(program.steps), dict[int, dict[int, Weight]](), dict[int, set[int]]()
    spoils = _spoiled_by(steps, count)
    for number in sorted(spoils):
        step = steps[number]
        edges: dict[int, Weight] = {}
        for which, operand in enumerate(step.operands if step.operation not in _FLAT else ()):
            if operand in before and (which or step.operation != ca.OP_IF_ELSE_ZERO):
                slope = _ONE if step.operation == ca.OP_OUTPUT else program.slope(number, which)
                edges[operand] = program.plus(edges[operand], slope) if operand in edges else slope
                after[operand].add(number)
        if edges or (step.operation == ca.OP_INPUT and step.place[0] in (_TIME, _STATES)):
            before[number], after[number] = edges, set()

    def cost(vertex: int) -> int:
        return len(before[vertex]) * len(after[vertex])

    inner = {vertex for vertex in before if steps[vertex].operation not in (ca.OP_INPUT, ca.OP_OUTPUT)}
    queue = sorted((cost(vertex), vertex) for vertex in inner)
    while queue:
        queued, vertex = heapq.heappop(queue)
        if vertex not in inner or queued != cost(vertex):
            continue
        edges = before[vertex]
        if steps[vertex].operation == ca.OP_IF_ELSE_ZERO:
            # What is not chosen may be infinite, so it is gathered first, and then dropped rather than multiplied by 0.
            if any(_ALWAYS not in spoils[one] and not spoils[vertex] <= spoils[one] for one in inner & edges.keys()):
                continue
            for source, (factor, value) in edges.items():
                edges[source] = (
                    factor,
                    program.add(ca.OP_IF_ELSE_ZERO, steps[vertex].operands[0], program.value((1.0, value))),
                )
        inner.remove(vertex)
        for user in after[vertex]:
            onward = before[user].pop(vertex)
            for source, weight in edges.items():
                through = program.times(weight, onward)
                before[user][source] = (
                    program.plus(before[user][source], through) if source in before[user] else through
                )
        for source in edges:
            after[source] |= after[vertex]
            after[source].remove(vertex)
        for touched in inner & {*edges, *after[vertex]}:
            heapq.heappush(queue, (cost(touched), touched))
    return {
        (steps[output].place[1], steps[source].place[1] if steps[source].place[0] == _STATES else -1): weight
        for output in before
        if steps[output].operation == ca.OP_OUTPUT
        for source, weight in before[output].items()
    }


def _spoiled_by(steps: list[Instruction], count: int) -> dict[int, frozenset[int]]:
    """For each step that a slope can pass through, what an infinite slope there would spoil, with no choice between.

    That is the rates, or the sides that some conditions choose."""
    rates = (n for n, step in enumerate(steps) if step.operation == ca.OP_OUTPUT and step.place[1] < count)
    spoils = dict.fromkeys(rates, frozenset([_ALWAYS]))
    for number in reversed(range(len(steps))):
        operation, operands = steps[number][:2]
        if number in spoils and operation not in _FLAT:
            is_choice = operation == ca.OP_IF_ELSE_ZERO
            own = frozenset(operands[:1]) if is_choice else spoils[number]
            for operand in operands[is_choice:]:
                spoils[operand] = spoils[operand] | own if operand in spoils else own
    return spoils
