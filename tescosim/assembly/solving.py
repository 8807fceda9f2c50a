"""Solves each block for its unknowns: in closed form where that is safe, and else leaves a few to Newton's method."""

from __future__ import annotations

from dataclasses import dataclass, field

import casadi as ca

from tescosim.assembly.flat import Answer, FlatModel, Symbol, column
from tescosim.assembly.instructions import instructions_of
from tescosim.assembly.structure import Block, check_rank
from tescosim.functions import Expr, elements, vector

_LARGEST_CRAMER = 3
"""Cramer's rule needs no pivot, which a closed valve could make zero. Larger systems pivot at run time."""


@dataclass
class Loop:
    """Residuals that Newton's method drives to zero."""

    unknowns: list[Symbol]
    residuals: list[Expr]
    owners: list[str]
    answers: list[Answer | None] = field(default_factory=list)
    """In a loop through foreign blocks, what is still to be taken from each residual."""
    is_direct: bool = False
    """The unknowns are just those answers, and need no iteration."""


@dataclass
class Solution:
    assignments: list[tuple[Symbol, Expr]] = field(default_factory=list)
    """Each formula uses only the unknowns of loops, and those assigned before it."""
    loops: list[Loop] = field(default_factory=list)


def solve_blocks(flat: FlatModel, blocks: list[Block]) -> Solution:
    solution = Solution()
    direct: dict[tuple[str, tuple[int, ...]], Loop] = {}
    for block in blocks:
        if not block.is_symbolic:
            _leave_to_run_time(flat, block, solution, direct)
            continue
        if len(block.unknowns) == 1 and (formula := _as_written(flat, block)) is not None:
            solution.assignments.append((block.unknowns[0], formula))
            continue
        eliminated, residuals, unknowns = _eliminate(flat, block)
        if len(block.unknowns) == 1 and unknowns and unknowns[0].kind in ("flow", "pressure"):
            check_rank(flat, block)
        if unknowns and len(unknowns) <= _LARGEST_CRAMER and all(_is_linear(r, unknowns) for r in residuals):
            solution.assignments += zip(unknowns, _solve_linear(vector(residuals), column(unknowns)), strict=True)
        elif unknowns:
            solution.loops.append(Loop(unknowns, residuals, _owners(block)))
        solution.assignments += reversed(eliminated)
    return solution


def _owners(block: Block) -> list[str]:
    return list(dict.fromkeys(equation.owner or "[parameters]" for equation in block.equations))


def _leave_to_run_time(
    flat: FlatModel, block: Block, solution: Solution, direct: dict[tuple[str, tuple[int, ...]], Loop]
) -> None:
    """`direct` gathers the answers that need the same inputs, and so come from one call."""
    first, unknown = block.equations[0], block.unknowns[0]
    if len(block.equations) == 1 and first.answer and flat.symbol_of(first.left) is unknown:
        key = first.owner, first.answer.needs
        if key not in direct:
            direct[key] = Loop([], [], [first.owner], is_direct=True)
            solution.loops.append(direct[key])
        direct[key].unknowns.append(unknown)
        direct[key].answers.append(first.answer)
        return
    asked = [equation for equation in block.equations if equation.answer]
    eliminated, residuals, unknowns = _eliminate(
        flat, Block([e for e in block.equations if not e.answer], block.unknowns)
    )
    answers = [*(None for _ in residuals), *(equation.answer for equation in asked)]
    solution.loops.append(Loop(unknowns, residuals + [equation.left for equation in asked], _owners(block), answers))
    solution.assignments += reversed(eliminated)


def _as_written(flat: FlatModel, block: Block) -> Expr | None:
    unknown, left, right = block.unknowns[0], block.equations[0].left, block.equations[0].right
    for one, other in ((left, right), (right, left)):
        if flat.symbol_of(one) is unknown and unknown not in flat.symbols_in(other):
            return other
    return None


def _solve_linear(residuals: Expr, unknowns: Expr) -> list[Expr]:
    matrix = ca.jacobian(residuals, unknowns)
    known = -ca.substitute(residuals, unknowns, ca.SX.zeros(unknowns.shape))
    if unknowns.is_scalar():
        return [known / matrix]
    return elements(ca.mtimes(ca.adj(ca.densify(matrix)), known) / ca.det(ca.densify(matrix)))


def _eliminate(flat: FlatModel, block: Block) -> tuple[list[tuple[Symbol, Expr]], list[Expr], list[Symbol]]:
    """Remove every unknown that some equation has with a constant factor. Returns those, and what is left."""
    rows = [_Row(flat, equation.residual, set(block.unknowns)) for equation in block.equations]
    left = dict.fromkeys(block.unknowns)
    eliminated = []
    while candidates := [row for row in rows if row.pivot is not None]:
        row = min(candidates, key=lambda candidate: candidate.cost)
        unknown = row.pivot
        assert unknown is not None
        formula = _solve_linear(row.residual, unknown.sx)[0]
        eliminated.append((unknown, formula))
        del left[unknown]
        rows.remove(row)
        for number, other in enumerate(rows):
            if unknown in other.unknowns:
                rows[number] = _Row(flat, ca.substitute(other.residual, unknown.sx, formula), set(left))
    return eliminated, [row.residual for row in rows], list(left)


class _Row:
    """An equation of a block, with the unknown that it is best solved for."""

    def __init__(self, flat: FlatModel, residual: Expr, open_unknowns: set[Symbol]) -> None:
        self.residual = residual
        self.unknowns = [symbol for symbol in flat.symbols_in(residual) if symbol in open_unknowns]
        factors = elements(ca.densify(ca.jacobian(residual, column(self.unknowns)))) if self.unknowns else []
        steady = [
            u for u, factor in zip(self.unknowns, factors, strict=True) if factor.is_constant() and not factor.is_zero()
        ]
        # Unknowns with a guess, and flows, are the best ones to leave to Newton.
        steady.sort(key=lambda unknown: (unknown.has_guess, unknown.kind == "flow"))
        self.pivot = next((unknown for unknown in steady if _is_linear(residual, [unknown])), None)
        is_plain = all(factor.is_constant() for factor in factors)
        self.cost = (self.pivot is not None and self.pivot.has_guess, not is_plain, len(self.unknowns))


def _is_linear(expression: Expr, unknowns: list[Symbol]) -> bool:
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
