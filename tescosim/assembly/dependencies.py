"""What depends on what at one instant, with no integration between."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import networkx as nx

from tescosim.assembly.flat import FlatModel, Symbol
from tescosim.assembly.solving import Solution
from tescosim.functions import Expr, vector


def influence_graph(flat: FlatModel, solution: Solution, at_start: bool = False) -> nx.DiGraph:
    """An edge runs to each symbol from those in its formula. At the start, states and parameters have formulas too."""
    defined = ("discrete", "state", "parameter") if at_start else ("discrete",)
    formulas: list[tuple[Symbol, Expr]] = [(s, s.definition) for s in flat.symbols if s.kind in defined]
    formulas += solution.assignments
    for loop in solution.loops:  # in a ring, since each depends on all that any does
        before = (unknown.sx for unknown in (loop.unknowns[-1], *loop.unknowns[:-1]))
        formulas += [(loop.unknowns[0], vector(loop.residuals)), *zip(loop.unknowns, before, strict=True)]
    for rule in flat.rules:
        changed = [(symbol, value) for symbol, value in rule.new_values if symbol.kind in defined]
        formulas += [(symbol, vector([rule.condition, value])) for symbol, value in changed]
    graph = nx.DiGraph()
    graph.add_nodes_from(flat.symbols)
    graph.add_edges_from((used, symbol) for symbol, formula in formulas for used in flat.symbols_in(formula))
    return graph


def knowns_behind(flat: FlatModel, graph: nx.DiGraph, knowns: Sequence[Symbol]) -> Callable[[Expr], list[Symbol]]:
    """A function that gives, in their order, those of `knowns` that an expression depends on."""
    groups = nx.condensation(graph)
    group_of = groups.graph["mapping"]
    masks = dict.fromkeys(groups, 0)
    for bit, known in enumerate(knowns):
        masks[group_of[known]] |= 1 << bit
    for group in nx.topological_sort(groups):
        for later in groups.successors(group):
            masks[later] |= masks[group]

    def behind(expression: Expr) -> list[Symbol]:
        mask = 0
        for symbol in flat.symbols_in(expression):
            mask |= masks[group_of[symbol]]
        return [known for bit, known in enumerate(knowns) if mask >> bit & 1]

    return behind
