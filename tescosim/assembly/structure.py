"""Sorts the equations into blocks, or says which compete and what is left undetermined."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from tescosim.assembly.flat import Equation, FlatModel, Symbol, column
from tescosim.errors import InputError, listing
from tescosim.functions import vector

_RANK_TRIALS = 3
_LARGEST_DENSE = 400


@dataclass
class Block:
    """Equations that must be solved together, given the blocks before them."""

    equations: list[Equation]
    unknowns: list[Symbol]

    @property
    def is_symbolic(self) -> bool:
        return all(equation.answer is None for equation in self.equations)


def sort_into_blocks(flat: FlatModel) -> list[Block]:
    equations, unknowns = flat.equations, flat.unknowns
    if not equations:
        return []
    incidence = ca.jacobian_sparsity(vector(equation.residual for equation in equations), column(unknowns))
    if ca.sprank(incidence) < len(unknowns):
        raise _singular(flat, *_unmatched_parts(incidence, equations, unknowns))
    _, rows, columns, starts, *_ = incidence.btf()
    blocks = []
    for first, last in itertools.pairwise(starts):
        block = Block(
            [equations[i] for i in sorted(rows[first:last])], [unknowns[j] for j in sorted(columns[first:last])]
        )
        is_hydraulic = any(unknown.kind in ("flow", "pressure") for unknown in block.unknowns)
        if len(block.unknowns) > 1 and is_hydraulic and block.is_symbolic:
            check_rank(flat, block)
        blocks.append(block)
    return blocks


def _unmatched_parts(
    incidence: ca.Sparsity, equations: list[Equation], unknowns: list[Symbol]
) -> tuple[list[Equation], list[Symbol]]:
    """The over- and under-determined parts of the Dulmage-Mendelsohn decomposition."""
    import networkx as nx

    size = len(equations)
    graph = nx.Graph((row, size + col) for row, col in zip(*incidence.get_triplet(), strict=True))
    graph.add_nodes_from(range(size + len(unknowns)))
    partner = nx.bipartite.hopcroft_karp_matching(graph, range(size))
    rivals = nx.DiGraph((node, partner[other]) for node in graph for other in graph[node] if other in partner)
    rivals.add_edges_from(("unmatched", node) for node in graph if node not in partner)
    involved = sorted(nx.descendants(rivals, "unmatched"))
    return [equations[i] for i in involved if i < size], [unknowns[i - size] for i in involved if i >= size]


def check_rank(flat: FlatModel, block: Block) -> None:
    """Matching misses equations that repeat each other in value. Try the block's Jacobian at random points."""
    jacobian = ca.jacobian(vector(equation.residual for equation in block.equations), column(block.unknowns))
    symbols = flat.symbols_in(jacobian)
    evaluate = ca.Function("jacobian", [column(symbols), flat.time], [jacobian])
    random = np.random.default_rng(0)
    for _ in range(_RANK_TRIALS):
        point = [
            s.value if s.kind in ("parameter", "property") else s.nominal * random.uniform(0.3, 0.7) for s in symbols
        ]
        if len(block.unknowns) > _LARGEST_DENSE and _is_plainly_regular(evaluate(point, 1.0).sparse()):
            return
        matrix = np.array(evaluate(point, 1.0))
        if not np.isfinite(matrix).all():
            return
        for axis in (0, 1) * 4:
            largest = np.abs(matrix).max(axis=axis, keepdims=True)
            matrix /= np.sqrt(np.where(largest > 0, largest, 1))
        left, strengths, right = np.linalg.svd(matrix)
        null = strengths <= 1e-13 * strengths[0]
        if not null.any():
            return
    competing = [e for e, weights in zip(block.equations, left[:, null], strict=True) if np.abs(weights).max() > 1e-7]
    free = [u for u, weights in zip(block.unknowns, right[null].T, strict=True) if np.abs(weights).max() > 1e-7]
    raise _singular(flat, competing, free)


def _is_plainly_regular(matrix: Any) -> bool:
    """By a sparse LU, since singular values take a time that grows with the cube."""
    from scipy.sparse import diags
    from scipy.sparse.linalg import splu

    for axis in (0, 1) * 4:
        largest = abs(matrix).max(axis=axis).toarray().ravel()
        scales = diags(1 / np.sqrt(np.where(largest > 0, largest, 1)))
        matrix = scales @ matrix if axis else matrix @ scales
    try:
        pivots = np.abs(splu(matrix.tocsc()).U.diagonal())
    except RuntimeError:
        return False
    return bool(pivots.min() > 1e-11 * pivots.max())


def _singular(flat: FlatModel, competing: list[Equation], free: list[Symbol]) -> InputError:
    chosen = {equation: flat.symbols_in(equation.residual) for equation in competing if not equation.is_implied}
    setters = []
    for equation, symbols in chosen.items():
        if any(s.kind == "flow" for s in symbols) and not any(s.kind == "pressure" for s in symbols):
            setters += [s.name for s in symbols if s.declaration is not None] or [equation.owner]
    free_flows = [symbol.owner for symbol in free if symbol.kind == "flow"]
    sentences = []
    if len(set(setters)) > 1:
        sentences.append(
            f"{listing(setters)} compete: they set the same flow, as pumps in series do. "
            "Remove one, or add a path that carries the difference, such as a bypass, a tank or a Sink. "
            "A missing return pipe has the same effect."
        )
    elif setters:
        sentences.append(f"{setters[0]} sets a flow that has nowhere to go. Close its circuit, or end it in a Sink.")
    if free_flows:
        sentences.append(
            f"Nothing sets the flow through {listing(free_flows)}. A circuit needs a pump, or a source and a Sink. "
            "Branches in parallel need a three-way valve, or pressure drops (dp_rated and m_flow_rated) to share by."
        )
    if not sentences:
        owners = listing(equation.owner for equation in chosen or competing)
        sentences.append(
            f"The equations of {owners} compete, and nothing determines {listing(symbol.name for symbol in free)}. "
            "Give each variable one equation of its own."
        )
    return InputError(" ".join(sentences))
