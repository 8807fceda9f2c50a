"""Factoring `shift * I - J`, and solving with the factors, as programs like those of a plant's equations.

So they are printed as those are: for one run, with neighbouring layers in one vector, or for several runs in lanes.
Entries off the diagonal keep the sign that they have in J, so one that no pivot changes is read from J itself.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile

import casadi as ca

from tescosim.assembly.instructions import Instruction
from tescosim.native.packing import AS_A_LAYER, WIDTH, Layer, in_order_of_use
from tescosim.native.sparse_lu import Elimination, plan_elimination

type Entry = tuple[int, int]

SHIFT, JACOBIAN, FACTORS, RIGHT_SIDE = 0, 1, 2, 5
"""Which arguments they are. The solution takes the place of the right side."""


@dataclass(frozen=True)
class LuPrograms:
    factor: list[Instruction]
    """Its last output counts the negative pivots."""
    solve: list[Instruction]
    room: int
    layers: dict[tuple[int, ...], Layer]
    """Of the programs' inputs."""


def layer_of(entry: Entry, layers: Mapping[int, Layer]) -> Layer | None:
    row, column = (layers.get(index) for index in entry)
    if row and column:
        return (row[0], column[0], row[1] - column[1]), min(row[1], column[1])
    return ((row[0], entry[1]), row[1]) if row else ((entry[0], column[0]), column[1]) if column else None


def by_layers(entries: Iterable[Entry], layers: Mapping[int, Layer]) -> list[Entry]:
    """In an order in which the same entry of neighbouring layers can be read as one vector."""
    kinds = defaultdict[Hashable, list[Entry]](list)
    for entry in sorted(entries):
        kinds[layer[0] if (layer := layer_of(entry, layers)) else None].append(entry)
    return [entry for kind in kinds.values() for entry in kind]


class _Steps:
    def __init__(self) -> None:
        self.steps: list[Instruction] = []

    def add(self, operation: int, *operands: int, place: tuple[int, ...] = ()) -> int:
        self.steps.append(Instruction(operation, operands, place))
        return len(self.steps) - 1

    def read(self, argument: int, index: int) -> int:
        return self.add(ca.OP_INPUT, place=(argument, index))

    def number(self, value: float) -> int:
        self.steps.append(Instruction(ca.OP_CONST, constant=value))
        return len(self.steps) - 1

    def sum(self, first: int, *others: int) -> int:
        for term in others:
            first = self.add(ca.OP_ADD, first, term)
        return first

    def sum_by_layers(self, first: int, terms: Mapping[int, int], layers: Mapping[int, Layer]) -> int:
        """`terms` has one for some of the states. Every fourth layer's are added first, which a vector can do."""
        parts = defaultdict[Hashable, list[int]](list)
        for state, term in sorted(terms.items()):
            parts[(layers[state][0], layers[state][1] % WIDTH) if state in layers else None].append(term)
        return self.sum(first, *(self.sum(*part) for part in parts.values()))

    def giving(self, outputs: Iterable[tuple[int, int]]) -> list[Instruction]:
        ends = [self.add(ca.OP_OUTPUT, value, place=(0, place)) for place, value in outputs]
        return in_order_of_use(self.steps, ends)


def lu_programs(size: int, pattern: Sequence[Entry], shifted: int, layers: Mapping[int, Layer]) -> LuPrograms:
    """The rows from `shifted` on have 1 for the shift. `layers` has the states that are elements of a vector."""
    local = _within_their_layers(pattern, layers)
    plan = plan_elimination(size, list(pattern), first=local)
    places = {entry: (JACOBIAN, number) for number, entry in enumerate(pattern)}
    factor, stored = _factoring(plan, places, shifted, layers)
    places |= {entry: (FACTORS, number) for number, entry in enumerate(stored)}
    entries = [*zip(pattern, ((JACOBIAN, n) for n in range(len(pattern))), strict=True), *places.items()]
    labels: dict[tuple[int, ...], Layer] = {(RIGHT_SIDE, state): layer for state, layer in layers.items()}
    labels |= {place: ((place[0], own[0]), own[1]) for entry, place in entries if (own := layer_of(entry, layers))}
    return LuPrograms(factor, _solving(plan, places, layers, local), len(stored) + 1, labels)


def _within_their_layers(pattern: Sequence[Entry], layers: Mapping[int, Layer]) -> set[int]:
    """The states of those vectors that touch no other layer, such as the nodules' energies in a tank."""
    pairs = ((layers[row], layers[column]) for row, column in pattern if row in layers and column in layers)
    crossing = {name for pair in pairs if pair[0][1] != pair[1][1] for name, _ in pair}
    return {state for state, (name, _) in layers.items() if name not in crossing}


def _is_a_sum(step: Elimination, below_any: set[int]) -> bool:
    """Whether its row is no other's concern, as a total's is. It then needs no factoring, and is solved last."""
    return not step.below and step.pivot not in below_any


def _factoring(
    plan: list[Elimination], places: Mapping[Entry, tuple[int, int]], shifted: int, layers: Mapping[int, Layer]
) -> tuple[list[Instruction], list[Entry]]:
    """Also gives the entries that it writes. A pivot's is its reciprocal."""
    program, negative, changed = _Steps(), dict[int, int](), dict[Entry, None]()
    values = {entry: program.read(*place) for entry, place in places.items()}
    shift, zero, one = program.read(SHIFT, 0), program.number(0), program.number(1)
    below = {row for step in plan for row in step.below}
    for step in plan:
        k, diagonal = step.pivot, shift if step.pivot < shifted else one
        has_no_slope = (k, k) not in values
        values[k, k] = program.add(
            ca.OP_INV, diagonal if has_no_slope else program.add(ca.OP_SUB, diagonal, values[k, k])
        )
        changed[k, k] = None
        if not has_no_slope:
            negative[k] = program.add(ca.OP_LT, values[k, k], zero)
        for column in () if _is_a_sum(step, below) else step.right:
            values[k, column], changed[k, column] = program.add(ca.OP_MUL, values[k, column], values[k, k]), None
            for row in step.below:
                product = program.add(ca.OP_MUL, values[row, k], values[k, column])
                values[row, column] = program.sum(values[row, column], product) if (row, column) in values else product
                changed[row, column] = None
    stored, order = by_layers(changed, layers), {step.pivot: number for number, step in enumerate(plan)}
    outputs = sorted(enumerate(stored), key=lambda pair: min(order[index] for index in pair[1]))
    count = program.sum_by_layers(zero, negative, layers)
    return program.giving([*((place, values[entry]) for place, entry in outputs), (len(stored), count)]), stored


def _solving(
    plan: list[Elimination], places: Mapping[Entry, tuple[int, int]], layers: Mapping[int, Layer], local: set[int]
) -> list[Instruction]:
    program, below = _Steps(), {row for step in plan for row in step.below}
    x = {step.pivot: program.read(RIGHT_SIDE, step.pivot) for step in plan}

    def times(row: int, column: int, value: int) -> int:
        return program.add(ca.OP_MUL, program.read(*places[row, column]), value)

    for step in (each for each in plan if not _is_a_sum(each, below)):
        k = step.pivot
        x[k] = times(k, k, x[k])
        for row in step.below:
            x[row] = program.sum(x[row], times(row, k, x[k]))
    order = {step.pivot: number for number, step in enumerate(plan)}
    # These come last, all layers at once, when the others have been found one by one.
    tail = {step.pivot for step in takewhile(lambda s: s.pivot in local or _is_a_sum(s, below) or not s.right, plan)}
    tail -= {step.pivot for step in plan if not step.right and not _is_a_sum(step, below)}

    def go_back(step: Elimination) -> None:
        k = step.pivot
        terms = {c: times(k, c, x[c]) for c in sorted(step.right, key=order.__getitem__, reverse=True)}
        is_a_sum = _is_a_sum(step, below)
        x[k] = (
            times(k, k, program.sum_by_layers(x[k], terms, layers)) if is_a_sum else program.sum(x[k], *terms.values())
        )

    for step in reversed(plan):
        if step.pivot not in tail:
            go_back(step)
    for state in layers.keys() - tail:
        x[state] = program.add(AS_A_LAYER, x[state], place=(RIGHT_SIDE, state))
    for step in reversed(plan):
        if step.pivot in tail:
            go_back(step)
    return program.giving((step.pivot, x[step.pivot]) for step in reversed(plan))
