"""Keeps the Jacobian of a large network sparse.

Through a header every building feels every other, so the Jacobian is dense although the equations are short. A term
that depends on many values therefore becomes an auxiliary variable: an unknown of the linear systems, with a row of
its own. The rates themselves are worked out as ever, and the systems have the same solution.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import casadi as ca

from tescosim.assembly.instructions import Instruction, instructions_of
from tescosim.functions import Expr, elements, vector

_WIDEST_SUM, _WIDEST = 4, 6
"""How many values a sum, and any other term, may depend on before it becomes an auxiliary variable."""
_SIGNS = {ca.OP_ADD: (1, 1), ca.OP_SUB: (1, -1), ca.OP_NEG: (-1,)}


@dataclass(frozen=True)
class Auxiliaries:
    symbols: Expr
    rows: Expr
    """What each equals, in few terms."""
    values: Expr
    """The same as it was written, with no auxiliary variable in it."""


NO_AUXILIARIES = Auxiliaries(vector([]), vector([]), vector([]))


@dataclass(frozen=True)
class _Term:
    value: Expr
    sources: frozenset[int] = frozenset()
    """The states, loop unknowns and auxiliaries in it, by their steps."""
    loops: int = 0
    """A bit for each loop that it depends on."""
    parts: Counter[int] | None = None
    """Of a sum: the factor of each step that it adds up."""


def with_auxiliaries(bodies: list[Expr], unknowns: list[Expr]) -> tuple[list[Expr], Auxiliaries]:
    """The rates and each loop's residuals, in terms of auxiliary variables. `unknowns` are y and each loop's."""
    known = {node.element_hash() for node in elements(vector(unknowns))}
    arguments = [*unknowns, vector(node for node in ca.symvar(vector(bodies)) if node.element_hash() not in known)]
    program = instructions_of(ca.Function("rates", arguments, [ca.densify(body) for body in bodies]))
    rewriter = _Rewriter(program, [elements(one) if one.numel() else [] for one in arguments])
    outputs = {step.place: rewriter.terms[step.operands[0]].value for step in program if step.operation == ca.OP_OUTPUT}
    rewritten = [vector(outputs[k, i] for i in range(body.numel())) for k, body in enumerate(bodies)]
    if not rewriter.symbols:
        return bodies, NO_AUXILIARIES
    symbols = vector(rewriter.symbols)
    (values,), _ = ca.substitute_inplace([symbols], [vector(rewriter.values)], [], False)
    return rewritten, Auxiliaries(symbols, vector(rewriter.rows), values)


class _Rewriter:
    def __init__(self, program: list[Instruction], leaves: list[list[Expr]]) -> None:
        self.symbols: list[Expr] = []
        self.rows: list[Expr] = []
        self.values: list[Expr] = []
        self.terms: list[_Term] = []
        self._leaves = leaves
        self._sums: list[tuple[Expr, Counter[int]]] = []
        ends_a_sum = {operand for step in program if step.operation not in _SIGNS for operand in step.operands}
        feeds = _loops_fed(program)
        for number, step in enumerate(program):
            term = self._term(number, step)
            # Newton's method needs a loop's whole slope by its own unknowns, which an auxiliary would hide.
            may_set_apart = not term.loops & feeds[number] and (term.parts is None or number in ends_a_sum)
            is_wide = len(term.sources) > (_WIDEST_SUM if len(term.parts or ()) > _WIDEST_SUM else _WIDEST)
            self.terms.append(self._auxiliary(number, term) if may_set_apart and is_wide else term)

    def _term(self, number: int, step: Instruction) -> _Term:
        if step.operation in (ca.OP_CONST, ca.OP_OUTPUT):
            return _Term(ca.SX(step.constant))
        if step.operation == ca.OP_INPUT:
            argument, element = step.place
            leaf, moves = self._leaves[argument][element], argument < len(self._leaves) - 1
            return _Term(leaf, frozenset([number]), 1 << argument) if moves else _Term(leaf)
        first, last = self.terms[step.operands[0]], self.terms[step.operands[-1]]
        build = ca.SX.binary if len(step.operands) == 2 else ca.SX.unary
        value = build(step.operation, *(self.terms[operand].value for operand in step.operands))
        parts: Counter[int] | None = None
        if step.operation in _SIGNS:
            parts = Counter()
            for sign, operand in zip(_SIGNS[step.operation], step.operands, strict=True):
                (parts.update if sign > 0 else parts.subtract)(self.terms[operand].parts or {operand: 1})
        return _Term(value, first.sources | last.sources, first.loops | last.loops, parts)

    def _auxiliary(self, number: int, term: _Term) -> _Term:
        symbol = ca.SX.sym("auxiliary")
        self.symbols.append(symbol)
        self.values.append(term.value)
        self.rows.append(term.value if term.parts is None else self._short_sum(symbol, term.parts))
        return _Term(symbol, frozenset([number]), term.loops)

    def _short_sum(self, symbol: Expr, parts: Counter[int]) -> Expr:
        """Each leg of a tee sums all the others. As rows, they are one such sum and what each differs from it by."""
        for earlier, its_parts in reversed(self._sums):
            differences = {step for step, _ in parts.items() ^ its_parts.items()}
            if len(differences) <= min(_WIDEST, len(parts) // 2 + 1):
                return earlier + sum((parts[s] - its_parts[s]) * self.terms[s].value for s in sorted(differences))
        self._sums.append((symbol, parts))
        return sum(factor * self.terms[step].value for step, factor in parts.items())


def _loops_fed(program: list[Instruction]) -> list[int]:
    """For each step, a bit for each loop whose residuals use it."""
    feeds = [0] * len(program)
    for number, step in reversed(list(enumerate(program))):
        if step.operation == ca.OP_OUTPUT and step.place[0]:
            feeds[number] = 1 << step.place[0]
        for operand in step.operands:
            feeds[operand] |= feeds[number]
    return feeds
