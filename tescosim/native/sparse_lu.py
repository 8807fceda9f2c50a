"""The LU factors of `shift * I - J` for one fixed pattern of J. The rows of auxiliaries have 1 for the shift.

Pivots stay on the diagonal. Should one be small, the step fails its error test, and a shorter one has a larger shift.
"""

from __future__ import annotations

import heapq
import itertools
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

_ROOM = 5
_TOO_MANY_TO_COUNT = 3000


@dataclass(frozen=True)
class Elimination:
    pivot: int
    below: list[int]
    right: list[int]


def plan_elimination(
    size: int, pattern: list[tuple[int, int]], least_fill: bool = False, first: Collection[int] = ()
) -> list[Elimination]:
    """Markowitz's order: always the pivot that touches the fewest entries.

    Among equals it takes the one that waits for the fewest others, so that the processor can overlap them.
    With `least_fill` it takes the pivot that makes the fewest new entries. On a street of 100 buildings that needs an
    eighth of the products. The pivots of `first` come before any other that touches an entry.
    """
    right: list[set[int]] = [set() for _ in range(size)]
    below: list[set[int]] = [set() for _ in range(size)]
    for row, col in pattern:
        if row != col:
            right[row].add(col)
            below[col].add(row)

    waits_for = [0] * size

    def cost(k: int) -> tuple[float, int]:
        touched = len(right[k]) * len(below[k])
        if k in first:
            return touched / (1 + touched), waits_for[k]
        if not least_fill or touched > _TOO_MANY_TO_COUNT:
            return touched, waits_for[k]
        return sum(len(right[k] - right[row] - {row}) for row in below[k]), touched

    queue = sorted((cost(k), k) for k in range(size))
    plan: dict[int, Elimination] = {}
    while queue:
        queued_cost, k = heapq.heappop(queue)
        if k in plan:
            continue
        if queued_cost != (present_cost := cost(k)):
            if least_fill:  # a new entry also lowers the fill of pivots that it does not touch
                heapq.heappush(queue, (present_cost, k))
            continue
        plan[k] = Elimination(k, sorted(below[k]), sorted(right[k]))
        for row in below[k]:
            right[row] |= right[k]
            right[row] -= {row, k}
        for col in right[k]:
            below[col] |= below[k]
            below[col] -= {col, k}
        for touched in below[k] | right[k]:
            waits_for[touched] = max(waits_for[touched], waits_for[k] + 1)
            heapq.heappush(queue, (cost(touched), touched))
    return list(plan.values())


type Products = list[tuple[int, int]]


@dataclass(frozen=True)
class SparseLu:
    """Crout's method on the numbered entries of `lu`. Each is written once, which is much faster than updating it."""

    placed: list[int]
    """Where each entry of the Jacobian goes."""
    pivots: list[tuple[int, int, int]]
    """Each one's row, its place, and how many entries after it are in that row, and so are divided by it.

    Its place holds its reciprocal."""
    taken: list[Products]
    """For each entry, the pairs of earlier ones whose products it loses."""
    lower: list[Products]
    upper: list[Products]
    """For each pivot, the entries before it in its row and those after it, each with its column."""


def sparse_lu(size: int, pattern: list[tuple[int, int]]) -> SparseLu:
    plan = plan_elimination(size, pattern)
    entries = []
    for step in plan:
        k = step.pivot
        entries += [(k, k), *((k, col) for col in step.right), *((row, k) for row in step.below)]
    place = {entry: number for number, entry in enumerate(entries)}
    order = {step.pivot: number for number, step in enumerate(plan)}
    taken: list[Products] = [[] for _ in entries]
    lower: list[Products] = [[] for _ in plan]
    upper = []
    for step in plan:
        k = step.pivot
        upper.append([(place[k, col], col) for col in sorted(step.right, key=order.__getitem__, reverse=True)])
        for row in step.below:
            lower[order[row]].append((place[row, k], k))
            for col in step.right:
                taken[place[row, col]].append((place[row, k], place[k, col]))
    pivots = [(step.pivot, place[step.pivot, step.pivot], len(step.right)) for step in plan]
    return SparseLu([place[entry] for entry in pattern], pivots, taken, lower, upper)


def unrolled_solving(lu: SparseLu) -> list[str]:
    """What lu.c does to solve, as statements on `lu` and `x`."""

    def less(products: Products) -> str:
        return "".join(f" - lu[{place}] * x[{index}]" for place, index in products)

    forward, backward = [], []
    for (k, pivot, _), lower, upper in zip(lu.pivots, lu.lower, lu.upper, strict=True):
        forward.append(f"x[{k}] = (x[{k}]{less(lower)}) * lu[{pivot}];")
        backward.append(f"x[{k}] = x[{k}]{less(upper)};")
    return forward + backward[::-1]


@dataclass(frozen=True)
class PivotedMatrix:
    """What native/c/sparse.c needs to factor a matrix whose implicit rows choose their pivots at run time."""

    starts: list[int]
    rows: list[int]
    order: list[int]
    row_lengths: list[int]
    nominal: list[float]
    first_implicit: int
    room: int
    """For the factors. Other pivots than the planned ones bring more entries."""


def pivoted_matrix(size: int, pattern: list[tuple[int, int]], nominal: list[float]) -> PivotedMatrix:
    """`pattern` goes column by column, and `nominal` has an entry for each implicit unknown."""
    plan, in_row, in_column = (
        plan_elimination(size, pattern, least_fill=True),
        Counter(r for r, _ in pattern),
        Counter(c for _, c in pattern),
    )
    return PivotedMatrix(
        [0, *itertools.accumulate(in_column[column] for column in range(size))],
        [row for row, _ in pattern],
        [step.pivot for step in plan],
        [in_row[row] for row in range(size)],
        nominal,
        size - len(nominal),
        _ROOM * sum(1 + len(step.below) + len(step.right) for step in plan) + size,
    )
