"""Takes unknowns out of a block of equations, by those that have a constant factor and so can never be zero."""

from __future__ import annotations

import heapq
from collections.abc import Container

import casadi as ca

from tescosim.assembly.flat import FlatModel, Symbol, column
from tescosim.assembly.instructions import instructions_of
from tescosim.assembly.structure import Block
from tescosim.functions import Expr, elements, vector

type Reduced = tuple[list[tuple[Symbol, Expr]], list[Expr], list[Symbol]]
"""The unknowns that were taken out, each with its formula; and the residuals and unknowns that are left."""
_NARROW, _WIDE = 4, 8
"""A sparse system's equations may grow to the first number of unknowns. Those with more than the second are let be."""


def eliminate(flat: FlatModel, block: Block) -> Reduced:
    """Take out all that can be. What is left is small, and dense."""
    rows = [Row(flat, equation.residual, set(block.unknowns)) for equation in block.equations]
    left = dict.fromkeys(block.unknowns)
    eliminated = []
    while candidates := [row for row in rows if row.pivot is not None]:
        row = min(candidates, key=lambda candidate: candidate.cost)
        unknown = row.pivot
        assert unknown is not None
        formula = solve_linear(row.residual, unknown.sx)[0]
        eliminated.append((unknown, formula))
        del left[unknown]
        rows.remove(row)
        for number, other in enumerate(rows):
            if unknown in other.unknowns:
                rows[number] = Row(flat, ca.substitute(other.residual, unknown.sx, formula), left)
    return eliminated, [row.residual for row in rows], list(left)


def eliminate_without_fill(flat: FlatModel, block: Block) -> Reduced:
    """Take out only what leaves every equation short: parts in series merge, and a network's branches and nodes stay.

    The work grows in proportion to the block. Each residual that is left has the unknown of its own place.
    """
    left, residuals = dict.fromkeys(block.unknowns), dict(enumerate(each.residual for each in block.equations))
    held = {n: dict.fromkeys(s for s in flat.symbols_in(residual) if s in left) for n, residual in residuals.items()}
    users: dict[Symbol, set[int]] = {unknown: set() for unknown in left}
    for number, unknowns in held.items():
        for unknown in unknowns:
            users[unknown].add(number)
    wide = {number for number, unknowns in held.items() if len(unknowns) > _WIDE}

    def keeps_rows_short(unknown: Symbol, own: int) -> bool:
        widths = ((len(held[n]), len(held[n].keys() | held[own].keys()) - 1) for n in users[unknown] if n != own)
        return len(held[own]) <= 2 or all(after <= max(before, _NARROW) for before, after in widths)

    queue, eliminated = sorted((len(unknowns), n) for n, unknowns in held.items() if n not in wide), []
    while queue:
        width, number = heapq.heappop(queue)
        if number not in residuals or width != len(held[number]):
            continue
        row = Row(flat, residuals[number], left)
        # A flow that is a function of a pressure has an infinite slope at rest, so flows are the last to go.
        pivots = sorted(row.steady, key=lambda unknown: (unknown.kind == "flow", len(users[unknown])))
        fit = (u for u in pivots if keeps_rows_short(u, number) and is_linear(row.residual, [u]))
        if (chosen := next(fit, None)) is None:
            continue
        unknown = chosen
        formula = solve_linear(residuals.pop(number), unknown.sx)[0]
        eliminated.append((unknown, formula))
        del left[unknown], held[number][unknown]
        for other in held[number]:
            users[other].discard(number)
        for user in sorted(users.pop(unknown) - {number}):
            del held[user][unknown]
            held[user] |= held[number]
            for other in held[number]:
                users[other].add(user)
            if user not in wide:  # it is resolved with all the rest, later
                residuals[user] = ca.substitute(residuals[user], unknown.sx, formula)
                heapq.heappush(queue, (len(held[user]), user))
    place, numbers = {unknown: number for number, unknown in enumerate(left)}, list(residuals)
    entries = [(row, place[unknown]) for row, number in enumerate(numbers) for unknown in held[number]]
    _, rows, columns, *_ = ca.Sparsity.triplet(
        len(left), len(left), [r for r, _ in entries], [c for _, c in entries]
    ).btf()
    unknowns_left = list(left)
    return eliminated, [residuals[numbers[row]] for row in rows], [unknowns_left[number] for number in columns]


def solve_linear(residuals: Expr, unknowns: Expr) -> list[Expr]:
    matrix = ca.jacobian(residuals, unknowns)
    known = -ca.substitute(residuals, unknowns, ca.SX.zeros(unknowns.shape))
    if unknowns.is_scalar():
        return [known / matrix]
    return elements(ca.mtimes(ca.adj(ca.densify(matrix)), known) / ca.det(ca.densify(matrix)))


class Row:
    """An equation of a block, with the unknown that it is best solved for."""

    def __init__(self, flat: FlatModel, residual: Expr, open_unknowns: Container[Symbol]) -> None:
        self.residual = residual
        self.unknowns = [symbol for symbol in flat.symbols_in(residual) if symbol in open_unknowns]
        factors = elements(ca.densify(ca.jacobian(residual, column(self.unknowns)))) if self.unknowns else []
        self.steady = steady = [
            u for u, factor in zip(self.unknowns, factors, strict=True) if factor.is_constant() and not factor.is_zero()
        ]
        # Unknowns with a guess, and flows, are the best ones to leave to Newton.
        steady.sort(key=lambda unknown: (unknown.has_guess, unknown.kind == "flow"))
        self.pivot = next((unknown for unknown in steady if is_linear(residual, [unknown])), None)
        is_plain = all(factor.is_constant() for factor in factors)
        self.cost = (self.pivot is not None and self.pivot.has_guess, not is_plain, len(self.unknowns))


def is_linear(expression: Expr, unknowns: list[Symbol]) -> bool:
    """Where the expression has steps, its form decides. Derivatives cannot: that of a step is zero."""
    if expression.is_smooth():
        return not ca.depends_on(ca.jacobian(expression, column(unknowns)), column(unknowns))
    others = [node for node in ca.symvar(expression) if not any(ca.is_equal(node, u.sx) for u in unknowns)]
    program = ca.Function("program", [column(unknowns), vector(others)], [expression])
    degrees: list[int] = []
    for step in instructions_of(program):
        if step.operation == ca.OP_OUTPUT:
            return degrees[step.operands[0]] <= 1
        if step.operands:
            degrees.append(_degree(step.operation, [degrees[operand] for operand in step.operands]))
        else:
            degrees.append(int(step.operation == ca.OP_INPUT and step.place[0] == 0))
    return True


def _degree(operation: int, operands: list[int]) -> int:
    """0 for a constant, 1 for a linear term, and more for anything else."""
    if operation in (ca.OP_ADD, ca.OP_SUB, ca.OP_NEG, ca.OP_TWICE):
        return max(operands)
    if operation == ca.OP_MUL:
        return min(sum(operands), 2)
    if operation == ca.OP_DIV and operands[1] == 0:
        return operands[0]
    if operation == ca.OP_IF_ELSE_ZERO and operands[0] == 0:
        return operands[1]
    return 2 * any(operands)
