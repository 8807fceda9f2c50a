"""Finds the loops in statements that were written out layer by layer, so that the number of layers is a parameter.

The loops are found with one number of layers, and then proved against what the component writes for others.
"""

from __future__ import annotations

import math
import operator
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache, reduce
from hashlib import blake2b
from itertools import groupby

import casadi as ca

from tescosim.errors import InputError
from tescosim.fmi.modelica.nodes import Element, Form, Name, Node, Span, constant, in_order, named, node, rebuilt

_FOUND_WITH, _COMPARED_WITH = 13, 17
"""Primes, which a constant of the physics is unlikely to be."""
_SHORTEST_RUN, _HIGHEST_LEAST = 5, 7
_REDUCTIONS = (ca.OP_ADD, ca.OP_FMIN, ca.OP_FMAX)
_IN_PYTHON = {ca.OP_ADD: operator.add, ca.OP_MUL: operator.mul, ca.OP_DIV: operator.truediv}
"""As the component worked a number out from the count, with the same rounding."""
_PRIME = 2**61 - 1


def as_loops(written_for: Callable[[int], list[Node]], count: str, given: int) -> tuple[list[Node], int] | None:
    """The statements with loops, and the fewest layers for which they hold. None unless they hold for `given`."""
    try:
        found, other = written_for(_FOUND_WITH), written_for(_COMPARED_WITH)
    except InputError:
        return None
    rolled = _Roller(count).rolled(_with_count(found, other, count))

    def holds_for(layers: int) -> bool:
        try:
            return _fingerprints(rolled, count, layers) == _fingerprints(written_for(layers), count, layers)
        except InputError, IndexError, ZeroDivisionError:
            return False

    if not all(map(holds_for, (_COMPARED_WITH, given, _HIGHEST_LEAST + 1))):
        return None
    least = next((layers + 1 for layers in range(_HIGHEST_LEAST, 0, -1) if not holds_for(layers)), 1)
    return (rolled, least) if least <= min(given, _HIGHEST_LEAST) else None


def _with_count(found: list[Node], other: list[Node], count: str) -> list[Node]:
    """Python has worked some numbers out from the count. They are those that another count changes."""
    others, layers = {_rounded(one.detail) for one in in_order(other) if one.is_constant}, named(count, True)

    def formula(one: Node) -> Node:
        if not one.is_constant or _rounded(value := one.detail) in others:
            return one
        for operation, number, there in (
            (ca.OP_ADD, value - _FOUND_WITH, value - _FOUND_WITH + _COMPARED_WITH),
            (ca.OP_MUL, value / _FOUND_WITH, value / _FOUND_WITH * _COMPARED_WITH),
            (ca.OP_DIV, value * _FOUND_WITH, value * _FOUND_WITH / _COMPARED_WITH),
        ):
            if _rounded(there) in others:
                parts = (layers, constant(number)) if operation == ca.OP_ADD else (constant(number), layers)
                return node(operation, *parts) if value != _FOUND_WITH else layers
        return one

    return rebuilt(found, formula)


def _rounded(value: float) -> str:
    return f"{value:.12g}"


class _Roller:
    def __init__(self, count: str) -> None:
        self._count, self._unknown = count, Span(count, 0, 0)

    def rolled(self, statements: list[Node]) -> list[Node]:
        statements = rebuilt(statements, self._reduced) if statements else []
        by_shape: dict[Node, dict[int, Node]] = defaultdict(dict)
        for statement in statements:
            if (layer := _layer_of(statement)) and statement.form not in (Form.WHEN, Form.HOLD):
                by_shape[self._seen_from(statement, layer, self._unknown)][layer] = statement
        loops: dict[Node, Node] = {}
        for members in by_shape.values():
            first, last = min(members), max(members)
            if last - first + 1 == len(members) >= _SHORTEST_RUN:
                loop, edges = self._loop(members[first], first, last, statements)
                loops |= dict.fromkeys([*members.values(), *edges], loop)
        return rebuilt(dict.fromkeys(loops.get(statement, statement) for statement in statements), self._from_an_end)

    def _loop(self, member: Node, first: int, last: int, statements: list[Node]) -> tuple[Node, list[Node]]:
        """Also the statements of the end layers that it takes in, which differ only in what lies beyond the array."""
        edges, beyond = list[Node](), dict[Element, tuple[Node, int | str]]()
        layer, shape = first, self._seen_from(member, first, self._unknown)
        for end, is_next, index in ((1, first == 2, 1), (_FOUND_WITH, last == _FOUND_WITH - 1, self._count)):
            for statement in statements if is_next else ():
                if outer := _beyond_the_array(shape, statement, end):
                    beyond |= {element: (value, index) for element, value in outer.items()}
                    first, last, edges = min(first, end), max(last, end), [*edges, statement]
                    break
        span = Span(self._count, first, _FOUND_WITH - last)

        def with_edges(one: Node) -> Node:
            if one.form != Form.ELEMENT or (key := one.detail._replace(origin=self._unknown)) not in beyond:
                return one
            return node(Form.EDGE, beyond[key][0], one, detail=beyond[key][1]) if one.detail.origin == span else one

        return node(Form.FOR, *rebuilt([self._seen_from(member, layer, span)], with_edges), detail=span), edges

    def _reduced(self, one: Node) -> Node:
        """A sum, or a least or greatest, that has grown by one more layer."""
        if one.form not in _REDUCTIONS:
            return one
        operands, rest = [], one
        while rest.form == one.form:
            rest, operand = rest.parts
            operands.append(operand)
        operands = [rest, *reversed(operands)]
        if len(operands) < _SHORTEST_RUN or _layer_of(operands[-1]) != _FOUND_WITH:
            return one

        def run_of(placed: tuple[int, Node]) -> object:
            layer = _layer_of(placed[1])
            return layer and (layer - placed[0], self._seen_from(placed[1], layer, self._unknown))

        parts = []
        for is_run, group in groupby(enumerate(operands), key=run_of):
            members = [operand for _, operand in group]
            if is_run and len(members) >= _SHORTEST_RUN and _layer_of(members[-1]) == _FOUND_WITH:
                span = Span(self._count, first := _layer_of(members[0]), 0)
                members = [node(Form.OVER, self._seen_from(members[0], first, span), detail=(one.form, span))]
            parts += members
        return reduce(lambda left, right: node(one.form, left, right), parts)

    def _seen_from(self, root: Node, layer: int, span: Span) -> Node:
        def moved(one: Node) -> Node:
            if one.form != Form.ELEMENT or one.detail.origin is not None:
                return one
            return node(Form.ELEMENT, detail=Element(one.detail.pattern, one.detail.layer - layer, span))

        return rebuilt([root], moved)[0]

    def _from_an_end(self, one: Node) -> Node:
        if one.form != Form.ELEMENT or one.detail.origin is not None or one.detail.layer <= _FOUND_WITH // 2:
            return one
        return node(Form.ELEMENT, detail=Element(one.detail.pattern, one.detail.layer - _FOUND_WITH, self._count))


def _layer_of(root: Node) -> int:
    """That of the first element that it names, or 0."""
    return next((n.detail.layer for n in in_order([root]) if n.form == Form.ELEMENT and n.detail.origin is None), 0)


def _beyond_the_array(shape: Node, statement: Node, layer: int) -> dict[Element, Node]:
    """What the statement has in the place of the elements that `layer` lacks. Empty unless it is otherwise alike."""
    beyond: dict[Element, Node] = {}
    pairs, seen = [(shape, statement)], set()
    while pairs:
        if (pair := pairs.pop()) in seen or pair[0] is pair[1]:
            continue
        seen.add(pair)
        expected, found = pair
        if expected.form == Form.ELEMENT:
            index = layer + expected.detail.layer
            if index in (0, _FOUND_WITH + 1) and not _layer_of(found):
                if beyond.setdefault(expected.detail, found) is not found:
                    return {}
            elif found.detail != Element(expected.detail.pattern, index):
                return {}
        elif (expected.form, expected.detail, len(expected.parts)) != (found.form, found.detail, len(found.parts)):
            return {}
        else:
            pairs += zip(expected.parts, found.parts, strict=True)
    return beyond


def _fingerprints(statements: Iterable[Node], count: str, layers: int) -> Counter[int]:
    """Each statement's value among the integers modulo a prime, with every name a random one.

    Expressions that differ give different values, all but surely, whereas `2*x` and `x + x` give the same.
    """

    def indices(span: Span) -> range:
        return range(span.first, layers - span.spare + 1)

    @cache
    def value(one: Node, i: int) -> int:
        form, detail = one.form, one.detail
        if form == Form.NAME:
            return layers if detail.text == count else _random(detail.text)
        if form == Form.ELEMENT:
            index = detail.layer + (i if isinstance(detail.origin, Span) else layers if detail.origin else 0)
            if not 1 <= index <= layers:
                raise IndexError
            return _random(detail.pattern, index)
        if form == Form.EDGE:
            return value(one.parts[i != (1 if detail == 1 else layers)], i)
        if form == Form.OVER:
            if not (values := [value(one.parts[0], k) for k in indices(detail[1])]):
                raise IndexError
            return reduce(lambda a, b: _operated(detail[0], None, [a, b]), values)
        if form in _IN_PYTHON and all(part.is_constant or part.detail == Name(count, True) for part in one.parts):
            numbers = (part.detail if part.is_constant else layers for part in one.parts)
            return _operated(ca.OP_CONST, float(_IN_PYTHON[form](*numbers)), [])
        return _operated(form, detail, [value(part, i) for part in one.parts])

    found = Counter[int]()
    for statement in statements:
        if statement.form == Form.FOR:
            if statement.detail.first - 1 + statement.detail.spare > layers:
                raise IndexError
            found.update(value(statement.parts[0], i) for i in indices(statement.detail))
        else:
            # In order, so that a long sum is not a deep recursion.
            plain = not any(one.form == Form.OVER for one in in_order([statement]))
            found[[value(one, 0) for one in (in_order([statement]) if plain else [statement])][-1]] += 1
    return found


def _random(*key: object) -> int:
    return int.from_bytes(blake2b(repr(key).encode(), digest_size=8).digest()) % _PRIME


def _operated(form: Form | int, detail: object, values: list[int]) -> int:
    a, b = (*values, 0, 0)[:2]
    if form == ca.OP_CONST and isinstance(detail, float) and math.isfinite(detail):
        a, b, form = *Fraction(_rounded(detail)).as_integer_ratio(), ca.OP_DIV
    if form in (ca.OP_FMIN, ca.OP_FMAX):  # like them, this is associative
        return (a + b + _random(form) * a * b) % _PRIME
    if form in (ca.OP_DIV, ca.OP_INV):
        a, b = (a, b) if form == ca.OP_DIV else (1, a)
        return a * pow(b, _PRIME - 2, _PRIME) % _PRIME
    exact = {ca.OP_ADD: a + b, ca.OP_SUB: a - b, ca.OP_MUL: a * b, ca.OP_NEG: -a, ca.OP_TWICE: 2 * a, ca.OP_SQ: a * a}
    return exact[form] % _PRIME if form in exact else _random(form, detail, values)
