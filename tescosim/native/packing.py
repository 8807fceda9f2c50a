"""Packs the same step of neighbouring layers into one vector operation. Every digit stays as it was."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping

import casadi as ca

from tescosim.assembly.instructions import Instruction

type Layer = tuple[Hashable, int]
"""A vector, and a place in it."""

WIDTH = 4
PACK, GATHER, LANE, STORE, AS_A_LAYER = -2, -3, -4, -5, -6
"""Operations of our own. A PACK does the operation `place[0]` on vectors, a GATHER makes a vector of its operands, a
LANE is the element `place[0]` of one, and a STORE is four outputs. AS_A_LAYER gives its operand the layer of the input
`place`; no such step may wait for another."""
_FEWEST_ALIKE, _FEWEST_PACKED = 3, 2


def packed(
    program: list[Instruction], layers: Mapping[tuple[int, ...], Layer], can_pack: Callable[[int], bool]
) -> list[Instruction]:
    """`layers` gives the layer of each input that has one, by its place."""
    program = _without_repeats(program)
    operands, shapes = _shapes(program, layers)
    by_shape = {shape: number for number, shape in shapes.items()}
    groups: dict[tuple[int, int], list[int | None]] = defaultdict(lambda: [None] * WIDTH)
    for number, (shape, layer) in shapes.items():
        if can_pack(program[number].operation):
            groups[shape, layer // WIDTH][layer % WIDTH] = number
    packs = [lanes for lanes in groups.values() if WIDTH - lanes.count(None) >= _FEWEST_PACKED]
    new = list(program)
    for lanes in packs:
        for lane, member in enumerate(lanes):
            if member is not None:
                new[member] = Instruction(LANE, (len(new),), (lane,))
        new.append(Instruction(PACK))
    gathers: dict[tuple[int, ...], int] = {}

    def vector(lanes: list[int | None], which: int) -> int:
        """Lanes that are not used take what is cheapest."""
        given = {lane: operands[number][which] for lane, number in enumerate(lanes) if number is not None}
        (lane, first), *_ = given.items()
        if all(new[one] == Instruction(LANE, new[first].operands[:1], (place,)) for place, one in given.items()):
            return new[first].operands[0]
        shape, layer = shapes.get(first, (-1, 0))
        elements = tuple(given.get(k, by_shape.get((shape, layer + k - lane), first)) for k in range(WIDTH))
        # A spare lane must not wait for a step that itself waits for this one.
        elements = tuple(one if k in given or not new[one].operands else first for k, one in enumerate(elements))
        if elements not in gathers:
            gathers[elements] = len(new)
            new.append(Instruction(GATHER, elements))
        return gathers[elements]

    for place, lanes in enumerate(packs, len(program)):
        step = program[next(number for number in lanes if number is not None)]
        new[place] = Instruction(
            PACK, tuple(vector(lanes, which) for which in range(len(step.operands))), (step.operation,)
        )
    return in_order_of_use(new, _outputs_in_packs(new, gathers)) if packs else program


def _outputs_in_packs(steps: list[Instruction], gathers: Mapping[tuple[int, ...], int]) -> list[int]:
    """Gives the outputs, of which each four that are one vector have become a STORE."""
    outputs = {step.place[1]: number for number, step in enumerate(steps) if step.operation == ca.OP_OUTPUT}
    for place in sorted(outputs):
        if all(place + k in outputs for k in range(WIDTH)):
            values = tuple(steps[outputs[place + k]].operands[0] for k in range(WIDTH))
            source = steps[values[0]].operands[:1]
            is_whole = all(steps[one] == Instruction(LANE, source, (k,)) for k, one in enumerate(values))
            if is_whole or values in gathers:
                steps[outputs[place]] = Instruction(STORE, source if is_whole else (gathers[values],), (0, place))
                for k in range(1, WIDTH):
                    del outputs[place + k]
    return list(outputs.values())


def in_turn(program: list[Instruction]) -> list[Instruction]:
    """The same, with nothing done twice or sooner than it is needed."""
    program = _without_repeats(program)
    return in_order_of_use(program, [n for n, step in enumerate(program) if step.operation == ca.OP_OUTPUT])


def _without_repeats(program: list[Instruction]) -> list[Instruction]:
    places: dict[Instruction, int] = {}
    moved: list[int] = []
    for step in program:
        moved.append(places.setdefault(step._replace(operands=tuple(moved[one] for one in step.operands)), len(places)))
    return list(places)


def _shapes(
    program: list[Instruction], layers: Mapping[tuple[int, ...], Layer]
) -> tuple[dict[int, tuple[int, ...]], dict[int, tuple[int, int]]]:
    """Steps of one shape do the same to their own layers. Gives each step's operands, and the shape and the layer of
    those that have several like them."""
    levels: dict[int, list[int]] = defaultdict(list)
    depths: list[int] = []
    for number, step in enumerate(program):
        depth = 1 + max((depths[one] for one in step.operands), default=-1)
        depths.append(len(program) if step.operation == AS_A_LAYER else depth)
        levels[depths[-1]].append(number)
    operands: dict[int, tuple[int, ...]] = {}
    shapes: dict[int, tuple[int, int]] = {}
    for level in sorted(levels):
        alike: dict[Hashable, dict[int, int]] = defaultdict(dict)
        for number in levels[level]:
            step = program[number]
            if step.operation in (ca.OP_INPUT, AS_A_LAYER) and step.place in layers:
                name, layer = layers[step.place]
                alike[name].setdefault(layer, number)
            elif step.operation != ca.OP_OUTPUT and (own := [shapes[one][1] for one in step.operands if one in shapes]):
                layer = min(own)
                kinds = [((shapes[o][0], shapes[o][1] - layer) if o in shapes else (-1, o), o) for o in step.operands]
                kinds = sorted(kinds) if step.operation in (ca.OP_ADD, ca.OP_MUL) else kinds
                operands[number] = tuple(one for _, one in kinds)
                alike[step.operation, *(kind for kind, _ in kinds)].setdefault(layer, number)
        for members in alike.values():
            if len(members) >= _FEWEST_ALIKE:
                shape = min(members.values())
                shapes |= {number: (shape, layer) for layer, number in members.items()}
    return operands, shapes


def in_order_of_use(steps: list[Instruction], outputs: list[int]) -> list[Instruction]:
    """Each step comes just before its first use, so that few values wait in memory. Unused ones are dropped."""
    program: list[Instruction] = []
    moved: dict[int, int] = {}
    for output in outputs:
        stack = [output]
        while stack:
            if waiting := [one for one in steps[stack[-1]].operands if one not in moved]:
                stack += reversed(waiting)
            elif (number := stack.pop()) not in moved:
                moved[number] = len(program)
                program.append(steps[number]._replace(operands=tuple(moved[one] for one in steps[number].operands)))
    return program
