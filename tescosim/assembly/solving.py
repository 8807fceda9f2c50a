"""Solves each block for its unknowns: in closed form where that is safe, and else leaves a few to Newton's method."""

from __future__ import annotations

from dataclasses import dataclass, field

from tescosim.assembly.elimination import eliminate, eliminate_without_fill, is_linear, solve_linear
from tescosim.assembly.flat import Answer, FlatModel, Symbol, column
from tescosim.assembly.structure import Block, check_rank
from tescosim.functions import Expr, vector

_LARGEST_CRAMER = 3
"""Cramer's rule needs no pivot, which a closed valve could make zero. Larger systems pivot at run time."""
_MANY_EQUATIONS, _LARGEST_DENSE = 60, 24
"""A network is solved as a sparse system if so many unknowns are left of it, once its branches have been merged."""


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
    is_sparse: bool = False
    """Each residual has few unknowns, and among them the one of its own place."""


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
        if len(block.unknowns) > _MANY_EQUATIONS and _add_if_sparse(flat, block, solution):
            continue
        eliminated, residuals, unknowns = eliminate(flat, block)
        if len(block.unknowns) == 1 and unknowns and unknowns[0].kind in ("flow", "pressure"):
            check_rank(flat, block)
        if unknowns and len(unknowns) <= _LARGEST_CRAMER and all(is_linear(r, unknowns) for r in residuals):
            solution.assignments += zip(unknowns, solve_linear(vector(residuals), column(unknowns)), strict=True)
        elif unknowns:
            solution.loops.append(Loop(unknowns, residuals, _owners(block)))
        solution.assignments += reversed(eliminated)
    return solution


def _add_if_sparse(flat: FlatModel, block: Block, solution: Solution) -> bool:
    eliminated, residuals, unknowns = eliminate_without_fill(flat, block)
    if len(unknowns) <= _LARGEST_DENSE:
        return False
    solution.loops.append(Loop(unknowns, residuals, _owners(block), is_sparse=True))
    solution.assignments += reversed(eliminated)
    return True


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
    eliminated, residuals, unknowns = eliminate(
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
